"""A study's stored results."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .errors import StudyError
from .record import RECORD, REPLICATIONS, SELECTION, SUMMARY, metadata, record, stored_study
from .running.store import to_parquet
from .study import Study


@dataclass(frozen=True, eq=False)
class Results:
    """One study's results.

    Attributes
    ----------
    summary
        One row for each scenario, n, method and level.
    selection
        How often each method selected each candidate.
    """

    _study: Study
    summary: pd.DataFrame
    selection: pd.DataFrame
    _replications_file: Path | None

    @property
    def study(self) -> dict[str, Any]:
        """The study as it was run, with its grids expanded."""
        return self._study.model_dump()

    def replications(self) -> pd.DataFrame:
        """One row for each scenario, n, method and replication."""
        if self._replications_file is None:
            raise StudyError(
                f"{REPLICATIONS} is not stored with these results; run the study again"
            )
        return _read_frame(self._replications_file)


def encode(results: Results) -> dict[str, bytes]:
    """The files by name, the summary last: once it is in place, all are."""
    study = results._study
    files = {RECORD: (json.dumps(record(study), indent=1, ensure_ascii=False) + "\n").encode()}
    for name, frame in ((SELECTION, results.selection), (SUMMARY, results.summary)):
        table = pa.Table.from_pandas(frame, preserve_index=False)
        files[name] = to_parquet(table.replace_schema_metadata(metadata(study)), compression="zstd")
    return files


def read_results(folder: str | os.PathLike[str]) -> Results:
    """The results in one study's folder, DIR/<study name>."""
    folder = Path(folder)
    study = stored_study(folder / SUMMARY)
    if stored_study(folder / SELECTION) != study:
        raise StudyError(f"{folder}: the files are from different runs; run the study again")
    # Often left out of version control, so it may be absent, or older than the summary.
    fits = folder / REPLICATIONS
    has_fits = fits.exists() and stored_study(fits) == study
    summary, selection = (_read_frame(folder / name) for name in (SUMMARY, SELECTION))
    return Results(study, summary, selection, fits if has_fits else None)


def first_fits(results: Results, scenario: str, n: int) -> Iterator[pa.Table]:
    """The first chunk of each method's fits in one setting, found without reading the others."""
    if results._replications_file is None:
        return
    with pq.ParquetFile(results._replications_file) as file:
        for group in range(file.num_row_groups):
            size, first = (file.metadata.row_group(group).column(k).statistics.min for k in (1, 3))
            if (size, first) == (n, 0):
                keys = file.read_row_group(group, columns=["scenario"], use_threads=False)
                if keys["scenario"][0].as_py() == scenario:
                    yield file.read_row_group(group, use_threads=False)


def _read_frame(path: Path) -> pd.DataFrame:
    try:
        # Without threads: one that is still at work when Python exits can abort the process.
        with pq.ParquetFile(path) as file:
            frame: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
        return frame
    except (OSError, pa.ArrowException) as error:
        raise StudyError(f"{path}: the file is damaged; run the study again") from error
