"""Several series from one object: a table, a mapping, a list or a two-dimensional array."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from fdcv._errors import DataError, OptionError

from .frames import Frame, as_frame, index_times


def several_series(data: Any, axis: int | None) -> Frame:
    """`axis` is the one along which time runs. Only an array or a list needs it."""
    is_whole = isinstance(axis, numbers.Integral) and not isinstance(axis, bool)
    if axis is not None and not (is_whole and axis in (0, 1)):
        raise OptionError(f"axis must be the number 0 or 1, not {axis!r}")
    if isinstance(data, Mapping):
        if axis == 1:
            raise OptionError("axis=1 has no meaning for a mapping of series")
        return Frame(list(data), list(data.values()), None)
    if axis == 1 and hasattr(data, "iloc"):
        data, axis = data.T, 0
    if (frame := as_frame(data)) is not None:
        if axis != 1:
            return frame
        data = np.column_stack(frame.columns)
    if isinstance(data, list | tuple) and axis == 1:
        return Frame(range(len(data)), list(data), None)
    array = np.array(data, dtype=object) if isinstance(data, list | tuple) else np.asanyarray(data)
    if array.ndim != 2:
        raise DataError(
            "expected a DataFrame, a mapping or a two-dimensional array, "
            f"not a {type(data).__name__} of the shape {array.shape}"
        )
    if axis is None:
        raise OptionError(
            "say where time runs: axis=0 if each column is a series, axis=1 if each row is"
        )
    rows = array if axis == 1 else array.T
    times = None
    if hasattr(data, "dims") and array.size:  # xarray
        times = index_times(data[0] if axis == 1 else data[:, 0])
    return Frame(range(len(rows)), list(rows), times)
