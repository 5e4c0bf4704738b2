"""Series and frozen reference values for the tests."""

import json
from pathlib import Path

import numpy as np
import scipy.signal

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
NILE = json.loads((DATA / "nile.json").read_text())
R_CASES = json.loads((DATA / "r_fixtures.json").read_text())["cases"]


def arma(n, ar=(), ma=(), seed=0):
    noise = np.random.default_rng(seed).standard_normal(n + 500)
    return scipy.signal.lfilter([1, *ma], [1, *(-np.array(ar))], noise)[500:]
