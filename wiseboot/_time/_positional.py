"""Warnings for the functions that take rows by position, as R does."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _inputs
from ._align import difference
from ._axis import Axis
from ._doubts import warn, warn_fill, warn_units
from ._tables import Table, table


def _warn_values(source: Table, values: Any, name: str) -> None:
    """Warn of fill values in series that have time last, in the order given."""

    def where(at: tuple[int, ...]) -> str:
        return f"position {at[-1]}" + (f" in series {at[0]}" if len(values) > 1 else "")

    warn_fill(values, name, getattr(source.source, "attrs", None), where)


def warn_positional(inputs: Mapping[str, Any], *, time_axis: int = 0) -> None:
    """Warn of all that is doubtful in inputs that `_inputs.series` has accepted."""
    axes = []
    for name, value in inputs.items():
        source = table(value, name, time_axis, keep_years=True)
        values = np.asarray(source.numbers)
        if values.dtype.kind not in "iuf":
            values = _inputs.floats(source.numbers, name)
        rows = values[None] if values.ndim == 1 else np.moveaxis(values, source.time_axis, -1)
        _warn_values(source, rows, name)
        if (axis := Axis.read(source.labels, name)) is None:
            continue
        axes.append(axis)
        if not axis.in_order:
            stamps = axis.spacing.stamps[np.argsort(axis.order)]
            at = int(np.argmax(np.diff(stamps.instants) < 0))
            warn(
                f"{name} is not in time order: {stamps.text(at)} is followed by "
                f"{stamps.text(at + 1)}. Its rows are taken by position, as in R. Sort it first."
            )
        for fault in axis.faults(gaps="Fill them in first."):
            warn(fault)
    if len(axes) > 1 and (found := difference(axes)):
        warn(
            f"{found}. They are compared by position, as in R. Select the same times in each, "
            "or use wiseboot.inference with join='inner'."
        )
    warn_units(inputs)
