"""A method's answers for contrasts of fitted models, with the reasons to distrust them."""

import numpy as np

from fdcv._arrays import Floats
from fdcv._errors import Doubts
from fdcv._fits.fits import Fits, directions
from fdcv._methods.analysis import Analysis
from fdcv._methods.estimates import Estimates

from .answers import Answers, out_of_range, selected_labels
from .checks import OF_A_REGRESSION, Features, gather, of_the_method

_ROUNDING = 1e-13  # of a standard error, where the residuals have a range of one


def contrast_answers(analysis: Analysis, contrasts: Floats, fits: Fits | None = None) -> Answers:
    """One row for each fit and contrast. With the `fits`, their residuals are checked too."""
    estimates, units = analysis.marginals(contrasts)
    with np.errstate(all="ignore"):
        se = estimates.se * units
        spread = se / directions(analysis.bread, contrasts).size.ravel()
        errors = dict.fromkeys(
            (~(spread > _ROUNDING) | np.isinf(spread)).nonzero()[0].tolist(),
            "the standard error comes out as zero or infinite: the residuals are zero, or exactly "
            "predictable, wherever this estimate puts weight",
        )
        errors = errors | estimates.errors | out_of_range(np.where(spread > _ROUNDING, se, 1.0))
        doubts = {row: {"zero_power": note} for row, note in estimates.notes.items()}
        if fits is not None:
            _check(fits, contrasts, estimates, spread, doubts)
            for fit, fault in fits.faults.items():
                errors |= dict.fromkeys(
                    range(fit * len(contrasts), (fit + 1) * len(contrasts)), fault
                )
        return Answers(
            n=analysis.n,
            mean=(contrasts @ analysis.estimates[..., None]).ravel(),
            se=se,
            long_run_variance=analysis.n * se * se,
            effective_sample_size=np.full(len(se), np.nan),
            selected=selected_labels(estimates),
            bandwidth=estimates.bandwidth,
            at_bound=estimates.at_bound,
            converged=estimates.converged,
            reference=estimates.reference,
            errors=errors,
            doubts=doubts,
        )


def _check(
    fits: Fits, contrasts: Floats, estimates: Estimates, spread: Floats, doubts: dict[int, Doubts]
) -> None:
    m, wanders = len(contrasts), np.zeros(len(spread), bool)
    if fits.has_regressors:
        residuals = Features(fits.residuals - fits.residuals.mean(axis=1)[:, None], OF_A_REGRESSION)
        at_bound = estimates.at_bound.reshape(-1, m).sum(axis=1) > 0
        found = residuals.of_the_series(at_bound)
        gather(doubts, ((name, rows.repeat(m), message) for name, rows, message in found))
        wanders = residuals.wanders.repeat(m)
    gather(doubts, of_the_method(estimates))
    if not estimates.rests_on_low_frequencies:
        influence = fits.influence(directions(fits.bread, contrasts)).reshape(-1, fits.n)
        features = Features(influence, OF_A_REGRESSION)
        gather(doubts, features.of_the_fit(fits.n * spread**2, estimates.reference, wanders))
