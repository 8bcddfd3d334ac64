"""The calibration: from a statistic and its simulations to p-values and intervals."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats


def pvalue(observed: Floats, simulated: Floats) -> Floats:
    """Return the share of simulations as large as the observed value, itself counted."""
    return (1 + (simulated >= observed[..., None]).sum(axis=-1)) / (1 + simulated.shape[-1])


def mean_square(normals: Floats, df: Floats) -> Floats:
    """Turn normals into chi-squares over their df, by Wilson and Hilferty's form.

    The same normals give nearby values for nearby df, which keeps a region's outline smooth.
    """
    spread = 2 / (9 * df)
    root = np.maximum(1 - spread + normals * np.sqrt(spread), 0.05)
    return root * root * root


@dataclass(frozen=True)
class Verdict:
    """The test at one slope, for any intercept, for each pair of a block.

    The statistic is the squared distance of (intercept, 0) from the estimate of (α, b), where b
    is the signal left in the contrast; or `objection`, if that is larger.
    """

    estimate: Floats  # (2, pair)
    precision: Floats  # (3, pair): its entries aa, ab and bb
    objection: Floats
    simulated: Floats

    @classmethod
    def of(
        cls,
        estimate: Floats,
        errors: Floats,
        objection: Floats,
        simulated_objections: Floats | float = 0.0,
    ) -> "Verdict":
        """Calibrate by simulated errors of the estimate, with axes (2, pair, draw)."""
        # Tempering the largest draws keeps a few of them from setting the shape of the region.
        sizes = np.abs(errors).mean(axis=-1, keepdims=True) + 1e-300
        a, b = errors / sizes
        weights = 1 / (4 + a * a + b * b)
        aa, ab, bb = ((weights * each).sum(-1) / weights.sum(-1) for each in (a * a, a * b, b * b))
        determinant = aa * bb - ab * ab + 1e-12
        first, second = sizes[..., 0]
        precision = np.array([bb / first**2, -ab / first / second, aa / second**2]) / determinant
        distances = _distance(precision[..., None], *errors)
        return cls(estimate, precision, objection, np.maximum(distances, simulated_objections))

    def pvalue(self, intercept: Floats) -> Floats:
        """Return the p-value of the line with this intercept."""
        distance = _distance(self.precision, self.estimate[0] - intercept, self.estimate[1])
        return pvalue(np.maximum(distance, self.objection), self.simulated)

    def intercepts(self, rank: int) -> tuple[float, float] | None:
        """Return, for the first pair, where at least `rank` simulations are as extreme."""
        bound = np.sort(self.simulated[0])[-rank]
        (aa, ab, bb), (a, b) = self.precision[:, 0], self.estimate[:, 0]
        room = bound - (bb - ab * ab / aa) * b * b
        if room < 0 or self.objection[0] > bound:
            return None
        centre, half = a + ab / aa * b, np.sqrt(room / aa)
        return float(centre - half), float(centre + half)


def as_distance(tail: Floats) -> Floats:
    """Return the squared distance that two standard normals exceed with this probability."""
    return -2 * np.log(np.maximum(tail, 1e-300))


def _distance(precision: Floats, a: Floats, b: Floats) -> Floats:
    return precision[0] * a * a + 2 * precision[1] * a * b + precision[2] * b * b
