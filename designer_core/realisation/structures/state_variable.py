"""Two trapezoidal integrators. Its coefficients shrink with the frequency, so they keep their digits near DC."""

import math
from dataclasses import dataclass

from designer_core.arrays import Array
from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.nodes import DOUBLE, NumberFormat, Signal

SATURATING_LOW_BITS = 30
"""Few enough that no step can wrap 64 bits before it is clipped."""


@dataclass(frozen=True)
class _Coefficients:
    """band' = band + drive·(x - low) - damping·band;  low' = low + g·(band + band');
    y = c0·x + c1·band + c2·low."""

    drive: float
    damping: float
    g: float
    c0: float
    c1: float
    c2: float

    @staticmethod
    def of(row: Array) -> "_Coefficients":
        """For a real and stable section."""
        b0, b1, b2, _, a1, a2 = map(float, row)
        at_dc, at_nyquist = math.fsum((1, a1, a2)), math.fsum((1, -a1, a2))
        g = math.sqrt(at_dc / at_nyquist)
        drive, top = g * at_nyquist / 2, math.fsum((b0, b1, b2))
        c2 = math.fsum((top, -b0 * at_dc)) / at_dc
        c2 = 0.0 if abs(c2) < 1e-11 * abs(b0) else c2
        return _Coefficients(drive, at_dc / 2 + (1 - a2), g, b0, (b1 - a1 * b0) / drive - g * c2, c2)


class Integrator:
    """With error feedback it keeps what its format cannot hold of each step. `sign` -1 mirrors it to Nyquist."""

    def __init__(self, b: Builder, name: str, form: NumberFormat, error_feedback: bool, sign: int) -> None:
        self._b, self._name, self._word, self._sign = b, name, form, sign
        is_double_length = error_feedback and b.is_fixed
        more = SATURATING_LOW_BITS if b.saturates else 32
        self._held = NumberFormat.of(form.bits + more, form.fraction + more) if is_double_length else form
        self._state = b.state(f"{name}_state", self._held)
        self._carry = b.state(f"{name}_carry", form) if error_feedback and not b.is_fixed else None
        self.value = b.requantised(name, self._state, form, nearest=False)

    def advanced(self, step: Signal) -> Signal:
        """Adds a step to the state, and returns the new value."""
        b, name, sign = self._b, self._name, self._sign
        if self._carry:
            step = b.annotate(b.sum(f"{name}_owed", plus=[(1, step), (sign, self._carry)]), compensates=True)
        step = b.shifted(f"{name}_step", step, self._held.fraction, nearest=self._held == self._word)
        total = b.requantised(
            f"{name}_next", b.sum(f"{name}_sum", plus=[(1, self._state), (1, step)]), self._held
        )
        if self._carry:
            taken = b.sum(f"{name}_taken", plus=[(1, b.annotate(total, compensates=True)), (-1, self._state)])
            b.annotate(taken, compensates=True)
            b.feed(self._carry, b.sum(f"{name}_lost", plus=[(1, step), (-1, taken)]))
        stored = b.requantised(f"{name}_flipped", b.sum(f"{name}_minus", plus=[(-1, total)]), self._held)
        b.feed(self._state, total if sign > 0 else stored)
        return b.requantised(f"{name}_new", total, self._word, nearest=False)


def state_variable(b: Builder, row: Array, error_feedback: bool = False, double: bool = False) -> Signal:
    """A state-variable section. Poles nearer to Nyquist are built as their mirror image, with each delay negated."""
    sign = -1 if row[4] > 0 else 1
    c = _Coefficients.of(row * [1, sign, 1, 1, sign, 1])
    form = DOUBLE if double else b.wide("x", "band", "low", "gap", "both")
    x = b.inputs[0]
    x = b.widened("wide", x, form.fraction - b.format(x).fraction) if b.is_fixed or double else x
    band, low = (Integrator(b, name, form, error_feedback, sign) for name in ("band", "low"))
    gap = b.requantised(
        "gap", b.sum("gap_sum", plus=[(1, b.requantised("coarse", x, form)), (-1, low.value)]), form
    )
    rise = b.sum("band_rise", [("drive", c.drive, gap), ("damping", -c.damping, band.value)])
    both = b.requantised("both", b.sum("both_sum", plus=[(1, band.value), (1, band.advanced(rise))]), form)
    low.advanced(b.sum("low_rise", [("g", c.g, both)]))
    return b.sum("sum", [("c0", c.c0, x), ("c1", c.c1, band.value), ("c2", c.c2, low.value)])
