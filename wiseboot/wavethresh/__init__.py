"""The parts of R's wavethresh that WiSEBoot's users need, with its arguments and numbers."""

from ._object import WaveletDecomposition
from ._transform import accessC, accessD, nlevelsWT, putC, putD, wd, wr

__all__ = ["WaveletDecomposition", "accessC", "accessD", "nlevelsWT", "putC", "putD", "wd", "wr"]
