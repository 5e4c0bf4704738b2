"""The distributions that a t statistic is referred to."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from fdcv._arrays import Floats
from fdcv._compiled.ratios import ratio_tails
from fdcv._spectrum.windows import bartlett

_LARGEST_GRID = 1000
_FEWEST_LAGS_ON_GRID = 20
_NODES, _FEW_NODES = 200, 48
_SMALLEST_SHARE = 1e-10
_MOST_STEPS = 60


@dataclass(frozen=True)
class Student:
    """Student's t, with one `df` a series; infinity gives the normal."""

    df: Floats

    def critical_value(self, level: float) -> Floats:
        tail = (1 - level) / 2
        if len(self.df) == 1 and self.df[0] < np.inf:
            return -scipy.special.stdtrit(self.df, tail)
        critical = np.full(self.df.shape, -scipy.special.ndtri(tail))
        finite = ~np.isinf(self.df)
        distinct, where = np.unique(self.df[finite], return_inverse=True)
        critical[finite] = -scipy.special.stdtrit(distinct, tail)[where]
        return critical

    def p_value(self, statistic: Floats) -> Floats:
        return 2 * scipy.special.stdtr(self.df, -np.abs(statistic))


@dataclass(frozen=True)
class FixedB:
    """The law of the Bartlett-kernel t statistic of n independent normal points.

    The statistic is Z / √(Σ λₖ χ²ₖ), with λ the eigenvalues of the estimator's quadratic form. As
    n grows with b = bandwidth / n fixed, this is Kiefer and Vogelsang's (2005) fixed-b limit.
    """

    n: int
    bandwidth: float

    def critical_value(self, level: float) -> Floats:
        return np.array([_fixed_b_critical_value(self, level)])

    def p_value(self, statistic: Floats) -> Floats:
        """P(|T| > t) = (2/π) ∫ Πₖ (1 + t²λₖ / sin²θ)^(−½) dθ over (0, π/2), by Craig's formula."""
        eigenvalues, multiplicity = bartlett_eigenvalues(self.n, self.bandwidth)
        nodes, weights = _quadrature(_NODES)
        ratios = eigenvalues[:, None] / np.sin(nodes) ** 2

        def tail(t: float) -> float:
            return weights @ np.exp(-multiplicity / 2 * np.log1p(t * t * ratios).sum(axis=0))

        with np.errstate(over="ignore"):
            return np.minimum([tail(t) for t in statistic], 1.0)


@dataclass(frozen=True)
class Calibrated:
    """The law of a normal variable over the root of a quadratic form that is correlated with it.

    One law a row, as `_compiled.ratios` describes it.
    """

    variances: Floats
    shares: Floats

    @classmethod
    def of(cls, covariance: Floats) -> "Calibrated":
        """That of x₀ / √(x₁² + x₂² + …), with each part scaled to a mean square of one."""
        variances, axes = np.linalg.eigh(covariance[:, 1:, 1:])
        variances = np.maximum(variances, _SMALLEST_SHARE * variances[:, -1:])
        shares = (covariance[:, :1, 1:] @ axes)[:, 0] ** 2 / (variances * covariance[:, :1, 0])
        own = np.maximum(1 - shares.sum(axis=1, keepdims=True), _SMALLEST_SHARE)
        variances /= variances.sum(axis=1, keepdims=True)
        return cls(np.hstack([0 * own, variances]), np.hstack([own, shares]))

    def critical_value(self, level: float) -> Floats:
        """By the secant method, on the scale of normal quantiles, where the law is near a line."""

        def excess(log_t: Floats) -> Floats:
            tail = np.clip(self.p_value(np.exp(log_t)), 1e-300, 1 - 1e-15)
            return np.log(scipy.special.ndtri(tail / 2) / normal)

        normal = scipy.special.ndtri((1 - level) / 2)
        log_t = np.full(len(self.shares), np.log(-normal))
        miss, slope = excess(log_t), np.ones(len(log_t))
        for _ in range(_MOST_STEPS):
            is_open = np.abs(miss) > 1e-11
            if not is_open.any():
                break
            step = np.where(is_open, np.clip(-miss / slope, -1, 1), 0.0)
            log_t, previous = log_t + step, miss
            miss = excess(log_t)
            slope[is_open] = np.maximum((miss - previous)[is_open] / step[is_open], 1e-3)
        return np.exp(log_t)

    def p_value(self, statistic: Floats) -> Floats:
        nodes, weights = _quadrature(_FEW_NODES)
        tails = ratio_tails(self.variances, self.shares, statistic, np.sin(nodes) ** 2, weights)
        return np.where(np.isnan(statistic), np.nan, np.minimum(tails, 1.0))


Reference = Student | FixedB | Calibrated


@functools.cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    """Nodes in (0, π/2) and weights that sum to one, dense near zero where a small t needs them."""
    nodes, weights = scipy.special.roots_legendre(count)
    u = (nodes + 1) / 2
    return np.pi / 2 * u**2, weights * u


@functools.lru_cache(maxsize=64)
def bartlett_eigenvalues(n: int, bandwidth: float) -> tuple[Floats, float]:
    """The eigenvalues, and how many times each counts."""
    b, grid = bandwidth / n, min(n, _LARGEST_GRID)
    if grid < n and b * grid < _FEWEST_LAGS_ON_GRID:
        # Too narrow for the grid. A χ² with the same mean and variance is then good to O(b²).
        mean, half_variance = 1 - b + b * b / 3, 2 * b / 3 - 7 * b * b / 6
        return np.array([half_variance / mean]), mean * mean / half_variance
    t = np.arange(grid)
    form = bartlett(np.abs(t[:, None] - t) / (b * grid)) / grid
    form -= form.mean(axis=0)
    form -= form.mean(axis=1)[:, None]
    return np.maximum(np.linalg.eigvalsh(form)[1:], 0.0), 1.0


@functools.lru_cache(maxsize=1024)
def _fixed_b_critical_value(reference: FixedB, level: float) -> float:
    def excess(t: float) -> float:
        return reference.p_value(np.array([t]))[0] - (1 - level)

    high = 4.0
    while excess(high) > 0:
        high *= 4
    return scipy.optimize.brentq(excess, 0, high, xtol=1e-12)
