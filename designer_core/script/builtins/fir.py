"""FIR functions whose arguments differ from those of the catalogue's designs."""

from itertools import pairwise

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.families import classic, windowed
from designer_core.designs.mask import ONE_EDGE, require_edges
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Taps
from designer_core.filters.transforms import minimum_phase, taps_of
from designer_core.limits import require_taps
from designer_core.script.builtins.registry import BuiltinTable, Context, Reals

table = BuiltinTable("FIR filters", makes_filters=True)


def _shape(kind: str, others: tuple[str, ...]) -> str:
    try:
        return kind.lower() if kind.lower() in others else str(classic.SHAPE.checked(kind))
    except InputError:
        known = ", ".join([*dict(classic.SHAPE.choices), *others])
        raise InputError(f"Type must be one of {known}, not '{kind}'") from None


@table.define(
    "firwin(Order, Freqs, Window, Type)",
    'A windowed FIR of the four types, or "hilbert". Given both edges of a transition, it cuts midway',
)
def _firwin(context: Context, order: int, edges: Reals, window: str, kind: str) -> DesignResult | Filter:
    shape = _shape(kind, ("hilbert",))
    windowed.ORDER.checked(order)
    if shape == "hilbert":
        return windowed.windowed_hilbert(context.fs, order, edges, window)
    count = 1 if shape in ONE_EDGE else 2
    if len(edges) == 2 * count and all(0 <= a <= b <= context.fs / 2 for a, b in pairwise(edges)):
        edges = tuple((a + b) / 2 for a, b in list(pairwise(edges))[::2])
    require_edges(edges, count, context.fs)
    return windowed.windowed(context.fs, shape, order, edges[0], window, *edges[1:])


@table.define(
    "firkaiser(Freqs, Rs, Type)",
    "A Kaiser-window FIR that finds its own order. The four types, or hilbert, differentiator or integrator "
    "with the suffix 3 or 4",
)
def _firkaiser(context: Context, edges: Reals, attenuation: float, kind: str) -> DesignResult:
    shape = _shape(kind, windowed.QUADRATURE_KINDS)
    classic.attenuation_parameter().checked(attenuation)
    design = windowed.kaiser_quadrature if shape in windowed.QUADRATURE_KINDS else windowed.kaiser
    return design(context.fs, shape, edges, attenuation)


@table.define(
    "firlp2notch(Hd)", "2·H - 1: a notch where a low-pass FIR is 6 dB down. An even length gains one tap"
)
def _firlp2notch(digital: DesignResult) -> Filter:
    taps: Array = taps_of(digital.filter)
    if len(taps) % 2 == 0:  # half a sample of delay gives it a centre tap
        taps = np.convolve(taps, [0.5, 0.5])
    require_taps(len(taps))
    return Taps(2 * taps - np.eye(1, len(taps), len(taps) // 2)[0])


@table.define("firminphase(Hd)", "The same magnitude, with minimum phase")
def _firminphase(digital: DesignResult) -> Filter:
    return minimum_phase(digital.filter)
