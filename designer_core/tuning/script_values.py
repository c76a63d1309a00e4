"""The values of a script that hold symbols, and the operators on them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.result import DesignResult
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Roots
from designer_core.filters.ratio import Polynomial, as_ratio
from designer_core.script import values
from designer_core.tuning.complexes import ONE, Complex
from designer_core.tuning.forms import (
    TunedBlock,
    TunedCascade,
    TunedFir,
    TunedLoop,
    TunedSection,
    TunedSum,
    Untuned,
    numbers_of,
    transfer,
)
from designer_core.tuning.products import SymbolicPoly, line_of
from designer_core.tuning.symbols import Number, Untunable, named, simplest


@dataclass(frozen=True, eq=False)
class Matrix:
    elements: Array
    """Of `Complex`, in two dimensions."""


@dataclass(frozen=True, eq=False)
class FilterObject:
    line: TunedCascade
    is_analog: bool = False

    @cached_property
    def ratio(self) -> tuple[SymbolicPoly, SymbolicPoly, Complex]:
        """What getnum, getden and getgain give for numbers."""
        tops, bottoms, gains = zip(*map(self._ratio, self.line), strict=True)
        return (
            reduce(SymbolicPoly.__mul__, tops),
            reduce(SymbolicPoly.__mul__, bottoms),
            reduce(Complex.__mul__, gains),
        )

    @property
    def gain(self) -> Complex:
        if any(isinstance(each, TunedSum) for each in self.line):
            moving = (transfer(each, 0.0, lambda x: x) for each in self.line if not isinstance(each, Untuned))
            return Complex(reduce(lambda a, b: a * b, moving))
        return self.ratio[2]

    def _ratio(self, piece: TunedBlock) -> tuple[SymbolicPoly, SymbolicPoly, Complex]:
        nothing = SymbolicPoly(())
        match piece:
            case TunedSection():
                sides = piece.polynomials() if self.is_analog else piece.coefficients()
                (top, above), (bottom, below) = (self._monic(each) for each in sides)
                return top, bottom, Complex(above / below)
            case TunedFir((gain,)):
                return nothing, nothing, Complex(gain)
            case TunedFir(taps):
                return SymbolicPoly((tuple(map(Complex, taps)),)), nothing, ONE
            case TunedLoop(length, coefficient):
                return (
                    nothing,
                    SymbolicPoly((tuple(map(Complex, (1.0, *[0.0] * (length - 1), -coefficient))),)),
                    ONE,
                )
            case Untuned(filter_):
                numerator, denominator, factor = as_ratio(filter_)
                return SymbolicPoly.of(numerator), SymbolicPoly.of(denominator), Complex.of(factor.value)
        cause = (
            "moves a sum of all-pass branches, whose zeros have no formula; leave Num and Den as they come"
        )
        raise Untunable(cause, numbers_of(self.line))

    def _monic(self, side: Sequence[Number]) -> tuple[SymbolicPoly, Number]:
        kept = [0.0 if simplest(each, () if self.is_analog else side) == 0 else each for each in side]
        while len(kept) > 1 and kept[0 if self.is_analog else -1] == 0:
            kept.pop(0 if self.is_analog else -1)
        lead = next((each for each in kept if each != 0), 1.0)
        return SymbolicPoly((tuple(Complex(each / lead) for each in kept),)), lead


@dataclass(frozen=True)
class Side:
    """The untouched numerator (0) or denominator (1) of a filter object."""

    origin: FilterObject
    place: int


def is_traced(item: object) -> bool:
    return isinstance(item, Matrix | SymbolicPoly | FilterObject | Side)


def numbers_in(*items: object) -> Iterator[Number]:
    for item in items:
        if isinstance(item, Matrix):
            yield from (part for each in item.elements.flat for part in each.parts)
        elif isinstance(item, SymbolicPoly):
            yield from item.numbers
        elif isinstance(item, FilterObject | Side):
            yield from numbers_of((item.origin if isinstance(item, Side) else item).line)


def each_of(function: Callable[[Any], Any], elements: Array) -> Array:
    return np.asarray(np.frompyfunc(function, 1, 1)(elements))


def column(elements: Sequence[Complex]) -> Array:
    return np.array(elements, object).reshape(-1, 1)


def elements_of(item: Any) -> Array:
    if isinstance(item, SymbolicPoly | Side):
        return column(product_of(item).coefficients)
    return item.elements if isinstance(item, Matrix) else each_of(Complex.of, values.as_matrix(item))


def item_of(elements: Array | Complex) -> Any:
    """Plain numbers again, if no symbol is left."""
    elements = column([elements]) if isinstance(elements, Complex) else elements
    if all(each.is_constant for each in elements.flat):
        return values.from_array(each_of(lambda each: each.present, elements).astype(complex))
    return Matrix(elements)


def scalar_of(item: Any) -> Complex:
    element: Complex = elements_of(item).item()
    return element


def reals_of(item: Any, what: str) -> tuple[Number, ...]:
    return tuple(each.real(f"reaches {what} as a complex number") for each in elements_of(item).flat)


def product_of(item: Any) -> SymbolicPoly:
    if isinstance(item, Side):
        return item.origin.ratio[1] if item.place else item.origin.ratio[0]
    if isinstance(item, Matrix):
        return (
            SymbolicPoly((), scalar_of(item))
            if _is_scalar(item)
            else SymbolicPoly((tuple(item.elements.flat),))
        )
    return item if isinstance(item, SymbolicPoly) else SymbolicPoly.of(values.as_polynomial(item, "it"))


def filter_object_of(item: FilterObject | DesignResult | Analog) -> FilterObject:
    if isinstance(item, Analog):
        top, bottom = (Polynomial(Roots(each)) for each in (item.zeros, item.poles))
        return FilterObject(
            line_of(SymbolicPoly.of(top.scaled(item.gain)), SymbolicPoly.of(bottom), analog=True), True
        )
    return FilterObject((Untuned(item.filter),)) if isinstance(item, DesignResult) else item


def _is_scalar(item: Any) -> bool:
    return item.elements.size == 1 if isinstance(item, Matrix) else values.is_scalar(item)


def _is_factored(item: Any) -> bool:
    return isinstance(item, SymbolicPoly | Side | values.Factored)


def binary(operator: str, left: Any, right: Any) -> Any:
    kind = operator[-1]
    if kind == "*" and _is_scalar(left) and _is_factored(right):
        left, right = right, left
    if kind in "*/" and _is_factored(left) and _is_scalar(right):
        return product_of(left).scaled(scalar_of(right) if kind == "*" else ONE / scalar_of(right))
    first, second = elements_of(left), elements_of(right)
    if operator == "*" and first.size != 1 and second.size != 1:
        return item_of(first @ second)
    functions = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
    return item_of(functions[kind](first, second))


def rearranged(function: Callable[..., values.Item], *items: Any) -> Any:
    """A function that only moves elements about is run on their places."""
    pool: list[Complex] = []
    places = []
    for elements in map(elements_of, items):
        places.append(len(pool) + np.arange(elements.size, dtype=float).reshape(elements.shape))
        pool += elements.flat
    return item_of(each_of(lambda place: pool[int(place)], values.as_matrix(function(*places))))


def give_name(item: Any, name: str) -> None:
    """So that the code shows it."""
    if isinstance(item, Matrix):
        for place, each in enumerate(item.elements.flat):
            own = name if item.elements.size == 1 else f"{name}_{place}"
            for part, ending in zip(each.parts, ("", "") if each.im == 0 else ("_re", "_im"), strict=True):
                named(part, own + ending)
