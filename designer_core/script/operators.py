"""Arithmetic, braces and indexing."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.gain import UNITY, Gain
from designer_core.processes import effort
from designer_core.script.values import (
    Factored,
    Item,
    as_gain,
    as_matrix,
    as_whole,
    describe,
    from_array,
    from_gain,
    is_scalar,
    require_length,
)

_ELEMENTWISE: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def binary(operator: str, left: Item, right: Item) -> Item:
    """Apply one of + - * / ^ .* ./ .^ by MATLAB's rules."""
    kind = operator[-1]
    if kind in "*/" and (scaled := _scaling(kind, left, right)) is not None:
        return scaled
    first, second = (as_matrix(side, f"each side of '{operator}'") for side in (left, right))
    if first.size != 1 and second.size != 1:
        if operator == "*" and first.shape[1] == second.shape[0]:
            require_length(first.shape[0] * second.shape[1])
            effort.heavy(first.size * second.shape[1] > 1e8)
            return from_array(first @ second)
        if operator in ("*", "/", "^"):
            other = ", or conv() to multiply polynomials" if operator == "*" else ""
            raise InputError(
                f"'{operator}' does not fit {describe(left)} and {describe(right)}; "
                f"use '.{operator}' to work element by element{other}"
            )
        if first.shape != second.shape:
            raise InputError(f"'{operator}' needs equal shapes, not {describe(left)} and {describe(right)}")
    if kind == "/" and not second.all():
        raise InputError("division by zero")
    if kind == "^":
        needs_complex = ((first.real < 0) & (second != np.round(second))).any()
        return from_array(np.power(first.astype(complex) if needs_complex else first, second))
    return from_array(_ELEMENTWISE[kind](first, second))


def _scaling(kind: str, left: Item, right: Item) -> Item | None:
    """A product or quotient that keeps a vector's factors or a gain's exponent."""
    if kind == "*" and is_scalar(left) and isinstance(right, Factored):
        left, right = right, left
    if not is_scalar(right):
        return None
    if isinstance(left, Factored):
        factor = as_gain(right, "the factor")
        return Factored(left.polynomial.scaled(factor if kind == "*" else UNITY / factor))
    if is_scalar(left) and (isinstance(left, Gain) or isinstance(right, Gain)):
        first, second = as_gain(left, "the factor"), as_gain(right, "the factor")
        return from_gain(first * second if kind == "*" else first / second)
    return None


def factorial(item: Item) -> Item:
    """The operator `!`, on each element."""
    matrix = as_matrix(item, "the operand of '!'")
    if np.iscomplexobj(matrix) or not ((matrix >= 0) & (matrix <= 170) & (matrix == matrix.round())).all():
        raise InputError("'!' takes whole numbers from 0 to 170")
    return from_array(np.array([float(math.factorial(n)) for n in range(171)])[matrix.astype(int)])


def braces(items: Sequence[Item]) -> Item:
    """The column `{a, b, c}`. Vectors among the items are spliced in."""
    if len(items) == 1 and isinstance(items[0], Factored | Gain):
        return items[0]
    parts = [as_matrix(item, "each element of a vector") for item in items]
    require_length(sum(part.size for part in parts))
    return from_array(np.concatenate([np.zeros(0), *(part.ravel(order="F") for part in parts)]))


def span(first: Item, last: Item) -> slice:
    """The index range `first:last`, with both ends."""
    start, end = as_whole(first, "an index"), as_whole(last, "an index")
    if end < start:
        raise InputError(f"the range {start}:{end} runs backwards")
    return slice(start, end + 1)


def element(name: str, item: Item, indices: Sequence[Item]) -> Item:
    """The elements `name(indices)`, counted from 0."""
    matrix = as_matrix(item, f"'{name}', to be indexed,")
    return from_array(matrix[_selection(name, matrix, indices)])


def with_element(name: str, item: Item, indices: Sequence[Item], value: Item) -> Item:
    """A copy of `item` after the assignment `name(indices) = value`."""
    matrix, new = as_matrix(item, f"'{name}', to be indexed,"), as_matrix(value, "an element")
    selection = _selection(name, matrix, indices)
    changed = matrix.astype(np.result_type(matrix, new))
    target = changed[selection]
    if new.size not in (1, target.size):
        raise InputError(f"{describe(value)} does not fit into {target.size} elements of '{name}'")
    target[...] = new.reshape(target.shape) if new.size > 1 else new
    return from_array(changed)


def _selection(name: str, matrix: Array, indices: Sequence[Item]) -> tuple[slice, ...]:
    if len(indices) == 1 and min(matrix.shape) <= 1:
        indices = [indices[0], slice(None)] if matrix.shape[1] == 1 else [slice(None), indices[0]]
    if len(indices) != 2:
        raise InputError(f"'{name}' is {describe(matrix)}; index it as {name}(row, column)")
    spans = tuple(index if isinstance(index, slice) else span(index, index) for index in indices)
    for chosen, size in zip(spans, matrix.shape, strict=True):
        if chosen.stop is not None and chosen.stop > size:
            raise InputError(
                f"index {chosen.stop - 1} is outside '{name}', whose indices run from 0 to {size - 1}"
            )
    return spans
