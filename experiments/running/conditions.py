"""What a block turned out to depend on, beyond its fingerprint. It is kept while these hold."""

from typing import Any

import pyarrow as pa

from fdcv_experiments.model.study import StudyMethod

from .setting import Setting

Conditions = dict[str, Any]

# Failures that making a file or installing a package mends, with no change to any fingerprint.
_ABSENCES = ("ModuleNotFoundError", "ImportError", "FileNotFoundError")


def conditions_of(fits: pa.Table, setting: Setting, method: StudyMethod) -> Conditions:
    conditions: Conditions = {}
    if "levels" in method.asks_for or fits["lower"].null_count < len(fits):
        conditions["levels"] = setting.levels
    for reference in setting.references(method):
        if files := setting.code.late_files(reference):
            conditions["files"] = conditions.get("files", {}) | files
    errors = fits["error"].drop_null().unique().to_pylist()
    if any(name in error for error in errors for name in _ABSENCES):
        conditions["this_run_only"] = True
    return conditions


def changed_files(conditions: Conditions, setting: Setting) -> list[str]:
    return [
        key.partition("\n")[2]
        for key, found in conditions.get("files", {}).items()
        if setting.code.late_file_now(key) != found
    ]


def still_hold(conditions: Conditions, setting: Setting) -> bool:
    return (
        "this_run_only" not in conditions
        and conditions.get("levels", setting.levels) == setting.levels
        and not changed_files(conditions, setting)
    )
