"""`deSeasonalize`."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _inputs, _runtime
from .._typing import Floats, Ints


def as_date(item: Any) -> Any:
    """Return something with a year, a month and a day; a zoned time keeps its local date."""
    if isinstance(item, str):
        text = item.strip()
        try:
            whole_month = re.fullmatch(r"\d{4}-\d\d", text)
            return datetime.datetime.fromisoformat(text + "-01" if whole_month else text)
        except ValueError:
            raise ValueError(
                f"dates holds {item!r}, which is not an ISO date such as '2002-10-01'. Convert "
                "with pandas.to_datetime(dates, format=...), or use type='custom'."
            ) from None
    if isinstance(item, np.datetime64):
        return item.astype("datetime64[D]").item()
    if not (hasattr(item, "month") and hasattr(item, "day")):
        raise TypeError(
            f"dates holds {item!r}, which is not a date. Pass dates, periods or ISO strings, "
            "or use type='custom' to group by these values."
        )
    return item


def _groups(dates: Any, kind: str) -> Ints:
    """Number the group that each observation falls in."""
    if isinstance(dates, pd.DataFrame) and dates.shape[1] == 1:
        dates = dates.iloc[:, 0]
    if np.ndim(dates) != 1:
        raise ValueError("dates is not a vector. Pass one date or label for each observation.")
    codes, distinct = pd.factorize(pd.Series(dates))
    if (codes < 0).any():
        raise ValueError(
            f"dates[{np.argmax(codes < 0)}] is missing. Fill it in, or drop that observation."
        )
    if kind == "custom":
        return codes
    days = map(as_date, distinct)
    keys = [32 * day.month + (day.day if kind == "daily" else 0) for day in days]
    return np.array(keys, dtype=int)[codes]


def deSeasonalize(
    dates: Any, X: ArrayLike, type: str = "daily", method: str = "deMean"
) -> Floats | pd.Series | pd.DataFrame:
    """Remove the mean of each calendar day, month or other group, and perhaps its spread.

    Parameters
    ----------
    dates : array_like
        A date for each observation: ``date``, ``datetime64``, period or ISO string. With
        ``type="custom"``, any labels. They are matched to `X` by position.
    X : array_like
        One series, or one per column.
    type : {"daily", "monthly", "custom"}, default "daily"
        Group by month and day, by month, or by the value of `dates`.
    method : {"deMean", "standardize"}, default "deMean"
        Subtract the group's mean, or also divide by its standard deviation.

    Returns
    -------
    ndarray, Series or DataFrame
        With the shape and labels of `X`.

    Warns
    -----
    UserWarning
        If a group has one observation, which becomes 0; or if a constant group is
        standardised, which gives NaN. Both results are R's.

    Examples
    --------
    >>> import wiseboot as wb
    >>> dates = ["2020-01-05", "2020-07-05", "2021-01-09", "2021-07-01"]
    >>> wb.deSeasonalize(dates, [1, 20, 3, 30], type="monthly")
    array([-1., -5.,  1.,  5.])
    """
    kind = _inputs.choice(type, "type", ("daily", "monthly", "custom"))
    method = _inputs.choice(method, "method", ("deMean", "standardize"))
    data, groups = _inputs.series(X, "X"), _groups(dates, kind)
    if len(groups) != data.values.shape[-1]:
        raise ValueError(
            f"dates has {len(groups)} entries and X has {data.values.shape[-1]} observations. "
            "Give one date for each value or row of X."
        )
    table = pd.DataFrame(data.values.T)
    table -= table.groupby(groups).transform("first")  # a constant group becomes exactly zero
    grouped = table.groupby(groups)
    result = (table - grouped.transform("mean")).to_numpy(copy=True)
    if single := np.sum(np.bincount(groups) == 1):
        _runtime.warn(
            f"dates has {single} group(s) of one observation, which become 0.", UserWarning
        )
    if method == "standardize":
        spread = grouped.transform("std").fillna(1).to_numpy()
        if not spread.all():
            _runtime.warn("X is constant within a group, which standardises to NaN.", UserWarning)
        result /= np.where(spread > 0, spread, np.nan)
    if isinstance(X, pd.Series):
        return pd.Series(result[:, 0], X.index, name=X.name)
    if isinstance(X, pd.DataFrame):
        return pd.DataFrame(result, X.index, X.columns)
    return result[:, 0] if data.is_vector else result
