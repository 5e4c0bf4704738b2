"""`ewc_cal` against docs/ewc-cal.md, written out again with dense matrices."""

import numpy as np
import pytest
import scipy.linalg
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from samples import arma, regression, with_constant

import fdcv
from fdcv._inference.joint import calibrated_wald
from fdcv._inference.reference import Calibrated

pytestmark = pytest.mark.filterwarnings("ignore::fdcv.FdcvWarning")


def working_correlation(y, x):
    n, k = x.shape
    j, lags = np.arange(n), np.arange(n - 1)
    cosines = np.cos(np.pi * np.outer(j, j + 0.5) / n) * np.sqrt(np.where(j, 2, 1) / n)[:, None]
    log_weights, correlations = [], []
    for b in np.exp(np.arange(np.ceil(2 * np.log(0.5 / n)), 5) / 2):
        for a in np.exp(np.arange(np.ceil(2 * np.log(2 / n)), 7) / 2):
            rho, theta = (1 - b) / (1 + b), (a - 1) / (a + 1)
            turn = np.exp(1j * np.pi * j / n)
            root = np.abs((1 + theta * turn) / (1 - rho * turn))
            white_x, white_y = cosines @ x / root[:, None], cosines @ y / root
            residual = np.linalg.lstsq(white_x, white_y)[1][0]
            determinants = 2 * np.log(root).sum() + np.linalg.slogdet(white_x.T @ white_x)[1]
            prior = np.sqrt(1 - rho**2) * (1 - theta**2)
            log_weights.append(np.log(prior) - (determinants + (n - k) * np.log(residual)) / 2)
            first = (1 + rho * theta) * (rho + theta) / (1 + theta**2 + 2 * rho * theta)
            correlations.append(np.append(1, first * rho**lags))
    return scipy.linalg.toeplitz(scipy.special.softmax(log_weights) @ correlations)


def plain_calibration(y, x, contrast):
    """The standard error, and draws of the t statistic under the working model."""
    n, k = x.shape
    w, residualise = contrast @ np.linalg.pinv(x), np.eye(n) - x @ np.linalg.pinv(x)
    count = min(max(int(0.4 * n ** (2 / 3)), 8), 32, (n - k) // 2)
    waves = np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(n) + 0.5) / n)
    g, squares = waves * w @ residualise, (residualise @ y) ** 2
    share = np.clip(np.polyfit(w**2 / np.mean(w**2), squares / squares.mean(), 1)[0], 0, 0.99)
    scale = np.sqrt(1 - share + share * w**2 / np.mean(w**2))
    rows = np.vstack([w, g]) * scale
    covariance = rows @ working_correlation(y, x) @ rows.T
    factor = covariance[0, 0] / np.trace(covariance[1:, 1:])
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(count + 1), covariance, 200_000)
    t = draws[:, 0] / np.sqrt(factor * (draws[:, 1:] ** 2).sum(axis=1))
    return np.sqrt(factor * ((g @ y) ** 2).sum()), t


@pytest.mark.parametrize(
    ("y", "x"),
    [
        regression(14, 1),
        regression(90, 3, 0.9),
        regression(150, 2, -0.5),
        (arma(100, [0.9]), np.arange(100.0)),
        (arma(120, [0.5]), np.arange(120.0) >= 108),
    ],
)
def test_equals_its_plain_twin(y, x):
    result, contrast = fdcv.hac_ols(y, x), np.eye(with_constant(x).shape[1])[1]
    se, t = plain_calibration(y, with_constant(x), contrast)
    assert result.se.iloc[1] == pytest.approx(se, rel=5e-3)  # the twin pools no transforms
    for level in (0.5, 0.95, 0.99):
        critical = np.diff(result.conf_int(level).iloc[1]).item() / 2 / result.se.iloc[1]
        noise = np.sqrt(level * (1 - level) / len(t))
        assert np.mean(np.abs(t) < critical) == pytest.approx(level, abs=4 * noise)


@pytest.mark.parametrize("df", [1, 2, 8, 32])
def test_independent_equal_terms_give_students_t(df):
    law = Calibrated.of(np.eye(df + 1)[None])
    for t in (0.0, 0.01, 1.0, 3.0, 50.0):
        assert law.p_value(np.array([t]))[0] == pytest.approx(2 * scipy.stats.t(df).sf(t), rel=1e-4)
    for level in (0.1, 0.95, 1 - 1e-8):
        expected = scipy.stats.t(df).interval(level)[1]
        assert law.critical_value(level)[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("tail", [0.5, 0.05, 0.01, 1e-3, 1e-6])
def test_independent_equal_terms_give_hotellings_law(tail):
    m, df = 3, 12
    wald = scipy.stats.f(m, df - m + 1).isf(tail) * m * df / (df - m + 1)
    covariance = np.eye(m * (df + 1)).reshape(df + 1, m, df + 1, m)
    transforms = np.sqrt(df) * np.eye(df, m)
    statistic, p_value = calibrated_wald(np.sqrt([wald, 0, 0]), transforms, covariance)
    assert statistic == pytest.approx(wald)
    if tail < 0.01:
        assert tail < p_value < 20 * tail
    else:
        assert p_value == pytest.approx(tail, abs=4 * np.sqrt(tail / 8192))


@given(seed=st.integers(0, 1000), units=st.floats(-150, 150), rho=st.floats(-0.8, 0.97))
def test_is_free_of_units_and_of_how_the_others_are_combined(seed, units, rho):
    y, x = regression(60, 3, rho, seed)
    first = fdcv.hac_ols(y, x)
    mixed = with_constant(x)[:, [0, 2, 3]] @ np.random.default_rng(seed).normal(size=(3, 3))
    second = fdcv.hac_ols(y * 10**units, np.column_stack([x[:, 0] * 7, mixed]), intercept=False)
    expected = first.conf_int().loc["x1"] * 10**units / 7
    assert second.conf_int().loc["x1"].tolist() == pytest.approx(expected.tolist(), rel=1e-6, abs=0)


@given(seed=st.integers(0, 1000))
def test_a_joint_test_does_not_depend_on_how_it_is_written(seed):
    result = fdcv.hac_ols(*regression(60, 3, 0.7, seed))
    expected = result.wald("x1 = 1, x2 = 1")
    assert result.wald("x2 = x1, 3*x1 + x2 = 4") == pytest.approx(expected, rel=1e-6)


def test_covers_a_late_break_that_newey_west_misses():
    late, hits = np.arange(120) >= 108, {"ewc_cal": 0, "nw": 0}
    for seed in range(300):
        for method in hits:
            hits[method] += (
                fdcv.hac_ols(arma(120, [0.5], seed=seed), late, method).p_values["x1"] > 0.05
            )
    assert hits["ewc_cal"] / 300 == pytest.approx(0.95, abs=0.035)
    assert hits["nw"] / 300 < 0.8


def test_a_level_in_weighted_residuals_is_not_taken_for_persistence():
    weights = np.random.default_rng(1).uniform(0.2, 2, 400)
    y, x = arma(400) + 3 * weights, arma(400, seed=2)
    ours, whites = (fdcv.hac_ols(y, x, m, weights=weights).se["const"] for m in ("ewc_cal", "nw"))
    assert ours < 1.5 * whites


def test_a_long_series_gets_the_true_standard_error():
    n = 100_000
    result = fdcv.hac_ols(arma(n, [0.8]), np.column_stack([np.arange(n), arma(n, [0.8], seed=1)]))
    truth = [5 * np.sqrt(12 / n**3), np.sqrt((1 + 0.64) / (1 - 0.64) / n)]
    assert result.se.iloc[1:].tolist() == pytest.approx(truth, rel=0.35)  # 32 cosines: ±12%
