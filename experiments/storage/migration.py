"""Results of format 1, read as the current format. The files themselves are never rewritten.

A measure that format 1 did not have stays absent from its summary.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from fdcv_experiments.draws.base import MEAN

from .format import FITS


def migrated_study(study: dict[str, Any], version: int) -> dict[str, Any]:
    """In format 1, all of a study's functions shared one set of modules."""
    if version > 1:
        return study
    code = study["code"]
    sources = {
        name: {"text": source["text"], "is_package": source["is_package"]}
        for name, source in code["sources"].items()
    }
    programs = {
        location: {"module": module, "sources": sources, "installed": code["installed"]}
        for location, module in code["modules"].items()
    }
    return study | {"code": {"programs": programs}}


def migrated_table(table: pa.Table, version: int) -> pa.Table:
    """A summary, selection shares or fits. In format 1, every one was of a mean's interval."""
    if version > 1:
        return table
    count, names = len(table), table.column_names
    table = table.rename_columns([f"grid_{name}" if name == "estimand" else name for name in names])
    table = table.add_column(names.index("method") + 1, "estimand", pa.repeat(MEAN, count))
    if "true_mean" in names:
        return table.append_column("true_value", table["true_mean"])
    if "share" in names:
        return table
    is_fixed_b = np.isnan(table["df"].to_numpy()) & ~np.isnan(table["bandwidth"].to_numpy())
    added = {
        "fixed_b_n": pa.array(np.where(is_fixed_b, table["n"].to_numpy(), np.nan)),
        "p_value": pa.array(np.full(count, np.nan)),
    }
    for field in (field for field in FITS if field.name not in names):
        table = table.append_column(field, added.get(field.name, pa.nulls(count, field.type)))
    return table
