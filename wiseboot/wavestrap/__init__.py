"""Bootstraps for stationary time series, after Percival: in time, frequency and wavelets.

All of them ignore some dependence. That biases the mean of the replicates and can make a
method inconsistent, so read the manual's table before choosing one.
"""

from ._api import bootstrap, resample
from ._frequency import Circulant, Periodogram, Phase
from ._method import Method, Sampler
from ._packet import Packet
from ._plot import plot_coefficients, plot_replicates
from ._result import BootstrapResult, ConfidenceInterval
from ._scores import NormalScores
from ._statistics import autocorrelation
from ._time import AR, IID, Block
from ._wavelet import DWT, Tree

__all__ = [
    "AR",
    "DWT",
    "IID",
    "Block",
    "BootstrapResult",
    "Circulant",
    "ConfidenceInterval",
    "Method",
    "NormalScores",
    "Packet",
    "Periodogram",
    "Phase",
    "Sampler",
    "Tree",
    "autocorrelation",
    "bootstrap",
    "plot_coefficients",
    "plot_replicates",
    "resample",
]
