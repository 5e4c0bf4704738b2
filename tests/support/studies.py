"""Small studies, and the `fdcv-sim` command, for the engine's tests."""

import contextlib
import io
import subprocess
import sys
import time
from typing import NamedTuple
from unittest import mock

import pandas as pd
import yaml

from fdcv_experiments import read_results
from fdcv_experiments.commands import cli
from fdcv_experiments.running.setting import Setting
from fdcv_experiments.spec.load import load_studies

SMALLEST = """\
name: my_study
seed: 1
replications: 40
n: [30, 50]
levels: [0.90, 0.95]
methods: [cv_c, am_pw, nw_pw]
scenarios:
  - name: arma11
    process: {type: arma, ar: [0.9], ma: [-0.4]}
"""


def study(**changes):
    return yaml.safe_load(SMALLEST) | changes


def scenario(name="one", **process):
    return {"name": name, "process": {"type": "arma", **process}}


def write(folder, **changes):
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(study(**changes), sort_keys=False), encoding="utf-8")
    return path


def own_method(folder, source, **changes):
    """A study of one setting and one level, whose method is `se` in mine.py."""
    (folder / "mine.py").write_text(source)
    changes = {"n": 30, "levels": 0.95, "methods": [{"function": "mine.py:se"}]} | changes
    return write(folder, **changes)


def series_of(spec, count):
    """The first series of a study's first setting."""
    (loaded,) = load_studies(spec)
    return Setting.of(loaded, *next(loaded.settings())).draw(range(count)).rows


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def sim(*arguments):
    """The command, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", ["fdcv-sim", *map(str, arguments)]),
        mock.patch("gc.freeze"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            return Outcome(stop.code or 0, out.getvalue(), err.getvalue())


def start_sim(*arguments):
    """The command, in a process group of its own."""
    command = [sys.executable, "-m", "fdcv_experiments", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes)


def blocks(out):
    return sorted(out.glob("*/blocks/*/*.parquet"))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def assert_same_numbers(one, other):
    one, other = read_results(one / "my_study"), read_results(other / "my_study")
    pd.testing.assert_frame_equal(one.summary, other.summary, check_exact=True)
    pd.testing.assert_frame_equal(one.replications(), other.replications(), check_exact=True)
