"""What is computed in each cell."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from .. import _inputs, inference, port, wavestrap
from .._typing import Floats, Seed
from ..inference._multiplicity import adjust
from ._cells import apply

Grid: TypeAlias = xr.DataArray | xr.Dataset


def _source(seed: int, r_stream: bool) -> Seed:
    return seed if _inputs.flag(r_stream, "r_stream") else np.random.default_rng(seed)


def _select_level(x: Floats, rng: int, r_stream: bool, **options: Any) -> dict[str, Any]:
    fit = port.WiSEBoot(
        port.padVector(x).xPad, XParam=None, J0=None, rng=_source(rng, r_stream), **options
    )
    return {"J0": fit.J0, "meanOfMSE": fit.MSECriteria["meanOfMSE"].min()}


def select_level(
    x: Grid,
    *,
    dim: Hashable = "time",
    rng: Seed = None,
    progress: bool | None = None,
    r_stream: bool = True,
    **options: Any,
) -> xr.Dataset:
    """Select the level of the smooth in each cell, by `wiseboot.WiSEBoot`.

    A cell's result is R's for ``WiSEBoot(padVector(x)$xPad)`` after ``set.seed(seed)``.

    Parameters
    ----------
    x : DataArray, or Dataset of one variable
        Series of any one length, in memory or in Dask chunks.
    dim : str, default "time"
        The dimension along which they run.
    rng : None, int or numpy.random.Generator
        The seed of the run. A cell's own seed depends only on it and on the cell's coordinates.
    progress : bool, optional
        Show a progress bar for a grid in memory. By default, on long runs that are watched.
    r_stream : bool, default True
        False gives up R's numbers for speed, and uses ``numpy.random.default_rng(seed)``.
    **options
        ``R``, ``TauSq``, ``bootDistn``, ``wavFam``, ``wavFil`` and ``wavBC``.

    Returns
    -------
    Dataset
        ``J0``, ``meanOfMSE``, ``reason`` and ``seed``.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> cells = [wb.simulate.noisy_signal(512, J0, snr=100, rng=0) for J0 in (2, 4)]
    >>> wb.grid.select_level(xr.DataArray(cells, dims=["site", "time"]), rng=1)["J0"].values
    array([2., 4.])
    """
    options["r_stream"] = r_stream
    cell = partial(_select_level, progress=False, **options)
    return apply(cell, {"x": x}, dim, rng, progress, {"function": "WiSEBoot", **options})


def _hypothesis_test(
    x: Floats, y: Floats, rng: int, r_stream: bool, **options: Any
) -> dict[str, Any]:
    first, second = port.padVector(x), port.padVector(y)
    lines: dict[str, Any] = {"XParam": first.linearParam, "YParam": second.linearParam}
    test = port.WiSEHypothesisTest(
        first.xPad, second.xPad, rng=_source(rng, r_stream), **lines, **options
    )
    return {name: value for name, value in test.items() if np.ndim(value) == 0}


def hypothesis_test(
    x: Grid,
    y: Grid,
    J0: int,
    *,
    dim: Hashable = "time",
    rng: Seed = None,
    progress: bool | None = None,
    r_stream: bool = True,
    **options: Any,
) -> xr.Dataset:
    """Run R's test, `wiseboot.WiSEHypothesisTest`, in each cell. Its p-values are uncalibrated.

    As in R's vignette, both series go through ``padVector``, whose lines become ``XParam``
    and ``YParam``.

    Parameters
    ----------
    x, y : DataArray, or Dataset of one variable
        With the same coordinates. One may have further dimensions, such as model runs.
    J0 : int
        The finest level compared.
    dim, rng, progress, r_stream
        As in `select_level`.
    **options
        ``R``, ``popParam``, ``TauSq``, ``bootDistn``, the wavelet options and ``corrected``.

    Returns
    -------
    Dataset
        ``AsymptoticPValue``, ``BootstrapPValue``, ``dataSlope``, ``dataIntercept``, ``reason``
        and ``seed``.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> x = xr.DataArray(wb.rnorm(200).reshape(2, 100), dims=["site", "time"])
    >>> wb.grid.hypothesis_test(x, 3 * x, J0=2, rng=1)["dataSlope"].values.round(6)
    array([3., 3.])
    """
    options["r_stream"] = r_stream
    cell = partial(_hypothesis_test, J0=J0, plot=False, progress=False, **options)
    settings = {"function": "WiSEHypothesisTest", "J0": J0, **options}
    return apply(cell, {"x": x, "y": y}, dim, rng, progress, settings)


def _compare_signals(x: Floats, y: Floats, rng: int, **options: Any) -> dict[str, Any]:
    result = inference.compare_signals(x, y, rng=rng, **options)
    return {name: getattr(result, name) for name in ("pvalue", "intercept", "slope", "J0")}


def compare_signals(
    x: Grid,
    y: Grid,
    J0: int | None = None,
    *,
    dim: Hashable = "time",
    rng: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Run the calibrated test, `wiseboot.inference.compare_signals`, in each cell.

    Parameters
    ----------
    x, y
        As in `hypothesis_test`.
    J0 : int, optional
        The finest level compared; by default each cell selects its own.
    dim, rng, progress
        As in `select_level`.
    **options
        ``null``, ``n_resamples`` and the wavelet options.

    Returns
    -------
    Dataset
        ``pvalue``, ``intercept``, ``slope``, ``J0``, ``reason`` and ``seed``.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> x = xr.DataArray([wb.rnorm(100), [float("nan")] * 100], dims=["site", "time"])
    >>> result = wb.grid.compare_signals(x, x, rng=1)
    >>> result["pvalue"].values, result["reason"].values.tolist()
    (array([ 1., nan]), ['', 'x is missing or infinite at all times'])
    """
    cell = partial(_compare_signals, J0=J0, **options)
    settings = {"function": "compare_signals", **options}
    return apply(cell, {"x": x, "y": y}, dim, rng, progress, settings)


def _bootstrap(x: Floats, rng: int, **options: Any) -> dict[str, Any]:
    result = wavestrap.bootstrap(x, rng=rng, **options)
    summaries = {name: getattr(result, name) for name in ("estimate", "standard_error", "bias")}
    return summaries | result.confidence_interval._asdict()


def bootstrap(
    x: Grid,
    statistic: Callable[..., Any],
    method: wavestrap.Method | None = None,
    *,
    dim: Hashable = "time",
    rng: Seed = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Find a statistic's standard error in each cell, by `wiseboot.wavestrap.bootstrap`.

    Parameters
    ----------
    x, dim, rng, progress
        As in `select_level`.
    statistic : callable
        Takes one series and returns a number, or a vector, which adds a dimension
        ``statistic``. It is first tried on a made-up series of values from 1 to 2.
    method : Method, optional
        How to resample.
    **options
        ``n_resamples``, ``confidence_level``, ``interval``, ``vectorized`` and ``batch``.

    Returns
    -------
    Dataset
        ``estimate``, ``standard_error``, ``bias``, ``low``, ``high``, ``reason`` and ``seed``.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> x = xr.DataArray(wb.simulate.ar1(100, 0, size=2, rng=0), dims=["site", "time"])
    >>> result = wb.grid.bootstrap(x, wb.wavestrap.autocorrelation, rng=1)
    >>> result["standard_error"].values.round(1)
    array([0.1, 0.1])
    """
    cell = partial(_bootstrap, statistic=statistic, method=method, progress=False, **options)
    settings = {"function": "bootstrap", "method": method or "default", **options}
    settings["statistic"] = getattr(statistic, "__name__", type(statistic).__name__)
    return apply(cell, {"x": x}, dim, rng, progress, settings)


def control_fdr(
    result: Grid, level: float = 0.05, *, variable: Hashable = "pvalue", method: str = "bh"
) -> xr.Dataset:
    """Adjust p-values for the false discovery rate over all the cells that have one.

    Parameters
    ----------
    result : Dataset or DataArray
        From `compare_signals`, or p-values by themselves. A lazy one stays lazy.
    level : float, default 0.05
        The expected share of false discoveries to allow.
    variable : str, default "pvalue"
        Which variable of a Dataset holds the p-values.
    method : {"bh", "by"}, default "bh"
        Benjamini and Hochberg's, for cells that are independent or positively dependent; or
        Benjamini and Yekutieli's, for any dependence.

    Returns
    -------
    Dataset
        A copy, with ``pvalue_adjusted`` and ``discovery``, which is false where it is NaN.

    Examples
    --------
    >>> import xarray as xr
    >>> import wiseboot as wb
    >>> pvalues = xr.DataArray([0.01, 0.04, float("nan"), 0.9], dims="site")
    >>> wb.grid.control_fdr(pvalues)["pvalue_adjusted"].values
    array([0.03, 0.06,  nan, 0.9 ])
    """
    level = _inputs.probability(level, "level")
    method = _inputs.choice(method, "method", ("bh", "by"))
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=variable)
    if not isinstance(result, xr.Dataset):
        raise TypeError(f"result is a {type(result).__name__}. Pass a Dataset or a DataArray.")
    if variable not in result:
        raise ValueError(f"result has no {variable!r}. Set variable to one of {list(result)}.")
    pvalues = result[variable].variable.astype(float)
    adjusted = xr.apply_ufunc(
        partial(adjust, method=method),
        pvalues if pvalues.chunks is None else pvalues.chunk(-1),
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )
    if pvalues.chunks is not None:
        adjusted = adjusted.chunk(pvalues.chunksizes)
    result = result.assign(pvalue_adjusted=adjusted, discovery=adjusted <= level)
    return result.assign_attrs(fdr_level=level, fdr_method=method)
