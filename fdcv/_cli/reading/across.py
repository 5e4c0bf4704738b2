"""Tables whose time runs across the page, with one series a row, as agencies publish them."""

import re
from statistics import mode

import numpy as np
import pyarrow as pa

from fdcv._input.time_signs import DATE_NAME, PART_NAME, YEAR_NAME, name_words

from .cells import DATE, MONTH_NAMES, VALUE, is_a
from .request import ReadError, Request, counted
from .table import WHITESPACE, Column, Contents, Grid, distinct_names

_YEAR = r"(?:1[5-9]|2[01])\d\d"
_HEADING = re.compile(rf"(?:x|yr?)?({_YEAR})(?:\.0| \[.*\])?|({DATE})", re.IGNORECASE)
_TIME = f"{_YEAR}|{DATE}|(?:{'|'.join(MONTH_NAMES)})[a-zéû]*"
_PROBED, _FEWEST_TIMES = 30, 8


def turned_table(grid: Grid, request: Request) -> Contents | None:
    """The table with its rows as columns, if its header has times beside the labels."""
    if request.header is not None or (found := _header_of_times(grid)) is None:
        return None
    top, times = found
    header, at = grid.row(top), list(times)
    labels = [k for k, cell in enumerate(header) if k < at[0] or (cell and k not in times)]
    if not labels or _has_times_below(grid, top, labels, at[0]):
        return None
    rows = []
    for row in range(top + 1, len(grid)):
        cells = grid.row(row)
        if not any(cells[at[0] : at[-1] + 1]):
            continue
        is_shifted = len(cells) < len(header) and grid.separator == WHITESPACE
        if is_shifted or any(cells[len(header) :]) or cells == header:
            raise ReadError(
                f"time runs across {grid.place(top)}, and {grid.cite(row)} is no series under it; "
                "mend it, or leave it out with --lines"
            )
        rows.append(cells + [""] * (len(header) - len(cells)))
    if not rows:
        return None
    request.note(
        f"time runs across {grid.place(top)}, so each row below it was read as a series "
        f"({counted(len(rows), 'row')} with values); --header reads down the columns instead"
    )
    names = distinct_names(["date", *_labels([[row[k] for k in labels] for row in rows])])
    series = [list(times.values()), *([row[position] for position in at] for row in rows)]
    columns = [
        Column(name, pa.array(cells, pa.large_string()))
        for name, cells in zip(names, series, strict=True)
    ]
    return Contents(columns, np.array(at) + 1, "column", grid.separator)


def _header_of_times(grid: Grid) -> tuple[int, dict[int, str]] | None:
    """The first row with several values, and the times in it by position, if they are times."""
    for top in range(min(len(grid) - 1, _PROBED)):
        cells = grid.row(top)
        headings = enumerate(map(_HEADING.fullmatch, cells))
        times = {position: found[1] or found[2] for position, found in headings if found}
        if len(times) > 1 or sum(is_a(VALUE, cell) for cell in cells[:_PROBED]) > 1:
            break
    else:
        return None
    if len(times) < 2 or len(set(times.values())) < len(times):
        return None
    steps = np.diff([int(time) for time in times.values() if time.isdecimal()]).tolist()
    if len(times) >= _FEWEST_TIMES:
        # Values may lie in the range of years, but they do not then count on by one step.
        return (top, times) if not steps or 2 * steps.count(mode(steps)) > len(steps) else None
    # A few years make no series. They matter only where they would pass for a row of data.
    has_header = top > 0 and sum(map(bool, grid.row(top - 1))) >= len(times)
    are_bare = all(cells[position] == time for position, time in times.items())
    is_header = set(steps) in ({1}, {-1}) and are_bare and not has_header and 0 not in times
    return (top, times) if is_header else None


def _has_times_below(grid: Grid, top: int, labels: list[int], first_time: int) -> bool:
    """Whether time runs down as well, as in a table of months by years."""
    name = f"{DATE_NAME}|{YEAR_NAME}|{PART_NAME.pattern}|time"
    header = grid.row(top)
    if any(is_a(name, name_words(header[position])) for position in labels):
        return True
    rows = np.arange(top + 1, min(len(grid), top + _PROBED))
    first, values = (
        grid.column(at, rows).fill_null("").to_pylist() for at in (labels[0], first_time)
    )
    shares = [is_a(_TIME, cell) for cell in first], [is_a(DATE, cell) for cell in values]
    return any(np.mean(each) > 0.8 for each in shares)


def _labels(rows: list[list[str]]) -> list[str]:
    """The first column of words that tells the rows apart, or else all the columns that vary."""
    columns = sorted(zip(*rows, strict=True), key=lambda column: is_a(VALUE, column[0]))
    telling = [column for column in columns if len(set(column)) == len(rows)][:1]
    varying = [column for column in columns if len(set(column)) > 1]
    return [" ".join(parts) for parts in zip(*telling or varying or columns, strict=True)]
