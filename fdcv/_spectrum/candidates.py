"""The spectrum estimators that cross-validation chooses among."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fdcv._arrays import Flags, Floats, Indices, sum_in_order
from fdcv._compiled.lags import weighted_sum
from fdcv._errors import DataError

from .autoregression import (
    CLOSED_FORMS,
    FULL_TOLERANCE,
    ArFits,
    FitMethod,
    ar_spectrum,
    burg,
    left_out_tolerance,
    reml,
)
from .batch import Batch
from .curves import CURVE_POINTS, CosineSeries, Curve, Tabulated, log_spaced
from .leave_one_out import LeftOut
from .products import Products
from .windows import WINDOWS, Kernel

SpectrumFunction = Callable[[Floats, Floats], ArrayLike]


class Candidate(ABC):
    """A spectrum estimator for batches, on the scale s = 2πf."""

    @abstractmethod
    def spectrum(self, batch: Batch, omega: Floats) -> Floats:
        """The estimate from the whole data, by series and frequency."""

    @abstractmethod
    def left_out(self, left_out: LeftOut) -> tuple[Floats, Flags | bool]:
        """The estimate at each frequency from the data without it, and whether the fits ended."""

    @property
    def minimum_length(self) -> int:
        return 2

    @property
    def ends(self) -> int:
        """How many values at each end of the series the estimator reads."""
        return 0

    @property
    def bandwidth(self) -> float:
        return np.nan

    def max_lag(self, n: int) -> int:
        """How many lag sums it reads."""
        return 0

    def flags(self, batch: Batch) -> tuple[Flags | bool, Flags | bool]:
        """Whether the fit to the whole data is on the stationarity bound, and has converged."""
        return False, True

    def curve(self, batch: Batch) -> Curve | None:
        """The spectrum to draw, in a form that does not hold on to the data."""
        omega = 2 * np.pi * log_spaced(batch.n // 2, CURVE_POINTS) / batch.n
        return Tabulated(omega, self.spectrum(batch, omega))


@dataclass(frozen=True)
class ArCandidate(Candidate):
    order: int
    fit: FitMethod = "reml"

    def __str__(self) -> str:
        return f"AR({self.order})" if self.fit == "reml" else f"AR({self.order}, {self.fit})"

    @property
    def minimum_length(self) -> int:
        return 2 * self.order + 2

    @property
    def ends(self) -> int:
        return 0 if self.fit == "yule_walker" else self.order

    def max_lag(self, n: int) -> int:
        return self.order

    def fits(self, batch: Batch) -> ArFits:
        def fit() -> ArFits:
            products = batch.products(self.order).up_to(self.order)
            if self.fit != "reml":
                return CLOSED_FORMS[self.fit](products, self.order)
            return reml(products, _burg_start(batch, products), FULL_TOLERANCE)

        return batch.shared(("fit", self), fit)

    def flags(self, batch: Batch) -> tuple[Flags, Flags]:
        fits = self.fits(batch)
        return fits.at_bound, fits.converged

    def spectrum(self, batch: Batch, omega: Floats) -> Floats:
        return self.fits(batch).spectrum(omega)

    def curve(self, batch: Batch) -> Curve:
        return self.fits(batch).spectrum

    def left_out(self, left_out: LeftOut) -> tuple[Floats, Flags]:
        shape = left_out.shape
        if self.fit == "reml":
            start = np.repeat(self.fits(left_out.batch).pacf, len(left_out.j), axis=1)
            fits = reml(left_out.products, start, left_out_tolerance(left_out.batch.n))
        else:
            products = left_out.products if self.ends else left_out.products_without_ends
            fits = CLOSED_FORMS[self.fit](products, self.order)
        polynomial, variance = fits.polynomial.reshape(-1, *shape), fits.variance.reshape(shape)
        return ar_spectrum(polynomial, variance, left_out.turns), fits.converged.reshape(shape)


def _burg_start(batch: Batch, products: Products) -> Floats:
    """Burg's partial autocorrelations. They nest, so the highest order serves the lower ones."""
    longest = batch.shared("burg", lambda: [np.empty((0, batch.count))])
    if len(longest[0]) < products.max_lag:
        longest[0] = burg(products, products.max_lag).pacf
    return longest[0][: products.max_lag]


@dataclass(frozen=True)
class WindowCandidate(Candidate):
    truncation: int
    kernel: Kernel = "parzen"

    def __str__(self) -> str:
        name = "QS" if self.kernel == "quadratic_spectral" else self.kernel.capitalize()
        return f"{name}({self.truncation})"

    @property
    def bandwidth(self) -> float:
        return self.truncation

    def max_lag(self, n: int) -> int:
        return (n if self.kernel == "quadratic_spectral" else min(self.truncation, n)) - 1

    def _weights(self, batch: Batch) -> Floats:
        """The weights of lags 0, ±1, ±2, …"""

        def compute() -> Floats:
            lags = np.arange(self.max_lag(batch.n) + 1)
            return np.where(lags, 2, 1) * WINDOWS[self.kernel](lags / self.truncation)

        return batch.shared(("weights", self), compute)

    def spectrum(self, batch: Batch, omega: Floats) -> Floats:
        return self._series(batch)(omega)

    def curve(self, batch: Batch) -> Curve | None:
        series = self._series(batch)
        return series if len(series.weights) <= CURVE_POINTS else super().curve(batch)

    def _series(self, batch: Batch) -> CosineSeries:
        weights = self._weights(batch) / batch.n
        return CosineSeries(weights, batch.products(len(weights) - 1).sums[: len(weights)])

    def left_out(self, left_out: LeftOut) -> tuple[Floats, bool]:
        weights = self._weights(left_out.batch)
        return weighted_sum(weights, left_out.cosine_terms).reshape(left_out.shape), True


@dataclass(frozen=True)
class DaniellCandidate(Candidate):
    half_width: int

    def __str__(self) -> str:
        return f"Daniell({self.half_width})"

    @property
    def minimum_length(self) -> int:
        return 2 * self.half_width + 2

    @property
    def bandwidth(self) -> float:
        return self.half_width

    def _window(self, batch: Batch, j: Indices) -> tuple[Floats, Indices]:
        """The periodogram's sum around each j, and its number of terms."""
        around = (j + offset for offset in range(-self.half_width, self.half_width + 1))
        total = sum_in_order(batch.periodogram(k) * (k % batch.n != 0) for k in around)
        return total, 2 * self.half_width + 1 - self._reaches(j, 0, batch.n)

    def _reaches(self, centre: Indices, target: Indices | int, n: int) -> Flags:
        return (target - centre + self.half_width) % n <= 2 * self.half_width

    def spectrum(self, batch: Batch, omega: Floats) -> Floats:
        total, terms = self._window(batch, np.rint(omega * batch.n / (2 * np.pi)).astype(np.int64))
        return total / terms

    def left_out(self, left_out: LeftOut) -> tuple[Floats, bool]:
        batch, j = left_out.batch, left_out.j
        total, terms = self._window(batch, j)
        change = batch.n * np.abs(left_out.new) ** 2 - batch.periodogram(j)
        return (total + change * (1 + self._reaches(j, -j, batch.n))) / terms, True


@dataclass(frozen=True, eq=False)
class OwnCandidate(Candidate):
    """A user's function f(x, omega), refitted to each leave-one-out series in the data's units."""

    function: SpectrumFunction
    label: str

    def __str__(self) -> str:
        return self.label

    def _evaluate(self, batch: Batch, row: int, values: Floats, omega: Floats) -> Floats:
        exponent = batch.exponent[row]
        spectrum = np.asarray(self.function(np.ldexp(values, exponent), omega.copy()))
        if spectrum.dtype.kind not in "fiu" or spectrum.shape not in ((), omega.shape):
            raise DataError(f"the candidate {self} must return one real number a frequency")
        if not np.all(np.isfinite(spectrum) & (spectrum > 0)):
            raise DataError(
                f"the candidate {self} returned a spectrum that is not finite and positive"
            )
        return np.broadcast_to(2 * np.pi * np.ldexp(spectrum, -2 * exponent), omega.shape)

    def spectrum(self, batch: Batch, omega: Floats) -> Floats:
        return np.stack(
            [self._evaluate(batch, *series, omega) for series in enumerate(batch.values)]
        )

    def curve(self, batch: Batch) -> Curve | None:
        try:
            return super().curve(batch)
        except Exception:  # the estimate needs the function only in the band
            return None

    def left_out(self, left_out: LeftOut) -> tuple[Floats, bool]:
        spectra = np.empty(left_out.shape)
        for row in range(len(spectra)):
            for k, values in enumerate(left_out.series(row)):
                omega = left_out.omega[k : k + 1]
                spectra[row, k] = self._evaluate(left_out.batch, row, values, omega)[0]
        return spectra, True
