"""Parameter grids, and the `$name` placeholders that they fill."""

import ast
import itertools
import math
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

from pydantic import JsonValue

from fdcv._engine import unknown
from fdcv_experiments.model.study import Parameters, shown

from .document import Document, Key

_PLACEHOLDER = re.compile(r"\$([^\W\d]\w*)")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def grid_size(cases: list[Parameters], grid: dict[str, list[JsonValue]]) -> int:
    return max(len(cases), 1) * math.prod(len(values) for values in grid.values())


def points(cases: list[Parameters], grid: dict[str, list[JsonValue]]) -> Iterator[Parameters]:
    """Each case with each combination of the grid's values."""
    for case in cases or [{}]:
        for values in itertools.product(*grid.values()):
            yield case | dict(zip(grid, values, strict=True))


def point_name(name: str, parameters: Parameters) -> str:
    settings = ", ".join(f"{key}={shown(value)}" for key, value in parameters.items())
    return f"{name}({settings})" if parameters else name


def fill_name(name: str, parameters: Parameters) -> str:
    """A scenario's name with each `$name` that is a parameter spelled as `point_name` does."""
    return _PLACEHOLDER.sub(lambda found: shown(parameters.get(found[1], found[0])), name)


def placeholders(template: Any) -> set[str]:
    return set(_PLACEHOLDER.findall(repr(template)))


def fill(template: Any, parameters: Parameters, document: Document, key: Key) -> Any:
    """The template with `$name`, and arithmetic such as `$phi / 2`, replaced by values."""
    if isinstance(template, list):
        return [fill(item, parameters, document, (*key, k)) for k, item in enumerate(template)]
    if isinstance(template, dict):
        filled = {}
        for written, value in template.items():
            here = (*key, written)
            name = fill(written, parameters, document, here)
            if isinstance(name, list | dict) or name in filled:
                raise document.error(here, f"{written} gives the duplicate or unusable key {name}")
            filled[name] = fill(value, parameters, document, here)
        return filled
    if not isinstance(template, str) or not _PLACEHOLDER.search(template):
        return template
    for name in _PLACEHOLDER.findall(template):
        if name not in parameters:
            raise document.error(key, unknown("grid parameter", name, parameters))
    if whole := _PLACEHOLDER.fullmatch(template):
        return parameters[whole[1]]
    try:
        # The underscore lets a parameter be called lambda.
        return _evaluate(
            ast.parse(_PLACEHOLDER.sub(r"_\1", template), mode="eval").body, parameters
        )
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError) as error:
        raise document.error(key, f"cannot work out {template!r}: {error}") from error


def _evaluate(node: ast.expr, parameters: Parameters) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.Name(id=name) if isinstance(parameters.get(name[1:]), int | float):
            return parameters[name[1:]]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand, parameters))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left, parameters), _evaluate(right, parameters))
    raise ValueError("only numbers, numeric parameters, + - * / ** and brackets are allowed")
