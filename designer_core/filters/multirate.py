"""Filters that change the sample rate.

A `Multirate` is not a `Filter`, since it has no transfer function. Code that can take either asks for a `System`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, convolve
from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Branches, Filter, Roots, Taps, degrees, in_series


@dataclass(frozen=True)
class RateChange:
    """Insert zeros by `up`, filter at that rate, keep every `down`-th. The filter includes the gain of `up`."""

    filter: Filter
    up: int = 1
    down: int = 1

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.up, self.down)

    @property
    def is_plain(self) -> bool:
        return self.up == self.down == 1


@dataclass(frozen=True)
class Multirate:
    """A chain of filters, of which at least one changes the rate."""

    steps: tuple[RateChange, ...]


System: TypeAlias = Filter | Multirate


def steps_of(system: System) -> tuple[RateChange, ...]:
    """Its steps. A plain filter is one."""
    return system.steps if isinstance(system, Multirate) else (RateChange(system),)


def ratio_of(system: System) -> Fraction:
    """Output samples for each input sample."""
    return math.prod((step.ratio for step in steps_of(system)), start=Fraction(1))


def with_relative_rates(system: System) -> Iterator[tuple[RateChange, Fraction]]:
    """Each step, with the rate that reaches it as a multiple of the input's."""
    rate = Fraction(1)
    for step in steps_of(system):
        yield step, rate
        rate *= step.ratio


def highest_relative_rate(system: System) -> Fraction:
    """The highest rate at which a filter of it works, as a multiple of the input's."""
    return max(rate * step.up for step, rate in with_relative_rates(system))


def require_runnable(system: System) -> None:
    """One input sample must not become more samples than memory holds."""
    limits.require_at_most(
        float(highest_relative_rate(system)),
        limits.INNER_RATE,
        "the highest rate inside the design, over its input's,",
    )


def period_of(system: System) -> int:
    """After how many input samples every step is in the same phase again."""
    return math.lcm(*((rate * step.ratio).denominator for step, rate in with_relative_rates(system)))


def at_one_rate(system: System, what: str = "this") -> Filter:
    """The filter itself, or an error that says that `what` needs one rate."""
    if isinstance(system, Multirate):
        raise InputError(f"{what} needs a filter with one sample rate, but the design changes its rate")
    return system


def stage_product(system: System) -> Filter:
    """All its filters in series, for what does not depend on their rates: order, stability, being real."""
    return in_series(step.filter for step in system.steps) if isinstance(system, Multirate) else system


def chained(systems: Iterable[System]) -> System:
    """One after another. A bare change of rate and the filter on its faster side become one polyphase step."""
    systems = list(systems)
    if len(plain := [system for system in systems if not isinstance(system, Multirate)]) == len(systems):
        return in_series(plain)
    fused: list[RateChange] = []
    for step in (step for system in systems for step in steps_of(system)):
        while fused and (both := _fused(fused[-1], step)):
            step = both
            fused.pop()
        fused.append(step)
    steps: list[RateChange] = []
    for step in fused:
        if steps and steps[-1].is_plain and step.is_plain:
            step = RateChange(in_series([steps.pop().filter, step.filter]))
        steps.append(step)
    if all(step.is_plain for step in steps):
        return in_series(step.filter for step in steps)
    return Multirate(tuple(step for step in steps if step != RateChange(IDENTITY)))


def _fused(first: RateChange, second: RateChange) -> RateChange | None:
    if second.filter == IDENTITY and second.up == 1:
        return replace(first, down=first.down * second.down)
    if first.filter == IDENTITY and first.down == 1:
        return replace(second, up=first.up * second.up)
    return None


def tone_angles(system: System, omega: Array) -> Iterator[tuple[RateChange, Array, float]]:
    """Each step, the angles at which tones meet its filter, and that filter's sample in input samples.

    Of the images that inserted zeros make, the lowest counts as the tone.
    """
    for step, rate in with_relative_rates(system):
        if step.up > 1:
            omega = np.where(np.abs(omega) > np.pi * (1 + 1e-12), folded(omega), omega) / step.up
        yield step, omega, float(1 / (rate * step.up))
        omega = omega * step.down


def folded(omega: Array) -> Array:
    """The same angles, from -π to π."""
    return np.asarray(omega - math.tau * np.round(omega / math.tau))


def is_running_sum(step: RateChange) -> bool:
    """Whether it is a CIC: integrators at the fast rate, and combs at the slow one."""
    filter_, factor = step.filter, step.up * step.down
    if not isinstance(filter_, Taps) or not len(filter_.cancelled) or min(step.up, step.down) > 1:
        return False
    length, rest = divmod(len(filter_.taps) - 1, len(filter_.cancelled))
    if rest or (length + 1) % factor or not (filter_.cancelled.values == 1).all():
        return False
    shape = reduce(convolve, [np.ones(length + 1)] * len(filter_.cancelled))
    return bool(np.abs(filter_.taps - filter_.taps[0] * shape).max() <= 1e-11 * np.abs(filter_.taps).max())


def all_pass_phases(step: RateChange) -> tuple[Array, Array] | None:
    """For an all-pass half-band, the coefficients a of (a + 1/z) / (1 + a/z) in each branch at the slow rate.

    The first branch is the one with the delay.
    """
    if not isinstance(step.filter, Branches) or step.up * step.down != 2 or len(step.filter.branches) != 2:
        return None
    phases = []
    for branch, delay in zip(step.filter.branches, (1, 0), strict=True):
        if not isinstance(branch, Roots) or branch.delay != delay or len(branch.poles.singles):
            return None
        poles = branch.poles.pairs
        mirrored = len(branch.zeros) == 2 * len(poles) == 2 * len(branch.zeros.pairs) and np.allclose(
            np.sort(np.abs(branch.zeros.pairs) ** -1.0), np.sort(np.abs(poles)), rtol=1e-12, atol=0
        )
        on_axis = mirrored and not (poles.real.any() or branch.zeros.pairs.real.any())
        if not on_axis or not np.isclose(branch.gain.value, np.prod(np.abs(poles) ** 2), rtol=1e-9, atol=0):
            return None
        phases.append(np.sort(np.abs(poles) ** 2))
    return phases[0], phases[1]


def multiplies(steps: Iterable[RateChange]) -> float:
    """For each input sample, built polyphase. Coefficients of 0 and ±1 are free; symmetry earns nothing."""
    return float(sum(rate * _multiplies(step) for step, rate in with_relative_rates(Multirate(tuple(steps)))))


def _multiplies(step: RateChange) -> Fraction:
    def costly(values: Array) -> int:
        return int(np.count_nonzero((values != 0) & (np.abs(values) != 1)))

    filter_ = step.filter
    if is_running_sum(step) and isinstance(filter_, Taps):
        return costly(filter_.taps[:1]) * min(step.ratio, Fraction(1))  # its gain, at the slow rate
    if isinstance(filter_, Taps):
        return Fraction(costly(filter_.taps), step.down)
    if (phases := all_pass_phases(step)) and isinstance(filter_, Branches):
        return Fraction(sum(map(len, phases)) + costly(np.array(filter_.weights[:1])) * step.up, step.down)
    return Fraction(0 if filter_ == IDENTITY else (sum(degrees(filter_)) + 1) * step.up)
