"""A catalogue entry: a design function with the description of its parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from designer_core import limits
from designer_core.designs.handle import Handle
from designer_core.designs.parameter import Parameter, Value, Values
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.multirate import System, ratio_of

NYQUIST = math.inf
"""As the maximum of a parameter in Hz, this stands for half the sample rate."""


@dataclass(frozen=True)
class Preset:
    """A named starting point for a design, which the catalogue lists."""

    title: str
    summary: str
    values: Values = field(default_factory=dict)


@dataclass(frozen=True)
class CatalogueEntry:
    """A design function, with the parameters, presets and plot handles that the forms and commands offer."""

    key: str
    """Its name in project files and, as a function, in scripts."""
    group: str
    function: Callable[..., System | DesignResult]
    """Takes `fs` and each parameter that applies, by name."""
    templates: tuple[Parameter, ...]
    presets: tuple[Preset, ...]
    handles: tuple[Handle, ...] = ()
    """Of those that share a frequency, the first that applies is used."""
    relative: bool = False
    """Whether its default frequencies, written for 48 kHz, only make sense as fractions of the rate."""
    output_rate: Callable[..., float] | None = None
    """For a design that changes the rate. It takes `fs` and the first parameter's value, and must be quick."""

    def resolve(self, given: Values, fs: float) -> tuple[tuple[Parameter, ...], dict[str, Value]]:
        """The parameters that apply, with their ranges at this rate, and a value for each."""
        scale = self._default_scale(fs)
        parameters: list[Parameter] = []
        values: dict[str, Value] = {}
        for template in self.templates:
            if template.applies(values):
                parameters.append(_at_rate(template, fs, scale))
                values[template.name] = given.get(template.name, parameters[-1].default)
        return tuple(parameters), values

    def parameters_at(self, fs: float) -> list[Parameter]:
        """All parameters with their ranges at this rate, whether they apply or not."""
        return [_at_rate(template, fs, self._default_scale(fs)) for template in self.templates]

    def rate_after(self, given: Values, fs: float) -> float:
        """The output rate in Hz, without designing anything. Values that `evaluate` refuses leave it at `fs`."""
        try:
            return self._checked_rate_after(given, fs)
        except InputError:
            return fs

    def _checked_rate_after(self, given: Values, fs: float) -> float:
        if self.output_rate is None:
            return fs
        (first, *_), values = self.resolve(given, fs)
        rate = self.output_rate(fs, first.checked(values[first.name]))
        limits.require_rate(rate, first.name)
        return rate

    def evaluate(self, given: Values, fs: float) -> DesignResult:
        """Check the values, fill in defaults, and design the filter."""
        parameters, values = self.resolve(given, fs)
        checked = {p.name: p.checked(values[p.name]) for p in parameters}
        rate = self._checked_rate_after(given, fs)
        try:
            with np.errstate(all="ignore"):  # the filter forms refuse what is not finite
                result = self.function(fs, **checked)
        except (ZeroDivisionError, OverflowError):
            raise InputError("these values are too extreme for floating-point numbers") from None
        designed = result if isinstance(result, DesignResult) else DesignResult(result)
        if not math.isclose(reached := float(fs * ratio_of(designed.system)), rate, rel_tol=1e-9):
            raise InputError(f"the design reaches a rate of {reached:.12g} Hz, not {rate:.12g} Hz")
        return designed

    def handles_for(self, values: Values) -> list[Handle]:
        """The plot handles that apply to these values."""
        by_frequency: dict[object, Handle] = {}
        for handle in self.handles:
            if all(name in values for name in handle.names) and all(
                values.get(n) in keys for n, keys in handle.when
            ):
                by_frequency.setdefault(handle.frequency or handle, handle)
        return list(by_frequency.values())

    def _default_scale(self, fs: float) -> float:
        """Default frequencies stay as they are if they suit the rate, and else all move by a round factor."""
        if self.relative:
            return float(f"{fs / 48_000:.2g}")
        defaults = [np.ravel(p.default) for p in self.templates if follows_rate(p)]
        highest = float(max((hz for row in defaults for hz in row if hz != NYQUIST), default=0.0))
        if not highest or fs / (20_000 if highest < 500 else 400) < highest < 0.45 * fs:
            return 1.0
        return round_down(0.3 * fs / highest)


def round_down(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(digit for digit in (1, 2, 5) if digit == 1 or digit * decade <= value)


def follows_rate(template: Parameter) -> bool:
    """Whether the parameter is a frequency whose range ends at fs/2."""
    return template.unit == "Hz" and template.maximum == NYQUIST


def rescaled(value: Value, factor: float) -> Value:
    """A number or list times a factor, to 12 digits. A choice is left as it is."""
    if isinstance(value, tuple):
        return tuple(float(f"{item * factor:.12g}") for item in value)
    return value if isinstance(value, str) else float(f"{value * factor:.12g}")


@lru_cache(maxsize=256)
def _at_rate(template: Parameter, fs: float, scale: float) -> Parameter:
    if template.of_rate:
        low, high = template.span
        default, step = rescaled(template.default, fs), template.step * fs
        return replace(template, default=default, step=step, sweep=(low * fs, high * fs), of_rate=False)
    if not follows_rate(template):
        return template
    default = rescaled(template.default, scale)
    if isinstance(default, tuple):
        default = tuple(min(item, fs / 2) for item in default)
    lowest = round_down(min(fs / 4000, (default / 10 if isinstance(default, float) else 0) or fs))
    sweep = (lowest if template.log else 0.0, float(f"{0.495 * fs:.4g}"))
    if template.minimum < 0:
        return replace(template, default=default, minimum=-fs / 2, maximum=fs / 2)
    return replace(template, default=default, maximum=fs / 2, sweep=sweep if template.is_number else None)


def frequency(name: str, label: str, default: float, **more: Any) -> Parameter:
    """A parameter in Hz, strictly between DC and Nyquist."""
    return Parameter(name, label, default, 0.0, NYQUIST, unit="Hz", log=True, open_ends=True, **more)


def whole(name: str, label: str, default: int, minimum: int, maximum: int, **more: Any) -> Parameter:
    """A parameter that is an integer."""
    return Parameter(name, label, default, minimum, maximum, step=1, whole=True, **more)


def choice(name: str, label: str, choices: tuple[tuple[str, str], ...], **more: Any) -> Parameter:
    """A parameter that is one of several (key, label) choices. The first is the default."""
    return Parameter(name, label, choices[0][0], choices=choices, **more)


def only(name: str, *keys: str) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """A condition for `Parameter.when`: the choice `name` is one of `keys`. Add two to require both."""
    return ((name, keys),)
