"""Running a function of series on every cell, the same way however the grid is cut up."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .. import _runtime
from .._typing import Floats, Seed
from ..rng._stream import MAX_SEED, as_generator, check_seed

# From series and ``rng=seed`` to named numbers, each a scalar or a vector.
Cell = Callable[..., dict[str, Any]]
_REASON = np.dtype("U96")
_VECTOR_DIM = "statistic"


def _as_array(value: Any, name: str, dim: Hashable) -> xr.DataArray:
    if isinstance(value, xr.Dataset):
        found = [k for k, v in value.items() if dim in v.dims and v.dtype.kind in "iuf"]
        if len(found) != 1:
            raise ValueError(
                f"{name} has {len(found)} numeric variables along {dim!r} ({found}). "
                "Select one, or stack them with to_dataarray()."
            )
        value = value[found[0]]
    if not isinstance(value, xr.DataArray):
        raise TypeError(f"{name} is a {type(value).__name__}. Pass an xarray DataArray.")
    if dim not in value.dims:
        raise ValueError(f"{name} has no dimension {dim!r}. Set dim to one of {value.dims}.")
    if value.dtype.kind not in "iuf":
        raise TypeError(f"{name} has dtype {value.dtype}. Pass real numbers.")
    if value.chunks is not None and len(value.chunksizes[dim]) > 1:  # a cell needs all its times
        value = value.chunk({d: -1 if d == dim else "auto" for d in value.dims})
    return value


def _require_aligned(x: xr.DataArray, y: xr.DataArray) -> None:
    remedy = "Rename, regrid or select so that both have the same cells and times."
    if not (set(x.dims) <= set(y.dims) or set(y.dims) <= set(x.dims)):
        raise ValueError(f"x and y are not aligned: they span {x.dims} and {y.dims}. {remedy}")
    for dim in set(x.dims) & set(y.dims):
        if x.sizes[dim] != y.sizes[dim]:
            raise ValueError(f"x and y are not aligned: {dim!r} differs in size. {remedy}")
    for name in x.coords.keys() & y.coords.keys():
        first, second = x[name].variable, y[name].variable
        if first.ndim and second.ndim and not first.broadcast_equals(second):
            raise ValueError(f"x and y are not aligned: {name!r} differs. {remedy}")


def _hash(*parts: Any) -> np.uint64:
    text = repr(
        [float(p) + 0 if isinstance(p, int | float | np.number) else str(p) for p in parts]
    )
    return np.uint64(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()))


def _cell_seeds(arrays: list[xr.DataArray], dim: Hashable, seed: int) -> xr.DataArray:
    """Derive a seed from each cell's labels, or from its position where it has none.

    Scalar coordinates count, so that a cell keeps its seed when it is selected by itself.
    """
    labels: dict[Hashable, xr.Variable] = {}
    for array in arrays:
        labels |= {name: c.variable for name, c in array.coords.items() if c.ndim == 0}
    for name in {d for array in arrays for d in array.dims} - {dim}:
        spanning = [array for array in arrays if name in array.dims]
        labels[name] = max(spanning, key=lambda array: name in array.coords)[name].variable
    mixed = xr.Variable((), _hash(seed))
    for name, values in labels.items():
        hashes = [_hash(seed, name, value) for value in values.to_numpy().flat]
        mixed = mixed ^ xr.Variable(values.dims, np.reshape(hashes, values.shape))
    return xr.DataArray(mixed.copy(data=(mixed.to_numpy() % np.uint64(MAX_SEED)).astype(np.int32)))


def _masked(series: list[Floats], names: tuple[str, ...]) -> str:
    for name, values in zip(names, series, strict=True):
        if bad := np.count_nonzero(~np.isfinite(values)):
            share = "all" if bad == len(values) else f"{bad} of {len(values)}"
            return f"{name} is missing or infinite at {share} times"
        if values.min() == values.max():
            return f"{name} is constant"
    return ""


@dataclass(frozen=True)
class _Block:
    """Computes the cells of one block of the grid, on whichever worker gets it."""

    cell: Cell
    names: tuple[str, ...]
    shapes: dict[str, tuple[int, ...]]
    progress: bool | None

    def __call__(self, seeds: Any, *arrays: Any) -> tuple[Any, ...]:
        shape = np.broadcast_shapes(np.shape(seeds), *(array.shape[:-1] for array in arrays))
        seeds = np.broadcast_to(seeds, shape)
        inputs = [np.broadcast_to(array, (*shape, array.shape[-1])) for array in arrays]
        outputs = {name: np.full(shape + own, np.nan) for name, own in self.shapes.items()}
        reasons = np.zeros(shape, _REASON)
        with _runtime.progress_bar(seeds.size, "Cells", self.progress) as advance:
            for at in np.ndindex(shape):
                values, reasons[at] = self._one([array[at] for array in inputs], int(seeds[at]))
                for name, value in values.items():
                    outputs[name][at] = value
                advance(1)
        return (*outputs.values(), reasons)

    def _one(self, series: list[Floats], seed: int) -> tuple[dict[str, Any], str]:
        if reason := _masked(series, self.names):
            return {}, reason
        try:
            with _runtime.nested():
                values = self.cell(*series, rng=seed)
        except MemoryError:
            raise
        except Exception as error:  # a user's statistic can raise anything
            return {}, f"{type(error).__name__}: {error}"
        if {name: np.shape(value) for name, value in values.items()} != self.shapes:
            return {}, "the result has another shape"
        if not all(np.isfinite(value).all() for value in values.values()):
            return {}, "the result is not finite"
        return values, ""


def apply(
    cell: Cell,
    inputs: Mapping[str, Any],
    dim: Hashable,
    rng: Seed,
    progress: bool | None,
    settings: Mapping[str, Any],
) -> xr.Dataset:
    """Run `cell` on every cell of the inputs, and record `settings` as attributes."""
    arrays = [_as_array(value, name, dim) for name, value in inputs.items()]
    if len(arrays) == 2:
        _require_aligned(*arrays)
    drawn = rng is None or isinstance(rng, np.random.Generator)
    seed = int(as_generator(rng).integers(MAX_SEED)) if drawn else check_seed(rng, "rng")
    # A trial on made-up series raises now for bad options, and warns once, not in every cell.
    trial = cell(
        *np.random.default_rng(0).uniform(1, 2, (len(arrays), arrays[0].sizes[dim])), rng=0
    )
    shapes = {name: np.shape(value) for name, value in trial.items()}
    if max(map(len, shapes.values())) > 1:
        raise ValueError("statistic returns a matrix. On a grid, return a number or a vector.")

    seeds, lazy = _cell_seeds(arrays, dim, seed), any(array.chunks for array in arrays)
    *outputs, reasons = xr.apply_ufunc(
        _Block(cell, tuple(inputs), shapes, False if lazy else progress),
        seeds,
        *(xr.DataArray(array.variable) for array in arrays),
        input_core_dims=[[], *[[dim]] * len(arrays)],
        output_core_dims=[*([_VECTOR_DIM] * len(shape) for shape in shapes.values()), []],
        dask="parallelized",
        output_dtypes=[*[float] * len(shapes), _REASON],
        dask_gufunc_kwargs={
            "output_sizes": dict(zip([_VECTOR_DIM], max(shapes.values()), strict=False))
        },
        keep_attrs=False,
    )
    variables = dict(zip(shapes, outputs, strict=True)) | {"reason": reasons, "seed": seeds}
    attributes = {name: str(value) for name, value in settings.items()} | {"rng": seed}
    # Coordinates bypass apply_ufunc, which in some versions strips their attributes.
    coordinates = xr.merge(
        [array.coords.to_dataset().drop_dims([dim], errors="ignore") for array in arrays],
        compat="minimal",
        join="exact",
    )
    result = xr.Dataset(variables, coordinates.coords, attributes)
    order = dict.fromkeys(d for array in arrays for d in array.dims if d != dim)
    return result.transpose(*order, ...)
