"""Parametric bands whose sum follows a target."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.families.biquads import WITH_GAIN, cookbook, polynomials
from designer_core.designs.fitting.descent import descend
from designer_core.designs.target import Target
from designer_core.filters.forms import in_series
from designer_core.filters.measure import peak
from designer_core.processes import effort

LOWEST_Q = 0.2
_STEEPEST_SHELF_Q = 1.5
_POINTS, _AVERAGED = 300, 8
_DIFFERENCE_STEP = 1e-6
_LEAST_PENALTY = 0.01
_CLOSE_ENOUGH_DB = 0.01
_ATTEMPTS = 2
_EXCESS_GROUPS = 30


@dataclass(frozen=True)
class FittedBand:
    """A bell or shelf of the design "biquad", with `fc` in Hz and `gain` in dB."""

    kind: str
    fc: float
    q: float
    gain: float


@dataclass(frozen=True)
class _Guess:
    kinds: tuple[str, ...]
    x: Array
    """A row for each band. Its sines place frequency, Q and gain between their bounds."""
    cost: float = np.inf

    def without(self, index: int) -> "_Guess":
        return _Guess(self.kinds[:index] + self.kinds[index + 1 :], np.delete(self.x, index, axis=0))


class _Problem:
    """The least-squares problem. The overall level is free, so every curve has its mean removed."""

    def __init__(self, target: Target, fs: float, most_gain: float, most_q: float, most_boost: float) -> None:
        fine = np.clip(target.octave_grid(_POINTS * _AVERAGED), 1e-7 * fs, 0.4999 * fs)
        self.wanted = target.levels_at(fine).reshape(_POINTS, -1).mean(axis=1)
        self._warped = np.tan(np.pi * np.exp(np.log(fine).reshape(_POINTS, -1).mean(axis=1)) / fs)
        self.penalty = _LEAST_PENALTY
        """The cost of a dB of gain. It keeps bands from cancelling each other with large gains."""
        self._fs, self._most_gain, self._most_q = fs, most_gain, most_q
        self._most_boost = most_boost
        self._octaves = np.log([min(fine[0], 0.49 * fs), min(fine[-1], 0.49 * fs)])
        centres, widths = np.arcsin(np.linspace(-0.99, 0.99, 60)), np.arcsin([-0.8, -0.4, 0, 0.4, 0.8])
        listed = [("peak", *pair) for pair in product(centres, widths)]
        listed += [(kind, centre, 0.25) for kind in WITH_GAIN[1:] for centre in centres[4:-4:2]]
        self._choices = _Guess(
            tuple(band[0] for band in listed), np.array([(*band[1:], 0.2) for band in listed])
        )
        self._shapes = _about_mean(self.levels(self._choices.kinds, self._choices.x))

    def settings(self, kinds: tuple[str, ...], x: Array) -> tuple[Array, Array, Array]:
        centre, width, gain = np.moveaxis(np.sin(x), -1, 0)
        most_q = np.where(np.array(kinds) == "peak", self._most_q, min(self._most_q, _STEEPEST_SHELF_Q))
        fc = np.exp(np.interp(centre, (-1, 1), self._octaves))
        return fc, LOWEST_Q * (most_q / LOWEST_Q) ** ((width + 1) / 2), self._most_gain * gain

    def levels(self, kinds: tuple[str, ...], x: Array) -> Array:
        """In dB, a row for each band."""
        fc, q, gain = (column[..., None] for column in self.settings(kinds, x))
        squared = (self._warped / np.tan(np.pi * fc / self._fs)) ** 2
        levels = np.zeros((*x.shape[:-1], _POINTS))
        for kind in set(kinds):
            rows = np.s_[..., np.array(kinds) == kind, :]
            top, bottom = (
                (c - a * squared[rows]) ** 2 + b * b * squared[rows]
                for a, b, c in polynomials(kind, q[rows], gain[rows])
            )
            levels[rows] = 10 * np.log10(top / bottom)
        return levels

    def model(self, kinds: tuple[str, ...], flat: Array) -> tuple[Array, Array]:
        x = flat.reshape(-1, 3)
        current, *perturbed = self.levels(kinds, x + _DIFFERENCE_STEP * np.eye(4, 3, -1)[:, None])
        slopes = (np.stack(perturbed, axis=1) - current[:, None]).reshape(-1, _POINTS) / _DIFFERENCE_STEP
        penalty = self.penalty * self._most_gain
        by_gain = np.eye(x.size)[2::3] * (penalty * np.cos(x[:, 2:]))
        # A total boost above the limit is penalised, in groups of neighbouring points to keep the problem small.
        total = current.sum(axis=0)
        excess = np.maximum(total - self._most_boost, 0).reshape(_EXCESS_GROUPS, -1)
        excess_slopes = (slopes.reshape(x.size, *excess.shape) * (excess > 0)).sum(axis=-1)
        residual = np.r_[_about_mean(total - self.wanted), penalty * np.sin(x[:, 2]), excess.sum(axis=-1)]
        return residual, np.vstack([_about_mean(slopes).T, by_gain, excess_slopes.T])

    def error_db(self, guess: _Guess) -> float:
        return float((self.levels(guess.kinds, guess.x).sum(axis=0) - self.wanted).std())

    def improved(self, guess: _Guess, steps: int, tolerance: float = 1e-3) -> _Guess:
        x, cost = descend(partial(self.model, guess.kinds), guess.x.ravel(), steps, tolerance)
        return _Guess(guess.kinds, x.reshape(-1, 3), cost)

    def grown(self, guess: _Guess, look_ahead: bool = False) -> _Guess:
        """Add the band that reduces the error most. `look_ahead` ignores what the present bands could remove."""
        error, shapes = _about_mean(self.levels(guess.kinds, guess.x).sum(axis=0) - self.wanted), self._shapes
        if look_ahead and guess.kinds:
            basis = np.linalg.qr(self.model(guess.kinds, guess.x.ravel())[1][:_POINTS])[0]
            shapes = shapes - 0.99 * (shapes @ basis) @ basis.T
        matches, sizes = shapes @ error, (shapes * shapes).sum(axis=1) + 1e-12
        best = int((matches**2 / sizes).argmax())
        gain = np.clip(
            -matches[best] / (self._shapes[best] @ self._shapes[best] + 1e-12) * np.sin(0.2), -0.9, 0.9
        )
        row = [*self._choices.x[best, :2], np.arcsin(gain)]
        return self.improved(_Guess((*guess.kinds, self._choices.kinds[best]), np.vstack([guess.x, row])), 30)


def _about_mean(curves: Array) -> Array:
    return np.asarray(curves - curves.mean(axis=-1, keepdims=True))


def _search(problem: _Problem, count: int, attempt: int) -> _Guess:
    """Add bands one by one; then try replacing each in turn, the weakest first."""
    best, exchanges = _Guess((), np.zeros((0, 3))), min(2 * count, 200 // count)
    for done in range(count + exchanges):
        effort.report_progress((attempt + done / (count + exchanges)) / _ATTEMPTS)
        if done < count:
            best = problem.grown(best, look_ahead=bool(attempt))
            continue
        if problem.error_db(best) < _CLOSE_ENOUGH_DB:
            break
        weakest = np.argsort(problem.levels(best.kinds, best.x).std(axis=1), kind="stable")
        rest = best.without(int(weakest[(done - count) // 2]))
        trial = problem.grown(problem.improved(rest, 12) if rest.kinds else rest, look_ahead=bool(done % 2))
        best = min(best, trial, key=lambda guess: guess.cost)
    return problem.improved(best, 100, 1e-6)


def _boost_db(bands: list[FittedBand], fs: float) -> float:
    """The largest gain of all the bands together."""
    return peak(in_series(cookbook(fs, **vars(band)) for band in bands))[1]


def _within_limit(bands: list[FittedBand], fs: float, most_boost: float) -> list[FittedBand]:
    """Scales the gains down until the total holds at every frequency, also between and beyond the points."""
    while (boost := _boost_db(bands, fs)) > most_boost:
        share = min(most_boost / boost, 0.999)
        bands = [replace(band, gain=math.trunc(1000 * share * band.gain) / 1000) for band in bands]
    return bands


def fit_bands(
    target: Target, fs: float, count: int, most_gain: float, most_q: float, most_boost: float = math.inf
) -> tuple[list[FittedBand], float]:
    """Fit `count` bands to the target. Returns them by rising frequency, and the overall gain in dB.

    `most_gain` limits the cut or boost of each band. `most_boost` limits the boost of all together, with
    and without the overall gain.
    """
    effort.heavy()
    problem = _Problem(target.below(fs), fs, most_gain, most_q, most_boost)
    best = _search(problem, count, 0)
    if problem.error_db(best) > 5 * _CLOSE_ENOUGH_DB:
        problem.penalty = min(problem.error_db(best), 0.5)
        other = _search(problem, count, 1)
        problem.penalty = max(min(problem.penalty, problem.error_db(other)), _LEAST_PENALTY)
        best = min(
            (problem.improved(guess, 100, 1e-6) for guess in (best, other)), key=lambda guess: guess.cost
        )
    bands = [
        FittedBand(
            kind,
            float(f"{fc:.5g}"),
            min(float(f"{q:.4g}"), most_q),
            float(np.clip(round(gain, 3), -most_gain, most_gain)),
        )
        for kind, fc, q, gain in zip(best.kinds, *problem.settings(best.kinds, best.x), strict=True)
    ]
    bands = _within_limit(sorted(bands, key=lambda band: band.fc), fs, most_boost)
    level = (problem.wanted - problem.levels(best.kinds, best.x).sum(axis=0)).mean()
    headroom = np.floor(1000 * (most_boost - _boost_db(bands, fs))) / 1000
    return bands, min(round(float(level), 3), float(headroom))
