"""From a formula and a table to the columns of a regression, through formulaic.

A formula sees the table's columns and a few functions, and none of the caller's variables. Only
the formula is evaluated: the table's names and cells are looked up, and never run.
"""

import ast
import dataclasses
import numbers
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fdcv._arrays import Flags
from fdcv._errors import DataError, OptionError, unknown

from .design import Design, columns_of, distinct_names, of_length, shared_index
from .sample import Rows
from .series import as_numbers
from .time_signs import TIME_NAME, name_words

if TYPE_CHECKING:
    import pandas as pd

TREND = "trend"
_ALWAYS_FEW = 12  # categories, such as months


def _periods(periods: object) -> int:
    if isinstance(periods, bool) or not isinstance(periods, numbers.Integral):
        raise ValueError(f"the number of periods must be a whole number, not {periods!r}")
    return int(periods)


def _lag(x: Any, periods: int = 1) -> "pd.Series":
    import pandas as pd

    return pd.Series(x).shift(_periods(periods))


def _diff(x: Any, periods: int = 1) -> "pd.Series":
    return x - _lag(x, periods)


def _parse(text: str, available: Sequence[str]) -> Any:
    import formulaic

    try:
        formula = formulaic.Formula(text, _context={"__formulaic_variables_available__": available})
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise OptionError(f"cannot read the formula {text!r}: {_first_line(error)}") from None
    sides = [getattr(formula, side, None) for side in ("lhs", "rhs")]
    if not all(isinstance(side, formulaic.SimpleFormula) for side in sides) or len(sides[0]) != 1:  # type: ignore[arg-type]
        raise OptionError(
            f"write a formula like 'y ~ a + b', with one term left of the ~; not {text!r}"
        )
    return formula


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


def _expressions(formula: Any) -> Iterator[ast.expr]:
    """Each factor as a syntax tree, in which every column is a plain name."""
    for factor in (f for side in (formula.lhs, formula.rhs) for term in side for f in term.factors):
        if factor.eval_method.value == "lookup":
            yield ast.Name(factor.expr)
        elif factor.eval_method.value == "python":
            quoted = re.sub("`([^`]*)`", lambda name: f"Q({name[1]!r})", factor.expr)
            yield _Unquote().visit(ast.parse(quoted.strip(), mode="eval").body)


class _Unquote(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                return ast.Name(name)
        return self.generic_visit(node)


def _operands(node: ast.AST) -> list[ast.AST]:
    """The parts that can hold columns: not a function's name, and not a module's."""
    match node:
        case ast.Call(func=ast.Name(), args=args, keywords=keywords):
            return [*args, *keywords]
        case ast.Attribute(value=ast.Name(id="np" | "contr")):
            return []
    return list(ast.iter_child_nodes(node))


def _names(node: ast.AST) -> set[str]:
    return {node.id} if isinstance(node, ast.Name) else set().union(*map(_names, _operands(node)))


def variables(text: str, available: Sequence[str]) -> list[str]:
    """The columns that a formula names. `.` stands for those that are `available`."""
    names = set().union(*map(_names, _expressions(_parse(text, available))))
    return sorted(name for name in names if name != TREND or TREND in available)


def _rests_on_missing(node: ast.AST, table: "pd.DataFrame") -> Flags:
    """The rows in which a term reads a missing value. Its NaNs do not tell: NaN > 0 is False."""
    if isinstance(node, ast.Name):
        return table[node.id].isna().to_numpy()
    found = np.zeros(len(table), bool)
    for operand in _operands(node):
        found = found | _rests_on_missing(operand, table)
    match node:
        case ast.Call(func=ast.Name(id="lag" | "diff" as kind), args=args, keywords=keywords):
            given = [*args[1:], *(each.value for each in keywords if each.arg == "periods")]
            earlier = _lag(found.astype(float), *map(ast.literal_eval, given)).to_numpy() != 0
            return earlier | found if kind == "diff" else earlier
    return found


def design_of_formula(text: str, data: Any, weights: Any) -> Design:
    index = shared_index({"data": data, "weights": weights})
    frame = columns_of(data, "data")
    columns = dict(zip(distinct_names(frame), frame.columns, strict=True))
    if isinstance(weights, str):
        if weights not in columns:
            raise DataError(f"weights: {unknown('column', weights, columns)}")
        weights, others = columns[weights], [name for name in columns if name != weights]
    else:
        others = list(columns)
    time = frame.times.name if frame.times else None
    available = [n for n in others if n != time or not TIME_NAME.fullmatch(name_words(n))]
    return evaluate(text, columns, available, weights, Rows(frame.times, index))


def evaluate(
    text: str, columns: Mapping[str, Any], available: Sequence[str], weights: Any, rows: Rows
) -> Design:
    import formulaic
    import pandas as pd

    named = variables(text, [*available, *({TREND} & columns.keys())])
    for name in named:
        if name not in columns:
            raise DataError(
                f"{unknown('column', name, columns)} (write a name with spaces in `backticks`, and "
                f"{TREND} for a time trend)"
            )
    length = len(next(iter(columns.values()), ()))
    table = pd.DataFrame({name: _column(columns[name], name, length) for name in named})
    # Lags and trends run forward in time, also in a table that has the newest row first.
    order = np.arange(length)
    if rows.times and length and (np.diff(rows.times.values) < 0).all():
        order, place = order[::-1], rows.place
        rows = dataclasses.replace(
            rows, times=rows.times.take(order), place=lambda row: place(length - 1 - row)
        )
    table = table.reindex(order).reset_index(drop=True)
    if TREND not in table:
        table[TREND] = np.arange(1.0, length + 1)
    formula = _parse(text, available)
    try:
        with np.errstate(divide="raise", invalid="raise"):
            left, right = formula.get_model_matrix(
                table, context={"lag": _lag, "diff": _diff}, na_action="drop"
            )
        is_missing = np.any([_rests_on_missing(each, table) for each in _expressions(formula)], 0)
    except (formulaic.errors.FormulaicError, ValueError, TypeError) as error:
        raise DataError(f"cannot work out the formula {text!r}: {_first_line(error)}") from None
    if left.shape[1] != 1:
        raise DataError(f"the left side of {text!r} must be one column of numbers, not categories")
    return Design(
        dependent=str(left.columns[0]),
        y=np.where(is_missing, np.nan, left.reindex(table.index).to_numpy(float)[:, 0]),
        names=[str(name).replace(".0]", "]") for name in right.columns],
        regressors=np.ascontiguousarray(right.reindex(table.index).to_numpy(float).T),
        weights=None if weights is None else of_length(weights, "weights", length)[order],
        rows=rows,
        is_missing_by_lags=not table.isna().to_numpy().any(),
    )


def _column(values: Any, name: str, length: int) -> Any:
    """Numbers as floats. Text and categories stay as they are, and become dummies."""
    import pandas as pd

    if len(values) != length:
        raise DataError(f"{name!r} has {len(values)} rows, where the other data have {length}")
    series = pd.Series(getattr(values, "array", values))
    if isinstance(series.dtype, pd.CategoricalDtype):
        return series.cat.remove_unused_categories()
    present = series.dropna() if series.dtype.kind in "OUT" else series[:0]
    if not len(present) or not all(isinstance(cell, str) for cell in present):
        return as_numbers(values, f"the column {name!r}")
    if (kinds := present.nunique()) > length / 4 and kinds > _ALWAYS_FEW:
        raise DataError(
            f"the column {name!r} holds {kinds} different texts, such as {present.iloc[0]!r:.40}, "
            "which is too many for dummies; if they are numbers as text, convert them"
        )
    return series.astype(object)  # formulaic then takes the categories from the rows that it uses
