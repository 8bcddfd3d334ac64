"""The coordinate ``reason``: text that survives xarray's arithmetic and its file formats.

As a coordinate it stays out of ``weighted`` and ``where``. But ``coarsen`` averages coordinates
too, so each text is also a number. Integer flags would not be text, and a subclass of Dataset
would not come back from a file.
"""

from typing import Any

import numpy as np
import xarray as xr

# The mark by which xarray knows objects for text. Without it, saving a lazy result would
# compute the whole grid once more, only to look at their type.
LAZY_DTYPE = np.dtype(object, metadata={"element_type": str})


class Reason(str):
    """Text that counts as 1, or as 0 if it is empty, so that its mean is the share masked."""

    __slots__ = ()
    size = 1  # which Dask asks of a single cell when it saves one

    def __float__(self) -> float:
        return float(bool(self))


class Reasons(np.ndarray[Any, Any]):
    """An array of them. xarray passes plain arrays through pandas, which makes plain text."""

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return _kept(super().__array_function__(function, types, args, kwargs))

    def __array_wrap__(self, array: Any, context: Any = None, scalar: bool = False) -> Any:
        return array[()] if scalar else _kept(array)


def _kept(result: Any) -> Any:
    if not isinstance(result, np.ndarray):
        return result
    return result.view(Reasons if result.dtype.kind == "O" else np.ndarray)


def from_text(texts: Any) -> Any:
    """Return an array of reasons with the shape of `texts`."""
    texts, none = np.asarray(texts), Reason()
    reasons = np.empty(texts.shape, object)
    reasons.reshape(-1)[:] = [
        Reason(text) if isinstance(text, str) and text else none for text in texts.flat
    ]
    return _kept(reasons)


def restore(result: xr.Dataset) -> xr.Dataset:
    """Make reasons of the plain text that a file gives back."""
    if "reason" not in result or result["reason"].dtype.kind not in "OTU":
        return result
    variable = result["reason"].variable
    if variable.chunks is None:
        reasons = from_text(variable.to_numpy())
    elif variable.encoding:
        reasons = variable.data.map_blocks(
            from_text, meta=np.empty((0,) * variable.ndim, LAZY_DTYPE)
        )
    else:
        return result  # still to be computed
    return result.drop_vars("reason").assign_coords(reason=(variable.dims, reasons))
