"""Polynomials of symbols that keep their factors, and the cascade that a ratio of two of them makes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from designer_core.filters.forms import Taps
from designer_core.filters.ratio import Polynomial
from designer_core.tuning.complexes import ONE, ZERO, Complex
from designer_core.tuning.forms import (
    NumberTuple,
    TunedBlock,
    TunedCascade,
    TunedFir,
    TunedLoop,
    TunedSection,
    Untuned,
    normalised,
)
from designer_core.tuning.symbols import Number, Symbol, Untunable, apply, present, simplest, vanishes

Factor = tuple[Complex, ...]
COMPLEX = "would move a complex filter, and tunable code is for real ones"
_MOST_FACTORED = 17
_MOST_TAPS = 512


@dataclass(frozen=True, eq=False)
class SymbolicPoly:
    """A polynomial whose coefficients may be symbols: `scale` times the product of `factors`."""

    factors: tuple[Factor, ...]
    scale: Complex = ONE

    @staticmethod
    def of(polynomial: Polynomial) -> "SymbolicPoly":
        """From a polynomial of plain numbers."""
        known = polynomial.factored
        factors: list[Iterable[complex]] = [(1, -2 * zero.real, abs(zero) ** 2) for zero in known.zeros.pairs]
        factors += [(1, -zero) for zero in known.zeros.singles]
        factors += [np.eye(known.delay + 1)[-1]] if known.delay else []
        factors += [part.taps for part in polynomial.plain]
        return SymbolicPoly(
            tuple(tuple(map(Complex.of, factor)) for factor in factors), Complex.of(known.gain.value)
        )

    def __mul__(self, other: "SymbolicPoly") -> "SymbolicPoly":
        return SymbolicPoly(self.factors + other.factors, self.scale * other.scale)

    def __len__(self) -> int:
        return 1 + sum(len(factor) - 1 for factor in self.factors)

    def scaled(self, factor: Complex) -> "SymbolicPoly":
        """The polynomial times a number."""
        return replace(self, scale=self.scale * factor)

    def reversed(self) -> "SymbolicPoly":
        """The polynomial with its coefficients in the opposite order."""
        return SymbolicPoly(tuple(factor[::-1] for factor in self.factors), self.scale)

    @property
    def numbers(self) -> list[Number]:
        return [part for factor in ((self.scale,), *self.factors) for c in factor for part in c.parts]

    @cached_property
    def coefficients(self) -> Factor:
        return reduce(_convolved, _conjugates_joined(self.factors), (self.scale,))


def _convolved(first: Factor, second: Factor) -> Factor:
    result = [ZERO] * (len(first) + len(second) - 1)
    used = [(index, c) for index, c in enumerate(second) if c != ZERO]
    for start, factor in enumerate(first):
        for index, c in used if factor != ZERO else ():
            result[start + index] += factor * c
    return tuple(result)


def _is_real(factor: Factor) -> bool:
    sizes = [c.re for c in factor]
    return all(c.im == 0 or vanishes(c.im, sizes) for c in factor)


def _conjugates_joined(factors: Sequence[Factor]) -> list[Factor]:
    joined, waiting = [], list(factors)
    while waiting:
        factor = waiting.pop(0)
        if not _is_real(factor):
            now = np.array([c.present for c in factor])
            for other in (f for f in waiting if len(f) == len(factor)):
                both = np.convolve(now, [c.present for c in other])
                is_real_now = np.abs(both.imag).max() <= 1e-9 * np.abs(both).max()
                if is_real_now and _is_real(_convolved(factor, other)):
                    waiting.remove(other)
                    factor = _convolved(factor, other)
                    break
        joined.append(factor)
    return joined


def _real_factors(product: SymbolicPoly, analog: bool) -> list[NumberTuple]:
    """The real factors, without zero padding, and split as far as possible."""
    factors = []
    for factor in _conjugates_joined(product.factors):
        sizes = tuple(c.re for c in factor if c.re != 0)
        try:
            numbers = [c.real(COMPLEX, sizes) for c in factor]
        except Untunable:
            raise Untunable(COMPLEX, product.numbers) from None
        while len(numbers) > 1 and (numbers[0] if analog else simplest(numbers[-1], sizes)) == 0:
            numbers.pop(0 if analog else -1)
        factors += _split(tuple(numbers))
    return factors


def _is_loop(factor: NumberTuple) -> bool:
    return len(factor) > 3 and all(c == 0 for c in factor[1:-1])


def _split(factor: NumberTuple) -> list[NumberTuple]:
    """Split a long factor into first and second orders, if its roots are constant or only scale together."""
    if not 3 < len(factor) <= _MOST_FACTORED or _is_loop(factor) or not present(factor[0]):
        return [factor]
    last = max(index for index, c in enumerate(factor) if c != 0)
    size = simplest(
        apply("pow", factor[last] / factor[0] * np.sign(present(factor[last] / factor[0])), 1 / max(last, 1))
    )
    shape = [simplest(c / factor[0] / apply("pow", size, n)) for n, c in enumerate(factor)]
    if any(isinstance(c, Symbol) or not np.isfinite(c) for c in shape):
        return [factor]
    parts = SymbolicPoly.of(Polynomial(Polynomial.of(np.array(shape)).roots())).factors
    parts += ((ONE, ZERO),) * (len(factor) - len(SymbolicPoly(parts)))
    powers = (1.0, size, size * size)
    return [
        factor[:1],
        *(tuple(c.re * power for c, power in zip(part, powers, strict=False)) for part in parts),
    ]


def _nearest(factors: Sequence[NumberTuple], to: NumberTuple) -> NumberTuple:
    def distance(factor: NumberTuple) -> float:
        first, second = (np.roots([present(c) for c in side]) for side in (factor, to))
        return float(np.abs(first[:, None] - second).min(initial=1e300))

    return min(factors, key=distance)


def _numerator_for(bottom: NumberTuple, tops: list[NumberTuple]) -> NumberTuple:
    """Takes from `tops` the nearest factors that fit."""
    taken: Factor = (ONE,)
    while fitting := [top for top in tops if len(top) + len(taken) - 1 <= len(bottom)]:
        longest = max(map(len, fitting))
        tops.remove(chosen := _nearest([top for top in fitting if len(top) == longest], bottom))
        taken = _convolved(taken, tuple(map(Complex, chosen)))
    return tuple(c.re for c in taken)


def cascade_of(top: SymbolicPoly, bottom: SymbolicPoly, analog: bool = False) -> TunedCascade:
    """The cascade for top/bottom, which are in rising powers of 1/z; or, if analog, in falling powers of s."""
    everything = top.numbers + bottom.numbers
    try:
        gain = (top.scale / bottom.scale).real(COMPLEX)
        tops, bottoms = _real_factors(top, analog), _real_factors(bottom, analog)
    except Untunable:
        raise Untunable(COMPLEX, everything) from None
    for factor in tops:
        gain *= factor[0] if len(factor) == 1 else 1.0
    tops = [top for top in tops if len(top) > 1]
    blocks: list[TunedBlock] = []
    for factor in sorted(bottoms, key=len, reverse=True):
        if len(factor) == 1:
            gain /= factor[0]
        elif _is_loop(factor) and not analog:
            blocks, gain = [*blocks, TunedLoop(len(factor) - 1, -factor[-1] / factor[0])], gain / factor[0]
        elif len(factor) > 3:
            cause = (
                f"moves a filter whose denominator has a factor of order {len(factor) - 1}, and no formula gives "
                "its roots; build it with conv or poly, from factors of the first and second order"
            )
            raise Untunable(cause, factor if any(isinstance(c, Symbol) for c in factor) else everything)
        else:
            blocks.append(
                (TunedSection.of if analog else TunedSection.digital)(_numerator_for(factor, tops), factor)
            )
    if analog and tops:
        raise Untunable("moves an H(s) whose zeros do not fit into sections with its poles", everything)
    return normalised((*map(_fir, tops), *blocks, TunedFir((gain,))))


def _fir(taps: NumberTuple) -> TunedBlock:
    if not any(isinstance(tap, Symbol) for tap in taps):
        return Untuned(Taps(np.array(taps)))
    if (count := sum(tap != 0 for tap in taps)) > _MOST_TAPS:
        raise Untunable(f"moves an FIR of {count:,} taps, and tunable code takes up to {_MOST_TAPS}", taps)
    return TunedFir(taps)
