"""The wavestrap in each cell."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import xarray as xr

from .. import wavestrap
from .._typing import Floats, Seed
from ._arrays import Grid, series
from ._blocks import Job, Results, each_cell
from ._cells import Cells


def _one(x: Floats, rng: int, **options: Any) -> Results:
    result = wavestrap.bootstrap(x, rng=rng, progress=False, **options)
    summaries = {name: getattr(result, name) for name in ("estimate", "standard_error", "bias")}
    return summaries | result.confidence_interval._asdict()


def bootstrap(
    x: Grid,
    statistic: Callable[..., Any],
    method: wavestrap.Method | None = None,
    *,
    dim: Hashable = "time",
    max_missing: float = 0,
    rng: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find a statistic's standard error in each cell, by `wiseboot.wavestrap.bootstrap`.

    Parameters
    ----------
    x, dim, max_missing, rng, progress
        As in `select_level`.
    statistic : callable
        Takes one series and returns a number, or a vector, which adds a dimension
        ``statistic``. It is first tried on a made-up series of values from 1 to 2, and is
        then called from several threads at once.
    method : Method, optional
        How to resample.
    **options
        ``n_resamples``, ``confidence_level``, ``interval``, ``vectorized`` and ``batch``.

    Returns
    -------
    Dataset
        ``estimate``, ``standard_error``, ``bias``, ``low``, ``high``, ``missing``, ``seed``
        and ``reason``.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> x = xr.DataArray(wb.simulate.ar1(100, 0, size=2, rng=0), dims=["site", "time"])
    >>> result = wb.grid.bootstrap(x, wb.wavestrap.autocorrelation, rng=1)
    >>> result["standard_error"].values.round(1)
    array([0.1, 0.1])
    """
    cells = Cells(series(x, "x", dim), max_missing=max_missing)
    cell = partial(_one, statistic=statistic, method=method, **options)
    settings = {"function": "bootstrap", "method": method or "default", **options}
    settings["statistic"] = getattr(statistic, "__name__", type(statistic).__name__)
    return cells.compute(Job(partial(each_cell, cell), most_cells=1), rng, progress, settings)
