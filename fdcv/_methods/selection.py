"""The paper's method: the candidate with the best cross-validation score gives the estimate."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fdcv._errors import require_between, require_choice, require_integer
from fdcv._spectrum.autoregression import FitMethod
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.candidates import ArCandidate, Candidate, WindowCandidate
from fdcv._spectrum.cross_validation import CRITERIA, Criterion, Scores, band_size, cross_validate
from fdcv._spectrum.windows import WINDOWS, Kernel, usual_lag_count

from .base import FEWEST_POINTS, Method
from .estimates import Estimates

ZERO = np.zeros(1)


@dataclass(frozen=True, kw_only=True)
class Selection(Method):
    c: float = 0.8
    criterion: Criterion = "cv"

    def __post_init__(self) -> None:
        require_between("c", self.c, 0, 1, closed=True)
        require_choice("criterion", self.criterion, CRITERIA)

    @abstractmethod
    def candidates(self, n: int) -> Sequence[Candidate]: ...

    def _estimate(self, batch: Batch) -> Estimates:
        candidates = self.candidates(batch.n)
        scores = cross_validate(batch, candidates, band_size(batch.n, self.c), self.criterion)
        best = scores.values.argmin(axis=0)

        at_zero = np.empty(batch.count)
        for k in set(best.tolist()):
            at_zero[best == k] = candidates[k].spectrum(batch, ZERO)[best == k, 0]
        estimates = dataclasses.replace(
            Estimates.plain(at_zero, batch.n - 1),
            bandwidth=np.array([each.bandwidth for each in candidates], float)[best],
            selected=best,
            curve=lambda: candidates[best[0]].curve(batch),
        )
        record_scores(estimates, candidates, scores)
        if self.criterion == "cvll":  # the one criterion that has units: give it those of f̂
            estimates.scores = scores.values + np.log(4) * batch.exponent - np.log(2 * np.pi)
        return estimates


def record_scores(estimates: Estimates, candidates: Sequence[Candidate], scores: Scores) -> None:
    """Attach the scores, and say where the periodogram left too little to score on."""
    estimates.labels = [str(candidate) for candidate in candidates]
    estimates.scores, estimates.band = scores.values, scores.band
    estimates.at_bound, estimates.converged = scores.at_bound, scores.converged
    for row in np.flatnonzero(np.isinf(scores.values).all(axis=0)):
        estimates.errors[int(row)] = "no candidate has a positive spectrum at every frequency"
    for row in np.flatnonzero(scores.empty.any(axis=1)):
        empty = int(scores.empty[row].sum())
        found = (
            f"the periodogram is exactly zero at {empty} of the band's {scores.band} frequencies"
        )
        if 2 * empty >= scores.band:
            estimates.errors[int(row)] = f"{found}: the series is periodic, or was filtered"
        else:
            estimates.notes[int(row)] = f"{found}; cross-validation used the others"


@dataclass(frozen=True, kw_only=True)
class CvAr(Selection):
    """Cross-validation over autoregressions of order 0 to `max_order`."""

    max_order: int = 5
    fit: FitMethod = "reml"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("max_order", self.max_order, 0)
        require_choice("fit", self.fit, get_args(FitMethod))

    @property
    def minimum_length(self) -> int:
        return max(FEWEST_POINTS, 2 * self.max_order + 2)

    def candidates(self, n: int) -> Sequence[Candidate]:
        return [ArCandidate(order, self.fit) for order in range(self.max_order + 1)]


@dataclass(frozen=True, kw_only=True)
class CvPz(Selection):
    """Cross-validation over lag windows with truncation points 1 to `max_truncation`."""

    max_truncation: int | Literal["sqrt"] | None = None
    kernel: Kernel = "parzen"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_truncation not in (None, "sqrt"):
            require_integer("max_truncation, unless it is 'sqrt',", self.max_truncation, 1)
        require_choice("kernel", self.kernel, WINDOWS)

    @property
    def minimum_length(self) -> int:
        fixed = (
            0
            if self.max_truncation is None or self.max_truncation == "sqrt"
            else self.max_truncation
        )
        return max(FEWEST_POINTS, fixed)

    def candidates(self, n: int) -> Sequence[Candidate]:
        if self.max_truncation is None:
            longest = usual_lag_count(n)
        else:
            longest = math.isqrt(n) if self.max_truncation == "sqrt" else self.max_truncation
        return [WindowCandidate(h, self.kernel) for h in range(1, longest + 1)]


@dataclass(frozen=True, kw_only=True)
class CvC(CvAr, CvPz):
    """Cross-validation over both classes at once."""

    @property
    def minimum_length(self) -> int:
        return max(super().minimum_length, super(CvAr, self).minimum_length)

    def candidates(self, n: int) -> Sequence[Candidate]:
        return [*CvAr.candidates(self, n), *CvPz.candidates(self, n)]


@dataclass(frozen=True, kw_only=True)
class GivenCandidates(Selection):
    """Cross-validation over a class that the user supplies."""

    given: Sequence[Candidate]
    labels: Sequence[str]

    @property
    def minimum_length(self) -> int:
        return max(FEWEST_POINTS, *(candidate.minimum_length for candidate in self.given))

    def candidates(self, n: int) -> Sequence[Candidate]:
        return self.given

    def _estimate(self, batch: Batch) -> Estimates:
        estimates = super()._estimate(batch)
        estimates.labels = self.labels
        return estimates
