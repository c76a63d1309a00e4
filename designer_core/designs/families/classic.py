"""Butterworth, Chebyshev, elliptic and Bessel filters, by order or from a specification."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, only, whole
from designer_core.designs.families.discretise import bilinear, warped
from designer_core.designs.families.prototypes import FAMILIES, epsilon, falls_to, passband_edge, prototype
from designer_core.designs.handle import Handle
from designer_core.designs.mask import ONE_EDGE, SHAPES, TWO_EDGES, Mask, require_edges
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Roots, is_stable

Edge = TypeVar("Edge")
EDGE_FIELDS = ("f1", "f2", "f3", "f4")
_HIGHEST_USEFUL_BESSEL = 50


def shaped(lowpass: Analog, shape: str, edges: Sequence[float]) -> Analog:
    """Move a prototype's 1 rad/s to the given edge or edges."""
    if shape in ("highpass", "bandstop"):
        lowpass = lowpass.inverted()
    if shape in ONE_EDGE:
        return lowpass.stretched(edges[0])
    return lowpass.stretched(edges[1] - edges[0]).mirrored_about(math.sqrt(edges[0] * edges[1]))


def by_order(
    fs: float,
    family: str,
    shape: str,
    order: int,
    fc: float,
    fc2: float | None = None,
    ripple: float = 0.0,
    attenuation: float = 0.0,
) -> DesignResult:
    """A classic IIR filter of a given order, with edges in Hz, and ripple and attenuation in dB."""
    edges = (fc,) if fc2 is None else (fc, fc2)
    require_edges(edges, len(edges), fs, ("fc", "fc2"))
    limits.require_order(order * len(edges), "order")
    if family == "ellip":
        require_levels(ripple, attenuation)
    lowpass = prototype(family, order, ripple, attenuation)
    return DesignResult(digital(lowpass, shape, [warped(edge, fs) for edge in edges], fs), edges=edges)


def from_edges(
    fs: float,
    family: str,
    shape: str,
    edges: Sequence[float],
    ripple: float,
    attenuation: float,
    order: int = 0,
) -> DesignResult:
    """A classic IIR filter, `ripple` dB down at the passband edge. Order 0 finds the least that meets the mask."""
    require_edges(edges, 2 if shape in ONE_EDGE else 4, fs, EDGE_FIELDS)
    require_levels(ripple, attenuation)
    passes, stops = split_edges(shape, [warped(edge, fs) for edge in edges])
    if not order:
        if shape == "bandstop":
            # Centring on the stopband costs nothing, and can save orders.
            product = stops[0] * stops[1]
            passes = [max(passes[0], product / passes[1]), min(passes[1], product / passes[0])]
        order = _least_order(family, _selectivity(shape, passes, stops), ripple, attenuation)
    limits.require_order(order * len(passes), "attenuation")
    lowpass = prototype(family, order, ripple, attenuation)
    lowpass = lowpass.stretched(1 / passband_edge(family, order, ripple, attenuation))
    mask = Mask.of_shape(shape, edges, (-ripple, 0.0), attenuation, fs)
    return DesignResult(digital(lowpass, shape, passes, fs), mask, tuple(edges))


def digital(lowpass: Analog, shape: str, edges: Sequence[float], fs: float) -> Roots:
    """The digital filter from a prototype, for pre-warped edges in rad/s. One that rounds to unstable is refused."""
    mapped = bilinear(shaped(lowpass, shape, edges), fs)
    if not is_stable(Roots(poles=mapped.poles)):
        raise InputError(
            "the poles come closer to the unit circle than floating point can hold; "
            "lower the order, or move the band edges away from 0 and fs/2"
        )
    return mapped


def require_levels(ripple: float, attenuation: float) -> None:
    """Refuse a ripple and an attenuation, in dB, that no filter can have."""
    if not 1e-9 <= ripple < attenuation <= 1000:
        raise InputError(
            f"the ripple ({ripple:g} dB) must be above 0 and below the attenuation ({attenuation:g} dB), "
            "which may be up to 1000 dB",
            field="attenuation",
        )


def split_edges(shape: str, edges: list[Edge]) -> tuple[list[Edge], list[Edge]]:
    """The passband's edges and the stopband's."""
    outer, inner = (edges[:1], edges[1:]) if shape in ONE_EDGE else (edges[::3], edges[1:3])
    return (outer, inner) if shape in ("lowpass", "bandstop") else (inner, outer)


def _selectivity(shape: str, passes: Sequence[float], stops: Sequence[float]) -> float:
    """The prototype's stopband edge, when its passband edge is 1."""
    if shape in ONE_EDGE:
        ratios = [stops[0] / passes[0]]
    else:
        ratios = [abs(edge - passes[0] * passes[1] / edge) / (passes[1] - passes[0]) for edge in stops]
    return min(ratios) if shape in ("lowpass", "bandpass") else 1 / max(ratios)


def _least_order(family: str, selectivity: float, ripple: float, attenuation: float) -> int:
    if selectivity <= 1 + 1e-14:
        raise InputError("the transition band is too narrow for any order", field="f2")
    discrimination = epsilon(attenuation) / epsilon(ripple)
    if family == "bessel":
        return _least_bessel_order(selectivity, ripple, attenuation)
    if family == "butter":
        needed = math.log(discrimination) / math.log(selectivity)
    elif family == "ellip":
        from scipy.special import ellipk, ellipkm1

        m, m1 = selectivity**-2, discrimination**-2
        needed = ellipk(m) * ellipkm1(m1) / (ellipkm1(m) * ellipk(m1))
    else:
        needed = math.acosh(discrimination) / math.acosh(selectivity)
    return max(1, math.ceil(needed - 1e-9))


def _least_bessel_order(selectivity: float, ripple: float, attenuation: float) -> int:
    previous = math.inf
    for order in range(1, _HIGHEST_USEFUL_BESSEL + 1):
        lowpass = prototype("bessel", order, 0.0, 0.0)
        reached = falls_to(lowpass, -attenuation) / falls_to(lowpass, -ripple)
        if reached <= selectivity:
            return order
        if reached > previous:  # past its best: a Bessel filter tends to a Gaussian, not to a brick wall
            break
        previous = reached
    raise InputError(
        f"no Bessel filter is this steep: it needs a stopband edge about {previous:.3g} times its passband "
        f"edge, not {selectivity:.3g} times. Widen the transition or choose another family",
        field="attenuation",
    )


def _from_form(
    fs: float, family: str, shape: str, ripple: float, attenuation: float, **edges: float
) -> DesignResult:
    return from_edges(fs, family, shape, list(edges.values()), ripple, attenuation)


def ripple_parameter(when: tuple[tuple[str, tuple[str, ...]], ...] = ()) -> Parameter:
    """The parameter for passband ripple, in dB."""
    return Parameter("ripple", "Ripple", 0.5, 1e-6, 40, unit="dB", log=True, sweep=(0.001, 6), when=when)


def attenuation_parameter(when: tuple[tuple[str, tuple[str, ...]], ...] = ()) -> Parameter:
    """The parameter for stopband attenuation, in dB."""
    return Parameter("attenuation", "Attenuation", 60.0, 1, 300, unit="dB", sweep=(10, 150), when=when)


FAMILY = choice("family", "Family", FAMILIES)
SHAPE = choice("shape", "Shape", SHAPES)
CUT_OFFS = (
    frequency("fc", "Cut-off", 1000.0, when=only("shape", *ONE_EDGE)),
    frequency("fc", "Lower edge", 1000.0, when=only("shape", *TWO_EDGES)),
    frequency("fc2", "Upper edge", 3000.0, when=only("shape", *TWO_EDGES)),
)
_OTHER_FAMILIES = only("family", *(key for key, _ in FAMILIES if key != "cheby2"))
FAMILY_CUT_OFFS = tuple(
    variant
    for edge, label in zip(CUT_OFFS, ("Stopband edge", "Lower stop edge", "Upper stop edge"), strict=True)
    for variant in (
        replace(edge, when=edge.when + _OTHER_FAMILIES),
        replace(edge, label=label, when=edge.when + only("family", "cheby2")),
    )
)
_EDGE_LABELS = {
    "lowpass": ("Pass up to", "Stop from"),
    "highpass": ("Stop up to", "Pass from"),
    "bandpass": ("Stop up to", "Pass from", "Pass up to", "Stop from"),
    "bandstop": ("Pass up to", "Stop from", "Stop up to", "Pass from"),
}
BAND_EDGES = tuple(
    frequency(name, label, default, when=only("shape", shape))
    for shape, labels in _EDGE_LABELS.items()
    for name, label, default in zip(EDGE_FIELDS, labels, (1000.0, 2000.0, 4000.0, 6000.0), strict=False)
)
ORDER = whole(
    "order", "Order", 4, 1, limits.IIR_ORDER, sweep=(1, 24), help="Band shapes have twice this order"
)
LEVELS = (
    ripple_parameter(only("family", "cheby1", "ellip")),
    attenuation_parameter(only("family", "cheby2", "ellip")),
)

CUT_OFF_HANDLES = (Handle("fc"), Handle("fc2"))
_BAND_SPANS = {
    "lowpass": (("", "f1"), ("f2", "")),
    "highpass": (("f2", ""), ("", "f1")),
    "bandpass": (("f2", "f3"), ("", "f1"), ("f4", "")),
    "bandstop": (("", "f1"), ("f2", "f3")),
}
"""A passband, then the stopbands."""
MASK_HANDLES = (
    *map(Handle, EDGE_FIELDS),
    *(
        Handle(level="attenuation" if index else "ripple", scale=-1, between=span, when=only("shape", shape))
        for shape, spans in _BAND_SPANS.items()
        for index, span in enumerate(spans)
    ),
)

DESIGNS = (
    CatalogueEntry(
        "iir",
        "Classic IIR",
        by_order,
        (FAMILY, SHAPE, ORDER, *FAMILY_CUT_OFFS, *LEVELS),
        (
            Preset(
                "Butterworth", "The flattest passband: a safe low-pass, high-pass, band-pass or band-stop"
            ),
            Preset("Chebyshev I", "Steeper, for some ripple in the passband", {"family": "cheby1"}),
            Preset(
                "Chebyshev II",
                "A flat passband; the cut-off is where the stopband starts",
                {"family": "cheby2"},
            ),
            Preset(
                "Elliptic", "The steepest edge for its order, with ripple in both bands", {"family": "ellip"}
            ),
            Preset("Bessel", "Nearly constant delay, so that pulses keep their shape", {"family": "bessel"}),
        ),
        CUT_OFF_HANDLES,
    ),
    CatalogueEntry(
        "iirspec",
        "Classic IIR",
        _from_form,
        (FAMILY, SHAPE, *BAND_EDGES, ripple_parameter(), attenuation_parameter()),
        (
            Preset(
                "IIR from a specification",
                "The least order that meets your band edges, ripple and attenuation",
            ),
        ),
        MASK_HANDLES,
    ),
)
