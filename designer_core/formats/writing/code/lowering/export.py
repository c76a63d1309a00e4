"""From an export job to the whole program."""

from collections.abc import Mapping, Sequence

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp import pdm
from designer_core.dsp.signals import PDM
from designer_core.filters.bank import Bank, fastest_path
from designer_core.filters.forms import Filter, Roots, parts_of
from designer_core.filters.multirate import ratio_of, stage_product
from designer_core.formats.writing import self_test
from designer_core.formats.writing.code.lowering import adapters, checksums
from designer_core.formats.writing.code.lowering.declarations import Declarations
from designer_core.formats.writing.code.lowering.design import DesignLowering, Foreign
from designer_core.formats.writing.code.lowering.program import INDEX, Program, Struct
from designer_core.formats.writing.code.lowering.segments import N
from designer_core.formats.writing.code.lowering.smoothing import Smoothing
from designer_core.formats.writing.job import Job, comment_text
from designer_core.realisation.graph.linear import Linear
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Subgraph
from designer_core.tuning.gliding import GLIDE_SECONDS

ADDED_SIGNS = "A section holds b0, b1, b2, -a1, -a2: feedback is negated, and all five products are added"
_LEAST_PDM_FACTOR = 8
_SETTERS = (
    f"A value is held to its range. The filter glides to it in {1000 * GLIDE_SECONDS:g} ms,",
    "or in the time given to glide. For a NaN, or a value that would make the filter unstable,",
    "a setter returns false and the filter stays as it was.",
    "Such a value is tried again with the next ones of its stage, so the order of the calls does not matter.",
)
_THREADS = (
    "Interrupts and threads: the setters and glide may run in another thread or interrupt than process, and",
    "either side may interrupt the other. Nothing waits, locks or allocates, and each call takes a bounded time.",
    "Call the setters of one state from one place at a time, and filter in one place. Nothing else may use the",
    "state during init or settle, which bring back the first values. The setters compute in double and call",
    "<math.h>, so keep them out of a hurried interrupt.",
)


def lowered(
    job: Job, for_microcontroller: bool = False, foreign: Mapping[int, Foreign] | None = None
) -> Program:
    """The program of a job. `foreign` has the segments that other code runs, by index."""
    realisation, declarations = job.realisation, Declarations(for_microcontroller)
    design = DesignLowering(realisation, declarations, _stages(job), foreign or {})
    smoothing = Smoothing(design, job.plan, job.fs) if job.plan else None
    init = design.init(smoothing.first_values() if smoothing else ())
    design.settle(init)
    step = (
        design.step("step_at_rest" if smoothing else "step", linkage="plain" if smoothing else "public")
        if design.has_step
        else None
    )
    body = design.process_body(step)
    heading = job.description(
        ADDED_SIGNS if job.arithmetic.is_direct and not realisation.changes_rate else ""
    )
    if smoothing:
        smoothing.setters()
        result = INDEX if realisation.changes_rate else None
        body = smoothing.around(
            step, design.method("process_at_rest", [design.input, design.output, N], body, result=result)
        )
        setters = [
            f"  set_{setter.name}: {comment_text(setter.summary)}"
            for stage in smoothing.stages
            for setter in stage.setters
        ]
        threads = _THREADS if for_microcontroller else ("Call the setters from the thread that filters.",)
        heading += ["", "Setters:", *setters, "", *_SETTERS, *threads]
        heading += [
            "At rest the filter computes only in whole numbers. A glide works out coefficients in float."
        ] * job.arithmetic.is_fixed
    process = design.public_process(body)
    could_be_pdm = (
        job.fs >= pdm.LOWEST_RATE and ratio_of(fastest_path(realisation.design)) * _LEAST_PDM_FACTOR <= 1
    )
    if realisation.is_complex:
        adapters.real_part(design, process)
    elif (
        realisation.changes_rate
        and not isinstance(realisation.design, Bank)
        and (could_be_pdm or job.evaluated.document.sound.kind == PDM)
    ):
        adapters.pdm_input(design, process)
    if job.self_test:
        form = NumberFormat.sample(job.arithmetic)
        checksums.self_test(
            declarations, self_test.of_realisation(realisation), form, init, process, design.most_frames
        )
    assert isinstance(design.state.type, Struct)
    return declarations.program(job.name, heading, design.state.type)


def _stages(job: Job) -> dict[Subgraph, Sequence[str]]:
    """The names of the stages that each subgraph comes from. Sections are matched by their poles."""
    stages = [
        (
            stage.name,
            [
                part
                for system in (result.split.branches if result.split else (result.system,))
                for part in parts_of(stage_product(system))
            ],
        )
        for stage, result in job.evaluated.active
    ]
    tuned = job.plan.tuned if job.plan else {}

    def names(subgraph: Subgraph) -> list[str]:
        if subgraph in tuned:
            return [tuned[subgraph].formula.stage.name]
        origin = set(parts_of(subgraph.origin))
        candidates = [(name, _poles(parts)) for name, parts in stages if origin.intersection(parts)]
        fitting = [
            (name, poles) for name, poles in candidates if bool(len(poles)) == (subgraph.kind == "section")
        ] or candidates
        if (
            subgraph.kind == "section"
            and len(fitting) > 1
            and len(poles := np.roots(Linear(subgraph.graph).section()[3:]))
        ):
            fitting = [
                min(
                    fitting, key=lambda stage: np.abs(stage[1] - poles[np.abs(poles).argmax()]).min(initial=9)
                )
            ]
        return list(dict.fromkeys(name for name, _ in fitting))[:4]

    return {
        subgraph: names(subgraph) for segment in job.realisation.segments for subgraph in segment.subgraphs
    }


def _poles(parts: Sequence[Filter]) -> Array:
    return np.concatenate(
        [np.zeros(0, complex), *(part.reduced.poles.values for part in parts if isinstance(part, Roots))]
    )
