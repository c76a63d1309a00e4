"""What rounding the signal does inside a filter, found by running it."""

import math
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.quality.assessment import assess, quantised
from designer_core.building.running.rates import chain_processor
from designer_core.filters.aliases import sine_peak
from designer_core.filters.forms import degrees, pole_radius
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import (
    Multirate,
    System,
    all_pass_phases,
    highest_relative_rate,
    ratio_of,
    stage_product,
)

_WATCHED = 4096
_LONGEST_WAIT = 1 << 19
_PRODUCTS = 2_000_000_000


@dataclass(frozen=True)
class LimitCycle:
    steps: int
    """Its peak, in least significant bits."""
    period: int | None
    """In samples: 1 for an output that sticks, None if it is too long to tell."""


def _safe_noise(filter_: System, arithmetic: Arithmetic, count: int, seed: int) -> Array:
    level = 10 ** (assess(filter_, arithmetic).safe_input_db / 20) / 4
    return np.random.default_rng(seed).uniform(-level, level, (1, count))


def _inputs_for(filter_: System, outputs: int) -> int:
    return min(
        math.ceil(outputs / ratio_of(filter_)), _LONGEST_WAIT, math.ceil(1e8 / highest_relative_rate(filter_))
    )


def _settling(filter_: System, decay_db: float) -> int:
    if isinstance(filter_, Multirate):
        return settling_samples(filter_, decay_db, math.ceil(_LONGEST_WAIT / highest_relative_rate(filter_)))
    length = degrees(filter_)[0] + 1
    return max(min(settling_samples(filter_, decay_db, _LONGEST_WAIT), _PRODUCTS // length), length)


def noise_floor_db(filter_: System, arithmetic: Arithmetic) -> float:
    """The rms error against exact arithmetic with the same coefficients, for noise 12 dB below the safe level."""
    rounded = quantised(filter_, arithmetic)
    start = _settling(rounded, 40.0)
    signal = _safe_noise(filter_, arithmetic, start + _inputs_for(filter_, 8 * _WATCHED), seed=0)
    if arithmetic.is_fixed:
        signal = np.round(signal * arithmetic.full_scale) / arithmetic.full_scale
    else:
        signal = signal.astype(np.float32).astype(float)
    error = (chain_processor(filter_, 1, arithmetic)(signal) - chain_processor(rounded)(signal))[
        0, int(start * ratio_of(filter_)) :
    ]
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.mean(np.abs(error) ** 2)))


def steady_error(filter_: System, arithmetic: Arithmetic) -> float:
    """How far from the exact output a constant input leaves the filter, over the most that the constant can give."""
    level = 10 ** (assess(filter_, arithmetic).safe_input_db / 20)
    inputs = np.array([[0.78], [0.41], [-0.57]]) * level
    inputs = (
        np.round(inputs * arithmetic.full_scale) / arithmetic.full_scale if arithmetic.is_fixed else inputs
    )
    count = _settling(filter_, 60.0) + _inputs_for(filter_, 64)
    steps = np.repeat(inputs, count, axis=1)
    error = chain_processor(filter_, len(inputs), arithmetic)(steps) - chain_processor(filter_, len(inputs))(
        steps
    )
    errors = np.abs(error[:, -64:].mean(axis=1, keepdims=True))
    errors = np.maximum(errors - 4 / arithmetic.full_scale, 0) if arithmetic.is_fixed else errors
    return float((errors / np.maximum(np.abs(inputs), 1e-30)).max() / max(sine_peak(filter_), 1e-30))


def limit_cycle(filter_: System, arithmetic: Arithmetic) -> LimitCycle | None:
    """The largest output that remains in silence after some bursts of noise, quiet ones and ones that overflow."""
    if isinstance(filter_, Multirate):  # the other steps are FIRs, or all-passes that fall silent
        cycles = (
            limit_cycle(s.filter, arithmetic)
            for s in filter_.steps
            if not all_pass_phases(s) and pole_radius(s.filter)
        )
        return max(filter(None, cycles), key=lambda each: each.steps, default=None)
    rounded = quantised(filter_, arithmetic)
    if not (arithmetic.is_fixed and pole_radius(stage_product(rounded))):
        return None
    silence = np.zeros((1, _settling(rounded, 6.0 * arithmetic.fraction_bits + 80) + _WATCHED))
    bursts = [_safe_noise(filter_, arithmetic, 2000, seed) / 2**seed for seed in range(5)]
    loud = np.random.default_rng(0).uniform(-1, 1, (int(np.clip(1e6 // silence.size, 3, 60)), 1, 200))
    bursts += list(loud)
    tails = []
    for burst in bursts:
        process = chain_processor(filter_, 1, arithmetic)
        process(burst)
        tails.append(process(silence)[0, -_WATCHED:] * arithmetic.full_scale)
    worst = max(tails, key=lambda tail: float(np.abs(tail).max()))
    if not worst.any():
        return None
    period = next((lag for lag in range(1, _WATCHED // 2) if np.array_equal(worst[lag:], worst[:-lag])), None)
    steps = round(np.abs(worst).max())
    ringing = arithmetic.full_scale * pole_radius(stage_product(rounded)) ** (silence.size - _WATCHED)
    return None if period is None and steps <= ringing else LimitCycle(steps, period)
