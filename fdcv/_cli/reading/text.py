"""From the bytes of a text file to rows of cells, with the comments set aside."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdcv._arrays import Flags, Indices

from .cells import SPACES, SPREADSHEET_ERRORS, flags, matches
from .encoding import as_utf8
from .request import ReadError, Request, require_few_cells
from .separator import find_separator
from .splitting import split_lines
from .table import Grid

_COMMENT = r"[ \t]*(?:[#@%!]|//|```)"
_ERROR_CELL = f"[ \t]*(?:{'|'.join(map(re.escape, SPREADSHEET_ERRORS))})(?:[ \t,;|].*)?"
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_OPENS_QUOTE = r'(?:.*[,;\t|])? *"(?:[^"]|"")*'
_CLOSES_QUOTE = r'(?:[^"]|"")*" *(?:[,;\t|].*)?\n?'
_SAMPLE_LINES, _MOST_COMMENTS = 300, 20_000


def read_text(data: bytes, request: Request) -> Grid:
    data = as_utf8(data, request)
    if not data or data.isspace():
        raise ReadError("the file is empty")
    lines, numbers = _records(data)
    is_comment = _are_comments(lines)
    first_comments = np.flatnonzero(is_comment)[:_MOST_COMMENTS]
    comments = {int(numbers[at]): lines[at].as_py().strip() for at in first_comments}

    wanted = ~is_comment
    if declared := _DECLARED_SEPARATOR.match(data):
        wanted[0] = False
    if request.lines:
        wanted &= (request.lines[0] <= numbers) & (numbers <= request.lines[1])
    if not wanted.all():
        lines, numbers = lines.filter(wanted), numbers[wanted]
    if b" #" in data:
        lines = pc.replace_substring_regex(lines, r'([0-9]) +# [^"]*$', r"\1")

    separator = declared[1].decode("latin-1") if declared else None
    if request.separator is not None:
        separator = request.separator
    if separator is None:
        separator = find_separator(_sample(lines), list(comments.values()), request)
    cells, offsets = split_lines(lines, separator)
    return Grid(cells, offsets, numbers, separator, comments, lines[:_SAMPLE_LINES].to_pylist())


def _records(data: bytes) -> tuple[pa.Array, Indices]:
    """The lines, as views of the bytes, and their numbers. A quoted cell may join several."""
    require_few_cells(data.count(b"\n"))
    octets = np.frombuffer(data, np.uint8)
    offsets = np.concatenate([[0], np.flatnonzero(octets[:-1] == ord("\n")) + 1, [len(data)]])

    def cut(at: Indices) -> pa.Array:
        return pa.LargeStringArray.from_buffers(len(at) - 1, pa.py_buffer(at), pa.py_buffer(data))

    quotes = np.diff(np.searchsorted(np.flatnonzero(octets == ord('"')), offsets))
    starts = _start_records(cut(offsets), np.flatnonzero(quotes & 1))
    return cut(offsets[np.append(starts, True)]), np.flatnonzero(starts) + 1


def _start_records(lines: pa.Array, odd: Indices) -> Flags:
    """Which lines do not continue a quoted cell, given those with an odd number of quotes."""
    starts = np.ones(len(lines), bool)
    odd_lines = lines.take(odd)
    opens = matches(odd_lines, _OPENS_QUOTE) & ~_are_comments(odd_lines)
    for pair in np.flatnonzero(opens[:-1] & matches(odd_lines, _CLOSES_QUOTE)[1:]):
        if starts[odd[pair]]:
            starts[odd[pair] + 1 : odd[pair + 1] + 1] = False
    return starts


def _are_comments(lines: pa.Array) -> Flags:
    found = flags(pc.match_substring_regex(lines, f"^{_COMMENT}"))
    found[found] = ~matches(lines.filter(found), _ERROR_CELL + "\n?")
    return found


def _sample(lines: pa.Array) -> list[str]:
    """The first lines that are not blank, and some from the middle in case those are all prose."""
    middle = max(len(lines) // 2, _SAMPLE_LINES)
    chosen = lines[:_SAMPLE_LINES].to_pylist() + lines[middle : middle + _SAMPLE_LINES].to_pylist()
    return [text for line in chosen if (text := line.strip(SPACES + "\n"))]
