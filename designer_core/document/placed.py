"""Hand-placed poles and zeros."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from designer_core import limits
from designer_core.designs.design import choice, only, whole
from designer_core.designs.parameter import Parameter, Value, Values
from designer_core.designs.result import DesignResult
from designer_core.document.sources import Controls, Designed, Imported, Scripted, number
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Roots, Taps, in_series, scaled
from designer_core.filters.gain import DB_PER_NEPER, Gain
from designer_core.filters.measure import peak
from designer_core.filters.polynomials import as_taps
from designer_core.filters.response import magnitude_db
from designer_core.filters.rootset import RootSet

POLE, ZERO = "pole", "zero"
HOLDS = (
    ("dc", "DC"),
    ("nyquist", "Nyquist"),
    ("peak", "The peak"),
    ("frequency", "A frequency"),
    ("none", "Nowhere"),
)
_HOLD = choice("hold", "Hold gain at", HOLDS, help="The level here stays put while roots move")
_DELAY = whole("delay", "Delay", 0, 0, limits.FIR_TAPS - 1, unit="samples", sweep=(0, 32))


@dataclass(frozen=True)
class Root:
    """A hand-placed pole or zero."""

    kind: str
    value: complex
    paired: bool = False
    """Whether its conjugate follows it."""
    mirrored: bool = False
    """Whether a zero follows it at 1/conj(value): all-pass for a pole, linear phase for a zero."""

    def positions(self) -> list[tuple[str, complex]]:
        """The kind and position of this root, then of the mirror image and conjugates that follow it."""
        roots = [(self.kind, self.value)]
        if self.mirrored and self.value:
            roots.append((ZERO, 1 / self.value.conjugate()))
        return roots + [(kind, value.conjugate()) for kind, value in roots if self.paired]


@dataclass(frozen=True)
class Placed:
    """A filter given by hand-placed roots, with its level held constant at one frequency while they move."""

    roots: tuple[Root, ...] = ()
    level_db: float = 0.0
    """The level at the frequency that `hold` names; for "none", the constant factor."""
    hold: str = "peak"
    hold_turns: float = 0.02
    """The held frequency as a fraction of the sample rate."""
    direction: complex = 1.0
    delay: int = 0
    recipe: Designed | Scripted | Imported | None = None
    """What the stage was before its roots were touched."""

    @cached_property
    def shape(self) -> Roots:
        """The roots before the level is set. A pole with its mirrored zero has unity gain."""
        tied = [root for root in self.roots if root.mirrored]
        images = [Root(ZERO, 1 / root.value.conjugate(), root.paired) for root in tied if root.value]
        factors = [
            abs(root.value) ** 2 if root.paired else -root.value.conjugate() for root in tied if root.value
        ]
        at_origin = sum(1 + root.paired for root in tied if not root.value)
        zeros, poles = (
            _root_set([root for root in (*self.roots, *images) if root.kind == kind]) for kind in (ZERO, POLE)
        )
        return Roots(zeros, poles, Gain.product(factors), self.delay + at_origin)

    @cached_property
    def _form(self) -> Filter:
        """The shape with a gain of order 1, in the form that runs best."""
        shape = self.shape
        limits.require_order(len(shape.poles))
        limits.require_taps(len(shape.zeros) + shape.delay + 1)
        if len(shape.poles) and len(shape.zeros) <= max(limits.IIR_ORDER, len(shape.poles)):
            return shape
        fir: Taps = as_taps(Roots(shape.zeros, gain=shape.gain / self._mean_gain, delay=shape.delay))
        return in_series([fir, Roots(poles=shape.poles)])

    @cached_property
    def _mean_gain(self) -> Gain:
        """The mean level of the zeros around the circle (Jensen's formula), which could overflow the taps."""
        return self.shape.gain * Gain.product(np.maximum(np.abs(self.shape.zeros.values), 1.0))

    def unscaled_db(self, hold: str) -> float:
        """The level of `shape` at the frequency that `hold` names."""
        if hold == "none":
            return 0.0
        if hold == "peak":
            removed = 0.0 if self._form is self.shape else self._mean_gain.log_magnitude * DB_PER_NEPER
            return peak(self._form)[1] + removed
        turns = {"dc": 0.0, "nyquist": 0.5}.get(hold, self.hold_turns)
        # At an angle of π in floating point, a zero at -1 would be missed by 1e-16.
        if np.abs(self.shape.reduced.zeros.values - cmath.exp(2j * math.pi * turns)).min(initial=1.0) < 1e-12:
            return -math.inf
        return float(magnitude_db(self.shape, np.array([2 * math.pi * turns]))[0])

    @cached_property
    def _scale(self) -> tuple[Gain, tuple[str, ...]]:
        for hold in (self.hold, "peak", "none"):
            if math.isfinite(level := self.unscaled_db(hold)):
                break
        warning = (
            f"the gain cannot be held at {dict(HOLDS)[self.hold].lower()}: a root lies on the circle there"
        )
        gain = Gain.from_log((self.level_db - level) / DB_PER_NEPER, self.direction)
        return gain, () if hold == self.hold else (warning.replace(" dc", " DC").replace(" nyq", " Nyq"),)

    def outcome(self, fs: float) -> DesignResult:
        """The filter, scaled to its level."""
        parameters, values = self.controls(fs)
        for parameter in parameters:
            parameter.checked(values[parameter.name])
        gain, warnings = self._scale
        return DesignResult(
            scaled(self._form, gain if self._form is self.shape else gain * self._mean_gain),
            warnings=warnings,
        )

    def controls(self, fs: float) -> Controls:
        """The parameters for level and delay that apply, and their values."""
        centre = 80.0 * round(self.level_db / 80)
        level = Parameter("gain", "Gain", 0.0, -1e5, 1e5, unit="dB", sweep=(centre - 40, centre + 40))
        where = Parameter(
            "at",
            "Frequency",
            fs / 50,
            -fs / 2,
            fs / 2,
            unit="Hz",
            sweep=(0, fs / 2),
            when=only("hold", "frequency"),
        )
        values: dict[str, Value] = {"hold": self.hold, "at": float(f"{self.hold_turns * fs:.13g}")}
        values |= {"gain": self.level_db, "delay": self.delay}
        parameters = tuple(p for p in (_HOLD, where, level, _DELAY) if p.applies(values))
        return parameters, {p.name: values[p.name] for p in parameters}

    def with_values(self, changes: Values, fs: float) -> "Placed":
        """A copy with these values changed. Changing where the level is held leaves the filter as it is."""
        changed = replace(self, delay=round(number(changes.get("delay", self.delay))))
        if "at" in changes:
            changed = replace(changed, hold_turns=number(changes["at"]) / fs)
        if "hold" in changes or "at" in changes:
            changed = changed.held_at(str(changes.get("hold", self.hold)), self._scale[0])
        return replace(changed, level_db=number(changes.get("gain", changed.level_db)))

    def held_at(self, hold: str, gain: Gain) -> "Placed":
        """The filter `gain` · `shape`, with its level held at `hold` from now on."""
        level = self.unscaled_db(hold) + gain.log_magnitude * DB_PER_NEPER
        if not gain.mantissa:
            raise InputError("the gain is zero, so there is no level to hold")
        level = level if math.isfinite(level) else self.level_db
        return replace(
            self, hold=hold, level_db=0.0 if abs(level) < 1e-11 else level, direction=gain.direction
        )


def _root_set(roots: list[Root]) -> RootSet:
    return RootSet(
        np.array([root.value for root in roots if not root.paired]),
        np.array([root.value for root in roots if root.paired]),
    )
