"""Users' own processes and methods: how they are found, fingerprinted, and allowed to fail."""

import json
import sys

import numpy as np
import pytest
from studies import blocks, scenario, sim, write

import fdcv_experiments as engine

pytestmark = pytest.mark.usefixtures("without_figures")


def own_method(tmp_path, source, **changes):
    (tmp_path / "mine.py").write_text(source)
    changes = {"n": 30, "levels": 0.95, "methods": [{"function": "mine.py:se"}]} | changes
    return write(tmp_path, **changes)


def test_own_process_and_students_interval_cover_exactly(tmp_path):
    source = """
def draw(rng, n, spread):
    return 3 + spread * rng.standard_normal(n)
def se(x):
    return {"se": x.std(ddof=1) / len(x) ** 0.5, "df": len(x) - 1}
"""
    process = {"type": "function", "function": "mine.py:draw", "mean": 3}
    process |= {"arguments": {"spread": 2}, "long_run_variance": 4}
    spec = own_method(tmp_path, source, n=4, replications=3000, scenarios=[scenario(**process)])
    row = engine.run(spec, jobs=1).iloc[0]
    assert row["coverage"] == pytest.approx(0.95, abs=4 * row["coverage_mcse"])
    assert abs(row["lrv_bias"]) < 4 * row["lrv_bias_mcse"]


@pytest.mark.parametrize("method", ["cv_avg", "nw_fixed_b"])
def test_a_returned_hac_result_keeps_its_reference(tmp_path, method):
    source = f"import fdcv\ndef se(x):\n    return fdcv.hac_mean(x, {method!r})"
    methods = [method, {"function": "mine.py:se"}]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        built_in, own = engine.run(own_method(tmp_path, source, methods=methods), jobs=1)[
            "mean_length"
        ]
    assert own == built_in


@pytest.mark.parametrize(
    ("failure", "error"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("float('nan')", "returned se = nan"),
        ("-1.0", "returned se = -1.0"),
        ("None", "must be a number"),
        ("(0.0, 1.0)", "must be a number"),
        ("{'se': 1, 'dof': 3}", "unknown key 'dof'"),
        ("__import__('sys').exit(3)", "SystemExit"),
    ],
)
def test_failures_are_recorded_counted_and_never_redrawn(tmp_path, failure, error):
    spec = own_method(tmp_path, f"def se(x):\n    return {failure} if x[0] > 0 else 1e6")
    outcome = sim("run", spec, "--out", tmp_path, "--jobs", 1)
    results = engine.read_results(tmp_path / "my_study")
    expected = [k for k in range(40) if engine.replay(spec, k).series[0] > 0]
    failed, row = results.replications().dropna(subset="error"), results.summary.iloc[0]

    assert failed["replication"].tolist() == expected
    assert error in row["first_error"]
    assert (row["replications"], row["failures"]) == (40, len(expected))
    assert (row["coverage"], row["coverage_of_completed"]) == ((40 - len(expected)) / 40, 1)
    assert f"({len(expected)})" in (tmp_path / "tables" / "my_study.tex").read_text()
    assert f"failed in {len(expected)} replications" in outcome.err


def test_a_failing_process_fails_every_method_in_that_replication(tmp_path):
    source = "def draw(rng, n):\n    return rng.normal(size=n + (rng.random() < 0.3))\nse = max"
    process = scenario(type="function", function="mine.py:draw")
    methods = ["cv_c", {"function": "mine.py:se"}]
    summary = engine.run(own_method(tmp_path, source, scenarios=[process], methods=methods), jobs=1)
    assert 0 < summary["failures"][0] == summary["failures"][1] < 40
    assert summary["first_error"].str.contains("the process failed.*expected 30").all()


def test_a_method_cannot_spoil_the_series_for_the_next(tmp_path):
    source = "def spoil(x):\n    x[:] = 0\n    return 1\ndef se(x):\n    return abs(x).max()"
    methods = [{"function": "mine.py:spoil"}, {"function": "mine.py:se"}]
    series, fits = engine.replay(own_method(tmp_path, source, methods=methods), 0)
    assert fits.loc["se", "se"] == np.abs(series).max() > 0


def test_validate_fails_a_method_that_never_works(tmp_path):
    outcome = sim("validate", own_method(tmp_path, "def se(x):\n    return x.sd()"))
    assert (outcome.code, "no attribute 'sd'" in outcome.err) == (2, True)


@pytest.mark.parametrize("reference", ["mine.py:se", "mine:se", "tools.entry:se"])
def test_editing_a_function_or_what_it_imports_recomputes_that_method(tmp_path, reference):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "entry.py").write_text("from .scale import se")
    (tmp_path / "other.py").write_text("def fixed(x):\n    return 9")
    methods = [{"function": reference}, {"function": "other.py:fixed"}]
    spec = own_method(
        tmp_path, "def se(x):\n    from tools import scale\n    return scale.se(x)", methods=methods
    )
    for edits, se in enumerate((1, 2)):  # of one size and in one second, which fools a .pyc
        (tmp_path / "tools" / "scale.py").write_text(f"def se(x):\n    return {se}")
        length = engine.run(spec, tmp_path / "out", jobs=1)["mean_length"][0]
        assert length == pytest.approx(2 * 1.959964 * se)
        assert len(blocks(tmp_path / "out")) == 2 + edits
    assert "tools" not in sys.modules


def test_a_module_on_the_path_is_followed_too(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "lib")
    spec = write(tmp_path, n=30, levels=0.95, methods=[{"function": "elsewhere:se"}])
    for se in (1, 2):
        (tmp_path / "lib" / "elsewhere.py").write_text(f"def se(x):\n    return {se}")
        length = engine.run(spec, tmp_path / "out", jobs=1)["mean_length"][0]
        assert length == pytest.approx(2 * 1.959964 * se)


def test_results_replay_the_code_as_it_was_and_hold_no_path(tmp_path):
    engine.run(own_method(tmp_path, "def se(x):\n    return 7"), tmp_path / "out", jobs=1)
    (tmp_path / "mine.py").unlink()
    replayed = json.loads(sim("replay", tmp_path / "out", "--replication", 3, "--json").out)
    assert (replayed["fits"][0]["se"], len(replayed["series"])) == (7, 30)
    assert str(tmp_path) not in (tmp_path / "out" / "my_study" / "study.json").read_text()


@pytest.mark.parametrize("jobs", [1, 2])
def test_workers_use_one_blas_thread(tmp_path, jobs):
    source = """
import threadpoolctl
THREADS = []
def se(x):
    THREADS[:] = THREADS or [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
    return max(THREADS, default=1)
"""
    engine.run(own_method(tmp_path, source, block_size=10), tmp_path, jobs=jobs)
    assert set(engine.read_results(tmp_path / "my_study").replications()["se"]) == {1}


def test_a_worker_that_dies_ends_the_run_with_a_message(tmp_path):
    spec = own_method(tmp_path, "import os\ndef se(x):\n    os._exit(1)", block_size=5)
    with pytest.raises(engine.RunError, match="a worker died"):
        engine.run(spec, jobs=2)
