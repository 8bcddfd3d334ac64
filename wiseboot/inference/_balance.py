"""The noise model: how the noise of a pair divides between x and y.

At the scales compared, more noise in y cannot be told from a steeper slope. So the division is
read from the finer scales, and carried over with its uncertainty.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from .._typing import Floats
from ._cosines import Bins, Cosines
from ._profile import Profile

_OCTAVES = 4
_FEWEST = 12  # coefficients in an octave
_OUTLIER = 25.0  # in squared medians; a seasonal cycle is no part of the noise
_DISTANCE = 1.5  # octaves from the first fine one back to the bulk of those compared
_CLEAR_DRIFT = 2.5  # standard errors


@dataclass(frozen=True)
class Balance:
    """The mean squares and products of x and y in each finer octave, for a block of pairs."""

    xx: Floats
    xy: Floats
    yy: Floats
    counts: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats, cosines: Cosines, J0: int) -> "Balance":
        """Measure the octaves past J0, leaving room for a signal to spill over."""
        stop, end = cosines.end(J0), cosines.end_of_use(J0)
        start = min(max(stop + stop // 4, _FEWEST), end // 2 + end // 8)
        starts = [start << i for i in range(_OCTAVES) if i == 0 or 1.5 * (start << i) < end]
        bins = Bins((*starts, min(2 * starts[-1], end)))
        pair = np.array([x[:, bins.span], y[:, bins.span]])
        squares, cuts = pair**2, np.cumsum(bins.counts)[:-1]
        medians = np.stack([np.median(part, -1) for part in np.split(squares, cuts, -1)], -1)
        size = (squares / bins.spread(medians + 1e-300)).max(axis=0)
        weights = (_OUTLIER / np.maximum(size, _OUTLIER)) ** 2
        xx, yy = bins.sums(squares * weights) / bins.counts + 1e-30
        xy = bins.sums(pair[0] * pair[1] * weights) / bins.counts
        excess = Profile.of(np.stack([x, y], axis=1), cosines, J0).excess
        return cls(xx, xy, yy, np.maximum(bins.counts / excess[:, None], 3))

    def share(self, slope: Floats) -> tuple[Floats, Floats]:
        """Return x's share of the noise in y - βx, and its standard error.

        What the two have in common counts as signal. The share is not yet held to [0, 1].
        """
        beta = slope[:, None]
        whole = self.yy + beta**2 * self.xx
        contrast = whole - 2 * beta * self.xy + 1e-12 * whole
        shares = beta * (beta * self.xx - self.xy) / contrast
        spread = beta**2 * (self.xx * self.yy - self.xy**2).clip(min=0) / contrast**2
        variances = spread / (self.counts - 2) + 1e-12
        # Each octave counts for less than the one before, though it holds twice the values.
        octaves = np.arange(self.counts.shape[-1])
        steadied = variances + variances[:, -1:] * self.counts[:, -1:] / self.counts
        weights = 0.4**octaves / steadied
        weights /= weights.sum(axis=-1, keepdims=True)
        share, variance = (weights * shares).sum(-1), (weights**2 * variances).sum(-1)
        if len(octaves) == 1:
            return share, np.sqrt(variance)

        # Where the share clearly drifts with the scale, it is taken to go on drifting.
        held = shares.clip(0.02, 0.98)
        precision = (held * (1 - held)) ** 2 / variances
        centre = (precision * octaves).sum(-1, keepdims=True) / precision.sum(-1, keepdims=True)
        information = (precision * (octaves - centre) ** 2).sum(-1)
        drift = (precision * (octaves - centre) * logit(held)).sum(-1) / information
        drift *= (1 - _CLEAR_DRIFT**2 / (drift**2 * information + 1e-300)).clip(min=0)
        start = share.clip(0.02, 0.98)
        change = expit(logit(start) - drift * ((weights * octaves).sum(-1) + _DISTANCE)) - start
        return share + change, np.sqrt(variance + (change / 2) ** 2)
