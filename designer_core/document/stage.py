"""One stage of a design: a named source of a filter."""

from dataclasses import dataclass
from typing import TypeAlias

from designer_core import limits
from designer_core.document.placed import Placed
from designer_core.document.sources import Designed, Imported, Scripted

StageSource: TypeAlias = Designed | Scripted | Placed | Imported


@dataclass(frozen=True)
class Stage:
    key: int
    """Stays the same through every edit, and picks the stage's colour."""
    name: str
    source: StageSource
    bypass: bool = False
    channel: int | None = None
    """The key of its channel; None for a common stage."""

    @property
    def sides(self) -> tuple[str, ...]:
        """Of a pair that gives both outputs, even while it is bypassed."""
        return self.source.sides if isinstance(self.source, Designed) else ()

    @property
    def changes_rate(self) -> bool:
        """By its kind, even while it is bypassed."""
        return isinstance(self.source, Designed) and self.source.changes_rate

    @property
    def time_limit(self) -> float:
        """A plan shows its progress and can be cancelled, so a slow computer may take longer over it."""
        return limits.PLANNING_SECONDS if self.changes_rate else limits.EVALUATION_SECONDS

    def rate_after(self, fs: float) -> float:
        return self.source.rate_after(fs) if isinstance(self.source, Designed) and not self.bypass else fs
