"""The files that report on results: LaTeX tables, figures, and a Markdown page for each study."""

import dataclasses
import functools
import uuid
from collections.abc import Callable
from pathlib import Path

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.layouts import default_layout
from fdcv_experiments.model.names import (
    DOCUMENT,
    TABLES,
    figure_file_name,
    natural_order,
    table_file_name,
)
from fdcv_experiments.running.workers import as_they_finish
from fdcv_experiments.storage.folder import Files, locked, put_in_place, write_atomically
from fdcv_experiments.storage.record import study_folders, tables_in
from fdcv_experiments.storage.results import StoredResults, load_results

from .latex import to_document, to_latex
from .markdown import escape, grid, to_markdown
from .table import PrintedTable, build_table

PAGE = "report.md"

_CAPTIONS = {
    "coverage": "Coverage",
    "rejection": "Rejection rates",
    "length": "Coverage against interval length",
    "zip": "Zip plot",
    "selection": "Selection shares",
    "published": "Ours against printed",
}


def write_reports(folders: list[Path], jobs: int) -> dict[Path, list[Path]]:
    """Report on studies whose output folder's lock the caller holds. Returns each one's files."""
    written: dict[Path, list[Path]] = {folder: [] for folder in folders}
    run = uuid.uuid4()  # a worker reads a study's results once in each
    figures = [(folder, run, name) for name in _CAPTIONS for folder in folders]
    for (folder, *_), files in as_they_finish(_draw, figures, jobs):
        put_in_place(files)
        written[folder] += files
    pages = [(folder, run) for folder in folders]  # after the figures, which they link to
    for (folder, _), files in as_they_finish(_tables_and_page, pages, jobs):
        put_in_place(files)
        written[folder] += files
    return written


def write_document(out: Path) -> None:
    document = to_document(sorted(tables_in(out), key=natural_order))
    write_atomically(out / TABLES / f"{DOCUMENT}.tex", document.encode())


def rebuild(folder: Path, on_wait: Callable[[str], None]) -> list[Path]:
    """Report again on an output folder, or on one study in it. Returns the studies' pages."""
    folders = study_folders(folder)
    if not folders:
        raise StudyError(f"{folder}: no results there; give the --out of a run")
    with locked(folders[0].resolve().parent, on_wait):
        write_reports([each.resolve() for each in folders], jobs=1)
        write_document(folders[0].resolve().parent)
    return [each / PAGE for each in folders]


@functools.lru_cache(maxsize=8)
def _results(folder: Path, run: uuid.UUID) -> StoredResults:
    return load_results(folder)


def _draw(figure: tuple[Path, uuid.UUID, str]) -> Files:
    from .figures import FIGURES  # matplotlib is slow to import, and only workers need it
    from .style import to_png
    from .view import View

    folder, run, name = figure
    results = _results(folder, run)
    if name == "zip" and results.replications_file is None:
        return {}  # it cannot be redrawn from summaries, but the stored one is not wrong
    files: Files = dict.fromkeys([folder / f"{name}.png", *folder.glob(f"{name}--*.png")])
    for estimand, file in _figure_files(name, results).items():
        if drawn := FIGURES[name](View.of(results, estimand)):
            files[folder / file] = to_png(drawn)
    return files


def _figure_files(name: str, results: StoredResults) -> dict[str, str]:
    estimands = list(results.summary["estimand"].unique())
    if len(estimands) == 1:
        return {estimands[0]: f"{name}.png"}
    return {each: figure_file_name(name, each) for each in estimands}


def _default_tables(results: StoredResults) -> list[PrintedTable]:
    """Coverage where there is an interval and a true value, and rejections in the other cells."""
    is_test = results.summary["coverage"].isna()
    return [
        build_table(
            default_layout(results.study, value),
            dataclasses.replace(results, summary=results.summary[is_shown]),
        )
        for value, is_shown in (("coverage", ~is_test), ("rejection", is_test))
        if is_shown.any()
    ]


def tables_of(results: StoredResults) -> list[PrintedTable]:
    return [build_table(each, results) for each in results.study.tables] or _default_tables(results)


def latex_files(tables: list[PrintedTable], out: Path) -> dict[Path, bytes]:
    """The default tables have one name, and share a file."""
    files: dict[Path, bytes] = {}
    for table in tables:
        path = out / TABLES / f"{table_file_name(table.name)}.tex"
        files[path] = files.get(path, b"") + to_latex(table).encode()
    return files


def _tables_and_page(work: tuple[Path, uuid.UUID]) -> Files:
    folder, results = work[0], _results(*work)
    tables = tables_of(results)
    drawn = [
        f"![{caption}]({file})"
        for name, caption in _CAPTIONS.items()
        for file in _figure_files(name, results).values()
        if (folder / file).exists()
    ]
    page = [
        f"# {escape(results.study.title)}",
        *map(to_markdown, tables),
        *_failures(results),
        "## Figures",
        *drawn,
    ]
    return {
        **latex_files(tables, folder.parent),
        folder / PAGE: ("\n\n".join(page) + "\n").encode(),
    }


def _failures(results: StoredResults) -> list[str]:
    estimand = ["estimand"] * (results.summary["estimand"].nunique() > 1)
    columns = ["scenario", "n", "method", *estimand, "failures", "first_error"]
    failed = results.summary.loc[results.summary["failures"] > 0, columns].drop_duplicates()
    rows = [[escape(str(value)) for value in row] for row in failed.itertuples(index=False)]
    is_text = [name not in ("n", "failures") for name in columns]
    return ["## Failed replications", grid(columns, is_text, rows)] if rows else []
