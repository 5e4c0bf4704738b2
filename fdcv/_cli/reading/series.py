"""From a file to the series to average: chosen, in time order and without holes."""

from pathlib import Path

import numpy as np

from fdcv._arrays import Flags, Indices
from fdcv._errors import DataError
from fdcv._input.chains import burn_in_length
from fdcv._input.time_signs import Certainty

from .cells import are_missing
from .clock import Clock, find_clock
from .numbers import NumberReader, Numbers
from .request import SHARED_DATES, ReadError, Request, Series, counted, listed, quoted
from .source import read_table
from .table import Column, Contents
from .timeline import chain_column, doubt_restarts, in_time_order, rows_by_chain
from .values import check_values, usable


def read_series(path: Path, request: Request) -> list[Series]:
    """Unless it was asked for, a column with a hole or an infinity stops no other."""
    table = read_table(path, request)
    numbers = NumberReader(table, request)
    chosen = list(dict.fromkeys(table.find(name, "--column") for name in request.columns))
    by = chain_column(table, request)
    clock, time_columns = find_clock(table, numbers, [*chosen, *filter(None, [by])], request)
    # --time makes any column as sure as a calendar, so it says nothing of dates.
    is_dated = clock and clock.certainty == Certainty.CALENDAR and request.time is None
    if by and clock and is_dated and len(np.unique(clock.times)) < len(clock.times):
        # Groups that share their dates share their shocks, and so are pooled only on request.
        if request.by is None:
            by = None
        else:
            request.doubt("shared_dates", f"the groups of {quoted(by.name)} {SHARED_DATES}")
    data = {
        column: usable(column, numbers.read(column), table, request)
        for column in chosen or _data_columns(table, numbers, clock, time_columns, by, request)
    }
    has_data = ~np.logical_and.reduce([each.is_missing for each in data.values()])
    chains = _chains(table, by, clock, has_data, request)
    if not (by or request.by or is_dated):
        doubt_restarts(table, numbers, request)

    found, failures = [], []
    for column, parsed in data.items():
        own = request.about(column.name)
        try:
            used = {
                key: _unbroken(column, parsed, rows, table, own) for key, rows in chains.items()
            }
            rows = np.concatenate(list(used.values()))
            check_values(column, parsed, rows, table, own)
        except DataError as error:
            failures.append(str(error))
            continue
        span = f"{clock.label(rows[0])} to {clock.label(rows[-1])}" if clock else None
        runs = {key: parsed.values[rows] for key, rows in used.items()}
        dates = (clock.times[rows].min(), clock.times[rows].max()) if clock and is_dated else None
        found.append(Series(column.name, runs, span, own.doubts, dates))
    request.skip(failures, are_others_left=bool(found))
    return found


def _chains(
    table: Contents, by: Column | None, clock: Clock | None, has_data: Flags, request: Request
) -> dict[str, Indices]:
    """The rows of each chain, in time order and after the burn-in."""
    if clock:
        is_row = has_data | ~np.isnan(clock.times)
    else:
        is_row = has_data | (~are_missing(by.cells.cast("large_string"), ()) if by else True)
    chains = {"": np.flatnonzero(is_row)}
    if by:
        chains = rows_by_chain(by, chains[""], table)
        if request.by is None:
            request.note(
                f"pooled {len(chains)} chains by {quoted(by.name)}; --by none joins them end to end"
            )
    if clock:
        chains = {key: in_time_order(clock, rows, table, request) for key, rows in chains.items()}
    return {key: rows[burn_in_length(request.burn_in, len(rows)) :] for key, rows in chains.items()}


def _data_columns(
    table: Contents,
    numbers: NumberReader,
    clock: Clock | None,
    time_columns: list[Column],
    by: Column | None,
    request: Request,
) -> list[Column]:
    data: list[Column] = []
    skipped: dict[str, list[str]] = {}
    for column in table.columns:
        parsed = numbers.read(column)
        is_empty = parsed is not None and parsed.is_missing.all() and not parsed.fault
        if column in (by, *(clock.columns if clock else ())) or (is_empty and not column.is_named):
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


def _unbroken(
    column: Column, parsed: Numbers, rows: Indices, table: Contents, request: Request
) -> Indices:
    """The rows with a value. Those at the ends go freely, and those inside only on request."""
    is_missing = parsed.is_missing[rows]
    if not is_missing.any():
        return rows
    if is_missing.all():
        raise ReadError(f"column {quoted(column.name)} has no value from {table.place(rows[0])} on")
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
        request.doubt("holes_closed", f"dropped {found}, {where}, and joined what was left")
    if leading + trailing:
        request.note(
            f"trimmed {counted(leading + trailing, 'row')} with no value, "
            f"{leading} at the start and {trailing} at the end"
        )
    return rows[~is_missing]
