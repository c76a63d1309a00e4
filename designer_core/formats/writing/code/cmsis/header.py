"""A header that sets up and calls Arm's CMSIS-DSP. Its calls stand in the program as foreign segments."""

from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.multirate import RateChange
from designer_core.formats.writing import self_test
from designer_core.formats.writing.code.cmsis.choice import ArmRealisation
from designer_core.formats.writing.code.cmsis.settle import settling
from designer_core.formats.writing.code.cmsis.wide import Q31
from designer_core.formats.writing.code.lowering import checksums
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.design import Foreign
from designer_core.formats.writing.code.lowering.export import ADDED_SIGNS, lowered
from designer_core.formats.writing.code.lowering.nodes import stored_type
from designer_core.formats.writing.code.lowering.program import INDEX, Framing, Function, Slice, Struct, Var
from designer_core.formats.writing.code.printers import c
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.flattening import flattened, require_real
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Segment
from designer_core.realisation.quantise import added_form, to_words
from designer_core.realisation.rate_changes import fir_taps
from designer_core.realisation.structures.multirate import excess_gain

_KINDS = {"float32": "f32", "q31": "q31", "q15": "q15"}
_MOST_TAPS = 65_534
_BLOCK = 64


@dataclass(frozen=True)
class ArmArrays:
    """Coefficients as the library wants them; whole numbers in fixed point. Either array may be empty."""

    taps: Array
    sections: Array
    post_shift: int
    delay: int


def adapt(asked: Arithmetic) -> tuple[Arithmetic, str]:
    """The arithmetic that the library has, and a warning if that is not the one asked for."""
    own = Arithmetic.named("float32" if asked.is_exact else asked.name)
    if own.name not in _KINDS:
        raise InputError(
            f"CMSIS-DSP has float32, q31 and q15, but not {asked.name}. The c format has every word length"
        )
    if not asked.is_direct:
        return replace(own, structure=asked.structure, max_error=asked.max_error), ""
    differs = asked.is_fixed and own.settings != asked.settings
    return own, f"CMSIS-DSP computes in {own}, not in {asked}; the c format can do that" if differs else ""


def arrays_of(job: Job) -> ArmArrays:
    """The taps and sections of a design with one rate and one output."""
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
    return ArmArrays(taps[::-1], rows, post_shift, flat.delay)


def write(job: Job) -> str:
    """The header, for a job that `choice.fit` has made."""
    realisation = job.realisation
    assert isinstance(realisation, ArmRealisation)
    if not (job.evaluated.has_channels or job.evaluated.changes_rate):
        return _one_filter(job, realisation.segments[0])
    foreign, texts = {}, []
    for index, routine in realisation.routines.items():
        foreign[index] = Foreign(name := f"arm{index + 1}", settles=not isinstance(routine, RateChange))
        segment, prefix = realisation.segments[index], f"{job.name}_{name}"
        texts.append(
            _rate_change(job, routine, segment, prefix)
            if isinstance(routine, RateChange)
            else _filter(job.of_filter(routine), segment, prefix)
        )
    if not texts:
        lack = "changes a rate only with an FIR and a whole factor up to 255"
        lack = "has no routine for all-passes, gains or delays" if job.evaluated.has_channels else lack
        job.warnings.append(f"CMSIS-DSP {lack}, so this header is plain C")
    return c.write(replace(lowered(job, True, foreign), foreign="\n".join(texts)))


def _one_filter(job: Job, segment: Segment) -> str:
    """Here Arm's calls have the header's own names, and the program is only the self-test."""
    declarations = Declarations(True)
    state = Var(Struct("state"), "state")
    form = NumberFormat.sample(job.arithmetic)
    text = _filter(job, segment, job.name)
    if job.self_test:
        block = Var(Slice(stored_type(form)), "block")
        process = Function("process", (state, block, block, Var(INDEX, "n")), (), framing=Framing(1, 1))
        checksums.self_test(
            declarations,
            self_test.of_realisation(job.realisation),
            form,
            Function("init", (state,), ()),
            process,
            int,
        )
    heading = job.description(ADDED_SIGNS if "_NUM_STAGES" in text else "Taps are stored last first")
    return c.write(declarations.program(job.name, heading, Struct("state"), text))


def _filter(job: Job, segment: Segment, name: str) -> str:
    wide = None if segment.is_direct else segment.subgraphs[0].graph.output_format
    inner, sample = Q31 if wide else job.arithmetic.direct, NumberFormat.sample(job.arithmetic)
    arrays = arrays_of(replace(job, arithmetic=inner))
    form = NumberFormat.sample(inner)
    kind = _KINDS[inner.name]
    rows = np.delete(arrays.sections, 1, axis=1) if kind == "q15" else arrays.sections
    return fill(
        "cmsis_filter.jinja",
        name=name,
        kind=kind,
        T=f"{job.arithmetic.name}_t",
        inner=f"{inner.name}_t",
        shift=wide and wide.fraction - sample.fraction,
        settling=settling(
            name, arrays.taps * form.step, rows * form.step * 2**arrays.post_shift, arrays.delay, sample, wide
        ),
        taps=[c.literal(tap, stored_type(form)) for tap in arrays.taps],
        rows=[[c.literal(value, stored_type(form)) for value in row] for row in arrays.sections],
        post_shift=arrays.post_shift,
        delay=arrays.delay,
    )


def _rate_change(job: Job, change: RateChange, segment: Segment, name: str) -> str:
    node, exact = segment.rate_change, fir_taps(change.filter)
    assert node and node.taps is not None and exact is not None
    # Padded before it is reversed: a zero at the end of the array would add a sample of delay.
    taps = np.pad(node.taps, (0, -len(node.taps) % node.up))[::-1]
    return fill(
        "cmsis_rate.jinja",
        name=name,
        T=f"{job.arithmetic.name}_t",
        suffix=_KINDS[job.arithmetic.name],
        up=node.up,
        down=node.down,
        taps=[c.literal(tap, stored_type(NumberFormat.sample(job.arithmetic))) for tap in taps],
        block=-(-_BLOCK // node.down) * node.down,
        excess=excess_gain(exact) if job.arithmetic.is_fixed else 1,
    )
