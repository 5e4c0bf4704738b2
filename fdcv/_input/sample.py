"""Which rows a model uses. Rows that are not neighbours in time are never joined in silence."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from fdcv._arrays import Flags, Floats, Indices
from fdcv._errors import DataError, Doubts, require_choice

from .times import Times

Missing = Literal["refuse", "keep"]


@dataclass(frozen=True)
class Rows:
    """What is known of the rows as they were given, and how messages speak of them."""

    times: Times | None = None
    index: Any = None  # pandas'
    place: Callable[[int], str] = "position {}".format
    how_to_keep: str = "missing='keep'"
    how_to_ignore: str = "give it another name"  # the time column

    def name(self, row: int) -> str:
        return f"{self.place(row)} ({self.times.label(row)})" if self.times else self.place(row)


@dataclass(frozen=True)
class Sample:
    used: Indices  # positions among the rows as given
    observed: Flags  # from the first used row to the last
    doubts: Doubts
    notes: list[str] = field(default_factory=list)

    def weighted(self, weights: Floats) -> "Sample":
        """A row with a weight of zero keeps its place, and is not used."""
        if weights.all():
            return self
        observed = self.observed.copy()
        observed[observed] = weights > 0
        return dataclasses.replace(self, used=self.used[weights > 0], observed=observed)


def choose_sample(
    is_missing: Flags, rows: Rows, missing: Missing, *, is_by_lags: bool = False
) -> Sample:
    """Trim the ends, and refuse holes or keep their places.

    What only a formula's own lags have trimmed is no surprise, and gets a note and no warning.
    """
    require_choice("missing", missing, get_args(Missing))
    used = np.flatnonzero(~is_missing)
    if not used.size:
        raise DataError("no row has a value in every column of the model")
    first, last = int(used[0]), int(used[-1])
    observed, notes = ~is_missing[first : last + 1], []
    doubts = _time_doubts(rows, np.arange(first, last + 1), len(is_missing))
    if holes := len(observed) - len(used):
        found = f"{holes} row{'s' * (holes > 1)} inside the sample"
        where = f"{'first ' * (holes > 1)}at {rows.name(first + int(observed.argmin()))}"
        if missing == "refuse":
            raise DataError(
                f"a value is missing in {found}, {where}; dropping rows would join dates that are "
                f"not neighbours. Give {rows.how_to_keep} to keep their places, with zero scores"
            )
        notes.append(f"{found} had a missing value, {where}; each kept its place, with no score")
    if len(observed) < len(is_missing):
        ends = f"{first} at the start, {len(is_missing) - 1 - last} at the end"
        if is_by_lags:
            notes.append(f"rows that the lags leave incomplete were trimmed: {ends}")
        else:
            doubts["trimmed"] = f"rows with missing values at the ends were trimmed: {ends}"
    return Sample(used, observed, doubts, notes)


def _time_doubts(rows: Rows, span: Indices, given: int) -> Doubts:
    if rows.times is None:
        return _index_doubts(rows.index)
    doubts = dict((rows.times if len(span) == given else rows.times.take(span)).doubts)
    if "time_repeats" in doubts:
        raise DataError(
            f"{doubts['time_repeats'].partition('; ')[0]}; a regression here takes one row a date. "
            "For a panel, fit one unit at a time, or average over the units at each date. If "
            f"{rows.times.name!r} only groups the rows, as years do months, {rows.how_to_ignore}"
        )
    return doubts


def _index_doubts(index: Any) -> Doubts:
    """Row numbers that skip are what `dropna` leaves behind."""
    if type(index).__name__ != "Index" or index.dtype.kind not in "iu" or len(index) < 2:
        return {}
    steps = np.diff(index.to_numpy().astype(np.int64))
    if steps.min() != 1 or steps.max() == 1:
        return {}
    row = int((steps > 1).argmax())
    return {
        "time_gaps": f"the index jumps from {index[row]} to {index[row + 1]}, so rows seem to have "
        "been dropped, and those on either side are treated as neighbours; leave such rows in, as "
        "missing values"
    }
