"""Measure speed and memory. With no argument, run every part and rewrite docs/performance.md.

Usage: benchmark.py [engine] [tables] [long] [averaging] [rivals] [memory]
"""

import functools
import importlib.metadata
import json
import math
import os
import platform
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import scipy.fft
import statsmodels.api as sm
from arch.covariance.var import PreWhitenedRecolored
from measuring import Usage, ar1, best_times, r_seconds, usage
from pages import ROOT, replace_generated, table
from threadpoolctl import threadpool_limits

import fdcv
import fdcv_experiments
from fdcv._engine import Floats

Row = list[str]

PAPER_METHODS = ["cv_c", "cv_ar", "cv_pz", "am_pw", "nw_pw"]


def _time(seconds: float) -> str:
    if math.isnan(seconds):
        return "not run"
    scale, unit = next(each for each in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= each[0])
    return f"{seconds / (scale or 1e-6):.3g} {unit}"


def _study(n: int, replications: int) -> dict[str, object]:
    return {
        "name": "benchmark",
        "seed": 1,
        "replications": replications,
        "n": n,
        "levels": [0.9, 0.95, 0.99],
        "methods": PAPER_METHODS,
        "scenarios": [{"name": "ar1", "process": {"type": "arma", "ar": [0.5]}}],
    }


def _run(spec: str, jobs: int, *options: str, environment: dict[str, str] | None = None) -> Usage:
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "fdcv_experiments", "run", spec, "--out", out, "--jobs", str(jobs)]
        return usage(*command, *options, environment=environment)


def engine() -> str:
    replications = 15_000
    (ours,) = best_times(lambda: fdcv_experiments.run(_study(200, replications), jobs=1), rounds=3)
    ours, theirs = ours / replications, r_seconds(ar1(500, 200), "kernHAC(model); NeweyWest(model)")
    return table(
        ["One core, n = 200", "a series", "speed against R"],
        [
            ["R `sandwich`: `lm`, `kernHAC` and `NeweyWest`", _time(theirs), "1"],
            [
                "fdcv engine: draw, five methods, Parquet, summary",
                _time(ours),
                f"{theirs / ours:.0f}",
            ],
        ],
    )


def _speed_ups(label: str, one: Usage, two: Usage) -> list[Row]:
    return [
        [f"{label}, {name}", _time(seconds), f"{megabytes:.0f} MB", f"{one.seconds / seconds:.2f}"]
        for name, (seconds, megabytes) in (("one worker", one), ("two workers", two))
    ]


def tables() -> str:
    _run("paper", 1, "--replications", "10")  # warms the compiled code
    runs = [[_run("paper", jobs) for jobs in (1, 2)] for _ in range(3)]
    one, two = (min(each) for each in zip(*runs, strict=True))
    first_estimate = ["-c", "import fdcv; fdcv.hac_mean(fdcv.nile())"]
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (usage(*first_estimate, environment={"NUMBA_CACHE_DIR": cache}) for _ in "12")
    rows = _speed_ups("the paper", one, two)
    with ThreadPoolExecutor() as pool:
        slower = max(pool.map(_run, ["paper"] * 2, [1, 1]))
    label = "what the machine allows: two one-worker runs of the paper at once"
    rows.append([label, _time(slower.seconds), "", f"{2 * one.seconds / slower.seconds:.2f}"])
    one, two = (_run("paper", jobs, "--replications", "15000") for jobs in (1, 2))
    rows += _speed_ups("five times the replications", one, two)
    rows.append(["compiling, once an installation", _time(cold.seconds - warm.seconds), "", ""])
    return table(["`fdcv-sim run`, start to end", "time", "largest process", "speed-up"], rows)


def long() -> str:
    series = [ar1(1, n)[0] for n in (10**5, 10**6, 10**7)]
    calls = [functools.partial(call, x) for x in series for call in (scipy.fft.rfft, fdcv.hac_mean)]
    times = np.reshape(best_times(*calls), (-1, 2))
    rows = []
    for index, (x, (fft, ours)) in enumerate(zip(series, times, strict=True)):
        code = (
            f"import fdcv, numpy; fdcv.hac_mean(numpy.random.default_rng(1).normal(size={len(x)}))"
        )
        growth = f"{ours / times[index - 1, 1]:.1f}" if index else ""
        memory = f"{usage('-c', code).megabytes:.0f} MB"
        rows.append([f"n = {len(x):,}", _time(ours), f"{ours / fft:.1f}", growth, memory])
    return table(["`cv_c`", "time", "in real FFTs", "against n/10", "whole process"], rows)


def averaging() -> str:
    def rows() -> Iterator[Row]:
        for count, n in ((2000, 50), (2000, 200), (200, 2000), (1, 200), (1, 10**4), (1, 10**6)):
            x = ar1(count, n)
            estimate = (
                functools.partial(fdcv.hac_means, x, axis=1)
                if count > 1
                else functools.partial(fdcv.hac_mean, x[0])
            )
            plain, averaged = best_times(
                *(functools.partial(estimate, method=m) for m in ("cv_c", "cv_avg"))
            )
            label = f"{count:,} of n = {n:,}"
            yield [label, _time(plain / count), _time(averaged / count), f"{averaged / plain:.1f}"]

    return table(["Series", "`cv_c`, a series", "`cv_avg`, a series", "ratio"], rows())


def _statsmodels(x: Floats) -> object:
    lags = int(4 * (len(x) / 100) ** (2 / 9))
    return sm.OLS(x, np.ones(len(x))).fit(cov_type="HAC", cov_kwds={"maxlags": lags}).bse


def _arch(x: Floats, **options: str) -> object:
    return PreWhitenedRecolored(x, lags=1, **options).cov.long_run


def rivals() -> str:
    contestants = {
        "**fdcv `am_pw`**": functools.partial(fdcv.hac_mean, method="am_pw"),
        "sandwich `kernHAC`": "kernHAC(model)",
        "arch, prewhitened quadratic-spectral": functools.partial(
            _arch, kernel="quadratic-spectral", bandwidth_method="andrews"
        ),
        "**fdcv `nw_pw`**": functools.partial(fdcv.hac_mean, method="nw_pw"),
        "sandwich `NeweyWest`": "NeweyWest(model)",
        "arch, prewhitened Bartlett": functools.partial(_arch, kernel="bartlett"),
        "statsmodels, Bartlett, fixed lag, no prewhitening": _statsmodels,
    }
    sizes = (200, 10**4, 10**6)

    def seconds(name: str, n: int) -> float:
        contestant, series = contestants[name], ar1(max(1, 20_000 // n), n)
        if n > 10**5 and ("kernHAC" in name or "quadratic" in name):
            return math.nan  # minutes
        if isinstance(contestant, str):
            return r_seconds(series, contestant)
        assert callable(contestant)
        return best_times(lambda: list(map(contestant, series)))[0] / len(series)

    rows = ([name, *(_time(seconds(name, n)) for n in sizes)] for name in contestants)
    return table(["One series", *(f"n = {n:,}" for n in sizes)], rows)


def memory() -> str:
    rows = []
    for n, replications in ((200, 30_000), (200, 300_000), (100_000, 1000)):
        with tempfile.TemporaryDirectory() as folder:
            spec = Path(folder, "study.yaml")
            spec.write_text(json.dumps(_study(n, replications)))
            run = _run(str(spec), 1)
        label = f"{replications:,} replications, n = {n:,}"
        rows.append([label, _time(run.seconds), f"{run.megabytes:.0f} MB"])
    return table(["Five methods, one worker", "time", "peak memory"], rows)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ("numpy", "scipy", "numba", "arch", "statsmodels")
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    cpu = model[1] if model else platform.machine()
    return f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}."


PARTS = {part.__name__: part for part in (machine, engine, tables, long, averaging, rivals, memory)}


def main(names: list[str]) -> None:
    if not set(names) <= PARTS.keys():
        sys.exit(__doc__)
    warnings.simplefilter("ignore", fdcv.FdcvWarning)
    measured = {}
    for name in names or PARTS:
        with threadpool_limits(1):
            measured[name] = PARTS[name]()
        print(measured[name], end="\n\n", flush=True)
    if not names:
        replace_generated(ROOT / "docs" / "performance.md", measured)


if __name__ == "__main__":
    main(sys.argv[1:])
