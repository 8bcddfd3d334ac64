"""The test of one line, γ_y = α + β γ_x, and the estimate of the line.

Under the null, the contrast y - βx - α is noise alone, whatever the signals are. Its coarse
details are regressed on α's direction and on the common signal, estimated so as to be
independent of the contrast. The explained part tests α and β; the rest tests that any line
fits. Both are calibrated together by simulating the contrast, the signal held fixed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import fdtrc, fdtri

from .. import _runtime
from .._typing import Floats
from .._wavelets.smoothers import Wavelet
from .._wise import trend
from ._scales import coarse, scales

_SHARE_FOR_FIT = 0.1  # of the level; the rest is spent on α and β
_LEAST_NOISE = 1e-9  # relative to the series: the filter tables resolve no less
_MOST_DF = 1e6


def noise_floors(detrended: Floats) -> Floats:
    """Return the least standard deviation of noise to believe in each series."""
    return _LEAST_NOISE * np.sqrt(np.mean(detrended**2, axis=-1))


@dataclass(frozen=True)
class _Statistic:
    """The smaller of two approximate p-values, each divided by its share of the level."""

    precision: Floats
    residual_scale: float
    residual_df: float
    noise_df: float

    def _pooled(self, residual: Floats) -> tuple[Floats, float]:
        df = self.noise_df + self.residual_df
        return (self.noise_df + residual / self.residual_scale) / df, df

    def of_fit(self, residual: Floats) -> Floats:
        """Return the part that tests whether any line fits."""
        ratio = residual / (self.residual_scale * self.residual_df)
        return fdtrc(self.residual_df, self.noise_df, ratio) / _SHARE_FOR_FIT

    def __call__(self, scores: Floats, residual: Floats) -> Floats:
        variance, df = self._pooled(residual)
        wald = np.einsum("...i,ij,...j->...", scores, self.precision, scores).clip(min=0)
        of_line = fdtrc(2, df, wald / (2 * variance)) / (1 - _SHARE_FOR_FIT)
        return np.minimum(of_line, self.of_fit(residual))

    def largest_wald(self, bound: float, residual: Floats) -> float:
        """Return the quadratic form of the scores at which the statistic falls to `bound`."""
        variance, df = self._pooled(residual)
        return float(2 * variance * fdtri(2, df, 1 - bound * (1 - _SHARE_FOR_FIT)))


@dataclass(frozen=True)
class Slice:
    """The test at one slope, for any intercept."""

    statistic: _Statistic
    simulated: Floats  # in increasing order
    best_intercept: float
    intercept_scale: float
    slope_score: float
    slope_scale: float
    residual: Floats
    simulated_residuals: Floats

    def linearity_pvalue(self) -> float:
        """Return the Monte Carlo p-value of the unexplained part alone."""
        as_extreme = np.count_nonzero(self.simulated_residuals >= self.residual)
        return (1 + as_extreme) / (1 + len(self.simulated))

    def pvalue(self, intercept: float) -> float:
        """Return the Monte Carlo p-value."""
        scores = [(self.best_intercept - intercept) / self.intercept_scale, self.slope_score]
        observed = self.statistic(np.array(scores), self.residual)
        as_extreme = np.searchsorted(self.simulated, observed, side="right")
        return float((1 + as_extreme) / (1 + len(self.simulated)))

    def intercepts(self, rank: int) -> tuple[float, float] | None:
        """Return the interval over which at least `rank` simulations are as extreme."""
        bound = self.simulated[rank - 1]
        (a, b), (_, c) = self.statistic.precision
        room = self.statistic.largest_wald(bound, self.residual)
        room -= (c - b * b / a) * self.slope_score**2
        if room < 0 or self.statistic.of_fit(self.residual) < bound:
            return None
        centre = self.best_intercept + self.intercept_scale * b / a * self.slope_score
        half = abs(self.intercept_scale) * np.sqrt(room / a)
        return float(centre - half), float(centre + half)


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

    def at(self, slope: float) -> Slice:
        """Fit the noise of the contrast at this slope, and simulate the statistic."""
        grid, rows = scales(*self._key), coarse(*self._key, self.J0)
        floor = float(np.hypot(self._floors[1], slope * self._floors[0]))
        noise = grid.noise(self._all[1] - slope * self._all[0], self.J0, floor, rows.shape)
        drawn = noise.posterior.draw(*self._for_contrast)[:, rows.levels]
        typical = _typical(drawn)
        weighted = rows.rows * np.sqrt(grid.variance_profile(noise, self.J0))
        covariance = weighted @ weighted.T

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

        jitter = 1e-10 * np.eye(len(x))
        ratios = drawn / typical
        simulated = ratios * (self._shocks @ linalg.cholesky(covariance + jitter))
        scores = simulated @ basis
        squares = simulated**2
        residuals = (squares.sum(axis=1) - (scores**2).sum(axis=1)).clip(min=0)
        # An error in x's share leaves some of the contrast in the common signal.
        errors = self._share_of_x(slope, self._noise) - share
        scores[:, 1] += np.einsum("rk,rk->r", errors[:, rows.levels], squares) / signal_size

        left = covariance - basis @ (basis.T @ covariance)
        first, second = np.trace(left) + 1e-10, np.sum(left * left.T) + 1e-20
        statistic = _Statistic(
            precision=linalg.inv(basis.T @ (covariance + jitter) @ basis),
            residual_scale=second / first,
            residual_df=first**2 / second,
            noise_df=2 / max(np.log(np.mean(ratios**2, axis=1)).var(), 2 / _MOST_DF),
        )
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


def detrended_signal(x: Floats, name: str) -> Floats:
    """Remove the line from one series, refusing a series that is nothing else."""
    rest = trend.remove(x)[1]
    if np.abs(rest).max() <= 1e-14 * np.abs(x).max():
        raise ValueError(
            f"{name} is constant or a straight line, so it has no signal to compare. "
            "Check that it holds the data you meant."
        )
    return rest
