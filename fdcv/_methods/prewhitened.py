"""The paper's two rivals: kernel estimators of AR(1) residuals, recoloured.

Both follow the conventions of R's `sandwich`, with which the paper computed them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, floor_power
from .._batch import Batch, rows_per_batch
from .._kernels.newton import PACF_BOUND
from .._products import lag_sums
from .._windows import bartlett, quadratic_spectral
from .base import Estimates, Method

# Quadratic-spectral weights are dropped after the last one above this size, which comes before
# x reaches `_QS_SUPPORT`, since |w(x)| is at most about 3 / (1.2πx)².
_NEGLIGIBLE_WEIGHT = 1e-7
_QS_SUPPORT = 1453.0


class _Prewhitened:
    """The residuals of a least-squares AR(1), with no intercept and no cap on the coefficient."""

    def __init__(self, batch: Batch) -> None:
        x, sums = batch.values, batch.products(1).sums
        self.coefficient = sums[1] / (sums[0] - x[:, -1] ** 2)
        self.residuals = x[:, :-1] * -self.coefficient[:, None]
        self.residuals += x[:, 1:]
        self.n = batch.n
        # In a batch, all lags cost one FFT; and no row's result may depend on another's bandwidth.
        self._takes_all_lags = rows_per_batch(batch.n) > 1
        self._sums = np.empty((batch.count, 0))

    @classmethod
    def of(cls, batch: Batch) -> "_Prewhitened":
        return batch.shared("prewhitened", lambda: cls(batch))

    def sums(self, max_lag: float) -> Floats:
        """The residuals' lag sums, by series and lag, up to at least `max_lag` if there are such."""
        wanted = int(max_lag) if max_lag < self.n - 2 and not self._takes_all_lags else self.n - 2
        if self._takes_all_lags and self._sums.size:
            return self._sums
        self._sums = np.ascontiguousarray(lag_sums(self.residuals, wanted).T)
        return self._sums

    def recolour(
        self, window: Callable[[Floats], Floats], support: float, bandwidth: Floats, divisor: int
    ) -> Estimates:
        sums = self.sums(support * bandwidth.max())
        weights = window(np.arange(1, sums.shape[1]) / bandwidth[:, None])
        white = (sums[:, 0] + 2 * (weights * sums[:, 1:]).sum(axis=1)) / self.n
        estimates = Estimates.plain(white / (1 - self.coefficient) ** 2, divisor)
        estimates.at_bound, estimates.bandwidth = np.abs(self.coefficient) >= PACF_BOUND, bandwidth
        return estimates


def _trimmed_quadratic_spectral(x: Floats) -> Floats:
    weights = quadratic_spectral(x)
    matters = np.abs(weights) > _NEGLIGIBLE_WEIGHT
    return np.where(np.logical_or.accumulate(matters[:, ::-1], axis=1)[:, ::-1], weights, 0.0)


@dataclass(frozen=True)
class AmPw(Method):
    """Andrews and Monahan (1992): the quadratic-spectral kernel with an AR(1) plug-in bandwidth."""

    def _estimate(self, batch: Batch) -> Estimates:
        white = _Prewhitened.of(batch)
        residuals, sums = white.residuals, white.sums(1)
        # The residuals' own AR(1) coefficient, this time from a regression with an intercept.
        pairs, total = batch.n - 2, residuals.sum(axis=1)
        earlier, later = total - residuals[:, -1], total - residuals[:, 0]
        spread = sums[:, 0] - residuals[:, -1] ** 2 - earlier**2 / pairs
        rho = (sums[:, 1] - earlier * later / pairs) / spread
        bandwidth = 1.3221 * ((batch.n - 1) * 4 * rho**2 / (1 - rho) ** 4) ** 0.2
        return white.recolour(_trimmed_quadratic_spectral, _QS_SUPPORT, bandwidth, batch.n - 1)


@dataclass(frozen=True)
class NwPw(Method):
    """Newey and West (1994): the Bartlett kernel with a nonparametric plug-in bandwidth."""

    def _estimate(self, batch: Batch) -> Estimates:
        white = _Prewhitened.of(batch)
        pilot = floor_power(3 * (batch.n / 100) ** (2 / 9))
        sums = white.sums(pilot)[:, : pilot + 1]
        level = sums[:, 0] + 2 * sums[:, 1:].sum(axis=1)
        slope = 2 * (np.arange(pilot + 1) * sums).sum(axis=1)
        lag = np.floor(1.1447 * (batch.n * (slope / level) ** 2) ** (1 / 3))
        return white.recolour(bartlett, 1.0, lag + 1, batch.n)
