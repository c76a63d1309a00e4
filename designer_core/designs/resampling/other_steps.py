"""Steps that are not designed tap by tap: the CIC and the recursive ones. Each filter has a gain of 1."""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.families import classic, pairs, smoothing
from designer_core.designs.parameter import Values
from designer_core.designs.resampling.fir_steps import ErrorBudget
from designer_core.designs.resampling.routes import Slot, most_cic_stages
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification
from designer_core.designs.result import CatalogueCall
from designer_core.filters.forms import Filter, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.response import magnitude_db

_MOST_SECTIONS = 40
FilterAndCall = tuple[Filter, CatalogueCall | None]


def cic(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> FilterAndCall | None:
    """The CIC with the fewest stages that stops the zones, once its droop is compensated."""
    factor = slot.up * slot.down
    distance = np.linspace(0, min(spec.stopband, slot.spacing / 2), 200)[1:]
    distance = np.append(distance, min(slot.spacing - slot.edge, distance[-1]))
    zones = slot.spacing * np.r_[-min(factor // 2, 8) : 0, 1 : min((factor - 1) // 2, 8) + 1]
    frequency = np.abs(zones[:, None] + distance)

    def boxcar(hertz: Array) -> Array:
        return np.asarray(np.abs(np.sinc(hertz / slot.spacing) / np.sinc(hertz / slot.rate)))

    fall = boxcar(frequency) / boxcar(np.minimum(distance, spec.passband))
    fall[frequency < spec.stopband * (1 - ROUNDING)] = 0
    for stages in range(1, most_cic_stages(slot, spec) + 1):
        leaks = fall**stages * budget.sharp_gain(distance)
        if (np.linalg.norm(leaks, axis=0) if slot.up > 1 else leaks).max() <= budget.delta_s:
            return smoothing.cic(slot.rate, factor, stages), ("cic", {"length": factor, "passes": stages})
    return None


def all_pass(slot: Slot, _spec: ResamplingSpecification, budget: ErrorBudget) -> FilterAndCall | None:
    """The smallest all-pass half-band that will do. It is power complementary, so it droops by δs²/2."""
    transition = 2 * slot.edge - slot.rate / 2
    ceiling = 20 * math.log10(min(budget.delta_s, math.sqrt(budget.delta_p)))
    edge = np.array([math.tau * slot.edge / slot.rate])
    for sections in range(1, _MOST_SECTIONS + 1):
        filter_ = pairs.halfband(slot.rate, sections, transition, "lowpass").filter
        if magnitude_db(filter_, edge)[0] <= ceiling:
            values: Values = {"sections": sections, "transition": transition, "output": "lowpass"}
            return filter_, ("halfband", values)
    return None


def elliptic(slot: Slot, spec: ResamplingSpecification, budget: ErrorBudget) -> FilterAndCall:
    """The least elliptic low-pass. Its gain at DC, an extreme of the ripple, is 1, so it gets half the ripple."""
    ripple = 20 * math.log10(1 + budget.delta_p)
    attenuation = max(-20 * math.log10(budget.delta_s / math.sqrt(slot.up)) + ripple, ripple + 1)
    edges = (spec.passband, slot.edge)
    filter_ = classic.from_edges(slot.rate, "ellip", "lowpass", edges, ripple, attenuation).filter
    return scaled(filter_, Gain(10 ** (-float(magnitude_db(filter_, np.zeros(1))[0]) / 20))), None
