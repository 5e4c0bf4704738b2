"""Stored results beside the paper's printed numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
from pages import ROOT

from fdcv_experiments import read_results
from fdcv_experiments.storage.record import study_folders
from fdcv_experiments.summary.statistics import z_score

RESULTS = ROOT / "results"
PRINTED = ROOT / "configs" / "paper"
NAMES = {"cv_c": "CV_C", "cv_ar": "CV_AR", "cv_pz": "CV_PZ", "am_pw": "AM-PW", "nw_pw": "NW-PW"}

_PRINTED_REPLICATIONS, _REFERENCE_REPLICATIONS = 3000, 30_000


def summaries(out: Path) -> pd.DataFrame:
    """Every study in the folder, with each scenario's `ar` and `ma` coefficients as tuples."""
    frames = []
    for folder in study_folders(out):
        results = read_results(folder)
        processes = {each["name"]: each["process"] for each in results.study["scenarios"]}
        summary = results.summary.assign(study=results.study["name"])
        for part in ("ar", "ma"):
            given = (processes[name].get(part, ()) for name in summary["scenario"])
            summary[part] = [tuple(np.ravel(each).tolist()) for each in given]
        frames.append(summary)
    return pd.concat(frames, ignore_index=True)


def z_scores(
    rows: pd.DataFrame, other: str, replications: int = _PRINTED_REPLICATIONS
) -> list[float]:
    triples = zip(rows["coverage"], rows["replications"], rows[other], strict=True)
    return [z_score(ours, count, theirs, replications) for ours, count, theirs in triples]


def printed_cells() -> pd.DataFrame:
    """The 696 cells in the paper's order, with their `table`."""
    printed = pd.read_csv(PRINTED / "printed_coverage.csv").drop(columns="coverage")
    return printed.merge(summaries(RESULTS), validate="one_to_one")


def beside_reference() -> pd.DataFrame:
    """Our cells with the second implementation's, `theirs`, matched by their coefficients."""
    path = ROOT / "tests" / "data" / "reference_coverage.csv"
    other = pd.read_csv(path, dtype={"ar": str, "ma": str}).fillna({"ar": "", "ma": "", "c": 0.8})
    for part in ("ar", "ma"):
        other[part] = [tuple(map(float, text.split())) for text in other[part]]
    other = other.rename(columns={"method": "estimator"})
    other = other.assign(level=other["level"] / 100, theirs=other["coverage_pct"] / 100)
    cells = printed_cells().fillna({"c": 0.8}).merge(other, validate="one_to_one")
    return cells.assign(z=z_scores(cells, "theirs", _REFERENCE_REPLICATIONS))
