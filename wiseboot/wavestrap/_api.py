"""`resample` and `bootstrap`."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._typing import Floats, Seed
from ..rng._stream import as_generator
from ._method import Method, Sampler, check_method
from ._result import INTERVALS, BootstrapResult
from ._scores import NormalScores
from ._wavelet import Tree

DEFAULT_METHOD: Method = NormalScores(Tree(boundary="reflection"))
# Values drawn at a time. It fixes the order of the draws, so changing it changes seeded results.
_CHUNK_SIZE = 1 << 16


class _Resampling:
    """A method fitted to validated data."""

    def __init__(self, x: ArrayLike, method: Method | None, axis: int) -> None:
        axis = _inputs.integer(axis, "axis", -2, 1)
        self.data = _inputs.series(x, "x", time_axis=axis % 2)
        if self.data.is_vector and axis not in (0, -1):
            raise ValueError(f"axis is {axis}, but x has one dimension. Leave axis out.")
        self.axis = -1 if self.data.is_vector or axis % 2 else -2
        self.method = DEFAULT_METHOD if method is None else check_method(method)
        _runtime.recycle_temporaries()
        self.data.values.flags.writeable = False
        self.sampler: Sampler = self.method.fit(self.data.values)

    def as_given(self, rows: Floats) -> Floats:
        """Lay out (..., series, time) as the caller laid out the data."""
        return rows[..., 0, :] if self.data.is_vector else np.moveaxis(rows, -1, self.axis)

    def chunks(self, total: int, rng: Seed, progress: bool | None) -> Iterator[Floats]:
        """Yield the replicates, in chunks whose size depends only on the data's."""
        generator, shape = as_generator(rng), self.data.values.shape
        step = max(_CHUNK_SIZE // self.data.values.size, 1)
        with _runtime.progress_bar(total, "Resampling", progress) as advance:
            for start in range(0, total, step):
                count = min(step, total - start)
                chunk = np.ascontiguousarray(self.sampler(count, generator), dtype=float)
                if chunk.shape != (count, *shape):
                    raise ValueError(
                        f"method returned replicates of shape {chunk.shape}. Its sampler must "
                        f"return (replicate, series, time), here {(count, *shape)}."
                    )
                yield chunk
                advance(count)


def _regroup(chunks: Iterable[Floats], size: int) -> Iterator[Floats]:
    held: list[Floats] = []
    count = 0
    for chunk in chunks:
        held.append(chunk)
        count += len(chunk)
        if count >= size:
            joined, whole = np.concatenate(held), count - count % size
            yield from np.split(joined[:whole], whole // size)
            held, count = [joined[whole:]], count - whole
    if count:
        yield np.concatenate(held)


def resample(
    x: ArrayLike,
    method: Method | None = None,
    *,
    n_resamples: int = 999,
    axis: int = 0,
    rng: Seed = None,
    progress: bool | None = None,
) -> Floats:
    r"""Draw bootstrap replicates of a stationary series, or of several jointly.

    Parameters
    ----------
    x : array_like
        One series, or a matrix of them; of any length from 16, or from 2 for `IID`.
    method : Method, optional
        How to resample; by default ``NormalScores(Tree(boundary="reflection"))``.
    n_resamples : int, default 999
        The number of replicates.
    axis : int, default 0
        The time axis of a matrix; by default each column is a series.
    rng : None, int or numpy.random.Generator
        A seed or Generator of NumPy's. None takes a seed from the stream of `wiseboot.set_seed`.
    progress : bool, optional
        Show a progress bar. By default, on long runs in a terminal or notebook.

    Returns
    -------
    ndarray, shape (n_resamples, \*x.shape)
        The replicates that `bootstrap` would use with the same arguments.

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> ws.resample(wb.data("BMW")["BMW"], ws.Tree(4), n_resamples=100, rng=0).shape
    (100, 6146)
    """
    total, job = _inputs.integer(n_resamples, "n_resamples", 1), _Resampling(x, method, axis)
    _runtime.require_memory(
        total * job.data.values.size,
        f"Holding n_resamples={total:,} replicates of {job.data.values.size:,} values",
        "Lower n_resamples, or use bootstrap, which holds a few at a time.",
    )
    replicates, done = np.empty((total, *job.data.values.shape)), 0
    for chunk in job.chunks(total, rng, progress):
        replicates[done : done + len(chunk)] = chunk
        done += len(chunk)
    return job.as_given(replicates)


def _takes_axis(statistic: Callable[..., Any]) -> bool:
    try:
        return "axis" in inspect.signature(statistic).parameters
    except (TypeError, ValueError):  # built-in functions may have no signature
        return False


def _numbers(value: Any) -> Floats:
    if value is None:
        raise TypeError("statistic returned None. It must return a number or an array.")
    if getattr(value, "dtype", type(value)) == np.dtype(bool):
        value = np.asarray(value, dtype=float)
    return _inputs.floats(value, "The result of statistic")


def _evaluator(
    statistic: Callable[..., Any], vectorized: bool, job: _Resampling
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Return the estimate, and a function from a batch to its values, replicates last."""
    options = {"axis": job.axis} if vectorized else {}

    def apply(rows: Floats) -> Floats:
        return _numbers(statistic(job.as_given(rows), **options))

    estimate = apply(job.data.values.copy())
    shape, place = estimate.shape, 0

    def misshapen(found: tuple[int, ...]) -> ValueError:
        remedy = "reduce only along axis, or pass vectorized=False" if vectorized else "keep one"
        return ValueError(
            f"statistic returned shape {shape} for the data but {found} for replicates. "
            f"Its shape must not vary: {remedy}."
        )

    if vectorized and shape:  # find where it puts the batch, using a size that stands out
        size = next(size for size in range(2, len(shape) + 3) if size not in shape)
        found = apply(np.repeat(job.data.values[None], size, axis=0)).shape
        if size not in found:
            raise misshapen(found)
        place = found.index(size)

    def evaluate(batch: Floats) -> Floats:
        results = [apply(batch)] if vectorized else list(map(apply, batch))
        expected = (*shape[:place], len(batch), *shape[place:]) if vectorized else shape
        for result in results:
            if result.shape != expected:
                raise misshapen(result.shape)
        return np.moveaxis(results[0] if vectorized else np.array(results), place, -1)

    return estimate, evaluate


def bootstrap(
    x: ArrayLike,
    statistic: Callable[..., Any],
    method: Method | None = None,
    *,
    n_resamples: int = 999,
    confidence_level: float = 0.95,
    interval: str = "normal",
    axis: int = 0,
    vectorized: bool | None = None,
    batch: int | None = None,
    rng: Seed = None,
    progress: bool | None = None,
) -> BootstrapResult:
    """Estimate the standard error and bias of a statistic of a stationary series.

    Parameters
    ----------
    x, method, axis, rng, progress
        As in `resample`.
    statistic : callable
        Takes an array shaped like `x` and returns a number or an array. If it has an argument
        ``axis``, it is given batches of replicates, stacked on a new first axis, and the time
        axis as a negative number.
    n_resamples : int, default 999
        The number of replicates, at least 2.
    confidence_level : float, default 0.95
        The level of the interval.
    interval : {"normal", "basic", "percentile"}, default "normal"
        The estimate plus and minus a normal quantile times the standard error; the
        replicates' quantiles reflected about the estimate; or those quantiles. The last two
        inherit the bias of the replicates, and cover less.
    vectorized : bool, optional
        Whether to give `statistic` batches; by default, whether it has an argument ``axis``.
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

    Examples
    --------
    >>> import wiseboot as wb
    >>> from wiseboot import wavestrap as ws
    >>> result = ws.bootstrap(wb.data("BMW")["BMW"], ws.autocorrelation, ws.DWT(), rng=0)
    >>> round(float(result.estimate), 3), round(float(result.standard_error), 2)
    (0.081, 0.02)
    """
    if not callable(statistic):
        raise TypeError(f"statistic is {statistic!r}. Pass a function, such as numpy.var.")
    total = _inputs.integer(n_resamples, "n_resamples", 2)
    confidence_level = _inputs.probability(confidence_level, "confidence_level")
    interval = _inputs.choice(interval, "interval", INTERVALS)
    if vectorized is None:
        vectorized = _takes_axis(statistic)
    size = 1 if batch is None else min(_inputs.integer(batch, "batch", 1), total)
    job = _Resampling(x, method, axis)
    estimate, evaluate = _evaluator(statistic, _inputs.flag(vectorized, "vectorized"), job)
    if not np.isfinite(estimate).any():
        constant = ", which is constant" if not np.ptp(job.data.values, axis=-1).all() else ""
        raise ValueError(
            f"statistic is NaN or infinite for x{constant}, so there is nothing to bootstrap. "
            "Use a statistic that is defined for these data."
        )
    _runtime.require_memory(
        3 * (total * estimate.size + size * job.data.values.size),
        f"n_resamples={total:,} values of a statistic of size {estimate.size:,}, in batches",
        "Lower n_resamples or batch.",
    )

    chunks = job.chunks(total, rng, progress)
    batches = chunks if batch is None else _regroup(chunks, size)
    values = np.concatenate(list(map(evaluate, batches)), axis=-1)
    if bad := np.count_nonzero(~np.isfinite(values.reshape(-1, total)).all(axis=0)):
        _runtime.warn(
            f"statistic is NaN or infinite for {bad} of {total} replicates, so its standard "
            "error and interval are NaN. Make it defined for every series, or use the finite "
            "values of bootstrap_distribution.",
            RuntimeWarning,
        )
    per_series = estimate.shape == (len(job.data.values),) and not job.data.is_vector
    return BootstrapResult(
        estimate=estimate[()],
        bootstrap_distribution=values,
        method=job.method,
        confidence_level=confidence_level,
        interval_kind=interval,
        basis=getattr(job.sampler, "basis", None),
        names=job.data.names if per_series else None,
    )
