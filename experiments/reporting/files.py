"""The files that report on results: LaTeX tables, figures, and a Markdown page for each study."""

from collections.abc import Callable
from pathlib import Path

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.layouts import layouts
from fdcv_experiments.model.names import DOCUMENT, TABLES, natural_order, table_file_name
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
    "length": "Coverage against interval length",
    "zip": "Zip plot",
    "selection": "Selection shares",
    "published": "Ours against printed",
}


def write_reports(folders: list[Path], jobs: int) -> None:
    """Report on studies of one output folder, whose lock the caller holds."""
    figures = [(folder, name) for name in _CAPTIONS for folder in folders]
    for files in as_they_finish(_draw, figures, jobs):
        put_in_place(files)
    for files in as_they_finish(_tables_and_page, folders, jobs):
        put_in_place(files)
    out = folders[0].parent
    document = to_document(sorted(tables_in(out), key=natural_order))
    write_atomically(out / TABLES / f"{DOCUMENT}.tex", document.encode())


def rebuild(folder: Path, on_wait: Callable[[str], None]) -> list[Path]:
    """Report again on an output folder, or on one study in it. Returns the studies' pages."""
    folders = study_folders(folder)
    if not folders:
        raise StudyError(f"{folder}: no results there; give the --out of a run")
    with locked(folders[0].resolve().parent, on_wait):
        write_reports([each.resolve() for each in folders], jobs=1)
    return [each / PAGE for each in folders]


def _draw(figure: tuple[Path, str]) -> Files:
    from .figures import FIGURES  # matplotlib is slow to import, and only workers need it
    from .style import to_png

    folder, name = figure
    results = load_results(folder)
    if name == "zip" and results.replications_file is None:
        return {}  # it cannot be redrawn from summaries, but the stored one is not wrong
    drawn = FIGURES[name](results)
    return {folder / f"{name}.png": None if drawn is None else to_png(drawn)}


def tables_of(results: StoredResults) -> list[PrintedTable]:
    return [build_table(layout, results) for layout in layouts(results.study)]


def latex_files(tables: list[PrintedTable], out: Path) -> dict[Path, bytes]:
    return {
        out / TABLES / f"{table_file_name(table.name)}.tex": to_latex(table).encode()
        for table in tables
    }


def _tables_and_page(folder: Path) -> Files:
    results = load_results(folder)
    tables = tables_of(results)
    drawn = [name for name in _CAPTIONS if (folder / f"{name}.png").exists()]
    page = [
        f"# {escape(results.study.title)}",
        *map(to_markdown, tables),
        *_failures(results),
        "## Figures",
        *(f"![{_CAPTIONS[name]}]({name}.png)" for name in drawn),
    ]
    return {
        **latex_files(tables, folder.parent),
        folder / PAGE: ("\n\n".join(page) + "\n").encode(),
    }


def _failures(results: StoredResults) -> list[str]:
    columns = ["scenario", "n", "method", "failures", "first_error"]
    failed = results.summary.loc[results.summary["failures"] > 0, columns].drop_duplicates()
    rows = [[escape(str(value)) for value in row] for row in failed.itertuples(index=False)]
    is_text = [True, False, True, False, True]
    return ["## Failed replications", grid(columns, is_text, rows)] if rows else []
