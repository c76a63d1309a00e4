"""Making a filter from coefficients or roots, with checks of their sizes and values."""

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Roots, Taps
from designer_core.filters.gain import Gain
from designer_core.filters.polynomials import as_taps
from designer_core.filters.ratio import from_coefficients
from designer_core.filters.rootset import RootSet
from designer_core.filters.sections import roots_of_sections

_PRINTED_DIGITS = 1e-9


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("a coefficient is missing, or is not a finite number")
    return real_if_possible(values)


def of_taps(taps: Array) -> Taps:
    """An FIR filter."""
    limits.require_taps(taps.size)
    return Taps(taps.ravel())


def of_sections(sos: Array) -> Roots:
    """A filter from rows of b0 b1 b2 a0 a1 a2."""
    if sos.ndim != 2 or sos.shape[1] != 6 or not len(sos):
        raise InputError("a section is a row of six numbers: b0 b1 b2 a0 a1 a2")
    limits.require_at_most(len(sos), 2 * limits.IIR_ORDER, "the number of sections")
    roots = roots_of_sections(_finite(sos))
    limits.require_order(len(roots.poles))
    return roots


def of_polynomials(b: Array, a: Array, notes: list[str]) -> Filter:
    """The filter b / a, as in lfilter. Warnings are appended to `notes`."""
    if not (b.size and a.size):
        raise InputError("b and a each need at least one coefficient")
    b, a = (_finite(side.ravel()) for side in (b, a))
    if max(len(b), len(a)) <= 3 and a[1:].any():
        return of_sections(np.concatenate([np.pad(side, (0, 3 - len(side))) for side in (b, a)])[None])
    filter_, warnings = from_coefficients(np.trim_zeros(b, "b") if b.any() else b[:1], a)
    notes += warnings
    return filter_


def of_roots(zeros: Array, poles: Array, gain: Gain, delay: int = 0) -> Filter:
    """The filter gain · z^-delay · Π(1 - zero/z) / Π(1 - pole/z)."""
    limits.require_order(int(np.count_nonzero(poles)))
    limits.require_at_most(len(zeros), limits.ROOT_FINDING_TAPS, "the number of zeros")
    limits.require_taps(len(zeros) + delay)
    zero_set, pole_set = (
        RootSet.of(_finite(values[values != 0]), _PRINTED_DIGITS) for values in (zeros, poles)
    )
    limits.require_at_most(
        max(zero_set.radius, pole_set.radius), int(limits.ROOT_RADIUS), "the radius of a root"
    )
    roots = Roots(zero_set, pole_set, gain, delay)
    return roots if len(pole_set) or len(zero_set) <= limits.IIR_ORDER else as_taps(roots)


def of_zpk(zeros: Array, poles: Array, gain: complex, notes: list[str]) -> Filter:
    """In powers of z, as MATLAB and SciPy define it: each pole beyond the zeros is a sample of delay."""
    delay = max(0, len(poles) - len(zeros))
    if delay:
        notes.append(f"there are fewer zeros than poles, which is read as a delay of {delay} in samples")
    return of_roots(zeros, poles, Gain(gain), delay)
