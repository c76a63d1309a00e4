"""The state-variable section in a form that keeps its digits wherever its coefficients move.

With u = (1 - 1/z) / (1 + 1/z) / g it is (high·u² + band·k·u + low) / (u² + k·u + 1), or (high·u + low) / (u + 1).
While g and k are positive, no step lengthens the vector of its states, however they move.
"""

from collections.abc import Mapping
from typing import Any

from designer_core.realisation.graph.builder import Builder
from designer_core.realisation.graph.nodes import DOUBLE, NumberFormat, Signal
from designer_core.realisation.structures.state_variable import SATURATING_LOW_BITS, Integrator


def second_order(g: Any, k: Any, high: Any, band: Any, low: Any) -> dict[str, Any]:
    """The coefficients of a second-order section. The first three lie within ±2 at any frequency. Symbols work too."""
    share = 1 / (1 + g * (g + k))
    drive = 2 * g * share
    c0, c1 = (high + g * (band * k + low * g)) * share, (k * (band - high) + g * (low - high)) * share
    return {"drive": drive, "damping": -drive * (g + k), "pull": drive * g, "c0": c0, "c1": c1, "c2": low}


def first_order(g: Any, high: Any, low: Any) -> dict[str, Any]:
    """The coefficients of a first-order section."""
    return {"drive": 2 * g / (1 + g), "c0": (high + low * g) / (1 + g), "c2": low}


def section(b: Builder, c: Mapping[str, float], error_feedback: bool, double: bool) -> Signal:
    """The graph, for the coefficients of either order."""

    def products(name: str, **signals: Signal) -> Signal:
        # One coefficient serves both integrators, so its scale is fixed.
        terms = [(label, c[label], signal) for label, signal in signals.items()]
        return b.sum(name, terms, fraction=None if name == "sum" else form.fraction + SATURATING_LOW_BITS)

    form = DOUBLE if double else b.wide("x")
    held = (
        NumberFormat.of(form.bits - 1, form.fraction) if b.saturates else form
    )  # so that sums of two fit the word
    x, low = b.requantised("entering", b.inputs[0], held), Integrator(b, "low", held, error_feedback, 1)
    gap = b.requantised("gap", b.sum("gap_sum", plus=[(1, x), (-1, low.value)]), form)
    if "damping" not in c:
        low.advanced(products("low_rise", drive=gap))
        return products("sum", c0=gap, c2=low.value)
    band = Integrator(b, "band", held, error_feedback, 1)
    band.advanced(products("band_rise", drive=gap, damping=band.value))
    low.advanced(products("low_rise", drive=band.value, pull=gap))
    return products("sum", c0=gap, c1=band.value, c2=low.value)
