"""R's random stream: the numbers that R draws after the same ``set.seed``."""

from ._functions import rexp, rnorm, rt, runif, set_seed

__all__ = ["rexp", "rnorm", "rt", "runif", "set_seed"]
