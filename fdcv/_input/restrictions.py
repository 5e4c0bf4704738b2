"""Linear restrictions on coefficients, from text such as "a = b, 2*c = 1" or from a matrix."""

import ast
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdcv._arrays import Floats
from fdcv._errors import OptionError, unknown


class Restrictions(NamedTuple):
    """contrasts @ coefficients = values."""

    contrasts: Floats
    values: Floats


def read_restrictions(given: Any, names: Sequence[str]) -> Restrictions:
    """From text, a list of texts, rows of weights, or a pair of such rows and their values."""
    if isinstance(given, list | tuple) and given and all(isinstance(each, str) for each in given):
        given = ", ".join(given)
    found = _from_text(given, names) if isinstance(given, str) else _from_numbers(given, len(names))
    contrasts, largest = found.contrasts, np.abs(found.contrasts).max(axis=1, keepdims=True)
    if not (np.isfinite(contrasts).all() and np.isfinite(found.values).all() and largest.all()):
        raise OptionError(f"each restriction needs a coefficient, and finite numbers: {given!r}")
    if np.linalg.matrix_rank(contrasts / largest) < len(contrasts):
        raise OptionError(f"one of these restrictions repeats or contradicts the others: {given!r}")
    return found


def _from_numbers(given: Any, k: int) -> Restrictions:
    is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 0
    weights, values = given if is_pair and np.ndim(given[1]) < np.ndim(given[0]) else (given, 0.0)
    try:
        contrasts = np.array(weights, float, ndmin=2)
        if contrasts.ndim == 2 and contrasts.shape[1] == k and len(contrasts):
            return Restrictions(contrasts, np.broadcast_to(np.array(values, float), len(contrasts)))
    except (TypeError, ValueError):
        pass
    raise OptionError(
        f"write restrictions like 'a = b, c = 0', or as rows of {k} weights, or as a pair of such "
        f"rows and their values; not {given!r:.80}"
    )


def _from_text(text: str, names: Sequence[str]) -> Restrictions:
    # A name may hold anything, such as "lag(x, 2)", so each is first replaced by its position.
    def spelled(name: str) -> str:
        bare = r"\s*".join(map(re.escape, "".join(name.split()))).replace("`", "`?")
        is_number = re.fullmatch(r"[\d.]*", name)
        return f"`{re.escape(name)}`" + ("" if is_number else rf"|(?<![\w.]){bare}(?![\w.(\[])")

    longest_first = sorted(range(len(names)), key=lambda position: -len(names[position]))
    pattern = "|".join(f"(?P<_{j}>{spelled(names[j])})" for j in longest_first)
    replaced = re.sub(pattern, lambda found: f" __{found.lastgroup} ", text)
    rows = []
    for restriction in replaced.split(","):
        try:
            sides = [_linear(_tree(side), names) for side in re.split("==?", restriction)]
        except (SyntaxError, ArithmeticError, RecursionError) as error:
            stray = re.search(r"(?<![\w.])(?!___\d)[^\W\d][\w.]*(\(.*?\))?", replaced)
            cause = unknown("coefficient", stray[0], names) if stray else error.args[0]
            raise OptionError(f"cannot read the restriction {text!r}: {cause}") from None
        rows += [left - right for left, right in pairwise(sides)] or sides
    return Restrictions(np.array(rows)[:, :-1], 0.0 - np.array(rows)[:, -1])


def _tree(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def _linear(node: ast.expr, names: Sequence[str]) -> Floats:
    """The weight of each coefficient, and then the constant term."""
    terms = np.zeros(len(names) + 1)
    match node:
        case ast.Constant(value=int() | float() as number):
            terms[-1] = number
            return terms
        case ast.Name(id=name) if name.startswith("___") and name[3:].isdecimal():
            terms[int(name[3:])] = 1
            return terms
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as op, operand=operand):
            return _linear(operand, names) * (-1 if isinstance(op, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right):
            a, b = _linear(left, names), _linear(right, names)
            if isinstance(op, ast.Add | ast.Sub):
                return a + b if isinstance(op, ast.Add) else a - b
            if isinstance(op, ast.Mult) and not (a[:-1].any() and b[:-1].any()):
                return a * b[-1] if a[:-1].any() else b * a[-1]
            if isinstance(op, ast.Div) and not b[:-1].any():
                return a * (1 / float(b[-1]))
    raise SyntaxError("it must be linear: sums of coefficients, each times or over a number")
