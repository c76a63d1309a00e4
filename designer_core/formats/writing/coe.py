"""The coefficient file of AMD's (Xilinx's) FIR Compiler."""

import numpy as np

from designer_core.filters.forms import pole_radius
from designer_core.filters.transforms import taps_of
from designer_core.formats.writing.flattening import require_real
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.quantise import to_words


def write(job: Job) -> str:
    """The taps in radix 10, as integers if the arithmetic is fixed-point."""
    require_real(job)
    if pole_radius(job.filter):
        raise CannotHold("it holds FIR taps only, and this filter has feedback")
    taps, lines = taps_of(job.filter), [f"; {line}" for line in job.description("")]
    if job.arithmetic.is_fixed:
        words, shift = to_words(taps, job.arithmetic)
        lines.insert(2, f"; Fraction bits: {job.arithmetic.fraction_bits - shift}")
        values = [str(int(word)) for word in words]
    else:
        values = [np.format_float_positional(tap + 0.0, trim="0") for tap in taps]
    return "\n".join([*lines, "radix=10;", "coefdata=", ",\n".join(values) + ";", ""])
