"""One block of replications, as a worker receives it and hands it back."""

import functools
import sys
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from fdcv_experiments.base.errors import RunError
from fdcv_experiments.model.study import StudyMethod
from fdcv_experiments.storage.blocks import Blocks, encode_block

from .conditions import Conditions, conditions_of
from .fingerprint import build_fingerprint
from .repeating import unrepeatable
from .replicate import replicate
from .setting import Setting


class Destination(NamedTuple):
    method: StudyMethod
    estimand: str
    blocks: Blocks


@dataclass(frozen=True)
class Task:
    """It holds all that it needs: a worker writes no file, and reads only the user's data."""

    setting: Setting
    destinations: list[Destination]
    replications: range
    checks_repeating: bool
    build: str = field(default_factory=build_fingerprint)


class Finished(NamedTuple):
    contents: list[bytes]  # one for each destination
    conditions: list[Conditions]
    warnings: list[str]


@functools.cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it stops handing smaller ones back to the system.

    Otherwise every batch's temporaries come back as page faults, which slow all workers at once.
    """
    np.empty(30 * 2**20, np.uint8)


@functools.lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """Finding them takes as long as a small block, and only an import can add one."""
    return ThreadpoolController()


def perform(task: Task) -> Finished:
    setting, replications = task.setting, task.replications
    if task.build != build_fingerprint():
        raise RunError(
            "a worker has another version of fdcv, numpy, scipy or numba than this process"
        )
    for name in setting.code.changed_data():
        raise RunError(f"the data file {name} was changed during the run, or a worker lacks it")
    _keep_freed_memory()
    methods = list({each.method.name: each.method for each in task.destinations}.values())
    with _thread_pools(len(sys.modules)).limit(limits=1):
        fits = replicate(setting, methods, replications)
        warnings = (
            unrepeatable(setting, methods, replications, fits) if task.checks_repeating else []
        )
    finished = Finished([], [], warnings)
    for method, estimand, _ in task.destinations:
        conditions = conditions_of(fits[method.name, estimand], setting, method)
        finished.conditions.append(conditions)
        finished.contents.append(encode_block(fits[method.name, estimand], conditions))
    return finished
