"""The paper's two rivals: kernel estimators of AR(1) residuals, recoloured.

Both follow the conventions of R's `sandwich`, with which the paper computed them.
"""

from dataclasses import dataclass

import numpy as np

from fdcv._arrays import Floats, floor_power, sum_in_order
from fdcv._compiled.lags import direct_lag_sums
from fdcv._compiled.newton import PACF_BOUND
from fdcv._spectrum.batch import Batch, rows_per_batch
from fdcv._spectrum.products import lag_sums
from fdcv._spectrum.windows import bartlett, quadratic_spectral

from .base import Estimates, Method

# Quadratic-spectral weights are dropped after the last one above this size, which comes before
# x reaches `_QS_SUPPORT`, since |w(x)| is at most about 3 / (1.2πx)².
_NEGLIGIBLE_WEIGHT = 1e-7
_QS_SUPPORT = 1453.0


class _Prewhitened:
    """The residuals of a least-squares AR(1), with no intercept and no cap on the coefficient."""

    def __init__(self, batch: Batch) -> None:
        x, sums = batch.values, batch.products(1).sums
        self.n, self.coefficient = batch.n, sums[1] / (sums[0] - x[:, -1] ** 2)
        self.residuals = x[:, :-1] * -self.coefficient[:, None]
        self.residuals += x[:, 1:]
        # Sums by FFT round differently for each number of lags. So that no row depends on another
        # row's bandwidth, only a series too long to share a batch has that number fitted to it.
        self.is_alone = rows_per_batch(batch.n) == 1

    @classmethod
    def of(cls, batch: Batch) -> "_Prewhitened":
        return batch.shared("prewhitened", lambda: cls(batch))

    def reach(self, lags: Floats) -> int:
        """The longest of these lags that the residuals have."""
        return int(np.fmax.reduce(np.minimum(lags, self.n - 2), initial=1))

    def recolour(self, sums: Floats, weights: Floats, bandwidth: Floats, divisor: int) -> Estimates:
        # A running sum, to which lags of zero weight add exactly nothing.
        white = (sums[0] + 2 * (weights * sums[1:]).cumsum(axis=0)[-1]) / self.n
        estimates = Estimates.plain(white / (1 - self.coefficient) ** 2, divisor)
        estimates.at_bound, estimates.bandwidth = np.abs(self.coefficient) >= PACF_BOUND, bandwidth
        return estimates


def _scaled_lags(sums: Floats, bandwidth: Floats) -> Floats:
    return np.arange(1, len(sums))[:, None] / bandwidth


def _trimmed_quadratic_spectral(x: Floats) -> Floats:
    weights = quadratic_spectral(x)
    matters = np.abs(weights) > _NEGLIGIBLE_WEIGHT
    return np.where(np.logical_or.accumulate(matters[::-1])[::-1], weights, 0.0)


@dataclass(frozen=True)
class AmPw(Method):
    """Andrews and Monahan (1992): the quadratic-spectral kernel with an AR(1) plug-in bandwidth."""

    def _estimate(self, batch: Batch) -> Estimates:
        white = _Prewhitened.of(batch)
        residuals, sums = white.residuals, direct_lag_sums(white.residuals, 1)
        # The residuals' own AR(1) coefficient, this time from a regression with an intercept.
        pairs, total = batch.n - 2, residuals.sum(axis=1)
        earlier, later = total - residuals[:, -1], total - residuals[:, 0]
        spread = sums[0] - residuals[:, -1] ** 2 - earlier**2 / pairs
        rho = (sums[1] - earlier * later / pairs) / spread
        bandwidth = 1.3221 * ((batch.n - 1) * 4 * rho**2 / (1 - rho) ** 4) ** 0.2

        sums = lag_sums(
            residuals, white.reach(_QS_SUPPORT * bandwidth) if white.is_alone else pairs
        )
        weights = _trimmed_quadratic_spectral(_scaled_lags(sums, bandwidth))
        return white.recolour(sums, weights, bandwidth, batch.n - 1)


@dataclass(frozen=True)
class NwPw(Method):
    """Newey and West (1994): the Bartlett kernel with a nonparametric plug-in bandwidth."""

    def _estimate(self, batch: Batch) -> Estimates:
        white = _Prewhitened.of(batch)
        pilot = floor_power(3 * (batch.n / 100) ** (2 / 9))
        sums = direct_lag_sums(white.residuals, pilot)
        level = 2 * sum_in_order(sums) - sums[0]
        slope = 2 * sum_in_order(np.arange(pilot + 1)[:, None] * sums)
        lag = np.floor(1.1447 * (batch.n * (slope / level) ** 2) ** (1 / 3))

        if (reach := white.reach(lag)) > pilot:
            sums = (lag_sums if white.is_alone else direct_lag_sums)(white.residuals, reach)
        return white.recolour(sums, bartlett(_scaled_lags(sums, lag + 1)), lag + 1, batch.n)
