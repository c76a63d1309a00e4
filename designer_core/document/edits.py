"""Edits that reach across the stages of a document."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.design import follows_rate, rescaled
from designer_core.designs.families.classic import SHAPE
from designer_core.designs.parameter import Parameter, Value
from designer_core.document.channels import edits as channel_edits
from designer_core.document.channels.tree import Channel
from designer_core.document.document import Document
from designer_core.document.placed import Placed
from designer_core.document.sources import Designed, Imported, band_name, number
from designer_core.document.stage import Stage, StageSource
from designer_core.errors import InputError, suggestion, within
from designer_core.processes.worker import run_safely
from designer_core.quantities import hertz


def with_rate(document: Document, fs: float, rescue: bool = False) -> tuple[Document, list[str]]:
    """The document at another rate, and what moved. `rescue` scales designs that would pass Nyquist."""
    changed, notes = replace(document, fs=fs), []
    for stage in document.stages:
        source, before, fs = stage.source, document.rate_at(stage.key), changed.rate_at(stage.key)
        if (ratio := fs / before) == 1:
            continue
        if isinstance(source, Placed | Imported):
            notes.append(
                f"'{stage.name}' keeps its coefficients, so its frequencies move by a factor of {ratio:.4g}"
            )
        elif isinstance(source, Designed) and rescue:
            names = {p.name for p in CATALOGUE[source.design].templates if follows_rate(p)}
            in_use = [
                np.abs(value).max(initial=0)
                for name, value in source.controls(fs)[1].items()
                if name in names
            ]
            if max(in_use, default=0) >= fs / 2 or before / 2 in in_use:
                values = {
                    name: rescaled(v, ratio) if name in names else v for name, v in source.values.items()
                }
                changed = changed.with_source(stage.key, replace(source, values=values))
                notes.append(
                    f"'{stage.name}' did not fit 0 to {hertz(fs / 2)}, so its frequencies were scaled"
                )
    return changed, notes


def with_name_following(stage: Stage, source: StageSource) -> Stage:
    """The stage with a new source. A default name, from its shape or its frequency, is updated to match."""

    def usual_name(origin: StageSource) -> str | None:
        if not isinstance(origin, Designed):
            return None
        if origin.design == "biquad" and {"kind", "fc"} <= set(origin.values):
            return band_name(str(origin.values["kind"]), number(origin.values["fc"]))
        return dict(SHAPE.choices).get(str(origin.values.get(SHAPE.name)))

    name = usual_name(source) if stage.name == usual_name(stage.source) else None
    return replace(stage, source=source, name=name or stage.name)


def _controls(document: Document) -> list[tuple[Stage, Parameter, Value]]:
    controls = []
    for stage in document.stages:
        try:
            parameters, values = run_safely(partial(stage.source.controls, document.rate_at(stage.key)))
        except InputError:
            if stage.bypass:
                continue
            raise
        controls += [(stage, parameter, values[parameter.name]) for parameter in parameters]
    return controls


def _prefix(document: Document, stage: Stage) -> str:
    unique = sum(other.name == stage.name for other in document.stages) == 1
    return stage.name if unique else str(document.stages.index(stage) + 1)


def channel_controls(document: Document) -> dict[str, tuple[Channel, Parameter]]:
    """Each channel's parameters, by name. A channel that is named like a stage is called "channel NAME"."""
    taken = {stage.name for stage in document.stages} | {str(n + 1) for n in range(len(document.stages))}
    return {
        f"{'channel ' * (channel.name in taken)}{channel.name}.{parameter.name}": (channel, parameter)
        for channel in document.channels
        for parameter in channel_edits.controls(document, channel)[0]
    }


def variables(document: Document) -> dict[str, Value]:
    """Every adjustable value of the stages and channels, by name."""
    return {name: value for name, (_, _, value) in named_controls(document).items()} | {
        name: channel.values[p.name] for name, (channel, p) in channel_controls(document).items()
    }


def named_controls(document: Document) -> dict[str, tuple[Stage, Parameter, Value]]:
    """Every parameter of the stages, with its value, under the name by which `with_settings` knows it."""
    controls = _controls(document)
    uses = Counter(parameter.name for _, parameter, _ in controls)
    return {
        p.name if uses[p.name] == 1 else f"{_prefix(document, stage)}.{p.name}": (stage, p, value)
        for stage, p, value in controls
    }


def with_settings(document: Document, settings: Sequence[tuple[str, str]]) -> Document:
    """Set each NAME or STAGE.NAME from text, in any order: one choice may bring in another's parameter."""
    waiting = list(settings)
    while waiting:
        trims = channel_controls(document)
        if trim := next((pair for pair in waiting if pair[0] in trims), None):
            waiting.remove(trim)
            channel, parameter = trims[trim[0]]
            with within(f"--set {trim[0]}"):
                changes = {parameter.name: parameter.parse(trim[1], document.rate_after(channel.key))}
                document = document.with_channel(channel.with_values(changes))
            continue
        controls = _controls(document)
        matches = [(setting, matching(document, controls, setting[0])) for setting in waiting]
        (name, text), targets = next((match for match in matches if match[1]), matches[0])
        waiting.remove((name, text))
        with within(f"--set {name}"):
            if not targets:
                known = variables(document)
                listed = f" It has: {', '.join(known)}" if known else ""
                raise InputError(f"the design has no such variable{suggestion(name, known) or '.'}{listed}")
            if len(targets) > 1:
                options = " or ".join(f"'{_prefix(document, stage)}.{p.name}'" for stage, p in targets)
                raise InputError(f"several stages have this variable; write {options}")
            stage, parameter = targets[0]
            fs = document.rate_at(stage.key)
            changes = {parameter.name: parameter.parse(text, fs)}
            document = document.with_source(stage.key, stage.source.with_values(changes, fs))
    return document


def matching(
    document: Document, controls: list[tuple[Stage, Parameter, Value]], name: str
) -> list[tuple[Stage, Parameter]]:
    """The stages and parameters that NAME or STAGE.NAME may mean. STAGE is a name, or a number from 1."""
    prefix, _, plain = name.rpartition(".")
    named = [stage.key for stage in document.stages if stage.name == prefix or not prefix]
    keys = named or [stage.key for n, stage in enumerate(document.stages, 1) if str(n) == prefix]
    return [(stage, p) for stage, p, _ in controls if p.name == plain and stage.key in keys]
