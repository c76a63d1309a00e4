"""Steps that are not designed tap by tap: the CIC and the recursive ones. Each filter has a gain of 1."""

import math

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.families import classic, pairs, smoothing
from designer_core.designs.resampling.fir_steps import Demand
from designer_core.designs.resampling.routes import Slot, most_cic_stages
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification
from designer_core.designs.result import CatalogueCall
from designer_core.filters.forms import Filter, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.response import magnitude_db

_MOST_SECTIONS = 40
Called = tuple[Filter, CatalogueCall | None]


def cic(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> Called | None:
    """The fewest stages that stop the zones, once the droop has been made up for."""
    factor = slot.up * slot.down
    distance = np.linspace(0, min(wanted.stopband, slot.spacing / 2), 200)[1:]
    distance = np.append(distance, min(slot.spacing - slot.edge, distance[-1]))
    zones = slot.spacing * np.r_[-min(factor // 2, 8) : 0, 1 : min((factor - 1) // 2, 8) + 1]
    frequency = np.abs(zones[:, None] + distance)

    def boxcar(hertz: Array) -> Array:
        return np.asarray(np.abs(np.sinc(hertz / slot.spacing) / np.sinc(hertz / slot.rate)))

    fall = boxcar(frequency) / boxcar(np.minimum(distance, wanted.passband))
    fall[frequency < wanted.stopband * (1 - ROUNDING)] = 0
    for stages in range(1, most_cic_stages(slot, wanted) + 1):
        leaks = fall**stages * demand.let_through(distance)
        if (np.linalg.norm(leaks, axis=0) if slot.up > 1 else leaks).max() <= demand.stopping:
            return smoothing.cic(slot.rate, factor, stages), ("cic", {"length": factor, "passes": stages})
    return None


def all_pass(slot: Slot, _wanted: ResamplingSpecification, demand: Demand) -> Called | None:
    """Its two outputs' powers sum to 1, so the passband droops by half the square of the stopband's ripple."""
    transition = 2 * slot.edge - slot.rate / 2
    ceiling = 20 * math.log10(min(demand.stopping, math.sqrt(demand.passing)))
    edge = np.array([math.tau * slot.edge / slot.rate])
    for sections in range(1, _MOST_SECTIONS + 1):
        filter_ = pairs.halfband(slot.rate, sections, transition, "lowpass").filter
        if magnitude_db(filter_, edge)[0] <= ceiling:
            return filter_, (
                "halfband",
                {"sections": sections, "transition": transition, "output": "lowpass"},
            )
    return None


def elliptic(slot: Slot, wanted: ResamplingSpecification, demand: Demand) -> Called:
    """DC is at the top or the bottom of the ripple, and is set to 1, so the ripple has half of the room."""
    ripple = 20 * math.log10(1 + demand.passing)
    attenuation = max(-20 * math.log10(demand.stopping / math.sqrt(slot.up)) + ripple, ripple + 1)
    edges = (wanted.passband, slot.edge)
    filter_ = classic.from_edges(slot.rate, "ellip", "lowpass", edges, ripple, attenuation).filter
    return scaled(filter_, Gain(10 ** (-float(magnitude_db(filter_, np.zeros(1))[0]) / 20))), None
