"""Straight lines: in time t = 1, ..., T, and between two sets of coefficients.

A line is the last axis of an array: (intercept, slope).
"""

import numpy as np

from .._typing import Floats


def centred_time(length: int) -> Floats:
    """Return t minus its mean."""
    return np.arange(length) - (length - 1) / 2


def from_moments(total: Floats, moment: Floats, length: int) -> Floats:
    """Return the least-squares line, given the sums of x and of x times centred time."""
    slope = moment / (length * (length**2 - 1) / 12)
    return np.stack([total / length - slope * (length + 1) / 2, slope], axis=-1)


def fit(x: Floats) -> Floats:
    """Return the least-squares line of each series."""
    length, first = x.shape[-1], x[..., :1]
    shifted = x - first  # so that a constant series has a slope of exactly zero
    moment = np.einsum("...t,t->...", shifted, centred_time(length))
    return from_moments(shifted.sum(axis=-1) + length * first[..., 0], moment, length)


def evaluate(line: Floats, length: int, first: int = 1) -> Floats:
    """Return a line's values at `length` times from `first` on."""
    return line[..., :1] + line[..., 1:] * np.arange(first, first + length, dtype=np.float64)


def remove(x: Floats, known: Floats | None = None) -> tuple[Floats, Floats]:
    """Return a line and the series without it. A `known` line has been removed already."""
    if known is not None:
        return known, x
    line = fit(x)
    return line, x - evaluate(line, x.shape[-1])


def regress(x: Floats, y: Floats) -> Floats:
    """Return the least-squares line of y on x."""
    x_mean, y_mean = x.mean(axis=-1), y.mean(axis=-1)
    dx, dy = x - x_mean[..., None], y - y_mean[..., None]
    slope = np.einsum("...k,...k->...", dx, dy) / np.einsum("...k,...k->...", dx, dx)
    return np.stack([y_mean - slope * x_mean, slope], axis=-1)


def rounding_floor(x: Floats, detrended: Floats) -> float:
    """Return the size below which a coefficient of the detrended series means nothing.

    Detrending leaves rounding error relative to the series, and the filter tables leave an
    error relative to what they transform.
    """
    return float(1e-14 * np.sqrt(np.sum(x**2)) + 1e-10 * np.sqrt(np.sum(detrended**2)))
