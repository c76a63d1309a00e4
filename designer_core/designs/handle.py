"""A point on the magnitude plot that stands for some parameters of a design."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Handle:
    """A point that is dragged to set a frequency and a level. It applies if the design has all that it names."""

    frequency: str = ""
    level: str = ""
    """The parameter that sets its height. Without one, the point lies on the curve."""
    scale: float = 1.0
    """The point's height for each dB of `level`."""
    linear: bool = False
    """Whether `level` is a ratio, not dB."""
    width: str = ""
    """The parameter that the mouse wheel changes."""
    between: tuple[str, str] = ("", "")
    """Without a frequency, the point lies midway between these edges; "" is the end of the axis."""
    when: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def names(self) -> list[str]:
        return [name for name in (self.frequency, self.level, self.width, *self.between) if name]

    def height(self, level: float) -> float:
        """The point's height on the plot, in dB, for a value of the level parameter."""
        return self.scale * (20 * math.log10(max(level, 1e-15)) if self.linear else level)

    def level_at(self, height: float) -> float:
        """The inverse of `height`."""
        level = height / self.scale
        return 10 ** (min(level, 300.0) / 20) if self.linear else level
