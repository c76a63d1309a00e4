"""Functions that make, measure and rearrange vectors and polynomials."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.families import windowed
from designer_core.errors import InputError
from designer_core.filters.forms import Roots
from designer_core.filters.gain import Gain
from designer_core.filters.ratio import Polynomial
from designer_core.filters.rootset import RootSet
from designer_core.processes import effort
from designer_core.script.builtins.registry import BuiltinTable, Context
from designer_core.script.values import Factored, Item, as_matrix, as_vector, require_length

table = BuiltinTable("Vectors and polynomials")


def _ranked(x: Array) -> Array:
    """Rising; complex numbers by magnitude."""
    flat = x.ravel()
    return flat[np.argsort(np.abs(flat) if np.iscomplexobj(flat) else flat, kind="stable")]


def _define(name: str, function: Callable[[Array], Any], summary: str) -> None:
    @table.define(f"{name}(v)", summary)
    def apply(v: Array) -> Any:
        if not v.size:
            raise InputError("the vector is empty")
        return function(v)


for _entry in (
    ("max", lambda v: _ranked(v)[-1], "The largest element; of complex ones, by magnitude"),
    ("min", lambda v: _ranked(v)[0], "The smallest element; of complex ones, by magnitude"),
    ("mean", np.mean, "The mean of the elements"),
    (
        "stddev",
        lambda v: np.std(v, ddof=min(1, v.size - 1)),
        "The sample standard deviation (divides by N - 1)",
    ),
    ("transpose", np.transpose, "Rows become columns, without conjugating"),
    ("sortup", _ranked, "Sorted, rising"),
    ("sortdown", lambda v: _ranked(v)[::-1], "Sorted, falling"),
    ("diff", lambda v: np.diff(v, axis=int(v.shape[0] == 1)), "Each element minus the one before it"),
    ("fft", lambda v: np.fft.fft(as_vector(v, "v")), "The discrete Fourier transform"),
    ("ifft", lambda v: np.real_if_close(np.fft.ifft(as_vector(v, "v"))), "The inverse of fft"),
):
    _define(*_entry)


def _shape(item: Item) -> tuple[int, ...]:
    return (len(item.polynomial), 1) if isinstance(item, Factored) else as_matrix(item, "v").shape


@table.define("length(v)", "The number of elements along the longer side")
def _length(v: Item) -> int:
    return max(_shape(v)) if min(_shape(v)) else 0


@table.define("rows(v)", "The number of rows")
def _rows(v: Item) -> int:
    return _shape(v)[0]


@table.define("cols(v)", "The number of columns")
def _cols(v: Item) -> int:
    return _shape(v)[1]


@table.define("sum(v)", "The sum of the elements")
def _sum(v: Item) -> Gain | complex:
    if isinstance(v, Factored):  # the value at z = 1, which adding coefficients would lose at high order
        factored = v.polynomial.factored
        plain = Gain.product([part.taps.sum() for part in v.polynomial.plain])
        return factored.gain * factored.zeros.product_from(1) * plain
    return complex(as_matrix(v, "v").sum())


@table.define("ones(n, [columns])", "A column of n ones, or a matrix of them")
def _ones(rows: int, columns: int = 1) -> Array:
    require_length(max(float(rows) * columns, rows, columns))
    return np.ones((rows, columns))


@table.define("zeros(n, [columns])", "A column of n zeros, or a matrix of them")
def _zeros(rows: int, columns: int = 1) -> Array:
    return _ones(rows, columns) * 0


@table.define("series(min, step, max)", "From min to max, with both ends; the step may be negative")
def _series(start: float, step: float, end: float) -> Array:
    if step == 0 or (end - start) / step < 0:
        raise InputError(f"a step of {step:g} does not lead from {start:g} to {end:g}")
    steps = (end - start) / step
    require_length(steps + 1 - 1e-6)
    points = start + step * np.arange(math.floor(steps + 1e-9 * max(1, steps / 100)) + 1)
    if abs(points[-1] - end) < 1e-6 * abs(step):
        points[-1] = end
    return points


@table.define("reverse(v)", "The elements in the opposite order")
def _reverse(v: Item) -> Polynomial | Array:
    if isinstance(v, Factored):
        return v.polynomial.reversed()
    matrix = as_matrix(v, "v")
    return matrix[:, ::-1] if len(matrix) == 1 else matrix[::-1]


@table.define("conv(a, b)", "The product of two polynomials")
def _conv(first: Polynomial, second: Polynomial) -> Polynomial:
    effort.heavy(len(first) * len(second) > 1e8)
    return first * second


@table.define("augmentpoly(a, R)", "The polynomial a to the power R")
def _augmentpoly(polynomial: Polynomial, power: int) -> Polynomial:
    require_length(max(len(polynomial) - 1, len(polynomial.plain), 1) * float(power) + 1)
    effort.heavy(power * len(polynomial) > 4000)
    return polynomial.power(power)


@table.define("poly(r)", "The polynomial with these roots")
def _poly(roots: Array) -> Polynomial:
    limits.require_taps(roots.size + 1)
    effort.heavy(roots.size > 1000)
    return Polynomial(Roots(RootSet.of(as_vector(roots, "r"))))


@table.define("roots(a)", "The roots of a polynomial")
def _roots(polynomial: Polynomial) -> Array:
    roots = polynomial.roots()
    at_origin = len(polynomial) - 1 - roots.delay - len(roots.zeros)
    return np.concatenate([roots.zeros.values, np.zeros(at_origin)])


@table.define(
    "winfunc(L, name)", f"A symmetric window of L points: {', '.join(dict(windowed.WINDOW.choices))}"
)
def _winfunc(length: int, name: str) -> Array:
    require_length(length)
    effort.heavy(length > 100_000)
    return windowed.window_of(name, length) if length else np.zeros(0)


@table.define("importdata(File)", "A table of numbers from a text file in or below the script's folder")
def _importdata(context: Context, name: str) -> Array:
    if name not in context.tables:
        raise InputError(
            f"'{name}' has not been read. Save the script or project first, beside or above that file"
        )
    return context.tables[name]
