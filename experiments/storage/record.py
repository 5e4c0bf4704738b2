"""The record kept with results: the format version, library versions and the resolved study."""

import importlib.metadata
import json
import platform
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.names import table_names
from fdcv_experiments.model.study import Study

from .format import FORMAT_VERSION

SUMMARY, SELECTION, REPLICATIONS = "summary.parquet", "selection.parquet", "replications.parquet"
RECORD = "study.json"

_LIBRARIES = ("fdcv", "numba", "numpy", "pandas", "pyarrow", "scipy")


class NewerFormatError(StudyError):
    """The results are from a later fdcv."""


def record(study: Study) -> dict[str, Any]:
    versions = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {
        "format_version": FORMAT_VERSION,
        "versions": {"python": platform.python_version(), **versions},
        "study": study.model_dump(mode="json"),
    }


def metadata(study: Study) -> dict[str, str]:
    """The record as a Parquet file carries it."""
    return {"fdcv": json.dumps(record(study))}


def stored_study(path: Path) -> Study:
    """The study that one of the Parquet files is from."""
    if not path.is_file():
        raise StudyError(f"{path}: no such file; run the study first")
    try:
        stored = json.loads((pq.read_schema(path).metadata or {})[b"fdcv"])
        version = stored["format_version"]
        if version <= FORMAT_VERSION:
            return Study.model_validate(stored["study"])
    except (OSError, KeyError, TypeError, ValueError, pa.ArrowException) as error:
        raise StudyError(f"{path}: the file is damaged, or not from fdcv-sim") from error
    raise NewerFormatError(
        f"{path} has format version {version}, and this fdcv reads up to {FORMAT_VERSION}; "
        "upgrade fdcv"
    )


def study_folders(out: Path) -> list[Path]:
    """The folders of the studies in an output folder, or the folder itself if it is one."""
    if (out / SUMMARY).exists():
        return [out]
    return sorted(path.parent for path in out.glob(f"*/{SUMMARY}"))


def tables_in(out: Path) -> dict[str, Path]:
    """The tables of the studies stored in an output folder, each with its study's folder."""
    owners: dict[str, Path] = {}
    for summary in sorted(out.glob(f"*/{SUMMARY}")):
        try:
            owners |= dict.fromkeys(table_names(stored_study(summary)), summary.parent)
        except NewerFormatError:
            raise
        except StudyError:
            continue  # its own run will replace it, and it need not hold up the others
    return owners
