"""Validation: turn what people pass into plain numbers and float64 arrays, or say why not."""

import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._typing import Floats


@dataclass(frozen=True)
class Labelled:
    """Series as rows of a private array, with the pandas labels that they came with."""

    values: Floats
    is_vector: bool
    index: pd.Index | None = None
    names: pd.Index | None = None

    @property
    def name(self) -> Any:
        """The label of the first series, if it has one."""
        return None if self.names is None else self.names[0]


def is_missing(value: Any) -> bool:
    """Whether a scalar stands for R's ``NA``."""
    return value is None or value is pd.NA or (_is_real(value) and math.isnan(value))


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def floats(value: Any, name: str) -> Floats:
    """Copy to float64, with NaN for anything missing."""
    try:
        raw = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths. Give every series the same length."
        ) from None
    if raw.dtype.kind in "iuf":
        result = np.array(raw, dtype=np.float64)
        if np.ma.isMaskedArray(value):
            result[np.ma.getmaskarray(value)] = np.nan
        return result
    for item in raw.flat:
        if raw.dtype.kind != "O" or not (_is_real(item) or is_missing(item)):
            found = "text" if isinstance(item, str | bytes) else type(item).__name__
            raise TypeError(
                f"{name} must hold real numbers, but holds {found} ({str(item)[:40]!r}). "
                "Select the numeric columns, or convert with astype(float)."
            )
    items = [np.nan if is_missing(item) else float(item) for item in raw.flat]
    return np.array(items, dtype=np.float64).reshape(raw.shape)


def finite(value: Any, name: str) -> Floats:
    """Copy to float64, refusing NaN and infinity."""
    result = floats(value, name)
    bad = ~np.isfinite(result)
    if bad.any():
        first = ", ".join(map(str, np.argwhere(np.atleast_1d(bad))[0]))
        kind = "missing (NaN)" if np.isnan(result[bad][0]) else "infinite"
        raise ValueError(
            f"{name} must be finite, but {name}[{first}] is {kind} "
            f"({int(bad.sum())} non-finite in all). Replace or impute such values first."
        )
    return result


def series(value: Any, name: str, *, time_axis: int = 0, min_length: int = 1) -> Labelled:
    """Validate one series or a matrix of them, and put time on the last axis."""
    if value is None:
        raise TypeError(f"{name} is None. Pass a numeric vector or matrix.")
    values = finite(value, name)
    if values.ndim not in (1, 2):
        raise ValueError(
            f"{name} has {values.ndim} dimensions. Pass one series, or a matrix of series."
        )
    if values.size == 0:
        raise ValueError(f"{name} is empty (shape {values.shape}). Pass some observations.")
    is_vector = values.ndim == 1
    index = names = None
    if isinstance(value, pd.Series):
        index, names = value.index, pd.Index([value.name], tupleize_cols=False)
    elif isinstance(value, pd.DataFrame):
        index, names = value.axes[time_axis], value.axes[1 - time_axis]
    rows = values[None] if is_vector else np.moveaxis(values, time_axis, -1)
    if rows.shape[-1] < min_length:
        hint = "" if is_vector else f", or check its orientation (shape {values.shape})"
        raise ValueError(
            f"{name} is too short: its length is {rows.shape[-1]} and at least {min_length} "
            f"is needed. Use a longer series{hint}."
        )
    return Labelled(np.ascontiguousarray(rows), is_vector, index, names)


def one_series(value: Any, name: str, *, min_length: int = 1) -> Labelled:
    """Validate a vector or a one-column matrix."""
    shape: Any = getattr(value, "shape", ())
    data = series(value, name, min_length=1 if len(shape) == 2 and shape[1] > 1 else min_length)
    if len(data.values) > 1:
        raise ValueError(
            f"{name} must be one series, but has {len(data.values)} columns. Select one."
        )
    return data


def same_length(first: Labelled, second: Labelled, names: str) -> int:
    """Return the length that two inputs share."""
    n, m = first.values.shape[-1], second.values.shape[-1]
    if n != m:
        raise ValueError(
            f"{names} must have the same length, but have {n} and {m} observations. "
            "Cut them to a common period."
        )
    return n


def dyadic_levels(data: Labelled, name: str) -> int:
    """Return J for series of length 2**J."""
    length = data.values.shape[-1]
    if length & (length - 1):
        raise ValueError(
            f"{name} has length {length}, which is not a power of two. Pad it to "
            f"{1 << length.bit_length()} with padVector (padMatrix for several series), "
            f"or cut it to {1 << length.bit_length() - 1}."
        )
    return length.bit_length() - 1


def scalar(value: Any) -> Any:
    """Unwrap an array of one element, since R makes no difference between the two."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def number(value: Any, name: str) -> float:
    """Validate one finite number."""
    value = scalar(value)
    if not _is_real(value):
        raise TypeError(f"{name} must be one number, but is {value!r}. Pass a number.")
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}. Pass a finite number.")
    return float(value)


def integer(value: Any, name: str, low: int, high: int | None = None, why: str = "") -> int:
    """Validate a whole number between two bounds; 100.0 counts as whole."""
    as_float = number(value, name)
    if not as_float.is_integer() or as_float < low or (high is not None and as_float > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} is {value}. Pass a whole number {span}{why}.")
    return int(as_float)


def probability(value: Any, name: str) -> float:
    """Validate a number strictly between 0 and 1."""
    result = number(value, name)
    if not 0 < result < 1:
        raise ValueError(f"{name} is {value}. Pass a fraction strictly between 0 and 1.")
    return result


def pair(value: Any, name: str) -> Floats:
    """Validate an intercept and a slope."""
    result = finite(value, name).ravel()
    if result.size != 2:
        raise ValueError(f"{name} has {result.size} values. Pass two: (intercept, slope).")
    return result


def flag(value: Any, name: str) -> bool:
    """Validate True or False; 0 and 1 pass, as in R."""
    value = scalar(value)
    if not (isinstance(value, bool | np.bool_ | numbers.Real) and value in (0, 1)):
        raise TypeError(f"{name} is {value!r}. Pass True or False.")
    return bool(value)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """Validate one of a set of names."""
    if not (isinstance(value, str) and value in options):
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} is {value!r}, which is unknown. Choose one of {listed}.")
    return str(value)


def position(value: Any, labels: Iterable[Any], name: str) -> int:
    """Validate a label, or else a position, and return the position."""
    if value in (known := list(labels)):
        return known.index(value)
    if isinstance(value, numbers.Integral) and 0 <= int(value) < len(known):
        return int(value)
    raise ValueError(
        f"{name} is {value!r}. Pass a position below {len(known)}, or a label like {known[0]!r}."
    )
