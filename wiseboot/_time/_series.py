"""Validated series on a time axis."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .. import _inputs
from .._typing import Floats
from ._align import Aligned, align, share
from ._doubts import warn_fill, warn_units
from ._steps import Step
from ._tables import Table, table


@dataclass(frozen=True, kw_only=True)
class Timed(_inputs.Labelled):
    """Series as rows of a private array, oldest first, with NaN in their gaps.

    It refers to the caller's object, so a result should keep its fields and not the whole.

    Attributes
    ----------
    missing : ndarray
        The share of each series that is NaN.
    step : Step or None
        The spacing, or None without dates.
    time_axis : int
        The axis of the input along which time runs.
    """

    missing: Floats
    step: Step | None
    time_axis: int
    _table: Table = field(repr=False)

    def rebuild(self, values: Floats) -> Any:
        """Return an object like the input, on the sorted axis, from an array like `values`."""
        rows = np.reshape(values, self.values.shape)
        laid_out = rows[0] if self.is_vector else np.moveaxis(rows, -1, self.time_axis)
        return self._table.rebuild(laid_out, self.index)


def _place(name: str, source: Table, axis: Aligned, many: bool, at: tuple[int, ...]) -> str:
    """Put a position in (series, time) into words."""
    series, row = at
    place = axis.stamp(name, row) or f"position {axis.indexers[name][row]}"
    label = series if source.names is None else source.names.tolist()[series]
    return f"{place} in series {label!r}" if many else place


def _check_gaps(data: Timed, name: str, axis: Aligned, max_missing: float | None) -> None:
    """Refuse infinity, and more NaN than is allowed."""
    place = partial(_place, name, data._table, axis, not data.is_vector)
    bad = np.isinf(data.values) if max_missing else ~np.isfinite(data.values)
    worst = int(np.argmax(data.missing))
    enough = f"{np.ceil(round(data.missing[worst] * 1000, 6)) / 1000:g}"
    if bad.any():
        row, series = map(int, np.argwhere(bad.T)[0])
        given = [int(axis.indexers[name][row]), series][:: -1 if data.time_axis else 1]
        cell = axis.indexers[name][row] if data.is_vector else ", ".join(map(str, given))
        kind = "missing (NaN)" if np.isnan(data.values[series, row]) else "infinite"
        when = f" at {place((series, row))}" if axis.stamp(name, row) else ""
        remedy = "Replace or impute such values first."
        if kind != "infinite" and max_missing is not None:
            remedy = f"To allow for the gaps, pass max_missing={enough} or more."
        raise ValueError(
            f"{name} must be finite, but {name}[{cell}] is {kind}{when} "
            f"({int(bad.sum())} non-finite in all). {remedy}"
        )
    which = name
    if not data.is_vector:
        which += f"[{worst if data.names is None else data.names.tolist()[worst]!r}]"
    if data.missing[worst] == 1:
        raise ValueError(f"{which} is missing at every time. Leave it out.")
    if data.missing[worst] > (max_missing or 0) + 1e-12:
        gaps = np.isnan(data.values[worst])
        first = _place(name, data._table, axis, False, (worst, int(np.argmax(gaps))))
        raise ValueError(
            f"{which} is missing at {gaps.sum()} of {len(gaps)} times "
            f"({data.missing[worst]:.1%}), first at {first}, which is more than "
            f"max_missing={max_missing:g}. Raise it to {enough}, or select a fuller period."
        )


def _on_one_axis(
    tables: Mapping[str, Table],
    join: str | None,
    min_length: int,
    max_missing: float | None,
    single: Collection[str],
) -> list[Timed]:
    max_missing = None if max_missing is None else share(max_missing)
    given = {}
    for name, each in tables.items():
        given[name] = _inputs.series(each.numbers, name, time_axis=each.time_axis, gaps=True)
        if (
            name in single
            and _inputs.library(each.source) == "xarray"
            and len(given[name].values) > 1
        ):
            raise ValueError(
                f"{name} must be one series, but has {len(given[name].values)} along "
                f"{each.source.dims[1 - each.time_axis]!r}. Select one, or use wiseboot.grid."
            )
        if name in single:
            _inputs.require_one(given[name], name)
        _inputs.require_length(given[name], name, 1 if max_missing else min_length, each.time_axis)
    coordinates = {
        name: given[name].values.shape[-1] if each.labels is None else each.labels
        for name, each in tables.items()
    }
    axis = align(coordinates, join=join, max_missing=max_missing, is_time=False)
    if len(axis) < min_length and join:
        raise ValueError(
            f"The common period of {' and '.join(tables)} is too short: its length is "
            f"{len(axis)} and at least {min_length} is needed. Use series that overlap more."
        )
    results = []
    for name, each in tables.items():
        values, indexer = given[name].values, axis.indexers[name]
        if len(indexer) != values.shape[-1] or (indexer[1:] <= indexer[:-1]).any():
            values = np.take(values, indexer, axis=-1)
            values[:, indexer < 0] = np.nan
        is_finite = np.isfinite(values).all()
        data = Timed(
            values,
            given[name].is_vector,
            axis.index(name),
            each.names,
            missing=np.zeros(len(values)) if is_finite else np.isnan(values).mean(axis=-1),
            step=axis.step,
            time_axis=0 if given[name].is_vector else each.time_axis,
            _table=each,
        )
        _inputs.require_length(data, name, min_length, each.time_axis)
        if not is_finite:
            _check_gaps(data, name, axis, max_missing)
        place = partial(_place, name, each, axis, not data.is_vector)
        warn_fill(values, name, getattr(each.source, "attrs", None), place)
        results.append(data)
    warn_units({name: each.source for name, each in tables.items()})
    return results


def series(
    value: Any,
    name: str,
    *,
    time_axis: int | None = None,
    min_length: int = 1,
    max_missing: float | None = 0,
    single: bool = False,
) -> Timed:
    """Validate one series or a matrix of them, sort it by time, and warn of what is doubtful.

    Parameters
    ----------
    time_axis : int, optional
        By default, the time dimension of a DataArray, and otherwise 0.
    max_missing : float or None
        The share of each series that may be NaN. If positive, rows that the time axis lacks are
        inserted and count too. None is 0 for a function that has no such option.
    single : bool
        Whether to refuse more than one series.
    """
    tables = {name: table(value, name, time_axis, keep_years=not single)}
    return _on_one_axis(tables, None, min_length, max_missing, [name] if single else [])[0]


def joined(
    inputs: Mapping[str, Any],
    *,
    join: str | None = None,
    min_length: int = 1,
    max_missing: float | None = 0,
    single: Collection[str] = (),
) -> list[Timed]:
    """Do as `series` for several inputs, on one axis. Those named in `single` are one series."""
    tables = {name: table(value, name) for name, value in inputs.items()}
    return _on_one_axis(tables, join, min_length, max_missing, single)
