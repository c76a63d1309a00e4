"""The design as one script. Its first line states the sample rate."""

import re

from designer_core import limits
from designer_core.document.scripting import script_of_design, script_of_filter
from designer_core.document.sources import Designed, Scripted, number
from designer_core.filters.forms import Feedback, degrees, parts_of
from designer_core.formats.script_rate import RATE_LINE
from designer_core.formats.writing.job import CannotHold, Job


def _with_sliders(job: Job) -> str | None:
    """A lone stage keeps its own wording, if that gives the same filter."""
    if len(job.evaluated.active) != 1 or not job.arithmetic.is_exact:
        return None
    source = job.evaluated.active[0][0].source
    if isinstance(source, Designed):
        return script_of_design(source, job.fs)
    if not isinstance(source, Scripted) or source.tables:
        return None
    text = source.text[found.end() :] if (found := RATE_LINE.match(source.text)) else source.text
    for name, value in source.values.items():
        default = rf"(?m)^(\s*(?i:interface)\s+{re.escape(name)}\s*=\s*\{{[^{{}}]*,\s*)[^,{{}}]*(?=\}})"
        text = re.sub(default, rf"\g<1>{number(value)!r}", text)
    if not source.values:
        return text
    result = Scripted(text).result(job.fs, whole=False)
    moved = source.controls(job.fs)[1]
    return text if result.controls and result.controls[1] == moved else None


def write(job: Job) -> str:
    """The design as a script: with its sliders if it can be, or else as coefficients."""
    text = _with_sliders(job)
    if text is None:
        if degrees(job.filter)[0] >= limits.FIR_TAPS:
            raise CannotHold(f"a script is one stage, of up to {limits.FIR_TAPS:,} taps")
        text = script_of_filter(job.filter)
        if len(text) > limits.SCRIPT_BYTES - 100 or _too_many_poles(job):
            raise CannotHold(f"a script is one stage, of up to 1 MB and order {limits.IIR_ORDER}")
    return f"// Sample rate: {job.fs:.15g} Hz\n{text.rstrip()}\n"


def _too_many_poles(job: Job) -> bool:
    loops = sum(part.length for part in parts_of(job.filter) if isinstance(part, Feedback))
    return degrees(job.filter)[1] - loops > limits.IIR_ORDER
