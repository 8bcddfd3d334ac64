"""From rdata's tree to NumPy, pandas and this package's results."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObject, RObjectType

from ..port import (
    BootstrapSampleResult,
    ConfidenceRegionResult,
    HypothesisTestResult,
    PaddingResult,
    WiSEBootResult,
)
from ..port._results import RList

NOT_DATA = object()  # a function, an environment, a call and the like

_NUMERIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.CPLX)
_CLASSES = {
    kind._r_class: kind for kind in (WiSEBootResult, HypothesisTestResult, ConfidenceRegionResult)
}
ADDED_LATER = {"XParam", "bootDistn", "by_row"}  # fields that an older or simpler result lacks
_SCALARS: dict[str, type] = {
    **dict.fromkeys(["AsymptoticPValue", "BootstrapPValue", "dataSlope", "dataIntercept"], float),
    **dict.fromkeys(["wavFam", "wavBC", "bootDistn"], str),
    "wavFil": int,
    "by_row": bool,
}


def _resolve(obj: RObject) -> RObject:
    return obj if obj.referenced_object is None else obj.referenced_object


@dataclass(frozen=True)
class Reader:
    """Converts the objects of one file, whose unmarked text is in `encoding`."""

    encoding: str

    def name(self, symbol: RObject) -> str:
        """Return the name that a symbol stands for."""
        return self._text(_resolve(symbol).value) or ""

    def _text(self, char: RObject) -> str | None:
        if char.value is None:
            return None
        marked = {CharFlags.LATIN1: "latin-1", CharFlags.UTF8: "utf-8"}
        encoding = next((e for flag, e in marked.items() if char.info.gp & flag), self.encoding)
        try:
            return char.value.decode(encoding)
        except (LookupError, UnicodeDecodeError):  # version 2 does not record the encoding
            return char.value.decode("latin-1")

    def _attributes(self, obj: RObject) -> dict[str, RObject]:
        found, pair = {}, obj.attributes
        while pair is not None and pair.tag is not None:
            found[self.name(pair.tag)], pair = pair.value
        return found

    def _flat(self, obj: RObject | None) -> Any:
        """Return an atomic vector without its attributes; NA becomes NaN or None."""
        if obj is None or obj.info.type not in (RObjectType.STR, *_NUMERIC):
            return None
        if obj.info.type is RObjectType.STR:
            return np.array([self._text(char) for char in obj.value], dtype=object)
        values = obj.value
        if np.ma.is_masked(values):
            return values.astype(float).filled(np.nan)
        if values.dtype.kind == "f":  # R's NA is a signalling NaN
            return np.where(np.isnan(values), np.nan, values)
        return np.array(values, dtype=np.int64 if values.dtype.kind == "i" else None)

    def _strings(self, obj: RObject | None) -> list[str]:
        values = self._flat(obj)
        return [] if values is None else values.tolist()

    def _labels(self, obj: RObject | None) -> pd.Index | None:
        """Return row or column names; those that are all ISO dates become dates."""
        if not (labels := self._strings(obj)):
            return None
        if all(re.fullmatch(r"\d{4}-\d\d-\d\d", str(label)) for label in labels):
            dates = pd.to_datetime(labels, errors="coerce")
            return pd.Index(labels) if dates.hasnans else dates.rename("date")
        return pd.Index(labels)

    def _array(self, obj: RObject) -> Any:
        values, shape = self._flat(obj), self._flat(self._attributes(obj).get("dim"))
        return values if shape is None else values.reshape(shape, order="F")

    def _column(self, obj: RObject) -> Any:
        """Return a vector, as the type that its class calls for."""
        values, attributes = self._flat(obj), self._attributes(obj)
        classes = self._strings(attributes.get("class"))
        if "factor" in classes:
            codes = np.nan_to_num(values).astype(int) - 1
            levels = self._strings(attributes["levels"])
            return pd.Categorical.from_codes(codes, levels, ordered="ordered" in classes)
        if "Date" in classes:
            return pd.DatetimeIndex(np.floor(values).astype("datetime64[D]"))
        if "POSIXct" in classes:
            zone = (*self._strings(attributes.get("tzone")), "")[0]
            return pd.to_datetime(values, unit="s", utc=True).tz_convert(zone or "UTC")
        return values

    def convert(self, obj: RObject) -> Any:
        """Convert any object; `NOT_DATA` if it holds no data."""
        obj = _resolve(obj)
        if obj.info.type is RObjectType.NILVALUE:
            return None
        if obj.info.type is RObjectType.VEC:
            return self._list(obj)
        if obj.info.type not in (RObjectType.STR, *_NUMERIC):
            return NOT_DATA
        attributes = self._attributes(obj)
        times = self._flat(attributes.get("tsp"))
        if "dim" in attributes and (array := self._array(obj)).ndim > 1:
            if array.ndim > 2:
                return array
            names = attributes["dimnames"].value if "dimnames" in attributes else (None, None)
            index = self._labels(names[0]) if times is None else _time_index(times, len(array))
            return pd.DataFrame(array, index, self._labels(names[1]))
        values = self._column(obj)
        if times is not None:
            return pd.Series(values, _time_index(times, len(values)))
        if "names" in attributes:
            return pd.Series(values, self._labels(attributes["names"]))
        return values.tolist()[0] if len(values) == 1 else values

    def _list(self, obj: RObject) -> Any:
        attributes = self._attributes(obj)
        names, classes = (self._strings(attributes.get(key)) for key in ("names", "class"))
        if "data.frame" in classes:
            return self._data_frame(names, obj.value, attributes.get("row.names"))
        kind = _result_class(names, classes)
        if kind is not None:
            return self._result(kind, dict(zip(names, obj.value, strict=False)))
        items = [None if item is NOT_DATA else item for item in map(self.convert, obj.value)]
        if names and all(names) and len(set(names)) == len(names):
            return dict(zip(names, items, strict=True))
        return items

    def _data_frame(self, names: list[str], columns: list[RObject], rows: RObject | None) -> Any:
        parts = []
        for name, column in zip(names, columns, strict=True):
            if column.info.type is RObjectType.VEC or "dim" in self._attributes(column):
                value = self.convert(column)
                value = list(value.values()) if isinstance(value, dict) else value
            else:
                value = self._column(column)
            if isinstance(value, pd.DataFrame):
                parts.append(value.reset_index(drop=True).add_prefix(f"{name}."))
            else:
                parts.append(pd.Series(value, name=name))
        table = pd.concat(parts, axis=1) if parts else pd.DataFrame()
        if parts and rows is not None and rows.info.type is RObjectType.STR:
            table.index = self._labels(rows) if len(table) else table.index
        return table

    def _result(self, kind: type[RList], saved: dict[str, RObject]) -> RList:
        saved = {name.replace(".", "_"): obj for name, obj in saved.items()}
        if lacking := [f for f in kind._fields if f not in saved and f not in ADDED_LATER]:
            raise ValueError(f"its {kind._r_class} object lacks {', '.join(lacking)}")
        fields = {name: self._field(name, saved[name]) for name in kind._fields if name in saved}
        if kind is WiSEBootResult and len(fields["MSECriteria"]) > 1:
            # Undo what write_rds does to a selected fit so that R's functions accept it.
            fields["MSECriteria"] = fields["MSECriteria"].sort_values(
                "J0plusOne", ascending=False, ignore_index=True
            )
            for name in ("BootIntercept", "BootSlope", "BootWavelet"):
                fields[name] = fields[name].squeeze()[()]
        return kind(**fields)

    def _field(self, name: str, obj: RObject) -> Any:
        values = self._array(obj)
        if name in _SCALARS:
            return _SCALARS[name](values.item())
        if name == "TauSq":
            return "1" if values.item() == 1 else str(values.item())
        if name == "MSECriteria":
            return pd.DataFrame({"J0plusOne": values[:, 0].astype(int), "meanOfMSE": values[:, 1]})
        return values.astype(int if name == "origSeriesIndex" else float)


def _result_class(names: list[str], classes: list[str]) -> type[RList] | None:
    for name in classes:
        if name in _CLASSES:
            return _CLASSES[name]
    if names[:3] == list(PaddingResult._fields[:3]) and names[3:] in ([], ["by.row"]):
        return PaddingResult
    return BootstrapSampleResult if names == ["BootSample"] else None


def _time_index(tsp: Any, length: int) -> pd.Index:
    """Index a ``ts``: by calendar months or quarters where it has them, else by R's times."""
    start, _, frequency = tsp
    first = start * frequency
    if frequency in (4, 12) and start >= 1000 and abs(first - round(first)) < 1e-5:
        year, part = divmod(round(first), int(frequency))
        period = f"{year}Q{part + 1}" if frequency == 4 else f"{year}-{part + 1:02}"
        return pd.period_range(period, periods=length, freq="Q" if frequency == 4 else "M")
    return pd.Index(start + np.arange(length) / frequency, name="time")
