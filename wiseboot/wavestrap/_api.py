"""`resample` and `bootstrap`."""

from collections.abc import Callable
from typing import Any

from .. import _inputs
from .._typing import Floats, Seed
from ._data import read
from ._held import warn_if_held
from ._method import Method, innermost
from ._prewhitened import Prewhitened
from ._resampling import Resampling
from ._result import INTERVALS, BootstrapResult
from ._statistic import Evaluation, Statistic


def resample(
    x: Any,
    method: Method | None = None,
    *,
    n_resamples: int = 999,
    axis: int | None = None,
    join: str | None = None,
    max_missing: float = 0,
    rng: Seed = None,
    progress: bool | None = None,
) -> Floats:
    r"""Draw bootstrap replicates of a stationary series, or of several jointly.

    Parameters
    ----------
    x : array_like
        One series, or a matrix of them; of any length from 16, or from 2 for `IID`. Dated
        pandas, xarray and polars input is put in order, oldest first. A dict or list of Series
        is put on one time axis, as columns.
    method : Method, optional
        How to resample; by default `Prewhitened`.
    n_resamples : int, default 999
        The number of replicates.
    axis : int, optional
        The time axis of a matrix. By default a DataArray's time dimension, and otherwise 0, so
        that each column is a series.
    join : {None, "inner"}
        For a dict or list of Series, "inner" takes their common period.
    max_missing : float, default 0
        The share of each series that may be NaN or absent from its dates. The method is fitted
        to series whose gaps are filled by simulation, and the replicates get the same gaps.
    rng : None, int or numpy.random.Generator
        A seed or Generator of NumPy's. None takes a seed from the stream of `wiseboot.set_seed`.
    progress : bool, optional
        Show a progress bar. By default, on long runs in a terminal or notebook.

    Returns
    -------
    ndarray, shape (n_resamples, \*x.shape)
        The replicates that `bootstrap` would use with the same arguments.

    Warns
    -----
    StationarityWarning
        If a series seems to have a trend, a strong season or a wandering level.
    wiseboot.DataWarning
        If the time axis or the values are doubtful, or a matrix seems to be transposed.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> ws.resample(wb.data("BMW")["BMW"], ws.Tree(4), n_resamples=100, rng=0).shape
    (100, 6146)
    """
    total = _inputs.integer(n_resamples, "n_resamples", 1)
    data = read(x, axis, join=join, max_missing=max_missing)
    return data.as_given(Resampling(data, method, axis is not None).all(total, rng, progress))


def bootstrap(
    x: Any,
    statistic: Callable[..., Any],
    method: Method | None = None,
    *,
    n_resamples: int = 999,
    confidence_level: float = 0.95,
    interval: str = "normal",
    axis: int | None = None,
    join: str | None = None,
    max_missing: float = 0,
    vectorized: bool | None = None,
    labelled: bool = False,
    batch: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
) -> BootstrapResult:
    """Estimate the standard error and bias of a statistic of a stationary series.

    Parameters
    ----------
    x, method, axis, join, max_missing, rng, progress
        As in `resample`.
    statistic : callable
        Takes an array shaped like `x` and returns a number or an array; or a Series, dict or
        named tuple, whose labels the result takes. If it has an argument ``axis``, it is given
        batches of replicates, stacked on a new first axis, and the time axis as a negative number.
    n_resamples : int, default 999
        The number of replicates, at least 2.
    confidence_level : float, default 0.95
        The level of the interval.
    interval : {"normal", "basic", "percentile"}, default "normal"
        The estimate plus and minus a normal quantile times the standard error; the
        replicates' quantiles reflected about the estimate; or those quantiles. With methods
        other than the default, the last two inherit the bias of the replicates, and cover less.
    vectorized : bool, optional
        Whether to give `statistic` batches; by default, whether it has an argument ``axis``.
    labelled : bool, default False
        Give `statistic` a Series, DataFrame or DataArray like `x`, one replicate at a time.
    batch : int, optional
        Replicates in a batch; by default about half a megabyte of them. It does not affect
        the result.

    Returns
    -------
    BootstrapResult

    Raises
    ------
    ValueError
        If the statistic of the data is nowhere finite.

    Warns
    -----
    RuntimeWarning
        If it is NaN or infinite for some replicates or elements, whose summaries are then NaN.
    UserWarning
        If the method holds the statistic fixed, as `Phase` does the mean; and as `resample` does.

    Notes
    -----
    Gaps reach the statistic in the first of three ways that suits it, which the result's ``gaps``
    names. They are "dropped" if it ignores the order of the values, as ``numpy.mean`` does; "kept"
    as NaN if it skips NaN; and otherwise "filled" in 24 ways, whose mean is the estimate and whose
    spread adds to the error. With `Detrended` or `Deseasonalized` they are always filled, since
    the times that are left need not be typical.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> result = ws.bootstrap(wb.data("BMW")["BMW"], ws.autocorrelation, ws.DWT(), rng=0)
    >>> round(float(result.estimate), 3), round(float(result.standard_error), 2)
    (0.081, 0.02)
    """
    function = Statistic(statistic, vectorized, labelled)
    total = _inputs.integer(n_resamples, "n_resamples", 2)
    confidence_level = _inputs.probability(confidence_level, "confidence_level")
    interval = _inputs.choice(interval, "interval", INTERVALS)
    job = Resampling(read(x, axis, join=join, max_missing=max_missing), method, axis is not None)
    evaluation = Evaluation(function, job)
    values = evaluation.distribution(total, batch, rng, progress)
    evaluation.warn_unless_finite(
        values, "standard error and interval are", "bootstrap_distribution"
    )
    warn_if_held(job, evaluation, values)
    return BootstrapResult(
        estimate=evaluation.estimate[()],
        bootstrap_distribution=values,
        method=job.method,
        confidence_level=confidence_level,
        interval_kind=interval,
        basis=job.basis,
        names=evaluation.names,
        missing=job.missing,
        gaps=evaluation.gaps,
        centred=isinstance(innermost(job.method), Prewhitened),
    )
