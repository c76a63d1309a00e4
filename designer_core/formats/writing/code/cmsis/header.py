"""A header that sets up and calls Arm's CMSIS-DSP."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import Arithmetic
from designer_core.building.arm_wide import Q31
from designer_core.building.build import Build
from designer_core.building.graph.nodes import Word
from designer_core.building.quantise import added_form, to_words
from designer_core.errors import InputError
from designer_core.filters.multirate import Multirate
from designer_core.formats.writing.code.c.header import ADDED_SIGNS, self_test, write_chain
from designer_core.formats.writing.code.c.words import literal
from designer_core.formats.writing.code.cmsis.links import arm_code
from designer_core.formats.writing.code.cmsis.settle import settling
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.flattening import flattened, require_real
from designer_core.formats.writing.job import CannotHold, Job

_KINDS = {"float32": "f32", "q31": "q31", "q15": "q15"}
_MOST_TAPS = 65_534


@dataclass(frozen=True)
class Arrays:
    """As the library wants them; whole numbers in fixed point. Either may be empty."""

    taps: Array
    sections: Array
    post_shift: int
    delay: int


def adapt(asked: Arithmetic) -> tuple[Arithmetic, str]:
    own = Arithmetic.named("float32" if asked.is_exact else asked.name)
    if own.name not in _KINDS:
        raise InputError(
            f"CMSIS-DSP has float32, q31 and q15, but not {asked.name}. The c format has every word length"
        )
    if not asked.is_direct:
        return replace(own, structure=asked.structure, max_error=asked.max_error), ""
    differs = asked.is_fixed and own != asked
    return own, f"CMSIS-DSP computes in {own}, not in {asked}; the c format can do that" if differs else ""


def arrays_of(job: Job) -> Arrays:
    require_real(job)
    flat, arithmetic = flattened(job, loops=False, delay=True), job.arithmetic
    taps = np.zeros(0) if flat.taps is None else flat.taps
    rows, post_shift = np.zeros((0, 5)) if flat.sos is None else added_form(flat.sos), 0
    if arithmetic.is_fixed:
        taps = np.round(taps * arithmetic.full_scale)
        rows, post_shift = to_words(rows, arithmetic) if len(rows) else (rows, 0)
    if arithmetic.name == "q15":
        rows = np.insert(rows, 1, 0, axis=1)
        # Padded before it is reversed: a zero at the end of the array would add a sample of delay.
        taps = np.pad(taps, (0, max(4 - len(taps), len(taps) % 2))) if len(taps) else taps
    most = 127 if arithmetic.name == "q15" else 255
    if len(rows) > most or len(taps) > _MOST_TAPS:
        raise CannotHold(f"it counts up to {most} sections and {_MOST_TAPS:,} taps")
    return Arrays(taps[::-1], rows, post_shift, flat.delay)


def write(job: Job) -> str:
    if isinstance(system := job.evaluated.system, Multirate):
        return write_chain(job, system, arm_code)
    values = filter_values(job, job.name)
    convention = ADDED_SIGNS if values["rows"] else "Taps are stored last first"
    return fill("cmsis.h.jinja", description=job.description(convention), test=self_test(job), **values)


def filter_values(job: Job, name: str) -> dict[str, Any]:
    """What the template of one filter needs."""
    assert job.own_build is None or isinstance(job.own_build, Build)
    inner = Q31 if job.own_build else job.arithmetic
    arrays, word, kind = arrays_of(replace(job, arithmetic=inner)), Word.sample(inner), _KINDS[inner.name]
    sample, wide = (
        Word.sample(job.arithmetic),
        job.own_build.units[0].graph.output_word if job.own_build else None,
    )
    rows = np.delete(arrays.sections, 1, axis=1) if kind == "q15" else arrays.sections
    values = arrays.taps * word.step, rows * word.step * 2**arrays.post_shift
    return {
        "name": name,
        "kind": kind,
        "T": f"{job.arithmetic.name}_t",
        "inner": f"{inner.name}_t",
        "shift": wide and wide.fraction - sample.fraction,
        "settling": settling(name, *values, arrays.delay, sample, wide),
        "taps": [literal(each, word) for each in arrays.taps],
        "rows": [[literal(each, word) for each in row] for row in arrays.sections],
        "post_shift": arrays.post_shift,
        "delay": arrays.delay,
    }
