"""Columns of years or positions, which are in a table for the statistic's use."""

import numpy as np

from .._typing import Floats

# Months, in days or in years, and business days have no more sizes of step than this.
_MOST_STEPS = 12


def _line(row: Floats) -> Floats:
    seen, times = row == row, np.arange(len(row))
    slope, intercept = np.polyfit(times[seen], row[seen], 1)
    return intercept + slope * times


def is_clock(row: Floats) -> bool:
    """Return whether a series moves one way, by steps of a few sizes, within a step of a line."""
    steps = np.diff(row)
    steps = steps[steps == steps]
    if len(steps) < 3 or not steps.any() or steps.min() < 0 < steps.max():
        return False
    largest = np.abs(steps).max()
    sizes = 1 + np.count_nonzero(np.diff(np.sort(steps)) > 1e-6 * largest)
    few = sizes <= min(_MOST_STEPS, len(steps) // 3) and np.count_nonzero(steps) >= 3
    return bool(few and np.nanmax(np.abs(row - _line(row))) <= largest)


def clocks(x: Floats) -> Floats | None:
    """Return a table's clocks without gaps, and zeros for its other series; or else None."""
    found = [i for i, row in enumerate(x) if is_clock(row)] if len(x) > 1 else []
    if len(found) in (0, len(x)):
        return None
    result = np.zeros(x.shape)
    for i in found:
        result[i] = np.where(np.isnan(x[i]), _line(x[i]), x[i])
    return result
