"""The methods by name."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, Literal

from fdcv._errors import OptionError, require_choice, unknown

from .averaging import CvAvg
from .base import Method
from .calibrated import EwcCal
from .estimates import Estimates
from .fixed_smoothing import Ewc, Nw, NwFixedB
from .prewhitened import AmPw, NwPw
from .selection import CvAr, CvC, CvPz
from .varhac import Varhac

__all__ = ["METHODS", "Estimates", "Method", "MethodName", "configure", "option_names"]

MethodName = Literal[
    "cv_c",
    "cv_ar",
    "cv_pz",
    "cv_avg",
    "am_pw",
    "nw_pw",
    "ewc",
    "nw_fixed_b",
    "varhac",
    "nw",
    "ewc_cal",
]

METHODS: dict[str, Any] = {
    "cv_c": CvC,
    "cv_ar": CvAr,
    "cv_pz": CvPz,
    "cv_avg": CvAvg,
    "am_pw": AmPw,
    "nw_pw": NwPw,
    "ewc": Ewc,
    "nw_fixed_b": NwFixedB,
    "varhac": Varhac,
    "nw": Nw,
    "ewc_cal": EwcCal,
}


def option_names(name: str) -> list[str]:
    return [option.name for option in dataclasses.fields(METHODS[name])]


def configure(name: str, options: Mapping[str, object]) -> Method:
    """The named method with these options, or an `OptionError`."""
    require_choice("method", name, METHODS)
    for option in options:
        if option not in option_names(name):
            raise OptionError(unknown(f"{name} option", option, option_names(name)))
    return METHODS[name](**options) if options else _with_defaults(name)


@functools.cache
def _with_defaults(name: str) -> Method:
    return METHODS[name]()
