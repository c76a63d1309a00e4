"""Moving a stage's variables so that one of its roots follows the pointer. It knows no design in particular."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.parameter import Parameter
from designer_core.document.channels.branching import one_side
from designer_core.document.evaluation import evaluate_source
from designer_core.document.placed import POLE
from designer_core.document.sources import Designed, Scripted, SourceResult, number
from designer_core.errors import InputError
from designer_core.filters.forms import Roots, is_real, is_stable
from designer_core.filters.zeros import findable_roots
from designer_core.processes import effort

_DELTA = 1e-6
_LONGEST_STEP = 0.15
_SLIDER_PIXELS = 120.0
"""The pointer travels at least this far to take a slider from end to end."""
_AT_START_PIXELS = 1e-3
_SAME_ROOT = 1e-7
_LAST_PIXELS, _LAST_STEPS = 1e-3, 40
_DIGITS, _UNSEEN_PIXELS = (4, 5, 6), 0.02
_LOCUS_POINTS = 120


def _evaluated(source: Designed | Scripted, fs: float, side: str) -> tuple[SourceResult, Roots | None]:
    effort.checkpoint()
    result = evaluate_source(source, fs)
    try:
        return result, findable_roots(one_side(result.outcome, side).filter) if result.outcome else None
    except InputError:
        return result, None


@dataclass(frozen=True)
class _Slider:
    """A variable as a continuous position from 0 to 1."""

    name: str
    low: float
    high: float
    log: bool

    @staticmethod
    def of(parameter: Parameter, value: float) -> "_Slider":
        low, high = parameter.span
        return _Slider(
            parameter.name, min(low, value), max(high, value), parameter.log and min(low, value) > 0
        )

    def position(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value(self, position: float) -> float:
        low, high = self.low, self.high
        value = low * (high / low) ** position if self.log else low + (high - low) * position
        return min(max(float(value), low), high)


def _whole_circle(z: Array) -> Array:
    return 180 * z


@dataclass(frozen=True, eq=False)
class _State:
    """One setting of the sliders, with the design that it gives."""

    source: Designed | Scripted
    result: SourceResult
    roots: Roots
    root: complex
    positions: Array
    slopes: Array
    """The Jacobian, in pixels (x + jy) for each slider's length; measured here or nearby."""
    lag: float = 0.0
    """The pixels by which the root stays behind the pointer."""


@dataclass(frozen=True, eq=False)
class Steering:
    """The drag of one root. A conjugate pair is followed by its member above the axis.

    The sliders minimise the root's distance from the pointer plus a penalty on leaving their first positions.
    So they depend on where the pointer is, and not on the path that it took.
    """

    source: Designed | Scripted
    fs: float
    kind: str
    root: complex
    locked: frozenset[str] = frozenset()
    keep_stable: bool = True
    to_pixels: Callable[[Array], Array] = _whole_circle
    side: str = ""
    """Whose roots they are, for a pair that gives both outputs."""
    sliders: tuple[_Slider, ...] = ()
    """Those that may move."""
    _states: tuple[_State, _State] | None = None
    """The first and the present."""
    _moves: int = 0
    _is_prepared: bool = False

    @property
    def result(self) -> SourceResult | None:
        """The evaluation of `source`, once it has been steered."""
        return self._states[1].result if self._states else None

    def toward(self, pointer: complex, tolerance: float, steps: int) -> "Steering":
        """Take Gauss-Newton steps toward the pointer, until one lands within `tolerance` pixels of its prediction.

        Each slope costs a design, so the first step reuses the last slopes. It renews one while the root lags,
        since only then do they decide where the sliders end up.
        """
        if self._states is None:
            return self._started().toward(pointer, tolerance, steps)
        first, state = self._states
        aim = self._pixel(complex(pointer.real, max(pointer.imag, 0.0)) if is_real(first.roots) else pointer)
        if abs(aim - self._pixel(first.root)) < _AT_START_PIXELS or not self.sliders:
            state, steps = first, 0
        for count in range(steps):
            if count or (state.lag > tolerance and not self._is_prepared):
                state = self._with_slopes(state, None if count else self._moves)
            if stepped := self._stepped(first, state, aim, tries=8 if count else 1):
                state, miss = stepped
                if miss < tolerance:
                    break
            elif count:
                break
        return replace(
            self,
            source=state.source,
            root=state.root,
            _states=(first, state),
            _moves=self._moves + 1,
            _is_prepared=False,
        )

    def prepared(self, tolerance: float) -> "Steering":
        """Renew that slope ahead of time, so that the next move need not wait for it."""
        if self._states is None or self._is_prepared or not self.sliders or self._states[1].lag <= tolerance:
            return self
        first, state = self._states
        return replace(self, _states=(first, self._with_slopes(state, self._moves)), _is_prepared=True)

    def _rounded(self) -> "Steering":
        """Round the values that have moved to as few digits as leave the root where it is."""
        if self._states is None:
            return self
        (first, state), here = self._states, self._pixel(self.root)
        moved = [
            (slider, slider.value(position))
            for slider, before, position in zip(self.sliders, first.positions, state.positions, strict=True)
            if position != before
        ]
        for digits in _DIGITS if moved else ():
            values = {e.name: min(max(float(f"{value:.{digits}g}"), e.low), e.high) for e, value in moved}
            source = state.source.with_values(values, self.fs)
            result, roots = _evaluated(source, self.fs, self.side)
            if roots and self._same_size(state.roots, roots) and is_stable(roots) == is_stable(state.roots):
                root = self._nearest(roots, here)[0]
                if abs(self._pixel(root) - here) < _UNSEEN_PIXELS:
                    state = replace(state, source=source, result=result, roots=roots, root=root)
                    return replace(self, source=source, root=root, _states=(first, state))
        return self

    def finished_at(self, pointer: complex) -> "Steering":
        """End the drag: converge on the pointer, and round the values."""
        return self.toward(pointer, _LAST_PIXELS, _LAST_STEPS)._rounded()

    def _started(self) -> "Steering":
        result, roots = _evaluated(self.source, self.fs, self.side)
        if roots is None:
            raise InputError("this stage has no roots to steer")
        upper = complex(self.root.real, abs(self.root.imag)) if is_real(roots) else self.root
        root = self._nearest(roots, self._pixel(upper))[0]
        sliders, values = self._free_sliders(roots), self.source.controls(self.fs)[1]
        positions = np.array([s.position(number(values[s.name])) for s in sliders])
        started = replace(self, sliders=sliders)
        state = _State(self.source, result, roots, root, positions, np.zeros(len(sliders), complex))
        state = started._with_slopes(state)
        return replace(started, _states=(state, state))

    def _pixel(self, z: complex) -> complex:
        return complex(self.to_pixels(np.asarray(z, complex)))

    def _moved(
        self, source: Designed | Scripted, sliders: Collection[_Slider], positions: Collection[float]
    ) -> Designed | Scripted:
        values = {s.name: s.value(position) for s, position in zip(sliders, positions, strict=True)}
        return source.with_values(values, self.fs)

    def _nearest(self, roots: Roots, pixel: complex) -> tuple[complex, float]:
        """The root nearest to a pixel, and the pixels from there to the next that is not in the same place."""
        values = (roots.poles if self.kind == POLE else roots.zeros).values
        values = values.real + 1j * np.abs(values.imag) if is_real(roots) else values
        if not len(values):
            raise InputError(f"this stage has no {self.kind} to steer")
        distances = np.abs(self.to_pixels(values) - pixel)
        nearest = values[distances.argmin()]
        return complex(nearest), float(distances[np.abs(values - nearest) > _SAME_ROOT].min(initial=np.inf))

    def _same_size(self, roots: Roots, other: Roots | None) -> bool:
        return other is not None and (len(roots.poles), len(roots.zeros) + roots.delay) == (
            len(other.poles),
            len(other.zeros) + other.delay,
        )

    def _free_sliders(self, roots: Roots) -> tuple[_Slider, ...]:
        """The sliders that may move. An order, length or index is known by failing, or changing the order, if moved."""
        parameters, values = self.source.controls(self.fs)
        free = []
        for p in parameters:
            if p.is_number and not p.whole and p.name not in self.locked and p.span[0] < p.span[1]:
                slider = _Slider.of(p, number(values[p.name]))
                position = slider.position(number(values[p.name]))
                perturbed = [
                    _evaluated(self._moved(self.source, [slider], [position + side]), self.fs, self.side)[1]
                    for side in (-_DELTA, _DELTA)
                    if 0 <= position + side <= 1
                ]
                if all(self._same_size(roots, other) for other in perturbed):
                    free.append(slider)
        return tuple(free)

    def _with_slopes(self, state: _State, turn: int | None = None) -> _State:
        """Measure the slopes along every slider, or along the one principal direction that `turn` selects.

        Renewing one slider at a time would cause jitter: a weak direction is a small difference of old and new slopes.
        """
        here, slopes, axes = self._pixel(state.root), state.slopes, np.eye(len(state.positions))
        if turn is not None:
            inside = (state.positions > _DELTA) & (state.positions < 1 - _DELTA)
            eigenvectors = np.linalg.eigh(np.outer(slopes[inside], slopes[inside].conj()).real)[1].T
            axes = np.vstack([eigenvectors @ axes[inside], axes[~inside]])[[turn % len(axes)]]
        for axis in axes:
            delta, moving = _DELTA if axis @ (state.positions - 0.5) < 0 else -_DELTA, np.flatnonzero(axis)
            ends = (state.positions + delta * axis)[moving]
            source = self._moved(state.source, [self.sliders[index] for index in moving], ends)
            other = _evaluated(source, self.fs, self.side)[1]
            root = state.root
            if other and self._same_size(state.roots, other):
                root = self._nearest(other, here)[0]
            slope = (self._pixel(root) - here) / delta if abs(root - state.root) > 1e-14 else 0
            slopes = slopes + (slope - slopes @ axis) * axis
        return replace(state, slopes=slopes)

    def _stepped(self, first: _State, state: _State, aim: complex, tries: int) -> tuple[_State, float] | None:
        """One step with backtracking: the new state, and its distance in pixels from the prediction."""
        positions, here, penalty = state.positions, self._pixel(state.root), _regulariser(first.slopes)

        def residual(pixel: complex, trial: Array) -> Array:
            return np.array([(aim - pixel).real, (aim - pixel).imag, *penalty @ (first.positions - trial)])

        before = residual(here, positions)
        step = _least_step(np.vstack([state.slopes.real, state.slopes.imag, penalty]), positions, before)
        headed = here + complex(state.slopes @ step)
        step *= min(1.0, _LONGEST_STEP / (np.abs(step).max() or 1))
        for _ in range(tries if np.abs(step).max() > 1e-10 else 0):
            ends = np.clip(positions + step, 0, 1)
            moving = np.flatnonzero(np.abs(ends - positions) > 1e-13)
            source = self._moved(state.source, [self.sliders[index] for index in moving], ends[moving])
            result, other = _evaluated(source, self.fs, self.side)
            if (
                other
                and self._same_size(state.roots, other)
                and (is_stable(other) or not (self.keep_stable and is_stable(state.roots)))
            ):
                expected = here + complex(state.slopes @ (ends - positions))
                root, runner_up = self._nearest(other, expected)
                pixel = self._pixel(root)
                # Only a root that is clearly the nearest to where ours was heading can be ours.
                is_ours = abs(pixel - expected) < 0.3 * runner_up or abs(pixel - here) < 0.2
                if is_ours and np.linalg.norm(residual(pixel, ends)) < np.linalg.norm(before):
                    lag = abs(aim - headed)
                    return _State(source, result, other, root, ends, state.slopes, lag), abs(pixel - headed)
            step /= 2.5
        return None


def _regulariser(slopes: Array) -> Array:
    """Rows that penalise moving the sliders, most in the directions that move the root least."""
    strengths, axes = np.linalg.eigh(np.outer(slopes, slopes.conj()).real)
    return np.asarray(np.sqrt(np.maximum(_SLIDER_PIXELS**2 - strengths, 0))[:, None] * axes.T)


def _least_step(slopes: Array, positions: Array, gaps: Array) -> Array:
    """The least-squares step. A slider that is at its end, and would pass it, is left out."""
    step, usable = np.zeros(len(positions)), slopes[:2].any(axis=0)
    while usable.any():
        step[usable] = np.linalg.lstsq(slopes[:, usable], gaps, rcond=1e-9)[0]
        blocked = ((positions <= 1e-12) & (step < 0)) | ((positions >= 1 - 1e-12) & (step > 0))
        if not blocked.any():
            break
        usable &= ~blocked
        step[:] = 0
    return step


def locus(source: Designed | Scripted, fs: float, parameter: Parameter, side: str = "") -> list[complex]:
    """The root locus: where the poles and zeros go over the range of one slider."""
    points: list[complex] = []
    for value in dict.fromkeys(
        parameter.value_at(fraction) for fraction in np.linspace(0, 1, _LOCUS_POINTS).tolist()
    ):
        if roots := _evaluated(source.with_values({parameter.name: value}, fs), fs, side)[1]:
            points += [*roots.poles.values.tolist(), *roots.zeros.values.tolist()]
    return points
