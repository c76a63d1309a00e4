"""A design or a filter, written as a script."""

import math
import textwrap
from collections.abc import Iterable

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.parameter import Parameter, Value
from designer_core.document.sources import Designed
from designer_core.filters.forms import Filter
from designer_core.filters.gain import Gain
from designer_core.filters.ratio import Polynomial, as_ratio

_LARGEST_POWER = 900


def _literal(value: complex) -> str:
    def real(part: float) -> str:
        return repr(float(part) + 0.0).removesuffix(".0")

    return (
        f"{real(value.real)}{'-' if value.imag < 0 else '+'}{real(abs(value.imag))}i"
        if value.imag
        else real(value.real)
    )


def _vector(values: Iterable[complex]) -> str:
    items = ", ".join(map(_literal, values))
    if len(items) < 70:
        return f"{{{items}}}"
    lines = textwrap.wrap(items, 92, break_long_words=False, break_on_hyphens=False)
    return "{\n    " + "\n    ".join(lines) + "\n}"


def _interface(parameter: Parameter, value: float) -> str:
    low, high = parameter.span
    limits = _vector([min(low, value), max(high, value), parameter.step, value])
    return f"interface {parameter.name} = {limits};  // {', '.join(filter(None, (parameter.label, parameter.unit)))}"


def script_of_design(source: Designed, fs: float) -> str:
    """A script that calls the design, with an interface variable for each slider."""
    parameters, values = source.controls(fs)
    sliders, arguments = [], []
    for parameter in parameters:
        value: Value = values[parameter.name]
        if isinstance(value, str | tuple):
            arguments.append(f'"{value}"' if isinstance(value, str) else _vector(value))
        else:
            sliders.append(_interface(parameter, value))
            arguments.append(parameter.name)
    call = f"H = {CATALOGUE[source.design].key}({', '.join(arguments)});"
    ending = ["Num = getnum(H);", "Den = getden(H);", "Gain = getgain(H);", ""]
    return "\n".join(["ShowH2DM;", *sliders, "", "Main()", call, *ending])


def _assignments(name: str, polynomial: Polynomial) -> list[str]:
    factored = polynomial.factored
    factors = [f"poly({_vector(factored.zeros.values)})"] if len(factored.zeros) else []
    factors += [f"getnum(delay({factored.delay}))"] if factored.delay else []
    for part in polynomial.plain:
        sparse = len(part.taps) > 16 and not part.taps[1:-1].any()
        ends = f"{{{_literal(part.taps[0])}, zeros({len(part.taps) - 2}), {_literal(part.taps[-1])}}}"
        factors.append(ends if sparse else _vector(part.taps))
    first, *rest = factors or ["1"]
    return [f"{name} = {first};", *(f"{name} = conv({name}, {factor});" for factor in rest)]


def script_of_filter(filter_: Filter) -> str:
    """A script that sets the filter by its roots and taps, so that no accuracy is lost."""
    top, bottom, gain = as_ratio(filter_)
    lines = ["Main()", *_assignments("Num", top), *_assignments("Den", bottom)]
    while not gain.fits_float:  # a vector that remembers its factors can carry any exponent
        power = int(math.copysign(_LARGEST_POWER, gain.exponent))
        lines.append(f"Num = Num * pow2({power});")
        gain /= Gain(1.0, power)
    return "\n".join([*lines, f"Gain = {_literal(gain.value)};", ""])
