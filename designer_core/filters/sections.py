"""Roots as second-order sections: paired, ordered and scaled. Rows are b0 b1 b2 1 a1 a2."""

import numpy as np

from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.forms import Roots
from designer_core.filters.gain import Gain
from designer_core.filters.rootset import RootSet


def sections_of(roots: Roots) -> Array:
    """Sections in which every partial cascade peaks at 1, and the last brings in the overall gain."""
    sos = pair_into_sections(roots)
    if len(sos) == 1:
        return _with_gain(sos, roots.gain)
    levels = _log_levels(sos, _probe_angles(roots.reduced.poles))
    sequence = _low_noise_order(levels)
    sos = sos[sequence]
    peaks = np.cumsum(levels[sequence], axis=0).max(axis=1)
    sos[:-1, :3] *= np.exp(-np.diff(peaks[:-1], prepend=0.0))[:, None]
    return _with_gain(sos, roots.gain * Gain.from_log(peaks[-2]))


def pair_into_sections(roots: Roots, with_gain: bool = False) -> Array:
    """Unscaled sections: each pole pair, highest Q first, takes the nearest zeros. Unused terms take the delay."""
    reduced = roots.reduced
    poles, zeros = _in_twos(reduced.poles), _in_twos(reduced.zeros)
    count = max(len(poles), len(zeros), 1)
    sos = np.zeros((count, 6), complex)
    sos[:, 0] = sos[:, 3] = 1
    poles = poles[np.argsort(-np.abs(poles).max(axis=1), kind="stable")]
    sos[: len(poles), 3:] = _quadratics(poles)
    numerators, free = _quadratics(zeros), np.ones(len(zeros), bool)
    for row in range(len(zeros)):
        distance = np.zeros(len(zeros))
        if row < len(poles):
            distance = np.abs(np.where(zeros == 0, zeros[:, :1], zeros) - poles[row, 0]).min(axis=1)
            distance += 1e6 * ((zeros[:, 1] == 0) != (poles[row, 1] == 0))  # match first orders
        nearest = np.flatnonzero(free)[distance[free].argmin()]
        sos[row, :3], free[nearest] = numerators[nearest], False
    sos = _with_delay(real_if_possible(sos)[::-1].copy(), reduced.delay)
    return _with_gain(sos, roots.gain) if with_gain else sos


def roots_of_sections(sos: Array) -> Roots:
    """The zeros, poles and gain of a cascade of sections."""
    if not sos[:, 3].all():
        raise InputError("a section has a0 = 0, so its output would depend on future input")
    (zeros, top, delay), (poles, bottom, _) = _quadratic_roots(sos[:, :3]), _quadratic_roots(sos[:, 3:])
    return Roots(zeros, poles, top / bottom, delay)


def _quadratic_roots(rows: Array) -> tuple[RootSet, Gain, int]:
    """Roots, gain and delay of a product of quadratics in 1/z."""
    if not rows.any(axis=1).all():
        return RootSet(), Gain(0.0), 0
    delays = (rows != 0).argmax(axis=1)
    lead, first, second = np.pad(rows, ((0, 0), (0, 2)))[np.arange(len(rows)), delays + np.arange(3)[:, None]]
    with np.errstate(all="ignore"):
        half, product = -first / lead / 2, second / lead
        discriminant = half * half - product
        # A double root stays one, although rounding has left a trace of a discriminant.
        offset = np.sqrt(np.where(np.abs(discriminant) < 3e-16 * np.abs(product), 0, discriminant) + 0j)
        larger = half + np.where((np.conj(half) * offset).real >= 0, offset, -offset)
        is_pair = (half.imag == 0) & (product.imag == 0) & (offset.imag != 0)
        lone = ~is_pair & (larger != 0)
        singles = np.concatenate([larger[lone], (product / larger)[lone]])
    return RootSet(singles, larger[is_pair]).without_origin(), Gain.product(lead), int(delays.sum())


def _in_twos(roots: RootSet) -> Array:
    """Rows of two roots; an odd one out is paired with the origin."""
    singles = np.sort(roots.singles)
    if roots.is_real and (singles.real < 0).sum() == (singles.real > 0).sum():
        half = len(singles) // 2  # a band-pass section wants one zero at DC and one at Nyquist
        singles = np.column_stack([singles[:half], singles[half:][::-1]]).ravel()
    else:
        singles = singles[np.argsort(-np.abs(singles), kind="stable")]
    singles = np.pad(singles, (0, len(singles) % 2))
    return np.concatenate([np.column_stack([roots.pairs, roots.pairs.conj()]), singles.reshape(-1, 2)])


def _quadratics(twos: Array) -> Array:
    first, second = twos.T
    product = np.where(first == second.conj(), first.real**2 + first.imag**2, first * second)
    return np.asarray(np.column_stack([np.ones(len(twos)), -(first + second), product]) + 0.0)


def _with_delay(sos: Array, delay: int) -> Array:
    for row in sos:
        while delay and row[2] == 0:
            row[:3] = 0, row[0], row[1]
            delay -= 1
    extra = [[0, 0, 1, 1, 0, 0]] * (delay // 2) + [[0, 1, 0, 1, 0, 0]] * (delay % 2)
    return np.concatenate([sos, extra]) if extra else sos


def _with_gain(sos: Array, gain: Gain) -> Array:
    sos = sos.astype(float if gain.is_real and not np.iscomplexobj(sos) else complex)
    sos[-1, :3] *= gain.value
    return np.asarray(sos + 0.0)


def _probe_angles(poles: RootSet) -> Array:
    angles, widths = np.angle(poles.values), np.abs(1 - np.abs(poles.values))
    near = (angles[:, None] + widths[:, None] * np.array([-2, -1, -0.5, -0.2, 0, 0.2, 0.5, 1, 2])).ravel()
    spread = np.concatenate([np.linspace(0, np.pi, 129), np.geomspace(1e-6, 0.1, 48)])
    return np.concatenate([spread, near[near >= 0]] if poles.is_real else [spread, -spread, near])


def _log_levels(sos: Array, omega: Array) -> Array:
    powers = np.exp(-1j * np.outer([0, 1, 2], omega))
    top, bottom = (np.log(np.maximum(np.abs(half @ powers), 1e-30)) for half in (sos[:, :3], sos[:, 3:]))
    return np.asarray(top - bottom)


def _low_noise_order(levels: Array) -> list[int]:
    """An order of the sections that keeps rounding noise low, from their log magnitudes.

    Noise grows by the peak gain before a point times the peak gain after it.
    Sorting by Q lets that product reach 1e14 at order 200; choosing greedily keeps it small.
    """
    total, partial = levels.sum(axis=0), np.zeros(levels.shape[1])
    left, sequence = list(range(len(levels))), []
    while left:
        candidates = partial + levels[left]
        growth = candidates.max(axis=1) + (total - candidates).max(axis=1)
        best = int(np.round(growth, 6).argmin())
        partial = candidates[best]
        sequence.append(left.pop(best))
    return sequence
