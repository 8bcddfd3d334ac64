"""From results and arrays to the bytes that R's ``unserialize`` and ``readRDS`` take."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RData, RExtraInfo, RObject, RObjectType, RVersions
from rdata.unparser import unparse_data

from ..port import WiSEBootResult
from ..port._results import RList
from ._parse import node

# Version 2 of the format, which every R since 2.3.0 reads.
_VERSIONS = RVersions(format=2, serialized=0x30500, minimum=0x20300)


def _char(text: str) -> RObject:
    char = node(RObjectType.CHAR, text.encode())
    char.info.gp = CharFlags.ASCII if text.isascii() else CharFlags.UTF8
    return char


def _with_attributes(kind: RObjectType, value: Any, attributes: Mapping[str, Any]) -> RObject:
    chain = node(RObjectType.NILVALUE)
    for name, item in reversed(list(attributes.items())):
        symbol = node(RObjectType.SYM, _char(name))
        chain = node(RObjectType.LIST, (build(item), chain), tag=symbol)
    result = node(kind, value, chain if attributes else None)
    result.info.object = "class" in attributes
    return result


def build(value: Any, attributes: Mapping[str, Any] | None = None) -> RObject:
    """Convert a result, a mapping, a table or an array. Only int32 becomes R's integer."""
    extra = dict(attributes or {})
    if isinstance(value, RObject):
        return value
    if value is None:
        return node(RObjectType.NILVALUE)
    if isinstance(value, RList):
        fields = {name.replace("_", "."): _field(name, item) for name, item in value.items()}
        return build(fields, {"class": value._r_class} if value._r_class else None)
    if isinstance(value, pd.DataFrame):
        rows = value.index.astype(str).tolist() if value.index.is_unique else None
        if rows is None or isinstance(value.index, pd.RangeIndex):
            rows = np.arange(1, len(value) + 1, dtype=np.int32)
        extra |= {"class": "data.frame", "row.names": rows}
    if isinstance(value, Mapping | pd.DataFrame):
        names = np.array([str(name) for name in value], dtype=str)
        items = [build(item) for _, item in value.items()]
        return _with_attributes(RObjectType.VEC, items, {"names": names, **extra})
    array = np.asarray(value)
    flat = array.ravel(order="F")
    if array.ndim > 1:
        extra = {"dim": np.array(array.shape, dtype=np.int32), **extra}
    if flat.dtype.kind in "UO" and all(isinstance(item, str) for item in flat):
        return _with_attributes(RObjectType.STR, list(map(_char, flat)), extra)
    if flat.dtype.kind not in "biuf":
        raise TypeError(
            f"result holds a {type(value).__name__} of {flat.dtype}, which has no R form here. "
            "Pass a result of one of R's eight functions, or numeric data."
        )
    if flat.dtype in (np.bool_, np.int32):
        kind = RObjectType.LGL if flat.dtype == np.bool_ else RObjectType.INT
        return _with_attributes(kind, flat, extra)
    return _with_attributes(RObjectType.REAL, flat.astype(float), extra)


def _field(name: str, value: Any) -> RObject:
    if name == "MSECriteria":
        names = node(RObjectType.VEC, [build(None), build(list(value.columns))])
        return build(value.to_numpy(dtype=float), {"dimnames": names})
    return build([[value]] if name == "AsymptoticPValue" else np.asarray(value))


def usable_in_r(fit: WiSEBootResult) -> WiSEBootResult:
    """Lay a selected fit out so that R's follow-up functions take it.

    They need all three axes, and `WiSEConfidenceRegion` reads the level from the first row.
    """
    n_replicates, _, n_series = fit._shape
    criteria = fit.MSECriteria
    if n_series == 1:
        criteria = criteria.iloc[np.argsort(criteria["J0plusOne"] != fit.J0 + 1, kind="stable")]
    changes = {
        "MSECriteria": criteria,
        "BootIntercept": np.reshape(fit.BootIntercept, (n_replicates, n_series)),
        "BootSlope": np.reshape(fit.BootSlope, (n_replicates, n_series)),
        "BootWavelet": fit.BootWavelet.reshape(fit._shape),
    }
    return WiSEBootResult(**{**fit, **changes})


def serialize(value: Any) -> bytes:
    """Return what R's ``serialize`` would for the value's counterpart."""
    return unparse_data(RData(_VERSIONS, RExtraInfo(), build(value)), file_type="rds")
