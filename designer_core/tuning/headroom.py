"""How large the signals of a tuned filter can get, and how long it can ring, over its sampled ranges."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.aliases import sine_peak
from designer_core.filters.bank import INPUT, BlockDiagram, FilterStep, Mix, RateStep
from designer_core.filters.forms import pole_radius
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import Multirate
from designer_core.filters.response import Response
from designer_core.realisation.choosing.norms import Norms
from designer_core.tuning.diagram import TunedStep
from designer_core.tuning.forms import Gliding, TunedFir, TunedLoop, TunedSection, sampled
from designer_core.tuning.selection import Formula
from designer_core.tuning.symbols import samples_of

LARGEST_PEAK = 2.0**12
"""Beyond this, too few of 32 bits would be left for the signal."""
MARGIN = 2.0
"""For signals that are no tones, and values that move."""
_ANGLES = np.r_[np.geomspace(1e-5, 1, 40), np.pi - np.geomspace(2, 1e-4, 24)]
_DECAY_DB = 200.0
_SHORTEST_SILENCE = 256.0
_LONGEST_SILENCE = (1 << 32) - 1


@dataclass(frozen=True)
class Headroom:
    """The peaks of one step's signals, in units of full scale and with a margin."""

    inside: float
    leaving: float
    can_clip: bool = False
    """Whether a tone could saturate inside, though its own stage's output would hold it."""


def _state_gain(section: TunedSection, omega: Array, rows: Array) -> Array:
    """From the input to the larger of the states."""
    outputs = [(0.0, 1.0)] if section.order == 1 else [(0.0, 0.0, 1.0), (0.0, 1 / section.k, 0.0)]
    gains = [np.abs(sampled((TunedSection(section.g, gains, section.k),), omega, rows)) for gains in outputs]
    return np.asarray(np.max(gains, axis=0) / np.cos(omega / 2))


def _angles(formula: Formula, diagram: BlockDiagram, rows: Array) -> Array:
    """A row for each sample of the variables, with its resonances."""
    blocks = (step.block for step in diagram.steps if isinstance(step, TunedStep) and step.formula is formula)
    corners = [
        2 * np.arctan(samples_of(block.g)[rows]) for block in blocks if isinstance(block, TunedSection)
    ]
    return np.column_stack([np.tile(_ANGLES, (len(rows), 1)), *corners])


def headroom_of(diagram: BlockDiagram, input_peak: float = 1.0) -> list[Headroom]:
    """For each step. Within a stage the responses multiply; between stages, which move on their own, the peaks do."""
    result: list[Headroom] = []
    peaks: dict[int, float] = {}
    runs: dict[int, tuple[Formula, float, Array]] = {}
    for index, step in enumerate(diagram.steps):
        sources = [peaks[source] if source > INPUT else input_peak for source in step.sources]
        entering = inside = max(sources)
        can_clip = False
        if isinstance(step, TunedStep):
            rows = np.flatnonzero(step.formula.trace.allowed())
            omega, run = _angles(step.formula, diagram, rows), runs.get(step.sources[0])
            start, before = run[1:] if run and run[0] is step.formula else (entering, np.ones(omega.shape))
            after = before * _gain(step.block, omega, rows)
            runs[index], peaks[index] = (step.formula, start, after), start * float(after.max())
            if isinstance(step.block, TunedSection):
                states = before * _state_gain(step.block, omega, rows)
                inside = max(entering, start * float(states.max()))
                can_clip = bool((states / np.maximum(after, 1)).max() > LARGEST_PEAK)
        elif isinstance(step, FilterStep):
            peaks[index] = entering * float(
                np.abs(Response(step.filter, Norms(step.filter).omega).values).max()
            )
        elif isinstance(step, RateStep):
            peaks[index] = entering * sine_peak(Multirate((step.change,)))
        elif isinstance(step, Mix):
            peaks[index] = sum(abs(weight) * peak for weight, peak in zip(step.weights, sources, strict=True))
        inside, leaving = (min(MARGIN * max(peak, 2.0**-8), LARGEST_PEAK) for peak in (inside, peaks[index]))
        result.append(Headroom(inside, leaving, can_clip))
    return result


def _gain(block: Gliding, omega: Array, rows: Array) -> Array:
    if isinstance(block, TunedFir):
        return np.asarray(sum(np.abs(samples_of(tap)[rows, None]) for tap in block.taps if tap != 0))
    if isinstance(block, TunedLoop):
        return np.asarray(1 / (1 - np.abs(samples_of(block.coefficient)[rows, None])))
    return np.asarray(np.abs(sampled((block,), omega, rows)))


def silence_of(diagram: BlockDiagram) -> int:
    """After how many zeros it has died away, for any values. 0 if nothing rings, or it may ring for ever."""
    total, nepers, rings = _SHORTEST_SILENCE, _DECAY_DB / 20 * math.log(10), False
    for step in diagram.steps:
        if isinstance(step, TunedStep):
            if not step.formula.trace.allowed().all():
                return 0
            rings |= not isinstance(step.block, TunedFir)
            match step.block:
                case TunedFir(taps):
                    total += len(taps)
                case TunedLoop(length, coefficient):
                    total += length * nepers / (1 - np.abs(samples_of(coefficient)).max())
                case TunedSection():
                    g, k = samples_of(step.block.g), samples_of(step.block.k)
                    total += nepers * ((g + 1 / g) * (1 / k + k / 2)).max()
        elif isinstance(step, FilterStep):
            rings |= bool(pole_radius(step.filter))
            total += settling_samples(step.filter, _DECAY_DB, _LONGEST_SILENCE)
    return math.ceil(total) if rings and total < _LONGEST_SILENCE else 0
