"""A design with tuned variables, ready for a writer of code."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import InputError
from designer_core.filters.forms import is_real, is_stable
from designer_core.filters.multirate import stage_product
from designer_core.realisation.arithmetic import AUTO, Arithmetic
from designer_core.realisation.graph.segments import Subgraph
from designer_core.realisation.realiser import keeping_specifications
from designer_core.tuning.diagram import TunedBranching, TunedStep
from designer_core.tuning.forms import TunedSection
from designer_core.tuning.gliding import coefficients
from designer_core.tuning.headroom import LARGEST_PEAK, headroom_of
from designer_core.tuning.realiser import TunedRealiser, float_needs, require_safe
from designer_core.tuning.selection import Selection
from designer_core.tuning.symbols import samples_of

_NOTABLE_STEP = 1e-3


class TuningPlan:
    """The formulas of the tuned stages, and the realisation whose parameters they move.

    `asked` holds the names of variables, with commas between, or "all".
    """

    def __init__(self, evaluated: EvaluatedDesign, asked: Sequence[str], arithmetic: Arithmetic) -> None:
        selection = Selection(evaluated)
        self.formulas = selection.formulas(asked)
        self._left_out = selection.left_out(asked)
        for stage, result in evaluated.active:
            if not is_real(filter_ := stage_product(result.system)) or not is_stable(filter_):
                fault = "unstable" if is_real(filter_) else "complex"
                raise InputError(
                    f"stage '{stage.name}' is {fault}, so the design cannot be tunable", field="tunable"
                )
        self.diagram = diagram = TunedBranching(evaluated, self.formulas).diagram()
        needs = _, self.is_double = float_needs(diagram, arithmetic)
        for step in (step for step in diagram.steps if isinstance(step, TunedStep)):
            require_safe(step.block, arithmetic, self.is_double)
        for formula in self.formulas:
            if not formula.trace.allowed()[0]:
                raise InputError(
                    f"stage '{formula.stage.name}' is too extreme to glide in {arithmetic.name}: a pole is too near "
                    "to the unit circle, or a gain too large. Move its values, or take float64",
                    field="tunable",
                )
        steps: dict[Subgraph, TunedStep] = {}
        # Only the chosen structures can stand among subgraphs with other formats.
        self.realisation = keeping_specifications(
            lambda numbers: TunedRealiser(evaluated.whole, numbers, diagram, needs, steps).realisation(),
            replace(arithmetic, structure=AUTO) if arithmetic.is_direct else arithmetic,
        )
        subgraphs = (subgraph for segment in self.realisation.segments for subgraph in segment.subgraphs)
        self.tuned = {subgraph: steps[subgraph] for subgraph in subgraphs if subgraph in steps}

    @property
    def warnings(self) -> list[str]:
        """The variables that are left out, and what fixed point does at the ends of the ranges."""
        texts = list(self._left_out)
        ends = "at the far ends of the ranges"
        arithmetic = self.realisation.arithmetic
        if not arithmetic.is_fixed:
            return texts
        if any(headroom.can_clip for headroom in headroom_of(self.diagram)):
            texts.append(
                f"{ends}, a loud tone on a resonance would pass {LARGEST_PEAK:.0f} times full scale inside the "
                "filter, and is clipped there"
            )
        steps = [
            _coarsest_step(subgraph, step)
            for subgraph, step in self.tuned.items()
            if isinstance(step.block, TunedSection)
        ]
        if (coarsest := max(steps, default=0.0)) > max(_NOTABLE_STEP, 4 / arithmetic.full_scale):
            texts.append(
                f"{ends}, rounding can leave errors of about {20 * math.log10(coarsest):.0f} dBFS; "
                "tune fewer variables, or take float32"
            )
        return texts


def _coarsest_step(subgraph: Subgraph, step: TunedStep) -> float:
    """The most that one step of a section's states adds to its output, over the ranges."""
    form = next(node.format for node in subgraph.graph.nodes if node.name == "gap")
    sizes = np.abs([samples_of(number) for number in coefficients(step.block).values()])
    return float(form.step * sizes[:, step.formula.trace.allowed()].max())
