"""A method's estimates in the data's units. Results, tables, JSON and the engine all read these."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdcv._arrays import Flags, Floats
from fdcv._errors import DataError, Doubts
from fdcv._inference.reference import Reference
from fdcv._input.series import CleanSeries, clean_series
from fdcv._methods import Estimates
from fdcv._spectrum.batch import Batch

from .checks import OF_A_MEAN, Features, gather, of_the_method

_OUT_OF_RANGE = "the standard error is beyond the range of a float; rescale the series"

# What a `HacResult` has under the same names, as single values.
SHARED_FIELDS = (
    "mean",
    "se",
    "long_run_variance",
    "effective_sample_size",
    "selected",
    "bandwidth",
    "at_bound",
    "converged",
)


def single_batch(x: Any, minimum_length: int, estimator: str) -> tuple[Batch, CleanSeries]:
    """One series from a user, as a batch whose estimate is its mean."""
    series = clean_series(x, minimum_length, estimator)
    batch = batch_of([series])
    if batch.faults:
        raise DataError(batch.faults[0])
    return batch, series


def batch_of(series: list[CleanSeries]) -> Batch:
    rows = series[0].values[None] if len(series) == 1 else np.stack([s.values for s in series])
    batch = Batch(rows)
    if any(offsets := [each.offset for each in series]):
        batch.estimate += offsets
    return batch


@dataclass(frozen=True, kw_only=True)
class Answers:
    """One entry a series. `errors` and `doubts` are by row, for the rows that have any."""

    n: int
    mean: Floats  # the estimate: for a model, that of a coefficient or a contrast
    se: Floats
    long_run_variance: Floats
    effective_sample_size: Floats
    selected: np.ndarray  # of labels, or None
    bandwidth: Floats
    at_bound: Flags
    converged: Flags
    reference: Reference
    errors: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, Doubts] = field(default_factory=dict)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            half_width = self.reference.critical_value(level) * self.se
            return self.mean - half_width, self.mean + half_width

    def table(self, level: float) -> dict[str, Any]:
        """The columns of `hac_means`."""
        lower, upper = self.interval(level)
        columns = {"n": np.full(len(self.se), self.n), "mean": self.mean, "se": self.se}
        columns |= {"lower": lower, "upper": upper, "df": self.df}
        columns |= {name: getattr(self, name) for name in SHARED_FIELDS}
        return columns | {"warnings": self.warnings}

    @property
    def warnings(self) -> np.ndarray:
        """The names of each row's doubts, with spaces between."""
        names = np.full(len(self.se), "", object)
        names[list(self.doubts)] = [" ".join(doubts) for doubts in self.doubts.values()]
        return names

    @property
    def df(self) -> Floats:
        """Infinite for the normal, and NaN where the reference is no t distribution."""
        return getattr(self.reference, "df", np.full(len(self.se), math.nan))


@np.errstate(all="ignore")
def assemble(batch: Batch, estimates: Estimates, of_input: Sequence[Doubts] = ()) -> Answers:
    """`of_input` has the doubts, by row, that reading the data has raised already."""
    doubts = {row: dict(earlier) for row, earlier in enumerate(of_input) if earlier}
    for row, note in estimates.notes.items():
        doubts.setdefault(row, {})["zero_power"] = note
    variance = estimates.long_run_variance / estimates.divisor
    features = batch.shared("features", lambda: Features(batch.values, OF_A_MEAN))
    checks = [features.of_the_series(estimates.at_bound), of_the_method(estimates)]
    if not estimates.rests_on_low_frequencies:
        checks.append(
            features.of_the_fit(batch.n * variance, estimates.reference, features.wanders)
        )
    se = np.ldexp(np.sqrt(variance), batch.exponent)
    return Answers(
        n=batch.n,
        mean=batch.estimate,
        se=se,
        long_run_variance=np.ldexp(estimates.long_run_variance, 2 * batch.exponent),
        effective_sample_size=batch.variance / variance,
        selected=selected_labels(estimates),
        bandwidth=estimates.bandwidth,
        at_bound=estimates.at_bound,
        converged=estimates.converged,
        reference=estimates.reference,
        errors=out_of_range(se) | estimates.errors,
        doubts=gather(doubts, *checks),
    )


def out_of_range(se: Floats) -> dict[int, str]:
    return dict.fromkeys(((se == 0) | (se == np.inf)).nonzero()[0].tolist(), _OUT_OF_RANGE)


def selected_labels(estimates: Estimates) -> np.ndarray:
    if estimates.selected is None:
        return np.empty(len(estimates.bandwidth), object)  # of None
    selected = np.array(estimates.labels, object)[estimates.selected]
    for row in estimates.errors:
        selected[row] = None
    return selected
