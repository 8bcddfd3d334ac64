"""The confidence region: all the lines that the test does not reject."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._plots import inference as draw
from .._plots.style import Style
from .._typing import Floats
from ._extrapolated.pair import Pair
from ._one_pair import OnePair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Slopes are tried at these multiples of their standard error from the estimate. A region that
# reaches the last is unbounded.
_REACHES = np.r_[0.5 * 2 ** np.arange(0, 12, 0.5), 2.0**20]
_BISECTIONS = 12
_OUTLINE_POINTS = 49
_DRAWN_IF_UNBOUNDED = 12  # standard errors


class ConfidenceRegion:
    """A joint confidence region for (α, β), from `SignalComparison.confidence_region`.

    It holds exactly the lines whose p-value exceeds ``1 - level``. So it is unbounded if the
    signals are too weak to fix a slope. It is empty if no line fits them, which the default
    noise cannot show.

    Attributes
    ----------
    level : float
        The confidence level.

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.set_seed(1)
    >>> signal = 30 * wb.simulate.signal(1024, J0=3)
    >>> x, y = signal + wb.rnorm(1024), 2 * signal + wb.rnorm(1024)
    >>> region = wb.inference.compare_signals(x, y, J0=3).confidence_region(0.95)
    >>> region.contains((0, 2)), region.contains((0, 1))
    (True, False)
    """

    def __init__(self, pair: Pair | OnePair, estimate: tuple[float, float], level: float) -> None:
        self.level = _inputs.probability(level, "level")
        self._pair, self._estimate = pair, estimate
        self._rank = math.floor((1 - self.level) * (pair.n_resamples + 1) + 1e-9)
        if self._rank < 1:
            raise ValueError(
                f"level is {level}, too high for n_resamples={pair.n_resamples}. Lower it, or "
                f"use at least {math.ceil(1 / (1 - self.level) - 1 - 1e-9)} resamples."
            )
        self._rank = min(self._rank, pair.n_resamples)

    def contains(self, point: ArrayLike) -> bool:
        """Return whether the region holds a point (α, β)."""
        intercept, slope = _inputs.pair(point, "point")
        pvalue = self._pair.at(slope).pvalue(intercept)
        return round(pvalue * (self._pair.n_resamples + 1)) > self._rank

    def __contains__(self, point: ArrayLike) -> bool:
        return self.contains(point)

    def _intercepts(self, slope: float) -> tuple[float, float] | None:
        return self._pair.at(slope).intercepts(self._rank)

    @cached_property
    def _step(self) -> float:
        """Roughly the standard error of the slope."""
        return self._pair.at(self._estimate[1]).slope_scale

    def _edge(self, inside: float, outside: float) -> float:
        if math.isinf(outside):
            return outside
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if self._intercepts(middle) is None:
                outside = middle
            else:
                inside = middle
        return float(inside)

    @cached_property
    def _pieces(self) -> list[tuple[float, float]]:
        """The intervals of slopes in the region. With weak signals there can be several."""
        tried = self._estimate[1] + self._step * np.r_[-_REACHES[::-1], 0, _REACHES]
        inside = [False, *(self._intercepts(slope) is not None for slope in tried), False]
        slopes = [-math.inf, *tried, math.inf]
        return [
            (self._edge(slopes[i + 1], slopes[i]), self._edge(slopes[j], slopes[j + 1]))
            for i, j in np.flatnonzero(np.diff(inside)).reshape(-1, 2)
        ]

    @property
    def is_empty(self) -> bool:
        """Whether every line is rejected."""
        return not self._pieces

    @property
    def slope_range(self) -> tuple[float, float]:
        """The least and greatest β in the region; NaN if it is empty."""
        return (math.nan, math.nan) if self.is_empty else (self._pieces[0][0], self._pieces[-1][1])

    @cached_property
    def _outline(self) -> Floats:
        """Rows of slope, least intercept and greatest intercept, with NaN between pieces."""
        rows, gap = [], (math.nan, math.nan)
        reach = _DRAWN_IF_UNBOUNDED * self._step
        for low, high in self._pieces:
            start = low if math.isfinite(low) else min(high, self._estimate[1]) - reach
            stop = high if math.isfinite(high) else max(low, self._estimate[1]) + reach
            shares = (1 - np.cos(np.linspace(0, np.pi, _OUTLINE_POINTS))) / 2
            slopes = start + (stop - start) * shares
            rows += [(slope, *(self._intercepts(slope) or gap)) for slope in slopes]
            rows.append((stop, *gap))
        return np.reshape(rows, (-1, 3))

    @property
    def intercept_range(self) -> tuple[float, float]:
        """The least and greatest α in the region; the whole line if β is unbounded."""
        if self.is_empty:
            return math.nan, math.nan
        if not np.isfinite(self.slope_range).all():
            return -math.inf, math.inf
        return float(np.nanmin(self._outline[:, 1])), float(np.nanmax(self._outline[:, 2]))

    def plot(self, **style: Any) -> "Axes":
        """Draw the region and the estimate. Takes the plot keywords."""
        return self._draw(Style.checked(style), None, "Confidence region")

    def _draw(self, style: Style, null: tuple[float, float] | None, title: str) -> "Axes":
        label = f"{self.level * 100:g}% region"
        if self.is_empty:
            title += f"\nNo line fits: the {label} is empty"
        elif not np.isfinite(self.slope_range).all():
            label += ",\n unbounded"
        return draw.region(style, self._outline, label, self._estimate, null, title)

    def __repr__(self) -> str:
        extent = "empty, as no line fits"
        if not self.is_empty:
            extent = "α from {:.4g} to {:.4g}, β from {:.4g} to {:.4g}".format(
                *self.intercept_range, *self.slope_range
            )
        return f"{self.level * 100:g}% confidence region: {extent}"
