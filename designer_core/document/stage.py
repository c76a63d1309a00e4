"""One stage of a design: a named source of a filter."""

from dataclasses import dataclass
from typing import TypeAlias

from designer_core import limits
from designer_core.document.placed import Placed
from designer_core.document.sources import Designed, Imported, Scripted

StageSource: TypeAlias = Designed | Scripted | Placed | Imported


@dataclass(frozen=True)
class Stage:
    """A filter or a change of rate, with its name and the channel that holds it."""

    key: int
    """Stays the same through every edit, and picks the stage's colour."""
    name: str
    source: StageSource
    bypass: bool = False
    channel: int | None = None
    """The key of its channel; None for a common stage."""

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of its outputs, if it is a pair that gives both; even while it is bypassed."""
        return self.source.sides if isinstance(self.source, Designed) else ()

    @property
    def changes_rate(self) -> bool:
        """Whether it is of a kind that changes the rate, even while it is bypassed."""
        return isinstance(self.source, Designed) and self.source.changes_rate

    @property
    def time_limit(self) -> float:
        """Seconds allowed for computing it. A plan gets longer, as it shows progress and can be cancelled."""
        return limits.PLANNING_SECONDS if self.changes_rate else limits.EVALUATION_SECONDS

    def rate_after(self, fs: float) -> float:
        """The rate of its output, for an input at `fs`."""
        return self.source.rate_after(fs) if isinstance(self.source, Designed) and not self.bypass else fs
