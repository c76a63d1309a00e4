"""A transfer function written out as text."""

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Filter, Roots, order
from designer_core.filters.gain import UNITY
from designer_core.filters.polynomials import expand
from designer_core.filters.ratio import Polynomial, as_ratio
from designer_core.filters.rootset import RootSet

_MULTIPLIED_OUT_ORDER = 4
_MOST_TERMS = 400


def symbolic(filter_: Filter | Analog) -> str:
    """The transfer function as a formula. Above order 4 it stays a product of factors, which loses no accuracy."""
    if isinstance(filter_, Analog):
        small = max(len(filter_.poles), len(filter_.zeros)) <= _MULTIPLIED_OUT_ORDER
        name, gain = "H(s)", filter_.gain
        sides = [[_sum(c, "s") for c in _factors(roots, small)] for roots in (filter_.zeros, filter_.poles)]
    else:
        *polynomials, gain = as_ratio(filter_)
        name, small = "H(z)", order(filter_) <= _MULTIPLIED_OUT_ORDER
        sides = [_digital_factors(polynomial, small) for polynomial in polynomials]
    top, bottom = (_product(side) for side in sides)
    lead = f"{name} = " + ("" if gain == UNITY else f"{gain} · ")
    if bottom == "1":
        return lead + (f"({top})" if gain != UNITY and len(sides[0]) == 1 else top)
    width, indent = max(len(top), len(bottom)), " " * len(lead)
    if width > 100:
        return f"{lead}N / D\nN = {top}\nD = {bottom}"
    return (
        f"{indent}{top.center(width).rstrip()}\n{lead}{'-' * width}\n{indent}{bottom.center(width).rstrip()}"
    )


def numeric(filter_: Filter | Analog) -> str:
    """The transfer function as script statements that set Num, Den and Gain."""
    if isinstance(filter_, Analog):
        top, bottom, gain = Polynomial(Roots(filter_.zeros)), Polynomial(Roots(filter_.poles)), filter_.gain
    else:
        top, bottom, gain = as_ratio(filter_)
    rows = (", ".join(_number(value, 17) for value in side.coefficients()) for side in (top, bottom))
    return "Num = {{{}}};\nDen = {{{}}};\nGain = {};".format(
        *rows, gain if not gain.fits_float else _number(gain.value, 17)
    )


def _digital_factors(polynomial: Polynomial, multiply_out: bool) -> list[str]:
    if multiply_out:
        return [_sum(polynomial.coefficients(), "z")]
    factored = polynomial.factored
    delay = [f"z^-{factored.delay}"] if factored.delay else []
    factors = _factors(factored.zeros, False) + [part.taps for part in polynomial.plain]
    return delay + [_sum(coefficients, "z") for coefficients in factors]


def _factors(roots: RootSet, multiply_out: bool) -> list[Array]:
    if multiply_out:
        return [expand(Roots(roots))]
    pairs = [np.array([1, -2 * root.real, abs(root) ** 2]) for root in roots.pairs[:_MOST_TERMS]]
    return [np.array([1, -root]) for root in roots.singles[:_MOST_TERMS]] + pairs


def _product(factors: list[str]) -> str:
    if len(factors) <= 1:
        return factors[0] if factors else "1"
    counts = {factor: factors.count(factor) for factor in factors}
    return " ".join(f"({factor})" + (f"^{count}" if count > 1 else "") for factor, count in counts.items())


def _sum(coefficients: Array, variable: str) -> str:
    text, used = "", np.flatnonzero(coefficients)
    for index in used[:_MOST_TERMS]:
        power = len(coefficients) - 1 - index if variable == "s" else -index
        symbol = "" if power == 0 else variable if power == 1 else f"{variable}^{power}"
        number = _number(coefficients[index], 9)
        sign, number = (" - ", number[1:]) if number.startswith("-") else (" + ", number)
        text += sign + (symbol if number == "1" and symbol else f"{number} {symbol}".strip())
    text = ("-" if text.startswith(" - ") else "") + text[3:]
    return (text or "0") + (f" + … ({len(used):,} terms)" if len(used) > _MOST_TERMS else "")


def _number(value: complex, digits: int) -> str:
    return f"({value.real:.{digits}g}{value.imag:+.{digits}g}i)" if value.imag else f"{value.real:.{digits}g}"
