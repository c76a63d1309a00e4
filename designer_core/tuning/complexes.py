"""Complex numbers with symbols for parts, and the script's functions of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from designer_core.tuning.symbols import (
    Number,
    Symbol,
    Untunable,
    apply,
    below,
    choose,
    cos,
    present,
    require_rising,
    samples_of,
    sin,
    sqrt,
    vanishes,
)

_MOST_MULTIPLIED = 1024


@dataclass(frozen=True)
class Complex:
    """A complex number whose parts may be symbols."""

    re: Number
    im: Number = 0.0

    @staticmethod
    def of(value: "Complex | complex") -> "Complex":
        """From a Python number."""
        return value if isinstance(value, Complex) else Complex(float(value.real), float(value.imag))

    @property
    def parts(self) -> tuple[Number, Number]:
        return self.re, self.im

    @property
    def is_constant(self) -> bool:
        return not any(isinstance(part, Symbol) for part in self.parts)

    @property
    def present(self) -> complex:
        return complex(present(self.re), present(self.im))

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.re + other.re, self.im + other.im)

    def __neg__(self) -> "Complex":
        return Complex(-self.re, -self.im)

    def __sub__(self, other: "Complex") -> "Complex":
        return self + -other

    def __mul__(self, other: "Complex") -> "Complex":
        return Complex(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def __truediv__(self, other: "Complex") -> "Complex":
        top, size = (self, other.re) if other.im == 0 else (self * other.conjugate(), other.power)
        return Complex(top.re / size, top.im / size)

    def __pow__(self, exponent: "Complex") -> "Complex":
        count = exponent.present.real
        if exponent.is_constant and not exponent.im and count.is_integer() and abs(count) <= _MOST_MULTIPLIED:
            result = ONE
            for bit in f"{abs(int(count)):b}":
                result = result * result * (self if bit == "1" else ONE)
            return result if count >= 0 else ONE / result
        if self.im == 0 and exponent.im == 0 and not (samples_of(self.re) < 0).any():
            return Complex(self.re**exponent.re)
        return exp(exponent * ln(self))

    def conjugate(self) -> "Complex":
        """The complex conjugate."""
        return Complex(self.re, -self.im)

    @property
    def power(self) -> Number:
        """The squared magnitude."""
        return self.re * self.re + self.im * self.im

    def real(self, cause: str, beside: tuple[Number, ...] = ()) -> Number:
        """The real part of a number that must be real. Values of the variables for which it is not are refused."""
        sizes = (self.re, *beside)
        is_smooth = not isinstance(self.im, Symbol) or self.im.is_smooth
        if not (is_smooth and vanishes(self.im, sizes)):
            if abs(present(self.im)) > 1e-9 * max(abs(present(x)) for x in sizes):
                raise Untunable(cause, (*self.parts, *beside))
            size = sum((apply("fabs", x) for x in sizes), 0.0)
            require_rising(apply("fabs", self.im), 1e-9 * size, strictly=False)
        return self.re


ZERO, ONE, J = Complex(0.0), Complex(1.0), Complex(0.0, 1.0)


def polar(radius: Number, angle: Number) -> Complex:
    """From a radius and an angle in radians."""
    return Complex(radius * cos(angle), radius * sin(angle))


def magnitude(z: Complex) -> Number:
    """|z|."""
    return apply("fabs", z.re) if z.im == 0 else sqrt(z.power)


def exp(z: Complex) -> Complex:
    """e to the power z."""
    return polar(apply("exp", z.re), z.im)


def _is_positive(z: Complex) -> bool:
    return z.im == 0 and not (samples_of(z.re) < 0).any()


def ln(z: Complex) -> Complex:
    """The principal natural logarithm."""
    if _is_positive(z):
        return Complex(apply("log", z.re))
    return Complex(apply("log", magnitude(z)), apply("atan2", z.im, z.re))


def root(z: Complex) -> Complex:
    """The principal square root."""
    if _is_positive(z):
        return Complex(sqrt(z.re))
    if z.im == 0:
        return Complex(*(sqrt(apply("fmax", x, 0)) for x in (z.re, -z.re)))
    return polar(sqrt(magnitude(z)), apply("atan2", z.im, z.re) / 2)


def _sin(z: Complex) -> Complex:
    return Complex(sin(z.re) * apply("cosh", z.im), cos(z.re) * apply("sinh", z.im))


def _cos(z: Complex) -> Complex:
    return Complex(cos(z.re) * apply("cosh", z.im), -sin(z.re) * apply("sinh", z.im))


def _rounded(x: Number) -> Number:
    size = apply("floor", apply("fabs", x) + 0.49999999999999994)
    return choose(below(x, 0), -size, size)


def _real_only(name: str) -> Callable[[Complex], Complex]:
    return lambda z: Complex(apply(name, z.real(f"reaches {name} as a complex number")))


def _by_part(function: Callable[[Number], Number]) -> Callable[[Complex], Complex]:
    return lambda z: Complex(*map(function, z.parts))


ELEMENTWISE: dict[str, Callable[[Complex], Complex]] = {
    **{name: _real_only(name) for name in ("asin", "acos", "atan")},
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: Complex(apply("tan", z.re)) if z.im == 0 else _sin(z) / _cos(z),
    "sinh": lambda z: -J * _sin(J * z),
    "cosh": lambda z: _cos(J * z),
    "tanh": lambda z: Complex(apply("tanh", z.re)) if z.im == 0 else -J * _sin(J * z) / _cos(J * z),
    "abs": lambda z: Complex(magnitude(z)),
    "angle": lambda z: Complex(apply("atan2", z.im, z.re)),
    "real": lambda z: Complex(z.re),
    "imag": lambda z: Complex(z.im),
    "conj": Complex.conjugate,
    "ceil": _by_part(lambda x: apply("ceil", x)),
    "floor": _by_part(lambda x: apply("floor", x)),
    "round": _by_part(_rounded),
    "exp": exp,
    "ln": ln,
    "log2": lambda z: ln(z) / Complex(math.log(2)),
    "log10": lambda z: ln(z) / Complex(math.log(10)),
    "pow2": lambda z: Complex(2.0) ** z,
    "pow10": lambda z: Complex(10.0) ** z,
    "sqr": lambda z: z * z,
    "sqrt": root,
    "eldef": lambda z: z,
}
