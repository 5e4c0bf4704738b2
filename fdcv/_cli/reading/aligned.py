"""Chosen columns side by side, for a model that relates them row by row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdcv._arrays import Indices
from fdcv._errors import Doubts
from fdcv._input.time_signs import Certainty
from fdcv._input.times import Times

from .cells import are_missing
from .clock import find_clock
from .numbers import NumberReader
from .request import Request
from .table import Contents
from .timeline import doubt_restarts, in_time_order
from .values import check_values, usable


@dataclass(frozen=True)
class Aligned:
    """Rows in time order. Numbers are floats with NaN where missing; text has None there."""

    columns: dict[str, np.ndarray]  # under the names that were asked for
    times: Times | None
    lines: Indices  # where each row is in the file, counted in `Contents.unit`
    doubts: Doubts


def align(table: Contents, names: Sequence[str], option: str, request: Request) -> Aligned:
    """`option` says where the user gave the names. One that names a time may be chosen too."""
    numbers = NumberReader(table, request)
    chosen = {name: table.find(name, option) for name in names}
    clock, _ = find_clock(table, numbers, list(chosen.values()), request, may_be_both=True)
    columns, doubts = {}, {}
    has_data = np.zeros(len(table.lines), bool)
    for name, column in chosen.items():
        if (parsed := numbers.read(column)) is None:
            cells = column.cells.cast("large_string")
            is_missing = are_missing(cells, request.missing)
            columns[name] = np.where(is_missing, np.array(None), cells.to_pylist())
        else:
            is_missing = usable(column, parsed, table, request).is_missing
            columns[name], own = parsed.floats(), request.about(column.name)
            check_values(column, parsed, np.flatnonzero(~is_missing), table, own)
            for kind in own.doubts.keys() - request.doubts.keys():
                doubts[kind] = f"{column.name}: {own.doubts[kind]}"
        has_data |= ~is_missing
    rows, times = np.arange(len(table.lines)), None
    if clock:
        rows = in_time_order(clock, rows[has_data | ~np.isnan(clock.times)], table, request)
        times = clock.of_rows(rows, table)
    if not clock or clock.certainty != Certainty.CALENDAR:
        doubt_restarts(table, numbers, request)
    columns = {name: values[rows] for name, values in columns.items()}
    return Aligned(columns, times, table.lines[rows], request.doubts | doubts)
