"""Which columns tell time, and the time of each row.

A column that is taken for time reorders the rows, so the less its name says, the more its values
must look the part.
"""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa

from .._arrays import Floats
from .cells import CLOCK, matches, spread_sample
from .dates import (
    DAY,
    calendar_seconds,
    is_monotone,
    month_numbers,
    packed_dates,
    read_dates,
    times_of_day,
    week_seconds,
)
from .numbers import NumberReader
from .request import ReadError, Request, quoted
from .table import Column, Position, Table

_DATE_NAME = r"(observation )?date|datum|fecha|date ?time|time ?stamp|yyyymm(dd)?"
_YEAR_NAME = r"year|yr|yyyy|jahr|annee|an[no]?o|jaar|rok|год|年份?"
_STEP_NAME = (
    r"t|time|zeit|temps|tiempo|period|periode|(time)?step|iter|iteration|draw|frame|sweep"
    r"|cycle|generation|gen|state|epoch|obs"
)
_ROW_NUMBER_NAME = r"index|idx|id|row|sample|chain"
_PARTS = {  # the name, the least value and the greatest
    "quarter": (r"quarter|qtr|quartal|trimestre", 1, 4),
    "month": (r"month|mon?|mm|monat|mois|mes|mese|月", 1, 12),
    "week": (r"week|wk|woche", 1, 53),
    "day": (r"day|dd|dy|tag|jour|dia|日", 1, 31),
    "day of year": (r"doy|day of year|day", 1, 366),
    "hour": (r"hour|hr|hh|stunde", 0, 24),
    "minute": (r"minute", 0, 59),
}
_PART_NAME = "|".join(name for name, _, _ in _PARTS.values())
_LEAST_TELLING_ROWS = 5
_LATEST = 1e19  # nanoseconds since 1970 stay below it


class Certainty(IntEnum):
    SHAPE = 1  # evenly rising numbers, whatever their name
    STEP = 2  # numbers with a name such as time or step
    CALENDAR = 3


@dataclass(frozen=True)
class Clock:
    columns: list[Column]
    times: Floats
    certainty: Certainty

    def label(self, row: Position) -> str:
        cells = (str(column.cells[row]) for column in self.columns)
        return " ".join(cells).removesuffix(" 00:00:00")


def find_clock(
    table: Table, numbers: NumberReader, chosen: list[Column], request: Request
) -> tuple[Clock | None, list[Column]]:
    """The best clock, and all the columns that tell time. A chosen column is data."""
    if request.time is not None and request.time.lower() == "none":
        return None, []
    named = None if request.time is None else table.find(request.time, "--time")
    columns = [each for each in table.columns if each not in chosen or each is named]
    clocks = [
        clock
        for column in columns
        if (clock := _own_clock(column, table, numbers, request, column is named))
    ]
    parts = _calendar_parts(columns, numbers, clocks)
    time_columns = [*(clock.columns[0] for clock in clocks), *(each for each, _ in parts.values())]
    if named is not None:
        clocks = [clock for clock in clocks if clock.columns == [named]]
        if not clocks:
            raise ReadError(f"--time: {quoted(named.name)} holds neither dates nor numbers")
    refined = [_refined(clock, parts) for clock in clocks]
    best = max(refined, key=_merit, default=None) if len(refined) != 1 else refined[0]
    return best, time_columns


def _merit(clock: Clock) -> tuple[Certainty, int, bool]:
    return clock.certainty, len(np.unique(clock.times)), is_monotone(clock.times)


def _words(column: Column) -> str:
    """The name in lower case, without accents, punctuation or a unit in brackets."""
    name = re.sub(r"[(\[].*|(?<=[a-z])(?=[A-Z])", " ", column.name if column.is_named else "")
    letters = unicodedata.normalize("NFKD", name.lower())
    return " ".join(re.findall(r"[^\W_\d]+", re.sub("[\u0300-\u036f]", "", letters)))


def _own_clock(
    column: Column, table: Table, numbers: NumberReader, request: Request, is_asked_for: bool
) -> Clock | None:
    parsed = numbers.read(column)
    if parsed is None:
        return _written_clock(column, table, request)
    values = parsed.floats()
    present = values[~parsed.is_missing]
    if not present.size or np.abs(present).max() > _LATEST:
        return None
    certainty = _certainty_by_name(_words(column), present) or _certainty_by_shape(
        present, is_first_and_unnamed=column is table.columns[0] and not column.is_named
    )
    if is_asked_for:
        certainty = Certainty.CALENDAR
    if certainty is None:
        return None
    if (seconds := packed_dates(values)) is not None:
        return Clock([column], seconds, certainty)
    if re.fullmatch(_DATE_NAME, _words(column)) and present.min() > 3000 and present.max() < 80_000:
        values = values * DAY  # a spreadsheet's serial numbers
    return Clock([column], values, certainty)


def _written_clock(column: Column, table: Table, request: Request) -> Clock | None:
    if (seconds := read_dates(column, table, request)) is not None:
        return Clock([column], seconds, Certainty.CALENDAR)
    if not _holds_times_of_day(column):
        return None
    seconds = times_of_day(column.cells)
    past_midnight = np.unwrap(seconds, period=DAY)
    if _is_in_order(past_midnight):
        return Clock([column], past_midnight, Certainty.STEP)
    # Anything else, such as lap times, is no reason to reorder the rows.
    return Clock([column], seconds, Certainty.STEP) if _is_shuffled_grid(seconds) else None


def _certainty_by_name(words: str, values: Floats) -> Certainty | None:
    if re.fullmatch(_DATE_NAME, words) or (re.fullmatch(_YEAR_NAME, words) and _are_years(values)):
        return Certainty.CALENDAR
    if re.fullmatch(f"{_STEP_NAME}|{_YEAR_NAME}", words):
        is_time = _could_be_times(values)
    elif re.fullmatch(f"{_ROW_NUMBER_NAME}|{_PART_NAME}", words):
        is_time = _is_in_order(values)  # months that wrap round must not be sorted
    else:
        hint = re.search(rf"\b({_DATE_NAME}|{_YEAR_NAME}|time|step)\b", words)
        is_time = hint is not None and _share_one_way(values) == 1
    return Certainty.STEP if is_time else None


def _certainty_by_shape(values: Floats, is_first_and_unnamed: bool) -> Certainty | None:
    if _share_one_way(values) == 1:
        is_time = (
            is_first_and_unnamed or _are_even(np.diff(values)) or packed_dates(values) is not None
        )
    else:
        is_time = (
            is_first_and_unnamed
            and (_are_years(values) or packed_dates(values) is not None)
            and _could_be_times(values)
        )
    return Certainty.SHAPE if is_time else None


def _share_one_way(values: Floats) -> float:
    """The share of steps that go the commoner way, or 0 if there are too few to tell."""
    if len(values) < _LEAST_TELLING_ROWS:
        return 0.0
    steps = np.diff(values)
    return float(max(np.mean(steps > 0), np.mean(steps < 0)))


def _is_in_order(values: Floats) -> bool:
    return is_monotone(values) and _share_one_way(values) > 0


def _could_be_times(values: Floats) -> bool:
    """In order, or nearly; or evenly spaced, in several runs or shuffled."""
    share = _share_one_way(values)
    return share > 0 and (
        share > 0.95
        or is_monotone(values)
        or _are_even(np.diff(values))
        or _is_shuffled_grid(values)
    )


def _are_years(values: Floats) -> bool:
    return not ((values < 500) | (values > 2500)).any()


def _are_even(steps: Floats) -> bool:
    usual = np.median(steps)
    return bool(usual != 0 and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) >= 0.8)


def _is_shuffled_grid(values: Floats) -> bool:
    steps = np.diff(np.sort(values))
    return bool(steps.all()) and _are_even(steps)


def _holds_times_of_day(column: Column) -> bool:
    return 2 * matches(sample := spread_sample(column.cells), CLOCK).sum() > len(sample)


def _calendar_parts(
    columns: list[Column], numbers: NumberReader, clocks: list[Clock]
) -> dict[str, tuple[Column, Floats]]:
    """Columns such as month and day, which refine a year or a date."""
    parts: dict[str, tuple[Column, Floats]] = {}
    for column in columns:
        words, parsed = _words(column), numbers.read(column)
        is_text = parsed is None and not pa.types.is_timestamp(column.cells.type)
        if is_text and _holds_times_of_day(column):
            parts.setdefault("time of day", (column, times_of_day(column.cells)))
        for part, (name, least, greatest) in _PARTS.items():
            is_spelt = is_text and part in ("quarter", "month")
            is_called_so = re.fullmatch(name, words) or (is_spelt and words in ("", "period"))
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
    if not clocks or clocks[0].columns[0] is not columns[0] or not _are_years(clocks[0].times):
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

    if _are_years(times) and not np.nan_to_num(times % 1).any():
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
