"""The test of one line, γ_y = α + β γ_x, and the estimate of the line.

Under the null, the contrast y - βx - α is noise alone, whatever the signals are. Its coarse
details are regressed on α's direction and on the common signal, estimated so as to be
independent of the contrast. The explained part tests α and β; the rest tests that any line
fits. Both are calibrated together by simulating the contrast, the signal held fixed.
"""

import numpy as np
from scipy import linalg

from ... import _runtime
from ..._typing import Floats
from ..._wavelets.smoothers import Wavelet
from .._cosines import LEAST_NOISE
from .calibration import Slice, simulate
from .scales import coarse, scales
from .statistic import Statistic


def noise_floors(detrended: Floats) -> Floats:
    """Return the least standard deviation of noise to believe in each series."""
    return LEAST_NOISE * np.sqrt(np.mean(detrended**2, axis=-1))


class Pair:
    """Two detrended series, with the random numbers that every test of them reuses."""

    def __init__(
        self, pair: Floats, wavelet: Wavelet, J0: int, n_resamples: int, rng: np.random.Generator
    ) -> None:
        _runtime.require_memory(
            (10 << J0) * n_resamples,
            f"n_resamples={n_resamples:,} at J0={J0}",
            "Lower n_resamples or J0.",
        )
        self._key, self.J0, self.n_resamples = (wavelet, pair.shape[-1]), J0, n_resamples
        grid, rows = scales(*self._key), coarse(*self._key, J0)
        self.details, self._floors = rows.of(pair), noise_floors(pair)
        self._all = grid.details(pair)
        uniforms, normals = rng.random((3, n_resamples)), rng.standard_normal((3, n_resamples))
        self._for_contrast = uniforms[2], normals[2]
        self._shocks = rng.standard_normal((n_resamples, len(rows.levels)))

        x, y = (grid.noise(self._all[i], J0, self._floors[i], rows.shape) for i in (0, 1))
        # Draws of each series' noise at the coarse levels, with axes (series, draw, level).
        self._noise = np.array(
            [
                fit.posterior.draw(uniforms[i], normals[i])[:, : J0 + 1]
                for i, fit in enumerate((x, y))
            ]
        )
        sizes = np.sqrt(np.sum(x.whitened**2) * np.sum(y.whitened**2))
        self._correlation = np.sum(x.whitened * y.whitened) / max(sizes, 1) * (1 - 1e-12)

    @property
    def length(self) -> int:
        """The length of the series."""
        return self._key[1]

    def _share_of_x(self, slope: float, noise: Floats) -> Floats:
        """Return the regression of x's noise on the contrast's."""
        x, y = noise
        shared = self._correlation * x * y
        return (shared - slope * x * x) / (y * y - 2 * slope * shared + (slope * x) ** 2)

    def estimate(self) -> tuple[float, float]:
        """Return Deming's line, which allows for noise in both series."""
        rows = coarse(*self._key, self.J0)
        noise = _typical(self._noise)[:, rows.levels]
        spread = np.sqrt(np.sum(self.details**2, axis=1) + np.sum(noise**2, axis=1))[:, None]
        weights = 1 / np.sqrt(np.sum((noise / spread) ** 2, axis=0))
        details, ones = self.details / spread * weights, rows.ones * weights
        means = details @ ones / (ones @ ones)
        details -= means[:, None] * ones
        noise = noise / spread * weights * np.sqrt(np.sum(rows.rows**2, axis=1))
        of_noise = noise @ noise.T * np.array([[1, self._correlation], [self._correlation, 1]])
        total = details @ details.T + of_noise
        ridge = 1e-13 * np.trace(total) * np.eye(2)
        # The combination of x and y in which noise has the largest share.
        of_x, of_y = linalg.eigh(of_noise + ridge, total + ridge)[1][:, -1] / spread[:, 0]
        slope = -of_x / of_y
        return float(means[1] * spread[1, 0] - slope * means[0] * spread[0, 0]), float(slope)

    def _contrast_noise(self, slope: float) -> tuple[Floats, Floats]:
        """Return draws of each coarse detail's noise, and the details' covariance in its units."""
        grid, rows = scales(*self._key), coarse(*self._key, self.J0)
        floor = float(np.hypot(self._floors[1], slope * self._floors[0]))
        noise = grid.noise(self._all[1] - slope * self._all[0], self.J0, floor, rows.shape)
        weighted = rows.rows * np.sqrt(grid.variance_profile(noise, self.J0))
        return noise.posterior.draw(*self._for_contrast)[:, rows.levels], weighted @ weighted.T

    def at(self, slope: float) -> Slice:
        """Test this slope."""
        rows, (drawn, covariance) = coarse(*self._key, self.J0), self._contrast_noise(slope)
        typical = _typical(drawn)

        # From here on, details are in units of their level's noise.
        x, ones = self.details[0] / typical, rows.ones / typical
        contrast = self.details[1] / typical - slope * x
        best_intercept = contrast @ ones / (ones @ ones)
        contrast -= best_intercept * ones
        share = self._share_of_x(slope, _typical(self._noise))
        basis, sizes = linalg.qr(
            np.column_stack([ones, x - share[rows.levels] * contrast]), mode="economic"
        )
        signal_size = np.copysign(max(abs(sizes[1, 1]), 1e-300), sizes[1, 1])

        ratios = drawn / typical
        slips = (self._share_of_x(slope, self._noise) - share)[:, rows.levels] / signal_size
        scores, residuals = simulate(self._shocks, covariance, ratios, basis, slips)
        statistic = Statistic.of(basis, covariance, ratios)
        slope_score = float(contrast @ basis[:, 1])
        return Slice(
            statistic,
            np.sort(statistic(scores, residuals)),
            float(best_intercept),
            1 / sizes[0, 0],
            slope_score,
            1 / abs(signal_size),
            np.maximum(contrast @ contrast - slope_score**2, 0),
            residuals,
        )


def _typical(draws: Floats) -> Floats:
    """Return the geometric mean of draws, which lie along the last axis but one."""
    return np.exp(np.log(draws).mean(axis=-2))
