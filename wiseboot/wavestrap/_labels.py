"""Taking apart what a statistic returns: its numbers, and its labels if it has any."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs
from .._typing import Floats


def _keyed(value: Any) -> Any:
    """Turn anything with labels into a Series, a DataFrame or a mapping."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    library = _inputs.library(value)
    if library == "xarray" and getattr(value, "ndim", 0) in (1, 2) and value.indexes:
        return value.to_pandas()
    if library == "polars" and hasattr(value, "columns"):
        return {c.name: c.item() if len(c) == 1 else c.to_numpy() for c in value.get_columns()}
    return value


def labels(value: Any) -> pd.Index | None:
    """Return a label for each of the value's numbers, in the order of `numbers`, or None."""
    value = _keyed(value)
    if isinstance(value, pd.Series):
        return value.index
    if isinstance(value, pd.DataFrame):
        levels = [value.index.to_flat_index(), value.columns.to_flat_index()]
    elif isinstance(value, Mapping):
        levels, shape = [pd.Index(list(value), tupleize_cols=False)], numbers(value).shape[1:]
        inner = labels(next(iter(value.values()))) if len(shape) == 1 else None
        levels += map(pd.RangeIndex, shape) if inner is None else [inner.to_flat_index()]
    else:
        return None
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels)


def keys(value: Any) -> list[Any] | None:
    """Return the labels of the value's first axis, or None."""
    value = _keyed(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        return list(value.index)
    return list(value) if isinstance(value, Mapping) else None


def numbers(value: Any, order: list[Any] | None = None) -> Floats:
    """Return a statistic's value as an array, with its `keys` in a given order."""
    if isinstance(value, float) or (type(value) is np.ndarray and value.dtype == float):
        return np.array(value)
    if value is None:
        raise TypeError("statistic returned None. It must return a number or an array.")
    value = _keyed(value)
    found = None if order is None else keys(value)
    if isinstance(value, Mapping):
        parts = [numbers(part) for part in value.values()]
        if len({part.shape for part in parts}) != 1:
            raise ValueError(
                f"statistic returned parts of shapes {[part.shape for part in parts]}. "
                "Give them all one shape, or bootstrap them one at a time."
            )
        value = parts
    if not np.ma.isMaskedArray(value) and _is_truth(value):
        value = np.asarray(value, dtype=float)
    result = _inputs.floats(value, "The result of statistic")
    if order is None or found is None or found == order:
        return result
    if len(found) != len(order) or set(found) != set(order):
        raise ValueError(
            f"statistic returned the labels {order[:6]} for the data but {found[:6]} for a "
            "replicate. They must not vary: reindex its result, or reset its index."
        )
    return result[[found.index(key) for key in order]]


def _is_truth(value: Any) -> bool:
    return bool(getattr(value, "dtype", type(value)) == np.dtype(bool))
