"""The statistic: the part of the contrast that α and β could explain, and the rest."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import fdtrc, fdtri

from ..._typing import Floats

_SHARE_FOR_FIT = 0.1  # of the level; the rest is spent on α and β
_MOST_DF = 1e6


def regularised(covariance: Floats) -> Floats:
    """Make a covariance invertible, though padding repeats some details."""
    return covariance + 1e-10 * np.eye(len(covariance))


@dataclass(frozen=True)
class Statistic:
    """The smaller of two approximate p-values, each divided by its share of the level."""

    precision: Floats
    residual_scale: float
    residual_df: float
    noise_df: float

    @classmethod
    def of(cls, basis: Floats, covariance: Floats, ratios: Floats) -> "Statistic":
        """Match moments, given the details' covariance and draws of their noise's size."""
        left = covariance - basis @ (basis.T @ covariance)
        first, second = np.trace(left) + 1e-10, np.sum(left * left.T) + 1e-20
        return cls(
            precision=linalg.inv(basis.T @ regularised(covariance) @ basis),
            residual_scale=second / first,
            residual_df=first**2 / second,
            noise_df=2 / max(np.log(np.mean(ratios**2, axis=1)).var(), 2 / _MOST_DF),
        )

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
