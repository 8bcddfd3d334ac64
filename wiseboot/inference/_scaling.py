"""The scaling of an ensemble's signal in the observations, by Fieller's method."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtr, fdtri, stdtr, stdtrit

from .._typing import Floats


@dataclass(frozen=True)
class Scaling:
    """For a true slope β, ``product - β * signal`` has mean 0.

    Its variance is ``of_observed + β**2 * of_mean``. `signal` is the ensemble mean's sum of
    squares less what its noise contributes, so the slope is not drawn toward zero.
    """

    product: Floats
    signal: Floats
    of_observed: Floats
    of_mean: Floats
    df: Floats
    variability: Floats  # the variance that the signal leaves, over that of a member
    variability_df: tuple[Floats, Floats]

    def is_clear(self, level: float = 0.95) -> np.ndarray:
        """Return whether the signal stands out from the noise in the mean."""
        return self.signal > stdtrit(self.df, (1 + level) / 2) * np.sqrt(self.of_mean)

    def slope(self) -> Floats:
        """Return the estimate. A signal below its own error counts as that, to keep it finite."""
        return self.product / np.maximum(self.signal, np.sqrt(self.of_mean))

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Return the slopes that are not rejected: the whole line if the signal is not clear."""
        bound, clear = stdtrit(self.df, (1 + level) / 2) ** 2, self.is_clear(level)
        lead = np.where(clear, self.signal**2 - bound * self.of_mean, 1)
        half = np.sqrt(bound * (self.of_mean * self.product**2 + self.of_observed * lead))
        centre, half = self.product * self.signal / lead, np.where(clear, half / lead, np.inf)
        return centre - half, centre + half

    def pvalue(self) -> Floats:
        """Test that the slope is 1."""
        error = np.sqrt(self.of_observed + self.of_mean)
        return 2 * stdtr(self.df, -np.abs(self.product - self.signal) / error)

    def variability_interval(self, level: float) -> tuple[Floats, Floats]:
        """Return the ratios of variances that are not rejected."""
        low, high = (fdtri(*self.variability_df, (1 + side * level) / 2) for side in (1, -1))
        return self.variability / low, self.variability / high

    def variability_pvalue(self) -> Floats:
        """Test that the variability is that of a member."""
        below = fdtr(*self.variability_df, self.variability)
        return 2 * np.minimum(below, 1 - below)
