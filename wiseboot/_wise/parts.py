"""A finished fit as plain arrays, for what is built on one."""

from dataclasses import dataclass

from .._inputs import Labelled
from .._typing import Floats
from .._wavelets.smoothers import Smoother, Wavelet


@dataclass(frozen=True)
class Parts:
    """One series of a fit. Replicates lie along the first axis, and still carry τ."""

    wavelet: Wavelet
    smoother: Smoother
    data: Labelled
    given_line: Floats  # removed before the fit; zeros if none was
    tau: float
    lines: Floats
    reported: Floats
    beyond: Floats | None  # the coefficients past the ends of a symmetric fit, where known
