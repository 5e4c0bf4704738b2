"""The two shapes that a file passes through: rows of cells, then named columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from fdcv._arrays import Indices
from fdcv._input.time_signs import name_words

from .request import ReadError, listed, quoted

WHITESPACE, NO_SEPARATOR = " ", ""
Position = int | np.integer


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed text, of any lengths. Row i is `cells[offsets[i] : offsets[i + 1]]`."""

    cells: pa.Array
    offsets: Indices
    lines: Indices
    separator: str | None = None  # None for a sheet
    comments: dict[int, str] = field(default_factory=dict)  # by line number
    first_lines: Sequence[str] = ()  # as written, since spacing and quotes say much of a header

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def unit(self) -> str:
        return "row" if self.separator is None else "line"

    def row(self, index: Position) -> list[str]:
        return self.cells[self.offsets[index] : self.offsets[index + 1]].to_pylist()

    def column(self, position: int, rows: Indices) -> pa.Array:
        """Null where a row is too short."""
        at = self.offsets[rows] + position
        return self.cells.take(pa.array(at, mask=at >= self.offsets[rows + 1]))

    def place(self, index: Position) -> str:
        return f"{self.unit} {self.lines[index]}"

    def text(self, index: Position) -> str:
        if index < len(self.first_lines):
            return self.first_lines[int(index)].strip()
        return (self.separator or " ").join(self.row(index)).strip()

    def cite(self, index: Position) -> str:
        return f"{self.place(index)} ({quoted(self.text(index))})"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: pa.Array
    is_named: bool = True
    is_row_label: bool = False  # R's row names, or pandas' index

    @property
    def words(self) -> str:
        return name_words(self.name) if self.is_named else ""


@dataclass(frozen=True)
class Contents:
    columns: list[Column]
    lines: Indices
    unit: str = "row"
    separator: str | None = None

    def place(self, row: Position) -> str:
        return f"{self.unit} {self.lines[row]}"

    def find(self, wanted: str, option: str) -> Column:
        """A column by its name, by that name in any case and spacing, or by its position."""
        for spelling in (str, _folded, _folded_without_unit):
            key = spelling(wanted)
            found = [each for each in self.columns if key and spelling(each.name) == key]
            if len(found) == 1:
                return found[0]
            if found:
                names = listed(column.name for column in found)
                raise ReadError(f"{option} {quoted(wanted)} could be any of {names}; give it whole")
        if (place := wanted.removeprefix("column ")).isdecimal() and 0 < int(place) <= len(
            self.columns
        ):
            return self.columns[int(place) - 1]
        names = listed((column.name for column in self.columns), most=20)
        raise ReadError(f"{option}: there is no column {quoted(wanted)}; the columns are {names}")


def distinct_names(given: Sequence[str]) -> list[str]:
    """Printable names, with the position standing in for an empty or a repeated one."""
    names = [
        " ".join("".join(each if each.isprintable() else " " for each in name).split())
        for name in given
    ]
    uses = Counter(names)
    return [
        f"column {position}" if not name else f"{name} #{position}" if uses[name] > 1 else name
        for position, name in enumerate(names, 1)
    ]


def _folded(name: str) -> str:
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name).casefold())


def _folded_without_unit(name: str) -> str:
    return _folded(re.sub(r"[(\[].*[)\]]$|#\d+$", "", name))
