"""All that the simulation engine may import besides the public names. It is not for users."""

from ._api.answers import Answers, assemble
from ._api.result import answers_of
from ._arrays import Floats
from ._compiled import compiled
from ._compiled.filters import arma_filter
from ._console import tolerate_any_name
from ._errors import unknown
from ._inference.reference import FixedB, Student
from ._methods import METHODS, configure, option_names
from ._spectrum.autoregression import autocovariances, extend, to_pacf
from ._spectrum.batch import Batch, rows_per_batch

__all__ = [
    "METHODS",
    "Answers",
    "Batch",
    "FixedB",
    "Floats",
    "Student",
    "answers_of",
    "arma_filter",
    "assemble",
    "autocovariances",
    "compiled",
    "configure",
    "extend",
    "option_names",
    "rows_per_batch",
    "to_pacf",
    "tolerate_any_name",
    "unknown",
]
