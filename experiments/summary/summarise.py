"""From a study's blocks to its Parquet files, in memory that does not grow with replications."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fdcv_experiments.model.names import natural_order
from fdcv_experiments.model.study import Cell, Study, dimensions
from fdcv_experiments.running.setting import Setting
from fdcv_experiments.storage.blocks import Blocks
from fdcv_experiments.storage.format import FITS
from fdcv_experiments.storage.record import metadata
from fdcv_experiments.storage.results import StoredResults

from .statistics import CellTally, rate_mcse, relative_efficiency, z_score
from .streaming import CHUNK

Row = dict[str, Any]

_KEYS = pa.schema([("scenario", pa.string()), ("n", pa.int64()), ("method", pa.string())])
_SELECTION_TYPES = {"scenario": str, "n": int, "method": str, "selected": str, "family": str}


def summarise(study: Study, folder: Path, replications_file: Path) -> StoredResults:
    """Tally every cell, and gather its fits into `replications_file` on the way."""
    summary: list[Row] = []
    selection: list[Row] = []
    schema = pa.schema([*_KEYS, *FITS], metadata(study))
    text = [field.name for field in schema if field.type == pa.string()]
    with pq.ParquetWriter(replications_file, schema, use_dictionary=text) as writer:
        for scenario, n in study.settings():
            setting = Setting(study.seed, scenario.process, n, study.code)
            true_se, rows = math.sqrt(scenario.process.variance_of_mean(n)), []
            for method in study.methods:
                cell = Cell(scenario, n, method)
                key = {"scenario": scenario.name, "n": n, "method": method.name}
                tally = CellTally(study, cell, true_se)
                blocks = Blocks(folder, setting.fingerprint(method)).read(study.replications)
                for chunk in _in_equal_chunks(blocks):
                    with np.errstate(over="ignore", invalid="ignore"):
                        tally.add(chunk)
                    labels = [pa.repeat(value, len(chunk)) for value in key.values()]
                    writer.write_table(pa.table([*labels, *chunk.columns], schema=schema))
                rows += [
                    _row(key | {"level": level} | tally.measures(level), cell)
                    for level in study.levels
                ]
                selection += [key | share for share in _shares(tally)]
            _add_efficiency(rows, study)
            summary += rows
    _add_published(summary, study)
    shares = pd.DataFrame(selection, columns=[*_SELECTION_TYPES, "share", "share_mcse"])
    shares = shares.astype({**_SELECTION_TYPES, "share": float, "share_mcse": float})
    return StoredResults(study, _frame(summary), shares, replications_file)


def _in_equal_chunks(blocks: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Sums then run in one order, wherever the checkpoints of a broken run happened to fall."""
    held = FITS.empty_table()
    for block in blocks:
        held = pa.concat_tables([held, block])
        while len(held) >= CHUNK:
            yield held.slice(0, CHUNK).combine_chunks()
            held = held.slice(CHUNK)
    if len(held):
        yield held.combine_chunks()


def _row(measures: Row, cell: Cell) -> Row:
    """The measures with the cell's parameters, renamed where a measure has the name already."""
    taken = {*measures, "efficiency", "published", "published_z", "study"} - set(_KEYS.names)
    return measures | {
        f"grid_{name}" if name in taken else name: value for name, value in dimensions(cell).items()
    }


def _frame(rows: list[Row]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    # A parameter with both numbers and text among its values, and errors that never came.
    mixed = [name for name, kind in frame.dtypes.items() if pd.api.types.is_object_dtype(kind)]
    return frame.astype(dict.fromkeys(mixed, "string"))


def _shares(tally: CellTally) -> Iterator[Row]:
    total = tally.counts["replications"]
    for label in sorted(tally.selected, key=natural_order):
        share = tally.selected[label] / total
        yield {
            "selected": label,
            "family": label.partition("(")[0],
            "share": share,
            "share_mcse": rate_mcse(share, total),
        }


def _add_efficiency(rows: list[Row], study: Study) -> None:
    for row in rows:
        row["efficiency"] = math.nan
    rivals = [row for row in rows if not study.efficiency or row["method"] in study.efficiency]
    for level in study.levels:
        at_level = [row for row in rivals if row["level"] == level]
        efficiencies = relative_efficiency([row["coverage"] for row in at_level], level)
        for row, efficiency in zip(at_level, efficiencies, strict=True):
            row["efficiency"] = efficiency


def _add_published(rows: list[Row], study: Study) -> None:
    printed = {(each.scenario, each.n, each.method, each.level): each for each in study.published}
    for row in rows:
        if each := printed.get((row["scenario"], row["n"], row["method"], row["level"])):
            row["published"] = each.coverage
            row["published_z"] = z_score(
                row["coverage"], row["replications"], each.coverage, each.replications
            )
