"""The functions that users call for a standard error."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from ._batch import Batch
from ._candidates import Candidate, OwnEstimator, SpectrumFunction
from ._cross_validation import Criterion
from ._errors import DataError, FdcvWarning, OptionError
from ._input import single_batch
from ._methods import Estimates, Method, MethodName, configure
from ._methods.selection import GivenCandidates
from ._result import HacResult

OUT_OF_RANGE = "the standard error is beyond the range of a float; rescale the series"


def hac_mean(x: ArrayLike, method: MethodName | str = "cv_c", **options: Any) -> HacResult:
    """The mean of a stationary series, with a standard error that allows for autocorrelation.

    Parameters
    ----------
    x
        A list, an array or a pandas Series of real numbers, in time order and evenly spaced.
        Missing values at the ends are trimmed, with a warning.
    method
        "cv_c", "cv_ar" or "cv_pz" (Xu and Hurvich's cross-validation over autoregressions and
        Parzen windows, or over one of the two); "cv_avg" (fdcv's own, which also counts the
        uncertainty of the standard error); "am_pw", "nw_pw", "ewc", "nw_fixed_b" or "varhac".
    **options
        The method's options. "cv_c" takes `c` (0.8), `max_order` (5), `max_truncation`
        (⌊4(n/100)^(2/9)⌋), `fit`, `kernel` and `criterion`. docs/library.md lists them all.

    Raises
    ------
    DataError
        If the series has holes, infinities or values that are not real numbers, or is constant,
        exactly periodic or too short.
    OptionError
        If the method or an option is unknown or out of range.

    Examples
    --------
    >>> import fdcv
    >>> result = fdcv.hac_mean(fdcv.nile())
    >>> result.selected, round(result.se, 4)
    ('AR(2)', 39.3158)
    """
    return _estimate(x, configure(method, options), method)


def select_spectrum(
    x: ArrayLike,
    candidates: Iterable[SpectrumFunction] | Mapping[str, SpectrumFunction],
    *,
    c: float = 0.8,
    criterion: Criterion = "cv",
) -> HacResult:
    """Cross-validate any class of spectrum estimators, and take the standard error from the best.

    Parameters
    ----------
    candidates
        Any mix of `Autoregression`, `LagWeights`, `Daniell` and your own functions
        ``f(x, omega)``, which get a centred series and an array of angular frequencies and return
        the spectral density there (σ²/2π for white noise). A mapping's keys label them.
    c
        The band is the first ⌊ñᶜ⌋ Fourier frequencies, ñ = ⌊(n − 1)/2⌋; c = 1 takes all.
    criterion
        "cv", the squared error of the log spectrum, or "cvll", Whittle's likelihood.

    Examples
    --------
    >>> import fdcv
    >>> candidates = [fdcv.Autoregression(1, "burg"), fdcv.Daniell(3)]
    >>> list(fdcv.select_spectrum(fdcv.nile(), candidates).scores)
    ['AR(1, burg)', 'Daniell(3)']
    """
    labelled = _label(candidates)
    given = [
        each if isinstance(each, Candidate) else OwnEstimator(each, label)
        for label, each in labelled.items()
    ]
    method = GivenCandidates(given=given, labels=list(labelled), c=c, criterion=criterion)
    return _estimate(x, method, "fdcv")


def _label(
    candidates: Iterable[SpectrumFunction] | Mapping[str, SpectrumFunction],
) -> dict[str, SpectrumFunction]:
    if isinstance(candidates, Mapping):
        labelled = {str(label): each for label, each in candidates.items()}
    elif isinstance(candidates, Iterable):
        labelled = {}
        for position, each in enumerate(candidates):
            default = str(each) if isinstance(each, Candidate) else type(each).__name__
            label = getattr(each, "__name__", default)
            labelled[f"{label} #{position}" if label in labelled else label] = each
    if not isinstance(candidates, Iterable) or not labelled:
        raise OptionError("candidates must be a list or a mapping of at least one estimator")
    for each in labelled.values():
        if not callable(each):
            raise OptionError(f"a candidate must be a function f(x, omega), not {each!r}")
    return labelled


def _estimate(x: ArrayLike, method: Method, method_name: str) -> HacResult:
    prepared = single_batch(x, method.minimum_length, method_name)
    batch, estimates = prepared.batch, method.estimate(prepared.batch)
    if estimates.errors:
        raise DataError(estimates.errors[0])
    name = getattr(x, "name", None)
    result = _result(batch, estimates, method_name, name, prepared.series.offset)
    if not 0 < result.se < math.inf:
        raise DataError(OUT_OF_RANGE)
    for doubt in [*prepared.series.notes, *doubts(estimates, 0)]:
        warnings.warn(doubt, FdcvWarning, stacklevel=3)
    return result


def doubts(estimates: Estimates, row: int) -> list[str]:
    """The warnings that one series' estimate calls for."""
    found = [estimates.notes[row]] if row in estimates.notes else []
    if estimates.at_bound[row]:
        found.append(
            "a fitted autoregression is on the stationarity bound: the series may have a unit "
            "root or a trend, and then it has no mean to estimate"
        )
    if not estimates.converged[row]:
        found.append("a fit did not converge: the series may be almost exactly predictable")
    return found


def _result(batch: Batch, estimates: Estimates, method: str, name: Any, offset: float) -> HacResult:
    def by_label(values: Any) -> dict[str, float]:
        return (
            {}
            if values is None
            else dict(zip(estimates.labels, values[:, 0].tolist(), strict=True))
        )

    bandwidth = float(estimates.bandwidth[0])
    return HacResult(
        method=method,
        name=None if name is None else str(name),
        n=batch.n,
        mean=offset + float(batch.mean[0]),
        se=float(batch.in_units(estimates.se)[0]),
        long_run_variance=float(batch.in_units(estimates.long_run_variance, 2)[0]),
        effective_sample_size=float((batch.variance / estimates.se**2)[0]),
        selected=None if estimates.selected is None else estimates.labels[estimates.selected[0]],
        scores=by_label(estimates.scores),
        weights=by_label(estimates.weights),
        bandwidth=None if math.isnan(bandwidth) else bandwidth,
        at_bound=bool(estimates.at_bound[0]),
        converged=bool(estimates.converged[0]),
        _reference=estimates.reference,
        _batch=batch,
        _band=estimates.band,
        _spectrum=estimates.spectrum,
    )
