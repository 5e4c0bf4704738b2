"""Standard errors for many series at once, as a labelled table."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fdcv._errors import DataError, FdcvWarning, OptionError, require_choice
from fdcv._inference.reference import require_level
from fdcv._input.series import CleanSeries, clean_series
from fdcv._methods import MethodName, configure
from fdcv._spectrum.batch import rows_per_batch

from .answers import assemble, batch_of

if TYPE_CHECKING:
    import pandas as pd

_NAMED_IN_WARNING = 5


def hac_means(
    data: Any,
    method: MethodName | str = "cv_c",
    *,
    level: float = 0.95,
    axis: Literal[0, 1] | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """`hac_mean` for each of many series, computed in batches: one row a series.

    Parameters
    ----------
    data
        A DataFrame (one series a column), a mapping of labels to series of any lengths, or a
        two-dimensional array.
    level
        The level of the interval in the columns `lower` and `upper`.
    axis
        The axis along which time runs. An array must say, since nothing else tells.

    Examples
    --------
    >>> import fdcv
    >>> flow = fdcv.nile()
    >>> fdcv.hac_means({"to 1898": flow[:28], "later": flow[28:]})["n"].to_dict()
    {'to 1898': 28, 'later': 72}
    """
    import pandas as pd

    estimator = configure(method, options)
    require_level(level)
    labels, columns = _labelled_series(data, axis)
    series = []
    for label, column in zip(labels, columns, strict=True):
        try:
            series.append(clean_series(column, estimator.minimum_length, method))
        except DataError as error:
            raise DataError(f"series {label!r}: {error}") from None
    if not series:
        raise DataError("there is no series in the data")

    frames, doubted = [], defaultdict(list)
    for positions in _batches(series):
        batch = batch_of([series[k] for k in positions])
        answers = assemble(batch, estimator.estimate(batch), [series[k].doubts for k in positions])
        if answers.errors:
            row = min(answers.errors)
            raise DataError(f"series {labels[positions[row]]!r}: {answers.errors[row]}")
        for row, doubts in sorted(answers.doubts.items()):
            for note in doubts.values():
                doubted[note].append(labels[positions[row]])
        frames.append(pd.DataFrame({"method": method, **answers.table(level)}, index=positions))
    for note, names in doubted.items():
        warnings.warn(f"series {_listed(names)}: {note}", FdcvWarning, stacklevel=2)
    return pd.concat(frames).sort_index().set_axis(labels)


def _labelled_series(data: Any, axis: int | None) -> tuple["pd.Index", list[Any]]:
    import pandas as pd

    if axis is not None:
        require_choice("axis", str(axis), ("0", "1"))
    if isinstance(data, Mapping):
        if axis == 1:
            raise OptionError("axis=1 has no meaning for a mapping of series")
        return pd.Index(list(data)), list(data.values())
    if isinstance(data, pd.DataFrame):
        frame = data.T if axis == 1 else data
        return frame.columns, [column for _, column in frame.items()]
    if isinstance(data, list | tuple) and axis == 1:
        return pd.RangeIndex(len(data)), list(data)
    array = np.array(data, dtype=object) if isinstance(data, list | tuple) else np.asanyarray(data)
    if array.ndim != 2:
        raise DataError(
            "expected a DataFrame, a mapping or a two-dimensional array, "
            f"not the shape {array.shape}"
        )
    if axis is None:
        raise OptionError(
            "say where time runs: axis=0 if each column is a series, axis=1 if each row is"
        )
    rows = array if axis == 1 else array.T
    return pd.RangeIndex(len(rows)), list(rows)


def _batches(series: list[CleanSeries]) -> Iterator[list[int]]:
    """The positions of series that can be computed together."""
    by_length = defaultdict(list)
    for position, each in enumerate(series):
        by_length[len(each.values)].append(position)
    for n, positions in by_length.items():
        for start in range(0, len(positions), rows_per_batch(n)):
            yield positions[start : start + rows_per_batch(n)]


def _listed(labels: list[Hashable]) -> str:
    named = ", ".join(repr(label) for label in labels[:_NAMED_IN_WARNING])
    others = len(labels) - _NAMED_IN_WARNING
    return f"{named} and {others} more" if others > 0 else named
