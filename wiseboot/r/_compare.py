"""Field-by-field comparison of two results."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs
from .._wavelets.smoothers import Wavelet
from ..port import ConfidenceRegionResult, HypothesisTestResult, PaddingResult, WiSEBootResult
from ..port._results import RList
from ._from_r import ADDED_LATER

COLUMNS = ["ok", "shape", "difference", "relative", "where"]
_TOLERANCE = 1e-9
# wavethresh's table for this filter differs from PyWavelets' by 2e-10, fifty times the others'.
_LOOSE_FILTER, _LOOSE_TOLERANCE = ("DaubLeAsymm", 10), 1e-7


@dataclass(frozen=True, eq=False)
class Report:
    """What `compare` and `verify` return. It is true if everything agrees.

    Attributes
    ----------
    ok : bool
        Whether every field agrees.
    table : DataFrame
        A row for each field: ``ok``, its ``shape``, the largest ``difference``, that as a
        share of the field's scale (``relative``), and ``where`` it is, counted from 0.
    notes : tuple of str
        The likely cause of a disagreement, and any warnings.
    defect : str or None
        The known defect on which R stopped, if it did.

    Examples
    --------
    >>> import wiseboot as wb
    >>> report = wb.r.compare([1, 2, 3], [1, 2, 5])
    >>> report.ok, report.table.loc["value", "where"]
    (False, (2,))
    """

    ok: bool
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    defect: str | None = None

    def __bool__(self) -> bool:
        return self.ok

    def _headline(self) -> str:
        if self.table.empty:
            return "Nothing was compared."
        if self.ok:
            return f"Agreement in all {len(self.table)} rows."
        return "Disagreement in " + ", ".join(map(str, self.table.index[~self.table["ok"]])) + "."

    def _shown(self) -> pd.DataFrame:
        def text(value: Any) -> str:
            if _inputs.is_missing(value):
                return ""
            return f"{value:.1e}" if isinstance(value, float) else str(value)

        return self.table.astype(object).map(text)

    def __repr__(self) -> str:
        table = [] if self.table.empty else [self._shown().to_string()]
        return "\n".join([self._headline(), *table, *self.notes])

    def _repr_html_(self) -> str:
        first, *rest = (f"<p>{html.escape(line)}</p>" for line in (self._headline(), *self.notes))
        return "".join([first, "" if self.table.empty else self._shown().to_html(), *rest])


def tolerance_for(wavelet: Wavelet | None) -> float:
    """Return the relative tolerance that the filter tables allow."""
    loose = wavelet is not None and (wavelet.family, wavelet.number) == _LOOSE_FILTER
    return _LOOSE_TOLERANCE if loose else _TOLERANCE


def _size(value: Any) -> float:
    return float(np.max(np.abs(np.asarray(value, dtype=float)), initial=0))


def _scales(result: Any) -> dict[str, float]:
    """Return scales for fields that can be zero but for rounding, from the rest of the result."""
    if isinstance(result, WiSEBootResult):
        noise = math.sqrt(abs(result.MSECriteria["meanOfMSE"].min()))
        size = max(noise, 1e-4 * _size(result.BootIntercept))
        in_data_units = ("BootIntercept", "BootWavelet", "DataWavelet", "XParam")
        slope = size / len(result.DataWavelet) ** 1.5
        return {"MSECriteria": size**2, "BootSlope": slope, **dict.fromkeys(in_data_units, size)}
    if isinstance(result, HypothesisTestResult | ConfidenceRegionResult):
        size = (
            result._size if isinstance(result, ConfidenceRegionResult) else _size(result.YWavelet)
        )
        intercept, slope = max(size, _size(result.bootIntercept)), _size(result.bootSlope)
        return {"dataIntercept": intercept, "bootIntercept": intercept, "dataSlope": slope}
    if isinstance(result, PaddingResult):
        return {"xPad": 1e-4 * _size(result.linearParam), "linearParam": _size(result.xPad)}
    if isinstance(result, pd.DataFrame) and "origSeries" in result:
        return dict.fromkeys(result.columns, _size(result["origSeries"]))
    return {}


def _row(name: Any, a: Any, b: Any, rtol: float, least_scale: float) -> list[Any]:
    x, y = np.asarray(a), np.asarray(b)
    if x.shape != y.shape:
        return [False, f"{x.shape} and {y.shape}", np.nan, np.nan, "the shapes differ"]
    if x.dtype.kind not in "iuf" or y.dtype.kind not in "iuf" or not x.size:
        differs = np.flatnonzero(x.ravel().astype(str) != y.ravel().astype(str))
        where = f"{x.flat[differs[0]]} and {y.flat[differs[0]]}" if len(differs) else None
        return [where is None, x.shape, np.nan, np.nan, where]
    x, y = x.astype(float, copy=False), y.astype(float, copy=False)
    with np.errstate(invalid="ignore"):
        gaps = np.where((x == y) | (np.isnan(x) & np.isnan(y)), 0, np.abs(x - y))
    gaps[np.isnan(gaps)] = np.inf
    at = tuple(map(int, np.unravel_index(gaps.argmax(), gaps.shape)))
    if name == "MSECriteria":  # its first column is the level, and sets no scale
        x, y = x[:, 1], y[:, 1]
    scale = max(least_scale, _size(x[np.isfinite(x)]), _size(y[np.isfinite(y)]))
    relative = gaps[at] / scale if scale else gaps[at]
    if name == "AsymptoticPValue" and scale:
        # Far in the tail, an error in the statistic grows in the p-value by about -log(p).
        rtol *= max(1, -math.log(scale))
    return [
        bool(relative <= rtol),
        gaps.shape,
        gaps[at],
        relative,
        at if gaps[at] and at else None,
    ]


def _fields(a: Any, b: Any) -> tuple[Mapping[Any, Any], Mapping[Any, Any]]:
    if (isinstance(a, RList) and isinstance(b, RList) and type(a) is not type(b)) or (
        isinstance(a, Mapping) != isinstance(b, Mapping)
    ):
        raise TypeError(
            f"a is a {type(a).__name__} and b is a {type(b).__name__}. "
            "Pass two results of the same function."
        )
    if isinstance(a, Mapping):
        return a, b
    tables = isinstance(a, pd.DataFrame) and isinstance(b, pd.DataFrame)
    if tables and a.columns.is_unique and a.columns.equals(b.columns):
        return dict(a.items()), dict(b.items())
    return {"value": a}, {"value": b}


def _only_random(a: Any, b: Any, table: pd.DataFrame) -> bool:
    """Whether the fields that differ all depend on the random stream, and only in value."""
    random = {"MSECriteria", "AsymptoticPValue", "BootstrapPValue"}
    if isinstance(a, WiSEBootResult) and len(a.MSECriteria) > 1 and a.J0 != b.J0:
        random.add("DataWavelet")  # it follows the selected level
    wrong = table[~table["ok"]]
    return (
        len(wrong) > 0
        and bool(wrong["difference"].notna().all())
        and all(name in random or str(name).lower().startswith("boot") for name in wrong.index)
    )


def compare(a: Any, b: Any, *, rtol: float | None = None) -> Report:
    """Compare two results field by field, such as one computed here and one read from R.

    Parameters
    ----------
    a, b : result, DataFrame or array_like
        Two results of the same function.
    rtol : float, optional
        The largest difference allowed, as a share of the field's scale. By default 1e-9, or
        1e-7 for "DaubLeAsymm" 10, whose filter the two languages tabulate differently. An
        asymptotic p-value p is allowed -ln(p) times as much.

    Returns
    -------
    Report

    Examples
    --------
    >>> import wiseboot as wb
    >>> x = wb.rnorm(64, rng=0)
    >>> report = wb.r.compare(wb.WiSEBoot(x, J0=2, rng=1), wb.WiSEBoot(x, J0=2, rng=2))
    >>> report.ok, report.notes[0]
    (False, 'Only the random fields differ, so the seed is the likely cause...')
    """
    if rtol is None:
        rtol = max(tolerance_for(x._wavelet if isinstance(x, RList) else None) for x in (a, b))
    elif _inputs.number(rtol, "rtol") < 0:
        raise ValueError(f"rtol is {rtol}. Pass a tolerance of 0 or more.")
    (first, second), scales = _fields(a, b), (_scales(a), _scales(b))
    rows: dict[Any, list[Any]] = {}
    for name in dict.fromkeys([*first, *second]):
        if name in first and name in second:
            least_scale = max(scale.get(name, 0) for scale in scales)
            rows[name] = _row(name, first[name], second[name], rtol, least_scale)
        else:
            excused = isinstance(a, WiSEBootResult) and name in ADDED_LATER
            rows[name] = [
                excused,
                None,
                np.nan,
                np.nan,
                f"only in {'a' if name in first else 'b'}",
            ]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="field"), COLUMNS)
    seed = (
        "Only the random fields differ, so the seed is the likely cause: set the same one, and "
        "make the same random calls since. The number of draws before a call matters."
    )
    return Report(bool(table["ok"].all()), table, (seed,) if _only_random(a, b, table) else ())
