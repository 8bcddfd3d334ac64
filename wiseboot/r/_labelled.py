"""An array and a list that keep the labels for which pandas and dicts have no room."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd


class LabelledArray(np.ndarray[Any, Any]):
    """What a labelled array of three or more dimensions is read as, such as a 3-way table.

    It is an ndarray. The labels belong to the array as it was read: a slice, a transpose or
    a result of arithmetic has none.

    Attributes
    ----------
    dimnames : tuple or None
        An Index for each axis, named as the axis is in R; None for an axis without labels.

    Examples
    --------
    >>> import numpy as np
    >>> import wiseboot as wb
    >>> counts = wb.r.LabelledArray(np.arange(4).reshape(2, 1, 2), [["a", "b"], None, ["x", "y"]])
    >>> int(counts[1, 0, 0]), int(counts.to_series()["b", 0, "x"])
    (2, 2)
    """

    dimnames: tuple[pd.Index | None, ...] | None = None

    def __new__(cls, values: Any, dimnames: Sequence[Any]) -> Self:
        """Label the axes of `values`, with a sequence or None for each."""
        array = np.asarray(values).view(cls)
        labels = tuple(None if names is None else pd.Index(names) for names in dimnames)
        if len(labels) != array.ndim or any(
            names is not None and len(names) != size
            for names, size in zip(labels, array.shape, strict=True)
        ):
            raise ValueError(
                f"dimnames do not fit the shape {array.shape}. Pass labels or None for each axis."
            )
        array.dimnames = labels
        return array

    def to_series(self) -> pd.Series:
        """Return the values with a level of the index for each axis."""
        axes = zip(self.dimnames or [None] * self.ndim, self.shape, strict=True)
        levels = [pd.RangeIndex(size) if names is None else names for names, size in axes]
        return pd.Series(np.asarray(self).ravel(), pd.MultiIndex.from_product(levels))

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        return array if array is self else np.asarray(array)[()]

    def __reduce__(self) -> Any:
        if self.dimnames is None:
            return np.asarray(self).__reduce__()
        return type(self), (np.asarray(self), self.dimnames)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.__reduce__()

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __copy__(self) -> Any:
        return self.copy()

    def copy(self, order: Any = "C") -> Any:
        """Return a copy, with the labels."""
        values = np.asarray(self).copy(order)
        return values if self.dimnames is None else type(self)(values, self.dimnames)

    def __repr__(self) -> str:
        axes = [
            f"axis {axis}{f' ({names.name})' if names.name else ''}: "
            + ", ".join([*map(str, names[:10]), *["..."] * (len(names) > 10)])
            for axis, names in enumerate(self.dimnames or ())
            if names is not None
        ]
        return "\n".join([repr(np.asarray(self)), *axes])


class LabelledList(list[Any]):
    """What a list is read as if its names are repeated, or some are missing.

    It is a list. A name finds the first element that has it, as in R.

    Attributes
    ----------
    names : list
        A name for each element as it was read, with "" where there is none.

    Examples
    --------
    >>> import wiseboot as wb
    >>> items = wb.r.LabelledList([5, 6, 7], ["a", "", "a"])
    >>> items[1], items["a"], items.names
    (6, 5, ['a', '', 'a'])
    """

    def __init__(self, items: Iterable[Any], names: Iterable[str | None]) -> None:
        super().__init__(items)
        self.names = list(names)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if not key or key not in self.names:
                raise KeyError(key)
            key = self.names.index(key)
        return super().__getitem__(key)
