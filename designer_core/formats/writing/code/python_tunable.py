"""A Python module whose stream has setters. It glides as the lowered program does, but on arrays and in float64."""

import math
from collections.abc import Mapping
from typing import Any

from designer_core.filters.bank import INPUT, FilterStep, Mix, RateStep
from designer_core.formats.writing.code import python_module
from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.formulas import stage_formulas
from designer_core.formats.writing.code.printers.base import ATOM, UNARY, Printer, Text
from designer_core.formats.writing.code.templates import named
from designer_core.formats.writing.flattening import PLAIN_SIGNS
from designer_core.formats.writing.job import Job, comment_text
from designer_core.realisation.quantise import direct_blocks
from designer_core.tuning.diagram import TunedStep
from designer_core.tuning.forms import Gliding, TunedLoop, TunedSection
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS, coefficients
from designer_core.tuning.plan import TuningPlan
from designer_core.tuning.symbols import FUNCTIONS


class _NumPy(Printer):
    """Prints the expressions of formulas."""

    def print_const(self, expr: ir.Const) -> Text:
        return repr(expr.value) if math.isfinite(
            expr.value
        ) else f"np.{expr.value}", UNARY if expr.value < 0 else ATOM

    def print_select(self, expr: ir.Select) -> Text:
        return f"np.where({', '.join(map(self.text, (expr.condition, expr.then, expr.otherwise)))})", ATOM

    def print_intrinsic(self, expr: ir.Intrinsic) -> Text:
        return f"np.{FUNCTIONS[expr.function].__name__}({', '.join(map(self.text, expr.arguments))})", ATOM


def _runner(block: Gliding) -> str:
    if isinstance(block, TunedSection):
        return "_integrator(settle)" if block.order == 1 else "_state_variable(settle)"
    if isinstance(block, TunedLoop):
        return f"_feedback({block.length}, settle)"
    return f"_taps([{', '.join(label[1:] for label in coefficients(block))}], settle)"


def write(job: Job, plan: TuningPlan) -> str:
    """The module."""
    constant: python_module.NamedSteps = []
    steps, tuned, taken = list[Mapping[str, Any]](), dict[str, tuple[TunedStep, None]](), list[str]()

    def wire(index: int) -> str:
        return (
            f"y{index + 1}"
            if index > INPUT
            else f"x[:, {INPUT - index}]"
            if job.evaluated.has_channels
            else "x"
        )

    for index, step in enumerate(plan.diagram.steps):
        code: dict[str, Any] = {"name": wire(index), "source": wire(step.sources[0])}
        if isinstance(step, Mix):
            code["sum"] = " + ".join(
                f"{float(weight)} * {wire(source)}"
                for weight, source in zip(step.weights, step.sources, strict=True)
            )
        elif isinstance(step, TunedStep):
            code["runner"], tuned[wire(index)] = _runner(step.block), (step, None)
        elif isinstance(step, FilterStep | RateStep):
            up, down, filter_ = (
                (step.change.up, step.change.down, step.change.filter)
                if isinstance(step, RateStep)
                else (1, 1, step.filter)
            )
            code["constant"] = [
                (
                    python_module.ChainStep(up, down, direct_blocks(filter_)),
                    named(direct_blocks(filter_), taken),
                )
            ]
            constant += code["constant"]
        steps.append(code)
    tuning = {
        "stages": stage_formulas(plan.formulas, tuned),
        "steps": steps,
        "ends": list(map(wire, plan.diagram.outputs)),
        "runners": {step["runner"].partition("(")[0] for step in steps if "runner" in step},
        "glide": GLIDE_SECONDS,
        "easy": EASY_WEIGHT,
        "text": _NumPy().text,
        "texts": lambda values: list(map(_NumPy().text, values)),
        "comment": comment_text,
    }
    return python_module.filled(job, constant, job.description(PLAIN_SIGNS), tuning=tuning)
