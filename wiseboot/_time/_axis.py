"""One input's time axis: its rows in order, and what is wrong with them."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Ints
from . import _calendars as calendars
from ._calendars import DAY, GREGORIAN, SECOND
from ._doubts import warn
from ._spacing import Spacing, in_order
from ._stamps import Stamps, Unreadable, as_index, is_cftime, read, seem_unsorted_dates

# More rows than this many for each one given come from a wrong stamp, not from gaps.
_MOST_INSERTED = 100


@dataclass(frozen=True)
class Rows:
    """Positions in an input, -1 for a row that it lacks, and the stamp of each."""

    positions: Ints
    stamps: Stamps

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Any) -> "Rows":
        return Rows(self.positions[rows], self.stamps[rows])


@dataclass(frozen=True)
class Axis:
    """The stamps of one input, sorted."""

    name: str
    labels: Any
    order: Ints
    spacing: Spacing

    @classmethod
    def read(cls, labels: Any, name: str, *, is_time: bool = False) -> "Axis | None":
        """Sort labels that are times. Return None if they are not, or cannot be read."""
        try:
            stamps = read(labels, is_time=is_time)
        except Unreadable as fault:
            found = "is missing" if pd.isna(fault.item) else f"is {fault.item!r}, not a date"
            warn(
                f"The time stamp of {name} at position {fault.position} {found}, so the rows of "
                f"{name} are taken in the order given. Correct it, or drop that row."
            )
            return None
        if stamps is None and seem_unsorted_dates(labels):
            warn(
                f"{name} is labelled with text that looks like dates, such as "
                f"{as_index(labels)[0]!r}, and is not in time order. Only ISO dates are read, so "
                "its rows are taken in the order given. Convert the labels with "
                "pandas.to_datetime(..., format=...)."
            )
        if stamps is None or len(stamps) < 2:
            return None
        axis = cls(name, labels, *in_order(stamps))
        # Such "years" are what a filter left of row numbers.
        return None if stamps.guessed and not axis.spacing.is_mostly_regular else axis

    @property
    def rows(self) -> Rows:
        """The rows that the input has."""
        return Rows(self.order, self.spacing.stamps)

    @property
    def in_order(self) -> bool:
        """Whether the input came oldest first."""
        return bool((np.diff(self.order) == 1).all())

    def __str__(self) -> str:
        stamps, step = self.spacing.stamps, self.spacing.step
        details = f"{len(stamps)} observations" + (f", step {step}" if step else "")
        if stamps.calendar not in (None, GREGORIAN):
            details += f", {stamps.calendar} calendar"
        return f"{self.name} runs from {stamps.text(0)} to {stamps.text(-1)} ({details})"

    def _inserted(self, rows: Ints, counts: Ints) -> Stamps:
        return replace(self.spacing.stamps[rows], times=self.spacing.later(rows, counts))

    def filled(self, span: slice = slice(None)) -> Rows:
        """Return a span of the rows, with those that lack put in."""
        rows = np.arange(len(self.order))[span]
        sizes = np.r_[np.maximum(self.spacing.jumps[rows[:-1]], 1), 1]
        if (sizes == 1).all():
            return self.rows[span]
        if sizes.sum(dtype=float) > _MOST_INSERTED * len(rows):
            stamps, at = self.spacing.stamps, rows[np.argmax(sizes)]
            raise ValueError(
                f"{self.name} lacks nearly all its rows: {stamps.text(at)} is followed by "
                f"{stamps.text(at + 1)}. Correct that stamp, or select a period without the gap."
            )
        before = np.repeat(rows, sizes)
        counts = np.arange(len(before)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        stamps = self.spacing.stamps[before]
        stamps.times[counts > 0] = self.spacing.later(before[counts > 0], counts[counts > 0])
        return Rows(np.where(counts > 0, -1, self.order[before]), stamps)

    def faults(self, span: slice = slice(None), *, gaps: str | None) -> list[str]:
        """Describe what is irregular in a span of the rows. `gaps` is the remedy for gaps."""
        stamps, step, found = self.spacing.stamps, self.spacing.step, []
        rows = np.arange(len(self.order))[span][:-1]
        jumps = self.spacing.jumps[rows]
        if (repeated := rows[jumps == 0]).size:
            found.append(
                f"{self.name} has repeated time stamps ({len(repeated):,} in all), the first "
                f"being {stamps.text(repeated[0])}, and each row counts as a step. Drop or "
                "average the repeats, or select one series if several are stacked."
            )
        if (uneven := rows[self.spacing.uneven[rows]]).size:
            found.append(
                f"{self.name} is unevenly spaced: its usual step is "
                f"{step or format(self.spacing.stride, 'g')}, but {stamps.text(uneven[0])} is "
                f"followed by {stamps.text(uneven[0] + 1)} ({len(uneven):,} such in all). Each "
                "row counts as a step. Resample it to a regular step."
            )
        if gaps is not None and (before := rows[jumps > 1]).size:
            first = self._inserted(before[:1], np.ones(1, int)).text(0)
            found.append(
                f"{self.name} has missing rows ({(jumps[jumps > 1] - 1).sum():,} in all), the "
                f"first being {first}: {stamps.text(before[0])} is followed by "
                f"{stamps.text(before[0] + 1)}. The rows around a gap count as neighbours. {gaps}"
            )
        return found

    def index(self, rows: Rows) -> pd.Index:
        """Label rows as the input does, or with dates if some are new and it has other labels."""
        given, stamps, new = as_index(self.labels), rows.stamps, rows.positions < 0
        if not new.any():
            whole = len(rows) == len(given) and self.in_order
            return given if whole else given[rows.positions]
        if stamps.calendar is None:
            timed = stamps.precision == "duration"
            numbers = pd.to_timedelta(stamps.times, "us") if timed else stamps.times
            return pd.Index(numbers, name=given.name)
        months, days = stamps.month_and_day()
        if stamps.precision == "year" and given.dtype.kind in "iu":
            return pd.Index(months // 12, name=given.name)
        if is_cftime(given[0]) or stamps.calendar in ("360_day", "all_leap", "julian", "standard"):
            return self._model_dates(given, rows, months, days)
        times = calendars.converted(stamps.times, stamps.calendar, GREGORIAN)
        index = pd.DatetimeIndex(times.astype("M8[us]"), name=given.name)
        index = index.as_unit(getattr(given, "unit", "us"))
        if isinstance(given, pd.PeriodIndex):
            return index.to_period(given.freq)
        if stamps.offsets is None or not stamps.zoned:
            return index
        utc = (index - stamps.offsets.astype("m8[us]")).tz_localize("UTC")
        zone = getattr(given, "tz", None)
        if self.spacing.step is None or self.spacing.step.unit == "second":
            return utc.tz_convert(zone or "UTC")
        if zone is None:
            return index
        local = index.tz_localize(
            zone, ambiguous=np.ones(len(index), bool), nonexistent="shift_forward"
        )
        return utc.tz_convert(zone).where(~new, local)

    @staticmethod
    def _model_dates(given: pd.Index, rows: Rows, months: Ints, days: Ints) -> pd.Index:
        if not is_cftime(given[0]):
            text = [
                f"{m // 12:04d}-{m % 12 + 1:02d}-{d:02d}"
                for m, d in zip(months, days, strict=True)
            ]
            return pd.Index(text, name=given.name)
        items = given.to_numpy()[rows.positions]
        for at in np.flatnonzero(rows.positions < 0):
            seconds, microsecond = divmod(int(rows.stamps.times[at] % DAY), SECOND)
            year, month = divmod(int(months[at]), 12)
            items[at] = given[0].replace(
                year=year - (year <= 0 and not given[0].has_year_zero),
                month=month + 1,
                day=int(days[at]),
                hour=seconds // 3600,
                minute=seconds // 60 % 60,
                second=seconds % 60,
                microsecond=microsecond,
            )
        kind = sys.modules["xarray"].CFTimeIndex if "xarray" in sys.modules else pd.Index
        return kind(items, name=given.name)
