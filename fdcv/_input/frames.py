"""The columns and the time of other packages' tables and series. None of them is imported here."""

import datetime
import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdcv._arrays import Floats

from .calendar import DAY, TICKS_PER_SECOND, packed_dates
from .time_signs import (
    PART_NAME,
    TIME_NAME,
    Certainty,
    certainty_by_name,
    is_surely_time,
    name_words,
)
from .times import Times

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ][\d:.]+)?)?")
_NO_TIME = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Frame:
    """Columns of dates are left out. A column of numbers stays, even if it tells the time."""

    names: Any  # a sequence of labels; for pandas, its Index
    columns: list[Any]  # pandas Series, or else arrays with NaN or None where missing
    times: Times | None


def as_frame(data: Any) -> Frame | None:
    """A pandas, polars or pyarrow table, or None if `data` is not a table."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.DataFrame):
        names, columns = data.columns, [column for _, column in data.items()]
    elif hasattr(data, "collect_schema") or hasattr(data, "schema"):
        import narwhals

        frame = narwhals.from_native(data, eager_only=True, pass_through=True)
        if not isinstance(frame, narwhals.DataFrame):
            return None
        names = frame.columns
        columns = [column.to_numpy() for column in frame.iter_columns()]
    else:
        return None
    dates = [_dates(column) for column in columns]
    kept = [position for position, found in enumerate(dates) if found is None]
    times = index_times(data) or _best_times(names, columns, dates)
    names = [names[position] for position in kept] if isinstance(names, list) else names[kept]
    return Frame(names, [columns[position] for position in kept], times)


def index_times(x: Any) -> Times | None:
    """The time in a pandas index, in a level of one, or in a 1-D xarray's coordinate."""
    index: Any = getattr(x, "index", None)
    if not hasattr(index, "nlevels"):
        if getattr(x, "ndim", None) != 1 or not hasattr(x, "indexes"):
            return None
        index = x.indexes.get(x.dims[0])
    if index is None or type(index).__name__ == "RangeIndex":
        return None
    levels = [index] if index.nlevels == 1 else [*map(index.get_level_values, range(index.nlevels))]
    names = [level.name for level in levels]
    return _best_times(names, levels, [_dates(level, or_spans=True) for level in levels])


def _best_times(names: Any, fields: list[Any], dates: list[Floats | None]) -> Times | None:
    """The first of the surest times among columns or levels."""
    words = [name_words(name) if isinstance(name, str) else "" for name in names]
    found = [
        (Certainty.DATES, seconds) if seconds is not None else _numbered_times(word, field)
        for word, field, seconds in zip(words, fields, dates, strict=True)
    ]
    best = max(range(len(found)), key=lambda position: found[position][0], default=None)
    if best is None or (values := found[best][1]) is None:
        return None
    parts = [field for word, field in zip(words, fields, strict=True) if PART_NAME.fullmatch(word)]
    if parts and _parts_tell_apart(values, parts):
        return None
    field = fields[best]
    cells = getattr(field, "iloc", field)
    return Times(
        name="time" if names[best] is None else str(names[best]),
        values=values,
        label=lambda row: re.sub(r"[T ]00:00:00(\.0+)?$", "", str(cells[row])),
        is_regular=hasattr(field, "tz") and getattr(field, "freq", None) is not None,
    )


def _numbered_times(words: str, field: Any) -> tuple[int, Floats | None]:
    """Numbers count only under a time's name: sorting or joining tables jumbles row numbers."""
    if not TIME_NAME.fullmatch(words) or (array := np.asarray(field)).dtype.kind not in "iuf":
        return 0, None
    values = array.astype(float)
    present = values[np.isfinite(values)]
    certainty = certainty_by_name(words, present) if present.size else None
    if certainty is None or not is_surely_time(certainty, present):
        return 0, None
    values[np.isinf(values)] = np.nan
    seconds = packed_dates(values)
    return certainty, values if seconds is None else seconds


def _parts_tell_apart(values: Floats, parts: list[Any]) -> bool:
    """Whether times repeat only because a month or an hour is kept beside them."""
    rows = set(zip(values.tolist(), *parts, strict=True))
    return len(np.unique(values)) < len(rows) == len(values)


def _dates(field: Any, or_spans: bool = False) -> Floats | None:
    """Seconds from the first date, which keeps every digit; or None if these are no dates."""
    kind = field.dtype.kind
    if kind not in ("OMmU" if or_spans else "OMU") or not len(field):
        return None
    array = getattr(field, "array", field)
    if hasattr(array, "asi8"):  # pandas' dates, in UTC, or its periods
        ticks = array.asi8
        if kind == "O":
            scale = DAY if array.freqstr == "D" else 1.0
        else:
            scale = 1 / TICKS_PER_SECOND[array.unit]
    elif (moments := _moments(array)) is not None:
        ticks = moments.view(np.int64)
        scale = 1 / TICKS_PER_SECOND[np.datetime_data(moments.dtype)[0]]
    else:
        return None
    is_timed = ticks != _NO_TIME
    return np.where(is_timed, (ticks - ticks[is_timed.argmax()]) * scale, np.nan)


def _moments(array: Any) -> np.ndarray | None:
    """NumPy's dates, from its own, Python's or ISO text."""
    if isinstance(array, np.ndarray) and array.dtype.kind == "M":
        return array if np.datetime_data(array.dtype)[0] == "ns" else array.astype("M8[us]")
    if not (_is_date(array[0]) or _is_date(array[-1])):
        return None
    try:
        cells = np.asarray(array, object)  # far quicker to walk than pandas' own arrays
        return np.array([_in_utc(cell) if _is_date(cell) else None for cell in cells], "M8[us]")
    except ValueError:
        return None


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return _ISO_DATE.fullmatch(cell) is not None
    return isinstance(cell, datetime.date) and cell == cell  # pandas' NaT is unequal to itself


def _in_utc(cell: Any) -> Any:
    if getattr(cell, "tzinfo", None) is None:
        return cell
    return cell.astimezone(datetime.UTC).replace(tzinfo=None)
