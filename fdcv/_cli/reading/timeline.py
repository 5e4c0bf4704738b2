"""Rows split into chains and put in time order, with a word about gaps and repeats."""

import numpy as np
import pyarrow.compute as pc

from fdcv._arrays import Indices
from fdcv._input.chains import is_chain_name
from fdcv._input.time_signs import PART_NAME, Certainty, is_in_order
from fdcv._input.times import time_doubts

from .cells import are_missing
from .clock import Clock
from .numbers import NumberReader
from .request import ReadError, Request, quoted
from .table import Column, Contents, Position

_FEWEST_DRAWS, _MOST_PANEL_COLUMNS = 8, 20
_SHORTEST_RUN = 32  # of a bare counter: shorter ones may be hours or days


def chain_column(table: Contents, request: Request) -> Column | None:
    """The column that --by names, or one that evidently numbers chains."""
    if request.by is not None:
        return None if request.by.lower() == "none" else table.find(request.by, "--by")
    for column in filter(lambda each: is_chain_name(each.name), table.columns):
        codes = column.cells.dictionary_encode("encode").indices.to_numpy()
        count = codes.max() + 1
        # A column called "run" or "seed" may be data, unless it comes in blocks or in turns.
        are_blocks = np.count_nonzero(np.diff(codes)) == count - 1
        is_regular = are_blocks or (codes[count:] == codes[:-count]).all()
        fewest_draws = 2 if "chain" in column.words else _FEWEST_DRAWS if is_regular else np.inf
        if 1 < count <= len(codes) / fewest_draws:
            return column
    return None


def rows_by_chain(by: Column, rows: Indices, table: Contents) -> dict[str, Indices]:
    labels = by.cells.take(rows).cast("large_string")
    if (is_blank := are_missing(labels, ())).any():
        place = table.place(rows[np.argmax(is_blank)])
        raise ReadError(f"{place} has no {quoted(by.name)}; mend it, or leave it out with --lines")
    encoded = pc.dictionary_encode(labels)
    codes = encoded.indices.to_numpy()
    groups = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(encoded.dictionary.to_pylist(), groups, strict=True))


def in_time_order(clock: Clock, rows: Indices, table: Contents, request: Request) -> Indices:
    name = quoted(clock.columns[0].name)
    if (is_untimed := np.isnan(clock.times[rows])).any():
        row = rows[np.argmax(is_untimed)]
        raise ReadError(
            f"{table.place(row)}: {quoted(clock.label(row))} in the time column {name} is not a "
            "time like the others; mend it, leave it out with --lines, or keep the file's order "
            "with --time none"
        )
    steps = np.diff(clock.times[rows])
    if (steps < 0).any():
        # Newest first is turned round whole, so that rows of one time are reversed as well.
        is_reversed = (steps <= 0).all()
        ordered = rows[::-1] if is_reversed else rows[np.argsort(clock.times[rows], kind="stable")]
        has_repeats = not np.diff(clock.times[ordered]).all()
        if has_repeats and not is_reversed and clock.certainty != Certainty.CALENDAR:
            _doubt_restart(clock.columns[0], rows[np.argmax(steps < 0) + 1], table, request)
            return rows
        request.note(
            f"the rows were sorted into time order by {name}; --time none keeps the file's order"
        )
        rows = ordered
    for kind, message in time_doubts(clock.of_rows(rows, table), request.note).items():
        if kind == "time_repeats" and (unit := _panel_unit(clock, rows, table)):
            message += f". This looks like a panel by {quoted(unit)}"
            message += "" if request.is_for_a_model else "; see --by"
        request.doubt(kind, message)
    return rows


def _panel_unit(clock: Clock, rows: Indices, table: Contents) -> str | None:
    """A column with about as many different values as each time has rows."""
    rows_per_time = len(rows) / len(np.unique(clock.times[rows]))
    for column in table.columns[:_MOST_PANEL_COLUMNS]:
        values = len(pc.unique(column.cells.take(rows)))
        if column not in clock.columns and 1.5 < rows_per_time <= values <= 2 * rows_per_time:
            return column.name
    return None


def doubt_restarts(table: Contents, numbers: NumberReader, request: Request) -> None:
    """A counter that starts again marks joined runs, though nothing says that it is a time."""
    for column in table.columns[:_MOST_PANEL_COLUMNS]:
        if (parsed := numbers.read(column)) is None or PART_NAME.fullmatch(column.words):
            continue
        values = parsed.floats()
        if not is_in_order(values[:_SHORTEST_RUN]):
            continue
        with np.errstate(all="ignore"):
            steps = np.diff(values)
            restarts = 1 + np.flatnonzero(~np.isclose(steps, steps[0], atol=0))
        are_long = 0 < restarts.size <= len(values) / _SHORTEST_RUN - 1
        if steps[0] > 0 and are_long and (values[restarts] == values[0]).all():
            _doubt_restart(column, restarts[0], table, request)


def _doubt_restart(column: Column, row: Position, table: Contents, request: Request) -> None:
    pool = "" if request.is_for_a_model else "pool them as chains with --by or a file for each, or "
    request.doubt(
        "time_repeats",
        f"{quoted(column.name)} starts again at {table.place(row)}, as if several runs were "
        f"joined, and the file's order was kept; {pool}read one with --lines",
    )
