"""The inverse Chebyshev low-pass with one of its notches on a chosen frequency."""

import cmath
import math

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, frequency, whole
from designer_core.designs.families.classic import digital
from designer_core.designs.families.discretise import warped
from designer_core.designs.families.prototypes import prototype
from designer_core.designs.handle import Handle
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.quantities import counted, hertz


def _stopband_edge(order: int, index: int) -> float:
    """The stopband edge, as a fraction of the pinned notch's frequency."""
    if index > order // 2:
        notches = counted(order // 2, "notch").replace("notchs", "notches")
        raise InputError(f"order {order} has {notches}, so notch {index} cannot be pinned", field="index")
    return math.cos(math.pi * (2 * index - 1) / (2 * order))


def pinned_prototype(order: int, peaks: float, index: int) -> Analog:
    """The analog low-pass with its `index`-th notch, from 1, at 1 rad/s. `peaks` is the stopband's linear level."""
    return prototype("cheby2", order, 0.0, -20 * math.log10(peaks)).stretched(_stopband_edge(order, index))


def pinned_notch(fs: float, order: int, peaks: float, notch: float, index: int) -> DesignResult:
    """The digital low-pass with its `index`-th notch at `notch` Hz."""
    filter_ = digital(pinned_prototype(order, peaks, index), "lowpass", [warped(notch, fs)], fs)
    edge = _stopband_edge(order, index)
    half_power = edge / cmath.cosh(cmath.acosh(math.sqrt(peaks**-2 - 1)) / order).real
    cut_off, stop = (fs / math.pi * math.atan(x * math.tan(math.pi * notch / fs)) for x in (half_power, edge))
    facts = (("Cut-off (−3 dB)", hertz(cut_off)), ("Stopband from", hertz(stop)))
    return DesignResult(filter_, edges=(cut_off, notch), facts=facts)


PARAMETERS = (
    whole("order", "Order", 8, 2, limits.IIR_ORDER, sweep=(2, 24)),
    Parameter(
        "peaks",
        "Stopband ripple",
        0.01,
        1e-15,
        1,
        log=True,
        open_ends=True,
        sweep=(1e-6, 0.5),
        help="As a ratio: 0.01 is 40 dB down",
    ),
    frequency("notch", "Pinned notch", 6000.0),
    whole("index", "Which notch", 2, 1, limits.IIR_ORDER // 2, sweep=(1, 12), help="Counted from the lowest"),
)
HANDLES = (Handle("notch"), Handle(level="peaks", linear=True, between=("notch", "")))

DESIGNS = (
    CatalogueEntry(
        "invchebnotch",
        "Classic IIR",
        pinned_notch,
        PARAMETERS,
        (Preset("Pinned notch", "An inverse Chebyshev low-pass with one notch exactly on an unwanted tone"),),
        HANDLES,
    ),
)
