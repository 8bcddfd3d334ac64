"""How far R's coefficients and these can differ although both are right.

The two languages tabulate the filters to different digits, which leaves an error in proportion
to the series that is transformed. Arithmetic leaves one in proportion to the series before its
trend was removed. Neither is small beside a coefficient if the data lie far from zero.
"""

from typing import Any

import numpy as np

from .._typing import Floats
from .smoothers import Wavelet

ARITHMETIC = 16 * float(np.finfo(float).eps)
# By filter number, the largest difference between the two tables' gains on a constant, in
# units of 1e-12. On other series it is below 5e-12, but for one filter.
_ON_CONSTANTS = {
    "DaubExPhase": dict(enumerate((0, 0.9, 4.1, 1, 2.1, 1.1, 1.1, 2.1, 2, 2.9), start=1)),
    "DaubLeAsymm": dict(enumerate((1.1, 1.9, 2.8, 3.9, 0.7, 0.8, 2.1), start=4)),
}


def is_coarse(wavelet: Wavelet | None) -> bool:
    """Whether this is the filter that wavethresh tabulates to ten digits instead of twelve."""
    return wavelet is not None and (wavelet.family, wavelet.number) == ("DaubLeAsymm", 10)


def norm(x: Floats) -> Floats:
    """Return the Euclidean norm along the last axis, in any units."""
    size = np.abs(x).max(axis=-1, keepdims=True, initial=np.finfo(float).tiny)
    return size[..., 0] * np.sqrt(np.square(x / size).sum(axis=-1))


def coefficient_error(wavelet: Wavelet | None, transformed: Floats, raw_norm: Floats) -> Floats:
    """Bound the norm of the difference in each series' coefficients."""
    length, mean = transformed.shape[-1], transformed.mean(axis=-1, keepdims=True)
    constant = 4.1 if wavelet is None else _ON_CONSTANTS[wavelet.family][wavelet.number]
    tables = 1e-12 * constant * np.abs(mean[..., 0]) * np.sqrt(length)
    tables += (6e-10 if is_coarse(wavelet) else 5e-12) * norm(transformed - mean)
    # R's least squares adds up a series term by term, so equal terms' errors build up.
    return np.sqrt(length.bit_length()) * tables + ARITHMETIC * (1 + length / 256) * raw_norm


def growth(wavelet: Wavelet, tau: float, length: int) -> float:
    """Return the factor on that bound in a replicate, whose weights multiply the residuals'.

    The weights average out in a periodic coefficient. A coarse symmetric one can rest on a few
    values at one end.
    """
    share = length**-0.5 if wavelet.boundary == "periodic" else 0.5
    return 3 + 12 * share * tau * length.bit_length() ** 0.5


def regression_error(x: Floats, y: Floats, x_error: Any, y_error: Any) -> Floats:
    """Bound what errors of these norms do to the intercept and the slope of y on x."""
    x_mean = x.mean(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        x_size = norm(x - x_mean)
        error = y_error + 3 * x_error * norm(y - y.mean(axis=-1, keepdims=True)) / x_size
        intercept = error * (x.shape[-1] ** -0.5 + np.abs(x_mean[..., 0]) / x_size)
        return np.stack([intercept, error / x_size], axis=-1)
