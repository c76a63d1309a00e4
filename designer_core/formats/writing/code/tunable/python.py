"""A Python module whose stream has setters. It glides as the C does, always in float64."""

from dataclasses import replace
from typing import Any

from designer_core.building.arithmetic import FLOAT64
from designer_core.building.build import THE_INPUT
from designer_core.building.quantise import network
from designer_core.formats.writing.code import python_module
from designer_core.formats.writing.code.templates import named
from designer_core.formats.writing.code.tunable.formulas import PYTHON
from designer_core.formats.writing.code.tunable.stages import Moved, stage_codes
from designer_core.formats.writing.flattening import PLAIN_SIGNS
from designer_core.formats.writing.job import Job
from designer_core.tuning.forms import Gliding, TunedLoop, TunedSection, Untuned
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS, coefficients
from designer_core.tuning.plan import Plan
from designer_core.tuning.wiring import Join


def _runner(part: Gliding) -> str:
    if isinstance(part, TunedSection):
        return "_integrator(settle)" if part.order == 1 else "_state_variable(settle)"
    if isinstance(part, TunedLoop):
        return f"_feedback({part.length}, settle)"
    return f"_taps([{', '.join(label[1:] for label in coefficients(part))}], settle)"


def write(job: Job) -> str:
    if not job.arithmetic.is_exact:
        job.warnings.append(
            f"tunable Python computes in float64, and rounds nothing to {job.arithmetic.name}"
        )
    job = replace(job, arithmetic=FLOAT64)
    plan = Plan(job.evaluated, job.tunable, FLOAT64)
    job.warnings.extend(plan.warnings)
    constant: python_module.NamedSteps = []
    steps: list[dict[str, Any]] = []
    parts, taken, ends = [], list[str](), dict[int, str]()
    for wiring in plan.wirings:
        wires = {THE_INPUT: f"x[:, {wiring.input}]" if job.evaluated.has_channels else "x"}
        for at, step in enumerate(wiring.steps):
            name = wires[at] = f"y{len(steps) + 1}"
            own: dict[str, Any] = {"name": name, "source": wires[step.sources[0]]}
            if isinstance(step.part, Join):
                terms = zip(step.part.weights, step.sources, strict=True)
                own["sum"] = " + ".join(f"{float(weight)} * {wires[each]}" for weight, each in terms)
            elif isinstance(step.part, Untuned):
                chain = network(step.part.filter)
                own["constant"] = [(python_module.Step(1, 1, chain), named(chain, taken))]
                constant += own["constant"]
            elif step.formula:
                own["runner"] = _runner(step.part)
                parts.append(Moved(name, step.formula, step.part))
            steps.append(own)
        ends |= {output: wires[end] for output, end in zip(wiring.outputs, wiring.ends, strict=True)}
    tuning = {
        "stages": stage_codes(plan.formulas, parts, PYTHON),
        "steps": steps,
        "ends": [ends[place] for place in sorted(ends)],
        "runners": {each["runner"].partition("(")[0] for each in steps if "runner" in each},
        "glide": GLIDE_SECONDS,
        "easy": EASY_WEIGHT,
    }
    return python_module.filled(
        job, constant, job.description(PLAIN_SIGNS, ["Arithmetic: float64"]), tuning=tuning
    )
