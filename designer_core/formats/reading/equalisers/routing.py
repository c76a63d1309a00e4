"""What every equaliser's reader gives: channels, and their paths from the inputs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from designer_core import limits
from designer_core.document.sources import Designed, Imported, number
from designer_core.errors import InputError
from designer_core.filters.forms import Branches, Filter, Series, in_series
from designer_core.formats.reading.equalisers.bands import PREAMP, decibels, factor, fixed
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import ParsedStage, Reading
from designer_core.formats.tables.cells import stated_rate
from designer_core.quantities import counted

StageChain: TypeAlias = tuple[ParsedStage, ...]
ChannelMix: TypeAlias = Mapping[str, StageChain]
"""The sum of some inputs, each through its chain. Empty for silence."""

MOST_CHANNELS = 64
_MOST_FILTERS = 1000


@dataclass(frozen=True)
class EqConfig:
    """An equaliser's configuration: what each output channel is made of, and a report on the reading."""

    channels: Mapping[str, ChannelMix]
    fs: float | None
    notes: tuple[str, ...]
    understood: tuple[str, ...]
    """The program's name comes first."""
    inputs: tuple[str, ...] = ()
    """In the order of the device. Without them, they are the channels."""
    is_named: bool = False
    """Whether it was written from a design with channels, which stay so even if they are alike."""
    omissions: tuple[str, ...] = ()
    """The parts that change the sound and were not read."""


def rate_in_comment(text: str) -> float | None:
    """The sample rate in a "# Sample rate" comment, as our own exports write it."""
    lines = (line for line in text.split("\n", 20)[:20] if line.startswith("# Sample rate"))
    return next(map(stated_rate, lines), None)


def inputs(names: Iterable[str]) -> dict[str, ChannelMix]:
    """Channels that each carry the input of their name, unfiltered."""
    return {name: {name: ()} for name in names}


def through(signal: ChannelMix, stages: Sequence[ParsedStage]) -> ChannelMix:
    """The signal after these stages."""
    for chain in signal.values():
        limits.require_at_most(len(chain) + len(stages), _MOST_FILTERS, "the number of filters in a channel")
    return {name: (*chain, *stages) for name, chain in signal.items()}


def mixed(terms: Iterable[tuple[float, ChannelMix]], fs: float) -> ChannelMix:
    """The weighted sum of signals."""
    paths: dict[str, list[tuple[float, StageChain]]] = {}
    for weight, signal in terms:
        for name, chain in signal.items() if weight else ():
            paths.setdefault(name, []).append((weight, chain))
    return {name: _joined(routes, fs) for name, routes in paths.items()}


def _joined(paths: list[tuple[float, StageChain]], fs: float) -> StageChain:
    """The weighted sum of chains from one input. The stages that they share keep their sliders."""
    weights, chains = zip(*paths, strict=True)
    shared = 0
    while all(len(chain) > shared and chain[shared] is chains[0][shared] for chain in chains):
        shared += 1
    if all(len(chain) == shared for chain in chains):
        total = math.fsum(weights)
        return (*chains[0], *(() if total == 1 else factor("Mix", total, fs)))
    branches = tuple(
        in_series(_filter_of(stage, fs) for stage in chain[shared:] if not stage.bypass) for chain in chains
    )
    mix = Branches(branches, weights)
    limits.require_at_most(_filter_count(mix), _MOST_FILTERS, "the number of filters in a mix")
    return (*chains[0][:shared], fixed("Mix", mix))


def _filter_of(stage: ParsedStage, fs: float) -> Filter:
    assert isinstance(stage.source, Designed | Imported)
    return stage.source.outcome(fs).filter


def _filter_count(filter_: Filter) -> int:
    match filter_:
        case Series(parts) | Branches(parts):
            return 1 + sum(map(_filter_count, parts))
    return 1


def simplified(chain: StageChain, fs: float) -> StageChain:
    """The chain with its preamps summed in front, and its unnamed coefficients as one last stage."""
    preamps, unnamed, others = [], [], []
    for stage in chain:
        if stage.name == PREAMP and isinstance(stage.source, Designed):
            preamps.append(number(stage.source.values["gain"]))
        elif stage.name:
            others.append(stage)
        elif not stage.bypass:
            unnamed.append(_filter_of(stage, fs))
    preamp = [decibels(PREAMP, math.fsum(preamps), fs)] if preamps else []
    return (*preamp, *others, *(Reading.of(in_series(unnamed)).stages if unnamed else ()))


def alike(first: StageChain, second: StageChain) -> bool:
    """Whether two chains are the same but for their names."""
    return [(s.source, s.bypass) for s in first] == [(s.source, s.bypass) for s in second]


@dataclass(frozen=True)
class _Path:
    chain: StageChain
    description: str
    note: str = ""


def _paths(equaliser: EqConfig, fs: float) -> dict[str, _Path]:
    paths = {}
    for name, signal in equaliser.channels.items():
        chains = {source: simplified(chain, fs) for source, chain in signal.items()}
        are_alike = all(alike(chain, next(iter(chains.values()))) for chain in chains.values())
        for source, chain in list(chains.items())[: 1 if are_alike else None]:
            note = f"channel {name} mixes the inputs {', '.join(chains)}; this is the path from {source}"
            paths[name if are_alike else f"{name}:{source}"] = _Path(
                chain,
                f"channel {name}" + ("" if list(chains) == [name] else f" from input {source}"),
                note if len(chains) > 1 else "",
            )
    return paths


def stage_count(chain: StageChain) -> str:
    """A clause such as "5 stages (1 off)"."""
    off = sum(stage.bypass for stage in chain)
    return counted(len(chain), "stage") + (f" ({off} off)" if off else "")


def one_channel(equaliser: EqConfig, fs: float, answers: Answers, reason: str = "") -> Reading:
    """The reading of one channel. Asks which, if they differ; `reason` ends that question."""
    fs = equaliser.fs or fs
    paths = _paths(equaliser, fs)
    filtered = {key: path for key, path in paths.items() if path.chain}
    if not filtered:
        raise InputError("; ".join(["it has no filters", *equaliser.notes]))
    first = next(iter(filtered.values()))
    are_alike = all(alike(path.chain, first.chain) for path in filtered.values())
    is_mixed = len(paths) > 1 and any(path.note for path in paths.values())
    if are_alike and not is_mixed and answers.channel is None:
        path = first
        is_all = len(filtered) == len(paths) == len(equaliser.channels)
        which = [] if is_all else [f"only channel{'s' * (len(filtered) > 1)} {', '.join(filtered)} filtered"]
    else:
        choices = {key: f"{path.description}: {stage_count(path.chain)}" for key, path in paths.items()}
        choices = {key: text[0].upper() + text[1:] for key, text in choices.items()}
        path = paths[answers.choose("channel", "its channels have different filters" + reason, choices)]
        which = [path.description]
    limits.require_at_most(len(path.chain), limits.STAGES, "the number of stages")
    program, *clauses = equaliser.understood
    return Reading(
        path.chain or (decibels("Gain", 0.0, fs),),
        equaliser.fs,
        tuple(dict.fromkeys(note for note in (*equaliser.notes, path.note) if note)),
        (program, *which, stage_count(path.chain), *dict.fromkeys(clauses)),
        took_channel=True,
    )
