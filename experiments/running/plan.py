"""What a run has left to compute, cut into tasks."""

import contextlib
import functools
import itertools
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fdcv_experiments.base.errors import RunError
from fdcv_experiments.model.study import Study, StudyMethod
from fdcv_experiments.storage.blocks import Blocks, encode_block

from .fingerprint import build_fingerprint
from .replicate import replicate
from .setting import Setting

# A block of the built-in methods then takes a fraction of a second. Users' code may be slow.
_VALUES_PER_BLOCK = 300_000
_BLOCK_SIZES = (10, 3000)
_BLOCK_SIZE_WITH_USER_CODE = 200

# A dask worker's threads share their imports, and two studies may each have a helpers.py.
_ONE_STUDY_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """A block of replications. It holds all that it needs: a worker reads and writes no file."""

    setting: Setting
    methods: list[StudyMethod]
    replications: range
    destinations: list[Blocks]
    build: str = field(default_factory=build_fingerprint)


class Finished(NamedTuple):
    replications: range
    destinations: list[Blocks]
    contents: list[bytes]


@functools.cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it stops handing smaller ones back to the system.

    Otherwise every batch's temporaries come back as page faults, which slow all workers at once.
    """
    np.empty(30 * 2**20, np.uint8)


def perform(task: Task) -> Finished:
    if task.build != build_fingerprint():
        raise RunError(
            "a worker has another version of fdcv, numpy, scipy or numba than this process"
        )
    _keep_freed_memory()
    turn = _ONE_STUDY_AT_A_TIME if task.setting.code.modules else contextlib.nullcontext()
    with turn, threadpool_limits(1):
        tables = replicate(task.setting, task.methods, task.replications)
    return Finished(task.replications, task.destinations, [encode_block(table) for table in tables])


class _Gap(NamedTuple):
    setting: Setting
    block_size: int
    replications: range
    cells: list[tuple[StudyMethod, Blocks]]


class Plan:
    """Counts are of fits: one method on one replication."""

    def __init__(self) -> None:
        self.total, self.missing, self.damaged_blocks = 0, 0, 0
        self._gaps: list[_Gap] = []
        self._planned: set[Path] = set()

    def add(self, study: Study, folder: Path) -> None:
        for scenario, n in study.settings():
            setting = Setting(study.seed, scenario.process, n, study.code)
            lacking = []
            for method in study.methods:
                blocks = Blocks(folder, setting.fingerprint(method))
                if blocks.folder in self._planned:  # the same cell under a second name
                    continue
                self._planned.add(blocks.folder)
                self.total += study.replications
                self.damaged_blocks += blocks.remove_damaged()
                lacking += [(gap, method, blocks) for gap in blocks.missing(study.replications)]
            # Methods that lack the same replications go together, and share their series.
            edges = sorted({edge for gap, _, _ in lacking for edge in (gap.start, gap.stop)})
            for start, stop in itertools.pairwise(edges):
                if cells := [(method, blocks) for gap, method, blocks in lacking if start in gap]:
                    self._gaps.append(
                        _Gap(setting, _block_size(study, n), range(start, stop), cells)
                    )
                    self.missing += (stop - start) * len(cells)

    @property
    def task_count(self) -> int:
        return sum(len(gap.replications[:: gap.block_size]) for gap in self._gaps)

    def tasks(self) -> Iterator[Task]:
        for setting, size, replications, cells in self._gaps:
            methods, destinations = (list(each) for each in zip(*cells, strict=True))
            for start in range(0, len(replications), size):
                yield Task(setting, methods, replications[start : start + size], destinations)


def _block_size(study: Study, n: int) -> int:
    smallest, largest = _BLOCK_SIZES
    largest = _BLOCK_SIZE_WITH_USER_CODE if study.code.modules else largest
    return study.block_size or min(max(_VALUES_PER_BLOCK // n, smallest), largest)
