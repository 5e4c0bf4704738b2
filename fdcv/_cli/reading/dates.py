"""Dates and times of day as seconds, with NaN for whatever is not one."""

import contextlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdcv._arrays import Floats
from fdcv._input.calendar import DAY, TICKS_PER_SECOND, calendar_seconds, week_seconds
from fdcv._input.time_signs import is_monotone

from .cells import (
    CLOCK,
    DATE,
    DATE_LAYOUTS,
    DAY_FIRST,
    MONTH_FIRST,
    MONTH_NAMES,
    TIME_OF_DAY,
    are_mostly,
    matches,
    spread_sample,
)
from .request import ReadError, Request, quoted
from .table import Column, Contents

_ANY_LEAP_YEAR = 2000.0


def month_numbers(cells: pa.Array) -> Floats:
    months = np.full(len(cells), np.nan)
    for number, names in enumerate(MONTH_NAMES, 1):
        months[matches(cells, rf"(?:{names})[a-zéû]*\.?|m0?{number}")] = number
    return months


def times_of_day(cells: pa.Array) -> Floats:
    """Seconds after midnight, in UTC where a cell gives its offset."""
    parts = _parts(cells, f"(?:^|[t ]){TIME_OF_DAY}$")
    hour, noon = _numbers(parts["hour"]), parts["noon"]
    hour = np.where(matches(noon, "[ap]m"), hour % 12 + 12 * matches(noon, "pm"), hour)
    second, zone, zone_minute = (
        np.nan_to_num(_numbers(parts[name])) for name in ("second", "zone", "zone_minute")
    )
    offset = 60 * zone + np.copysign(zone_minute, zone)
    return 60 * (60 * hour + _numbers(parts["minute"]) - offset) + second


def read_dates(column: Column, table: Contents, request: Request) -> Floats | None:
    """Seconds since 1970, or None if the column does not mostly hold dates."""
    cells = column.cells
    if pa.types.is_timestamp(cells.type):
        return _timestamp_seconds(cells)
    sample = spread_sample(cells.filter(matches(cells, "(?s).*[0-9].*")))
    if not are_mostly(sample, DATE):
        return None
    for iso in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        with contextlib.suppress(pa.ArrowInvalid):
            sample.cast(iso)  # fails sooner than the whole column would
            return _timestamp_seconds(cells.cast(iso))

    clock: Floats | float = 0.0
    if matches(sample, f".*[t ]{CLOCK}").any():
        clock = np.nan_to_num(times_of_day(cells))
        cells = pc.replace_substring_regex(cells, f"(?i)(?:t|,? +){CLOCK}$", "")
    encoded = cells.fill_null("").dictionary_encode()  # intraday data repeat each date many times
    days, which = encoded.dictionary, encoded.indices.to_numpy()
    layouts = [layout for layout in DATE_LAYOUTS if matches(spread_sample(days), layout).any()]
    if request.day_first is not None and {DAY_FIRST, MONTH_FIRST} & set(layouts):
        layouts = [DAY_FIRST if request.day_first else MONTH_FIRST]
    readings = [_read_layout(days, layout)[which] + clock for layout in layouts]
    fewest_failures = min((np.isnan(each).sum() for each in readings), default=0)
    readings = [each for each in readings if np.isnan(each).sum() == fewest_failures]
    if len(readings) > 1:
        return _likeliest(readings, column, table, request)
    return readings[0] if readings else None


def _likeliest(readings: list[Floats], column: Column, table: Contents, request: Request) -> Floats:
    """Only the order of the rows bears on the result, so only a doubt about that is refused."""
    first, *others = (np.argsort(each, kind="stable") for each in readings)
    if all(np.array_equal(first, order) for order in others):
        return min(readings, key=_unevenness)
    row = np.argmax(np.ptp(readings, axis=0) > 0)
    doubt = f"{table.place(row)}: the date {quoted(column.cells[row])} can be read in several ways"
    if in_order := list(filter(is_monotone, readings)):
        seconds = min(in_order, key=_unevenness)
        date = np.datetime_as_string(np.array(seconds[row] // DAY).astype("M8[D]"))
        request.note(f"{doubt}, and was taken as {date}, which has the rows in order")
        return seconds
    raise ReadError(
        f"{doubt}, and the order of the rows depends on it; give --day-first or --month-first, "
        "write the years in full, or keep the file's order with --time none"
    )


def _unevenness(seconds: Floats) -> float:
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return float(steps.max() / steps.min()) if steps.size else 1.0


def _read_layout(cells: pa.Array, layout: str) -> Floats:
    parts = _parts(cells, f"^{layout}$")
    numbers = {name: _numbers(part) for name, part in parts.items() if name != "name"}
    year = _with_century(numbers.get("year", np.full(len(cells), _ANY_LEAP_YEAR)))
    if "week" in numbers:
        return week_seconds(year, numbers["week"])
    if "next_year" in numbers:  # 2019/20
        return calendar_seconds(np.where((numbers["next_year"] - year) % 100 == 1, year, np.nan))
    if "name" in parts:
        month = month_numbers(parts["name"])
    elif "month" in numbers:
        month = numbers["month"]
        if "day" not in numbers and set(month[~np.isnan(month)]) == {1, 2, 3, 4}:
            month = 3 * month  # 1990:1 to 1990:4 are quarters
    else:
        month = 3 * numbers["quarter"] if "quarter" in numbers else 6 * numbers["half"]
    return calendar_seconds(year, month, numbers.get("day", 1))


def _with_century(year: Floats) -> Floats:
    """Two-digit years run on past a century's end if they are in order, or else start at 1969."""
    is_short = year < 100
    if is_short.any():
        short = year[is_short]
        unwrapped = np.unwrap(short, period=100)
        if is_monotone(unwrapped):
            year[is_short] = unwrapped + 100 * ((2068 - unwrapped.max()) // 100)
        else:
            year[is_short] = short + np.where(short < 69, 2000, 1900)
    return year


def _parts(cells: pa.Array, pattern: str) -> dict[str, pa.Array]:
    found = pc.extract_regex(cells, f"(?i){pattern}")
    return dict(zip((field.name for field in found.type), found.flatten(), strict=True))


def _numbers(digits: pa.Array) -> Floats:
    present = pc.if_else(pc.equal(digits, ""), None, digits)
    return present.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _timestamp_seconds(cells: pa.Array) -> Floats:
    ticks = cells.cast(pa.int64()).to_numpy(zero_copy_only=False)
    return ticks / TICKS_PER_SECOND[cells.type.unit]
