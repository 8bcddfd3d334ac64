"""The block length of Politis and White (2004), as Patton, Politis and White (2009) correct it."""

import math

import numpy as np
from scipy import fft

from .._typing import Floats
from ._method import demean


def autocovariances(x: Floats, n_lags: int) -> Floats:
    """Return the sums of lagged products over the length, at lags 0 to `n_lags`."""
    length = fft.next_fast_len(x.shape[-1] + n_lags, real=True)
    spectrum = fft.rfft(x, length)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[..., : n_lags + 1] / x.shape[-1]


def optimal_length(x: Floats, stationary: bool = False) -> float:
    """Return the length that best estimates the variance of one series' mean."""
    n, deviations = len(x), demean(x)[1]
    if not deviations.any():
        return 1.0
    deviations /= np.abs(deviations).max()
    run = max(5, int(math.log10(n)))
    widest = math.ceil(math.sqrt(n)) + run
    covariances, lags = autocovariances(deviations, widest), np.arange(widest + 1)
    # Each lag's correlation is scaled by the values that take part in it.
    energy = deviations**2
    early, late = (energy.sum() - each[: widest + 1].cumsum() for each in (energy[::-1], energy))
    limit = 2 * math.sqrt(math.log10(n) / n) * np.sqrt((early * late).clip(min=0))
    small = n * np.abs(covariances) < limit
    # The window is twice as wide as the lag from which a run of correlations is small.
    quiet = np.flatnonzero(np.convolve(small[:-1], np.ones(run), "valid") == run)
    width = min(2 * max(quiet[0], 1), widest) if len(quiet) else widest
    weighted = 2 * (2 - 2 * lags / width).clip(0, 1) * covariances
    bias, long_run = weighted @ lags, weighted.sum() - covariances[0]
    longest = math.ceil(min(3 * math.sqrt(n), n / 3))
    if long_run == 0:
        return longest
    return min(((1 if stationary else 1.5) * n * (bias / long_run) ** 2) ** (1 / 3), longest)
