"""From labelled inputs to a labelled result, the same however the grid is laid out or cut up."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from .. import _inputs, _time
from .._typing import Seed
from ..rng._stream import MAX_SEED, as_generator, check_seed
from . import _space, _times
from ._arrays import RUN, TIME, Field, cell_dims
from ._blocks import Chunks, Job
from ._seeds import cell_seeds

_VECTOR_DIM = "statistic"


def _warn_if_all_masked(reasons: Any) -> None:
    """Warn of a result with nothing in it, unless the grid had nothing in it either."""
    if reasons.size > 1 and all(reasons.flat):
        for reason in reasons.flat:
            if not reason.endswith(("at all times", "is constant")):
                remedy = " Pass max_missing= to allow for gaps." * ("is missing" in reason)
                _time.warn(f"Every cell is masked. In one, {reason.rstrip('.')}.{remedy}")
                return


class Cells:
    """Inputs on one grid. The `compared` ones share a time axis; `apart` keeps its own."""

    def __init__(
        self,
        *compared: Field,
        shortest: int = 2,
        apart: Field | None = None,
        join: Any = None,
        max_missing: Any = 0,
    ) -> None:
        self.fields = fields = [*compared, *([] if apart is None else [apart])]
        for i, j in combinations(range(len(fields)), 2):
            names = fields[i].name, fields[j].name
            array = _space.aligned(fields[i].array, fields[j].array, names)
            fields[j] = replace(fields[j], array=array)
        self.sizes = {d: f.array.sizes[d] for f in fields for d in cell_dims(f.array)}
        self.compared = [field.array for field in fields[: len(compared)]]
        self.max_missing = _time.share(max_missing)
        self.rows, self.axis = _times.rows(fields[: len(compared)], join, self.max_missing)
        self.step, self.step_apart = self.axis.step, None
        if apart is not None:
            rows, own = _times.rows(fields[-1:], None, self.max_missing)
            self.rows, self.step_apart = self.rows + rows, own.step
        _time.warn_units({field.name: field.array for field in fields})
        self.length = self.rows[0].length
        if self.length < shortest:
            raise ValueError(
                f"The series are too short: their {'common ' * bool(join)}length is {self.length} "
                f"and at least {shortest} is needed. Use a longer period."
            )

    def compute(
        self, job: Job, rng: Seed, progress: bool | None, settings: Mapping[str, Any]
    ) -> xr.Dataset:
        """Run the job on every cell, and record `settings` as attributes."""
        if progress is not None:
            progress = _inputs.flag(progress, "progress")
        drawn = rng is None or isinstance(rng, np.random.Generator)
        seed = int(as_generator(rng).integers(MAX_SEED)) if drawn else check_seed(rng, "rng")
        shapes = self._shapes(job)
        seeds = cell_seeds(self.compared, self.sizes, seed, as_written=job.old_seeds)
        chunks = Chunks(
            job, tuple(self.rows), shapes, self.max_missing, seeds.size, progress=progress
        )
        arrays = [self._data(*each) for each in zip(self.fields, self.rows, strict=True)]
        if any(field.array.chunks for field in self.fields):
            from ._lazy import graph

            *results, reasons = graph(chunks, seeds, arrays)
        else:
            *results, reasons = chunks(seeds, *arrays)
            _warn_if_all_masked(reasons)

        if self.max_missing:
            settings = {**settings, "max_missing": self.max_missing}
        attributes = {name: str(value) for name, value in settings.items()} | {"rng": seed}
        numbers = dict(zip(shapes, results, strict=True)) | {"seed": seeds}
        return self._labelled(numbers, reasons).assign_attrs(attributes)

    def _labelled(self, numbers: Mapping[str, Any], reasons: Any) -> xr.Dataset:
        dims, coordinates, variables = tuple(self.sizes), self._coordinates(), {}
        for name, values in numbers.items():
            variable = xr.Variable((*dims, _VECTOR_DIM)[: values.ndim], values)
            if name == "period":
                step = "" if self.step is None else f" of {self.step}"
                variable.attrs["long_name"] = f"shortest period, in steps{step}"
            variables[name + "_" * (name in coordinates or name in dims)] = variable
        return xr.Dataset(variables, coordinates).assign_coords(reason=(dims, reasons))

    def _shapes(self, job: Job) -> dict[str, tuple[int, ...]]:
        """Try made-up series, which raises now for bad options, and warns once for all cells."""
        draw = np.random.default_rng(0).uniform
        made_up = [
            draw(1, 2, (1, *field.array.shape[len(cell_dims(field.array)) : -1], rows.length))
            for field, rows in zip(self.fields, self.rows, strict=True)
        ]
        trial = (job.trial or job.compute)(*made_up, seeds=np.zeros(1, int))
        shapes = {name: np.shape(value)[1:] for name, value in trial.items()}
        if max(map(len, shapes.values())) > 1:
            raise ValueError("statistic returns a matrix. On a grid, return a number or a vector.")
        return shapes

    def _data(self, field: Field, rows: _times.Rows) -> Any:
        """Return the times that are needed, with an axis for every dimension of the cells."""
        variable = field.array.variable[..., rows.span]
        core = [dim for dim in (RUN, TIME) if dim in variable.dims]
        return variable.set_dims([*self.sizes, *core]).data

    def _coordinates(self) -> xr.Coordinates:
        """Return the first input's coordinates, and any more that the others have."""
        sets: list[xr.Dataset] = []
        taken: set[Hashable] = set()
        for number, field in enumerate(self.fields):
            own = field.array.coords.to_dataset()
            scalars = {name for name, c in own.coords.items() if not c.ndim}
            unwanted = taken | (
                scalars if number >= len(self.compared) else scalars & self.sizes.keys()
            )
            sets.append(own.drop_vars(unwanted & own.coords.keys()))
            taken |= sets[-1].coords.keys() - scalars
        # Scalars on which the inputs differ, such as their names, are dropped.
        merged = xr.merge(sets, compat="minimal", join="exact", combine_attrs="override").copy()
        for variable in merged.variables.values():
            for key in ("chunks", "chunksizes", "preferred_chunks", "shards"):
                variable.encoding.pop(key, None)
        return merged.coords
