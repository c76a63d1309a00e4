"""Structures around a delay line, and the sum of branches."""

from collections.abc import Mapping, Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.realisation.graph.builder import WIDE_BITS, Builder
from designer_core.realisation.graph.nodes import DOUBLE, Signal

_NEGLIGIBLE = 1e-13


def symmetry(taps: Array) -> int:
    """1 for even symmetry, -1 for odd, else 0."""
    allowed = _NEGLIGIBLE * np.abs(taps).max()
    signs = (1, -1) if len(taps) > 1 else ()
    return next((sign for sign in signs if np.abs(taps - sign * taps[::-1]).max() <= allowed), 0)


def tapped_line(b: Builder, taps: Array, wide: bool = False, fraction: int | None = None) -> Signal:
    """Taps in the sample's word; or, if wide, in 32 bits or double precision. `fraction` is theirs."""
    return _fir(b, taps, wide, fraction, folded=False)


def folded(b: Builder, taps: Array, wide: bool = False) -> Signal:
    """Half the multiplications for a linear phase; a quarter for a half-band, whose zeros are skipped."""
    taps = (taps + symmetry(taps) * taps[::-1]) / 2
    return _fir(
        b, np.where(np.abs(taps) > _NEGLIGIBLE * np.abs(taps).max(), taps, 0), wide, None, folded=True
    )


def _fir(b: Builder, taps: Array, wide: bool, fraction: int | None, folded: bool) -> Signal:
    x, bits = b.inputs[0], WIDE_BITS if wide else b.sample.bits
    x = b.widened("wide", x) if wide else x
    if len(taps) > 1:
        return b.fir("sum", taps, x, bits, fraction, folded)
    of_sum = None if fraction is None else fraction + b.format(x).fraction
    return b.sum("sum", [("gain", complex(taps[0]), x)], bits=bits, fraction=of_sum)


def named_taps(b: Builder, taps: Mapping[int, float], double: bool = False) -> Signal:
    """An FIR from taps by their delays. Each is a coefficient of its own (h0, h1…), which can change as it runs."""
    signal, reached, products = b.widened("wide", b.inputs[0]) if double else b.inputs[0], 0, []
    for delay, tap in taps.items():
        signal = b.delay(f"x{delay}", signal, delay - reached) if delay else signal
        products.append((f"h{delay}", tap, signal))
        reached = delay
    return b.sum("sum", products)


def running_sums(b: Builder, length: int, passes: int, gain: complex, double: bool = False) -> Signal:
    """An addition and a subtraction for each pass, whatever the length."""
    signal = b.requantised("wide", b.inputs[0], DOUBLE) if double else b.inputs[0]
    for count in range(1, passes + 1):
        signal = b.running(f"total{count}", signal, length)
        form = b.format(signal)
        if b.is_fixed:
            excess = form.bits + 1 - WIDE_BITS if form.bits > WIDE_BITS else 0
            signal = b.shifted(f"pass{count}", signal, b.scaled_as(f"pass{count}", form.fraction - excess))
    return b.sum("sum", [("gain", gain, signal)])


def delay_line(b: Builder, length: int) -> Signal:
    """y[n] = x[n - length]."""
    return b.delay("line", b.inputs[0], length)


def loop(
    b: Builder, length: int, coefficient: complex, wide: bool = False, fraction: int | None = None
) -> Signal:
    """y[n] = x[n] + coefficient · y[n - length]. `fraction` is that of the sum."""
    form = b.guarded("out") if not wide else b.wide("out") if b.is_fixed else DOUBLE
    x = b.inputs[0] if wide else b.to_sample("narrow", b.inputs[0], form)
    line = b.state("line", form, length)
    bits = (form if wide else b.sample).bits
    total = b.sum("sum", [("feedback", coefficient, line)], [(1, x)], bits, fraction)
    y = b.requantised("y", total, form) if wide else b.to_sample("y", total, form)
    b.feed(line, y)
    return y


def weighted_sum(b: Builder, weights: Sequence[complex]) -> Signal:
    """The sum of the inputs, with coefficients w1, w2 and so on unless all are 1."""
    if all(weight == 1 for weight in weights):
        return b.sum("sum", plus=[(1, x) for x in b.inputs])
    finest = max(b.format(x).fraction for x in b.inputs)
    products = [
        (
            f"w{number}",
            weight,
            b.widened(f"wide{number}", x, finest - b.format(x).fraction) if b.is_fixed else x,
        )
        for number, (weight, x) in enumerate(zip(weights, b.inputs, strict=True), 1)
    ]
    return b.sum("sum", products)
