"""Whether rows are one series in time: in order, once each and with no gaps."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdcv._arrays import Floats, Indices
from fdcv._errors import Doubts

from .calendar import DAY

_GAP = 1.5  # usual steps; months and years vary by less
_LONGEST_HOLIDAY = 3  # working days


@dataclass(frozen=True)
class Times:
    """The time of each row: seconds for dates, any unit for steps, and NaN if there is none."""

    name: str
    values: Floats
    label: Callable[[int], str]  # a row's time as the user wrote it
    place: Callable[[int], str] = "position {}".format
    is_regular: bool = False  # declared so, as by a pandas frequency

    def take(self, rows: Indices) -> "Times":
        """Some of the rows, which keep their labels and places."""
        return dataclasses.replace(
            self,
            values=self.values[rows],
            label=lambda row: self.label(rows[row]),
            place=lambda row: self.place(rows[row]),
            is_regular=False,
        )

    @cached_property
    def doubts(self) -> Doubts:
        """Kept, since the columns of a frame share their times."""
        return time_doubts(self)


def time_doubts(times: Times, note: Callable[[str], None] | None = None) -> Doubts:
    """Any of "time_order", "time_repeats" and "time_gaps". `note` hears of holidays.

    Newest first counts as in order, since a series and its reverse have one spectrum.
    """
    if times.is_regular or len(times.values) < 2:
        return {}
    steps = times.values[1:] - times.values[:-1]
    least, most = steps.min(), steps.max()
    if least > 0 and most <= _GAP * least:
        return {}
    if np.isnan(least):
        is_timed = ~np.isnan(times.values)
        return time_doubts(times.take(np.flatnonzero(is_timed)), note) | {
            "time_order": f"there is no time at {times.place(int(np.argmin(is_timed)))}, so the "
            "time order is unknown; give every row a time, or drop those that have none"
        }
    ordered = times if least >= 0 else times.take(np.argsort(times.values, kind="stable"))
    doubts = {} if least > 0 else _repeats(ordered)
    # Sorting would interleave a panel's series, so it is no advice to give with repeats.
    if least < 0 < most and not doubts:
        turn = 1 + int(np.argmax(min(steps < 0, steps > 0, key=np.count_nonzero)))
        doubts["time_order"] = (
            f"the rows are not in time order ({times.label(turn)} follows {times.label(turn - 1)} "
            f"at {times.place(turn)}), and were used as they stand; sort them by time"
        )
    return doubts | _gaps(ordered, note)


def _repeats(times: Times) -> Doubts:
    repeats = np.flatnonzero(times.values[1:] == times.values[:-1])
    if not repeats.size:
        return {}
    first = int(repeats[0])
    advice = "each row counts as one step, so drop or average the repeats"
    if 3 * repeats.size > len(times.values):
        advice = (
            "the result mixes several series. For a panel, give each its own column or average "
            "them at each time; pool independent runs as chains"
        )
    return {
        "time_repeats": f"times are repeated in {repeats.size} row{'s' * (repeats.size > 1)}, "
        f"first {times.label(first)} at {times.place(first)} and {times.place(first + 1)}; {advice}"
    }


def _gaps(times: Times, note: Callable[[str], None] | None) -> Doubts:
    steps = times.values[1:] - times.values[:-1]
    forward = np.sort(steps[steps > 0])
    if not forward.size:
        return {}
    usual, has_weekends = forward[(forward.size - 1) // 2], False
    if abs(usual - DAY) <= DAY / 24:
        days = np.rint((times.values - times.values[0]) / DAY).astype(np.int64)
        working = _without_weekends(days)
        steps, usual = (working[1:] - working[:-1]).astype(float), 1
        has_weekends = working[-1] - working[0] < days[-1]
    gaps = steps[steps > _GAP * usual]
    if not gaps.size:
        return {}
    are_holidays = (
        has_weekends
        and gaps.max() - 1 <= _LONGEST_HOLIDAY
        and (gaps - 1).sum() <= _LONGEST_HOLIDAY + len(steps) / 10
    )
    if not are_holidays:
        advice = "so if much is missing, use an unbroken stretch"
        return {"time_gaps": f"{_widest_gap(times, steps, gaps.size, '')}, {advice}"}
    if note:
        note(_widest_gap(times, steps, gaps.size, " (holidays, perhaps)"))
    return {}


def _widest_gap(times: Times, steps: Floats, count: int, cause: str) -> str:
    row = int(np.argmax(steps))
    found = f"{count} gaps in time{cause}, the widest" if count > 1 else f"1 gap in time{cause},"
    return (
        f"{found} from {times.label(row)} to {times.label(row + 1)} at {times.place(row + 1)}; "
        "the rows are treated as evenly spaced"
    )


def _without_weekends(days: Indices) -> Indices:
    """Days counted without a weekend: one day of the week, or two adjacent, that hardly occur."""
    weeks, weekdays = np.divmod(days, 7)
    counts = np.bincount(weekdays, minlength=7).tolist()
    first = min(range(7), key=lambda day: counts[day - 1] + counts[day]) - 1
    is_open = np.ones(7, np.int64)
    for day in (first, first + 1):
        is_open[day] = counts[day] > max(counts) / 10
    return weeks * is_open.sum() + is_open.cumsum()[weekdays]
