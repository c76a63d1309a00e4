"""The statements that put CMSIS-DSP's state where a constant input would have left it."""

import math

from designer_core.arrays import Array
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.program import INT64
from designer_core.formats.writing.code.printers.c import literal
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.settling import SteadyState


def settling(
    name: str, taps: Array, rows: Array, delay: int, sample: NumberFormat, wide: NumberFormat | None
) -> list[str]:
    """For a cleared state. `rows` are b0 b1 b2 -a1 -a2, and `wide` is the word that the 32x64 biquads take."""
    inner = wide or sample

    def level(gain: float, form: NumberFormat = inner) -> str:
        held = SteadyState.of(gain, sample, form)
        if form.float_bits:
            return "value" if gain == 1 else f"{literal(gain, stored_type(form))} * value"
        if (held.factor, held.shift) == (1, 0) and form.holds(sample):
            return "value"
        numbers = (literal(number, INT64) for number in (held.factor, held.shift, form.low, form.high))
        return f"(q{form.bits - 1}_t){name}_scaled(value, {', '.join(numbers)})"

    lines, gain = [], 1.0
    if len(taps):
        lines += [
            f"for (size_t i = 0; i + 1 < {name}_NUM_TAPS; i++)",
            f"    state->fir_state[i] = {level(gain)};",
        ]
        gain = math.fsum(taps)
    for section, (b0, b1, b2, a1, a2) in enumerate(rows.tolist()):
        if not (remainder := math.fsum((1, -a1, -a2))):
            return [
                *lines,
                "/* A pole at DC never settles, so from there on it starts at rest. */",
                "(void)value;",
            ]
        before, gain = gain, gain * math.fsum((b0, b1, b2)) / remainder
        if inner.float_bits:
            values = [level(gain - b0 * before), level(b2 * before + a2 * gain)]
            lines += [
                f"state->biquad_state[{2 * section + index}] = {value};" for index, value in enumerate(values)
            ]
            continue
        upper = "((q63_t)1 << 32) * " * bool(wide)
        for index, value in ((4 * section, level(before)), (4 * section + 2, upper + level(gain))):
            lines += [f"state->biquad_state[{index}] = state->biquad_state[{index + 1}] =", f"    {value};"]
    if delay:
        lines += [f"for (size_t i = 0; i < {delay}; i++)", f"    state->delayed[i] = {level(gain, sample)};"]
    return lines
