"""A filter as a ratio of two polynomials, each kept as the product of its factors."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, convolve, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.forms import (
    IDENTITY,
    Branches,
    Feedback,
    Filter,
    Roots,
    Taps,
    in_series,
    parts_of,
    scaled,
)
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.polynomials import as_taps, divide_out, expand, factorise, ill_conditioned
from designer_core.filters.rootset import NO_ROOTS, RootSet
from designer_core.filters.zeros import merged, roots_of

_SHORT_NUMERATOR = 16
ILL_CONDITIONED = (
    "as plain coefficients the denominator is ill-conditioned: rounding has moved its poles. "
    "Use sections or roots for this filter"
)


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in 1/z: the product of `factored`, which has no poles, and all of `plain`."""

    factored: Roots = IDENTITY
    plain: tuple[Taps, ...] = ()

    @staticmethod
    def of(coefficients: Array) -> "Polynomial":
        """From coefficients in rising powers of 1/z."""
        return Polynomial(plain=(Taps(coefficients),))

    def __len__(self) -> int:
        return 1 + len(self.factored.zeros) + self.factored.delay + sum(len(p.taps) - 1 for p in self.plain)

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(merged([self.factored, other.factored]), self.plain + other.plain)

    def scaled(self, gain: Gain) -> "Polynomial":
        """The polynomial times a constant."""
        return replace(self, factored=replace(self.factored, gain=self.factored.gain * gain))

    def power(self, times: int) -> "Polynomial":
        """The polynomial to a whole power."""
        base = self.factored
        return Polynomial(
            Roots(base.zeros.repeated(times), gain=base.gain**times, delay=base.delay * times),
            self.plain * times,
        )

    def reversed(self) -> "Polynomial":
        """The polynomial with its coefficients in the opposite order."""
        zeros = self.factored.zeros.without_origin()
        at_origin = len(self.factored.zeros) - len(zeros)
        images = RootSet(1 / zeros.singles, 1 / zeros.pairs) + RootSet(np.zeros(self.factored.delay))
        factored = Roots(images, gain=self.factored.gain * zeros.product_from(0), delay=at_origin)
        return Polynomial(factored, tuple(Taps(part.taps[::-1]) for part in self.plain))

    def coefficients(self) -> Array:
        """Multiplied out, in rising powers of 1/z."""
        with np.errstate(all="ignore"):
            return real_if_possible(reduce(convolve, (p.taps for p in self.plain), expand(self.factored)))

    def roots(self) -> Roots:
        """The zeros, gain and delay of all its factors."""
        by_part = {part: roots_of(part, negligible=0.0) for part in self.plain}
        return merged([self.factored, *(by_part[part] for part in self.plain)])


def as_ratio(filter_: Filter) -> tuple[Polynomial, Polynomial, Gain]:
    """The filter's numerator, denominator and gain."""
    top, bottom, gain = Polynomial(), Polynomial(), UNITY
    for part in parts_of(filter_):
        if isinstance(part, Taps):
            shared = Polynomial(Roots(part.cancelled))
            top *= shared * Polynomial(plain=(replace(part, cancelled=NO_ROOTS),))
            bottom *= shared
        elif isinstance(part, Feedback):
            bottom *= Polynomial.of(np.concatenate([[1], np.zeros(part.length - 1), [-part.coefficient]]))
        else:
            roots = roots_of(part) if isinstance(part, Branches) else part
            top *= Polynomial(Roots(roots.zeros, delay=roots.delay))
            bottom *= Polynomial(Roots(roots.poles))
            gain *= roots.gain
    return top, bottom, gain


def coefficients_of(filter_: Filter) -> tuple[Array, Array]:
    """Expanded b and a. These lose accuracy at high order."""
    top, bottom, gain = as_ratio(filter_)
    return top.scaled(gain).coefficients(), bottom.coefficients()


def from_coefficients(b: Array, a: Array) -> tuple[Filter, list[str]]:
    """The filter b/a, with warnings about its accuracy."""
    return from_ratio(Polynomial.of(b), Polynomial.of(a))


def from_ratio(top: Polynomial, bottom: Polynomial) -> tuple[Filter, list[str]]:
    """The filter top/bottom, with warnings about its accuracy."""
    limits.require_taps(len(top))
    limits.require_taps(len(bottom))
    loops, denominator, warnings = _denominator(bottom)
    if denominator.delay:
        raise InputError("the denominator starts with 0, so the output would depend on future input")
    top = top.scaled(UNITY / denominator.gain)
    poles = denominator.zeros.without_origin()
    if not len(poles):
        return in_series([_fir(top), *loops]), warnings
    short = max(_SHORT_NUMERATOR, len(poles) + 1)
    long_parts = tuple(p for p in top.plain if len(p.taps) > short and p.zeros is None)
    numerator = Polynomial(top.factored, tuple(p for p in top.plain if p not in long_parts)).roots()
    if len(numerator.zeros) > max(limits.IIR_ORDER, len(poles)):
        long_parts, numerator = (as_taps(numerator), *long_parts), IDENTITY
    recursive = Roots(numerator.zeros.without_origin(), poles, numerator.gain, numerator.delay)
    if not long_parts:
        return in_series([recursive, *loops]), warnings
    fir, poles = _cancel(_fir(Polynomial(plain=long_parts)), poles)
    return in_series([fir, replace(recursive, poles=poles), *loops]), warnings


def _denominator(bottom: Polynomial) -> tuple[list[Filter], Roots, list[str]]:
    loops: list[Filter] = []
    factors, warnings = [bottom.factored], []
    count = len(bottom.factored.zeros.without_origin())
    for part in bottom.plain:
        a = np.trim_zeros(part.taps, "b")
        if not len(a):
            raise InputError("the denominator is zero")
        if len(a) > _SHORT_NUMERATOR and a[0] and not a[1:-1].any():
            loops.append(Feedback(len(a) - 1, (-a[-1] / a[0]).item()))
            factors.append(Roots(gain=Gain(a[0])))
            continue
        count += len(a) - 1
        limits.require_order(count)
        factors.append(factorise(a))
        if ill_conditioned(a, factors[-1].zeros):
            warnings = [ILL_CONDITIONED]
    limits.require_order(count)
    if not bottom.factored.gain.mantissa:
        raise InputError("the denominator is zero")
    return loops, merged(factors), warnings


def _fir(top: Polynomial) -> Taps:
    if len(top.plain) == 1 and not len(top.factored.zeros) and not top.factored.delay:
        only = scaled(top.plain[0], top.factored.gain)
        assert isinstance(only, Taps)
        return only
    known = all(p.zeros is not None or len(p.taps) <= _SHORT_NUMERATOR for p in top.plain)
    keep_zeros = known and len(top) <= limits.ROOT_FINDING_TAPS
    return Taps(top.coefficients(), top.roots().zeros.without_origin() if keep_zeros else None)


def _cancel(fir: Taps, poles: RootSet) -> tuple[Taps, RootSet]:
    """Divide out of the taps each pole on the unit circle that one of their zeros cancels."""
    taps, cancelled, left = fir.taps, [], []
    for pole in poles.values:
        on_circle = abs(abs(pole) - 1) < 1e-11 and len(taps) > 1
        quotient = divide_out(taps, pole if pole.imag else pole.real) if on_circle else None
        if quotient is None:
            left.append(pole)
        else:
            taps = quotient
            cancelled.append(pole)
    if not cancelled:
        return fir, poles
    shared = RootSet.of(cancelled)
    stays_real = shared.is_real and not np.iscomplexobj(fir.taps)
    return Taps(taps.real if stays_real else taps, cancelled=shared), RootSet.of(left)
