"""Coverage rates printed elsewhere, from a CSV file beside the study."""

import csv
import io
from pathlib import Path

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.model.study import CELL_KEY, PublishedCell, Study

from .document import read_text

_COLUMNS = ("scenario", "n", "method", "level", "coverage")


def read_published(path: Path, replications: int, study: Study) -> list[PublishedCell]:
    """The file's rows for this study. A row that matches none of its cells is an error."""
    text = read_text(path)
    header = text.partition("\n")[0]
    reader = csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=header.count))
    reader.fieldnames = [name.strip().lower() for name in reader.fieldnames or []]
    if missing := [name for name in _COLUMNS if reader.fieldnames.count(name) != 1]:
        raise StudyError(f"{path}:1: the header must name each of these once: {', '.join(missing)}")

    estimands = study.estimands()
    if len(estimands) > 1 and "estimand" not in reader.fieldnames:
        raise StudyError(f"{path}:1: the study has several estimands, so the header needs estimand")
    unmatched: set[tuple[str, float, str, str, float]] = {
        (*cell.key, level) for cell in study.cells() for level in study.levels
    }
    cells = []
    for row in reader:
        fields = {name: value.strip() for name, value in row.items() if isinstance(value, str)}
        if not any(fields.values()) or fields.get("study", study.name) != study.name:
            continue
        where = f"{path}:{reader.line_num}"
        try:
            n, level, coverage = (
                float(fields[name].replace(",", ".")) for name in ("n", "level", "coverage")
            )
            key = (
                fields["scenario"],
                n,
                fields["method"],
                fields.get("estimand", estimands[0]),
                level,
            )
        except (KeyError, ValueError):
            raise StudyError(f"{where}: n, level and coverage must be numbers") from None
        if any(row.get(None, ())) or not 0 <= coverage <= 1:
            raise StudyError(f"{where}: expected one value a column, and a coverage from 0 to 1")
        if key not in unmatched:
            raise StudyError(f"{where}: the study has no cell {key}, or the file lists it twice")
        unmatched.remove(key)
        named = dict(zip((*CELL_KEY, "level", "coverage"), (*key, coverage), strict=True))
        cells.append(PublishedCell.model_validate({**named, "replications": replications}))
    if not cells:
        raise StudyError(f"{path}: no row belongs to the study {study.name!r}")
    return cells
