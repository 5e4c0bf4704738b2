"""What a method returns for a batch of influence series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fdcv._arrays import Flags, Floats, Indices
from fdcv._inference.reference import Reference, Student
from fdcv._spectrum.curves import Curve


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
    rests_on_low_frequencies: bool = False  # so that they need not be checked against it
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
