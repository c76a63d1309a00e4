"""Which numbers glide when a variable is set, and the coefficients that follow from them.

A section's g and k glide as their fourth roots, which is nearly even in octaves, and keeps them positive.
If its width in hertz varies less than k, that glides instead.
Its coefficients are computed from those for each sample, so it is a stable section at every moment.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from designer_core.realisation.structures.gliding import first_order, second_order
from designer_core.tuning.forms import Gliding, TunedFir, TunedLoop, TunedSection
from designer_core.tuning.symbols import Number, Symbol, TermGraph, apply, named, sqrt

GLIDE_SECONDS = 0.02
EASY_WEIGHT = 16.0
"""In floating point, while a section's c1 grows past this, its band state shrinks in step.

Otherwise a band that is swept quickly near 0 Hz can ring through a weight of many thousands.
"""


def coefficients(part: Gliding) -> dict[str, Number]:
    """A block's coefficients, by their names in its graph."""
    if isinstance(part, TunedFir):
        return {f"h{delay}": tap for delay, tap in enumerate(part.taps) if tap != 0}
    if isinstance(part, TunedLoop):
        return {"feedback": part.coefficient}
    return first_order(part.g, *part.gains) if part.order == 1 else second_order(part.g, part.k, *part.gains)


def _spread(number: Number) -> float:
    """The number's standard deviation over the variables' ranges, in octaves."""
    return float(np.log2(number.samples[number.trace.allowed()]).std()) if isinstance(number, Symbol) else 0.0


def _has_pivot(number: Number) -> bool:
    """Whether a pivot is a factor of the number, or of its divisor."""
    if not isinstance(number, Symbol) or number.is_pivot:
        return isinstance(number, Symbol)
    operands = number.operands[1:] if number.operation == "/" else number.operands
    return number.operation in ("*", "/", "negative") and any(map(_has_pivot, operands))


class Knobs:
    """The smoothed parameters ("knobs") of one stage. Sections share a common one, such as a cut-off."""

    def __init__(self) -> None:
        self._trace = TermGraph()
        self.moving: dict[Symbol, Symbol] = {}
        """For the formula of each parameter's target, a symbol for its smoothed value."""

    def on_the_way(self, part: Gliding, name: str) -> Gliding:
        """The block as a function of the smoothed parameters."""
        if isinstance(part, TunedFir):
            return TunedFir(tuple(self._knob(tap, f"{name}_h{n}") for n, tap in enumerate(part.taps)))
        if isinstance(part, TunedLoop):
            return replace(part, coefficient=self._knob(part.coefficient, f"{name}_feedback"))
        labels: Iterable[str] = ("high", "low") if part.order == 1 else ("high", "band", "low")
        g = self._rooted(part.g, f"{name}_g")
        if _spread(width := named(part.k, f"{name}_k") / (part.g + 1 / part.g)) < _spread(part.k):
            k = named(self._rooted(width, f"{name}_width") * (g + 1 / g), f"{name}_k")
        else:
            k = self._rooted(part.k, f"{name}_k")
        return TunedSection(
            g, tuple(self._gain(n, f"{name}_{e}") for n, e in zip(part.gains, labels, strict=True)), k
        )

    def _knob(self, number: Number, name: str) -> Number:
        if not isinstance(number, Symbol):
            return number
        named(number, name)
        if number not in self.moving:
            self.moving[number] = self._trace.variable(f"now[{len(self.moving)}]", 1.0, 1.0, 1.0)
        return self.moving[number]

    def _gain(self, number: Number, name: str) -> Number:
        if not isinstance(number, Symbol) or not _has_pivot(number):
            return self._knob(number, name)
        if number.is_pivot:
            return self._rooted(number, f"{name}_ratio")
        return apply(number.operation, *(self._gain(operand, name) for operand in number.operands))

    def _rooted(self, number: Number, name: str) -> Number:
        if not isinstance(named(number, name), Symbol):
            return number
        return named((self._knob(sqrt(sqrt(number)), "") ** 2) ** 2, name)
