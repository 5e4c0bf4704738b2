"""`fdcv mean`, from its arguments to its two streams and its exit code."""

import json
import subprocess
import sys

import pytest
from samples import DATA, arma
from typer.testing import CliRunner

import fdcv
from fdcv._cli.app import DEFAULT_METHODS, app
from fdcv._methods import METHODS

INPUTS = DATA / "inputs"
CLEAN = INPUTS / "clean.csv"
X = arma(50, ar=[0.5]).tolist()


def mean(*arguments, stdin=None):
    return CliRunner().invoke(app, ["mean", *map(str, arguments)], stdin, catch_exceptions=False)


def records(*arguments, stdin=None):
    return json.loads(mean(*arguments, "--json", stdin=stdin).stdout, parse_constant=pytest.fail)


def csv(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("clean.csv", ""),
        ("bare.txt", ""),
        ("semicolons.csv", ""),
        ("newest_first.csv", "note: the rows were sorted into time order"),
        ("missing_at_ends.csv", "note: flow: trimmed 2 rows"),
        ("preamble_two_blocks.csv", "note: only the first block was read"),
    ],
)
def test_the_nile_in_every_form(name, remark):
    run = mean(INPUTS / name, "--method", "cv_c", "--method", "am_pw", "--json")
    cv_c, am_pw = json.loads(run.stdout)
    assert (cv_c["n"], cv_c["mean"]) == (100, pytest.approx(919.35))
    assert cv_c["se"] == pytest.approx(39.3158, abs=5e-5)
    assert am_pw["se"] == pytest.approx(27.021651, abs=5e-7)
    assert remark in run.stderr if remark else not run.stderr


def test_a_hole_is_closed_only_on_request():
    run = mean(INPUTS / "hole.csv")
    assert (run.exit_code, run.stdout) == (2, "")
    assert "line 51; --drop-missing" in run.stderr
    assert records(INPUTS / "hole.csv", "--drop-missing")[0]["n"] == 99


def test_a_gap_is_named():
    run = mean(INPUTS / "skipped_years.csv")
    assert "n = 95" in run.stdout
    assert "warning: 1 gap in time, from 1913 to 1919" in run.stderr


def test_the_table():
    lines = mean("--example").stdout.splitlines()
    assert lines[0] == "flow: n = 100, 1871 to 1970"
    assert " ".join(lines[3].split()) == "cv_c 919.35 39.32 [842.29, 996.41] 18.5 AR(2)"
    assert [line.split()[0] for line in lines[3:]] == list(DEFAULT_METHODS)
    assert max(map(len, lines)) <= 80


def test_json_has_the_figures_of_the_library():
    methods = [f"--method={method}" for method in METHODS]
    found = records("-", *methods, "--level", 0.9, stdin=csv(x=X))
    for method, record in zip(METHODS, found, strict=True):
        result = fdcv.hac_mean(X, method)
        assert (record["column"], record["method"], record["n"]) == ("x", method, 50)
        assert (record["mean"], record["se"]) == (result.mean, result.se)
        assert (record["lower"], record["upper"]) == result.conf_int(0.9)


def test_json_stays_valid_when_the_variance_overflows():
    record = records(stdin=csv(x=[1e300 * x for x in X]))[0]
    assert record["se"] == pytest.approx(1e300 * fdcv.hac_mean(X).se)
    assert record["long_run_variance"] is None


def test_names_are_plain_text():
    name = "[bold]x[/i] :smile:"
    run = mean(stdin=csv(**{name: ["NA", *X]}))
    assert name in run.stdout
    assert name in run.stderr


def test_a_constant_column_stops_no_other_unless_it_was_chosen():
    text = csv(stepsize=[0.5] * 50, x=X)
    run = mean("--json", stdin=text)
    assert {record["column"] for record in json.loads(run.stdout)} == {"x"}
    assert "warning: skipped stepsize" in run.stderr
    assert mean("--column", "x", "--column", "stepsize", stdin=text).exit_code == 2


def test_doubts_of_the_library_name_the_column():
    run = mean(
        "--method", "cv_ar", "--column", "x", stdin=csv(x=[i + x / 99 for i, x in enumerate(X)])
    )
    assert run.exit_code == 0
    assert "warning: x (cv_ar): " in run.stderr


def test_plot(tmp_path):
    assert mean(CLEAN, "--method", "am_pw", "--plot", tmp_path / "nile.svg").exit_code == 0
    assert "flow: am_pw" in (tmp_path / "nile.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([INPUTS / "absent.csv"], "cannot read"),
        ([INPUTS], "is a directory"),
        (["-"], "empty"),
        ([CLEAN, "--example"], "not both"),
        ([CLEAN, "--level", "95"], "such as 0.95"),
        ([CLEAN, "--level", "nan"], "--level"),
        ([CLEAN, "--method", "cvc"], "did you mean 'cv_c'"),
        ([CLEAN, "--column", "flwo"], "the columns are 'year', 'flow'"),
        ([CLEAN, "--time", "when"], "--time"),
        ([CLEAN, "--lines", "9:2"], "--lines"),
        ([CLEAN, "--lines", "500:"], "within --lines"),
        ([CLEAN, "--lines", ":4"], "too few points"),
        ([CLEAN, "--separator", "ab"], "--separator"),
        ([CLEAN, "--decimal", ";"], "--decimal"),
        ([CLEAN, "--encoding", "elvish"], "--encoding"),
        ([CLEAN, "--sheet", "1"], "--sheet"),
        ([CLEAN, "--method", "am_pw", "--plot", INPUTS / "absent" / "a.svg"], "cannot write"),
        ([CLEAN, "--method", "am_pw", "--plot", INPUTS / "absent" / "a.doc"], "not supported"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(arguments, message):
    run = mean(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_starts_without_the_heavy_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "fdcv", "--version"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in run.stderr.splitlines()}
    assert run.stdout == f"fdcv {fdcv.__version__}\n"
    assert not imported & {"pandas", "pyarrow", "matplotlib", "openpyxl"}
