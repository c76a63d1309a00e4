"""Edits of the tree of channels, and one channel as a plain document."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from designer_core import limits
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import round_down
from designer_core.designs.families.allpass import GAIN
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import ONE_OUTPUT
from designer_core.document.channels.tree import (
    ALL_PASS,
    DELAY,
    POLARITY,
    Channel,
    below,
    free_key,
    free_name,
)
from designer_core.document.document import Document
from designer_core.document.sources import Controls, Designed, Imported, number
from designer_core.document.stage import Stage, StageSource
from designer_core.errors import InputError, Question, suggestion
from designer_core.filters.forms import Roots
from designer_core.filters.gain import Gain

_WAYS = {
    "low": (("lower", "low", "mid"), ("lower", "sub", "low")),
    "high": (("upper", "mid", "high"), ("upper", "upper mid", "high"), ("top", "upper mid", "high")),
}
"""When a side is split again: its new name, and those of its own sides. The first that are free are taken."""


def controls(document: Document, channel: Channel) -> Controls:
    """A channel's adjustable parameters, and their values."""
    step = 1000 / document.rate_after(channel.key)
    delay = replace(DELAY, maximum=(limits.FIR_TAPS - 1) * step, sweep=(0, round_down(500 * step)))
    parameters: tuple[Parameter, ...] = (replace(GAIN, sweep=(-24, 24)), POLARITY, delay)
    return parameters + (ALL_PASS,) * bool(document.opposite_pairs(channel)), channel.values


def which_channel(document: Document, cause: str) -> Question:
    """The error that asks the user to choose an output."""
    choices = {
        output.name: ", ".join(stage.name for stage in document.stages_to(output.key))[:80] or "No stages"
        for output in document.outputs
    }
    return Question(cause, "channel", choices)


def output_named(document: Document, name: str) -> Channel:
    """The output with this name, in any case if that is unambiguous."""
    outputs = document.outputs
    alike = [output for output in outputs if output.name == name] or [
        output for output in outputs if output.name.casefold() == name.strip().casefold()
    ]
    if len(alike) != 1:
        hint = (
            suggestion(name, (output.name for output in outputs)).rstrip("?")
            if outputs
            else ", nor any other"
        )
        raise which_channel(document, f"it has no channel '{name}'{hint}")
    return alike[0]


def with_one_output(source: StageSource, side: str) -> StageSource:
    """A pair that gives both outputs, changed to give only this side."""
    assert isinstance(source, Designed)
    return replace(source, values={**source.values, "output": ONE_OUTPUT[side]})


def _implied(document: Document, channel: Channel) -> Iterator[tuple[str, StageSource, bool]]:
    """A channel's settings as stages: name, source, and whether it runs before the channel's own stages."""
    for stage in document.opposite_pairs(channel) if channel.all_pass else ():
        if not stage.bypass and isinstance(source := stage.source, Designed):
            is_a_choice = any("allpass" in dict(p.choices) for p in CATALOGUE[source.design].templates)
            all_pass = replace(source, values={**source.values, "output": "allpass" if is_a_choice else "b"})
            yield f"All-pass of {stage.name}", all_pass, document.is_all_pass_first(channel, stage)
    if channel.gain_db:
        yield "Gain", Designed("gaindb", {"gain": channel.gain_db}), False
    if channel.inverted:
        yield "Invert", Imported(Roots(gain=Gain(-1.0))), False
    if samples := channel.delay_at(document.rate_after(channel.key)):
        yield "Delay", Designed("delay", {"samples": samples}), False


def _with_pair_on(stage: Stage, channel: Channel) -> Stage:
    is_its_pair = stage.sides and stage.channel == channel.parent
    return replace(stage, source=with_one_output(stage.source, channel.side)) if is_its_pair else stage


def plain(document: Document, channel: Channel) -> Document:
    """The way to one output, as a document without channels."""
    stages, lineage = document.stages_to(channel.key), document.lineage(channel.key)
    for group in lineage:
        stages = [_with_pair_on(stage, group) for stage in stages]
    result = replace(document, stages=tuple(replace(stage, channel=None) for stage in stages), channels=())
    for depth, group in enumerate(lineage):
        for name, source, is_first in _implied(document, group):
            # It goes last, but ahead of any change of rate that follows it in the tree.
            later = {follower.key for follower in lineage[depth + (not is_first) :]}
            changes = {stage.key for stage in stages if stage.changes_rate and stage.channel in later}
            *others, new = result.appended(name, source).stages
            others.insert(next((i for i, old in enumerate(others) if old.key in changes), len(others)), new)
            result = replace(result, stages=tuple(others))
    return result


def with_another(document: Document, beside: Channel | None, own_input: bool) -> Document:
    """One more channel. A design that has none gains two, and a stereo one calls them L and R."""
    channels, firsts = document.channels, document.children(None)
    if not channels:
        names = ("L", "R") if own_input else ("1", "2")
        made = (Channel(key, name, input=key * own_input) for key, name in enumerate(names))
        return replace(document, channels=tuple(made))
    new = Channel(free_key(channels), free_name(channels, str(len(document.outputs) + 1)))
    if own_input:
        if any(stage.sides for stage in document.stages_in(None)):
            raise InputError(
                "the common stages end in a pair, which has one input; make the stereo channels first"
            )
        new = replace(new, input=max(first.input for first in firsts) + 1)
    else:
        beside = beside or firsts[0]
        new = replace(new, parent=beside.parent, input=beside.input, side=beside.side)
    return replace(document, channels=(*channels, new))


def with_crossover(document: Document, channel: Channel | None) -> Document:
    """An output split in two, at a frequency that lies within it. None is for a design without channels."""
    fs = document.rate_after(key := channel.key if channel else None)
    source, low, high = Designed.new("linkwitzriley", fs, {"output": "both"}), fs / 1200, fs / 3
    for group in document.lineage(key):
        for stage in document.stages_in(group.parent):
            if "low" in stage.sides and isinstance(stage.source, Designed):
                fc = number(stage.source.values.get("fc", fs / 4))
                low, high = (low, fc) if group.side == "low" else (fc, high)
                source = source.with_values({"fc": float(f"{min(math.sqrt(low * high), 0.45 * fs):.2g}")}, fs)
    split = document.appended("Crossover", source, channel=key)
    taken = {other.name for other in document.channels if other != channel}
    names = next((way for way in _WAYS.get(channel.name if channel else "", ()) if taken.isdisjoint(way)), ())
    if not (channel and names):
        return split
    renamed = dict(zip((new.key for new in (channel, *split.children(key))), names, strict=True))
    return replace(
        split, channels=tuple(replace(old, name=renamed.get(old.key, old.name)) for old in split.channels)
    )


def without_channel(document: Document, channel: Channel) -> Document:
    """With its stages and all that follows it. If it leaves one channel alone, that joins their parent."""
    gone = {channel.key, *(child.key for child in below(document.channels, channel.key))}
    stages = [stage for stage in document.stages if stage.channel not in gone]
    channels = [other for other in document.channels if other.key not in gone]
    others = [other for other in channels if other.parent == channel.parent]
    if channel.side and others and all(other.side != channel.side for other in others):
        stages = [_with_pair_on(stage, others[0]) for stage in stages]
        channels = [replace(other, side="") if other in others else other for other in channels]
    if len(others) != 1:
        return replace(document, stages=tuple(stages), channels=tuple(channels))
    (last,) = others
    rest = replace(
        document,
        stages=tuple(
            replace(stage, channel=last.parent) if stage.channel == last.key else stage for stage in stages
        ),
        channels=tuple(
            replace(other, parent=last.parent) if other.parent == last.key else other
            for other in channels
            if other.key != last.key
        ),
    )
    for name, source, _ in _implied(document, replace(last, all_pass=False)):
        rest = rest.appended(name, source, channel=last.parent)
    return rest


def listed(document: Document) -> list[Stage | Channel]:
    """The common stages, and then each channel with its own."""
    rows: list[Stage | Channel] = [*document.stages_in(None)]
    for channel in document.channels:
        rows += [channel, *document.stages_in(channel.key)]
    return rows


def arranged(document: Document, rows: Iterable[Stage | Channel]) -> Document:
    """Each stage joins the channel above it."""
    stages, key = [], None
    for row in rows:
        if isinstance(row, Channel):
            key = row.key
        else:
            stages.append(replace(row, channel=key))
    return replace(document, stages=tuple(stages))


def swapped(document: Document, first: Channel, second: Channel) -> Document:
    """The document with two channels exchanged in the order of the outputs."""
    other = {first: second, second: first}
    return replace(document, channels=tuple(other.get(old, old) for old in document.channels))
