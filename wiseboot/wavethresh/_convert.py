"""Between a decomposition and the fields of R's list of class "wd"."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._wavelets.pyramid import pyramid
from ._object import WaveletDecomposition, check_wd, checked_wavelet

_R_NAMES = tuple(name.replace("_", ".") for name in WaveletDecomposition._fields)


def from_r_fields(fields: Mapping[str, Any]) -> Any:
    """Make a decomposition of R's fields, under R's names, or return them as they are.

    They stay as they are where the transform is not one that is ported, so that nothing in a
    file is lost.
    """
    try:
        chosen = fields["filter"]
        wavelet = checked_wavelet(chosen["filter.number"], chosen["family"], fields["bc"])
        scaling, details = (np.atleast_1d(np.asarray(fields[name])) for name in "CD")
        n_levels = int(fields["nlevels"])
        if (
            fields["type"] != "wavelet"
            or not 0 < n_levels < len(scaling).bit_length()
            or {scaling.dtype.kind, details.dtype.kind} - set("if")
        ):
            return fields
        steps = pyramid(wavelet, n_levels)
        if len(scaling) in steps.scaling.offsets:  # from wr with a start.level
            scaling = steps.completed(scaling * 1.0)
        result = check_wd(
            WaveletDecomposition._of(wavelet, n_levels, scaling * 1.0, details * 1.0)
        )
    except (KeyError, TypeError, ValueError):
        return fields
    result.filter |= {**chosen, "filter.number": wavelet.number}
    result.date = fields.get("date", result.date)
    if extra := {name: value for name, value in fields.items() if name not in _R_NAMES}:
        result._extra = extra
    return result


def to_r_fields(wd: WaveletDecomposition) -> dict[str, Any]:
    """Return the fields under R's names and with R's types.

    The two tables in ``fl.dbase`` are DataFrames that stand for matrices with column names.
    """
    fields = dict(zip(_R_NAMES, (check_wd(wd)[name] for name in wd._fields), strict=True))
    return {**fields, "nlevels": np.int32(wd.nlevels), **wd._extra}
