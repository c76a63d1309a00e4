"""Coefficients in JSON: our own export, pyfda's, or named arrays."""

from dataclasses import replace
from typing import Any

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.document.plain_data import checked, count_field, field, numbers_field
from designer_core.errors import InputError
from designer_core.filters.forms import Branches, Feedback, Filter, Roots, in_series, order
from designer_core.formats.reading.coefficients import channel_blocks, grouping, pyfda
from designer_core.formats.reading.coefficients.assembly import of_sections, of_taps
from designer_core.formats.reading.coefficients.named_arrays import numeric
from designer_core.formats.reading.coefficients.parsed import SUBTRACTED, Parsed
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading

_DEEPEST = 16
_STEPS = {"sos", "taps", "delay", "loops", "sums"}


def _complex_field(data: Any, name: str, dimensions: int) -> Array:
    real = numbers_field(data, name, dimensions)
    imaginary = numbers_field(data, f"{name}_imag", dimensions) if f"{name}_imag" in data else 0 * real
    if imaginary.shape != real.shape:
        raise InputError(f"'{name}' and '{name}_imag' differ in length")
    return real_if_possible(real + 1j * imaginary)


def _filter_from(data: Any, depth: int = 0) -> Filter:
    limits.require_at_most(depth, _DEEPEST, "the depth of the sums")
    steps: list[Filter] = [
        Roots(delay=count_field(checked(data, dict, "branch"), "delay", limits.FIR_TAPS, 0))
    ]
    steps += [of_taps(_complex_field(data, "taps", 1))] if "taps" in data else []
    steps += [of_sections(_complex_field(data, "sos", 2))] if "sos" in data else []
    for loop in field(data, "loops", list, []):
        length = max(1, count_field(loop, "length", limits.FIR_TAPS))
        steps.append(Feedback(length, _complex_field(loop, "feedback", 0).item()))
    for chains in field(data, "sums", list, []):
        if not checked(chains, list, "sums"):
            raise InputError("a sum has no branches")
        steps.append(
            Branches(tuple(_filter_from(chain, depth + 1) for chain in chains), (1.0,) * len(chains))
        )
    return in_series(steps)


def _is_ours(data: Any) -> bool:
    known = _STEPS | {"fs", "cmsis", "sos_imag", "taps_imag"}
    return isinstance(data, dict) and bool(_STEPS & set(data)) and set(data) <= known


def _are_ours(channels: Any) -> bool:
    return isinstance(channels, list) and all(
        isinstance(entry, dict) and _is_ours({k: v for k, v in entry.items() if k not in ("name", "input")})
        for entry in channels
    )


def read(data: Any, answers: Answers) -> Reading:
    """Read our own export, a design of pyfda's, named arrays such as b and a, or one unnamed array."""
    if pyfda.is_design(data):
        return pyfda.read(data)
    if isinstance(data, dict) and set(data) == {"fs", "channels"} and _are_ours(data["channels"]):
        blocks = []
        for entry in data["channels"]:
            name, source = field(entry, "name", str), count_field(entry, "input", limits.INPUTS - 1)
            blocks.append((name, source, Reading.of(_filter_from(entry))))
        return channel_blocks.joined("JSON", blocks, field(data, "fs", float), answers)
    if _is_ours(data):
        filter_ = _filter_from(data)
        result = Parsed(filter_, (f"order {order(filter_):,}", *([SUBTRACTED] if "sos" in data else [])))
        return result.reading(field(data, "fs", float) if "fs" in data else None)
    named = data if isinstance(data, dict) else {"": data}
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        rows = (replace(entry, section=index) for index, row in enumerate(data) for entry in numeric(row))
        return grouping.read(list(rows), answers)
    if _is_ours(lowered := {name.lower(): value for name, value in named.items()}):
        return read(lowered, answers)
    return grouping.read_values(named, answers)
