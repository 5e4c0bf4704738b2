"""`cv_avg`: cross-validation that averages its candidates, and counts how unsure it is.

This method is fdcv's own, not the paper's. docs/cv-avg.md gives the reason for each constant.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdcv._arrays import Complexes, Floats
from fdcv._compiled.lags import weighted_sums
from fdcv._inference.reference import Student
from fdcv._spectrum.autoregression import ArFits, turns_at
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.candidates import Autoregressions
from fdcv._spectrum.cross_validation import band_size, cross_validate
from fdcv._spectrum.vectors import cosine_transforms

from .base import Method
from .estimates import Estimates
from .selection import CvAr, record_scores

_PAPER = CvAr()
_LONG_ORDERS = (8, 13, 25)  # one lag past a week of days, a year of months, a day of hours
_POINTS_PER_LAG = 8
_FEWEST_COSINES = 6
_EVEN_ODDS = 0.3  # the distance from white noise, in logs, at which the cosines count half
_SHORTFALL = 0.3  # of the uncertainty
_LARGEST_UNCERTAINTY = 1.0  # the variance of a log estimate with 2 degrees of freedom


@dataclass(frozen=True)
class CvAvg(Method):
    """It has no options: its coverage is established for these constants only."""

    @property
    def minimum_length(self) -> int:
        return _PAPER.minimum_length

    def _estimate(self, batch: Batch) -> Estimates:
        n, (families, turns) = batch.n, _design(batch.n)
        scores = cross_validate(batch, families, band_size(n, _PAPER.c), "cv")
        # A log ordinate has the variance π²/6, so this exponent is a normal log-likelihood.
        weights = np.exp((scores.values.min(axis=0) - scores.values) * (3 * scores.band / np.pi**2))
        weights /= _total(weights)
        average = _Average([family.fits(batch) for family in families], weights)

        logs, variances = np.concatenate([_log_estimates(each, batch) for each in families], axis=1)
        centre = average.over(logs)
        uncertainty = average.over(variances + (logs - centre) ** 2)
        uncertainty = np.minimum(uncertainty, _LARGEST_UNCERTAINTY)
        persistence = centre - np.log(batch.variance)

        # The lowest cosines measure what the fit has missed, but noisily. They count for more the
        # further the fit is from white noise, or the more power they find.
        cosines = turns.shape[1]
        whitened = cosine_transforms(batch.values, cosines) ** 2 / average.spectrum(turns)
        missed = whitened.sum(axis=1) / cosines
        odds = (persistence**2 + np.log(np.maximum(missed, 1)) ** 2) / _EVEN_ODDS**2
        share = odds / (1 + odds)

        fitted = np.exp(centre + _SHORTFALL * np.tanh(persistence) * uncertainty)
        estimates = Estimates.plain(fitted * (1 + share * (missed - 1)), n)
        estimates.reference = Student(2 / np.maximum(uncertainty, share**2 * (1.5 / cosines)))
        estimates.selected, estimates.weights = weights.argmax(axis=0), weights
        estimates.curve, estimates.rests_on_low_frequencies = lambda: average.curve, True
        record_scores(estimates, families, scores)
        return estimates


@functools.lru_cache
def _design(n: int) -> tuple[list[Autoregressions], Complexes]:
    """The candidates, and exp(ikω) at the frequencies of the lowest cosines."""
    long = tuple(order for order in _LONG_ORDERS if _POINTS_PER_LAG * order <= n)
    families = [Autoregressions(tuple(range(_PAPER.max_order + 1)))]
    families += [Autoregressions(long, "yule_walker")] if long else []
    cosines = max(_FEWEST_COSINES, math.isqrt(math.isqrt(n)))
    return families, turns_at(np.pi * np.arange(1, cosines + 1) / n, families[-1].orders[-1])


def _total(terms: Floats, power: int = 0) -> Floats:
    """Σₖ kᵖᵒʷᵉʳ terms[k], summed in an order that does not depend on the other axes."""
    rows = _powers(len(terms), power)
    return weighted_sums(rows, terms.reshape(len(terms), -1)).reshape(terms.shape[1:])


@functools.cache
def _powers(count: int, power: int) -> Floats:
    return np.arange(count, dtype=float)[None] ** power


def _log_estimates(family: Autoregressions, batch: Batch) -> Floats:
    """Each candidate's log of n × the variance of the mean, and the variance of that log."""
    n, fits, order = batch.n, family.fits(batch), np.array(family.orders)[:, None]
    gap = _total(fits.polynomial)  # 1 − Σφ
    reach = -2 * _total(fits.polynomial, 1)  # 2 Σ kφₖ
    spread = np.maximum(order * gap + reach, 0)  # n Var(gap) / gap
    gap = np.maximum(gap, spread / (2 * n))  # no sample can tell a root above 1 − 1/n from that one
    logs = np.log(fits.variance / (gap * (gap + np.maximum(reach, 0) / n)))
    if family.fit != "reml":  # Yule-Walker ignores that the mean was estimated
        logs += 2 / n * order
    return np.array([logs, np.minimum(2 / (n - 1) + 4 / n * spread / gap, _LARGEST_UNCERTAINTY)])


class _Average(NamedTuple):
    fits: list[ArFits]
    weights: Floats  # by candidate and series

    def over(self, values: Floats) -> Floats:
        """The weighted mean over candidates. One that failed has no weight, and may hold NaN."""
        weights = self.weights if values.ndim == 2 else self.weights[..., None]
        return _total(np.where(weights == 0, 0.0, weights * values))

    def spectrum(self, turns: Complexes) -> Floats:
        """The weighted geometric mean of the candidates' spectra, by series and frequency."""
        return np.exp(
            self.over(np.log(np.concatenate([each.spectra(turns) for each in self.fits])))
        )

    def curve(self, omega: Floats) -> Floats:
        return self.spectrum(turns_at(omega, len(self.fits[-1].pacf)))[0]
