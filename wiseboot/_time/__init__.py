"""Time axes: reading them from pandas, xarray and polars, and checking, sorting and joining them.

Neither xarray nor polars is imported here: their objects can only come from a caller who has.
"""

from ._align import Aligned, align, describe_share, share
from ._doubts import DataWarning, fill_values, warn, warn_fill, warn_units
from ._positional import warn_positional
from ._series import Timed, joined, series
from ._steps import Step, describe, per_year, steps
from ._tables import is_measured, time_coordinate, time_dimension

__all__ = [
    "Aligned",
    "DataWarning",
    "Step",
    "Timed",
    "align",
    "describe",
    "describe_share",
    "fill_values",
    "is_measured",
    "joined",
    "per_year",
    "series",
    "share",
    "steps",
    "time_coordinate",
    "time_dimension",
    "warn",
    "warn_fill",
    "warn_positional",
    "warn_units",
]
