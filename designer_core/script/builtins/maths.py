"""Functions that work on each element."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array
from designer_core.script.builtins.registry import BuiltinTable, Context

table = BuiltinTable("Each element")


def _round_half_away(x: Array) -> Array:
    return np.asarray(np.trunc(x + np.copysign(0.49999999999999994, x)))


def _by_part(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda x: function(x.real) + 1j * function(x.imag)


def _define(name: str, function: Callable[[Array], Array], summary: str) -> None:
    @table.define(f"{name}(x)", summary)
    def apply(x: Array) -> Array:
        return function(x)


for _entry in (
    ("sin", np.sin, "Sine, of radians"),
    ("cos", np.cos, "Cosine, of radians"),
    ("tan", np.tan, "Tangent, of radians"),
    ("asin", np.emath.arcsin, "Inverse sine"),
    ("acos", np.emath.arccos, "Inverse cosine"),
    ("atan", np.arctan, "Inverse tangent"),
    ("sinh", np.sinh, "Hyperbolic sine"),
    ("cosh", np.cosh, "Hyperbolic cosine"),
    ("tanh", np.tanh, "Hyperbolic tangent"),
    ("abs", np.abs, "Magnitude"),
    ("angle", np.angle, "Phase, in radians"),
    ("real", np.real, "Real part"),
    ("imag", np.imag, "Imaginary part"),
    ("conj", np.conj, "Complex conjugate"),
    ("ceil", _by_part(np.ceil), "Round up"),
    ("floor", _by_part(np.floor), "Round down"),
    ("round", _by_part(_round_half_away), "Round to the nearest whole number, halves away from zero"),
    ("exp", np.exp, "e to the power x"),
    ("ln", np.emath.log, "Natural logarithm"),
    ("log2", np.emath.log2, "Logarithm to base 2"),
    ("log10", np.emath.log10, "Logarithm to base 10"),
    ("pow2", lambda x: 2.0**x, "2 to the power x"),
    ("pow10", lambda x: 10.0**x, "10 to the power x"),
    ("sqr", np.square, "x squared"),
    ("sqrt", np.emath.sqrt, "Square root"),
):
    _define(*_entry)


@table.define("logn(x, n)", "Logarithm to base n")
def _logn(x: Array, base: float) -> Array:
    return np.asarray(np.emath.logn(base, x))


@table.define("newpz(r, f)", "The point at radius r and frequency f: r·exp(j·2π·f/fs)")
def _newpz(context: Context, radius: float, frequency: Array) -> Array:
    return radius * np.exp(2j * np.pi * frequency / context.fs)


@table.define("eldef(x)", "x itself, for setting an element: A(3,0) = eldef(5);")
def _eldef(x: Array) -> Array:
    return x
