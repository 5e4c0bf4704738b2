"""The files that report on results: LaTeX tables, figures, and a Markdown page for each study."""

from collections.abc import Callable
from pathlib import Path

from ..errors import StudyError
from ..names import DOCUMENT, TABLES, natural_order, table_file_name
from ..record import study_folders, tables_in
from ..results import Results, read_results
from ..store import Files, locked, put_in_place, write_atomically
from .figures import FIGURES
from .latex import to_document, to_latex
from .layout import layouts
from .markdown import escape, grid, to_markdown
from .style import to_png
from .table import build_table

PAGE = "report.md"


def render(results: Results, folder: Path) -> Files:
    """The files of the study whose results belong in `folder`."""
    study = results._study
    files: Files = {}
    page = [f"# {escape(study.title)}"]
    for layout in layouts(study):
        table = build_table(layout, results)
        files[folder.parent / TABLES / f"{table_file_name(table.name)}.tex"] = to_latex(
            table
        ).encode()
        page.append(to_markdown(table))
    page += [*_failures(results), "## Figures"]
    for name, (caption, draw) in FIGURES.items():
        path, figure = folder / f"{name}.png", draw(results)
        # Without the per-replication file the zip plot cannot be redrawn, but is not wrong.
        is_kept = name == "zip" and figure is None and path.exists()
        if not is_kept:
            files[path] = None if figure is None else to_png(figure)
        if is_kept or figure is not None:
            page.append(f"![{caption}]({path.name})")
    return files | {folder / PAGE: ("\n\n".join(page) + "\n").encode()}


def _failures(results: Results) -> list[str]:
    columns = ["scenario", "n", "method", "failures", "first_error"]
    failed = results.summary.loc[results.summary["failures"] > 0, columns].drop_duplicates()
    rows = [[escape(str(value)) for value in row] for row in failed.itertuples(index=False)]
    is_text = [True, False, True, False, True]
    return ["## Failed replications", grid(columns, is_text, rows)] if rows else []


def write_document(out: Path) -> None:
    """One LaTeX document with the tables of every study in the folder."""
    names = sorted(tables_in(out), key=natural_order)
    write_atomically(out / TABLES / f"{DOCUMENT}.tex", to_document(names).encode())


def rebuild(folder: Path, on_wait: Callable[[str], None]) -> list[Path]:
    """Report again on an output folder, or on one study in it. Returns the studies' pages."""
    folders = study_folders(folder)
    if not folders:
        raise StudyError(f"{folder}: no results there; give the --out of a run")
    out = folders[0].resolve().parent
    with locked(out, on_wait):
        for each in folders:
            put_in_place(render(read_results(each), each.resolve()))
        write_document(out)
    return [each / PAGE for each in folders]
