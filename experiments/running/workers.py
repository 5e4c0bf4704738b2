"""Where tasks run: in this process, in local workers or on a dask cluster, all through joblib."""

import contextlib
import functools
import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeVar

import joblib
from joblib.externals.loky.process_executor import BrokenProcessPool

from fdcv_experiments.base.errors import RunError, StudyError

Input = TypeVar("Input")
Output = TypeVar("Output")

_CONNECT_SECONDS = 10
_CLUSTER_QUEUE = 256  # tasks: room for workers that join later, as they do from a batch queue


def local_jobs(jobs: int | None) -> int:
    if jobs is None or jobs == -1:
        return int(joblib.cpu_count())
    if jobs < 1:
        raise StudyError(f"jobs must be at least 1, or -1 for every core; not {jobs}")
    return int(jobs)


@contextlib.contextmanager
def connected(scheduler: str | None, on_wait: Callable[[str], None]) -> Iterator[Any]:
    """A client of the dask scheduler, or None if there is none."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise StudyError(
            "--scheduler needs dask.distributed: install fdcv's `cluster` extra"
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise StudyError(f"cannot reach a dask scheduler at {scheduler!r}: {error}") from error
    with client:
        if not client.nthreads():
            on_wait(f"waiting for a worker to join {scheduler}")
            client.wait_for_workers(1)
        yield client


def _call(function: Callable[[Input], Output], argument: Input, caller: int) -> Output:
    if os.getppid() != caller:  # the caller itself, or a cluster's worker
        return function(argument)
    _exit_with(caller)
    try:
        return function(argument)
    finally:
        _freeze_imports(len(sys.modules))


@functools.cache
def _exit_with(parent: int) -> None:
    """A worker whose run was killed would otherwise stay on, with its memory, for minutes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@functools.cache
def _freeze_imports(module_count: int) -> None:
    """After new imports, spare the garbage collector their objects: at exit they cost a second."""
    gc.freeze()


def as_they_finish(
    function: Callable[[Input], Output], inputs: Iterable[Input], jobs: int, client: Any = None
) -> Generator[Output, None, None]:
    """Results in any order. Only a few inputs a worker are taken ahead, so memory stays flat."""
    lost: tuple[type[BaseException], ...] = (BrokenProcessPool,)
    if client is None:
        ahead = 3 * jobs
        backend = joblib.parallel_config("loky", n_jobs=jobs, inner_max_num_threads=1)
    else:
        from distributed import CancelledError, KilledWorker
        from distributed.comm import CommClosedError

        lost = (CancelledError, CommClosedError, KilledWorker)
        ahead = max(_CLUSTER_QUEUE, 2 * sum(client.nthreads().values()))
        backend = joblib.parallel_config("dask", client=client, n_jobs=-1)
    with backend:
        parallel = joblib.Parallel(
            return_as="generator_unordered", batch_size=1, pre_dispatch=ahead
        )
        try:
            yield from parallel(
                joblib.delayed(_call)(function, each, os.getpid()) for each in inputs
            )
        except lost as error:
            cause = "a worker died or was lost (a crash in a user function, or no memory left?)"
            raise RunError(cause) from error
