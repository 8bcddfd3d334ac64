"""The port's results, as R's lists hold them."""

import copy
from typing import Any

import numpy as np
import pandas as pd

from ..port import (
    BootstrapSampleResult,
    ConfidenceRegionResult,
    HypothesisTestResult,
    PaddingResult,
    WiSEBootResult,
)
from ..port._results import RList
from ._tree import COMPLEX, TEXT, Node
from ._vectors import flat, shape_of

_CLASSES = {
    kind._r_class: kind for kind in (WiSEBootResult, HypothesisTestResult, ConfidenceRegionResult)
}
_SCALARS: dict[str, type] = {
    **dict.fromkeys(["AsymptoticPValue", "BootstrapPValue", "dataSlope", "dataIntercept"], float),
    **dict.fromkeys(["wavFam", "wavBC", "bootDistn"], str),
    "wavFil": int,
    "by_row": bool,
}
_REPLICATES = ("BootIntercept", "BootSlope", "BootWavelet")


def result_class(names: list[str], classes: list[str]) -> type[RList] | None:
    """Return the class of result that a list is, if any. Two of them have no class in R."""
    for name in classes:
        if name in _CLASSES:
            return _CLASSES[name]
    if names[:3] == list(PaddingResult._fields[:3]) and names[3:] in ([], ["by.row"]):
        return PaddingResult
    return BootstrapSampleResult if names == ["BootSample"] else None


def standard_fields(kind: type[RList], saved: dict[str, Node]) -> dict[str, Any]:
    """Convert the fields that a class knows. One that is not of its usual form raises."""
    fields = {name: _field(name, node) for name, node in saved.items()}
    if kind is WiSEBootResult and len(fields.get("MSECriteria", ())) > 1:
        # Undo what `usable_in_r` does.
        fields["MSECriteria"] = fields["MSECriteria"].sort_values(
            "J0plusOne", ascending=False, ignore_index=True
        )
        fields |= {name: fields[name].squeeze()[()] for name in _REPLICATES if name in fields}
    return fields


def _field(name: str, node: Node) -> Any:
    if set(node.classes()) - {"ts", "mts", "matrix", "array", "zoo", "zooreg", "xts", "AsIs"}:
        raise ValueError(f"{name} has a class")
    if node.kind in (TEXT, COMPLEX) and _SCALARS.get(name) is not str and name != "TauSq":
        raise ValueError(f"{name} is not real")
    values = flat(node).reshape(shape_of(node), order="F")
    if name in _SCALARS:
        return _SCALARS[name](values.item())
    if name == "TauSq":
        return "1" if values.item() == 1 else str(values.item())
    if name == "MSECriteria":
        levels, errors = values.T
        return pd.DataFrame({"J0plusOne": _whole(levels), "meanOfMSE": errors})
    if name == "origSeriesIndex":
        return _whole(values)
    return values.astype(float, casting="safe", copy=False)


def _whole(values: Any) -> Any:
    if (values % 1 != 0).any():
        raise ValueError("a position or level is not whole")
    return values.astype(int)


def usable_in_r(fit: WiSEBootResult) -> WiSEBootResult:
    """Lay a selected fit out so that R's follow-up functions take it.

    They need all three axes, and `WiSEConfidenceRegion` reads the level from the first row.
    """
    if not all(name in fit for name in ("MSECriteria", "DataWavelet", *_REPLICATES)):
        return fit
    n_replicates, _, n_series = fit._shape
    usable, criteria = copy.copy(fit), fit.MSECriteria
    if n_series == 1:
        order = np.argsort(criteria["J0plusOne"] != fit.J0 + 1, kind="stable")
        usable.MSECriteria = criteria.iloc[order]
    usable.BootIntercept = np.reshape(fit.BootIntercept, (n_replicates, n_series))
    usable.BootSlope = np.reshape(fit.BootSlope, (n_replicates, n_series))
    usable.BootWavelet = fit.BootWavelet.reshape(fit._shape)
    return usable
