"""Lines cut into trimmed cells. Unlike a CSV parser, this keeps rows of every length."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdcv._arrays import Indices

from .cells import SPACES
from .request import require_small
from .table import NO_SEPARATOR, WHITESPACE

_CUT = "\x1f"
_QUOTED = r'"(?:[^"]|"")*"'
_PADDING = SPACES + '\t\n\f\x1a"'
_BYTES_AT_ONCE = 2**22


def split_lines(lines: pa.Array, separator: str) -> tuple[pa.Array, Indices]:
    """All the cells, and the offsets at which each line's cells start."""
    cells, sizes, count = [pa.array([], pa.large_string())], [np.zeros(1, np.int32)], 0
    step = max(1, len(lines) * _BYTES_AT_ONCE // (lines.nbytes + 1))
    for start in range(0, len(lines), step):
        rows = _split(lines[start : start + step], separator)
        cells.append(pc.utf8_trim(rows.flatten(), _PADDING))
        sizes.append(pc.list_value_length(rows).to_numpy())
        count += len(cells[-1])
        require_small(cells=count)
    return pa.concat_arrays(cells), np.cumsum(np.concatenate(sizes), dtype=np.int64)


def split_rows(lines: list[str], separator: str) -> list[list[str]]:
    cells, offsets = split_lines(pa.array(lines, pa.large_string()), separator)
    flat = cells.to_pylist()
    return [flat[start:end] for start, end in pairwise(offsets)]


def _split(lines: pa.Array, separator: str) -> pa.Array:
    if separator == NO_SEPARATOR:
        return pc.split_pattern(lines, _CUT)
    mark = r"\s" if separator == WHITESPACE else re.escape(separator)
    if separator == WHITESPACE:
        lines = pc.ascii_trim_whitespace(lines)
    quotes_a_mark = f'^[^"]*(?:"[^"]*"[^"]*)*"[^"]*{mark}[^"]*"'
    if pc.any(pc.match_substring_regex(lines, quotes_a_mark)).as_py():
        return _split_outside_quotes(lines, separator, mark)
    if separator == WHITESPACE:
        return pc.ascii_split_whitespace(lines)
    return pc.split_pattern(lines, separator)


def _split_outside_quotes(lines: pa.Array, separator: str, mark: str) -> pa.Array:
    # With a separator after the last cell too, one pattern takes every cell in turn.
    ending, nothing = (pa.scalar(text, lines.type) for text in (separator, ""))
    closed = pc.binary_join_element_wise(pc.utf8_rtrim(lines, "\n"), ending, nothing)
    repeat = "+" if separator == WHITESPACE else ""
    cell = f"( *{_QUOTED} *?|[^{mark}]*){mark}{repeat}"
    marked = pc.replace_substring_regex(closed, cell, rf"\1{_CUT}")
    return pc.split_pattern(pc.utf8_slice_codeunits(marked, 0, -1), _CUT)
