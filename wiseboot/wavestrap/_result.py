"""What a bootstrap returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .. import _inputs, _time
from .._plots import wavestrap as draw
from .._plots.style import Style
from .._typing import Floats
from ._method import Method, demean, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INTERVALS = ("normal", "basic", "percentile")
_MOST_SHOWN = 8
# Centred replicates may lie this many standard errors off the estimate before they are moved.
_TOLERATED_OFFSET = 0.25
_GAPS = {
    "kept": "left for the statistic to skip",
    "dropped": "dropped",
    "filled": "filled by multiple imputation",
}


def rows_of(statistic: Any, names: pd.Index | None) -> pd.Index | None:
    """Return the labels of a table that has a row for each element of a statistic."""
    if names is None and np.ndim(statistic) > 1:
        return pd.MultiIndex.from_product(list(map(range, np.shape(statistic))))
    return names


def printed(heading: str, table: pd.DataFrame, statistic: Any, missing: float, gaps: Any) -> str:
    """Lay a result out as text."""
    located = table.filter(["estimate", "low", "high", "statistic", "null_mean"])
    spread = table.filter(["standard_error", "null_sd"]).to_numpy()
    # Enough digits to tell the ends of 287.51 ± 0.02 apart, unless the spread is rounding.
    with np.errstate(all="ignore"):
        needed = np.ceil(np.log10(np.abs(located.to_numpy()[:, :1]) / spread)) + 2
    digits = int(needed[needed < 14].max(initial=4))
    body = table.to_string(
        index=np.ndim(statistic) > 0,
        max_rows=_MOST_SHOWN,
        float_format="{:.4g}".format,
        formatters=dict.fromkeys(located, f"{{:.{digits}g}}".format),
    )
    share = _time.describe_share(missing).capitalize()
    note = f"\n{share} of the times have gaps, which were {_GAPS[gaps]}" if missing else ""
    return f"{heading}\n{body}{note}"


def chosen_row(table: pd.DataFrame, element: Any, named: bool) -> tuple[int, str]:
    """Return the position of the row to plot, and the label of its axis."""
    row = 0 if element is None else _inputs.position(element, table.index, "element")
    return row, f"Statistic: {table.index[row]}" if named or len(table) > 1 else "Statistic"


class ConfidenceInterval(NamedTuple):
    """The ends of an interval, each shaped like the statistic.

    Examples
    --------
    >>> from wiseboot import wavestrap as ws
    >>> low, high = ws.bootstrap([3, 1, 4, 1, 5, 9], max, ws.IID(), rng=0).confidence_interval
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
        The labels of what the statistic returned; or, if it reduces each column, the input's.
    missing : float
        The share of the times at which some series had a gap.
    gaps : {"kept", "dropped", "filled"} or None
        How the statistic met the gaps; see `bootstrap`.
    centred : bool
        Whether the basic and percentile intervals allow for the replicates' bias; see `interval`.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> ws.bootstrap(wb.data("BMW"), ws.autocorrelation, rng=0).to_frame().round(2)
         estimate  standard_error  bias   low  high
    BMW      0.08            0.01  ...
    """

    estimate: Any
    bootstrap_distribution: Floats
    method: Method
    confidence_level: float
    interval_kind: str
    basis: list[tuple[int, int]] | None = None
    names: pd.Index | None = None
    missing: float = 0.0
    gaps: str | None = None
    centred: bool = False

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
        """Return an interval of another kind or level, as in `bootstrap`, without resampling.

        Replicates are stationary, so their slopes, for one, lie around 0 and not around the
        estimate. With `Prewhitened`, the quantiles are therefore taken after the replicates'
        mean has been moved to within a quarter of a standard error of the estimate.
        """
        kind = _inputs.choice(self.interval_kind if kind is None else kind, "kind", INTERVALS)
        level = self.confidence_level if confidence_level is None else confidence_level
        tail = (1 - _inputs.probability(level, "confidence_level")) / 2
        with np.errstate(invalid="ignore"):
            if kind == "normal":
                margin = -ndtri(tail) * self.standard_error
                return ConfidenceInterval(self.estimate - margin, self.estimate + margin)
            low, high = np.quantile(self.bootstrap_distribution, [tail, 1 - tail], axis=-1)
            if self.centred:
                bias, tolerated = self.bias, _TOLERATED_OFFSET * self.standard_error
                low, high = np.array([low, high]) - (bias - np.clip(bias, -tolerated, tolerated))
            if kind == "basic":
                return ConfidenceInterval(2 * self.estimate - high, 2 * self.estimate - low)
        return ConfidenceInterval(low, high)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each element of the statistic."""
        columns = {"estimate": self.estimate, "standard_error": self.standard_error}
        columns |= {"bias": self.bias, **self.confidence_interval._asdict()}
        index = rows_of(self.estimate, self.names)
        return pd.DataFrame({name: np.ravel(value) for name, value in columns.items()}, index)

    def summary(self) -> pd.DataFrame:
        """Return `to_frame`, with the interval, the method and the share missing in each row."""
        return self.to_frame().assign(
            confidence_level=self.confidence_level,
            interval=self.interval_kind,
            method=title(self.method),
            n_resamples=self.bootstrap_distribution.shape[-1],
            missing=self.missing,
        )

    def plot(self, element: Any = None, **style: Any) -> "Axes":
        """Draw the bootstrap distribution with the estimate and the interval.

        `element` is the row of `to_frame` to draw, by label or position; by default the first.
        It also takes the plot keywords.
        """
        table = self.to_frame()
        row, label = chosen_row(table, element, self.names is not None)
        estimate, _, _, low, high = table.iloc[row]
        return draw.distribution(
            Style.checked(style),
            self.bootstrap_distribution.reshape(len(table), -1)[row],
            estimate,
            (low, high, f"{self.confidence_level * 100:g}% {self.interval_kind}\ninterval"),
            f"{title(self.method)} bootstrap",
            label,
        )

    def __repr__(self) -> str:
        heading = (
            f"{title(self.method)} bootstrap, {self.bootstrap_distribution.shape[-1]} resamples, "
            f"{self.confidence_level * 100:g}% {self.interval_kind} interval"
        )
        lines = [printed(heading, self.to_frame(), self.estimate, self.missing, self.gaps)]
        if self.basis is not None:
            shown = " ".join(map(str, self.basis[:_MOST_SHOWN]))
            more = " ..." if len(self.basis) > _MOST_SHOWN else ""
            lines.append(f"basis of {len(self.basis)} (level, band): {shown}{more}")
        return "\n".join(lines)
