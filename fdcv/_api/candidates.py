"""The spectrum estimators that users can name, call, and hand to `select_spectrum`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from fdcv._arrays import Floats
from fdcv._errors import require_choice, require_integer
from fdcv._spectrum.autoregression import FitMethod
from fdcv._spectrum.candidates import (
    Autoregressions,
    Family,
    MovingAverage,
    OwnEstimator,
    SpectrumFunction,
    Windows,
)
from fdcv._spectrum.windows import WINDOWS, Kernel

from .answers import single_batch


class BuiltIn(ABC):
    """The public face of a `Family` of one, whose own members are not for users to rely on."""

    @abstractmethod
    def _family(self) -> Family: ...

    def __str__(self) -> str:
        return self._family().labels[0]

    def __call__(self, x: ArrayLike, omega: ArrayLike) -> Floats:
        """The estimate f̂(ω) from the centred series `x`, at angular frequencies `omega`."""
        family = self._family()
        batch, _ = single_batch(x, family.minimum_length, str(self))
        frequencies = np.asarray(omega, dtype=float)
        spectrum = family.spectra(batch, frequencies.ravel())[0, 0] / (2 * np.pi)
        return batch.in_units(spectrum, 2).reshape(frequencies.shape)


def as_family(estimator: SpectrumFunction, label: str) -> Family:
    if isinstance(estimator, BuiltIn):
        return estimator._family()
    return OwnEstimator(estimator, label)


@dataclass(frozen=True)
class Autoregression(BuiltIn):
    """The spectrum of a fitted AR(`order`), σ̂² / (2π |1 − Σₖ φ̂ₖ exp(iωk)|²).

    `fit` is "reml", "burg", "yule_walker" or "least_squares".
    """

    order: int
    fit: FitMethod = "reml"

    def __post_init__(self) -> None:
        require_integer("order", self.order, 0)
        require_choice("fit", self.fit, get_args(FitMethod))

    def _family(self) -> Family:
        return Autoregressions((self.order,), self.fit)


@dataclass(frozen=True)
class LagWeights(BuiltIn):
    """The lag-weights estimate Σᵣ w(r / `truncation`) ĉᵣ exp(irω) / 2π.

    `kernel` is "parzen", "bartlett" or "quadratic_spectral". The last is not cut off at the
    truncation point, which could make it negative: it weights all n − 1 lags.
    """

    truncation: int
    kernel: Kernel = "parzen"

    def __post_init__(self) -> None:
        require_integer("truncation", self.truncation, 1)
        require_choice("kernel", self.kernel, WINDOWS)

    def _family(self) -> Family:
        return Windows((self.truncation,), self.kernel)


@dataclass(frozen=True)
class Daniell(BuiltIn):
    """The mean of the periodogram over the 2·`half_width` + 1 Fourier frequencies nearest ω.

    Frequency zero, where a centred series has no power, is left out of the mean.
    """

    half_width: int

    def __post_init__(self) -> None:
        require_integer("half_width", self.half_width, 1)

    def _family(self) -> Family:
        return MovingAverage(self.half_width)
