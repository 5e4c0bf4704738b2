"""A study's stored results."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.study import Study

from .folder import to_parquet
from .record import RECORD, REPLICATIONS, SELECTION, SUMMARY, metadata, record, stored_study


@dataclass(frozen=True, eq=False)
class StoredResults:
    """One study's results, as the engine's own parts pass them on."""

    study: Study
    summary: pd.DataFrame
    selection: pd.DataFrame
    replications_file: Path | None

    def replications(self) -> pd.DataFrame:
        if self.replications_file is None:
            raise StudyError(
                f"{REPLICATIONS} is not stored with these results; run the study again"
            )
        return _read_frame(self.replications_file)


def encode(results: StoredResults) -> dict[str, bytes]:
    """The files by name, the summary last: once it is in place, all are."""
    study = results.study
    files = {RECORD: (json.dumps(record(study), indent=1, ensure_ascii=False) + "\n").encode()}
    for name, frame in ((SELECTION, results.selection), (SUMMARY, results.summary)):
        table = pa.Table.from_pandas(frame, preserve_index=False)
        files[name] = to_parquet(table.replace_schema_metadata(metadata(study)), compression="zstd")
    return files


def load_results(folder: str | os.PathLike[str]) -> StoredResults:
    """The results in one study's folder, DIR/<study name>."""
    folder = Path(folder)
    study = stored_study(folder / SUMMARY)
    if stored_study(folder / SELECTION) != study:
        raise StudyError(f"{folder}: the files are from different runs; run the study again")
    # Often left out of version control, so it may be absent, or older than the summary.
    fits = folder / REPLICATIONS
    has_fits = fits.exists() and stored_study(fits) == study
    summary, selection = (_read_frame(folder / name) for name in (SUMMARY, SELECTION))
    return StoredResults(study, summary, selection, fits if has_fits else None)


def first_fits(results: StoredResults, scenario: str, n: int) -> Iterator[pa.Table]:
    """The first chunk of each method's fits in one setting, found without reading the others."""
    if results.replications_file is None:
        return
    with pq.ParquetFile(results.replications_file) as file:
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
