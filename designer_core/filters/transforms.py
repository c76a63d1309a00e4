"""One filter made from another, or from its poles alone."""

import cmath
from dataclasses import replace

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Branches, Feedback, Filter, Roots, Series, Taps, is_real
from designer_core.filters.gain import Gain
from designer_core.filters.polynomials import as_taps
from designer_core.filters.ratio import coefficients_of
from designer_core.filters.rootset import RootSet
from designer_core.filters.zeros import has_findable_roots, roots_of
from designer_core.processes import effort

_AT_ORIGIN = 1e-12


def all_pass(poles: RootSet) -> Roots:
    """The all-pass Π (1/z - conj(pole)) / (1 - pole/z). A real one is +1 at DC; a pole at 0 is a delay."""
    kept = RootSet(*(roots[np.abs(roots) > _AT_ORIGIN] for roots in (poles.singles, poles.pairs)))
    mirror = RootSet(kept.singles.conj(), kept.pairs)
    zeros = RootSet(1 / mirror.singles, 1 / mirror.pairs)
    return Roots(zeros, kept, mirror.product_from(0), len(poles) - len(kept))


def shifted(filter_: Filter, angle: float) -> Filter:
    """The filter with its response moved up in frequency by `angle`, in radians a sample."""

    def rotate(roots: RootSet) -> RootSet:
        return RootSet(roots.values * cmath.exp(1j * angle))

    if not angle:
        return filter_
    match filter_:
        case Roots(zeros, poles, gain, delay):
            return Roots(rotate(zeros), rotate(poles), gain * cmath.exp(1j * angle * delay), delay)
        case Taps(taps, known, cancelled):
            rotated = taps * np.exp(1j * angle * np.arange(len(taps)))
            return Taps(rotated, None if known is None else rotate(known), rotate(cancelled))
        case Feedback(length, coefficient):
            return Feedback(length, coefficient * cmath.exp(1j * angle * length))
        case Series(parts):
            return Series(tuple(shifted(part, angle) for part in parts))
        case Branches(branches):
            return replace(filter_, branches=tuple(shifted(branch, angle) for branch in branches))


def taps_of(filter_: Filter) -> Array:
    """The taps of an FIR in any form. A filter with feedback is refused."""
    if isinstance(filter_, Taps):
        return filter_.taps
    b, a = coefficients_of(filter_)
    if len(np.trim_zeros(a, "b")) > 1:
        raise InputError("the filter must be an FIR, but it has feedback")
    return b


def minimum_phase(filter_: Filter) -> Filter:
    """The same magnitude, with every zero on or inside the circle."""
    if not has_findable_roots(filter_):
        return Taps(_by_cepstrum(taps_of(filter_), is_real(filter_)))
    roots = roots_of(filter_).reduced
    groups = roots.zeros.singles, roots.zeros.pairs
    zeros = RootSet(*(np.where(np.abs(z) > 1, 1 / z.conj(), z) for z in groups))
    size = roots.gain / roots.gain.direction * Gain.product(np.maximum(np.abs(roots.zeros.values), 1.0))
    inside = Roots(zeros, roots.poles, size)
    return inside if len(roots.poles) else as_taps(inside)


def _by_cepstrum(taps: Array, real: bool) -> Array:
    effort.heavy()
    size = 1 << 21  # zeros on the circle make the cepstrum decay slowly
    magnitude = np.abs(np.fft.fft(taps, size))
    cepstrum = np.fft.ifft(np.log(np.maximum(magnitude, 1e-10 * magnitude.max())))
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    result = np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[: len(taps)]
    return result.real if real else result
