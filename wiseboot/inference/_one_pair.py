"""One pair's test in the units of the series, as results and regions keep it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Floats
from .._wavelets.smoothers import Wavelet
from .._wise import padding, trend
from . import _gaps
from ._calibration import Verdict
from ._controlled import Controlled
from ._extrapolated.pair import Pair
from ._options import SHORTEST
from ._pairs import alpha_shape
from ._scatter import Scatter

_LARGEST_EXTRAPOLATION = 1 << 25  # details compared, times the length
_DOUBT = 0.025


@dataclass(frozen=True)
class Slice:
    """The test at one slope, for any intercept."""

    verdict: Verdict
    size: Floats  # the units of x and y

    def pvalue(self, intercept: float) -> float:
        """Return the Monte Carlo p-value."""
        return float(self.verdict.pvalue(np.array([intercept / self.size[1]]))[0])

    def intercepts(self, rank: int) -> tuple[float, float] | None:
        """Return the interval over which at least `rank` simulations are as extreme."""
        ends = self.verdict.intercepts(rank)
        return None if ends is None else (ends[0] * self.size[1], ends[1] * self.size[1])

    @property
    def slope_scale(self) -> float:
        """Roughly the standard error of the slope."""
        aa, ab, bb = self.verdict.precision[:, 0]
        return float(self.size[1] / self.size[0] / np.sqrt(bb - ab * ab / aa))


@dataclass(frozen=True)
class OnePair:
    """A test of a block of one, with its series. It answers as the extrapolating `Pair` does."""

    test: Scatter | Controlled
    series: Floats
    wavelet: Wavelet
    n_resamples: int
    seed: int  # for the test of linearity, which is run only when asked for

    def at(self, slope: float) -> Slice:
        """Test this slope."""
        pairs = self.test.pairs
        return Slice(self.test.at(pairs.inward(0, slope)[1]), pairs.size[:, 0])

    @property
    def length(self) -> int:
        """The length of the series."""
        return self.series.shape[-1]

    @property
    def shares_a_signal(self) -> bool:
        """Whether the series are clearly correlated at the scales compared."""
        return not (isinstance(self.test, Scatter) and _DOUBT < self.test.rising[0] < 1 - _DOUBT)

    @cached_property
    def _detrended(self) -> Floats:
        return trend.remove(_gaps.bridge(self.series, self.test.pairs.gaps[0]))[1]

    @property
    def details(self) -> Floats:
        """The wavelet details compared, in a row for each series."""
        pairs = self.test.pairs
        smoother = self.wavelet.smoother(pairs.cosines.n_levels, pairs.J0 + 1)
        return smoother.report(smoother.analyse(padding.pad(self._detrended)))[:, 1:]

    def linearity_pvalue(self, intercept: float, slope: float) -> float:
        """Test that some line fits: against the runs, or else against extrapolated noise."""
        pairs, series = self.test.pairs, self._detrended
        if isinstance(self.test, Controlled):
            return float(self.test.linearity_pvalue(pairs.inward(0, slope)[1])[0])
        J0, gaps = pairs.J0, pairs.gaps[0]
        if gaps.any():  # They are closed up, since bridges would quieten the fine scales.
            shape = trend.remove(alpha_shape(self.wavelet, self.length, J0))[1]
            series = trend.remove((series - np.outer([0, intercept], shape))[:, ~gaps])[1]
            J0 = min(J0, (series.shape[-1] - 1).bit_length() - 2)
        if series.shape[-1] < SHORTEST or (2 << J0) * self.length > _LARGEST_EXTRAPOLATION:
            return math.nan
        pair = Pair(series, self.wavelet, J0, self.n_resamples, np.random.default_rng(self.seed))
        return pair.at(pair.estimate()[1]).linearity_pvalue()
