"""Standard errors for the mean of autocorrelated data, by frequency-domain cross-validation."""

from ._api.candidates import Autoregression, Daniell, LagWeights
from ._api.chains import hac_chains
from ._api.data import nile
from ._api.many import hac_means
from ._api.mean import hac_mean, select_spectrum
from ._api.reml import RemlFit, fit_reml
from ._api.result import HacResult
from ._errors import DataError, FdcvWarning, OptionError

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
    "hac_chains",
    "hac_mean",
    "hac_means",
    "nile",
    "select_spectrum",
]
