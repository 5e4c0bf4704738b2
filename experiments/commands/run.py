"""A run: compute the missing blocks, then summarise and report.

Workers only compute. This process, which holds the folder's lock, puts every file in place.
"""

import contextlib
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.names import folder_name, table_names
from fdcv_experiments.model.study import Study
from fdcv_experiments.running.plan import Plan, perform
from fdcv_experiments.running.workers import as_they_finish, connected, local_jobs
from fdcv_experiments.storage.blocks import Blocks
from fdcv_experiments.storage.folder import (
    Files,
    locked,
    partial_path,
    put_in_place,
    remove_partial_files,
)
from fdcv_experiments.storage.record import REPLICATIONS, tables_in

if TYPE_CHECKING:
    from fdcv_experiments.storage.results import StoredResults


class Observer(Protocol):
    """Is told how a run goes. Counts are of fits: one method on one replication."""

    def note(self, message: str) -> None: ...

    def start(self, done: int, total: int) -> None: ...

    def advance(self, fits: int) -> None: ...

    def finish(self) -> None: ...


class _Silence:
    def note(self, message: str) -> None:
        pass

    def start(self, done: int, total: int) -> None:
        pass

    def advance(self, fits: int) -> None:
        pass

    def finish(self) -> None:
        pass


class _Summary(NamedTuple):
    folder: Path
    replications: Path
    files: Files


def run_studies(
    studies: list[Study],
    out: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    report: bool = True,
    observer: Observer | None = None,
) -> list["StoredResults"]:
    observer, jobs = observer or _Silence(), local_jobs(jobs)
    folders = [out.resolve() / folder_name(study.name) for study in studies]
    with connected(scheduler, observer.note) as client, locked(out, observer.note):
        _refuse_to_overwrite(studies, folders)
        plan = Plan()
        for study, folder in zip(studies, folders, strict=True):
            remove_partial_files(folder)
            if fresh:
                Blocks.discard_all(folder)
            plan.add(study, folder)
        if plan.damaged_blocks:
            observer.note(f"damaged blocks found, and computed again: {plan.damaged_blocks}")
        # Starting workers takes longer than a block or two, and than one study's report.
        jobs = jobs if plan.task_count > 2 or len(studies) > 1 else 1
        _compute(plan, jobs, client, observer)
        return _conclude(studies, folders, jobs, report)


def _compute(plan: Plan, jobs: int, client: Any, observer: Observer) -> None:
    observer.start(plan.total - plan.missing, plan.total)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r".*tasks (which were|have been)", UserWarning)
            with contextlib.closing(as_they_finish(perform, plan.tasks(), jobs, client)) as results:
                for replications, destinations, contents in results:
                    for blocks, content in zip(destinations, contents, strict=True):
                        blocks.write(replications, content)
                    observer.advance(len(replications) * len(contents))
    finally:
        observer.finish()


def _refuse_to_overwrite(studies: list[Study], folders: list[Path]) -> None:
    """Neither another study's table, nor results in a format that this version cannot read."""
    owners = {name.casefold(): owner for name, owner in tables_in(folders[0].parent).items()}
    for study in studies:
        for name in table_names(study):
            if (owner := owners.get(name.casefold())) and owner not in folders:
                raise StudyError(
                    f"the table {name!r} of {study.name!r} would replace that of {owner}"
                )


def _summarise(work: tuple[Study, Path]) -> _Summary:
    from fdcv_experiments.storage.results import encode
    from fdcv_experiments.summary.summarise import summarise

    study, folder = work
    replications = partial_path(folder / REPLICATIONS)
    try:
        files = encode(summarise(study, folder, replications))
    except BaseException:
        replications.unlink(missing_ok=True)
        raise
    return _Summary(folder, replications, {folder / name: data for name, data in files.items()})


def _conclude(
    studies: list[Study], folders: list[Path], jobs: int, report: bool
) -> list["StoredResults"]:
    # pandas loads only now, so that computing starts without waiting for it.
    from fdcv_experiments.reporting.files import write_reports
    from fdcv_experiments.storage.results import load_results

    for summary in as_they_finish(_summarise, zip(studies, folders, strict=True), jobs):
        summary.replications.replace(summary.folder / REPLICATIONS)
        put_in_place(summary.files)
    if report:
        write_reports(folders, jobs)
    return [load_results(folder) for folder in folders]
