"""One observed series against many model runs."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._plots import inference as draw
from .._plots.style import Style
from .._typing import Seed
from .._wavelets.smoothers import Wavelet
from ._compare import SHORTEST, compare_with_first
from ._multiplicity import ADJUSTMENTS, adjust
from ._test import detrended_signal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ManyComparisons(pd.DataFrame):
    """What `compare_many` returns: a DataFrame with a row for each run, and its own `plot`.

    The columns are ``intercept``, ``slope``, ``pvalue``, ``pvalue_adjusted``,
    ``linearity_pvalue`` and ``J0``, as in `SignalComparison`.

    Examples
    --------
    >>> import wiseboot as wb
    >>> table = wb.inference.compare_many(wb.rnorm(100), wb.rnorm(300).reshape(100, 3))
    >>> len(table.plot())
    2
    """

    def plot(self, level: float = 0.05, **style: Any) -> "tuple[Axes, Axes]":
        """Draw each run's slope and adjusted p-value, marking those rejected at `level`.

        It takes the plot keywords; ``ax`` is a pair of Axes.
        """
        return draw.runs(
            Style.checked(style),
            list(self.index),
            self["slope"].to_numpy(),
            self["pvalue_adjusted"].to_numpy(),
            self.attrs.get("null", (0, 1))[1],
            _inputs.probability(level, "level"),
        )


def compare_many(
    observed: ArrayLike,
    models: ArrayLike,
    J0: int | None = None,
    *,
    null: ArrayLike = (0, 1),
    adjustment: str = "holm",
    n_resamples: int = 999,
    rng: Seed = None,
    wavFam: str = "DaubLeAsymm",
    wavFil: int = 8,
    wavBC: str = "periodic",
    progress: bool | None = None,
) -> ManyComparisons:
    """Run `compare_signals` on observations and each of several runs, adjusting the p-values.

    Parameters
    ----------
    observed : array_like
        The observed series, which takes the place of x.
    models : DataFrame or array_like
        One run per column, matched to `observed` by position.
    J0 : int, optional
        As in `compare_signals`. By default one level is selected from all the series, so that
        the rows can be compared.
    adjustment : {"holm", "bh", "by"}, default "holm"
        Holm's bounds the chance of any false rejection. Benjamini and Hochberg's, and the more
        cautious Benjamini and Yekutieli's, bound the expected share of false ones.
    null, n_resamples, rng, wavFam, wavFil, wavBC
        As in `compare_signals`. For Holm's at 5%, use over 20 resamples for each run.
    progress : bool, optional
        Show a progress bar. By default, on long runs in a terminal or notebook.

    Returns
    -------
    ManyComparisons
        A DataFrame indexed by the names of the runs.

    Examples
    --------
    >>> import pandas as pd
    >>> import wiseboot as wb
    >>> wb.set_seed(1)
    >>> signal = 30 * wb.simulate.signal(512, J0=3)
    >>> runs = pd.DataFrame({"good": signal + wb.rnorm(512), "weak": signal / 2 + wb.rnorm(512)})
    >>> table = wb.inference.compare_many(signal + wb.rnorm(512), runs)
    >>> (table["pvalue_adjusted"] < 0.05).to_dict()
    {'good': False, 'weak': True}
    """
    first = _inputs.one_series(observed, "observed", min_length=SHORTEST)
    runs = _inputs.series(models, "models")
    _inputs.same_length(first, runs, "observed and models")
    adjustment = _inputs.choice(adjustment, "adjustment", ADJUSTMENTS)
    names = pd.RangeIndex(len(runs.values)) if runs.names is None else runs.names
    series = [detrended_signal(first.values[0], "observed")]
    series += [
        detrended_signal(x, f"models[{n!r}]") for n, x in zip(names, runs.values, strict=True)
    ]
    wavelet, rows = Wavelet.checked(wavFam, wavFil, wavBC), []
    with _runtime.progress_bar(len(names), "compare_many", progress) as advance:
        for result in compare_with_first(np.array(series), wavelet, J0, null, n_resamples, rng):
            rows.append((result.intercept, result.slope, result.pvalue, result.linearity_pvalue))
            advance(1)
    table = ManyComparisons(rows, names, ["intercept", "slope", "pvalue", "linearity_pvalue"])
    table.insert(3, "pvalue_adjusted", adjust(table["pvalue"].to_numpy(), adjustment))
    table["J0"] = result.J0
    table.attrs["null"] = result.null
    return table
