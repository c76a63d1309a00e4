"""The roots of a filter of any form."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from designer_core import limits
from designer_core.filters.forms import Branches, Feedback, Filter, Roots, Series, Taps, is_real, order
from designer_core.filters.gain import UNITY, Gain
from designer_core.filters.polynomials import factorise, roots_of_unity
from designer_core.filters.response import log_response
from designer_core.filters.rootset import NO_ROOTS, RootSet
from designer_core.filters.sections import pair_into_sections
from designer_core.filters.state_space import finite_zeros, state_space
from designer_core.processes import effort

# A windowed sinc can end on taps that are zero but for rounding; their roots would lie near infinity.
_NEGLIGIBLE_TAP = 1e-15


def has_findable_roots(filter_: Filter) -> bool:
    """Whether the filter is short enough for its roots to be found."""
    match filter_:
        case Taps():
            used = np.flatnonzero(filter_.taps)
            return not len(used) or used[-1] - used[0] < limits.ROOT_FINDING_TAPS
        case Feedback():
            return filter_.length <= limits.ROOT_FINDING_TAPS
        case Series():
            return all(map(has_findable_roots, filter_.parts))
        case Branches():
            return order(filter_) < limits.ROOT_FINDING_TAPS
    return True


def findable_roots(filter_: Filter) -> Roots | None:
    """The filter's roots, or None if it is too long to factorise."""
    return roots_of(filter_) if has_findable_roots(filter_) else None


def merged(factors: Iterable[Roots]) -> Roots:
    """The product of several filters in root form."""
    zeros, poles, gain, delay = NO_ROOTS, NO_ROOTS, UNITY, 0
    for factor in factors:
        zeros, poles = zeros + factor.zeros, poles + factor.poles
        gain, delay = gain * factor.gain, delay + factor.delay
    return Roots(zeros, poles, gain, delay)


def roots_of(filter_: Filter, negligible: float = _NEGLIGIBLE_TAP) -> Roots:
    """The filter as zeros, poles and gain. End taps below `negligible` of the largest count as 0."""
    match filter_:
        case Roots():
            return filter_
        case Taps():
            if filter_.zeros is None:
                factored = _factorised(filter_, negligible)
            else:
                factored = _with_known_zeros(filter_, filter_.zeros)
            return Roots(factored.zeros + filter_.cancelled, filter_.cancelled, factored.gain, factored.delay)
        case Feedback():
            if not filter_.coefficient:
                return Roots()
            return Roots(poles=roots_of_unity(filter_.length, filter_.coefficient))
        case Series():
            return merged(map(roots_of, filter_.parts))
        case Branches():
            return _roots_of_sum(filter_)


@lru_cache(maxsize=16)
def _factorised(fir: Taps, negligible: float) -> Roots:
    return factorise(fir.taps, negligible)


def _with_known_zeros(fir: Taps, zeros: RootSet) -> Roots:
    used = np.flatnonzero(fir.taps)
    if not len(used):
        return Roots(gain=Gain(0.0))
    delay = min(int(used[0]), len(fir.taps) - 1 - len(zeros))
    first = fir.taps[delay]
    if abs(first) > 1e-6 * np.abs(fir.taps).max():
        return Roots(zeros, gain=Gain(first), delay=delay)
    return _matched_to(Roots(zeros, delay=delay), fir)  # so small a tap holds too few digits of the gain


def _matched_to(shape: Roots, target: Filter) -> Roots:
    """`shape` with the gain that makes it equal `target` at the peak of the response."""
    omega = np.linspace(-3.1, 3.13, 257)
    wanted = log_response(target, omega)
    strongest = np.nan_to_num(wanted.real, nan=-np.inf, posinf=-np.inf).argmax()
    ratio = wanted[strongest] - log_response(shape, omega[[strongest]])[0]
    return with_log_gain(shape, ratio, is_real(target))


def with_log_gain(shape: Roots, log_gain: complex, real: bool) -> Roots:
    """`shape` with the gain exp(log_gain), whose phase is rounded to a sign if the filter is real."""
    direction = math.copysign(1, math.cos(log_gain.imag)) if real else np.exp(1j * log_gain.imag)
    return Roots(shape.zeros, shape.poles, Gain.from_log(log_gain.real, direction), shape.delay)


@lru_cache(maxsize=16)
def _roots_of_sum(filter_: Branches) -> Roots:
    """Zeros from the state-space pencil: the expanded numerator of a sum has lost them."""
    from scipy.linalg import block_diag

    effort.heavy(order(filter_) > 100)
    branches = [roots_of(branch) for branch in filter_.branches]
    systems = [state_space(pair_into_sections(branch, with_gain=True)) for branch in branches]
    a = block_diag(*(system[0] for system in systems))
    b = np.concatenate([system[1] for system in systems])
    c = np.concatenate([w * system[2] for w, system in zip(filter_.weights, systems, strict=True)])
    d = sum(w * system[3] for w, system in zip(filter_.weights, systems, strict=True))
    values = finite_zeros(a, b, c, d)
    zeros = RootSet.of(values[np.abs(values) > 1e-12], tolerance=1e-7)
    return _matched_to(Roots(zeros, merged(branches).poles, delay=len(a) - len(values)), filter_)
