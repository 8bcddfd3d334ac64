"""R's ``sample``."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _inputs
from .._typing import Floats, Ints, Seed
from . import _arguments, _positions
from ._stream import RStream

_LARGEST_POPULATION = 4.5e15


def _population(x: Any) -> Any:
    """Return something with a length, whose items `_take` can pick."""
    if x is None or isinstance(x, Mapping | set | frozenset):
        raise TypeError(f"x is a {type(x).__name__}. Pass a number, or items in a list or array.")
    if isinstance(x, pd.DataFrame):
        return x.columns
    if isinstance(x, range | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return x
    if isinstance(x, list | tuple):
        kinds = {str if isinstance(item, str) else np.isscalar(item) for item in x}
        if len(kinds) > 1 or False in kinds:  # as R's list, which an array would coerce
            return np.fromiter(x, dtype=object, count=len(x))
    items = np.asanyarray(x)
    if items.dtype == object and items.ndim == 0 and hasattr(x, "__iter__"):
        return _population(list(x))
    return items.ravel(order="F")


def _upper_end(items: Any) -> int | None:
    """Return n where, as in R, a single number of 1 or more stands for 1, ..., n."""
    if len(items) != 1 or (only := np.asarray(items)).dtype.kind not in "iuf":
        return None
    if (n := float(only[0])) > _LARGEST_POPULATION and math.isfinite(n):
        raise ValueError(f"x is {n:g}. Pass at most {_LARGEST_POPULATION:g}, as R requires.")
    return int(n) if 1 <= n < math.inf else None


def _take(x: Any, items: Any, positions: Ints) -> Any:
    if isinstance(x, pd.DataFrame):
        return x.iloc[:, positions]
    if isinstance(items, range):
        return items.start + items.step * positions
    return items.take(positions)


def _chances(prob: ArrayLike, n: int, needed: int) -> Floats:
    given = np.asarray(prob)
    weights = _inputs.finite(given * 1 if given.dtype == bool else prob, "prob").ravel(order="F")
    if len(weights) != n:
        raise ValueError(f"prob has {len(weights)} values for {n} items. Give one for each.")
    if (weights < 0).any():
        raise ValueError(f"prob is negative ({weights.min():g}). Pass weights of 0 or more.")
    if (positive := np.count_nonzero(weights)) < max(needed, 1):
        raise ValueError(
            f"prob has {positive} positive values, and at least {max(needed, 1)} are needed. "
            "Give more items a weight, or lower size."
        )
    with np.errstate(over="ignore"):
        total = weights.cumsum()[-1]  # in order, since the last digit can decide R's method
    if math.isinf(total):
        raise ValueError("prob sums to infinity. Scale the weights down.")
    return weights / total


def sample(
    x: Any,
    size: float | None = None,
    replace: bool = False,
    prob: ArrayLike | None = None,
    *,
    sample_kind: str = "Rejection",
    rng: Seed = None,
) -> Any:
    """Draw items, or shuffle them, as R's ``sample`` does.

    Parameters
    ----------
    x : int or array_like
        The items. As in R, a single number n of 1 or more stands for 1, ..., n, even in a
        list; for positions counted from 0, pass ``range(n)``. A matrix is read by column, and
        the items of a DataFrame are its columns.
    size : int, optional
        Number of draws; by default, of items. A fraction is dropped.
    replace : bool, default False
        Whether an item can be drawn again.
    prob : array_like, optional
        A weight for each item. They need not sum to 1, and can be True and False.
    sample_kind : {"Rejection", "Rounding"}, default "Rejection"
        "Rounding" gives the numbers of R before 3.6.
    rng : None, int or numpy.random.Generator
        As in `rnorm`.

    Returns
    -------
    ndarray, or a pandas object like `x`

    Examples
    --------
    >>> import wiseboot as wb
    >>> wb.sample(10, rng=1)
    array([ 9,  4,  7,  1,  2,  5,  3, 10,  6,  8])
    >>> wb.sample(["a", "b"], 5, replace=True, prob=[1, 3], rng=1).tolist()
    ['b', 'b', 'b', 'a', 'b']
    """
    items = _population(x)
    upper = None if isinstance(x, pd.DataFrame) else _upper_end(items)
    n = len(items) if upper is None else upper
    count = _arguments.count(n if size is None else size, "size")
    replace = _inputs.flag(replace, "replace")
    rounding = _inputs.choice(sample_kind, "sample_kind", ("Rejection", "Rounding")) == "Rounding"
    if count and not n:
        raise ValueError(f"x is empty, and size is {count}. Pass some items.")
    if count > n and not replace:
        what = "columns, which are its items as in R" if isinstance(x, pd.DataFrame) else "items"
        raise ValueError(f"size is {count}, but x has {n} {what}. Pass replace=True, or fewer.")
    if rounding and n >= 2**31:
        raise ValueError("sample_kind='Rounding' is ported for fewer than 2**31 items. Omit it.")
    chances = None if prob is None else _chances(prob, n, 1 if replace else count)
    source = _arguments.source(rng)
    if not isinstance(source, RStream):
        positions: Ints = source.choice(n, count, replace, chances)
    elif chances is not None:
        positions = _positions.weighted(source, chances, count, replace, rounding)
    else:
        draw = _positions.with_replacement if replace else _positions.without_replacement
        positions = draw(source, n, count, rounding)
    return _take(x, items, positions) if upper is None else positions + 1
