"""Structures that change the rate: the polyphase FIR and the CIC."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.builder import WIDE_BITS, Builder
from designer_core.realisation.graph.nodes import NumberFormat, Signal
from designer_core.realisation.structures.lines import symmetry


def polyphase(b: Builder, arithmetic: Arithmetic, taps: Array, up: int, down: int) -> Signal:
    """An FIR that skips the products with inserted zeros, and the outputs that would be dropped."""
    if not (arithmetic.is_fixed and arithmetic.is_direct):
        is_wide = arithmetic.is_fixed and _needs_wide_taps(taps, up, arithmetic)
        return b.fir(
            "sum",
            taps,
            b.inputs[0],
            WIDE_BITS if is_wide else b.sample.bits,
            folded=up == 1 and bool(symmetry(taps)),
            up=up,
            down=down,
        )
    # As in CMSIS-DSP the taps are fractions, and 1 is the largest of them; any more gain comes afterwards.
    excess = excess_gain(taps)
    taps = np.minimum(taps / excess, b.sample.high * b.sample.step)
    total = b.fir("sum", taps, b.inputs[0], b.sample.bits, b.sample.fraction, up=up, down=down)
    return total if excess == 1 else b.sum("louder", plus=[(excess, b.to_sample("low", total))])


def excess_gain(taps: Array) -> int:
    """The power of 2 by which taps must be divided to lie within ±1."""
    return 1 << max(0, math.ceil(math.log2(np.abs(taps).max() or 1) - 1e-9))


def _needs_wide_taps(taps: Array, up: int, arithmetic: Arithmetic) -> bool:
    """Judged with a tone of full scale, since rounded taps let the stopband through."""
    step = (
        2.0 ** math.frexp(float(np.abs(taps).max()) * (1 + 2 / arithmetic.full_scale))[1]
        / arithmetic.full_scale
    )
    error = np.abs(np.fft.rfft(taps - np.round(taps / step) * step, 8 * len(taps))).max() / math.sqrt(up)
    is_too_large = error * arithmetic.coefficient_weight > 10 ** (arithmetic.error_limit_db / 20)
    return arithmetic.structure == "wide" or bool(is_too_large)


def gain(b: Builder, signal: Signal, value: float) -> Signal:
    """A signal of any width times a constant."""
    form = b.format(signal)
    if b.is_fixed and form.bits > WIDE_BITS:
        signal = b.shifted("top", signal, form.fraction - (form.bits + 1 - WIDE_BITS))
    return signal if value == 1 else b.sum("sum", [("gain", value, signal)])


def cic(b: Builder, up: int, down: int, length: int, passes: int, discarded: Sequence[int] = ()) -> Signal:
    """Integrators at the fast rate and combs at the slow one. Their registers wrap, which the combs undo.

    `discarded` is Hogenauer's pruning: how many of the lowest bits each register of a decimator lacks.
    """
    signal, total = b.inputs[0], b.format(b.inputs[0]).times(length**passes // up)
    for index in range(2 * passes):
        if index == passes:
            signal = b.downsampled("kept", signal, down) if down > 1 else b.upsampled("stuffed", [signal], up)
        lost = discarded[index] if discarded else 0
        register = NumberFormat.of(
            32 if total.bits - lost + bool(discarded) <= 32 else 64, total.fraction - lost
        )
        is_integrator = (index < passes) == (down > 1)
        name = f"{'integrator' if is_integrator else 'comb'}{index % passes + 1}"
        signal = b.requantised(f"{name}_in", signal, register, nearest=False)
        state = b.state(name, register, 1 if is_integrator else length // (up * down))
        result = b.sum(f"{name}_sum", plus=[(1, signal), (1 if is_integrator else -1, state)])
        result = b.requantised(f"{name}_out", result, register)
        b.feed(state, result if is_integrator else signal)
        signal = result
    if not discarded:
        return b.annotate(b.sum("total", plus=[(1, signal)]), format=total)
    signal = b.requantised(
        "valid", signal, NumberFormat.of(total.bits + 1 - discarded[-1], register.fraction)
    )
    return b.saturated("total", b.shifted("restored", signal, total.fraction), total)
