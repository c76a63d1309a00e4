"""One adjustable value. Sliders, forms, `--set` and help are generated from it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from designer_core.errors import InputError, suggestion
from designer_core.quantities import format_quantity, parse_quantity

Value: TypeAlias = float | str | tuple[float, ...]
Values: TypeAlias = Mapping[str, Value]


@dataclass(frozen=True)
class Parameter:
    """A number, a choice or a list of numbers, according to the type of `default`."""

    name: str
    label: str
    default: Value
    minimum: float = -math.inf
    maximum: float = math.inf
    step: float = 0.0
    unit: str = ""
    log: bool = False
    whole: bool = False
    open_ends: bool = False
    """Whether the minimum and maximum themselves are refused."""
    sweep: tuple[float, float] | None = None
    """The slider's span, where the full range would make it too coarse. A typed value may lie beyond."""
    choices: tuple[tuple[str, str], ...] = ()
    """Each choice's key and label."""
    when: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Applies only while each of these earlier choices has one of these keys."""
    help: str = ""
    of_rate: bool = False
    """Whether a design gives the default, the step and the sweep as multiples of the sample rate."""

    @property
    def span(self) -> tuple[float, float]:
        """The slider's two ends."""
        return self.sweep or (self.minimum, self.maximum)

    @property
    def is_number(self) -> bool:
        return not isinstance(self.default, str | tuple)

    def applies(self, values: Values) -> bool:
        """Whether the earlier choices in `values` call for this parameter."""
        return all(values.get(name) in keys for name, keys in self.when)

    def parse(self, text: str, fs: float) -> Value:
        """The checked value of text as a user types it."""
        if isinstance(self.default, str):
            return self.checked(text)
        try:
            if self.is_number:
                return self.checked(parse_quantity(text, fs, self.unit))
            # Beside semicolons a comma is a decimal mark; otherwise it separates.
            items = re.split(r"[;\s]+" if ";" in text else r"[,\s]+", text.strip(" \t{}[]"))
            return self.checked(tuple(parse_quantity(item, fs, self.unit) for item in items if item))
        except InputError as error:
            error.field = self.name
            if not self.is_number and "not a number" in error.cause:
                advice = f"write a list of numbers, like {self.format(self.default)}"
                error.cause = f"{error.cause.partition(';')[0]}; {advice}"
            raise

    def format(self, value: Value, digits: int = 6) -> str:
        """A value as text, with its unit, or a choice's label."""
        if isinstance(value, str):
            return dict(self.choices).get(value, value)
        if isinstance(value, tuple):
            return ", ".join(f"{item:.12g}" for item in value)
        return format_quantity(value, self.unit, digits)

    def checked(self, value: Value) -> Value:
        """The value in its canonical form. One of the wrong kind or out of range raises an InputError."""
        if isinstance(self.default, str):
            return self._choice(value)
        if isinstance(value, str) or (self.is_number and isinstance(value, tuple)):
            raise InputError(f"{self.label} must be a number", field=self.name)
        if isinstance(value, tuple):
            return tuple(map(self._number, value))
        return self._number(value) if self.is_number else (self._number(value),)

    def _choice(self, value: Value) -> str:
        def plain(text: Value) -> str:
            return re.sub(r"[\s_-]", "", str(text).lower())

        for key, label in self.choices:
            if plain(value) in (plain(key), plain(label)):
                return key
        keys, hint = ", ".join(key for key, _ in self.choices), suggestion(str(value), dict(self.choices))
        raise InputError(f"{self.label} must be one of {keys}, not '{value}'{hint}", field=self.name)

    def _number(self, value: float) -> float:
        low, high = self.minimum, self.maximum
        inside = low < value < high if self.open_ends else low <= value <= high
        if not (inside and math.isfinite(value)):
            words = ("above", "and below") if self.open_ends else ("from", "to")
            bounds = f"{words[0]} {self.format(low)} {words[1]} {self.format(high)}"
            raise InputError(f"{self.label} must be {bounds}, not {self.format(value)}", field=self.name)
        if self.whole and abs(value - round(value)) > 1e-9:
            raise InputError(f"{self.label} must be a whole number, not {value:g}", field=self.name)
        return round(value) if self.whole else float(value)

    def fraction_of(self, value: float) -> float:
        """Where a value lies along the slider, from 0 to 1."""
        low, high = self.span
        value = min(max(value, low), high)
        if high <= low:
            return 0.0
        return math.log(value / low) / math.log(high / low) if self.log else (value - low) / (high - low)

    def stepped(self, value: float, count: int) -> float:
        """The value after `count` presses of an arrow key: a step each, or a hundredth of the slider."""
        low, high = self.span
        if self.step and (high - low) / self.step <= 1000:
            return min(max(float(f"{value + count * self.step:.12g}"), min(low, value)), max(high, value))
        return self.value_at(self.fraction_of(value) + count / 100)

    def value_at(self, fraction: float) -> float:
        """The value at a slider position from 0 to 1: on the step grid, or else with few digits."""
        low, high = self.span
        if not 0 < fraction < 1:
            return high if fraction >= 1 else low
        value = low * (high / low) ** fraction if self.log else low + (high - low) * fraction
        if self.step:
            value = float(f"{low + round((value - low) / self.step) * self.step:.12g}")
        elif self.log:
            value = float(f"{value:.4g}")
        elif high > low:
            value = round(value, 3 - math.floor(math.log10(high - low)))
        return min(max(value, low), high)
