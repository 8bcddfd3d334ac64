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
from ._test import Pair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FARTHEST = 2.0**20  # standard errors; a region that reaches so far is unbounded
_BISECTIONS = 12
_OUTLINE_POINTS = 49
_DRAWN_IF_UNBOUNDED = 12  # standard errors


class ConfidenceRegion:
    """A joint confidence region for (α, β), from `SignalComparison.confidence_region`.

    It holds exactly the lines whose p-value exceeds ``1 - level``. So it is empty if no line
    fits the two signals, and unbounded if they are too weak to fix a slope.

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

    def __init__(self, pair: Pair, estimate: tuple[float, float], level: float) -> None:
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

    def _edge(self, inside: float, direction: int) -> float:
        start, reach = inside, 2.0
        while self._intercepts(outside := start + direction * reach * self._step) is not None:
            inside, reach = outside, 2 * reach
            if reach > _FARTHEST:
                return direction * math.inf
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if self._intercepts(middle) is None:
                outside = middle
            else:
                inside = middle
        return inside

    @cached_property
    def slope_range(self) -> tuple[float, float]:
        """The least and greatest β in the part around the estimate; NaN if that is empty."""
        for offset in sorted(np.linspace(-3, 3, 13), key=abs):
            if self._intercepts(slope := self._estimate[1] + offset * self._step) is not None:
                return float(self._edge(slope, -1)), float(self._edge(slope, 1))
        return math.nan, math.nan

    @property
    def is_empty(self) -> bool:
        """Whether even the lines at and around the estimate are rejected."""
        return math.isnan(self.slope_range[0])

    @cached_property
    def _outline(self) -> Floats:
        """Rows of slope, least intercept and greatest intercept."""
        if self.is_empty:
            return np.empty((0, 3))
        low, high = (
            end
            if math.isfinite(end)
            else self._estimate[1] + np.sign(end) * _DRAWN_IF_UNBOUNDED * self._step
            for end in self.slope_range
        )
        slopes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _OUTLINE_POINTS))) / 2
        return np.array([(s, *ends) for s in slopes if (ends := self._intercepts(s)) is not None])

    @property
    def intercept_range(self) -> tuple[float, float]:
        """The least and greatest α over `slope_range`, or the whole line if that is unbounded."""
        if self.is_empty:
            return math.nan, math.nan
        if not np.isfinite(self.slope_range).all():
            return -math.inf, math.inf
        return float(self._outline[:, 1].min()), float(self._outline[:, 2].max())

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
