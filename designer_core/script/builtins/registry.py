"""How a Python function becomes a built-in: its annotations say how each argument is checked."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Filter
from designer_core.filters.gain import Gain
from designer_core.filters.ratio import Polynomial
from designer_core.script import printing, values
from designer_core.script.values import Factored, Item

Reals: TypeAlias = tuple[float, ...]
F = TypeVar("F", bound=Callable[..., Any])
_DISPLAYS = {"symbolic": printing.symbolic, "numeric": printing.numeric, "void": None}
_CONVERTERS: dict[Any, Callable[[Item, str], Any]] = {
    float: values.as_real,
    int: values.as_whole,
    complex: values.as_complex,
    str: values.as_text,
    Reals: values.as_reals,
    Array: values.as_matrix,
    Gain: values.as_gain,
    Polynomial: values.as_polynomial,
    DesignResult: values.as_digital,
    Analog: values.as_analog,
}


@dataclass
class Context:
    """What a built-in may know of the run, and leave behind in it."""

    fs: float
    tables: Mapping[str, Array]
    printed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    edges: tuple[float, ...] = ()


@dataclass(frozen=True)
class Builtin:
    """A function of the script language, with its signature and summary for the help."""

    name: str
    signature: str
    summary: str
    group: str
    function: Callable[[Context, list[Item]], Any]
    makes_filter: bool = False

    def call(self, context: Context, arguments: list[Item]) -> Item:
        """Call it, record its warnings, and print the filter if a last argument asks for that."""
        last = arguments[-1] if arguments else None
        display = None
        if self.makes_filter and isinstance(last, str) and last.lower() in _DISPLAYS:
            display, arguments = _DISPLAYS[last.lower()], arguments[:-1]
        try:
            result = _as_item(self.function(context, arguments))
        except InputError as error:
            raise InputError(f"{self.name}: {error.cause}") from None
        if isinstance(result, DesignResult):
            context.warnings.extend(result.warnings)
            context.edges = result.edges or context.edges
        if display and isinstance(result, DesignResult | Analog):
            context.printed.append(
                display(result.filter if isinstance(result, DesignResult) else result) + "\n"
            )
        return result


def _as_item(result: Any) -> Item:
    if isinstance(result, Filter):
        return DesignResult(result)
    if isinstance(result, Polynomial):
        return Factored(result)
    if isinstance(result, Gain):
        return values.from_gain(result)
    if isinstance(result, DesignResult | Analog | Factored):
        return result
    return values.from_array(np.asarray(result))


def wrong_count(signature: str, given: int) -> InputError:
    """The error for a call with the wrong number of arguments."""
    return InputError(f"it is called as {signature}, not with {given} argument{'' if given == 1 else 's'}")


class BuiltinTable:
    """The built-ins of one group."""

    def __init__(self, group: str, makes_filters: bool = False) -> None:
        self._group = group
        self._makes_filters = makes_filters
        self._builtins: list[Builtin] = []

    def __iter__(self) -> Iterator[Builtin]:
        return iter(self._builtins)

    def define(self, signature: str, summary: str) -> Callable[[F], F]:
        """A decorator that adds a built-in. Errors name arguments as `signature` does. A `Context` is supplied."""
        name, _, listed = signature.rstrip(")").partition("(")
        labels = [label.strip(" []") for label in listed.split(",")]

        def register(function: F) -> F:
            slots = list(inspect.signature(function).parameters.values())
            wants_context = slots[0].annotation is Context
            slots = slots[wants_context:]
            required = sum(slot.default is slot.empty for slot in slots)

            def call(context: Context, arguments: list[Item]) -> Any:
                if not required <= len(arguments) <= len(slots):
                    raise wrong_count(signature, len(arguments))
                converted = [
                    _CONVERTERS[slot.annotation](item, label) if slot.annotation in _CONVERTERS else item
                    for slot, item, label in zip(slots, arguments, labels, strict=False)
                ]
                return function(context, *converted) if wants_context else function(*converted)

            self._builtins.append(Builtin(name, signature, summary, self._group, call, self._makes_filters))
            return function

        return register
