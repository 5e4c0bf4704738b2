"""The engine from Python: studies in, DataFrames out."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fdcv._engine import Floats, unknown
from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.study import Study
from fdcv_experiments.running.replicate import replicate
from fdcv_experiments.running.setting import Setting
from fdcv_experiments.spec.load import Spec, load_studies
from fdcv_experiments.storage.record import SUMMARY, stored_study, study_folders
from fdcv_experiments.storage.results import StoredResults, load_results
from fdcv_experiments.user_code.sources import release_modules

from .run import run_studies


class Replay(NamedTuple):
    """One replication: its series, and each method's fit in a row labelled by the method."""

    series: Floats
    fits: pd.DataFrame


class Results:
    """One study's results.

    Attributes
    ----------
    summary
        One row for each scenario, n, method and level.
    selection
        How often each method selected each candidate.
    """

    def __init__(self, stored: StoredResults) -> None:
        self._stored = stored
        self.summary, self.selection = stored.summary, stored.selection

    @property
    def study(self) -> dict[str, Any]:
        """The study as it was run, with its grids expanded."""
        return self._stored.study.model_dump()

    def replications(self) -> pd.DataFrame:
        """One row for each scenario, n, method and replication."""
        return self._stored.replications()


def read_results(folder: str | os.PathLike[str]) -> Results:
    """The results in one study's folder, DIR/<study name>."""
    return Results(load_results(folder))


@contextlib.contextmanager
def _borrowing_module_names() -> Iterator[None]:
    try:
        yield
    finally:
        release_modules()


@_borrowing_module_names()
def run(
    spec: Spec | Sequence[Spec],
    out: str | os.PathLike[str] | None = None,
    *,
    replications: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> pd.DataFrame:
    """Run studies, as `fdcv-sim run` does, and return their summaries with a `study` column.

    Parameters
    ----------
    spec
        A study file, a folder of them, the name of a shipped set, a dict with a study's keys,
        or a list of these.
    out
        Where to keep checkpoints, results and reports. With None, nothing is kept.
    """
    studies = load_studies(spec, replications)
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        results = run_studies(
            studies,
            Path(folder),
            jobs=jobs,
            scheduler=scheduler,
            fresh=fresh,
            report=out is not None,
        )
    summaries = {each.study.name: each.summary for each in results}
    return pd.concat(summaries, names=["study"]).reset_index(level="study").reset_index(drop=True)


@_borrowing_module_names()
def replay(
    source: Spec, replication: int, *, scenario: str | None = None, n: int | None = None
) -> Replay:
    """Draw and fit one replication again. They are numbered from 0.

    Parameters
    ----------
    source
        A study, or the folder of its results. The results hold the study, and the text of its
        functions, as they were when it ran.
    scenario, n
        May be left out where the study has only one.
    """
    study = _one_study(source)
    by_name = {each.name: each for each in study.scenarios}
    chosen = by_name[_choose("scenario", scenario, list(by_name))]
    setting = Setting(study.seed, chosen.process, _choose("n", n, chosen.n), study.code)
    if not 0 <= replication < 2**63 - 1:
        raise StudyError(f"replications are numbered from 0, and there is no number {replication}")
    one = range(replication, replication + 1)
    fits = pd.concat(table.to_pandas() for table in replicate(setting, study.methods, one))
    fits.index = pd.Index([method.name for method in study.methods], name="method")
    return Replay(setting.draw(one).rows[0], fits)


def _one_study(source: Spec) -> Study:
    folders = study_folders(Path(source)) if isinstance(source, str | os.PathLike) else []
    studies = [stored_study(folder / SUMMARY) for folder in folders] or load_studies(source)
    if len(studies) > 1:
        names = ", ".join(study.name for study in studies)
        raise StudyError(f"{source} holds several studies ({names}); give the path of one")
    return studies[0]


def _choose(kind: str, given: Any, choices: list[Any]) -> Any:
    if given is None and len(choices) > 1:
        raise StudyError(f"say which {kind}: {'; '.join(map(str, choices))}")
    if given is not None and given not in choices:
        raise StudyError(unknown(kind, given, map(str, choices)))
    return choices[0] if given is None else given
