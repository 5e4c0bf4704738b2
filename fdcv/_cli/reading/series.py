"""From a file to the series to average: chosen, in time order and without holes."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdcv._arrays import Indices

from .clock import Clock, find_clock
from .numbers import NumberReader, Numbers
from .request import ReadError, Request, counted, listed, quoted
from .source import read_table
from .table import Column, Contents
from .time_signs import Certainty
from .timeline import rows_in_time_order

# Marks for "missing" in surveys, weather records, Ken French's library and netCDF.
_SENTINEL = re.compile(r"-?9{2,}(\.9+)?|-?9\.9+|-999\.25|-32768|-?1e\+(20|3\d)|9\.96921e\+36")


@dataclass(frozen=True)
class Series:
    name: str
    values: np.ndarray
    span: str | None  # such as "1871 to 1970"


def read_series(path: Path, request: Request) -> list[Series]:
    table = read_table(path, request)
    if len(table.lines) < 2:
        raise ReadError(
            f"too few points: the table has {counted(len(table.lines), 'row')} of data, "
            "and a series must run down a column"
        )
    numbers = NumberReader(table, request)
    chosen = list(dict.fromkeys(table.find(name, "--column") for name in request.columns))
    clock, time_columns = find_clock(table, numbers, chosen, request)
    if clock and clock.certainty == Certainty.SHAPE and request.time is None:
        request.note(
            f"{listed(column.name for column in clock.columns)} rises or falls like a time, and "
            "was taken as one; --time none reads it as data"
        )
    data = {
        column: _usable(column, numbers.read(column), table, request)
        for column in chosen or _data_columns(table, numbers, clock, time_columns, request)
    }
    rows = np.arange(len(table.lines))
    if clock:
        has_data = ~np.logical_and.reduce([each.is_missing for each in data.values()])
        rows = rows_in_time_order(clock, has_data, table, request)

    found = []
    for column, parsed in data.items():
        used = _unbroken(column, parsed, rows, table, request)
        values = parsed.values[used]
        _check_values(column, values, used, table, request)
        span = f"{clock.label(used[0])} to {clock.label(used[-1])}" if clock else None
        found.append(Series(column.name, values, span))
    return found


def _data_columns(
    table: Contents,
    numbers: NumberReader,
    clock: Clock | None,
    time_columns: list[Column],
    request: Request,
) -> list[Column]:
    data: list[Column] = []
    skipped: dict[str, list[str]] = {}
    for column in table.columns:
        parsed = numbers.read(column)
        is_empty = parsed is not None and parsed.is_missing.all() and not parsed.fault
        if (clock and column in clock.columns) or (is_empty and not column.is_named):
            continue
        if column in time_columns or column.is_row_label:
            skipped.setdefault("times or row labels", []).append(column.name)
        elif parsed is None or is_empty:
            skipped.setdefault("empty" if is_empty else "text", []).append(column.name)
        else:
            data.append(column)
    reasons = [f"{listed(names)} ({reason})" for reason, names in skipped.items()]
    if not data:
        if clock:
            reasons.insert(0, f"{listed(column.name for column in clock.columns)} (time)")
        raise ReadError(
            f"no column of numbers to average: found {'; '.join(reasons) or 'only empty cells'}. "
            "--column averages numbers even if they look like times"
        )
    if reasons:
        request.note(f"not averaged: {'; '.join(reasons)}")
    return data


def _usable(column: Column, parsed: Numbers | None, table: Contents, request: Request) -> Numbers:
    if parsed is None:
        row = len(table.lines) // 2
        raise ReadError(
            f"column {quoted(column.name)} holds text or dates, not numbers: "
            f"{table.place(row)} has {quoted(column.cells[row])}"
        )
    if parsed.fault:
        raise ReadError(parsed.fault)
    if parsed.is_missing.all():
        raise ReadError(f"column {quoted(column.name)} is empty: every value is missing")
    if parsed.remark:
        request.note(parsed.remark)
    return parsed


def _unbroken(
    column: Column, parsed: Numbers, rows: Indices, table: Contents, request: Request
) -> Indices:
    """The rows with a value. Those at the ends go freely, and those inside only on request."""
    is_missing = parsed.is_missing[rows]
    if not is_missing.any():
        return rows
    leading, trailing = int(np.argmin(is_missing)), int(np.argmin(is_missing[::-1]))
    holes = leading + np.flatnonzero(is_missing[leading : len(rows) - trailing])
    if holes.size:
        found = f"{counted(holes.size, 'missing value')} inside the series"
        where = f"{'first ' if holes.size > 1 else ''}at {table.place(rows[holes[0]])}"
        if not request.drop_missing:
            raise ReadError(
                f"column {quoted(column.name)} has {found}, {where}; --drop-missing closes such "
                "holes, which treats the values on either side as neighbours"
            )
        request.warn(f"{column.name}: dropped {found}, {where}, and joined what was left")
    if leading + trailing:
        request.note(
            f"{column.name}: trimmed {counted(leading + trailing, 'row')} with no value, "
            f"{leading} at the start and {trailing} at the end"
        )
    return rows[~is_missing]


def _check_values(
    column: Column, values: np.ndarray, rows: Indices, table: Contents, request: Request
) -> None:
    if np.isinf(values).any():
        row = rows[np.argmax(np.isinf(values))]
        raise ReadError(
            f"{table.place(row)}: {quoted(column.cells[row])} in column {quoted(column.name)} is "
            "infinite, so there is no mean; mend it, or mark it with --missing"
        )
    for extreme in {values.min(), values.max()}:
        if _SENTINEL.fullmatch(mark := f"{extreme:.7g}") and _stands_apart(extreme, values):
            found = rows[values == extreme]
            request.warn(
                f"{column.name}: {mark} looks like a code for a missing value, and was averaged "
                f"in {counted(found.size, 'row')} (first at {table.place(found[0])}); "
                f"if it is one, give --missing={mark}"
            )
    if _ends_with_its_total(values):
        request.warn(
            f"{column.name}: the value at {table.place(rows[-1])} is the sum of all the others; "
            "if it is a total, leave it out with --lines"
        )


def _stands_apart(extreme: float, values: np.ndarray) -> bool:
    others = values[values != extreme]
    if not others.size:
        return False
    low, high, mark = float(others.min()), float(others.max()), float(extreme)
    return mark < 0 <= low or max(low - mark, mark - high) > (high - low) / 3


def _ends_with_its_total(values: np.ndarray) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        total = values[:-1].sum(dtype=float)
    is_telling = np.count_nonzero(values) > 10 and values[-1] not in values[:-1]
    return bool(is_telling and total) and math.isclose(total, values[-1], rel_tol=1e-9)
