"""The summary against the same figures worked out plainly from the replications."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from studies import scenario, study

import fdcv
import fdcv_experiments as engine
from fdcv._methods import METHODS
from fdcv_experiments.summary import streaming
from fdcv_experiments.summary.statistics import relative_efficiency, z_score

pytestmark = pytest.mark.usefixtures("without_figures")


@pytest.mark.filterwarnings("ignore::fdcv.FdcvWarning")
def test_every_figure_equals_its_plain_twin(tmp_path, monkeypatch):
    monkeypatch.setattr("fdcv_experiments.summary.summarise.CHUNK", 16)
    spec = study(n=30, levels=0.8, methods=list(METHODS), power_shifts=[2], null_mean=0.1)
    spec["scenarios"] = [scenario(ar=[0.5], mean=0.6)]
    summary = engine.run(spec, tmp_path, jobs=1).set_index("method")
    series = [engine.replay(spec, k).series for k in range(40)]
    lags = np.abs(np.subtract.outer(range(30), range(30)))
    true_se = np.sqrt(np.mean(0.5**lags / 0.75))

    shares = engine.read_results(tmp_path / "my_study").selection.set_index(["method", "selected"])
    for method in METHODS:
        fits = pd.concat(fdcv.hac_mean(x, method).to_frame(0.8) for x in series)
        length, error = fits["upper"] - fits["lower"], fits["long_run_variance"] - 4

        def covers(mean, fits=fits):
            return ((fits["lower"] <= mean) & (mean <= fits["upper"])).mean()

        rmse = np.sqrt((error**2).mean())
        expected = {
            "coverage": covers(0.6),
            "coverage_mcse": np.sqrt(covers(0.6) * (1 - covers(0.6)) / 40),
            "rejection": 1 - covers(0.1),
            "power_2": 1 - covers(0.6 - 2 * true_se),
            "mean_length": length.mean(),
            "mean_length_mcse": length.sem(),
            "relative_length": length.median() / (2 * scipy.stats.norm.ppf(0.9) * true_se),
            "lrv_bias": error.mean(),
            "lrv_bias_mcse": error.sem(),
            "lrv_rmse": rmse,
            "lrv_rmse_mcse": (error**2).sem() / (2 * rmse),
            "at_bound": fits["at_bound"].mean(),
            "replications": 40,
            "failures": 0,
        }
        assert summary.loc[method, list(expected)].to_dict() == pytest.approx(expected)
        for label, share in fits["selected"].value_counts(normalize=True).items():
            assert shares.loc[(method, label), "share"] == pytest.approx(share)


def test_efficiency():
    assert relative_efficiency([0.953, 0.959, 0.909], 0.95) == pytest.approx(
        [1, 0.31, 0.05], abs=0.005
    )
    assert relative_efficiency([2850 / 3000, 0.9, 1.0, 0.0], 0.95) == [1, 0, 0, 0]
    assert relative_efficiency([1.0, 0.0], 0.95) == [0, 0]


def test_z_score_is_the_root_of_pearsons_statistic():
    statistic = scipy.stats.chi2_contingency([[90, 10], [240, 60]], correction=False).statistic
    assert z_score(0.9, 100, 0.8, 300) == pytest.approx(np.sqrt(statistic))
    assert z_score(1.0, 100, 1.0, 300) == 0


@given(
    chunks=st.lists(st.lists(st.floats(0, 1e100), min_size=1, max_size=9), min_size=1, max_size=6)
)
def test_streaming_median_and_mean_are_exact(chunks):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streaming, "CHUNK", 4)
        median, mean = streaming.RunningMedian(), streaming.RunningMean()
        for chunk in map(np.array, chunks):
            median.add(chunk)
            mean.add(chunk)
        assert median.finish() == np.median(np.concatenate(chunks))
        assert mean.mean == pytest.approx(np.concatenate(chunks).mean())


def test_parameters_become_columns_and_never_replace_a_figure():
    entry = scenario(ar="$coverage", sd="$sd") | {"grid": {"coverage": [0.1, [0.2, 0.1]], "sd": 2}}
    summary = engine.run(study(n=30, levels=0.9, methods="ewc", scenarios=[entry]), jobs=1)
    assert summary["grid_coverage"].tolist() == ["0.1", "[0.2, 0.1]"]
    assert summary["sd"].tolist() == [2, 2]
    assert summary["coverage"].between(0.6, 1).all()
