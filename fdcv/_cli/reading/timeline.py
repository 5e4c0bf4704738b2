"""Rows put in time order, with a word about gaps and repeats."""

import numpy as np
import pyarrow.compute as pc

from fdcv._arrays import Flags, Floats, Indices

from .clock import Clock
from .dates import DAY
from .request import ReadError, Request, counted, quoted
from .table import Contents
from .time_signs import Certainty

_GAP = 1.5  # usual steps; months and years vary by less
_MOST_PANEL_COLUMNS = 20


def rows_in_time_order(clock: Clock, has_data: Flags, table: Contents, request: Request) -> Indices:
    is_timed = ~np.isnan(clock.times)
    if (has_data & ~is_timed).any():
        row = np.argmax(has_data & ~is_timed)
        raise ReadError(
            f"{table.place(row)}: {quoted(clock.label(row))} in the time column "
            f"{quoted(clock.columns[0].name)} is not a time like the others; mend it, leave it out "
            "with --lines, or keep the file's order with --time none"
        )
    rows = np.flatnonzero(is_timed)
    steps = np.diff(clock.times[rows])
    if (steps < 0).any():
        # Newest first is turned round whole, so that rows of one time are reversed as well.
        is_reversed = (steps <= 0).all()
        ordered = rows[::-1] if is_reversed else rows[np.argsort(clock.times[rows], kind="stable")]
        has_repeats = not np.diff(clock.times[ordered]).all()
        if has_repeats and not is_reversed and clock.certainty != Certainty.CALENDAR:
            row = rows[np.argmax(steps < 0) + 1]
            request.warn(
                f"times are repeated: {quoted(clock.columns[0].name)} starts again at "
                f"{table.place(row)}, as if several runs were joined; the file's order was kept, "
                "and --lines reads one run alone"
            )
            return rows
        request.note(
            f"the rows were sorted into time order by {quoted(clock.columns[0].name)}; "
            "--time none keeps the file's order"
        )
        rows = ordered
    _warn_of_repeats(clock, rows, table, request)
    _warn_of_gaps(clock, rows, table, request)
    return rows


def _warn_of_repeats(clock: Clock, rows: Indices, table: Contents, request: Request) -> None:
    repeats = np.flatnonzero(np.diff(clock.times[rows]) == 0)
    if not repeats.size:
        return
    first, second = rows[repeats[0] : repeats[0] + 2]
    message = (
        f"times are repeated in {counted(repeats.size, 'row')}, first {clock.label(first)} at "
        f"{table.place(first)} and {table.place(second)}; each row counts as one step"
    )
    if 3 * repeats.size > len(rows):
        unit = _panel_unit(clock, len(rows) / (len(rows) - repeats.size), table)
        message += (
            f". If this is a panel{f' by {quoted(unit)}' if unit else ''}, the result mixes its "
            "series: give each a column of its own"
        )
    request.warn(message)


def _panel_unit(clock: Clock, rows_per_time: float, table: Contents) -> str | None:
    """A column with about as many different values as each time has rows."""
    for column in table.columns[:_MOST_PANEL_COLUMNS]:
        values = len(pc.unique(column.cells))
        if column not in clock.columns and rows_per_time <= values <= 2 * rows_per_time:
            return column.name
    return None


def _warn_of_gaps(clock: Clock, rows: Indices, table: Contents, request: Request) -> None:
    times = clock.times[rows]
    steps = np.diff(times)
    if not steps.any():
        return
    usual, cause = _lower_median(steps[steps > 0]), ""
    if abs(usual - DAY) <= DAY / 24:
        days = np.round((times - times[0]) / DAY).astype(np.int64)
        steps, usual = np.diff(_without_weekends(days)), 1.0
        if steps.max() <= 3 and steps.sum() < days[-1]:
            cause = " (holidays, perhaps)"
    gaps = np.count_nonzero(steps > _GAP * usual)
    if gaps:
        before, after = rows[np.argmax(steps) :][:2]
        request.warn(
            f"{counted(gaps, 'gap')} in time{cause}, {'the widest ' if gaps > 1 else ''}from "
            f"{clock.label(before)} to {clock.label(after)} at {table.place(after)}; "
            "the rows are treated as evenly spaced"
        )


def _lower_median(steps: Floats) -> float:
    return float(np.quantile(steps, 0.5, method="lower"))


def _without_weekends(days: Indices) -> Floats:
    """Days counted without the one or two days of the week that hardly ever occur."""
    weeks, weekdays = np.divmod(days, 7)
    counts = np.bincount(weekdays, minlength=7)
    is_open = counts > counts.max() / 10
    if is_open.sum() < 5:
        return days.astype(float)
    return (weeks * is_open.sum() + np.cumsum(is_open)[weekdays]).astype(float)
