"""From y and X, as users pass them, to the columns of a regression."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdcv._arrays import Floats
from fdcv._errors import DataError

from .frames import Frame, as_frame, index_times
from .sample import Rows
from .series import as_numbers


@dataclass(frozen=True)
class Design:
    """Every row as it was given, with NaN where a value is missing."""

    dependent: str
    y: Floats
    names: list[str]
    regressors: Floats  # by column and row
    weights: Floats | None
    rows: Rows
    adds_intercept: bool = False  # unless a column is constant
    is_missing_by_lags: bool = False


def design_of_arrays(y: Any, x: Any, weights: Any, intercept: bool) -> Design:
    index = shared_index({"y": y, "X": x, "weights": weights})
    dependent, times = getattr(y, "name", None), index_times(y)
    if frame := as_frame(y):
        if len(frame.columns) != 1:
            raise DataError(f"y must be one column of numbers, and it has {len(frame.columns)}")
        dependent, y, times = frame.names[0], frame.columns[0], frame.times
    values, frame = as_numbers(y, "y"), columns_of(x, "X")
    names = distinct_names(frame)
    regressors = np.empty((len(names), len(values)))
    for row, name, column in zip(regressors, names, frame.columns, strict=True):
        row[:] = of_length(column, f"the regressor {name!r}", len(values))
    return Design(
        dependent="y" if dependent in (None, "") else str(dependent),
        y=values,
        names=names,
        regressors=regressors,
        weights=None if weights is None else of_length(weights, "weights", len(values)),
        rows=Rows(times or frame.times, index),
        adds_intercept=intercept,
    )


def columns_of(x: Any, what: str) -> Frame:
    """A table, a mapping, one series, or an array with a row a date."""
    if frame := as_frame(x):
        return frame
    if isinstance(x, np.ndarray) and x.dtype.names:
        x = {name: x[name] for name in x.dtype.names}
    if isinstance(x, Mapping):
        return Frame(
            list(x), list(x.values()), next(filter(None, map(index_times, x.values())), None)
        )
    array = np.array(x, dtype=object) if isinstance(x, list | tuple) else np.asanyarray(x)
    if array.ndim == 1:
        name = getattr(x, "name", None)
        return Frame(["x1" if name in (None, "") else name], [x], index_times(x))
    if array.ndim != 2:
        raise DataError(
            f"{what} must be a table, or an array with a row a date; not a {type(x).__name__} of "
            f"the shape {array.shape}"
        )
    times = index_times(x[:, 0]) if hasattr(x, "dims") and array.size else None
    return Frame([f"x{j + 1}" for j in range(array.shape[1])], list(array.T), times)


def distinct_names(frame: Frame) -> list[str]:
    names = [str(name) for name in frame.names]
    for name in names:
        if names.count(name) > 1:
            raise DataError(f"two columns are called {name!r}; give each its own name")
    return names


def of_length(column: Any, name: str, length: int) -> Floats:
    values = as_numbers(column, name)
    if len(values) != length:
        raise DataError(f"{name} has {len(values)} rows, where the other data have {length}")
    return values


def shared_index(given: Mapping[str, Any]) -> Any:
    """The pandas index of those that have one. Rows are matched by position, so they must agree."""
    parts = {
        f"{name}[{key!r}]" if key is not None else name: part
        for name, each in given.items()
        for key, part in (each.items() if isinstance(each, Mapping) else [(None, each)])
    }
    indexes = {name: each.index for name, each in parts.items() if hasattr(each, "iloc")}
    first = next(iter(indexes), None)
    for name, index in indexes.items():
        if first is not None and not index.equals(indexes[first]):
            raise DataError(
                f"{first} and {name} have different indexes, so their rows may be different dates; "
                "align them, or put them in one DataFrame"
            )
    return None if first is None else indexes[first]
