"""Which times to take from each input, decided from the time coordinates alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _time
from .._time._doubts import _declared
from .._typing import Floats, Ints
from ._arrays import TIME, Field


@dataclass(frozen=True)
class Rows:
    """The times of one input: a `span` of it, and then `positions` within that.

    A position of -1 is a time that the input lacks. None stands for the whole span, in order.
    """

    name: str
    span: slice
    length: int
    positions: Ints | None
    declared: tuple[float, ...]

    @classmethod
    def of(cls, field: Field, indexer: Ints) -> "Rows":
        """Describe the given rows of a field."""
        present = indexer[indexer >= 0]
        start, stop = int(present.min()), int(present.max()) + 1
        whole = np.array_equal(indexer, np.arange(start, stop))
        positions = None if whole else np.where(indexer < 0, -1, indexer - start)
        declared = tuple(_declared(field.array.attrs))
        return cls(field.name, slice(start, stop), len(indexer), positions, declared)

    def take(self, values: Any) -> Floats:
        """Put a private copy of some cells' span on the common axis."""
        if self.positions is None:
            return np.ascontiguousarray(values, dtype=np.float64)
        taken = values.take(self.positions, axis=-1).astype(np.float64, copy=False)
        taken[..., self.positions < 0] = np.nan
        return taken

    def fill_value(self, values: Floats) -> float | None:
        """Return a likely fill value among these, if there is one."""
        for code in self.declared:
            if np.isclose(values, code, rtol=2e-7, atol=0).any():
                return code
        found = _time.fill_values(values)
        return next(iter(found[~np.isnan(found)]), None)


def rows(fields: list[Field], join: Any, max_missing: float) -> tuple[list[Rows], _time.Aligned]:
    """Put fields on one time axis, and warn of whatever is doubtful in their stamps."""
    for field in fields:
        if not field.array.sizes[TIME]:
            raise ValueError(f"{field.name} has no times. Check the period that was selected.")
    coordinates = {
        field.name: field.array.sizes[TIME] if field.times is None else field.times
        for field in fields
    }
    try:
        axis = _time.align(coordinates, join=join, max_missing=max_missing)
    except ValueError as error:
        if len(fields) == 1 or "must have the same length" not in str(error):
            raise
        raise ValueError(
            f"The inputs are not aligned: {fields[0].dim!r} differs. {error}"
        ) from None
    return [Rows.of(field, axis.indexers[field.name]) for field in fields], axis
