"""Applying a user's statistic to the data and to replicates: in batches, labelled, with gaps."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import _inputs, _runtime
from .._typing import Floats, Seed
from . import _labels
from ._gaps import imputations
from ._resampling import Resampling, regroup

_N_IMPUTATIONS = 24


def _parameters(statistic: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(statistic).parameters
    except (TypeError, ValueError):  # built-in functions may have no signature
        return {}


def _needs_several(statistic: Callable[..., Any]) -> bool:
    """Whether it has more than one required positional argument, besides ``axis``."""
    parameters = _parameters(statistic).values()
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return sum(p.default is p.empty and p.name != "axis" for p in positional) > 1


def _same(first: Floats | None, second: Floats | None) -> Any:
    """Compare two values element by element, to rounding. A failure is like nothing."""
    if first is None or second is None or first.shape != second.shape:
        return np.False_
    return np.isclose(first, second, rtol=1e-9, atol=0)


class Statistic:
    """A user's function, with the options that say how to call it."""

    def __init__(self, function: Any, vectorized: bool | None, labelled: bool) -> None:
        if not callable(function):
            raise TypeError(f"statistic is {function!r}. Pass a function, such as numpy.var.")
        self.function, self.labelled = function, _inputs.flag(labelled, "labelled")
        self.takes_axis = (
            "axis" in _parameters(function)
            if vectorized is None
            else _inputs.flag(vectorized, "vectorized")
        )
        if vectorized and labelled:
            raise ValueError(
                "vectorized and labelled are both True, but a labelled statistic gets one "
                "replicate at a time. Leave vectorized out."
            )
        self.vectorized = self.takes_axis and not self.labelled


class Evaluation:
    """A statistic on one job's data and replicates.

    Attributes
    ----------
    estimate : ndarray
    names : Index or None
        A label for each of its elements.
    gaps : {"kept", "dropped", "filled"} or None
        How the statistic meets gaps.
    """

    def __init__(self, statistic: Statistic, job: Resampling) -> None:
        self._statistic, self._job, self._data = statistic, job, job.data
        self._order: list[Any] | None = None
        self._place, self._by_column, values = 0, False, job.data.values
        # The data, with anything in the gaps, to learn how the statistic behaves.
        self._whole = values
        if job.missing:
            self._whole = np.array(
                [
                    np.where(np.isnan(row), np.resize(row[row == row], len(row)), row)
                    for row in values
                ]
            )
        self.gaps = self._way_with_gaps() if job.missing else None
        shown = values if self.gaps == "kept" else self._whole
        first = self._first(self._without_gaps(shown) if self.gaps == "dropped" else shown)
        self._order, self.estimate = _labels.keys(first), _labels.numbers(first)
        self.names = _labels.labels(first)
        if self.names is None and self._reduces_each_column():
            self.names = job.data.names
        self._shape = self.estimate.shape
        if statistic.vectorized and self._shape:
            self._find_batch_axis()
        self._imputation_errors = None
        if self.gaps == "filled":
            found = self._of(imputations(values - job.fixed, _N_IMPUTATIONS) + job.fixed)
            self.estimate = np.asarray(found.mean(axis=-1))
            self._imputation_errors = found - self.estimate[..., None]
        elif self._by_column:
            self.estimate = self.of_replicates(self._whole[None].copy())[..., 0]
        if not np.isfinite(self.estimate).any():
            constant = "" if np.ptp(self._whole, axis=-1).all() else ", which is constant"
            raise ValueError(
                f"statistic is NaN or infinite for x{constant}, so there is nothing to bootstrap. "
                "Use a statistic that is defined for these data."
            )

    def _call(self, rows: Floats, labelled: bool) -> Any:
        data, statistic = self._data, self._statistic
        if not labelled:
            options = {"axis": data.axis} if statistic.vectorized else {}
            return statistic.function(data.as_given(rows), **options)
        axis = 0 if data.is_vector else data.axis + 2
        options = {"axis": axis} if statistic.takes_axis and not data.is_vector else {}
        return statistic.function(data.labelled(rows), **options)

    def _first(self, rows: Floats) -> Any:
        """Call the statistic, and say so if it fails for want of labels."""
        try:
            return self._call(rows.copy(), self._statistic.labelled)
        except Exception as error:
            if isinstance(error, TypeError) and _needs_several(self._statistic.function):
                raise TypeError(
                    "statistic is given all the series as one array, but needs more arguments "
                    f"({error}). Wrap it, as in lambda x: function(x[:, 0], x[:, 1])."
                ) from error
            if self._statistic.labelled or self._tried(self._whole, labelled=True) is None:
                raise
            raise TypeError(
                f"statistic fails on a NumPy array ({type(error).__name__}: {error}), but works "
                "on a labelled object like x. Pass labelled=True."
            ) from error

    def _tried(self, rows: Floats, labelled: bool = False) -> Floats | None:
        """Return the statistic of made-up data, or None if it fails on them."""
        try:
            with np.errstate(all="ignore"), _runtime.nested():
                value = self._call(rows.copy(), labelled or self._statistic.labelled)
                return _labels.numbers(value, self._order)
        except Exception:  # a user's statistic can raise anything
            return None

    def _reduces_each_column(self) -> bool:
        """Whether there is a number for each column, which no other column affects."""
        count, n = self._whole.shape
        if self._data.is_vector or self._data.names is None or self.estimate.shape != (count,):
            return False
        rng, before = np.random.default_rng(0), self._tried(self._whole)
        changed = np.maximum(*self._whole[:, rng.integers(n, size=(2, n))].swapaxes(0, 1))
        # Any two columns differ in some binary digit of their positions.
        for digit in range((count - 1).bit_length()):
            half = (np.arange(count) >> digit & 1).astype(bool)
            for kept in (half, ~half):
                after = self._tried(np.where(kept[:, None], self._whole, changed))
                if before is None or after is None or after.shape != before.shape:
                    return False
                if not (_same(before, after) | np.isnan(before))[kept].all():
                    return False
        return True

    def _without_gaps(self, rows: Floats) -> Floats:
        return rows if self._by_column else rows.compress(~self._job.gaps.any(axis=0), axis=-1)

    def _way_with_gaps(self) -> str:
        """Choose the first of the ways that `bootstrap` describes that suits the statistic."""
        if self._job.anchored:  # without a winter the mean is too warm, in every replicate alike
            return "filled"
        gaps, whole = self._job.gaps, self._whole
        complete, reference = ~gaps.any(axis=0), self._tried(whole)
        orders = np.argsort(whole[0]), np.random.default_rng(0).permutation(gaps.shape[-1])
        droppable = (
            not self._statistic.labelled
            and all(_same(reference, self._tried(whole[:, order])).all() for order in orders)
            and self._tried(whole[:, : gaps.shape[-1] // 2]) is not None
        )
        if droppable and (gaps == gaps[0]).all():
            return "dropped"
        # A comparison or a sort gives a number too, by taking NaN as very large or very small.
        found, far = self._tried(self._data.values), 3 * np.abs(whole).max() + 1
        extremes = (self._tried(np.where(gaps, value, whole)) for value in (far, -far))
        finite = found is not None and reference is not None and np.isfinite(found).all()
        if finite and not any(_same(found, each).any() for each in extremes):
            return "kept"
        if droppable and reference is not None and reference.shape[-1:] == (len(whole),):
            columns = enumerate(np.split(whole, len(whole)))
            self._by_column = all(
                _same(reference[..., [i]], self._tried(column)).all() for i, column in columns
            )
        return "dropped" if self._by_column or (droppable and complete.mean() > 0.5) else "filled"

    def _misshapen(self, found: tuple[int, ...]) -> ValueError:
        vectorized = self._statistic.vectorized
        remedy = "reduce only along axis, or pass vectorized=False" if vectorized else "keep one"
        return ValueError(
            f"statistic returned shape {self._shape} for the data but {found} for replicates. "
            f"Its shape must not vary: {remedy}."
        )

    def _numbers(self, rows: Floats) -> Floats:
        return _labels.numbers(self._call(rows, self._statistic.labelled), self._order)

    def _find_batch_axis(self) -> None:
        """Find where the statistic puts the batch, by using a size that stands out."""
        size = next(size for size in range(2, len(self._shape) + 3) if size not in self._shape)
        found = self._numbers(np.repeat(self._whole[None], size, axis=0)).shape
        if size not in found:
            raise self._misshapen(found)
        self._place = found.index(size)

    def _of(self, batch: Floats, shape: tuple[int, ...] | None = None) -> Floats:
        """Return the statistic of each of a batch as it stands, replicates last."""
        shape, place = self._shape if shape is None else shape, self._place
        vectorized = self._statistic.vectorized
        results = [self._numbers(batch)] if vectorized else list(map(self._numbers, batch))
        expected = (*shape[:place], len(batch), *shape[place:]) if vectorized else shape
        for result in results:
            if result.shape != expected:
                raise self._misshapen(result.shape)
        stacked = results[0] if vectorized else np.array(results)
        return np.moveaxis(stacked, place, -1) if shape else stacked

    def of_replicates(self, batch: Floats) -> Floats:
        """Return the statistic of complete replicates, which are given the data's gaps."""
        if self._by_column:
            parts = [
                self._of(batch[:, [i]].compress(~gaps, axis=-1), (*self._shape[:-1], 1))
                for i, gaps in enumerate(self._job.gaps)
            ]
            return np.concatenate(parts, axis=-2)
        if self.gaps == "dropped":
            batch = self._without_gaps(batch)
        elif self.gaps == "kept":
            batch = np.where(self._job.gaps, np.nan, batch)
        return self._of(batch)

    def distribution(
        self, total: int, batch: int | None, rng: Seed, progress: bool | None
    ) -> Floats:
        """Draw replicates and return their statistics, replicates last."""
        size = 1 if batch is None else min(_inputs.integer(batch, "batch", 1), total)
        _runtime.require_memory(
            3 * (total * self.estimate.size + size * self._data.values.size),
            f"n_resamples={total:,} values of a statistic of size {self.estimate.size:,}, "
            "in batches",
            "Lower n_resamples or batch.",
        )
        chunks = self._job.chunks(total, rng, progress)
        batches = chunks if batch is None else regroup(chunks, size)
        values = np.concatenate(list(map(self.of_replicates, batches)), axis=-1)
        if self._imputation_errors is not None:
            values += self._imputation_errors[..., np.arange(total) % _N_IMPUTATIONS]
        return values

    def warn_unless_finite(self, values: Floats, lost: str, field: str) -> None:
        """Warn if some replicates have no statistic."""
        total = values.shape[-1]
        if bad := np.count_nonzero(~np.isfinite(values.reshape(-1, total)).all(axis=0)):
            _runtime.warn(
                f"statistic is NaN or infinite for {bad} of {total} replicates, so its {lost} "
                f"NaN. Make it defined for every series, or use the finite values of {field}.",
                RuntimeWarning,
            )
