"""A design with tuned variables, ready for a writer of code."""

import math
from collections.abc import Sequence
from dataclasses import replace

from designer_core.building.arithmetic import AUTO, Arithmetic
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import InputError
from designer_core.filters.forms import is_real, is_stable
from designer_core.filters.multirate import stage_product
from designer_core.tuning.forms import Untuned
from designer_core.tuning.headroom import MOST_REACH
from designer_core.tuning.selection import Selection
from designer_core.tuning.units import float_needs, network_of, require_safe
from designer_core.tuning.wiring import Join, wirings_of

_NOTABLE_STEP = 1e-3


class Plan:
    """`asked` holds names with commas between, or "all"."""

    def __init__(self, evaluated: EvaluatedDesign, asked: Sequence[str], arithmetic: Arithmetic) -> None:
        selection = Selection(evaluated)
        self.formulas = selection.formulas(asked)
        self._left_out = selection.left_out(asked)
        for stage, outcome in evaluated.active:
            if not is_real(own := stage_product(outcome.system)) or not is_stable(own):
                fault = "unstable" if is_real(own) else "complex"
                raise InputError(
                    f"stage '{stage.name}' is {fault}, so the design cannot be tunable", field="tunable"
                )
        self.wirings = wirings_of(evaluated, self.formulas)
        self.carries, self.is_double = float_needs(self.wirings, arithmetic)
        self.arithmetic = replace(arithmetic, structure=AUTO) if arithmetic.is_direct else arithmetic
        """Only the chosen structures can stand among units with other words."""
        for part in (step.part for each in self.wirings for step in each.steps):
            if not isinstance(part, Untuned | Join):
                require_safe(part, arithmetic, self.is_double)
        for formula in self.formulas:
            if not formula.trace.allowed()[0]:
                raise InputError(
                    f"stage '{formula.stage.name}' is too extreme to glide in {arithmetic.name}: a pole is too near "
                    "to the unit circle, or a gain too large. Move its values, or take float64",
                    field="tunable",
                )
        needs = self.carries, self.is_double, evaluated.has_channels
        self.networks = [network_of(each, self.arithmetic, *needs) for each in self.wirings]

    @property
    def warnings(self) -> list[str]:
        found, ends = list(self._left_out), "at the far ends of the ranges"
        if not self.arithmetic.is_fixed:
            return found
        if any(each.can_clip for each in self.networks):
            found.append(
                f"{ends}, a loud tone on a resonance would pass {MOST_REACH:.0f} times full scale inside the "
                "filter, and is clipped there"
            )
        step = max(each.coarsest_step for each in self.networks)
        if step > max(_NOTABLE_STEP, 4 / self.arithmetic.full_scale):
            found.append(
                f"{ends}, rounding can leave errors of about {20 * math.log10(step):.0f} dBFS; "
                "tune fewer variables, or take float32"
            )
        return found
