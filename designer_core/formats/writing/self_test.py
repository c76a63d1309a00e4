"""The self-test of exported code: a long input that the code makes itself, and checksums of its output.

The input is noise on a step, and lasts until it has passed every tap and the slowest pole has decayed. Output
sample n is added to checksum n mod K with a pseudo-random sign. So the test stays small for any filter, and any
coefficient that shows in the output shows in the checksums.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.aliases import sine_peak
from designer_core.filters.bank import Bank, all_filters, paths_of
from designer_core.filters.forms import degrees, is_stable
from designer_core.filters.measure import settling_samples
from designer_core.filters.multirate import System, period_of, ratio_of
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.running.processors import processor_for

MODULUS, MULTIPLIER, OFFSET = 65_521, 40_503, 16_384
_LONGEST_DECAY = 1 << 18
_MOST_SAMPLES = 1 << 22
_SIGMAS = 12


@dataclass(frozen=True)
class SelfTest:
    """The input of a test, and the checksums that its output must have."""

    frames: int
    inputs: int
    shift: int
    """Input sample n is (noise(n) - OFFSET) / 2^shift, rounded down in fixed point."""
    outputs: int
    """The count of output samples, over all channels."""
    peak: float
    """Of the output."""
    checksums: Array
    tolerances: Array


def noise(count: int) -> Array:
    """Whole numbers below MODULUS with a flat spectrum. They need no state, and no product passes 32 bits."""
    return np.asarray(np.arange(count, dtype=np.int64) ** 2 % MODULUS * MULTIPLIER % MODULUS)


def _frames(design: System | Bank) -> int:
    ratio, period = float(ratio_of(paths_of(design)[0])), math.lcm(*map(period_of, paths_of(design)))
    if is_stable(all_filters(design)):
        longest = _LONGEST_DECAY + degrees(all_filters(design))[0]
        span = max(
            settling_samples(path, 20.0, math.ceil(longest / min(ratio, 1))) for path in paths_of(design)
        )
        wanted = 1.25 * span + max(256 / max(ratio, 1), 8 * period, 32 / ratio)
    else:  # its output soon overflows
        wanted = span = degrees(all_filters(design))[0] + math.ceil(48 / ratio)
    most = _MOST_SAMPLES / max(ratio, 1)
    if (least := max(period, min(span, degrees(all_filters(design))[0] / ratio))) > most:
        raise InputError(
            f"a self-test of these rates needs {int(least * max(ratio, 1)):,} samples, and runs up to "
            f"{_MOST_SAMPLES:,}; export without it"
        )
    return period * math.ceil(min(wanted, most) / period)


def self_test(design: System | Bank, arithmetic: Arithmetic, run: Callable[[Array], Array]) -> SelfTest:
    """`run` filters from rest as the target does, with a row for each input and for each output."""
    frames, inputs = _frames(design), design.inputs if isinstance(design, Bank) else 1
    gain = max(map(sine_peak, paths_of(design))) if is_stable(all_filters(design)) else 1.0
    shift = 17 + math.ceil(math.log2(min(max(gain / 1.5, 1.0), 2.0**40)))
    shift = min(shift, 12 + arithmetic.fraction_bits) if arithmetic.is_fixed else shift
    signal = (noise(frames * inputs) - OFFSET).reshape(frames, inputs).T / 2.0**shift
    if arithmetic.is_fixed:
        signal = np.floor(signal * arithmetic.full_scale) / arithmetic.full_scale
    with np.errstate(all="ignore"):
        output = run(signal)
        # A linear filter commutes with a gain, so what differs is its rounding noise.
        errors = (
            [] if arithmetic.is_fixed else [output - run(signal * scale) / scale for scale in (0.7, 0.83)]
        )
    if not np.isfinite(output).all():
        raise InputError(f"the output overflows {arithmetic.name}, so there can be no self-test")
    peak, width = max(float(np.abs(output).max()), 1e-20), len(output)
    count = width * max(16 // width, 4)

    def summed(values: Array) -> Array:
        return np.asarray(np.pad(values, (0, -len(values) % count)).reshape(-1, count).sum(axis=0))

    checksums = summed(output.T.ravel() * (noise(output.size) % 2 * 2 - 1))
    if arithmetic.is_fixed:
        return SelfTest(frames, inputs, shift, output.size, peak, checksums, np.zeros(count))
    # The target may order the sum of an FIR in any way.
    step = 1e-9 if arithmetic.is_exact else 2.0**-24 * (2 + math.sqrt(degrees(all_filters(design))[0]) / 2)
    floor = step * max(peak, gain * float(np.abs(signal).max()))
    power = np.max([np.mean(np.abs(error) ** 2, axis=1) for error in errors], axis=0) + floor**2
    tolerances = _SIGMAS * np.sqrt(np.tile(power, count // width) * math.ceil(output.size / count))
    return SelfTest(frames, inputs, shift, output.size, peak, checksums, tolerances)


def of_realisation(realisation: Realisation) -> SelfTest:
    """For a target that computes just that. A complex output counts as two."""

    def run(signal: Array) -> Array:
        output = processor_for(realisation.design, 1, realisation.arithmetic, realisation=realisation)(signal)
        return np.concatenate([output.real, output.imag]) if realisation.is_complex else output

    return self_test(realisation.design, realisation.arithmetic, run)
