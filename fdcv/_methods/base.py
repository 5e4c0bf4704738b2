"""What every method is, and what it returns for a batch of series."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fdcv._arrays import Flags, Floats, Indices
from fdcv._inference.reference import Reference, Student
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.curves import Curve

FEWEST_POINTS = 8


@dataclass
class Estimates:
    """One entry a series, in the batch's scaled units. se² is `long_run_variance / divisor`."""

    long_run_variance: Floats
    divisor: int
    reference: Reference
    at_bound: Flags
    converged: Flags
    bandwidth: Floats
    labels: Sequence[str] = ()
    selected: Indices | None = None  # into `labels`
    scores: Floats | None = None  # by label and series
    weights: Floats | None = None
    band: int | None = None
    curve: Callable[[], Curve | None] | None = None  # makes the first series' spectrum, to draw
    errors: dict[int, str] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def plain(cls, long_run_variance: Floats, divisor: int) -> "Estimates":
        """Estimates with a normal reference and nothing to flag, for a method to add to."""
        count = len(long_run_variance)
        return cls(
            long_run_variance,
            divisor,
            Student(np.full(count, np.inf)),
            at_bound=np.zeros(count, bool),
            converged=np.ones(count, bool),
            bandwidth=np.full(count, np.nan),
        )

    @property
    def se(self) -> Floats:
        return np.sqrt(self.long_run_variance / self.divisor)


class Method(ABC):
    """A long-run variance estimator. Subclasses are frozen dataclasses of their options."""

    @property
    def minimum_length(self) -> int:
        return FEWEST_POINTS

    def estimate(self, batch: Batch) -> Estimates:
        """Estimate for every series. One that fails gets NaN and an entry in `errors`."""
        with np.errstate(all="ignore"):
            estimates = self._estimate(batch)
            variance = estimates.long_run_variance
            valid = np.isfinite(variance) & (variance > _ZERO_VARIANCE * batch.variance)
        for row in np.flatnonzero(~valid):
            estimates.errors.setdefault(int(row), _DEGENERATE)
        estimates.errors.update(batch.faults)
        variance[list(estimates.errors)] = np.nan
        return estimates

    @abstractmethod
    def _estimate(self, batch: Batch) -> Estimates: ...


_ZERO_VARIANCE = 1e-26  # relative to the series' variance: the square of rounding error
_DEGENERATE = (
    "the long-run variance comes out as zero or infinite: the series is exactly predictable "
    "(periodic, or a pure trend)"
)
