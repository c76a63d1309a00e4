"""An equaliser as one design with all its channels, where they make a tree."""

from dataclasses import replace

import numpy as np

from designer_core import limits
from designer_core.document.channels.tree import Channel
from designer_core.filters.forms import Taps
from designer_core.formats.reading.equalisers.bands import fixed
from designer_core.formats.reading.equalisers.routing import (
    EqConfig,
    StageChain,
    one_channel,
    simplified,
    stage_count,
)
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading

_NAMES = "# Channels: "


def _names_in_comment(text: str, count: int) -> list[str]:
    """The channel names in a "# Channels:" comment, as our own exports write it."""
    lines = (line for line in text.split("\n", 20)[:20] if line.startswith(_NAMES))
    names = [name.strip() for name in next(lines, _NAMES).removeprefix(_NAMES).split(",")]
    return names if len(names) == len(set(names) - {""}) == count else []


def _shared(chains: list[StageChain]) -> int:
    """How many stages all of them start with."""
    differing = (
        index for index, row in enumerate(zip(*chains, strict=False)) if row.count(row[0]) < len(row)
    )
    return next(differing, min(map(len, chains)))


def reading_of(equaliser: EqConfig, text: str, fs: float, answers: Answers) -> Reading:
    """The reading of all channels, or of one if that is asked for or a design cannot hold them all."""
    inputs = equaliser.inputs or tuple(equaliser.channels)
    if names := _names_in_comment(text, len(equaliser.channels)):
        equaliser = replace(
            equaliser, channels=dict(zip(names, equaliser.channels.values(), strict=True)), is_named=True
        )
    signals = equaliser.channels
    if answers.channel is not None or len(signals) < 2:
        return one_channel(equaliser, fs, answers)
    if mixing := next((name for name, signal in signals.items() if len(signal) > 1), None):
        return one_channel(equaliser, fs, answers, f", and {mixing} mixes inputs, which a design cannot")
    if len(signals) > limits.CHANNELS:
        return one_channel(equaliser, fs, answers, f", and a design has at most {limits.CHANNELS}")
    silence = {inputs[0]: (fixed("Silence", Taps(np.zeros(1))),)}
    paths = [next(iter((signal or silence).items())) for signal in signals.values()]
    sources = [inputs.index(source) for source, _ in paths]
    chains = [simplified(chain, equaliser.fs or fs) for _, chain in paths]
    shared = _shared(chains)
    if not equaliser.is_named and sources == sorted(set(sources)) and max(map(len, chains)) == shared:
        return one_channel(equaliser, fs, answers)
    unshared = (replace(stage, channel=key) for key, chain in enumerate(chains) for stage in chain[shared:])
    stages = (*chains[0][:shared], *unshared)
    program, *clauses = equaliser.understood
    return Reading(
        stages,
        equaliser.fs,
        tuple(dict.fromkeys(equaliser.notes)),
        (
            program,
            f"channels {' and '.join(signals) if len(signals) == 2 else ', '.join(signals)}",
            stage_count(stages),
            *dict.fromkeys(clauses),
        ),
        tuple(Channel(key, name, input=sources[key]) for key, name in enumerate(signals)),
    )
