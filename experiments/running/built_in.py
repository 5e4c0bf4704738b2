"""fdcv's own methods, applied to a whole batch of replications at once."""

from collections.abc import Callable, Sequence

import numpy as np

from fdcv._engine import Batch, assemble, configure
from fdcv_experiments.draws.base import MEAN, Draws
from fdcv_experiments.model.study import StudyMethod

from .fits import Columns, of_answers

Fitter = Callable[[StudyMethod], dict[str, Columns]]  # by estimand


def built_in_fitter(draws: Draws, levels: Sequence[float]) -> Fitter:
    """Fits any built-in method to these draws. The methods share the work that they can."""
    batch = Batch(np.asarray(draws.rows))

    def fit(method: StudyMethod) -> dict[str, Columns]:
        estimates = configure(method.estimator, method.options).estimate(batch)
        return {MEAN: of_answers(assemble(batch, estimates), levels)}

    return fit
