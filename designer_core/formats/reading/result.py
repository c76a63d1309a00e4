"""The result of every reader: stages, a sample rate, and notes for the user."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from designer_core import limits
from designer_core.document.channels.tree import Channel
from designer_core.document.sources import Imported
from designer_core.document.stage import StageSource
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Roots, parts_of, scaled
from designer_core.filters.gain import Gain
from designer_core.formats.reading.coverage import Coverage


@dataclass(frozen=True)
class ParsedStage:
    """One stage of the document that a file becomes."""

    name: str
    """Empty for the file's name."""
    source: StageSource
    bypass: bool = False
    channel: int | None = None


@dataclass(frozen=True)
class Reading:
    """The stages that were read from a file, and a report on how it was read."""

    stages: tuple[ParsedStage, ...]
    fs: float | None = None
    notes: tuple[str, ...] = ()
    """What was left out or is uncertain, each with its line where the file has lines."""
    understood: tuple[str, ...] = ()
    """Short clauses on how the file was read, such as "2 sections" and "feedback subtracted"."""
    channels: tuple[Channel, ...] = ()
    took_channel: bool = False
    """Whether the reader itself chose the channel that was asked for."""

    def with_coverage(self, coverage: Coverage) -> "Reading":
        """Add the coverage's notes on what was not read."""
        notes = (*self.notes, *coverage.omissions, *coverage.notes())
        return replace(self, notes=notes, understood=(*self.understood, *coverage.clauses()))

    def times(self, gain: float) -> "Reading":
        """Multiply a reading of one imported filter by `gain`."""
        (stage,) = self.stages
        assert isinstance(stage.source, Imported)
        if not math.isfinite(gain):
            raise InputError("the gain is not a finite number")
        return replace(
            self, stages=(replace(stage, source=Imported(scaled(stage.source.filter, Gain(gain)))),)
        )

    @staticmethod
    def of(filter_: Filter, fs: float | None = None, notes: Iterable[str] = ()) -> "Reading":
        """A reading whose only stage is `filter_`."""
        limits.require_order(sum(len(part.poles) for part in parts_of(filter_) if isinstance(part, Roots)))
        return Reading((ParsedStage("", Imported(filter_)),), fs, tuple(notes))
