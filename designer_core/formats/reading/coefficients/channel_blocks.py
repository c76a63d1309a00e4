"""Our own exports of several channels, where each has a block of coefficients."""

import re
from collections.abc import Sequence

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.equalisers.all_channels import reading_of
from designer_core.formats.reading.equalisers.routing import EqConfig
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading

HEADING = re.compile(r"(?m)^# Channel (.+), from input ([1-9]\d?)[ \t\r]*$")
"""Of a block of miniDSP's text."""
_IN_CODE = re.compile(r"(?m)^\W{1,3}Polewright filter: .*\n(?:.*\n){1,2}\W{1,3}Channels: ")
_IN_JSON = re.compile(r'"channels":\s*\[\s*\{\s*"name"')


def refuse_code(text: str) -> None:
    """Raise an InputError for exported code of several channels, which would be misread as one filter."""
    if _IN_JSON.search(text[:2000]):
        raise InputError(
            "this holds several channels, but is not plain JSON; remove what stands before its first {"
        )
    if _IN_CODE.search(text[:2000]):
        raise InputError(
            "this is code for several channels, which is not read back; open its project or its JSON"
        )


def joined(
    kind: str, blocks: Sequence[tuple[str, int, Reading]], fs: float | None, answers: Answers
) -> Reading:
    """One reading with channels. Each block is a channel's name, its input from 0, and its reading."""
    limits.require_at_most(len(blocks), limits.CHANNELS, "the number of channels")
    signals = {name: {str(source): reading.stages} for name, source, reading in blocks}
    if not 0 < len(signals) == len(blocks):
        raise InputError("each channel needs a name of its own")
    notes = tuple(note for _, _, reading in blocks for note in reading.notes)
    inputs = tuple(map(str, range(max(source for _, source, _ in blocks) + 1)))
    return reading_of(EqConfig(signals, fs, notes, (kind,), inputs, is_named=True), "", fs or 1.0, answers)
