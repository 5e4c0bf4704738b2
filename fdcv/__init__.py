"""Standard errors for the mean of autocorrelated data, by frequency-domain cross-validation."""

from ._api import hac_mean, select_spectrum
from ._candidates import Autoregression, Daniell, LagWeights
from ._data import nile
from ._errors import DataError, FdcvWarning, OptionError
from ._many import hac_means
from ._reml import RemlFit, fit_reml
from ._result import HacResult

__version__ = "0.1.0"

__all__ = [
    "Autoregression",
    "Daniell",
    "DataError",
    "FdcvWarning",
    "HacResult",
    "LagWeights",
    "OptionError",
    "RemlFit",
    "fit_reml",
    "hac_mean",
    "hac_means",
    "nile",
    "select_spectrum",
]
