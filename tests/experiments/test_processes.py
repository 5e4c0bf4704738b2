"""Draws against closed forms and statsmodels."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from statsmodels.tsa.arima_process import arma_acovf
from twin import coefficients

from fdcv_experiments.draws.processes import Process
from fdcv_experiments.model.study import Scenario
from fdcv_experiments.running.setting import Setting
from fdcv_experiments.user_code.sources import UserCode


def process(**written):
    return TypeAdapter(Process).validate_python({"type": "arma", **written})


def draw(n, replications, seed=1, **written):
    scenario = Scenario(name="one", process=process(**written), n=[n])
    return Setting(seed, scenario, n, [0.95], UserCode()).draw(replications).rows


@pytest.mark.parametrize(
    ("written", "ar", "ma"),
    [
        ({"ar": [0.95]}, [1, -0.95], [1]),
        ({"ar": [1.2, -0.5, 0.1], "ma": [0.4]}, [1, -1.2, 0.5, -0.1], [1, 0.4]),
        ({"ma": {3: -0.8}, "innovations": "skewed"}, [1], [1, 0, 0, -0.8]),
        (
            {"ar": [0.5], "seasonal": {"period": 8, "ar": [0.6]}},
            [1, -0.5, *[0] * 6, -0.6, 0.3],
            [1],
        ),
        ({"ma": [0.5], "seasonal": {"period": 2, "ma": [0.4]}}, [1], [1, 0.5, 0.4, 0.2]),
    ],
)
def test_series_are_stationary_from_the_first_point(written, ar, ma):
    rows = draw(6, range(20_000), sd=2, mean=10, **written) - 10
    expected = scipy.linalg.toeplitz(arma_acovf(ar, ma, 6, sigma2=4))
    assert rows.T @ rows / len(rows) == pytest.approx(expected, abs=0.07 * expected[0, 0])


@given(
    pacf=st.lists(st.floats(-0.9, 0.9), max_size=4),
    ma=st.lists(st.floats(-1, 1), max_size=4),
    n=st.integers(2, 40),
)
def test_true_variances(pacf, ma, n):
    ar = coefficients(pacf)
    arma = process(ar=ar.tolist(), ma=ma, sd=3)
    covariances = arma_acovf([1, *-ar], [1, *ma], n, sigma2=9)
    assert arma.variance_of_mean(n) == pytest.approx(scipy.linalg.toeplitz(covariances).mean())
    assert arma.true_long_run_variance() == pytest.approx(9 * ((1 + sum(ma)) / (1 - sum(ar))) ** 2)


@pytest.mark.parametrize(
    ("innovations", "law"),
    [
        ("normal", scipy.stats.norm()),
        ({"type": "student_t", "df": 4}, scipy.stats.t(4, scale=np.sqrt(0.5))),
        ({"type": "skewed", "skewness": -1.5}, scipy.stats.pearson3(-1.5)),
    ],
)
def test_innovations_have_their_law(innovations, law):
    assert scipy.stats.kstest(draw(20_000, range(1), innovations=innovations)[0], law.cdf)[1] > 1e-3


def test_garch_has_unit_variance_and_clusters():
    a, b = 0.1, 0.8
    squares = draw(400_000, range(1), innovations={"type": "garch", "alpha": a, "beta": b})[0] ** 2
    expected = a * (1 - a * b - b * b) / (1 - 2 * a * b - b * b)
    assert squares.mean() == pytest.approx(1, abs=0.02)
    assert np.corrcoef(squares[1:], squares[:-1])[0, 1] == pytest.approx(expected, abs=0.02)


def test_skewed_noise_starts_with_its_stationary_skewness():
    first = draw(2, range(20_000), ar=[0.9], innovations="skewed")[:, 0]
    assert scipy.stats.skew(first) == pytest.approx(2 * (1 - 0.81) ** 1.5 / (1 - 0.729), abs=0.08)


def test_a_sum_adds_independent_components():
    part = {"type": "arma", "ar": [0.5], "mean": 1}
    written = {"type": "sum", "components": [part, part], "mean": 3}
    means, total = draw(20, range(20_000), **written).mean(axis=1), process(**written)
    assert (total.true_mean(), total.true_long_run_variance()) == (5, 8)
    assert means.mean() == pytest.approx(5, abs=0.02)
    assert means.var() == pytest.approx(total.variance_of_mean(20), rel=0.04)


def arfima_covariances(d, ar, ma, count):
    """By integrating the spectral density, whose pole or zero goes into the weight."""

    def smooth_part(w, lag):
        z = np.exp(1j * w)
        gain = abs(np.polyval([*ma[::-1], 1], z) / np.polyval([*-np.array(ar[::-1]), 1], z)) ** 2
        return gain * np.sinc(w / (2 * np.pi)) ** (-2 * d) * np.cos(lag * w) / np.pi

    weight = {"weight": "alg", "wvar": (-2 * d, 0), "limit": 200}
    return [scipy.integrate.quad(smooth_part, 0, np.pi, k, **weight)[0] for k in range(count)]


class UnitVectors:
    """In place of random streams: each row is then the series' weights on one random number."""

    def rows(self, draw):
        sizes = []
        draw(SimpleNamespace(standard_normal=lambda size: sizes.append(size) or np.zeros(size)))
        units = (SimpleNamespace(standard_normal=lambda _, e=e: e) for e in np.eye(*sizes))
        return np.array([draw(unit) for unit in units])


@given(
    d=st.floats(-0.49, 0.49),
    pacf=st.lists(st.floats(-0.5, 0.5), max_size=2),
    ma=st.lists(st.floats(-1, 1), max_size=2),
    n=st.integers(2, 9),
)
def test_arfima_has_exactly_its_covariances(d, pacf, ma, n):
    ar = coefficients(pacf).tolist()
    arfima = process(type="arfima", d=d, ar=ar, ma=ma, sd=2)
    expected = 4 * scipy.linalg.toeplitz(arfima_covariances(d, ar, ma, n))
    weights = arfima.draw(UnitVectors(), n, UserCode()).rows
    assert weights.T @ weights == pytest.approx(expected, abs=1e-7 * expected[0, 0])
    assert arfima.variance_of_mean(n) == pytest.approx(expected.mean(), abs=1e-7 * expected[0, 0])


def test_an_integrated_series_sums_its_increments_and_its_roots_share_them():
    written = {"type": "integrated", "increments": {"type": "arma", "ma": [0.5], "mean": 1}}
    steps = draw(50, range(2000), root=0, **written)
    assert (steps.mean(), steps.var()) == pytest.approx((1, 1.25), abs=0.02)
    assert np.allclose(draw(50, range(2000), mean=3, **written), 3 + steps.cumsum(axis=1))
    near = draw(50, range(2000), root=0.9, **written)
    assert np.allclose(near[:, 1:] - 0.9 * near[:, :-1], steps[:, 1:])


def test_a_replication_depends_on_the_seed_process_n_and_its_number_only():
    seventh = draw(20, range(7, 8), ar=[0.5])[0]
    assert (draw(20, range(3, 30), ar={1: 0.5, 2: 0}, innovations="normal")[4] == seventh).all()
    assert draw(20, range(7, 8), ar=[0.5], mean=2)[0] == pytest.approx(seventh + 2)
    for other in (draw(20, range(8, 9), ar=[0.5]), draw(20, range(7, 8), seed=2, ar=[0.5])):
        assert not np.isin(other, seventh).any()
