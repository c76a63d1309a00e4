"""Frequency response, from roots and taps and never through an expanded polynomial.

`omega` is in radians a sample. Everything is summed as logarithms, so no order can underflow.
Where the rate changes, samples are the input's, and the response is the gain from a tone in to that tone out.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from designer_core.arrays import Array
from designer_core.filters.forms import Branches, Feedback, Roots, Series, Taps
from designer_core.filters.gain import DB_PER_NEPER
from designer_core.filters.multirate import Multirate, System, tone_angles
from designer_core.filters.rootset import ON_CIRCLE, RootSet

_CACHE_SIZED = 24_000
_BESIDE_A_NULL = 1e-6


@dataclass(frozen=True, eq=False)
class Response:
    """A filter's response at some frequencies. Each quantity is computed when first read."""

    filter: System
    omega: Array

    @cached_property
    def log(self) -> Array:
        """ln|H| + j·phase."""
        return log_response(self.filter, self.omega)

    @property
    def values(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(self.log))

    @property
    def magnitude_db(self) -> Array:
        return np.asarray(self.log.real * DB_PER_NEPER)

    @cached_property
    def phase(self) -> Array:
        """In radians, unwrapped along rising frequency, and within (-π, π] just above DC."""
        probe = np.abs(self.omega[self.omega != 0]).min(initial=1e-4)
        nearest = int(np.abs(np.where(self.omega > 0, self.omega, np.inf) - probe).argmin())
        start = self.log.imag[nearest]
        if probe > 1e-4 and not _needs_unwrapping(self.filter):
            start = log_response(self.filter, np.array([1e-4])).imag[0]
        elif probe > 1e-4:
            start += probe * np.nan_to_num(group_delay(self.filter, np.array([probe]))[0])
        return np.asarray(self.log.imag - 2 * np.pi * np.ceil(np.nan_to_num(start) / (2 * np.pi) - 0.51))

    @property
    def wrapped_degrees(self) -> Array:
        """The phase in degrees, within (-180, 180]."""
        wrapped = 180 - (180 - np.degrees(self.log.imag)) % 360
        return np.asarray(np.where(wrapped <= -180 + 1e-11, 180.0, wrapped))

    @cached_property
    def group_delay(self) -> Array:
        """In samples."""
        return group_delay(self.filter, self.omega)

    @property
    def phase_delay(self) -> Array:
        """In samples. At DC it is the group delay if the phase starts from zero, else NaN."""
        with np.errstate(all="ignore"):
            delay = -self.phase / self.omega
        at_dc = self.omega == 0
        if at_dc.any():
            delay[at_dc] = np.where(np.abs(self.phase[at_dc]) < 1e-9, self.group_delay[at_dc], np.nan)
        return np.asarray(delay)


def response_at(filter_: System, hertz: ArrayLike, fs: float) -> Response:
    """The response at frequencies in Hz."""
    return Response(filter_, 2 * np.pi * (np.atleast_1d(np.asarray(hertz, dtype=float)) / fs))


def log_response(filter_: System, omega: Array, with_phase: bool = True) -> Array:
    """ln|H| + j·phase. Without `with_phase` only the real part is meaningful."""
    with np.errstate(all="ignore"):
        match filter_:
            case Roots():
                roots = filter_.reduced
                constant = complex(roots.gain.log_magnitude, cmath.phase(roots.gain.direction))
                ratio = _log_factors(roots.zeros, omega, with_phase)
                ratio -= _log_factors(roots.poles, omega, with_phase)
                return np.asarray(ratio + constant - 1j * omega * roots.delay)
            case Taps():
                weights = np.abs(filter_.taps / (np.abs(filter_.taps).max() or 1)) ** 2
                centre = float(weights @ np.arange(len(weights)) / (weights.sum() or 1))
                return _unwrapped_log(polynomial_values(filter_.taps, omega), omega, -centre * omega)
            case Feedback():
                return np.asarray(-np.log(1 - filter_.coefficient * np.exp(-1j * omega * filter_.length)))
            case Series():
                logs = (log_response(part, omega, with_phase) for part in filter_.parts)
                return sum(logs, np.zeros(len(omega), complex))
            case Branches():
                terms, trend = _branch_terms(filter_, omega)
                return _unwrapped_log(terms.sum(axis=0), omega, trend)
            case Multirate():
                logs = (
                    log_response(step.filter, angles, with_phase) - math.log(step.up)
                    for step, angles, _ in tone_angles(filter_, omega)
                )
                return sum(logs, np.zeros(len(omega), complex))


def magnitude_db(filter_: System, omega: Array) -> Array:
    """20·log10|H| at each angle."""
    return np.asarray(log_response(filter_, omega, with_phase=False).real * DB_PER_NEPER)


def group_delay(filter_: System, omega: Array) -> Array:
    """The group delay in samples. At a null it is the mean of the limits from both sides."""
    delay = 0.0 - _log_slope(filter_, omega).imag
    on_null = np.isnan(delay)
    if on_null.any():
        beside = [_log_slope(filter_, omega[on_null] + side * _BESIDE_A_NULL).imag for side in (-1, 1)]
        delay[on_null] = -(beside[0] + beside[1]) / 2
    return np.asarray(delay)


def polynomial_values(coefficients: Array, omega: Array) -> Array:
    """Σ c[n]·exp(-jωn), as a matrix product over blocks of √N coefficients."""
    width = math.isqrt(len(coefficients) - 1) + 1
    blocks = np.pad(coefficients, (0, -len(coefficients) % width)).reshape(-1, width)
    values = np.empty(len(omega), complex)
    step = max(256, 500_000 // width)
    for start in range(0, len(omega), step):
        chunk = omega[start : start + step]
        inner = _powers(np.exp(-1j * chunk), width)
        sums = blocks @ inner if np.iscomplexobj(blocks) else (blocks @ inner.view(float)).view(complex)
        values[start : start + step] = (sums * _powers(np.exp(-1j * width * chunk), len(blocks))).sum(axis=0)
    return values


def _powers(base: Array, count: int) -> Array:
    powers = np.ones((count, len(base)), complex)
    for row in range(1, count):
        np.multiply(powers[row - 1], base, out=powers[row])
    return powers


def _needs_unwrapping(filter_: System) -> bool:
    if isinstance(filter_, Series):
        return any(map(_needs_unwrapping, filter_.parts))
    return isinstance(filter_, Taps | Branches | Multirate)


def _unwrapped_log(values: Array, omega: Array, trend: Array) -> Array:
    residue = np.angle(values * np.exp(-1j * trend))
    # The small bias makes the half-turn at a zero on the circle go upward, as it does from roots.
    turns = np.cumsum(np.round((np.diff(residue, prepend=residue[:1]) - 0.1) / (2 * np.pi)))
    return _complex(np.log(np.abs(values)), residue - 2 * np.pi * np.nan_to_num(turns) + trend)


def _complex(real: Array, imaginary: Array) -> Array:
    """Unlike `real + 1j * imaginary`, this keeps an infinite part from turning the other into NaN."""
    result = np.empty(len(real), complex)
    result.real, result.imag = real, imaginary
    return result


def _branch_terms(filter_: Branches, omega: Array) -> tuple[Array, Array]:
    logs = np.array([log_response(branch, omega) for branch in filter_.branches])
    return np.array(filter_.weights)[:, None] * np.exp(logs), logs.imag.mean(axis=0)


def _factors(roots: Array, omega: Array) -> Iterator[tuple[slice, Array, Array]]:
    """Real and imaginary parts of 1 - root·exp(-jω), a few roots at a time."""
    # Written around 1 - cos ω, which keeps its precision beside DC, where audio filters crowd.
    basis = np.array([2 * np.sin(omega / 2) ** 2, np.sin(omega), np.ones(len(omega))])
    real, imaginary = roots.real, roots.imag
    to_real = np.array([real, -imaginary, 1 - real]).T
    to_imaginary = np.array([imaginary, real, -imaginary]).T
    step = max(1, _CACHE_SIZED // max(1, len(omega)))
    for start in range(0, len(roots), step):
        chunk = slice(start, start + step)
        yield chunk, to_real[chunk] @ basis, to_imaginary[chunk] @ basis


@lru_cache(maxsize=32)
def _reflected_inside(roots: RootSet) -> tuple[Array, Array, Array, Array]:
    """Distinct roots, their mirror images where they lie outside, which those are, and their counts."""
    distinct, counts = np.unique(roots.values, return_counts=True)
    outside = np.abs(distinct) > 1 + 1e-9
    return distinct, np.where(outside, 1 / distinct.conj(), distinct), outside, counts.astype(float)


def _log_factors(roots: RootSet, omega: Array, with_phase: bool) -> Array:
    # A factor whose root is inside the circle keeps a positive real part, so its phase needs no unwrapping.
    distinct, inside, outside, counts = _reflected_inside(roots)
    signed_counts = np.where(outside, -counts, counts)
    power, phase = np.zeros(len(omega)), np.zeros(len(omega))
    for chunk, real, imaginary in _factors(inside, omega):
        power += counts[chunk] @ np.log(real * real + imaginary * imaginary)
        if with_phase:
            phase += signed_counts[chunk] @ np.arctan2(imaginary, real)
    if not outside.any():
        return _complex(power / 2, phase)
    far, far_counts = distinct[outside], counts[outside]
    return _complex(
        power / 2 + far_counts @ np.log(np.abs(far)),
        phase + far_counts @ np.angle(-far) - far_counts.sum() * omega,
    )


def _factor_slopes(roots: RootSet, omega: Array) -> Array:
    _, inside, outside, counts = _reflected_inside(roots)
    signed_counts = np.where(outside, -counts, counts)
    depth = 1 - np.abs(inside) ** 2
    depth[np.abs(depth) < 2 * ON_CIRCLE] = 0
    rise, delay = np.zeros(len(omega)), np.full(len(omega), counts.sum() / 2)
    for chunk, real, imaginary in _factors(inside, omega):
        reciprocal = 1 / np.maximum(real * real + imaginary * imaginary, 1e-300)
        rise += counts[chunk] @ (imaginary * reciprocal)
        delay -= (signed_counts[chunk] * depth[chunk] / 2) @ reciprocal
    return _complex(rise, -delay)


def _log_slope(filter_: System, omega: Array) -> Array:
    """d ln H / dω. Its imaginary part is NaN where a sum cancels to rounding noise."""
    with np.errstate(all="ignore"):
        match filter_:
            case Roots():
                roots = filter_.reduced
                slope = _factor_slopes(roots.zeros, omega) - _factor_slopes(roots.poles, omega)
                return np.asarray(slope - 1j * roots.delay)
            case Taps():
                taps = filter_.taps
                weighted = polynomial_values(taps * np.arange(len(taps)), omega)
                slope = _quotient(-1j * weighted, polynomial_values(taps, omega), np.abs(taps).sum())
                centre = linear_phase_delay(taps)
                return slope if centre is None else _complex(slope.real, np.full(len(omega), -centre))
            case Feedback():
                loop = filter_.coefficient * np.exp(-1j * omega * filter_.length)
                return _quotient(-1j * filter_.length * loop, 1 - loop, 1.0)
            case Series():
                return sum((_log_slope(part, omega) for part in filter_.parts), np.zeros(len(omega), complex))
            case Branches():
                terms, _ = _branch_terms(filter_, omega)
                slopes = np.array([_log_slope(branch, omega) for branch in filter_.branches])
                return _quotient((terms * slopes).sum(axis=0), terms.sum(axis=0), np.abs(terms).sum(axis=0))
            case Multirate():
                steps = tone_angles(filter_, omega)
                of_steps = (_log_slope(step.filter, angles) * length for step, angles, length in steps)
                return sum(of_steps, np.zeros(len(omega), complex))


def _quotient(top: Array, bottom: Array, scale: Array | float) -> Array:
    return np.asarray(np.where(np.abs(bottom) > 1e-13 * scale, top / bottom, complex(np.nan, np.nan)))


def linear_phase_delay(taps: Array) -> float | None:
    """The constant group delay of taps that mirror about their centre, else None."""
    used = np.flatnonzero(np.abs(taps) > 1e-14 * np.abs(taps).max())
    if not len(used):
        return 0.0
    core = taps[used[0] : used[-1] + 1] / np.abs(taps).max()
    mirrored = core[::-1].conj()
    largest = np.abs(core).argmax()
    if not mirrored[largest]:
        return None
    rotation = core[largest] / mirrored[largest]
    return float(used[0] + used[-1]) / 2 if np.abs(core - rotation * mirrored).max() < 1e-11 else None
