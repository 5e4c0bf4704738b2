"""The signs that a column of numbers tells time: its name, and the way its values run.

A column that is taken for time reorders the rows, so the less its name says, the more its values
must look the part.
"""

import functools
import re
import unicodedata
from enum import IntEnum

import numpy as np

from fdcv._arrays import Floats

from .calendar import packed_dates

DATE_NAME = r"(observation )?date|datum|fecha|date ?time|time ?stamp|yyyymm(dd)?"
YEAR_NAME = r"year|yr|yy(yy)?|jahr|annee|an[no]?o|jaar|rok|год|年份?"
CALENDAR_NAME = f"{DATE_NAME}|{YEAR_NAME}"
_STEP_NAME = (
    r"t|time|zeit|temps|tiempo|period|periode|(time)?step|iter|iteration|draw|frame|sweep"
    r"|cycle|generation|gen|state|epoch|obs"
)
_ROW_NUMBER_NAME = r"index|idx|id|row|sample|chain"
PARTS = {  # the name, the least value and the greatest
    "quarter": (r"quarter|qtr|quartal|trimestre", 1, 4),
    "month": (r"month|mon?|mm|monat|mois|mes|mese|月", 1, 12),
    "week": (r"week|wk|woche", 1, 53),
    "day": (r"day|dd|dy|tag|jour|dia|日", 1, 31),
    "day of year": (r"doy|day of year|day", 1, 366),
    "hour": (r"hour|hr|hh|stunde", 0, 24),
    "minute": (r"minute", 0, 59),
}
PART_NAME = re.compile("|".join(name for name, _, _ in PARTS.values()))
TIME_NAME = re.compile(f"{CALENDAR_NAME}|{_STEP_NAME}")
_LEAST_TELLING_ROWS = 5


class Certainty(IntEnum):
    SHAPE = 1  # evenly rising numbers, whatever their name
    STEP = 2  # numbers with a name such as time or step
    CALENDAR = 3
    DATES = 4  # by the type of a column in memory


@functools.lru_cache(maxsize=256)
def name_words(name: str) -> str:
    """The name in lower case, without accents, punctuation or a unit in brackets."""
    name = re.sub(r"[(\[].*|(?<=[a-z])(?=[A-Z])", " ", name)
    letters = unicodedata.normalize("NFKD", name.lower())
    return " ".join(re.findall(r"[^\W_\d]+", re.sub("[\u0300-\u036f]", "", letters)))


def certainty_by_name(words: str, values: Floats) -> Certainty | None:
    if re.fullmatch(DATE_NAME, words) or (re.fullmatch(YEAR_NAME, words) and are_years(values)):
        return Certainty.CALENDAR
    if re.fullmatch(f"{_STEP_NAME}|{YEAR_NAME}", words):
        is_time = _could_be_times(values)
    elif re.fullmatch(_ROW_NUMBER_NAME, words) or PART_NAME.fullmatch(words):
        is_time = is_in_order(values)  # months that wrap round must not be sorted
    else:
        hint = re.search(rf"\b({CALENDAR_NAME}|time|step)\b", words)
        is_time = hint is not None and _share_one_way(values) == 1
    return Certainty.STEP if is_time else None


def certainty_by_shape(values: Floats, is_first_and_unnamed: bool) -> Certainty | None:
    if _share_one_way(values) == 1:
        is_time = (
            is_first_and_unnamed or _are_even(np.diff(values)) or packed_dates(values) is not None
        )
    else:
        is_time = (
            is_first_and_unnamed
            and (are_years(values) or packed_dates(values) is not None)
            and _could_be_times(values)
        )
    return Certainty.SHAPE if is_time else None


def _share_one_way(values: Floats) -> float:
    """The share of steps that go the commoner way, or 0 if there are too few to tell."""
    if len(values) < _LEAST_TELLING_ROWS:
        return 0.0
    return float(max(np.mean(values[1:] > values[:-1]), np.mean(values[1:] < values[:-1])))


def is_surely_time(certainty: Certainty, values: Floats) -> bool:
    """Sure enough for a column that is data too. A few values under "state" are categories."""
    if certainty == Certainty.STEP:
        return len(np.unique(values)) >= _LEAST_TELLING_ROWS
    return certainty > Certainty.STEP


def is_monotone(times: Floats) -> bool:
    times = times[~np.isnan(times)]
    return bool((times[1:] >= times[:-1]).all() or (times[1:] <= times[:-1]).all())


def is_in_order(values: Floats) -> bool:
    return is_monotone(values) and _share_one_way(values) > 0


def _could_be_times(values: Floats) -> bool:
    """In order, or nearly; or evenly spaced, in several runs or shuffled."""
    share = _share_one_way(values)
    return share > 0 and (
        share > 0.95
        or is_monotone(values)
        or _are_even(np.diff(values))
        or is_shuffled_grid(values)
    )


def are_years(values: Floats) -> bool:
    return not ((values < 500) | (values > 2500)).any()


def _are_even(steps: Floats) -> bool:
    usual = np.median(steps)
    return bool(usual != 0 and np.mean(np.abs(steps - usual) <= 0.02 * abs(usual)) >= 0.8)


def is_shuffled_grid(values: Floats) -> bool:
    steps = np.diff(np.sort(values))
    return bool(steps.all()) and _are_even(steps)
