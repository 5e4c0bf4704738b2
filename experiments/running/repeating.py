"""Whether a user's functions give the same again, as they must for a study to be repeatable."""

import joblib
import pyarrow as pa

from fdcv_experiments.draws.function import functions_in
from fdcv_experiments.model.study import StudyMethod
from fdcv_experiments.user_code.sources import as_written

from .replicate import Fits, replicate
from .setting import Setting

_TRIED = 3  # replications: a p-value or a selection may come out the same once by chance
_ADVICE = (
    "so its results depend on how the study is run. "
    "Take all random numbers from a parameter called rng, and keep nothing between calls"
)


def unrepeatable(
    setting: Setting, methods: list[StudyMethod], replications: range, fits: Fits
) -> list[str]:
    """A warning for each function that does not repeat the first of these fits."""
    first = replications[:_TRIED]
    names = sorted({as_written(each.function) for each in functions_in(setting.process)})
    if names and _differ(setting.draw(first).rows, setting.draw(first).rows):
        return [f"the process {' or '.join(names)} does not repeat itself, {_ADVICE}"]
    own = [method for method in methods if method.function]
    differing = {
        name: None
        for (name, estimand), again in (replicate(setting, own, first) if own else {}).items()
        if _numbers(again) != _numbers(fits[name, estimand].slice(0, len(first)))
    }
    return [f"the method {name} does not repeat itself, {_ADVICE}" for name in differing]


def _differ(one: object, other: object) -> bool:
    try:
        return bool(joblib.hash(one) != joblib.hash(other))
    except Exception:  # a data set need not be picklable; the methods' fits will still tell
        return False


def _numbers(fits: pa.Table) -> str:
    """As text, in which NaN equals NaN. An error's wording may hold an address, and differ."""
    return repr(fits.drop_columns("error").to_pydict())
