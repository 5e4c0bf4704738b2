"""What a cell of text looks like: a number, a time, a missing value or a word."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fdcv._arrays import Flags

SPACES = " \u00a0\u202f\u2009"
CURRENCIES = "$€£¥₹"
MINUSES = "−–"
SPREADSHEET_ERRORS = ("#N/A", "#NA", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NV")
_MISSING = (
    *("", ".", "..", "...", "-", "--", "–", "—", ":", "?"),
    *("NA", "N/A", "n.a.", "<NA>", "NaN", "-nan", "NaT", "ND", "null", "none", "missing"),
    *SPREADSHEET_ERRORS,
)


def _number(decimal: str, thousands: str) -> str:
    """The pattern of a number with these marks, as programs, Fortran and spreadsheets write it."""
    group = f"[{thousands}'’{SPACES}]"
    whole = (
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})*|(?:,[0-9]{{2}})*){group}[0-9]{{3}})"
    )
    digits = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[ed][-+]?[0-9]+)?"
    sign, currency = f"[-+{MINUSES}]", f"[{CURRENCIES}][{SPACES}]?"
    amount = f"(?:{currency})?{digits}(?:[{SPACES}]?[%{CURRENCIES}])?"
    loss = rf"\({amount}\)|{amount}[-−]"
    return rf"{sign}?(?:{amount}|inf|infinity)|{currency}{sign}{digits}|{loss}|true|false"


NUMBER_WITH = {".": _number(".", ","), ",": _number(",", ".")}
NUMBER = "|".join(NUMBER_WITH.values())

# English first; then the German, French, Spanish, Italian and Dutch names that start otherwise.
MONTH_NAMES = (
    "jan|ene|gen|jän", "feb|fév|fev", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei",
    "jun|juin|giu", "jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott", "nov",
    "dec|dez|déc|dic",
)  # fmt: skip
_YEAR, _SHORT_YEAR = r"(?P<year>[0-9]{4})", r"(?P<year>[0-9]{4}|[0-9]{2})"
_MONTH, _DAY = r"(?P<month>[0-9]{1,2})", r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_NAME, _MARK = rf"(?P<name>{'|'.join(MONTH_NAMES)})[a-zéû]*", r"[-/., ]"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"

DAY_FIRST = rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_SHORT_YEAR}"
MONTH_FIRST = rf"{_MONTH}[-/.]{_DAY}[-/.]{_SHORT_YEAR}"
DATE_LAYOUTS = (
    DAY_FIRST,
    MONTH_FIRST,
    rf"{_SHORT_YEAR}[-/.年]{_MONTH}[-/.月]{_DAY}日?",
    rf"{_WEEKDAY}{_DAY}{_MARK}*{_NAME}{_MARK}*{_SHORT_YEAR}",
    rf"{_WEEKDAY}{_NAME}{_MARK}*{_DAY}{_MARK}+{_SHORT_YEAR}",
    rf"{_YEAR}{_MARK}*{_NAME}{_MARK}*{_DAY}",
    rf"{_YEAR}{_MARK}*{_NAME}",
    rf"{_NAME}{_MARK}+{_SHORT_YEAR}",
    rf"{_NAME}{_MARK}+{_DAY}",
    rf"{_NAME}{_YEAR}",
    rf"{_YEAR}(?:[-/:年]|[-: ]?m){_MONTH}月?",
    rf"{_MONTH}[-/]{_YEAR}",
    rf"{_YEAR}[-/:. ]?q(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
    rf"(?P<quarter>[1-4])q[-/ ]?{_SHORT_YEAR}",
    rf"{_YEAR}[- ]?[hs](?P<half>[12])",
    rf"{_YEAR}[- ]?w(?P<week>[0-9]{{1,2}})",
    rf"{_YEAR}[-/](?P<next_year>[0-9]{{2}}|[0-9]{{4}})",
)
TIME_OF_DAY = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?))?"
    r" ?(?P<noon>[ap]m)? ?(?:z|utc|gmt|(?P<zone>[-+][0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?"
)
DATE = re.sub(r"\?P<\w+>", "?:", f"(?:{'|'.join(DATE_LAYOUTS)})(?:(?:t|,? +){TIME_OF_DAY})?")
CLOCK = re.sub(r"\?P<\w+>", "?:", TIME_OF_DAY)
VALUE = f"{NUMBER}|{DATE}|{CLOCK}"
YEAR = r"(?:1[5-9]|2[01])\d\d"


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    VALUE = 2
    WORD = 3


def flags(booleans: pa.Array) -> Flags:
    return booleans.fill_null(False).to_numpy(zero_copy_only=False, writable=True)


def matches(cells: pa.Array, pattern: str) -> Flags:
    """Which cells the pattern matches whole, in any letter case."""
    return flags(pc.match_substring_regex(cells, f"(?i)^(?:{pattern})$"))


def is_a(pattern: str, cell: str) -> bool:
    return re.fullmatch(pattern, cell, re.IGNORECASE) is not None


def are_missing(cells: pa.Array, own_marks: Sequence[str]) -> Flags:
    marks = [case(mark) for mark in _MISSING for case in (str, str.lower, str.upper, str.title)]
    return flags(pc.is_in(cells.fill_null(""), pa.array([*marks, *own_marks], cells.type)))


def kinds_of(cells: pa.Array, own_marks: Sequence[str]) -> np.ndarray:
    kinds = np.full(len(cells), Kind.WORD, np.uint8)
    kinds[are_missing(cells, own_marks)] = Kind.MISSING
    kinds[matches(cells, VALUE)] = Kind.VALUE
    kinds[flags(pc.equal(cells, ""))] = Kind.EMPTY
    return kinds


def spread_sample(cells: pa.Array, size: int = 200) -> pa.Array:
    """Cells from all along a column, to settle cheaply what is worth trying on the whole."""
    return cells.take(np.linspace(0, len(cells) - 1, min(size, len(cells))).astype(np.int64))


def are_mostly(cells: pa.Array, pattern: str) -> bool:
    return 2 * matches(sample := spread_sample(cells), pattern).sum() > len(sample)


def usual_step(cells: list[str]) -> tuple[int, float]:
    """The commonest step from one whole number to the next, and its share of the steps."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    steps = [after - before for before, after in pairwise(numbers)] or [0]
    return mode(steps), steps.count(mode(steps)) / len(steps)
