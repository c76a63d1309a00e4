"""One document after another."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from designer_core.document.channels.tree import Channel, free_name
from designer_core.document.document import Document
from designer_core.document.evaluation import EvaluatedDesign
from designer_core.document.sources import Scripted
from designer_core.document.stage import Stage
from designer_core.errors import InputError
from designer_core.quantities import hertz

_CLEAR = re.compile(r"\bClearH1\s*;", re.IGNORECASE)


def joined(first: Document, second: EvaluatedDesign) -> Document:
    """Two designs in series, with the arithmetic and the sound of the first."""
    if first.channels:
        raise InputError(
            "the first design has channels, so nothing can follow it; take one with channel(name)"
        )
    if not math.isclose(first.output_fs, fs := second.document.fs, rel_tol=1e-9):
        raise InputError(
            f"the first design gives {hertz(first.output_fs, 12)}, but the second takes {hertz(fs, 12)}"
        )
    stages = (replace(stage, bypass=not second.is_active(stage)) for stage in second.document.stages)
    return followed_by(first, stages, second.document.channels)


def followed_by(first: Document, more: Iterable[Stage], channels: tuple[Channel, ...]) -> Document:
    """A document without channels, with more stages and their channels appended."""
    stages = list(first.stages)
    for key, stage in enumerate(more, max((old.key + 1 for old in stages), default=0)):
        source = stage.source
        if isinstance(source, Scripted):  # its ClearH1 would now bypass a stage of the first
            source = replace(source, text=_CLEAR.sub("", source.text))
        stages.append(replace(stage, key=key, name=free_name(stages, stage.name), source=source))
    return replace(first, stages=tuple(stages), channels=channels)
