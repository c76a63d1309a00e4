"""A stable IIR filter of given orders that follows a target, in dB and, if it has one, in phase."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.fitting import rational
from designer_core.designs.fitting.descent import descend
from designer_core.designs.target import Target, spread_indices
from designer_core.errors import InputError
from designer_core.filters.forms import Roots, scaled
from designer_core.filters.gain import DB_PER_NEPER, Gain
from designer_core.filters.response import log_response
from designer_core.filters.rootset import RootSet
from designer_core.filters.sections import pair_into_sections, roots_of_sections
from designer_core.processes import effort

MOST_ORDER = 64
_POINTS = 800
_LARGEST_RADIUS = 1 - 1e-7
_EXACT_NEPERS = 1e-6
# Samples further than this below the peak may be rounding noise, and count for less.
_TRUSTED_DEPTH_DB = 140.0
# From b0 b1 b2 to the weights of (1 - 1/z)², (1 - 1/z)(1 + 1/z) and (1 + 1/z)², which are positive if it is stable.
_TO_WEIGHTS = np.array([[1, 2, 1], [-1, 0, 1], [1, -2, 1]]) / 4


@dataclass(frozen=True)
class _Samples:
    omega: Array
    logs: Array
    trust: Array
    has_phase: bool
    real: bool

    def with_best_gain(self, roots: Roots) -> tuple[float, Roots]:
        """The rms error in nepers at the best gain, and the filter with that gain."""
        gap, shares = self.logs - log_response(roots, self.omega), self.trust**2 / (self.trust @ self.trust)
        gap = np.clip(np.nan_to_num(gap.real), -1e4, 1e4) + 1j * np.nan_to_num(gap.imag)
        phasor = complex(shares @ np.exp(1j * gap.imag)) if self.has_phase else 1.0
        phasor = (-1.0 if phasor.real < 0 else 1.0) if self.real else phasor / abs(phasor) if phasor else 1.0
        level = float(shares @ gap.real)
        squares = (gap.real - level) ** 2 + self.has_phase * np.angle(np.exp(1j * gap.imag) / phasor) ** 2
        result = scaled(roots, Gain.from_log(level, phasor))
        assert isinstance(result, Roots)
        return float(np.sqrt(shares @ squares)), result


def _samples(target: Target, fs: float, real: bool) -> _Samples:
    target = target.below(fs, two_sided=not real)
    levels, edges = target.decibels, np.isin(np.abs(target.hertz), (0, fs / 2))
    beside = np.minimum(np.r_[np.inf, levels[:-1]], np.r_[levels[1:], np.inf])
    # A sample that falls on a null holds only rounding noise.
    is_null = (levels < beside - 60) & (levels < levels.max() - 150) | edges & (levels < levels.max() - 200)
    kept = np.flatnonzero(~is_null)
    kept = kept[spread_indices(len(kept), _POINTS)]
    phase = 0.0 if target.degrees is None else np.radians(target.degrees[kept])
    trust = 10 ** (np.minimum(levels[kept] - levels.max() + _TRUSTED_DEPTH_DB, 0) / 200)
    logs = levels[kept] / DB_PER_NEPER + 1j * phase
    return _Samples(2 * np.pi * target.hertz[kept] / fs, logs, trust, target.degrees is not None, real)


def _inside(roots: Array, largest: float = _LARGEST_RADIUS) -> Array:
    radii = np.abs(roots)
    wanted = np.minimum(np.minimum(radii, 1 / np.maximum(radii, 1e-300)), largest)
    return np.asarray(np.where(radii > largest, roots * wanted / np.maximum(radii, 1e-300), roots))


def _spread(samples: _Samples, count: int) -> Array:
    """Well-damped roots across the target."""
    angles = np.abs(samples.omega[samples.omega != 0])
    centres = (
        np.quantile(angles, (np.arange(count // 2) + 0.5) / max(count // 2, 1))
        if len(angles)
        else np.ones(count // 2)
    )
    pairs = np.exp(centres * (1j - 0.3))
    return np.asarray(np.r_[pairs, pairs.conj(), [0.5] * (count % 2)])


def _from_roots_in_delay(zeros: Array, poles: Array, real: bool) -> Roots:
    """From roots of polynomials in 1/z. A zero there at 0 is a delay."""
    delays = np.abs(zeros) < 1e-12
    gather = RootSet.of if real else RootSet
    return Roots(gather(1 / zeros[~delays]), gather(1 / poles), delay=int(delays.sum()))


def _with_phase(samples: _Samples, degrees: tuple[int, int], trust: Array) -> Iterator[Roots]:
    def stable(inverses: Array) -> Array:
        inverses = np.where(inverses == 0, 1e-30, inverses)
        return np.asarray(
            np.where(np.abs(inverses) * _LARGEST_RADIUS < 1, 1 / _inside(1 / inverses), inverses)
        )

    start = 1 / _spread(samples, degrees[1])
    for zeros, poles in rational.fits(
        np.exp(-1j * samples.omega), samples.logs, trust, degrees, start, samples.real, stable
    ):
        yield _from_roots_in_delay(zeros, poles, samples.real)


def _spectral_factor(roots: Array, largest: float) -> RootSet:
    """Roots in z from those of a squared magnitude in sin²(ω/2). One on the circle shows as two, side by side."""
    on_circle = (roots.imag == 0) & (roots.real > 0) & (roots.real < 1)
    crossings, others = list(np.sort(roots[on_circle].real)), list(roots[~on_circle])
    while crossings:
        gaps = np.diff([-crossings[0], *crossings, 2 - crossings[-1]])
        closest = int(gaps.argmin())
        if closest in (0, len(crossings)):  # it belongs just beyond DC or Nyquist
            edge = float(closest > 0)
            others.append(2 * edge - crossings.pop(closest - 1 if closest else 0))
        else:
            middle = (crossings.pop(closest - 1) + crossings.pop(closest - 1)) / 2
            middle += 0.5j * (gaps[closest] + 1e-15)
            others += [middle, middle.conjugate()]
    x = np.array(others, complex)
    half = np.sqrt(x * (x - 1))
    first, second = 1 - 2 * x + 2 * half, 1 - 2 * x - 2 * half
    return RootSet.of(_inside(1 / np.where(np.abs(first) > np.abs(second), first, second), largest), 1e-6)


def _from_magnitude(samples: _Samples, degrees: tuple[int, int], trust: Array) -> Iterator[Roots]:
    spread = _spread(samples, degrees[1])
    x, start = np.sin(samples.omega / 2) ** 2, (2 - spread - 1 / spread) / 4
    for zeros, poles in rational.fits(x, 2 * samples.logs.real, trust, degrees, start, real=True):
        yield Roots(_spectral_factor(zeros, 1.0), _spectral_factor(poles, _LARGEST_RADIUS))


class _Refinement:
    """Least squares on sections. The denominator's parameters are logarithms, so it stays stable."""

    def __init__(self, samples: _Samples, start: Roots, degrees: tuple[int, int]) -> None:
        self._samples, self._start = samples, start
        minus, plus = 1 - np.exp(-1j * samples.omega), 1 + np.exp(-1j * samples.omega)
        self._bases = {3: np.array([minus**2, minus * plus, plus**2]), 2: np.array([minus, plus])}
        top, bottom = Roots(start.zeros, delay=start.delay), Roots(start.poles)
        self._sides = [
            self._weights(side, degree) for side, degree in zip((top, bottom), degrees, strict=True)
        ]

    @staticmethod
    def _weights(side: Roots, degree: int) -> list[Array]:
        rows = sorted(pair_into_sections(side)[:, :3].real, key=lambda row: row[2] == 0)
        rows = [*rows, *[np.eye(1, 3)[0]] * degree][: (degree + 1) // 2]
        weights = [row @ _TO_WEIGHTS for row in rows]
        if degree % 2:
            weights[-1] = np.array([rows[-1][0] - rows[-1][1], rows[-1][0] + rows[-1][1]]) / 2
        return weights

    def _sections(self, x: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each one's side, weights, and the weights' derivatives by their parameters."""
        start = 1
        for side, sections in enumerate(self._sides):
            for first in sections:
                values, start = x[start : start + len(first)], start + len(first)
                scale = np.maximum(
                    np.abs(first), 1e-3 * np.sqrt(np.abs(first).min() * np.abs(first).max()) + 1e-14
                )
                free = side == 0 and self._samples.has_phase
                weights = first + scale * values if free else scale * np.exp(np.clip(values, -30, 30))
                yield side, weights, scale if free else weights

    def _model(self, x: Array) -> tuple[Array, Array]:
        samples = self._samples
        gap = x[0] + np.log(complex(self._start.gain.direction)) - samples.logs
        slopes = [np.ones((1, len(gap)))]
        for side, weights, scale in self._sections(x):
            basis, sign = self._bases[len(weights)], 1 - 2 * side
            values = weights @ basis
            gap = gap + sign * np.log(values)
            slopes.append(sign * scale[:, None] * basis / values)
        jacobian = (np.vstack(slopes) * samples.trust).T
        if not samples.has_phase:
            return samples.trust * gap.real, jacobian.real
        phase = np.angle(np.exp(1j * gap.imag))
        residual = np.r_[samples.trust * gap.real, samples.trust * phase]
        return residual, np.vstack([jacobian.real, jacobian.imag])

    def result(self, steps: int) -> Roots:
        x = np.zeros(1 + sum(len(section) for side in self._sides for section in side))
        x[0] = -np.nan_to_num(np.median(self._model(x)[0][: len(self._samples.trust)] / self._samples.trust))
        if (
            self._samples.has_phase
            and np.abs(np.split(self._model(x)[0], 2)[1]).mean() > np.pi / 2 * self._samples.trust.mean()
        ):
            self._start = replace(self._start, gain=self._start.gain * -1)
        rows = []
        for side, weights, _ in self._sections(descend(self._model, x, steps, 1e-9)[0]):
            row = (
                weights @ np.linalg.inv(_TO_WEIGHTS)
                if len(weights) == 3
                else [weights.sum(), weights[1] - weights[0], 0]
            )
            rows.append(np.roll([*row, 1, 0, 0], 3 * side))
        roots = roots_of_sections(np.array([np.array([1.0, 0, 0, 1, 0, 0]), *rows]))
        poles = RootSet(_inside(roots.poles.singles), _inside(roots.poles.pairs))
        return Roots(roots.zeros, poles, delay=roots.delay)


def fit_iir(target: Target, fs: float, zeros: int, poles: int, real: bool = True) -> Roots:
    """Fit a stable filter with this many zeros and poles. If the target has no phase, it has minimum phase."""
    if not (0 <= zeros <= MOST_ORDER and 0 <= poles <= MOST_ORDER):
        raise InputError(f"the numbers of zeros and of poles must be from 0 to {MOST_ORDER}")
    effort.heavy()
    samples, degrees = _samples(target, fs, real), (zeros, poles)
    search = partial(_with_phase if samples.has_phase else _from_magnitude, samples, degrees)
    neutral = Roots(RootSet.of(_spread(samples, zeros)), RootSet.of(_spread(samples, poles)))
    fits, starts = [samples.with_best_gain(Roots())], [neutral]
    with np.errstate(all="ignore"):
        for index, trust in enumerate((samples.trust, samples.trust**10)):
            passes = []
            with suppress(InputError, np.linalg.LinAlgError):
                for roots in search(trust):
                    passes.append(samples.with_best_gain(roots))
                    if passes[-1][0] < _EXACT_NEPERS and (passes[-1][1].zeros.is_real or not real):
                        return passes[-1][1]
            usable = [fit for fit in passes if not real or (fit[1].zeros.is_real and fit[1].poles.is_real)]
            fits += usable
            starts += [min(usable, key=lambda fit: fit[0])[1]] if usable else []
            effort.report_progress(0.15 * (index + 1))
        for index, start in enumerate(starts if real else ()):
            with suppress(InputError):
                steps = max(30, min(300, 600_000 // (zeros + poles + 1) ** 2))
                fits.append(samples.with_best_gain(_Refinement(samples, start, degrees).result(steps)))
            effort.report_progress(0.3 + 0.7 * (index + 1) / len(starts))
    return min(fits, key=lambda fit: fit[0])[1]
