"""Estimators that smooth little, and pay for it with a wider reference distribution.

Both use the rules of Lazarus, Lewis, Stock and Watson (2018).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from fdcv._arrays import Floats, floor_power
from fdcv._errors import require_integer
from fdcv._inference.reference import FixedB, Student
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.candidates import WindowCandidate

from .base import FEWEST_POINTS, Estimates, Method
from .selection import ZERO


def cosine_transform(batch: Batch) -> Floats:
    """Λⱼ = √(2/n) Σₜ xₜ cos(πj(t − ½)/n), by series and j = 1..n − 1."""
    return batch.shared("cosines", lambda: scipy.fft.dct(batch.values, norm="ortho")[:, 1:])


@dataclass(frozen=True, kw_only=True)
class Ewc(Method):
    """The equal-weighted cosine estimator: the mean of the first `df` values of Λⱼ²."""

    df: int | None = None

    def __post_init__(self) -> None:
        if self.df is not None:
            require_integer("df", self.df, 1)

    @property
    def minimum_length(self) -> int:
        return max(FEWEST_POINTS, (self.df or 0) + 1)

    def _estimate(self, batch: Batch) -> Estimates:
        df = self.df or floor_power(0.4 * batch.n ** (2 / 3))
        estimates = Estimates.plain((cosine_transform(batch)[:, :df] ** 2).mean(axis=1), batch.n)
        estimates.reference = Student(np.full(batch.count, float(df)))
        return estimates


@dataclass(frozen=True, kw_only=True)
class NwFixedB(Method):
    """The Bartlett kernel with a long `bandwidth`, ⌈1.3√n⌉ by default, and fixed-b inference."""

    bandwidth: int | None = None

    def __post_init__(self) -> None:
        if self.bandwidth is not None:
            require_integer("bandwidth", self.bandwidth, 1)

    @property
    def minimum_length(self) -> int:
        return max(FEWEST_POINTS, self.bandwidth or 0)

    def _estimate(self, batch: Batch) -> Estimates:
        bandwidth = self.bandwidth or math.ceil(13 * math.sqrt(batch.n) / 10)
        variance = WindowCandidate(bandwidth, "bartlett").spectrum(batch, ZERO)[:, 0]
        estimates = Estimates.plain(variance, batch.n)
        estimates.reference = FixedB(batch.n, bandwidth)
        estimates.bandwidth[:] = bandwidth
        return estimates
