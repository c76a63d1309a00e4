"""Real numbers that depend on variables. Arithmetic on them is recorded, and equal terms are kept once."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError

SAMPLES = 256
_MOST_TERMS = 20_000
_ROUNDING = 1e-11
_LEAST_SHARE = 1e-4
"""Of a range from 0: where its samples in octaves begin."""
_STEPWISE = ("floor", "ceil", "fabs", "fmin", "fmax", "choose")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "negative": np.negative,
    "<": np.less,
    "<=": np.less_equal,
    "choose": np.where,
    "pow": np.power,
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "atan2")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")},
    **{name: getattr(np, name) for name in ("sqrt", "floor", "ceil", "fabs", "fmin", "fmax")},
}
"""Those with names are the functions of <math.h>."""


class Untunable(InputError):
    """The variables in `names` reach something that has no formula. The message's subject is "it" or "they"."""

    def __init__(self, cause: str, numbers: Iterable["Number"]) -> None:
        super().__init__(cause)
        self.names = frozenset(name for n in numbers if isinstance(n, Symbol) for name in n.variables)


class TermGraph:
    """The terms of one calculation. Each is also evaluated at seeded samples; the first has the present values."""

    def __init__(self) -> None:
        self.terms: dict[tuple[object, ...], Symbol] = {}
        self.conditions: list[Symbol] = []
        """Values for which one of these is false are refused."""
        self.ranges: dict[Symbol, tuple[float, float]] = {}

    def variable(self, name: str, value: float, low: float, high: float) -> "Symbol":
        """A new variable, sampled over its range from `low` to `high`."""
        draws = np.random.default_rng(len(self.ranges)).uniform(0, 1, SAMPLES)
        draws[1::2] = np.clip(3 * draws[1::2] - 1, 0, 1)  # the ends are where extremes lie
        samples = low + (high - low) * draws
        if low >= 0 and high > 0:
            least = low or _LEAST_SHARE * high
            samples[2::4] = least * (high / least) ** draws[2::4]
        samples[0], samples[draws == 1] = value, high
        symbol = self.terms[(name,)] = Symbol(self, "variable", (), samples)
        symbol.name, symbol.variables, self.ranges[symbol] = name, frozenset([name]), (low, high)
        return symbol

    def allowed(self) -> Array:
        """For each sample, whether it meets all conditions."""
        return np.asarray(np.all([np.ones(SAMPLES, bool), *(c.samples for c in self.conditions)], axis=0))


class Symbol:
    """One term: an operation on numbers and other terms, with its value at each sample."""

    __array_ufunc__ = None

    def __init__(
        self, trace: TermGraph, operation: str, operands: tuple["Number", ...], samples: Array
    ) -> None:
        self.trace, self.operation, self.operands, self.samples = trace, operation, operands, samples
        self.serial, self.name = len(trace.terms), ""
        self.is_pivot = False
        symbols = [term for term in operands if isinstance(term, Symbol)]
        self.variables: frozenset[str] = frozenset().union(*(term.variables for term in symbols))
        self.is_smooth: bool = operation not in _STEPWISE and all(term.is_smooth for term in symbols)

    def __add__(self, other: "Number") -> "Number":
        return _sum(self, other)

    __radd__ = __add__

    def __sub__(self, other: "Number") -> "Number":
        return _sum(self, -other)

    def __rsub__(self, other: "Number") -> "Number":
        return _sum(other, -self)

    def __neg__(self) -> "Number":
        return self.operands[0] if self.operation == "negative" else apply("negative", self)

    def __mul__(self, other: "Number") -> "Number":
        return _product(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: "Number") -> "Number":
        return _quotient(self, other)

    def __rtruediv__(self, other: "Number") -> "Number":
        return _quotient(other, self)

    def __pow__(self, power: "Number") -> "Number":
        return sqrt(self) if power == 0.5 else self * self if power == 2 else apply("pow", self, power)

    def __rpow__(self, base: "Number") -> "Number":
        return apply("pow", base, self)


Number: TypeAlias = Symbol | float


def samples_of(number: Number) -> Array:
    """A number's value at each sample of the variables."""
    return number.samples if isinstance(number, Symbol) else np.full(SAMPLES, number)


def present(number: Number) -> float:
    """A number's value at the variables' present values."""
    return float(samples_of(number)[0])


def apply(operation: str, *operands: Number) -> Number:
    """Apply one of `FUNCTIONS`. The result is a float if no operand is a symbol, else a term."""
    trace = next((x.trace for x in operands if isinstance(x, Symbol)), None)
    operands = tuple(x if isinstance(x, Symbol) else float(x) for x in operands)
    with np.errstate(all="ignore"):
        if trace is None:
            return float(FUNCTIONS[operation](*operands))
        if (key := (operation, *operands)) not in trace.terms:
            if len(trace.terms) > _MOST_TERMS:
                raise Untunable(f"would take more than {_MOST_TERMS:,} operations", operands)
            values = (x.samples if isinstance(x, Symbol) else x for x in operands)
            trace.terms[key] = Symbol(trace, operation, operands, FUNCTIONS[operation](*values))
    return trace.terms[key]


def _unsigned(number: Number) -> tuple[int, Number]:
    is_negated = number.operation == "negative" if isinstance(number, Symbol) else number < 0
    return (-1, -number) if is_negated else (1, number)


def _signed(sign: int, number: Number) -> Number:
    return number if sign > 0 else -number


def _serial(number: Number) -> int:
    return number.serial if isinstance(number, Symbol) else -1


def _sum(first: Number, second: Number) -> Number:
    if first == 0 or second == 0:
        return second if first == 0 else first
    (sign, a), (other, b) = sorted(map(_unsigned, (first, second)), key=lambda pair: _serial(pair[1]))
    if sign == other:
        return _signed(sign, 2 * a if a is b else apply("+", a, b))
    return 0.0 if a is b else apply("-", a, b) if sign > 0 else apply("-", b, a)


def _scaling(number: Number) -> tuple[float, Number]:
    """A constant factor and the rest. A term with a name stays whole."""
    if isinstance(number, Symbol) and number.operation == "*" and not number.name:
        factor, rest = number.operands
        if not isinstance(factor, Symbol):
            return factor, rest
    return 1.0, number


def _product(first: Number, second: Number) -> Number:
    (sign, a), (other, b) = sorted(map(_unsigned, (first, second)), key=lambda pair: _serial(pair[1]))
    if not isinstance(a, Symbol):
        factor, b = _scaling(b)
        a *= factor
    return 0.0 if a == 0 else _signed(sign * other, b if a == 1 else apply("*", a, b))


def _quotient(first: Number, second: Number) -> Number:
    (sign, a), (other, b) = _unsigned(first), _unsigned(second)
    (above, top), (below, bottom) = _scaling(a), _scaling(b)
    if top is bottom:
        return sign * other * above / below
    if b != 0 and not isinstance(b, Symbol) and (b == 1 or above != 1):
        return first * (other / b)
    return 0.0 if a == 0 else _signed(sign * other, apply("/", a, b))


def sqrt(x: Number) -> Number:
    """The square root of a number or symbol."""
    return apply("sqrt", x)


def sin(x: Number) -> Number:
    """The sine of a number or symbol, in radians."""
    sign, size = _unsigned(x)
    return _signed(sign, apply("sin", size))


def cos(x: Number) -> Number:
    """The cosine of a number or symbol, in radians."""
    return apply("cos", _unsigned(x)[1])


def tan(x: Number) -> Number:
    """The tangent of a number or symbol, in radians."""
    return apply("tan", x)


def below(first: Number, second: Number) -> Number:
    """The condition first < second."""
    return apply("<", first, second)


def choose(condition: Number, then: Number, otherwise: Number) -> Number:
    """`then` where the condition holds, else `otherwise`."""
    if isinstance(condition, Symbol):
        return apply("choose", condition, then, otherwise)
    return then if condition else otherwise


def require_rising(*numbers: Number, strictly: bool = True) -> None:
    """Record that setters must refuse values for which these do not rise, unless the ranges already ensure it."""

    def ends(number: Number) -> tuple[float, float]:
        if isinstance(number, Symbol):
            return number.trace.ranges.get(number, (-np.inf, np.inf))
        return number, number

    for first, second in pairwise(numbers):
        condition = apply("<" if strictly else "<=", first, second)
        is_sure = ends(first)[1] < ends(second)[0] or (not strictly and ends(first)[1] == ends(second)[0])
        if isinstance(condition, Symbol) and not is_sure and condition not in condition.trace.conditions:
            condition.trace.conditions.append(condition)


def named(number: Number, name: str) -> Number:
    """Name a term for the exported code, unless it has a name already."""
    if isinstance(number, Symbol) and not number.name:
        number.name = name
        if number.operation == "negative":  # signs move outward, so later terms use its operand
            named(number.operands[0], name and f"minus_{name}")
    return number


def pivot(number: Number) -> Number:
    """Mark a positive factor that one section has and another undoes. It must glide as one number in both."""
    if isinstance(number, Symbol):
        number.is_pivot = True
    return number


def vanishes(number: Number, beside: Iterable[Number]) -> bool:
    """Whether the number is only rounding error at every sample, compared with those `beside` it."""
    size = np.max([np.abs(samples_of(other)) for other in beside], axis=0)
    return not (np.abs(samples_of(number)) > _ROUNDING * size).any()


def simplest(number: Number, beside: Iterable[Number] = ()) -> Number:
    """The number as a constant, if its variables cancel. A stepwise term could differ between samples, and is kept."""
    if not isinstance(number, Symbol) or not number.is_smooth or not np.isfinite(first := present(number)):
        return number
    if vanishes(number, [0.0, *beside]):
        return 0.0
    is_constant = (np.abs(number.samples[np.isfinite(number.samples)] - first) <= 1e-9 * abs(first)).all()
    return float(f"{first:.13g}") if is_constant and np.isfinite(number.samples).sum() > 8 else number


def needed(results: Iterable[Number]) -> list[Symbol]:
    """The terms that these results depend on, each after its operands."""
    terms: set[Symbol] = set()
    waiting = list(results)
    while waiting:
        if isinstance(term := waiting.pop(), Symbol) and term not in terms:
            terms.add(term)
            waiting += term.operands
    return sorted(terms, key=_serial)
