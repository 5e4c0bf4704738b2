"""A real dask scheduler and two worker processes, on loopback."""

import dataclasses
import json
import os
import socket
import subprocess
import sys

import pytest
from distributed import Client
from studies import assert_same_numbers, blocks, sim, start_sim, study, wait_until, write

from fdcv_experiments import RunError
from fdcv_experiments.running import plan, workers
from fdcv_experiments.spec.load import load_studies

# The worker that is told to stall does so in the middle of its second block, and says so.
METHOD = """
import os, pathlib, time
from helpers import spread
calls = 0
def se(x):
    global calls
    calls += 1
    if calls > 7 and "STALL" in os.environ:
        pathlib.Path("stalled").touch()
        time.sleep(300)
    time.sleep(0.02 * ("SLOW" in os.environ))
    return spread(x)
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def launch(tmp_path):
    """Starts a dask process in an empty folder of its own, and ends it after the test."""
    processes = []

    def start(name, module, *options, **environment):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.{module}", *options, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(
            subprocess.Popen(command, cwd=tmp_path / name, env=os.environ | environment, **quiet)
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.usefixtures("without_figures")
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(tmp_path, launch):
    (tmp_path / "mine.py").write_text(METHOD)
    (tmp_path / "helpers.py").write_text("def spread(x):\n    return x.std()")
    spec = write(tmp_path, methods=["cv_c", "cv_avg", {"function": "mine.py:se"}], block_size=5)
    assert sim("run", spec, "--out", tmp_path / "local", "--jobs", 1).code == 0

    launch("scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", "address.json")
    file = tmp_path / "scheduler" / "address.json"
    wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    options = ("dask_worker", address, "--nthreads", "1", "--no-nanny")
    doomed = launch("doomed", *options, STALL="1")
    launch("survivor", *options, SLOW="1")
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)

    run = start_sim("run", spec, "--out", tmp_path / "cluster", "--scheduler", address, "--jobs", 1)
    try:
        wait_until((tmp_path / "doomed" / "stalled").exists)
        # From here on, only what the tasks carry can tell a worker what the functions are.
        (tmp_path / "mine.py").unlink()
        (tmp_path / "helpers.py").unlink()
        assert len(blocks(tmp_path / "cluster")) < len(blocks(tmp_path / "local"))
        doomed.kill()
        _, err = run.communicate(timeout=120)
    finally:
        run.kill()
    assert run.returncode == 0, err
    assert_same_numbers(tmp_path / "cluster", tmp_path / "local")
    assert not list((tmp_path / "survivor").rglob("*.parquet"))


def test_an_address_with_no_scheduler_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        outcome = sim("run", write(tmp_path), "--out", tmp_path / "out", "--scheduler", address)
    assert (outcome.code, "cannot reach a dask scheduler" in outcome.err) == (2, True)


def test_a_worker_with_other_code_refuses(tmp_path):
    planned = plan.Plan()
    planned.add(load_studies(study())[0], tmp_path)
    with pytest.raises(RunError, match="another version"):
        plan.perform(dataclasses.replace(next(planned.tasks()), build="other"))
