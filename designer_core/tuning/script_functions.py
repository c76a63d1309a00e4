"""The script's functions, for arguments that hold symbols. The run on numbers has checked the arguments."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.families import classic
from designer_core.script import values
from designer_core.script.builtins import BUILTINS, catalogue
from designer_core.script.builtins.registry import Context
from designer_core.tuning import analog, recipes
from designer_core.tuning.complexes import ELEMENTWISE, ONE, ZERO, Complex, ln, magnitude, polar
from designer_core.tuning.forms import Untuned, transfer
from designer_core.tuning.products import SymbolicPoly, cascade_of
from designer_core.tuning.script_values import (
    FilterObject,
    Side,
    elements_of,
    elementwise,
    filter_object_of,
    is_traced,
    item_of,
    numbers_in,
    product_of,
    reals_of,
    rearranged,
    scalar_of,
)
from designer_core.tuning.symbols import Untunable, apply, sqrt

_DISPLAYS = ("symbolic", "numeric", "void")
_SIZES = ("ones", "zeros", "series", "winfunc")


def _constant(item: Any, what: str) -> Any:
    if is_traced(item):
        raise Untunable(f"sets {what}", numbers_in(item))
    return item


def _sum(item: Any) -> Complex:
    product = (
        product_of(item)
        if isinstance(item, SymbolicPoly | Side)
        else SymbolicPoly((tuple(elements_of(item).flat),))
    )
    return reduce(Complex.__mul__, (sum(factor, ZERO) for factor in product.factors), product.scale)


def _mean(item: Any) -> Complex:
    return _sum(item) / Complex(float(elements_of(item).size))


def _deviation(item: Any) -> Complex:
    mean, elements = _mean(item), elements_of(item)
    return Complex(sqrt(sum((z - mean).power for z in elements.flat) / max(elements.size - 1, 1)))


def _extreme(name: str, item: Any) -> Complex:
    return Complex(reduce(partial(apply, f"f{name}"), reals_of(item, name)))


def _difference(item: Any) -> Any:
    elements = elements_of(item)
    return np.diff(elements, axis=int(elements.shape[0] == 1))


def _power(item: Any, power: Any) -> SymbolicPoly:
    times = values.as_whole(_constant(power, "the power of augmentpoly, which is an order"), "R")
    return reduce(SymbolicPoly.__mul__, [product_of(item)] * times, SymbolicPoly(()))


def _analog(top: Any, bottom: Any, gain: Any) -> FilterObject:
    return FilterObject(cascade_of(product_of(top).scaled(scalar_of(gain)), product_of(bottom), True), True)


def _augment(first: Any, second: Any) -> FilterObject:
    first, second = filter_object_of(first), filter_object_of(second)
    return FilterObject(first.cascade + second.cascade, first.is_analog)


_PLAIN: dict[str, Callable[..., Any]] = {
    "sum": _sum,
    "mean": _mean,
    "stddev": _deviation,
    "max": partial(_extreme, "max"),
    "min": partial(_extreme, "min"),
    "diff": _difference,
    "logn": lambda x, base: elementwise(lambda z: ln(z) / ln(scalar_of(base)), elements_of(x)),
    "conv": lambda first, second: product_of(first) * product_of(second),
    "augmentpoly": _power,
    "poly": lambda roots: SymbolicPoly(tuple((ONE, -z) for z in elements_of(roots).flat)),
    "getnum": lambda source: Side(source, 0),
    "getden": lambda source: Side(source, 1),
    "getgain": lambda source: source.gain,
    "analogtf": _analog,
    "augment": _augment,
}


def _newpz(fs: float, radius: Any, hertz: Any) -> Any:
    size, turn = scalar_of(radius), Complex(0.0, math.tau / fs)
    return elementwise(lambda f: size * ELEMENTWISE["exp"](turn * f), elements_of(hertz))


def _gain_at(fs: float, source: Any, hertz: Any) -> Any:
    def magnitude_at(frequency: Complex) -> Complex:
        delay, total = polar(1.0, -math.tau / fs * frequency.re), ONE
        for block in filter_object_of(source).cascade:
            if isinstance(block, Untuned):
                top, bottom, gain = FilterObject((block,)).ratio
                above, below = (_value(side, delay) for side in (top, bottom))
                total *= gain * above / below
            else:
                total *= transfer(block, delay, Complex)
        return Complex(magnitude(total))

    return elementwise(magnitude_at, elements_of(hertz).reshape(-1, 1))


def _value(product: SymbolicPoly, delay: Complex) -> Complex:
    by_factor = (reduce(lambda total, c: total * delay + c, factor[::-1]) for factor in product.factors)
    return reduce(Complex.__mul__, by_factor, product.scale)


def _order(item: Any, name: str) -> int:
    return values.as_whole(_constant(item, f"the order of {name}"), "Order")


def _classic(family: str, fs: float, order: Any, edges: Any, ripple: Any, attenuation: Any, kind: str) -> Any:
    if not (count := _order(order, family)):
        cause = f"reaches {family} with order 0, which searches for the order; give it a fixed one"
        raise Untunable(cause, numbers_in(edges, ripple, attenuation))
    rp, rs = (
        values.as_real(_constant(level, f"a level of {family}, for which a target has no formula"), "a level")
        for level in (ripple, attenuation)
    )
    shape = str(classic.SHAPE.checked(kind))
    return FilterObject(recipes.from_edges(fs, family, shape, count, reals_of(edges, family), (rp, rs)))


def _bessel(fs: float, order: Any, edges: Any, kind: str) -> FilterObject:
    corners = dict(zip(("fc", "fc2"), reals_of(edges, "bessel"), strict=False))
    shape = str(classic.SHAPE.checked(kind))
    return FilterObject(recipes.by_order(fs, "bessel", shape, _order(order, "bessel"), **corners))


def _design(key: str, fs: float, *arguments: Any) -> FilterObject:
    given: dict[str, Any] = {}
    for item in arguments:
        parameter = CATALOGUE[key].resolve(given, fs)[0][len(given)]
        if parameter.choices:
            given[parameter.name] = parameter.checked(item)
        else:
            numbers = reals_of(item, key)
            given[parameter.name] = numbers[0] if parameter.is_number else numbers
    return FilterObject(recipes.designed(key, fs, given))


_AT_A_RATE: dict[str, Callable[..., Any]] = {
    **{f.name: partial(_design, f.name) for f in catalogue.table if BUILTINS[f.name] is f},
    **{family: partial(_classic, family) for family, _ in classic.FAMILY.choices[:4]},
    "allpass1": partial(_design, "allpass1"),
    "bessel": _bessel,
    "newpz": _newpz,
    "computegain": _gain_at,
    "bilinear": lambda fs, source, hertz: FilterObject(
        analog.bilinear(filter_object_of(source).cascade, fs, *reals_of(hertz, "bilinear"))
    ),
    "mztrans": lambda fs, source: FilterObject(analog.matched_z(source.cascade, fs)),
}


def call(name: str, context: Context, arguments: list[Any]) -> Any:
    """Call the built-in `name` on arguments that hold symbols. One without a formula raises Untunable."""
    builtin, first, last = BUILTINS[name], arguments[0], arguments[-1]
    if builtin.makes_filter and isinstance(last, str) and last.lower() in _DISPLAYS:
        arguments = arguments[:-1]
    if name in ("length", "rows", "cols"):
        shape = (
            (len(product_of(first)), 1) if isinstance(first, SymbolicPoly | Side) else first.elements.shape
        )
        return builtin.call(context, [np.zeros(shape)])
    if name == "reverse" and isinstance(first, SymbolicPoly | Side):
        return product_of(first).reversed()
    if name in ("reverse", "transpose"):
        return rearranged(lambda indices: builtin.call(context, [indices]), first)
    if name in ELEMENTWISE:
        result = elementwise(ELEMENTWISE[name], elements_of(first))
    elif name in _PLAIN:
        result = _PLAIN[name](*arguments)
    elif name in _AT_A_RATE:
        result = _AT_A_RATE[name](context.fs, *arguments)
    else:
        cause = (
            f"sets a length, in {name}"
            if name in _SIZES
            else f"reaches {name}, for which a target has no formula"
        )
        raise Untunable(cause, numbers_in(*arguments))
    return item_of(result) if isinstance(result, Complex | np.ndarray) else result
