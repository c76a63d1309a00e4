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

_NUDGE = 1e-6
_LONGEST_STEP = 0.15
_SLIDER_PIXELS = 120.0
"""The pointer travels at least this far to take a slider from end to end."""
_BACK_HOME = 1e-3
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


def _roots(source: Designed | Scripted, fs: float, side: str) -> Roots | None:
    return _evaluated(source, fs, side)[1]


@dataclass(frozen=True)
class _Slider:
    """A variable as a place from 0 to 1, with no steps."""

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

    def place(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value(self, place: float) -> float:
        value = (
            self.low * (self.high / self.low) ** place
            if self.log
            else self.low + (self.high - self.low) * place
        )
        return min(max(float(value), self.low), self.high)


def _whole_circle(z: Array) -> Array:
    return 180 * z


@dataclass(frozen=True, eq=False)
class _Pose:
    """One setting of the sliders."""

    source: Designed | Scripted
    result: SourceResult
    roots: Roots
    root: complex
    places: Array
    slopes: Array
    """The pixels that the root moves over each slider's length, as x + jy; measured here or nearby."""
    lag: float = 0.0
    """The pixels by which the root stays behind the pointer."""


@dataclass(frozen=True, eq=False)
class Steering:
    """A root of a real filter is followed by the member of its pair that lies above the axis.

    The sliders settle where the root's distance from the pointer, and the pull of springs toward their first
    places, are together the least. So they depend on where the pointer is, and not on the way that it came.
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
    _poses: tuple[_Pose, _Pose] | None = None
    """The first and the present."""
    _moves: int = 0
    _is_prepared: bool = False

    @property
    def result(self) -> SourceResult | None:
        """Of `source`, once it has been steered."""
        return self._poses[1].result if self._poses else None

    def toward(self, pointer: complex, tolerance: float, steps: int) -> "Steering":
        """Gauss-Newton steps, until one lands within `tolerance` pixels of where it was headed.

        A slope costs a design. So the first step makes do with the last slopes, and renews one while the
        root lags: only then do they decide where the sliders settle.
        """
        if self._poses is None:
            return self._grabbed().toward(pointer, tolerance, steps)
        first, pose = self._poses
        aim = self._pixel(complex(pointer.real, max(pointer.imag, 0.0)) if is_real(first.roots) else pointer)
        if abs(aim - self._pixel(first.root)) < _BACK_HOME or not self.sliders:
            pose, steps = first, 0
        for count in range(steps):
            if count or (pose.lag > tolerance and not self._is_prepared):
                pose = self._with_slopes(pose, None if count else self._moves)
            if stepped := self._stepped(first, pose, aim, tries=8 if count else 1):
                pose, miss = stepped
                if miss < tolerance:
                    break
            elif count:
                break
        return replace(
            self,
            source=pose.source,
            root=pose.root,
            _poses=(first, pose),
            _moves=self._moves + 1,
            _is_prepared=False,
        )

    def prepared(self, tolerance: float) -> "Steering":
        """With that slope renewed ahead of time, so that the next move need not wait for it."""
        if self._poses is None or self._is_prepared or not self.sliders or self._poses[1].lag <= tolerance:
            return self
        first, pose = self._poses
        return replace(self, _poses=(first, self._with_slopes(pose, self._moves)), _is_prepared=True)

    def _rounded(self) -> "Steering":
        """With as few digits in the values that have moved as leave the root in its place."""
        if self._poses is None:
            return self
        (first, pose), here = self._poses, self._pixel(self.root)
        moved = [
            (slider, slider.value(place))
            for slider, before, place in zip(self.sliders, first.places, pose.places, strict=True)
            if place != before
        ]
        for digits in _DIGITS if moved else ():
            values = {e.name: min(max(float(f"{value:.{digits}g}"), e.low), e.high) for e, value in moved}
            result, roots = _evaluated(source := pose.source.with_values(values, self.fs), self.fs, self.side)
            if roots and self._alike(pose.roots, roots) and is_stable(roots) == is_stable(pose.roots):
                root = self._nearest(roots, here)[0]
                if abs(self._pixel(root) - here) < _UNSEEN_PIXELS:
                    pose = replace(pose, source=source, result=result, roots=roots, root=root)
                    return replace(self, source=source, root=root, _poses=(first, pose))
        return self

    def settled_at(self, pointer: complex) -> "Steering":
        return self.toward(pointer, _LAST_PIXELS, _LAST_STEPS)._rounded()

    def _grabbed(self) -> "Steering":
        result, roots = _evaluated(self.source, self.fs, self.side)
        if roots is None:
            raise InputError("this stage has no roots to steer")
        root = self._nearest(roots, self._pixel(_fold(self.root, is_real(roots))))[0]
        sliders, values = self._free_sliders(roots), self.source.controls(self.fs)[1]
        places = np.array([each.place(number(values[each.name])) for each in sliders])
        grabbed = replace(self, sliders=sliders)
        pose = _Pose(self.source, result, roots, root, places, np.zeros(len(sliders), complex))
        pose = grabbed._with_slopes(pose)
        return replace(grabbed, _poses=(pose, pose))

    def _pixel(self, z: complex) -> complex:
        return complex(self.to_pixels(np.asarray(z, complex)))

    def _moved(
        self, source: Designed | Scripted, sliders: Collection[_Slider], places: Collection[float]
    ) -> Designed | Scripted:
        values = {each.name: each.value(place) for each, place in zip(sliders, places, strict=True)}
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

    def _alike(self, roots: Roots, other: Roots | None) -> bool:
        return other is not None and (len(roots.poles), len(roots.zeros) + roots.delay) == (
            len(other.poles),
            len(other.zeros) + other.delay,
        )

    def _free_sliders(self, roots: Roots) -> tuple[_Slider, ...]:
        """A variable that is an order, a length or an index fails, or changes the order, when it is nudged."""
        parameters, values = self.source.controls(self.fs)
        free = []
        for each in parameters:
            if (
                each.is_number
                and not each.whole
                and each.name not in self.locked
                and each.span[0] < each.span[1]
            ):
                slider = _Slider.of(each, number(values[each.name]))
                place = slider.place(number(values[each.name]))
                nudged = [
                    _roots(self._moved(self.source, [slider], [place + side]), self.fs, self.side)
                    for side in (-_NUDGE, _NUDGE)
                    if 0 <= place + side <= 1
                ]
                if all(self._alike(roots, other) for other in nudged):
                    free.append(slider)
        return tuple(free)

    def _with_slopes(self, pose: _Pose, turn: int | None = None) -> _Pose:
        """Measured along every slider, or along the one mix of them whose turn it is.

        One slider in turn would make them tremble: a weak mix is a small difference of slopes of unequal ages.
        """
        here, slopes, ways = self._pixel(pose.root), pose.slopes, np.eye(len(pose.places))
        if turn is not None:
            inside = (pose.places > _NUDGE) & (pose.places < 1 - _NUDGE)
            mixes = np.linalg.eigh(np.outer(slopes[inside], slopes[inside].conj()).real)[1].T
            ways = np.vstack([mixes @ ways[inside], ways[~inside]])[[turn % len(ways)]]
        for way in ways:
            nudge, moving = _NUDGE if way @ (pose.places - 0.5) < 0 else -_NUDGE, np.flatnonzero(way)
            ends = (pose.places + nudge * way)[moving]
            other = _roots(
                self._moved(pose.source, [self.sliders[each] for each in moving], ends), self.fs, self.side
            )
            root = self._nearest(other, here)[0] if other and self._alike(pose.roots, other) else pose.root
            slope = (self._pixel(root) - here) / nudge if abs(root - pose.root) > 1e-14 else 0
            slopes = slopes + (slope - slopes @ way) * way
        return replace(pose, slopes=slopes)

    def _stepped(self, first: _Pose, pose: _Pose, aim: complex, tries: int) -> tuple[_Pose, float] | None:
        """With the pixels by which the step fell short or went astray."""
        places, here, springs = pose.places, self._pixel(pose.root), _springs(first.slopes)

        def strain(pixel: complex, at: Array) -> Array:
            return np.array([(aim - pixel).real, (aim - pixel).imag, *springs @ (first.places - at)])

        before = strain(here, places)
        step = _least_step(np.vstack([pose.slopes.real, pose.slopes.imag, springs]), places, before)
        headed = here + complex(pose.slopes @ step)
        step *= min(1.0, _LONGEST_STEP / (np.abs(step).max() or 1))
        for _ in range(tries if np.abs(step).max() > 1e-10 else 0):
            ends = np.clip(places + step, 0, 1)
            moving = np.flatnonzero(np.abs(ends - places) > 1e-13)
            source = self._moved(pose.source, [self.sliders[each] for each in moving], ends[moving])
            result, other = _evaluated(source, self.fs, self.side)
            if (
                other
                and self._alike(pose.roots, other)
                and (is_stable(other) or not (self.keep_stable and is_stable(pose.roots)))
            ):
                expected = here + complex(pose.slopes @ (ends - places))
                root, rival = self._nearest(other, expected)
                pixel = self._pixel(root)
                # Only a root that is clearly the nearest to where ours was heading can be ours.
                is_ours = abs(pixel - expected) < 0.3 * rival or abs(pixel - here) < 0.2
                if is_ours and np.linalg.norm(strain(pixel, ends)) < np.linalg.norm(before):
                    return _Pose(source, result, other, root, ends, pose.slopes, abs(aim - headed)), abs(
                        pixel - headed
                    )
            step /= 2.5
        return None


def _fold(value: complex, folded: bool) -> complex:
    return complex(value.real, abs(value.imag)) if folded else value


def _springs(slopes: Array) -> Array:
    """None on a mix of sliders that moves the root briskly; the less a mix moves it, the stiffer."""
    strengths, mixes = np.linalg.eigh(np.outer(slopes, slopes.conj()).real)
    return np.asarray(np.sqrt(np.maximum(_SLIDER_PIXELS**2 - strengths, 0))[:, None] * mixes.T)


def _least_step(slopes: Array, places: Array, gaps: Array) -> Array:
    """A slider that is at its end, and would pass it, is left out."""
    step, usable = np.zeros(len(places)), slopes[:2].any(axis=0)
    while usable.any():
        step[usable] = np.linalg.lstsq(slopes[:, usable], gaps, rcond=1e-9)[0]
        blocked = ((places <= 1e-12) & (step < 0)) | ((places >= 1 - 1e-12) & (step > 0))
        if not blocked.any():
            break
        usable &= ~blocked
        step[:] = 0
    return step


def locus(source: Designed | Scripted, fs: float, parameter: Parameter, side: str = "") -> list[complex]:
    """Where the poles and zeros go over the range of one slider."""
    places: list[complex] = []
    for value in dict.fromkeys(
        parameter.value_at(place) for place in np.linspace(0, 1, _LOCUS_POINTS).tolist()
    ):
        if roots := _roots(source.with_values({parameter.name: value}, fs), fs, side):
            places += [*roots.poles.values.tolist(), *roots.zeros.values.tolist()]
    return places
