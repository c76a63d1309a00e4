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
from designer_core.formats.reading.result import Part, Reading
from designer_core.formats.tables.cells import stated_rate
from designer_core.quantities import counted

Chain: TypeAlias = tuple[Part, ...]
Signal: TypeAlias = Mapping[str, Chain]
"""The sum of some inputs, each through its chain. Empty for silence."""

MOST_CHANNELS = 64
_MOST_PIECES = 1000


@dataclass(frozen=True)
class Equaliser:
    channels: Mapping[str, Signal]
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
    """Our own exports state it so."""
    lines = (line for line in text.split("\n", 20)[:20] if line.startswith("# Sample rate"))
    return next(map(stated_rate, lines), None)


def inputs(names: Iterable[str]) -> dict[str, Signal]:
    return {name: {name: ()} for name in names}


def through(signal: Signal, parts: Sequence[Part]) -> Signal:
    for chain in signal.values():
        limits.require_at_most(len(chain) + len(parts), _MOST_PIECES, "the number of filters in a channel")
    return {name: (*chain, *parts) for name, chain in signal.items()}


def mixed(terms: Iterable[tuple[float, Signal]], fs: float) -> Signal:
    paths: dict[str, list[tuple[float, Chain]]] = {}
    for weight, signal in terms:
        for name, chain in signal.items() if weight else ():
            paths.setdefault(name, []).append((weight, chain))
    return {name: _joined(each, fs) for name, each in paths.items()}


def _joined(paths: list[tuple[float, Chain]], fs: float) -> Chain:
    """The stages before the paths part keep their sliders."""
    weights, chains = zip(*paths, strict=True)
    shared = 0
    while all(len(each) > shared and each[shared] is chains[0][shared] for each in chains):
        shared += 1
    if all(len(each) == shared for each in chains):
        total = math.fsum(weights)
        return (*chains[0], *(() if total == 1 else factor("Mix", total, fs)))
    branches = tuple(
        in_series(_filter_of(part, fs) for part in each[shared:] if not part.bypass) for each in chains
    )
    mix = Branches(branches, weights)
    limits.require_at_most(_pieces(mix), _MOST_PIECES, "the number of filters in a mix")
    return (*chains[0][:shared], fixed("Mix", mix))


def _filter_of(part: Part, fs: float) -> Filter:
    assert isinstance(part.source, Designed | Imported)
    return part.source.outcome(fs).filter


def _pieces(filter_: Filter) -> int:
    match filter_:
        case Series(parts) | Branches(parts):
            return 1 + sum(map(_pieces, parts))
    return 1


def tidied(chain: Chain, fs: float) -> Chain:
    """Preamps are added up in front, and bare coefficients make one stage at the end."""
    preamps, bare, others = [], [], []
    for part in chain:
        if part.name == PREAMP and isinstance(part.source, Designed):
            preamps.append(number(part.source.values["gain"]))
        elif part.name:
            others.append(part)
        elif not part.bypass:
            bare.append(_filter_of(part, fs))
    return (
        *([decibels(PREAMP, math.fsum(preamps), fs)] if preamps else ()),
        *others,
        *(Reading.of(in_series(bare)).parts if bare else ()),
    )


def alike(first: Chain, second: Chain) -> bool:
    return [(each.source, each.bypass) for each in first] == [(each.source, each.bypass) for each in second]


@dataclass(frozen=True)
class _Path:
    chain: Chain
    description: str
    note: str = ""


def _paths(equaliser: Equaliser, fs: float) -> dict[str, _Path]:
    paths = {}
    for name, signal in equaliser.channels.items():
        chains = {source: tidied(chain, fs) for source, chain in signal.items()}
        are_alike = all(alike(chain, next(iter(chains.values()))) for chain in chains.values())
        for source, chain in list(chains.items())[: 1 if are_alike else None]:
            note = f"channel {name} mixes the inputs {', '.join(chains)}; this is the path from {source}"
            paths[name if are_alike else f"{name}:{source}"] = _Path(
                chain,
                f"channel {name}" + ("" if list(chains) == [name] else f" from input {source}"),
                note if len(chains) > 1 else "",
            )
    return paths


def stage_count(chain: Chain) -> str:
    off = sum(part.bypass for part in chain)
    return counted(len(chain), "stage") + (f" ({off} off)" if off else "")


def one_channel(equaliser: Equaliser, fs: float, answers: Answers, obstacle: str = "") -> Reading:
    """Asks which, if the channels that have filters differ."""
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
        choices = {key: f"{each.description}: {stage_count(each.chain)}" for key, each in paths.items()}
        choices = {key: text[0].upper() + text[1:] for key, text in choices.items()}
        path = paths[answers.choose("channel", "its channels have different filters" + obstacle, choices)]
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
