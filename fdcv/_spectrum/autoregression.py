"""Four ways to fit an autoregression, each to many series at once from their `Products`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fdcv._arrays import Complexes, Flags, Floats, sum_in_order
from fdcv._compiled.filters import arma_filter
from fdcv._compiled.newton import PACF_BOUND, minimise_loss

from .products import Products

FitMethod = Literal["reml", "burg", "yule_walker", "least_squares"]

# Newton decrements, in units of log-likelihood. The fit that gives the estimate is taken to
# rounding error; one left-out fit only adds a term to a score, and is good to about 1e-6.
FULL_TOLERANCE = 1e-12


def left_out_tolerance(n: int) -> float:
    return min(5e-7 * n, 1e-4)  # the likelihood of a short series is flatter


@dataclass(frozen=True)
class ArFits:
    """Fitted autoregressions of one order, one series a column."""

    polynomial: Floats  # a = (1, −φ₁, …, −φₚ)
    variance: Floats  # of the innovations
    pacf: Floats
    converged: Flags

    @property
    def at_bound(self) -> Flags:
        return np.asarray((np.abs(self.pacf) >= PACF_BOUND).any(axis=0))

    def spectrum(self, omega: Floats) -> Floats:
        turns = turns_at(omega, len(self.pacf))
        return ar_spectrum(self.polynomial[:, :, None], self.variance[:, None], turns)


def extend(polynomial: Floats, pacf: Floats) -> Floats:
    """One Durbin-Levinson step: the next order's polynomial, given its partial autocorrelation."""
    padded = np.concatenate([polynomial, np.zeros_like(polynomial[:1])])
    return padded - pacf * padded[::-1]


def to_pacf(polynomial: Floats) -> Floats:
    """Durbin-Levinson backwards. The roots are stationary if and only if all lie in (−1, 1)."""
    pacf = np.empty_like(polynomial[1:])
    for k in range(len(pacf), 0, -1):
        pacf[k - 1] = last = -polynomial[k]
        polynomial = (polynomial + last * polynomial[::-1])[:k] / (1 - last**2)
    return pacf


def autocovariances(pacf: Floats, n: int) -> Floats:
    """Lags 0..n − 1 of the AR process with unit innovation variance."""
    error = 1 / np.prod(1 - pacf**2)  # of the order-k prediction, from k = 0
    polynomial, known = np.ones(1), np.array([error])
    for partial in pacf:
        known = np.append(known, partial * error - polynomial[1:] @ known[:0:-1])
        polynomial, error = extend(polynomial, partial), error * (1 - partial**2)
    # From there on they follow the AR recursion, which a filter continues from these inputs.
    inputs = np.zeros(n)
    inputs[: len(known)] = np.convolve(polynomial, known)[: len(known)]
    return arma_filter(np.ones(1), polynomial, inputs[None])[0]


def turns_at(omega: Floats, max_lag: int) -> Complexes:
    """exp(irω), by lag r = 0..max(`max_lag`, 1) and frequency."""
    turns = np.ones((max(max_lag, 1) + 1, len(omega)), complex)
    turns[1] = np.cos(omega) + 1j * np.sin(omega)
    for r in range(2, len(turns)):
        np.multiply(turns[r - 1], turns[1], out=turns[r])
    return turns


def ar_spectrum(polynomial: Floats, variance: Floats, turns: Complexes) -> Floats:
    """σ² / |Σₖ aₖ exp(ikω)|², given turns[k] = exp(ikω); series and frequency are the last axes."""
    turns = turns[: len(polynomial), None]
    real = sum_in_order(polynomial * np.ascontiguousarray(turns.real))
    imaginary = sum_in_order(polynomial * np.ascontiguousarray(turns.imag))
    return variance / (real * real + imaginary * imaginary)


def _bilinear(left: Floats, matrix: Floats, right: Floats) -> Floats:
    return sum_in_order(sum_in_order(left[:, None] * matrix) * right)


def _by_recursion(products: Products, order: int, next_pacf: Callable[..., Floats]) -> ArFits:
    variance = products.sums[0] / products.n
    polynomial, pacf = np.ones((1, len(variance))), np.empty((order, len(variance)))
    for k in range(order):
        pacf[k] = np.clip(next_pacf(polynomial, variance), -PACF_BOUND, PACF_BOUND)
        polynomial, variance = extend(polynomial, pacf[k]), variance * (1 - pacf[k] ** 2)
    return ArFits(polynomial, variance, pacf, np.isfinite(variance))


def yule_walker(products: Products, order: int) -> ArFits:
    def next_pacf(a: Floats, variance: Floats) -> Floats:
        return sum_in_order(a * products.sums[len(a) : 0 : -1]) / (products.n * variance)

    return _by_recursion(products, order, next_pacf)


def burg(products: Products, order: int) -> ArFits:
    def next_pacf(a: Floats, _: Floats) -> Floats:
        moments, backward = products.regression_moments(len(a)), a[::-1]
        energy = _bilinear(a, moments[:-1, :-1] + moments[:0:-1, :0:-1], a)
        return 2 * _bilinear(a, moments[:-1, 1:], backward) / energy

    return _by_recursion(products, order, next_pacf)


def least_squares(products: Products, order: int) -> ArFits:
    """The regression of the centred series on its lags. It need not be stationary."""
    polynomial, residuals = regress(products.regression_moments(order))
    variance = residuals[-1] / (products.n - order)
    return ArFits(polynomial, variance, to_pacf(polynomial), np.isfinite(variance))


def regress(moments: Floats) -> tuple[Floats, Floats]:
    """The a with a₀ = 1 that minimises a'Sa, and the minimum for each order up to a's.

    It uses Gauss-Jordan sweeps: a singular S spoils its own column only, where LAPACK would
    refuse the whole stack.
    """
    swept, residuals = moments.copy(), moments[0].copy()
    for k in range(1, len(swept)):
        pivot_row = swept[k] / swept[k, k]
        swept -= swept[:, k, None] * pivot_row
        swept[k], residuals[k] = pivot_row, swept[0, 0]
    return np.concatenate([np.ones_like(swept[:1, 0]), -swept[1:, 0]]), residuals


def reml(products: Products, start: Floats, tolerance: float) -> ArFits:
    """The stationary REML fit that is reached from the partial autocorrelations `start`."""
    if len(start) == 0:
        variance = products.sums[0] / (products.n - 1)
        return ArFits(np.ones((1, len(variance))), variance, start, np.isfinite(variance))
    pacf = np.array(start, order="C")
    polynomial, residual, converged = minimise_loss(
        products.moments, products.edges, products.n, pacf, tolerance
    )
    return ArFits(polynomial, residual / (products.n - 1), pacf, converged)


CLOSED_FORMS = {"burg": burg, "yule_walker": yule_walker, "least_squares": least_squares}
