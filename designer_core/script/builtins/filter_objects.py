"""Functions that make and read filter objects."""

import math

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.families import allpass, classic, discretise
from designer_core.designs.mask import ONE_EDGE, require_edges
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Filter, Roots, in_series, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.ratio import Polynomial, as_ratio
from designer_core.filters.response import response_at
from designer_core.filters.transforms import shifted
from designer_core.script.builtins.registry import BuiltinTable, Context, Reals
from designer_core.script.values import Factored, Item, as_vector, describe

table = BuiltinTable("Filter objects", makes_filters=True)


def _ratio(item: Item) -> tuple[DesignResult | Analog, Polynomial, Polynomial, Gain]:
    if isinstance(item, Analog):
        return item, Polynomial(Roots(item.zeros)), Polynomial(Roots(item.poles)), item.gain
    if isinstance(item, DesignResult):
        return item, *as_ratio(item.filter)
    raise InputError(f"H must be a filter object, not {describe(item)}")


@table.define("getnum(H)", "The numerator of a filter, without its gain")
def _getnum(item: Item) -> Factored:
    source, numerator, _, _ = _ratio(item)
    return Factored(numerator, (source, "numerator"))


@table.define("getden(H)", "The denominator of a filter")
def _getden(item: Item) -> Factored:
    source, _, denominator, _ = _ratio(item)
    return Factored(denominator, (source, "denominator"))


@table.define("getgain(H)", "The gain that goes with getnum and getden")
def _getgain(item: Item) -> Gain:
    return _ratio(item)[3]


@table.define("computegain(Hd, f)", "The linear magnitude of a filter at f Hz")
def _computegain(context: Context, digital: DesignResult, frequencies: Reals) -> Array:
    return abs(response_at(digital.filter, frequencies, context.fs).values)


@table.define("augment(H1, H2)", "Two filters in series")
def _augment(first: Item, second: Item) -> DesignResult | Analog:
    if isinstance(first, Analog) and isinstance(second, Analog):
        return within_limits(
            Analog(first.zeros + second.zeros, first.poles + second.poles, first.gain * second.gain)
        )
    if isinstance(first, DesignResult) and isinstance(second, DesignResult):
        return within_limits(
            DesignResult(in_series([first.filter, second.filter]), edges=first.edges + second.edges)
        )
    raise InputError(
        f"it joins two digital filters or two analog ones, not {describe(first)} and {describe(second)}"
    )


def within_limits(result: DesignResult | Analog) -> DesignResult | Analog:
    """The filter, which is refused if its order or length is over the limit."""
    _, numerator, denominator, _ = _ratio(result)
    limits.require_order(len(denominator.factored.zeros))
    limits.require_taps(max(len(numerator), len(denominator)))
    return result


def _define_classic(family: str, title: str) -> None:
    @table.define(
        f"{family}(Order, Freqs, Rp, Rs, Type)",
        f"{title} filter, Rp dB down at the passband edge. Freqs: two rising edges, or four for a band "
        "type. Order 0 finds the least order",
    )
    def design(
        context: Context, order: int, edges: Reals, ripple: float, attenuation: float, kind: str
    ) -> DesignResult:
        shape = str(classic.SHAPE.checked(kind))
        return classic.from_edges(context.fs, family, shape, edges, ripple, attenuation, order)


for _family, _title in classic.FAMILY.choices[:4]:
    _define_classic(_family, _title)


@table.define(
    "bessel(Order, Freqs, Type)", "Bessel filter, 3 dB down at the cut-off, or at both for a band type"
)
def _bessel(context: Context, order: int, edges: Reals, kind: str) -> DesignResult:
    shape = str(classic.SHAPE.checked(kind))
    require_edges(edges, 1 if shape in ONE_EDGE else 2, context.fs)
    classic.ORDER.checked(order)
    return classic.by_order(context.fs, "bessel", shape, order, *edges)


@table.define("analogtf(Num, Den, Gain)", "An analog filter, from coefficients in falling powers of s")
def _analogtf(numerator: Array, denominator: Array, gain: Gain) -> Analog:
    return Analog.from_coefficients(as_vector(numerator, "Num"), as_vector(denominator, "Den"), gain)


@table.define("bilinear(Ha, Fp)", "The bilinear transform, pre-warped at Fp Hz; 0 for no pre-warping")
def _bilinear(context: Context, analog: Analog, prewarp_hz: float) -> DesignResult:
    return DesignResult(discretise.bilinear(analog, context.fs, prewarp_hz), analog=analog)


@table.define("mztrans(Ha)", "The matched-z transform: each root s goes to exp(s/fs)")
def _mztrans(context: Context, analog: Analog) -> DesignResult:
    return DesignResult(discretise.matched_z(analog, context.fs), analog=analog)


@table.define("impinvar(Ha, [Scaling])", 'Impulse invariance: h[n] = Ts·h(n·Ts); with "unscaled", h(n·Ts)')
def _impinvar(context: Context, analog: Analog, scaling: str = "scaled") -> DesignResult:
    if scaling.lower() not in ("scaled", "unscaled"):
        raise InputError(f'Scaling must be "scaled" or "unscaled", not "{scaling}"')
    factor = Gain(context.fs if scaling.lower() == "unscaled" else 1.0)
    return DesignResult(scaled(discretise.impulse_invariant(analog, context.fs), factor), analog=analog)


@table.define("cplxfreqshift(Hd, Fo)", "The response moved up by Fo Hz: a complex filter")
def _cplxfreqshift(context: Context, digital: DesignResult, shift: float) -> Filter:
    return shifted(digital.filter, math.tau * math.remainder(shift / context.fs, 1.0))


@table.define("allpass1(r)", "A first-order all-pass with its pole at r, which may be complex")
def _allpass1(context: Context, pole: complex) -> Filter:
    return allpass.first_order(context.fs, pole)
