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
from designer_core.tuning.products import SymbolicPoly, cascade_of
from designer_core.tuning.symbols import Number, Untunable, named, simplest


@dataclass(frozen=True, eq=False)
class Matrix:
    """A script's matrix, vector or scalar that holds a symbol."""

    elements: Array
    """Of `Complex`, in two dimensions."""


@dataclass(frozen=True, eq=False)
class FilterObject:
    """A script's filter object whose coefficients hold symbols."""

    cascade: TunedCascade
    is_analog: bool = False

    @cached_property
    def ratio(self) -> tuple[SymbolicPoly, SymbolicPoly, Complex]:
        """What getnum, getden and getgain give for numbers."""
        tops, bottoms, gains = zip(*map(self._ratio, self.cascade), strict=True)
        return (
            reduce(SymbolicPoly.__mul__, tops),
            reduce(SymbolicPoly.__mul__, bottoms),
            reduce(Complex.__mul__, gains),
        )

    @property
    def gain(self) -> Complex:
        if any(isinstance(b, TunedSum) for b in self.cascade):
            moving = (transfer(b, 0.0, lambda x: x) for b in self.cascade if not isinstance(b, Untuned))
            return Complex(reduce(lambda a, b: a * b, moving))
        return self.ratio[2]

    def _ratio(self, block: TunedBlock) -> tuple[SymbolicPoly, SymbolicPoly, Complex]:
        nothing = SymbolicPoly(())
        match block:
            case TunedSection():
                sides = block.polynomials() if self.is_analog else block.coefficients()
                (top, above), (bottom, below) = (self._monic(side) for side in sides)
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
        raise Untunable(cause, numbers_of(self.cascade))

    def _monic(self, side: Sequence[Number]) -> tuple[SymbolicPoly, Number]:
        kept = [0.0 if simplest(c, () if self.is_analog else side) == 0 else c for c in side]
        while len(kept) > 1 and kept[0 if self.is_analog else -1] == 0:
            kept.pop(0 if self.is_analog else -1)
        lead = next((c for c in kept if c != 0), 1.0)
        return SymbolicPoly((tuple(Complex(c / lead) for c in kept),)), lead


@dataclass(frozen=True)
class Side:
    """The untouched numerator (0) or denominator (1) of a filter object."""

    origin: FilterObject
    index: int


def is_traced(item: object) -> bool:
    """Whether a script value holds symbols."""
    return isinstance(item, Matrix | SymbolicPoly | FilterObject | Side)


def numbers_in(*items: object) -> Iterator[Number]:
    """Every real number or symbol in these script values."""
    for item in items:
        if isinstance(item, Matrix):
            yield from (part for z in item.elements.flat for part in z.parts)
        elif isinstance(item, SymbolicPoly):
            yield from item.numbers
        elif isinstance(item, FilterObject | Side):
            yield from numbers_of((item.origin if isinstance(item, Side) else item).cascade)


def elementwise(function: Callable[[Any], Any], elements: Array) -> Array:
    """Apply a function to each element of an object array."""
    return np.asarray(np.frompyfunc(function, 1, 1)(elements))


def column(elements: Sequence[Complex]) -> Array:
    """A column vector of these elements."""
    return np.array(elements, object).reshape(-1, 1)


def elements_of(item: Any) -> Array:
    """A script value as a two-dimensional array of `Complex`."""
    if isinstance(item, SymbolicPoly | Side):
        return column(product_of(item).coefficients)
    return item.elements if isinstance(item, Matrix) else elementwise(Complex.of, values.as_matrix(item))


def item_of(elements: Array | Complex) -> Any:
    """The script value with these elements: plain numbers again, if no symbol is left."""
    elements = column([elements]) if isinstance(elements, Complex) else elements
    if all(z.is_constant for z in elements.flat):
        return values.from_array(elementwise(lambda z: z.present, elements).astype(complex))
    return Matrix(elements)


def scalar_of(item: Any) -> Complex:
    """A script value that is a single number."""
    element: Complex = elements_of(item).item()
    return element


def reals_of(item: Any, what: str) -> tuple[Number, ...]:
    """The elements of a script value, which the function `what` needs to be real."""
    return tuple(z.real(f"reaches {what} as a complex number") for z in elements_of(item).flat)


def product_of(item: Any) -> SymbolicPoly:
    """A script value as a polynomial."""
    if isinstance(item, Side):
        return item.origin.ratio[1] if item.index else item.origin.ratio[0]
    if isinstance(item, Matrix):
        return (
            SymbolicPoly((), scalar_of(item))
            if _is_scalar(item)
            else SymbolicPoly((tuple(item.elements.flat),))
        )
    return item if isinstance(item, SymbolicPoly) else SymbolicPoly.of(values.as_polynomial(item, "it"))


def filter_object_of(item: FilterObject | DesignResult | Analog) -> FilterObject:
    """A script's filter object, with or without symbols, as a `FilterObject`."""
    if isinstance(item, Analog):
        top, bottom = (Polynomial(Roots(roots)) for roots in (item.zeros, item.poles))
        return FilterObject(
            cascade_of(SymbolicPoly.of(top.scaled(item.gain)), SymbolicPoly.of(bottom), analog=True), True
        )
    return FilterObject((Untuned(item.filter),)) if isinstance(item, DesignResult) else item


def _is_scalar(item: Any) -> bool:
    return item.elements.size == 1 if isinstance(item, Matrix) else values.is_scalar(item)


def _is_factored(item: Any) -> bool:
    return isinstance(item, SymbolicPoly | Side | values.Factored)


def binary(operator: str, left: Any, right: Any) -> Any:
    """Apply an arithmetic operator to script values, of which at least one holds symbols."""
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
    """Apply a function that only moves elements about, by running it on their indices."""
    pool: list[Complex] = []
    indices = []
    for elements in map(elements_of, items):
        indices.append(len(pool) + np.arange(elements.size, dtype=float).reshape(elements.shape))
        pool += elements.flat
    return item_of(elementwise(lambda index: pool[int(index)], values.as_matrix(function(*indices))))


def give_name(item: Any, name: str) -> None:
    """Name the terms in a value after its script variable, so that the exported code shows the name."""
    if isinstance(item, Matrix):
        for index, z in enumerate(item.elements.flat):
            stem = name if item.elements.size == 1 else f"{name}_{index}"
            for part, ending in zip(z.parts, ("", "") if z.im == 0 else ("_re", "_im"), strict=True):
                named(part, stem + ending)
