"""Checked reading of JSON, and filters as plain data."""

import json
import math
from typing import Any, TypeVar, cast

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.filters.forms import Branches, Feedback, Filter, Roots, Series, Taps
from designer_core.filters.gain import Gain
from designer_core.filters.rootset import RootSet

T = TypeVar("T")
_KINDS = {
    dict: "an object",
    list: "a list",
    str: "text",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
}
_DEEPEST_FILTER = 16


def _object_from(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the key '{key[:80]}' appears twice in one JSON object; remove one of them")
        data[key] = value
    return data


def parse_json(text: str) -> Any:
    """Like `json.loads`, but damage raises an InputError, and so does a key that would replace an earlier one."""
    try:
        return json.loads(text, object_pairs_hook=_object_from)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged: {error.msg}", line=error.lineno, column=error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None


def checked(value: Any, kind: type[T], what: str) -> T:
    """A JSON value, which must be of this type; an integer passes for a float. `what` names it in the error."""
    if kind is float and type(value) is int and abs(value) < 1e308:
        value = float(value)
    if type(value) is not kind or (kind is float and not math.isfinite(cast(float, value))):
        raise InputError(f"'{what}' must be {_KINDS[kind]}")
    return value


def field(data: Any, name: str, kind: type[T], default: T | None = None) -> T:
    """A member of a JSON object, checked for its type. Without a default it is required."""
    if not isinstance(data, dict) or (name not in data and default is None):
        raise InputError(f"'{name}' is missing")
    return checked(data.get(name, default), kind, name)


def count_field(data: Any, name: str, most: int, default: int | None = None) -> int:
    """A member that must be an integer from 0 to `most`."""
    value = field(data, name, int, default)
    if not 0 <= value <= most:
        raise InputError(f"'{name}' must be from 0 to {most:,}")
    return value


def numbers_data(values: Array | complex) -> Any:
    """Numbers as JSON: nested lists, or if complex, an object with the lists "real" and "imag"."""
    array = real_if_possible(values)
    return (
        {"real": array.real.tolist(), "imag": array.imag.tolist()}
        if np.iscomplexobj(array)
        else array.tolist()
    )


def numbers_field(data: Any, name: str, dimensions: int = 1) -> Array:
    """A member that `numbers_data` wrote, as a finite array of this many dimensions."""
    if not isinstance(data, dict) or name not in data:
        raise InputError(f"'{name}' is missing")
    value = data[name]
    if isinstance(value, dict):
        real, imaginary = (numbers_field(value, part, dimensions) for part in ("real", "imag"))
        if real.shape != imaginary.shape:
            raise InputError(f"the two parts of '{name}' differ in length")
        return real + 1j * imaginary
    limits.require_at_most(
        len(value) if isinstance(value, list) else 1, limits.VECTOR_LENGTH, f"the length of '{name}'"
    )
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "if" or array.ndim != dimensions or not np.isfinite(array).all():
        raise InputError(
            f"'{name}' must be {('a number', 'a list of numbers', 'rows of numbers')[dimensions]}"
        )
    limits.require_at_most(array.size, limits.VECTOR_LENGTH, f"the length of '{name}'")
    return array.astype(float)


def _roots_data(roots: RootSet) -> dict[str, Any]:
    return {"singles": numbers_data(roots.singles), "pairs": numbers_data(roots.pairs)}


def _roots_field(data: Any, name: str) -> RootSet:
    member = field(data, name, dict)
    roots = RootSet(numbers_field(member, "singles"), numbers_field(member, "pairs"))
    limits.require_taps(len(roots))
    return roots


def filter_data(filter_: Filter) -> dict[str, Any]:
    """A filter as JSON, in the form in which it is held."""
    match filter_:
        case Roots(zeros, poles, gain, delay):
            scale = {"mantissa": numbers_data(gain.mantissa), "exponent": gain.exponent}
            return {"zeros": _roots_data(zeros), "poles": _roots_data(poles), "gain": scale, "delay": delay}
        case Taps(taps, known, cancelled):
            optional = {"zeros": known, "cancelled": cancelled if len(cancelled) else None}
            return {"taps": numbers_data(taps)} | {
                k: _roots_data(v) for k, v in optional.items() if v is not None
            }
        case Feedback(length, coefficient):
            return {"feedback": numbers_data(coefficient), "length": length}
        case Series(parts):
            return {"series": [filter_data(part) for part in parts]}
        case Branches(branches, weights):
            return {
                "branches": [filter_data(branch) for branch in branches],
                "weights": numbers_data(np.array(weights)),
            }


def filter_from(data: Any, depth: int = 0) -> Filter:
    """The filter that `filter_data` wrote, checked against the limits."""
    limits.require_at_most(depth, _DEEPEST_FILTER, "the depth of a filter")
    if "taps" in checked(data, dict, "filter"):
        taps = numbers_field(data, "taps")
        limits.require_taps(len(taps))
        zeros = _roots_field(data, "zeros") if "zeros" in data else None
        if zeros is not None and len(zeros) >= len(taps):
            raise InputError("there are more zeros than the taps can have")
        return Taps(taps, zeros, _roots_field(data, "cancelled") if "cancelled" in data else RootSet())
    if "feedback" in data:
        length = max(1, count_field(data, "length", limits.FIR_TAPS))
        return Feedback(length, numbers_field(data, "feedback", 0).item())
    if "series" in data:
        return Series(tuple(filter_from(part, depth + 1) for part in field(data, "series", list)))
    if "branches" in data:
        branches = tuple(filter_from(branch, depth + 1) for branch in field(data, "branches", list))
        weights = tuple(numbers_field(data, "weights").tolist())
        if not 0 < len(branches) == len(weights):
            raise InputError("each branch needs one weight")
        return Branches(branches, weights)
    scale, poles = field(data, "gain", dict), _roots_field(data, "poles")
    limits.require_order(len(poles))
    exponent = field(scale, "exponent", int)
    limits.require_at_most(abs(exponent), 10**6, "the gain's exponent")
    gain = Gain(numbers_field(scale, "mantissa", 0).item(), exponent)
    return Roots(_roots_field(data, "zeros"), poles, gain, count_field(data, "delay", limits.FIR_TAPS))
