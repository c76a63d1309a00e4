"""From an export job to the whole program."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp import pdm
from designer_core.dsp.signals import PDM
from designer_core.filters.bank import fastest_path
from designer_core.filters.forms import Filter, Roots, parts_of
from designer_core.filters.multirate import ratio_of, stage_product
from designer_core.formats.writing import self_test
from designer_core.formats.writing.code.lowering import adapters, checksums
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.design import DesignLowering, Foreign
from designer_core.formats.writing.code.lowering.process import most_frames, process_body, public_process
from designer_core.formats.writing.code.lowering.program import N, Program, Struct
from designer_core.formats.writing.code.lowering.settle import settle
from designer_core.formats.writing.code.lowering.smoothing import Smoothing
from designer_core.formats.writing.job import Job, comment_text
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Subgraph
from designer_core.tuning.gliding import GLIDE_SECONDS

ADDED_SIGNS = "A section holds b0, b1, b2, -a1, -a2: feedback is negated, and all five products are added"
_LEAST_PDM_FACTOR = 8
_SETTERS = (
    f"A value is held to its range. The filter glides to it in {1000 * GLIDE_SECONDS:g} ms, or in the time given",
    "to glide. For a NaN, or a value that would make the filter unstable, a setter returns false and the filter",
    "stays as it was. Such a value is tried again with the next ones of its stage, so the order of the calls",
    "does not matter.",
)
_THREADS = (
    "Interrupts and threads: the setters and glide may run in another thread or interrupt than process, and",
    "either side may interrupt the other. Nothing waits, locks or allocates, and each call takes a bounded time.",
    "Call the setters of one state from one place at a time, and filter in one place. Nothing else may use the",
    "state during init or settle, which bring back the first values. The setters compute in double and call",
    "<math.h>, so keep them out of a hurried interrupt.",
)
_ONE_THREAD = ("Call the setters from the thread that filters.",)
_WHOLE_NUMBERS = (
    "At rest the filter computes only in whole numbers. A glide works out coefficients in float.",
)


def lowered(
    job: Job, for_microcontroller: bool = False, foreign: Mapping[int, Foreign] | None = None
) -> Program:
    """The program of a job. `foreign` has the segments that other code runs, by index."""
    realisation, declarations = job.realisation, Declarations(for_microcontroller)
    design = DesignLowering(realisation, declarations, _stages(job), foreign or {})
    smoothing = Smoothing(design, job.plan, job.fs) if job.plan else None
    init = design.init(smoothing.first_values() if smoothing else ())
    settle(design, init)
    step = design.step("step_at_rest") if smoothing else design.step("step", linkage="public")
    body = process_body(design, step)
    heading = job.description(
        ADDED_SIGNS if job.arithmetic.is_direct and not realisation.changes_rate else ""
    )
    if smoothing:
        smoothing.setters()
        body = smoothing.around(
            step, design.method("process_at_rest", [design.input, design.output, N], body)
        )
        setters = (setter for stage in smoothing.stages for setter in stage.setters)
        heading += ["", "Setters:", *(f"  set_{s.name}: {comment_text(s.summary)}" for s in setters), ""]
        heading += [*_SETTERS, *(_THREADS if for_microcontroller else _ONE_THREAD)]
        heading += _WHOLE_NUMBERS * job.arithmetic.is_fixed
    process = public_process(design, body)
    if realisation.is_complex:
        adapters.real_part(design, process)
    elif realisation.changes_rate and not design.has_channels and _could_be_pdm(job):
        adapters.pdm_input(design, process)
    if job.self_test:
        test, form = self_test.of_realisation(realisation), NumberFormat.sample(job.arithmetic)
        checksums.self_test(declarations, test, form, init, process, partial(most_frames, design))
    assert isinstance(design.state.type, Struct)
    return declarations.program(job.name, heading, design.state.type)


def _could_be_pdm(job: Job) -> bool:
    decimates = ratio_of(fastest_path(job.realisation.design)) * _LEAST_PDM_FACTOR <= 1
    return (job.fs >= pdm.LOWEST_RATE and decimates) or job.evaluated.document.sound.kind == PDM


def _stages(job: Job) -> dict[Subgraph, Sequence[str]]:
    """The names of the stages that each subgraph comes from. Sections are matched by their poles."""
    stages, tuned = [], job.plan.tuned if job.plan else {}
    for stage, result in job.evaluated.active:
        systems = result.split.branches if result.split else (result.system,)
        stages.append((stage.name, [part for system in systems for part in parts_of(stage_product(system))]))

    def names(subgraph: Subgraph) -> list[str]:
        if subgraph in tuned:
            return [tuned[subgraph].formula.stage.name]
        origin, is_section = set(parts_of(subgraph.origin)), subgraph.kind == "section"
        sources = [(name, _poles(parts)) for name, parts in stages if origin.intersection(parts)]
        sources = [(name, poles) for name, poles in sources if bool(len(poles)) == is_section] or sources
        if is_section and len(sources) > 1 and len(own := np.roots(Linear(subgraph.graph).section()[3:])):
            pole = own[np.abs(own).argmax()]
            sources = [min(sources, key=lambda source: np.abs(source[1] - pole).min(initial=9))]
        return list(dict.fromkeys(name for name, _ in sources))[:4]

    return {part: names(part) for segment in job.realisation.segments for part in segment.subgraphs}


def _poles(parts: Sequence[Filter]) -> Array:
    poles = (part.reduced.poles.values for part in parts if isinstance(part, Roots))
    return np.concatenate([np.zeros(0, complex), *poles])
