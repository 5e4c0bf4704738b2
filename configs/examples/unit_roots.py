"""The KPSS and Phillips-Perron tests, each with a constant, and with any long-run variance."""

import functools
import math
import warnings

import numpy as np
import scipy

import fdcv


def long_run_variance(residuals: np.ndarray, lrv: str) -> float:
    """By a method of fdcv; or by Newey and West's, with ⌊4(n/100)^(1/4)⌋ lags."""
    n = len(residuals)
    if lrv != "newey_west":
        with warnings.catch_warnings(action="ignore", category=fdcv.FdcvWarning):
            return fdcv.hac_mean(residuals, lrv).long_run_variance
    lags = math.floor(4 * (n / 100) ** 0.25)
    covariances = np.array([residuals[k:] @ residuals[: n - k] for k in range(lags + 1)]) / n
    return 2 * covariances @ (1 - np.arange(lags + 1) / (lags + 1)) - covariances[0]


def kpss(x: np.ndarray, lrv: str) -> dict[str, float]:
    """The null is stationarity. The statistic is kept as the `estimate`."""
    residuals = x - x.mean()
    statistic = np.sum(residuals.cumsum() ** 2) / len(x) ** 2 / long_run_variance(residuals, lrv)
    return {"estimate": statistic, "p_value": _squared_bridge_tail(statistic)}


def _squared_bridge_tail(value: float) -> float:
    """Of the integral of a squared Brownian bridge, by Anderson and Darling's (1952) series."""
    k = np.arange(50)
    argument = np.minimum((4 * k + 1) ** 2 / (16 * value), 300)  # beyond that, a term is nothing
    bessel = scipy.special.kv(0.25, argument) * np.exp(-argument)
    terms = np.abs(scipy.special.binom(-0.5, k)) * np.sqrt(4 * k + 1) * bessel
    return float(np.clip(1 - terms.sum() / (math.pi * math.sqrt(value)), 0, 1))


def phillips_perron(x: np.ndarray, lrv: str) -> dict[str, float]:
    """The null is a unit root. The statistic, Z_τ, is kept as the `estimate`."""
    t_ratio, residuals, spread = _dickey_fuller(x)
    short_run, long_run = np.mean(residuals**2), long_run_variance(residuals, lrv)
    correction = (long_run - short_run) * len(residuals) / (2 * spread)
    statistic = (math.sqrt(short_run) * t_ratio - correction) / math.sqrt(long_run)
    null = _random_walk_t_ratios(len(x))
    return {"estimate": statistic, "p_value": np.searchsorted(null, statistic) / len(null)}


def _dickey_fuller(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Regress the change on the lagged level: the t ratio, the residuals, and the level's norm."""
    level, change = (v - v.mean(axis=0) for v in (x[:-1], np.diff(x, axis=0)))
    squares = np.sum(level**2, axis=0)
    slope = np.sum(level * change, axis=0) / squares
    residuals = change - slope * level
    variance = np.sum(residuals**2, axis=0) / (len(residuals) - 2)
    return slope * np.sqrt(squares / variance), residuals, np.sqrt(squares)


@functools.cache
def _random_walk_t_ratios(n: int) -> np.ndarray:
    """Dickey and Fuller's distribution, as a table of 100,000 sorted draws with a fixed seed."""
    rng = np.random.default_rng(1979)
    walks = (rng.standard_normal((n, 1000)).cumsum(axis=0) for _ in range(100))
    return np.sort(np.concatenate([_dickey_fuller(each)[0] for each in walks]))
