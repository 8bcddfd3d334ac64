"""R's random stream: the numbers that R draws after the same ``set.seed``."""

from ._arima import arima_sim
from ._functions import rchisq, rexp, rgamma, rlnorm, rnorm, rt, runif, set_seed
from ._sample import sample

__all__ = [
    "arima_sim",
    "rchisq",
    "rexp",
    "rgamma",
    "rlnorm",
    "rnorm",
    "rt",
    "runif",
    "sample",
    "set_seed",
]
