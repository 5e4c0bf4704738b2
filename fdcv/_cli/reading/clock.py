"""Which columns tell time, and the time of each row."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from fdcv._arrays import Floats, Indices
from fdcv._input import time_signs as signs
from fdcv._input.calendar import DAY, calendar_seconds, packed_dates, week_seconds
from fdcv._input.time_signs import Certainty, are_years, is_monotone
from fdcv._input.times import Times

from .cells import CLOCK, are_mostly, is_a, matches
from .dates import month_numbers, read_dates, times_of_day
from .numbers import NumberReader
from .request import ReadError, Request, listed, quoted
from .table import Column, Contents, Position

_LATEST = 1e19  # nanoseconds since 1970 stay below it


@dataclass(frozen=True)
class Clock:
    columns: list[Column]
    times: Floats
    certainty: Certainty

    def label(self, row: Position) -> str:
        cells = (str(column.cells[row]) for column in self.columns)
        return " ".join(cells).removesuffix(" 00:00:00")

    def of_rows(self, rows: Indices, table: Contents) -> Times:
        return Times(self.columns[0].name, self.times, self.label, table.place).take(rows)


def find_clock(
    table: Contents,
    numbers: NumberReader,
    chosen: list[Column],
    request: Request,
    may_be_both: bool = False,
) -> tuple[Clock | None, list[Column]]:
    """The best clock, and all the columns that tell time.

    A chosen column is data. With `may_be_both` it tells the time too, if it surely is one.
    """
    if request.time is not None and request.time.lower() == "none":
        return None, []
    named = None if request.time is None else table.find(request.time, "--time")
    columns = [each for each in table.columns if may_be_both or each not in chosen or each is named]
    clocks = [
        clock
        for column in columns
        if (clock := _own_clock(column, table, numbers, request, column is named))
        and (column not in chosen or signs.is_surely_time(clock.certainty, clock.times))
    ]
    parts = _calendar_parts(columns, numbers, clocks)
    time_columns = [*(clock.columns[0] for clock in clocks), *(each for each, _ in parts.values())]
    if named is not None:
        clocks = [clock for clock in clocks if clock.columns == [named]]
        if not clocks:
            raise ReadError(f"--time: {quoted(named.name)} holds neither dates nor numbers")
    refined = [_refined(clock, parts) for clock in clocks]
    best = max(refined, key=_merit, default=None) if len(refined) != 1 else refined[0]
    if best and best.certainty == Certainty.SHAPE:
        request.note(
            f"{listed(column.name for column in best.columns)} rises or falls like a time, and "
            "was taken as one; --time none reads it as data"
        )
    return best, time_columns


def _merit(clock: Clock) -> tuple[bool, Certainty, int, bool]:
    """A date that never changes, such as that of the last update, orders nothing."""
    count = len(np.unique(clock.times))
    return count > 1, clock.certainty, count, is_monotone(clock.times)


def _own_clock(
    column: Column, table: Contents, numbers: NumberReader, request: Request, is_asked_for: bool
) -> Clock | None:
    parsed = numbers.read(column)
    if parsed is None:
        return _written_clock(column, table, request)
    values = parsed.floats()
    present = values[~parsed.is_missing]
    if not present.size or np.abs(present).max() > _LATEST:
        return None
    certainty = signs.certainty_by_name(column.words, present) or signs.certainty_by_shape(
        present, is_first_and_unnamed=column is table.columns[0] and not column.is_named
    )
    if is_asked_for:
        certainty = Certainty.CALENDAR
    if certainty is None:
        return None
    if (seconds := packed_dates(values)) is not None:
        return Clock([column], seconds, certainty)
    if is_a(signs.DATE_NAME, column.words) and 3000 < present.min() <= present.max() < 80_000:
        values = values * DAY  # a spreadsheet's serial numbers
    return Clock([column], values, certainty)


def _written_clock(column: Column, table: Contents, request: Request) -> Clock | None:
    if (seconds := read_dates(column, table, request)) is not None:
        return Clock([column], seconds, Certainty.CALENDAR)
    if not are_mostly(column.cells, CLOCK):
        return None
    seconds = times_of_day(column.cells)
    past_midnight = np.unwrap(seconds, period=DAY)
    if signs.is_in_order(past_midnight):
        return Clock([column], past_midnight, Certainty.STEP)
    # Anything else, such as lap times, is no reason to reorder the rows.
    return Clock([column], seconds, Certainty.STEP) if signs.is_shuffled_grid(seconds) else None


def _calendar_parts(
    columns: list[Column], numbers: NumberReader, clocks: list[Clock]
) -> dict[str, tuple[Column, Floats]]:
    """Columns such as month and day, which refine a year or a date."""
    parts: dict[str, tuple[Column, Floats]] = {}
    for column in columns:
        words, parsed = column.words, numbers.read(column)
        is_text = parsed is None and not pa.types.is_timestamp(column.cells.type)
        if is_text and are_mostly(column.cells, CLOCK):
            parts.setdefault("time of day", (column, times_of_day(column.cells)))
        for part, (name, least, greatest) in signs.PARTS.items():
            is_spelt = is_text and part in ("quarter", "month")
            is_called_so = is_a(name, words) or (is_spelt and words in ("", "period"))
            if not is_called_so or not (parsed or is_spelt):
                continue
            values = parsed.floats() if parsed else _spelt_part(column, part)
            present = values[~np.isnan(values)]
            if present.size and np.isin(present, np.arange(least, greatest + 1)).all():
                parts.setdefault(part, (column, values))
                break
    return parts or _unnamed_parts(columns, numbers, clocks)


def _spelt_part(column: Column, part: str) -> Floats:
    if part == "month":
        return month_numbers(column.cells)
    quarters = [matches(column.cells, f"q0?{quarter}") for quarter in range(1, 5)]
    return np.select(quarters, [1.0, 2.0, 3.0, 4.0], np.nan)


def _unnamed_parts(
    columns: list[Column], numbers: NumberReader, clocks: list[Clock]
) -> dict[str, tuple[Column, Floats]]:
    """With no header, the columns after a repeating year are its month and day if they count."""
    if not clocks or clocks[0].columns[0] is not columns[0] or not are_years(clocks[0].times):
        return {}
    parts, times = {}, clocks[0].times
    for (part, count), column in zip((("month", 12), ("day", 31)), columns[1:-1], strict=False):
        parsed = numbers.read(column)
        if column.is_named or parsed is None or np.diff(times).all():
            break
        values = parsed.floats()
        times = times * (count + 1) + values
        if not np.isin(values, np.arange(1, count + 1)).all() or not is_monotone(times):
            break
        parts["quarter" if values.max() == 4 and part == "month" else part] = column, values
    return parts


def _refined(clock: Clock, parts: dict[str, tuple[Column, Floats]]) -> Clock:
    """A year with its month and day, or a date with its time of day."""
    unused = {part: each for part, each in parts.items() if each[0] not in clock.columns}
    columns, times = list(clock.columns), clock.times
    if not unused:
        return clock

    def use(part: str) -> Floats:
        columns.append(unused[part][0])
        return unused[part][1]

    if are_years(times) and not np.nan_to_num(times % 1).any():
        if "month" in unused:
            times = calendar_seconds(times, use("month"), use("day") if "day" in unused else 1)
        elif days := next((part for part in ("day of year", "day") if part in unused), None):
            times = calendar_seconds(times) + DAY * (use(days) - 1)
        elif "week" in unused:
            times = week_seconds(times, use("week"))
        elif "quarter" in unused:
            times = calendar_seconds(times, 3 * use("quarter"))
    if clock.certainty == Certainty.CALENDAR or len(columns) > 1:
        repeats_days = not np.nan_to_num(times % DAY).any() and not np.diff(np.sort(times)).all()
        finer = {"time of day": 1} if "time of day" in unused else {"hour": 3600, "minute": 60}
        for part, seconds in finer.items():
            if repeats_days and part in unused:
                times = times + seconds * use(part)
    return Clock(columns, times, clock.certainty)
