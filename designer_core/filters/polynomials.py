"""Conversions between roots and coefficients in rising powers of 1/z."""

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.forms import Roots, Taps
from designer_core.filters.gain import Gain
from designer_core.filters.response import log_response
from designer_core.filters.rootset import RootSet
from designer_core.processes import effort

_EPSILON = float(np.finfo(float).eps)
_QUICK_DEGREE = 80


def factorise(coefficients: Array, negligible: float = 0.0) -> Roots:
    """The roots, gain and delay of a polynomial. End terms below `negligible` of the largest count as 0."""
    used = np.flatnonzero(np.abs(coefficients) > negligible * np.abs(coefficients).max())
    if not len(used):
        return Roots(gain=Gain(0.0))
    core = real_if_possible(coefficients[used[0] : used[-1] + 1])
    return Roots(_roots(core), gain=Gain(core[0]), delay=int(used[0]))


def _roots(core: Array) -> RootSet:
    with np.errstate(all="ignore"):
        monic = core / core[0]
    if not np.isfinite(monic).all():
        raise InputError("the coefficients span too wide a range for their roots to be found")
    if len(core) > 1 and not core[1:-1].any():
        return roots_of_unity(len(core) - 1, -monic[-1])
    limits.require_at_most(len(core), limits.ROOT_FINDING_TAPS, "the number of coefficients to factorise")
    effort.heavy(len(core) > _QUICK_DEGREE)
    # Eigenvalues scatter a repeated root, and those at DC and Nyquist are the common ones.
    exact = []
    for root in (-1.0, 1.0):
        while len(monic) > 1 and (quotient := divide_out(monic, root)) is not None:
            exact.append(root)
            monic = quotient
    others = RootSet.of(np.roots(monic))
    return RootSet(np.array(exact)) + (_polished(others, monic) if len(monic) > 16 else others)


def roots_of_unity(count: int, value: complex = 1.0) -> RootSet:
    """The solutions of z^count = value."""
    radius = abs(value) ** (1 / count)
    if value.imag:
        return RootSet(radius * np.exp(1j * (np.angle(value) + 2 * np.pi * np.arange(count)) / count))
    half_turns = np.arange(0 if value.real > 0 else 1, count + 1, 2)
    on_axis = half_turns % count == 0
    return RootSet(
        radius * np.where(half_turns[on_axis] == 0, 1.0, -1.0),
        radius * np.exp(1j * np.pi * half_turns[~on_axis] / count),
    )


def divide_out(coefficients: Array, root: complex) -> Array | None:
    """The polynomial without its factor for a root on the unit circle, or None if it has none."""
    powers = np.asarray(root) ** np.arange(len(coefficients))
    sums = np.cumsum(coefficients * powers.conj())
    rounding = 2 * _EPSILON * (1 if root.imag == 0 else 4 * len(coefficients))
    if abs(sums[-1]) > rounding * np.abs(coefficients).sum():
        return None
    return np.asarray((sums * powers)[:-1])


def _polished(roots: RootSet, monic: Array) -> RootSet:
    """Newton steps, kept if the roots then give the coefficients back more closely.

    Eigenvalues lose digits when the end taps are tiny, as in a windowed FIR.
    """

    def refine(values: Array) -> Array:
        outside = np.abs(values) > 1
        points = np.where(outside, 1 / values, values)
        for chosen, polynomial in ((~outside, monic), (outside, monic[::-1])):
            for _ in range(3):
                current = points[chosen]
                step = np.polyval(polynomial, current) / np.polyval(np.polyder(polynomial), current)
                points[chosen] = current - np.where(np.abs(step) < 1e-2, step, 0)
        return np.asarray(np.where(outside, 1 / points, points))

    def error(candidate: RootSet) -> float:
        return float(np.abs(expand(Roots(candidate)) - monic).max())

    try:
        with np.errstate(all="ignore"):
            refined = RootSet(refine(roots.singles), refine(roots.pairs))
            return refined if error(refined) < error(roots) else roots
    except InputError:
        return roots


def expand(numerator: Roots) -> Array:
    """The coefficients of gain · z^-delay · Π(1 - zero/z)."""
    zeros = numerator.zeros
    with np.errstate(all="ignore"):
        if len(zeros) <= 16 or _one_sided(zeros):
            monic = np.ones(1)
            for root in zeros.singles:
                monic = np.convolve(monic, real_if_possible([1, -root]))
            for root in zeros.pairs:
                monic = np.convolve(monic, [1, -2 * root.real, root.real**2 + root.imag**2])
            coefficients = monic * numerator.gain.value
        else:
            coefficients = _expand_on_circle(Roots(zeros, gain=numerator.gain))
    return np.concatenate([np.zeros(numerator.delay), coefficients])


def _one_sided(zeros: RootSet) -> bool:
    """Whether all roots lie to one side, so that multiplying their factors cancels nothing."""
    return zeros.is_real and bool((zeros.values.real >= 0).all() or (zeros.values.real <= 0).all())


def _expand_on_circle(numerator: Roots) -> Array:
    """Multiplying a hundred factors out is wrong by thousands; sampling their product is not."""
    count = len(numerator.zeros) + 1
    effort.heavy(count > 1100)
    if numerator.zeros.is_real and numerator.gain.is_real:
        spectrum = np.exp(log_response(numerator, 2 * np.pi * np.fft.rfftfreq(count)))
        return np.fft.irfft(spectrum, count)
    return np.fft.ifft(np.exp(log_response(numerator, 2 * np.pi * np.fft.fftfreq(count))))


def as_taps(numerator: Roots) -> Taps:
    """The FIR with these zeros, which it keeps beside its taps."""
    return Taps(expand(numerator), numerator.zeros.without_origin())


def ill_conditioned(coefficients: Array, roots: RootSet) -> bool:
    """Whether rounding these coefficients can change the response beside a root by over 0.01 dB."""
    if not len(roots):
        return False
    off_circle = roots.values[np.abs(np.abs(roots.values) - 1) > 1e-12]
    smallest = log_response(Roots(roots), np.angle(off_circle), with_phase=False).real
    noise = np.log(_EPSILON * np.abs(coefficients).sum() / abs(coefficients[np.flatnonzero(coefficients)[0]]))
    return bool((smallest[np.isfinite(smallest)] < noise + np.log(1000)).any())
