"""How large the signals of a tuned filter can get, and how long it can ring, over its sampled ranges."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.building.build import THE_INPUT
from designer_core.building.choosing.survey import Survey
from designer_core.filters.forms import pole_radius
from designer_core.filters.measure import settling_samples
from designer_core.filters.response import Response
from designer_core.tuning.forms import Gliding, TunedFir, TunedLoop, TunedSection, Untuned, sampled
from designer_core.tuning.selection import Formula
from designer_core.tuning.symbols import samples_of
from designer_core.tuning.wiring import Join, Step, Wiring

MOST_REACH = 2.0**12
"""Beyond this, too few of 32 bits would be left for the signal."""
_MARGIN = 2.0
"""For signals that are no tones, and values that move."""
_ANGLES = np.r_[np.geomspace(1e-5, 1, 40), np.pi - np.geomspace(2, 1e-4, 24)]
_DECAY_DB = 200.0
_SHORTEST_SILENCE = 256.0
_LONGEST_SILENCE = (1 << 32) - 1


@dataclass(frozen=True)
class Reach:
    """In units of full scale."""

    entering: float
    inside: float
    leaving: float
    can_clip: bool = False
    """Whether a tone could saturate inside, though its own stage's output would hold it."""


def _state_gain(section: TunedSection, omega: Array, rows: Array) -> Array:
    """From the input to the larger of the states."""
    outputs = [(0.0, 1.0)] if section.order == 1 else [(0.0, 0.0, 1.0), (0.0, 1 / section.k, 0.0)]
    gains = [np.abs(sampled((TunedSection(section.g, each, section.k),), omega, rows)) for each in outputs]
    return np.asarray(np.max(gains, axis=0) / np.cos(omega / 2))


def _angles(formula: Formula, steps: list[Step], rows: Array) -> Array:
    """A row for each sample, with its resonances."""
    parts = (each.part for each in steps if each.formula is formula)
    corners = [2 * np.arctan(samples_of(each.g)[rows]) for each in parts if isinstance(each, TunedSection)]
    return np.column_stack([np.tile(_ANGLES, (len(rows), 1)), *corners])


def reaches_of(wiring: Wiring) -> list[Reach]:
    """Within a stage the responses multiply. Between stages, which move on their own, the peaks do."""
    found: list[Reach] = []
    peaks = {THE_INPUT: 1.0}
    runs: dict[int, tuple[Formula, float, Array]] = {}
    for at, step in enumerate(wiring.steps):
        part, entering = step.part, max(peaks[each] for each in step.sources)
        inside, can_clip = entering, False
        if isinstance(part, Untuned):
            peaks[at] = entering * float(
                np.abs(Response(part.filter, Survey(part.filter).omega).values).max()
            )
        elif isinstance(part, Join):
            peaks[at] = sum(abs(w) * peaks[each] for w, each in zip(part.weights, step.sources, strict=True))
        else:
            assert step.formula is not None
            rows = np.flatnonzero(step.formula.trace.allowed())
            omega, run = _angles(step.formula, wiring.steps, rows), runs.get(step.sources[0])
            start, before = run[1:] if run and run[0] is step.formula else (entering, np.ones(omega.shape))
            after = before * _gain(part, omega, rows)
            runs[at], peaks[at] = (step.formula, start, after), start * float(after.max())
            if isinstance(part, TunedSection):
                states = before * _state_gain(part, omega, rows)
                inside = max(entering, start * float(states.max()))
                can_clip = bool((states / np.maximum(after, 1)).max() > MOST_REACH)
        sizes = (min(_MARGIN * max(each, 2.0**-8), MOST_REACH) for each in (entering, inside, peaks[at]))
        found.append(Reach(*sizes, can_clip))  # type: ignore[call-arg, arg-type]
    return found


def _gain(part: Gliding, omega: Array, rows: Array) -> Array:
    if isinstance(part, TunedFir):
        return np.asarray(sum(np.abs(samples_of(each)[rows, None]) for each in part.taps if each != 0))
    if isinstance(part, TunedLoop):
        return np.asarray(1 / (1 - np.abs(samples_of(part.coefficient)[rows, None])))
    return np.asarray(np.abs(sampled((part,), omega, rows)))


def _rings(step: Step) -> bool:
    part = step.part
    return (
        bool(pole_radius(part.filter))
        if isinstance(part, Untuned)
        else isinstance(part, TunedSection | TunedLoop)
    )


def silence_of(wiring: Wiring) -> int:
    """After how many zeros it has died away, for any values. 0 if nothing rings, or it may ring for ever."""
    if not any(_rings(step) for step in wiring.steps):
        return 0
    total, nepers = _SHORTEST_SILENCE, _DECAY_DB / 20 * math.log(10)
    for step in wiring.steps:
        if step.formula and not step.formula.trace.allowed().all():
            return 0
        match step.part:
            case Untuned(filter_):
                total += settling_samples(filter_, _DECAY_DB, _LONGEST_SILENCE)
            case TunedFir(taps):
                total += len(taps)
            case TunedLoop(length, coefficient):
                total += length * nepers / (1 - np.abs(samples_of(coefficient)).max())
            case TunedSection():
                g, k = samples_of(step.part.g), samples_of(step.part.k)
                total += nepers * ((g + 1 / g) * (1 / k + k / 2)).max()
    return math.ceil(total) if total < _LONGEST_SILENCE else 0
