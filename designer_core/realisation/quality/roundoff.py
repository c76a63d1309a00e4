"""What rounding the signal does inside a design with one output, found by running it."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.filters.aliases import sine_peak
from designer_core.filters.bank import paths_of
from designer_core.filters.forms import degrees, pole_radius
from designer_core.filters.measure import peak, settling_samples
from designer_core.filters.multirate import (
    Multirate,
    System,
    all_pass_phases,
    highest_relative_rate,
    ratio_of,
    stage_product,
)
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.error import representable
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.processors import processor_for

_WATCHED = 4096
_LONGEST_WAIT = 1 << 19
_PRODUCTS = 2_000_000_000


@dataclass(frozen=True)
class LimitCycle:
    """What is left at the output in silence."""

    steps: int
    """Its peak, in least significant bits."""
    period: int | None
    """In samples: 1 for an output that sticks, None if it is too long to tell."""


def _run(realisation: Realisation, block: Array) -> Array:
    return processor_for(realisation.design, len(block), realisation.arithmetic, realisation=realisation)(
        block
    )


def _safe_level(rounded: System) -> float:
    return float(10 ** (min(0.0, round(-peak(rounded)[1], 9)) / 20))


def _safe_noise(rounded: System, count: int, seed: int) -> Array:
    level = _safe_level(rounded) / 4
    return np.random.default_rng(seed).uniform(-level, level, (1, count))


def _inputs_for(system: System, outputs: int) -> int:
    return min(
        math.ceil(outputs / ratio_of(system)), _LONGEST_WAIT, math.ceil(1e8 / highest_relative_rate(system))
    )


def _settling(system: System, decay_db: float) -> int:
    if isinstance(system, Multirate):
        return settling_samples(system, decay_db, math.ceil(_LONGEST_WAIT / highest_relative_rate(system)))
    length = degrees(system)[0] + 1
    return max(min(settling_samples(system, decay_db, _LONGEST_WAIT), _PRODUCTS // length), length)


def noise_floor_db(realisation: Realisation) -> float:
    """The rms error against exact arithmetic with the same coefficients, for noise 12 dB below the safe level."""
    start = _settling(rounded := realisation.responses[0], 40.0)
    signal = representable(
        _safe_noise(rounded, start + _inputs_for(rounded, 8 * _WATCHED), 0), realisation.arithmetic
    )
    error = (_run(realisation, signal) - processor_for(rounded)(signal))[0, int(start * ratio_of(rounded)) :]
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.mean(np.abs(error) ** 2)))


def steady_error(realisation: Realisation) -> float:
    """How far from the exact output a constant input leaves the filter, over the most that the constant can give."""
    exact, arithmetic = paths_of(realisation.design)[0], realisation.arithmetic
    levels = representable(
        np.array([[0.78], [0.41], [-0.57]]) * _safe_level(realisation.responses[0]), arithmetic
    )
    steps = np.repeat(levels, _settling(exact, 60.0) + _inputs_for(exact, 64), axis=1)
    errors = np.abs(
        (_run(realisation, steps) - processor_for(exact, len(steps))(steps))[:, -64:].mean(axis=1)
    )
    errors = np.maximum(errors - 4 / arithmetic.full_scale, 0) if arithmetic.is_fixed else errors
    return float((errors / np.maximum(np.abs(levels[:, 0]), 1e-30)).max() / max(sine_peak(exact), 1e-30))


def limit_cycle(realisation: Realisation) -> LimitCycle | None:
    """The largest output that remains in silence after some bursts of noise, quiet ones and ones that overflow."""
    design, arithmetic, rounded = realisation.design, realisation.arithmetic, realisation.responses[0]
    if isinstance(design, Multirate):  # the other steps are FIRs, or all-passes that fall silent
        filters = (
            step.filter for step in design.steps if pole_radius(step.filter) and not all_pass_phases(step)
        )
        cycles = (limit_cycle(realise(filter_, arithmetic)) for filter_ in filters)
        return max(filter(None, cycles), key=lambda cycle: cycle.steps, default=None)
    if not (arithmetic.is_fixed and (radius := pole_radius(stage_product(rounded)))):
        return None
    silence = np.zeros((1, _settling(rounded, 6.0 * arithmetic.fraction_bits + 80) + _WATCHED))
    bursts = [_safe_noise(rounded, 2000, seed) / 2**seed for seed in range(5)]
    bursts += list(
        np.random.default_rng(0).uniform(-1, 1, (int(np.clip(1e6 // silence.size, 3, 60)), 1, 200))
    )
    tails = (
        _run(realisation, np.hstack([burst, silence]))[0, -_WATCHED:] * arithmetic.full_scale
        for burst in bursts
    )
    worst = max(tails, key=lambda tail: float(np.abs(tail).max()))
    if not worst.any():
        return None
    period = next((lag for lag in range(1, _WATCHED // 2) if np.array_equal(worst[lag:], worst[:-lag])), None)
    steps, ringing = round(np.abs(worst).max()), arithmetic.full_scale * radius ** (silence.size - _WATCHED)
    return None if period is None and steps <= ringing else LimitCycle(steps, period)
