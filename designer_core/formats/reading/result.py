"""What a reader gives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from designer_core import limits
from designer_core.document.channels.tree import Channel
from designer_core.document.document import StageSource
from designer_core.document.sources import Imported
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Roots, parts_of, scaled
from designer_core.filters.gain import Gain
from designer_core.formats.reading.coverage import Coverage


@dataclass(frozen=True)
class Part:
    name: str
    """Empty for the file's name."""
    source: StageSource
    bypass: bool = False
    channel: int | None = None


@dataclass(frozen=True)
class Reading:
    parts: tuple[Part, ...]
    fs: float | None = None
    notes: tuple[str, ...] = ()
    """What was left out or is in doubt, each with its line where the file has lines."""
    understood: tuple[str, ...] = ()
    """Short clauses on how the file was read, such as "2 sections" and "feedback subtracted"."""
    channels: tuple[Channel, ...] = ()
    took_channel: bool = False
    """Whether the reader itself chose the channel that was asked for."""

    def with_account(self, coverage: Coverage) -> "Reading":
        return replace(
            self,
            notes=(*self.notes, *coverage.omissions, *coverage.notes()),
            understood=(*self.understood, *coverage.remarks()),
        )

    def times(self, gain: float) -> "Reading":
        """For one that holds coefficients."""
        (part,) = self.parts
        assert isinstance(part.source, Imported)
        if not math.isfinite(gain):
            raise InputError("the gain is not a finite number")
        return replace(self, parts=(replace(part, source=Imported(scaled(part.source.filter, Gain(gain)))),))

    @staticmethod
    def of(filter_: Filter, fs: float | None = None, notes: Iterable[str] = ()) -> "Reading":
        limits.require_order(sum(len(part.poles) for part in parts_of(filter_) if isinstance(part, Roots)))
        return Reading((Part("", Imported(filter_)),), fs, tuple(notes))
