"""Round numbers along an axis."""

import math
from collections.abc import Sequence

from designer_core.designs.design import round_down

Ticks = tuple[list[tuple[float, str]], list[float]]
"""Labelled positions, and unlabelled ones for the grid."""


def short_number(value: float, digits: int = 9) -> str:
    """Formats a number with a k, M or G suffix where one applies."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= scale * (1 - 1e-9):
            return f"{value / scale:.{digits}g}{prefix}"
    return f"{value + 0.0:.{digits}g}"


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def linear_ticks(
    low: float, high: float, room: float, scale: float = 1.0, steps: Sequence[float] = (), kilo: bool = True
) -> Ticks:
    """Evenly spaced ticks. `room` labels fit, each shows its position times `scale`, and `steps` are preferred."""
    least = (high - low) * scale / max(room, 2.0)
    if not 0 < least < math.inf:
        return [], []
    step = next((size for size in steps if least <= size < 3 * least), round_down(2.49 * least))
    text = short_number if kilo else lambda value: f"{value + 0.0:.9g}"
    return [(value / scale, text(value)) for value in _multiples(low * scale, high * scale, step)], []


def log_ticks(low: float, high: float, room: float, scale: float) -> Ticks:
    """Ticks for a logarithmic axis, as `linear_ticks`. `low`, `high` and the positions are log10 values."""
    if high - low < 1:
        ticks = linear_ticks(10**low, 10**high, room / 1.5, scale)[0]
        return [(math.log10(position), text) for position, text in ticks if position > 0], []
    shift, per_decade = math.log10(scale), room / (high - low)
    labelled = (1, 2, 5) if per_decade > 2.2 else (1,)
    every = math.ceil(1 / max(per_decade, 0.05))
    major, minor = [], []
    for decade in range(math.floor(low + shift), math.ceil(high + shift)):
        for digit in range(1, 10):
            position = decade + math.log10(digit) - shift
            if low - 1e-9 <= position <= high + 1e-9:
                if digit in labelled and decade % every == 0:
                    major.append((position, short_number(digit * 10.0**decade)))
                else:
                    minor.append(position)
    return major, minor
