"""Tests of whether the rows of an array are white noise. Each returns their p-values."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.special import chdtrc, kolmogorov

from .._typing import Floats
from ._method import demean
from ._statistics import correlogram


def _portmanteau(x: Floats, small_sample: bool) -> Floats:
    n = x.shape[-1]
    lags = np.arange(1, max(2, min(20, n // 10)) + 1)
    weights = n * (n + 2) / (n - lags) if small_sample else n
    return chdtrc(len(lags), (weights * correlogram(x, len(lags)) ** 2).sum(axis=-1))


def _cumulative_periodogram(x: Floats) -> Floats:
    """Kolmogorov's test of the cumulative periodogram, with Stephens' small-sample form."""
    power = np.cumsum(np.abs(fft.rfft(x)[:, 1 : (x.shape[-1] + 1) // 2]) ** 2, axis=-1)
    total, m = power[:, -1:], power.shape[-1] - 1
    gaps = np.arange(1, m + 1) / m - power[:, :-1] / np.where(total > 0, total, 1)
    distance = np.maximum(gaps, 1 / m - gaps).max(axis=-1) * (total[:, 0] > 0)
    return kolmogorov(distance * (m**0.5 + 0.12 + 0.11 / m**0.5))


TESTS: dict[str, Callable[[Floats], Floats]] = {
    "ljung-box": lambda x: _portmanteau(x, small_sample=True),
    "box-pierce": lambda x: _portmanteau(x, small_sample=False),
    "ljung-box-squares": lambda x: _portmanteau(demean(x**2)[1], small_sample=True),
    "cumulative-periodogram": _cumulative_periodogram,
}
