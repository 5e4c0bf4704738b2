"""Monte-Carlo studies of intervals and tests: YAML in; Parquet, LaTeX and figures out."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base.errors import RunError, StudyError
    from .commands.api import read_results, replay, run

__all__ = ["RunError", "StudyError", "read_results", "replay", "run"]

_HOMES = {"RunError": "base.errors", "StudyError": "base.errors"}


def __getattr__(name: str) -> Any:
    # On first use, so that `fdcv-sim --help` and the workers do not wait for pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES.get(name, 'commands.api')}", __name__), name)
