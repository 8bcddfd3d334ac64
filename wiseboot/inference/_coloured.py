"""Wild replicates that keep the noise's serial correlation.

The residuals are whitened, given random signs, coloured again and put through the fit's own
estimator. They hold nothing at the scales of the smooth, so the spectrum there is extrapolated
from the finer ones, or else taken from other runs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .. import _runtime
from .._typing import Floats
from .._wavelets.smoothers import Smoother, Wavelet
from .._wise import trend
from ._cosines import LEAST_NOISE, Cosines
from ._extrapolated.scales import LEVELS_LEFT, scales
from ._runs import stretches
from ._spectrum import Spectrum

_DRAWS = 400
_MOST_REPLICATES, _FEWEST_REPLICATES = 500, 100
_WORK = 1 << 22  # values drawn, between those bounds
_BATCH_SIZE = 1 << 19
_TRIMMED = 0.15
_SHORTEST_AVERAGE = 33  # steps, for the variance at one time


@dataclass(frozen=True)
class Colour:
    """Draws of the noise's variance, with a column for each place in half-cycles."""

    places: Floats
    draws: Floats

    @classmethod
    def extrapolated(cls, detrended: Floats, wavelet: Wavelet, J0: int) -> "Colour":
        """Fit the levels above J0."""
        grid, rng = scales(wavelet, len(detrended)), np.random.default_rng(0)
        details = grid.details(detrended)
        floor = LEAST_NOISE * np.abs(details).max() + 1e-100
        if grid.n_levels - 1 - J0 < LEVELS_LEFT:
            # WiSE selects such levels under any serial correlation, and they are mostly noise.
            J0 = grid.select(details[None], np.array([floor]), J0)
        posterior = grid.noise(details, J0, floor).posterior
        draws = posterior.draw((np.arange(_DRAWS) + 0.5) / _DRAWS, rng.standard_normal(_DRAWS))
        # The few steepest spectra that the fine scales allow would set a simultaneous band alone.
        draws = draws.clip(*np.quantile(draws, [_TRIMMED, 1 - _TRIMMED], axis=0))
        if grid.n_levels - 2 == J0:
            _runtime.warn(
                f"J0 is {J0}, which leaves one level to show the noise, too few to tell its "
                "serial correlation. Fit with a lower J0, or pass runs as noise.",
                UserWarning,
            )
        return cls(2 ** (np.arange(grid.n_levels) + 0.5), draws**2)

    @classmethod
    def of_runs(cls, runs: Floats, length: int) -> "Colour":
        """Fit bins of the cosines of runs, which are in rows."""
        cosines, rng = Cosines(length), np.random.default_rng(0)
        noise, worth = stretches(runs, np.zeros(length, dtype=bool))
        bins, squares = cosines.bins(1, length), (cosines.of(noise) ** 2).mean(axis=0)
        sums = bins.sums(squares[None, 1:] + LEAST_NOISE**2 * squares[1:].max())
        spectrum = Spectrum.fit(bins, worth * sums, worth * bins.counts)
        edges = np.array(bins.edges)
        draws = spectrum.draw([rng], _DRAWS, len(bins))[0].T
        return cls(np.sqrt(edges[:-1] * (edges[1:] - 1)), draws)

    def gains(self, count: int) -> Floats:
        """Return the typical standard deviation of the first cosines."""
        where, typical = np.log(np.arange(count).clip(min=1)), np.median(self.draws, axis=0)
        return np.exp(np.interp(where, np.log(self.places), np.log(typical)) / 2)

    def doubt(self, n_levels: int) -> Floats:
        """Return draws of the true variance over the typical one: for the line, then by level."""
        middles = np.r_[1, 2 ** (np.arange(n_levels) + 0.5)]
        nearest = np.abs(np.log(middles[:, None] / self.places)).argmin(axis=1)
        return (self.draws / np.median(self.draws, axis=0))[:, nearest]


def innovations(residuals: Floats, colour: Colour, smoother: Smoother) -> tuple[Floats, float]:
    """Return the whitened residuals, and the fewest df of their size at any time.

    The spectrum sets the noise's size; the residuals only spread it over time.
    """
    length = len(residuals)
    white = fft.idct(fft.dct(residuals) / colour.gains(length))
    squares = white**2
    left, span = 1 - smoother.n_reported / length, 0
    if length < _SHORTEST_AVERAGE / 2 * smoother.n_reported:
        span = min(_SHORTEST_AVERAGE, length)
        squares = uniform_filter1d(squares, span, mode="reflect").clip(min=0)
    return np.copysign(np.sqrt(left * squares / (squares.mean() or 1)), white), span * left


def replicates(white: Floats, colour: Colour, smoother: Smoother) -> tuple[Floats, Floats]:
    """Return deviations of the line and of the kept values.

    The random numbers are fixed, so that one fit always gives the same intervals.
    """
    length, rng = len(white), np.random.default_rng(0)
    count = int(np.clip(_WORK // length, _FEWEST_REPLICATES, _MOST_REPLICATES))
    # Mirrored, with signs of its own, so that the two ends are neither joined nor doubled.
    mirrored, gains = np.r_[white, white[::-1]], colour.gains(length + 1)
    lines, kept, step = [], [], max(_BATCH_SIZE // length, 1)
    for start in range(0, count, step):
        signs = rng.integers(2, size=(min(step, count - start), 2 * length), dtype=np.int8) * 2 - 1
        line, rest = trend.remove(fft.irfft(fft.rfft(signs * mirrored) * gains)[:, :length])
        lines.append(line)
        kept.append(smoother.analyse(rest))
    return np.vstack(lines), np.vstack(kept)
