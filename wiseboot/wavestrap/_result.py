"""What a bootstrap returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .. import _inputs
from .._plots import wavestrap as draw
from .._plots.style import Style
from .._typing import Floats
from ._method import Method, demean, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INTERVALS = ("normal", "basic", "percentile")
_MOST_SHOWN = 8


class ConfidenceInterval(NamedTuple):
    """The ends of an interval, each shaped like the statistic.

    Examples
    --------
    >>> from wiseboot import wavestrap as ws
    >>> low, high = ws.bootstrap(range(32), max, ws.IID(), rng=0).confidence_interval
    >>> bool(low < high)
    True
    """

    low: Any
    high: Any


@dataclass(frozen=True, eq=False, kw_only=True)
class BootstrapResult:
    """What `bootstrap` returns.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the data.
    bootstrap_distribution : ndarray
        The statistic of each replicate, with replicates on the last axis, as in SciPy.
    method : Method
        The method used.
    confidence_level : float
    interval_kind : str
        The level and kind of `confidence_interval`.
    basis : list of (int, int) or None
        The nodes that `Packet` chose.
    names : Index or None
        The input's columns, where the statistic has one value for each.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> ws.bootstrap(wb.data("BMW"), ws.autocorrelation, rng=0).to_frame().round(2)
         estimate  standard_error  bias   low  high
    BMW      0.08            0.02  ...
    """

    estimate: Any
    bootstrap_distribution: Floats
    method: Method
    confidence_level: float
    interval_kind: str
    basis: list[tuple[int, int]] | None = None
    names: pd.Index | None = None

    @property
    def standard_error(self) -> Any:
        """The standard deviation of the replicates."""
        with np.errstate(invalid="ignore"):
            return demean(self.bootstrap_distribution)[1].std(axis=-1, ddof=1)

    @property
    def bias(self) -> Any:
        """The replicates' mean less the estimate. Much of it can be the method's own bias."""
        with np.errstate(invalid="ignore"):
            return (self.bootstrap_distribution - np.expand_dims(self.estimate, -1)).mean(axis=-1)

    @property
    def confidence_interval(self) -> ConfidenceInterval:
        """The interval of the kind and level asked for."""
        return self.interval()

    def interval(
        self, kind: str | None = None, confidence_level: float | None = None
    ) -> ConfidenceInterval:
        """Return an interval of another kind or level, as in `bootstrap`, without resampling."""
        kind = _inputs.choice(self.interval_kind if kind is None else kind, "kind", INTERVALS)
        level = self.confidence_level if confidence_level is None else confidence_level
        tail = (1 - _inputs.probability(level, "confidence_level")) / 2
        with np.errstate(invalid="ignore"):
            if kind == "normal":
                margin = -ndtri(tail) * self.standard_error
                return ConfidenceInterval(self.estimate - margin, self.estimate + margin)
            low, high = np.quantile(self.bootstrap_distribution, [tail, 1 - tail], axis=-1)
            if kind == "basic":
                return ConfidenceInterval(2 * self.estimate - high, 2 * self.estimate - low)
        return ConfidenceInterval(low, high)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each element of the statistic."""
        columns = {"estimate": self.estimate, "standard_error": self.standard_error}
        columns |= {"bias": self.bias, **self.confidence_interval._asdict()}
        index, shape = self.names, np.shape(self.estimate)
        if len(shape) > 1:
            index = pd.MultiIndex.from_product(list(map(range, shape)))
        return pd.DataFrame({name: np.ravel(value) for name, value in columns.items()}, index)

    def plot(self, element: Any = None, **style: Any) -> "Axes":
        """Draw the bootstrap distribution with the estimate and the interval.

        `element` is the row of `to_frame` to draw, by label or position; by default the first.
        It also takes the plot keywords.
        """
        table = self.to_frame()
        row = 0 if element is None else _inputs.position(element, table.index, "element")
        estimate, _, _, low, high = table.iloc[row]
        return draw.distribution(
            Style.checked(style),
            self.bootstrap_distribution.reshape(len(table), -1)[row],
            estimate,
            (low, high, f"{self.confidence_level * 100:g}% {self.interval_kind}\ninterval"),
            f"{title(self.method)} bootstrap",
            "Statistic"
            if len(table) == 1 and self.names is None
            else f"Statistic: {table.index[row]}",
        )

    def __repr__(self) -> str:
        table = self.to_frame().to_string(
            index=np.ndim(self.estimate) > 0, max_rows=_MOST_SHOWN, float_format="{:.4g}".format
        )
        lines = [
            f"{title(self.method)} bootstrap, {self.bootstrap_distribution.shape[-1]} resamples, "
            f"{self.confidence_level * 100:g}% {self.interval_kind} interval",
            table,
        ]
        if self.basis is not None:
            shown = " ".join(map(str, self.basis[:_MOST_SHOWN]))
            more = " ..." if len(self.basis) > _MOST_SHOWN else ""
            lines.append(f"basis of {len(self.basis)} (level, band): {shown}{more}")
        return "\n".join(lines)
