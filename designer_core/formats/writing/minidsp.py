"""The text of miniDSP's advanced mode: biquads with negated feedback, or FIR taps."""

import numpy as np

from designer_core.formats.writing.channels import delays_of, each_channel
from designer_core.formats.writing.flattening import flattened, require_real, short_taps_as_section
from designer_core.formats.writing.hazards import cuts_bass, warn_of_gain
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.quantities import hertz
from designer_core.realisation.quantise import added_form

_NAMES = ("b0", "b1", "b2", "a1", "a2")
_FEWEST_TAPS, _USUAL_TAPS, _USUAL_SLOTS = 6, 2048, 10


def _number(value: float) -> str:
    return np.format_float_positional(value + 0.0, trim="0")


def write(job: Job) -> str:
    """The biquads or taps, under a heading for each channel if there are several."""
    if not job.evaluated.has_channels:
        return _block(job)
    outputs = each_channel(job, _block)
    job.warnings.extend(
        f"channel {output.name}: its delay is written as part of its filter, and takes up room there; better set it "
        f"to 0 here, and enter {1000 * delay / job.fs:.4g} ms as the output's delay on the unit"
        for output, delay in zip(outputs, delays_of(job), strict=True)
        if delay
    )
    return "\n".join(
        f"# Channel {output.comment}, from input {output.input + 1}\n{output.written}" for output in outputs
    )


def _block(job: Job) -> str:
    require_real(job)
    warn_of_gain(job)
    if job.fs not in (48_000, 96_000, 192_000):
        job.warnings.append(
            f"the design is at {hertz(job.fs)}; it must be at the unit's own rate, often 48 or 96 kHz"
        )
    elif cuts_bass(job.filter, job.fs):
        job.warnings.append(
            f"check that the unit runs at {hertz(job.fs)} inside: the text holds no rate, and at another the "
            "cut-off moves, which can send bass to a tweeter"
        )
    flat = short_taps_as_section(flattened(job, loops=False))
    if flat.sos is None and flat.taps is not None:
        if len(flat.taps) > _USUAL_TAPS:
            job.warnings.append(
                f"{len(flat.taps):,} taps are more than the {_USUAL_TAPS:,} that many units take"
            )
        taps = np.pad(flat.taps, (0, max(0, _FEWEST_TAPS - len(flat.taps))))
        return "".join(f"b{index} = {_number(tap)},\n" for index, tap in enumerate(taps))
    sos = flat.sos if flat.taps is None else flattened(job, loops=False, taps=False).sos
    if sos is None:
        raise CannotHold("it has biquads or taps")
    if len(sos) > _USUAL_SLOTS:
        job.warnings.append(
            f"{len(sos)} biquads are more than the {_USUAL_SLOTS} that most units have for a channel"
        )
    lines = []
    for index, row in enumerate(added_form(sos), 1):
        lines.append(f"biquad{index}")
        lines += (f"{name}={_number(value)}" for name, value in zip(_NAMES, row, strict=True))
    return ",\n".join(lines) + "\n"
