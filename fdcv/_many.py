"""Standard errors for many series at once, as a labelled table."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._api import OUT_OF_RANGE, doubts
from ._batch import Batch, rows_per_batch
from ._errors import DataError, FdcvWarning, OptionError, require_choice
from ._input import CleanSeries, clean_series
from ._methods import Method, MethodName, configure
from ._reference import Student, require_level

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
        table, errors, notes = _tabulate(estimator, [series[k] for k in positions], level)
        if errors:
            raise DataError(f"series {labels[positions[min(errors)]]!r}: {errors[min(errors)]}")
        for row, note in notes:
            doubted[note].append(labels[positions[row]])
        frames.append(pd.DataFrame({"method": method, **table}, index=positions))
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


def _tabulate(
    method: Method, series: list[CleanSeries], level: float
) -> tuple[dict[str, Any], dict[int, str], list[tuple[int, str]]]:
    """The table's columns, the errors by row, and the rows' warnings."""
    batch = Batch(np.stack([each.values for each in series]))
    estimates = method.estimate(batch)
    mean, se = batch.mean + [each.offset for each in series], batch.in_units(estimates.se)
    errors = {int(row): OUT_OF_RANGE for row in np.flatnonzero((se == 0) | np.isinf(se))}
    notes = [
        (row, note)
        for row, each in enumerate(series)
        for note in (*each.notes, *doubts(estimates, row))
    ]
    reference, selected = estimates.reference, estimates.selected
    with np.errstate(all="ignore"):
        half_width = reference.critical_value(level) * se
        table = {
            "n": batch.n,
            "mean": mean,
            "se": se,
            "lower": mean - half_width,
            "upper": mean + half_width,
            "df": reference.df if isinstance(reference, Student) else np.nan,
            "long_run_variance": batch.in_units(estimates.long_run_variance, 2),
            "effective_sample_size": batch.variance / estimates.se**2,
            "selected": None if selected is None else [estimates.labels[k] for k in selected],
            "bandwidth": estimates.bandwidth,
            "at_bound": estimates.at_bound,
            "converged": estimates.converged,
        }
    return table, errors | estimates.errors, notes


def _listed(labels: list[Hashable]) -> str:
    named = ", ".join(repr(label) for label in labels[:_NAMED_IN_WARNING])
    others = len(labels) - _NAMED_IN_WARNING
    return f"{named} and {others} more" if others > 0 else named
