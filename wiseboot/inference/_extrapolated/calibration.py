"""The calibration: simulations of the contrast, and the p-values that they give."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..._typing import Floats
from .statistic import Statistic, regularised


def simulate(
    shocks: Floats, covariance: Floats, ratios: Floats, basis: Floats, slips: Floats
) -> tuple[Floats, Floats]:
    """Return each simulated contrast's two scores, and its residual sum of squares.

    `slips` are errors in x's share of the noise, which leave some contrast in the signal.
    """
    simulated = ratios * (shocks @ linalg.cholesky(regularised(covariance)))
    scores, squares = simulated @ basis, simulated**2
    residuals = (squares.sum(axis=1) - (scores**2).sum(axis=1)).clip(min=0)
    scores[:, 1] += np.einsum("rk,rk->r", slips, squares)
    return scores, residuals


@dataclass(frozen=True)
class Slice:
    """The test at one slope, for any intercept."""

    statistic: Statistic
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
