"""Data-generating processes: how each is written in a study, drawn, and what is true of it."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, JsonValue, model_validator

from fdcv._engine import Floats, arma_filter, autocovariances, extend, to_pacf
from fdcv_experiments.base.fields import NUMBER, Model, Number, Positive, mistake
from fdcv_experiments.user_code.sources import UserCode, describe

from .innovations import NORMAL, Innovations, burn_in
from .streams import Streams

LONGEST_LAG = 2000
_UNIT_ROOT = 1 - 1e-10  # coefficients that sum to one on paper may fall just short in binary


class Draws(NamedTuple):
    """One series a row, and the errors of the rows that could not be drawn, which hold NaN."""

    rows: Floats
    errors: dict[int, str]


class BaseProcess(Model):
    mean: Number = 0.0
    """The true mean."""

    @abstractmethod
    def draw(self, streams: Streams, n: int, code: UserCode) -> Draws: ...

    @abstractmethod
    def true_long_run_variance(self) -> float:
        """2πf(0); NaN if it is not known."""

    @abstractmethod
    def variance_of_mean(self, n: int) -> float:
        """The exact variance of the mean of n points; NaN if it is not known."""

    def true_mean(self) -> float:
        return self.mean

    def functions(self) -> Iterator["FunctionProcess"]:
        return iter(())

    def identity(self) -> dict[str, Any]:
        """What keys the random numbers. The mean does not, so a power curve shares its noise."""
        return self.model_dump(exclude_defaults=True, exclude={"mean", "long_run_variance"})


def _by_lag(value: Any) -> Any:
    """Spell coefficients one way, so that equal processes get equal random numbers."""
    if isinstance(value, dict):
        for lag in value:
            if not isinstance(lag, int | float) or lag not in range(1, LONGEST_LAG + 1):
                raise mistake(f"a lag must be a whole number from 1 to {LONGEST_LAG}", lag)
        value = [value.get(lag, 0.0) for lag in range(1, int(max(value, default=0)) + 1)]
    coefficients = list(value) if isinstance(value, list | tuple) else [value]
    while coefficients and coefficients[-1] == 0:
        coefficients.pop()
    return [0.0 if each == 0 else each for each in coefficients]  # and not −0.0


Coefficients = Annotated[list[Number], Field(max_length=LONGEST_LAG), BeforeValidator(_by_lag)]


class Lags(Model):
    ar: Coefficients = []
    """φ₁, φ₂, … in xₜ = Σ φₖxₜ₋ₖ + eₜ + Σ θₖeₜ₋ₖ: a list, or a mapping of lag to value."""
    ma: Coefficients = []
    """θ₁, θ₂, …, written like `ar`."""

    @model_validator(mode="after")
    def _is_stationary(self) -> Self:
        with np.errstate(all="ignore"):
            pacf = to_pacf(_polynomial(self.ar, sign=-1))
        if not np.all(np.abs(pacf) < _UNIT_ROOT):
            raise mistake(
                f"the process is not stationary: ar = {self.ar} has a root on or inside the unit "
                "circle",
                "ar",
            )
        return self


class Seasonal(Lags):
    """A second ARMA factor, in powers of the lag `period`."""

    period: Annotated[int, Field(ge=2), NUMBER]

    @model_validator(mode="after")
    def _is_within_reach(self) -> Self:
        if self.period * max(len(self.ar), len(self.ma)) > LONGEST_LAG:
            raise mistake(f"the longest lag may be at most {LONGEST_LAG}", "period")
        return self


def _polynomial(coefficients: list[float], sign: int, spacing: int = 1) -> Floats:
    polynomial = np.zeros(len(coefficients) * spacing + 1)
    polynomial[::spacing] = [1, *(sign * each for each in coefficients)]
    return polynomial


class Arma(Lags, BaseProcess):
    """A stationary ARMA process; white noise if it has no coefficients."""

    type: Literal["arma"]
    seasonal: Seasonal | None = None
    innovations: Innovations = NORMAL
    sd: Positive = 1.0
    """The standard deviation of the innovations."""

    def polynomials(self) -> tuple[Floats, Floats]:
        ar, ma = _polynomial(self.ar, -1), _polynomial(self.ma, 1)
        if self.seasonal is not None:
            ar = np.convolve(ar, _polynomial(self.seasonal.ar, -1, self.seasonal.period))
            ma = np.convolve(ma, _polynomial(self.seasonal.ma, 1, self.seasonal.period))
        return ar, ma

    def draw(self, streams: Streams, n: int, code: UserCode) -> Draws:
        ar, ma = self.polynomials()
        # The start has the stationary covariances, which settles the normal case. Any other
        # shape of noise needs time to pass through the filter as well.
        warm_up = 0 if self.innovations == NORMAL else self._burn_in()
        noise = self.innovations.draw(streams, n + len(ma) - 1 + warm_up)
        if len(ar) > 1:
            start = _stationary_start(noise[:, : len(ar) - 1], to_pacf(ar))
            noise[:, : len(ar) - 1] = arma_filter(ar, np.ones(1), start)
        return Draws(self.mean + self.sd * arma_filter(ma, ar, noise)[:, -n:], {})

    def _burn_in(self) -> int:
        factors = [(self.ar, 1)]
        if self.seasonal is not None:
            factors.append((self.seasonal.ar, self.seasonal.period))
        radii = [
            np.abs(np.roots(_polynomial(ar, -1))).max(initial=0) ** (1 / s) for ar, s in factors
        ]
        # Rounded, so that another machine's last digit cannot shift the draws by a step.
        return burn_in(min(round(max(radii), 4), 0.9999))

    def true_long_run_variance(self) -> float:
        ar, ma = self.polynomials()
        return float((self.sd * ma.sum() / ar.sum()) ** 2)

    def variance_of_mean(self, n: int) -> float:
        ar, ma = self.polynomials()
        q = len(ma) - 1
        of_ar = autocovariances(to_pacf(ar), max(n + q, len(ar)))[np.abs(np.arange(-q, n + q))]
        covariances = np.convolve(of_ar, np.correlate(ma, ma, "full"), "valid")
        weights = 2 * (1 - np.arange(n) / n)
        return float(self.sd**2 * ((weights * covariances).sum() - covariances[0]) / n)


def _stationary_start(noise: Floats, pacf: Floats) -> Floats:
    """An autoregression's first values, each from its best predictor given those before it."""
    start, polynomial, variance = np.empty(noise.shape), np.ones(1), 1 / np.prod(1 - pacf**2)
    for t in range(noise.shape[1]):
        start[:, t] = np.sqrt(variance) * noise[:, t] - (start[:, :t] * polynomial[:0:-1]).sum(
            axis=1
        )
        polynomial, variance = extend(polynomial, pacf[t]), variance * (1 - pacf[t] ** 2)
    return start


class Sum(BaseProcess):
    """The sum of independent processes. `mean` is added to theirs."""

    type: Literal["sum"]
    components: Annotated[list["Process"], Field(min_length=1)]

    def draw(self, streams: Streams, n: int, code: UserCode) -> Draws:
        total = Draws(np.full((len(streams.replications), n), self.mean), {})
        for index, component in enumerate(self.components):
            rows, errors = component.draw(streams.child(index), n, code)
            total = Draws(total.rows + rows, errors | total.errors)
        return total

    def true_mean(self) -> float:
        return self.mean + sum(component.true_mean() for component in self.components)

    def true_long_run_variance(self) -> float:
        return sum(component.true_long_run_variance() for component in self.components)

    def variance_of_mean(self, n: int) -> float:
        return sum(component.variance_of_mean(n) for component in self.components)

    def functions(self) -> Iterator["FunctionProcess"]:
        for component in self.components:
            yield from component.functions()

    def identity(self) -> dict[str, Any]:
        return {"type": self.type, "components": [each.identity() for each in self.components]}


class FunctionProcess(BaseProcess):
    """Your own function(rng, n, **arguments), which returns n numbers whose true mean is `mean`."""

    type: Literal["function"]
    function: str
    """"file.py:name" for a file beside the study, or "package.module:name"."""
    arguments: dict[str, JsonValue] = {}
    long_run_variance: Positive | None = None
    """The true value, if you know it: the summary then has its bias and RMSE."""

    def draw(self, streams: Streams, n: int, code: UserCode) -> Draws:
        function = code.function(self.function, self.arguments)
        rows, errors = np.full((len(streams.replications), n), np.nan), {}
        for row, replication in enumerate(streams.replications):
            try:
                rows[row] = _checked(function(streams.generator(replication), n), n)
            except (Exception, SystemExit) as error:
                errors[row] = f"the process failed: {describe(error)}"
        return Draws(rows, errors)

    def true_long_run_variance(self) -> float:
        return self.long_run_variance or np.nan

    def variance_of_mean(self, n: int) -> float:
        return np.nan

    def functions(self) -> Iterator["FunctionProcess"]:
        yield self


def _checked(returned: Any, n: int) -> Floats:
    series = np.asarray(returned)
    if series.shape != (n,) or series.dtype.kind not in "biuf":
        raise ValueError(f"expected {n} real numbers, not {series.dtype} of shape {series.shape}")
    if np.ma.is_masked(returned) or not np.isfinite(series).all():
        raise ValueError("the series has a missing or infinite value")
    return series


Process = Annotated[Arma | Sum | FunctionProcess, Field(discriminator="type")]
Sum.model_rebuild()
