"""A study's table layouts: the default one, and the check that a written one can be filled."""

from collections.abc import Iterator, Mapping
from typing import Any

from fdcv._engine import unknown

from .measures import WARNED, measure_names
from .study import Study, TableLayout, dimensions

SHARE = "share"
_OF_SHARES = ("selected", "family")
_MOST_COLUMNS = 9


def default_layout(study: Study, value: str) -> TableLayout:
    sizes = {tuple(scenario.n) for scenario in study.scenarios}
    n_fits_across = len(sizes) == 1 and len(sizes.pop()) * len(study.levels) <= _MOST_COLUMNS
    rows = ["scenario", *["n"] * (not n_fits_across), *["estimand"] * (len(study.estimands()) > 1)]
    return TableLayout(
        name=study.name,
        caption=f"{study.title}: {value} in percent",
        value=value,
        rows=[*rows, "method"],
        columns=["n", "level"] if n_fits_across else ["level"],
    )


def is_kept(entry: Mapping[str, Any], layout: TableLayout) -> bool:
    return all(
        entry.get(name) in values for name, values in layout.where.items() if name in entry
    ) and (layout.where.keys() - {*_OF_SHARES} <= entry.keys())


def _entries(study: Study, layout: TableLayout) -> Iterator[dict[str, Any]]:
    for cell in study.cells():
        if layout.value == SHARE:
            yield dimensions(cell)
        else:
            yield from (dimensions(cell) | {"level": level} for level in study.levels)


def layout_mistake(layout: TableLayout, study: Study) -> tuple[str, str] | None:
    """The key of the layout's first mistake, and what it is."""
    values = [*measure_names(study), SHARE]
    if layout.value not in values and not layout.value.startswith(WARNED):
        return "value", unknown("value", layout.value, values)
    entries = list(_entries(study, layout))
    known = list(dict.fromkeys(name for entry in entries for name in entry))
    known += _OF_SHARES if layout.value == SHARE else ()
    for key, names, choices in (
        ("rows", layout.rows, known),
        ("columns", layout.columns, [name for name in known if name not in layout.rows]),
        ("where", layout.where, known),
        ("panels", [layout.panels] if layout.panels else [], layout.rows),
        ("repeat", layout.repeat or [], layout.rows),
    ):
        for name in names:
            if name not in choices:
                return key, unknown("dimension", name, choices)
    for name, wanted in layout.where.items():
        for value in wanted:
            if name not in _OF_SHARES and not any(entry.get(name) == value for entry in entries):
                return "where", f"no cell has {name} = {value!r}"

    placed: dict[tuple[Any, ...], dict[str, Any]] = {}
    for entry in (entry for entry in entries if is_kept(entry, layout)):
        other = placed.setdefault(tuple(map(entry.get, (*layout.rows, *layout.columns))), entry)
        if other is not entry:
            differing = " or ".join(name for name in entry if entry[name] != other.get(name))
            return (
                "rows",
                f"two results fall in one cell; add {differing} to rows, columns or where",
            )
    return None if placed else ("where", "no cell meets all these conditions")
