"""The test of a trend, against the noise that the slowest cosines and any other runs show."""

from collections.abc import Sequence

import numpy as np

from .._typing import Floats
from ._calibration import pvalue
from ._cosines import Cosines
from ._pairs import Pairs
from ._spectrum import Spectrum

_NEAREST = 40  # coefficients


def simulate(
    squares: Floats,
    n_runs: float,
    n_lines: float,
    cosines: Cosines,
    generators: Sequence[np.random.Generator],
    size: int,
) -> Floats:
    """Draw the size of the trend in noise, whose mean squares have axes (series, k)."""
    bins = cosines.bins(1, min(_NEAREST, cosines.length))
    runs = np.r_[n_lines, np.full(len(bins) - 1, n_runs)]
    spectrum = Spectrum.fit(bins, runs * bins.sums(squares[:, bins.span]), runs * bins.counts)
    variances = spectrum.draw(generators, size, 1)[:, 0]
    return np.sqrt(variances) * np.abs([rng.standard_normal(size) for rng in generators])


def of_pairs(
    pairs: Pairs,
    intercept: Floats,
    slope: Floats,
    generators: Sequence[np.random.Generator],
    size: int,
) -> Floats:
    """Test that a contrast has no trend, with nothing but its own cosines to go by."""
    contrast = pairs.contrast(slope) - intercept[:, None] * pairs.shape
    squares = contrast[:, :_NEAREST] ** 2 + pairs.floor(contrast)[:, None]
    return pvalue(np.abs(contrast[:, 1]), simulate(squares, 1, 0, pairs.cosines, generators, size))
