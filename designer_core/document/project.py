"""The project file: versioned JSON."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from designer_core import limits
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.parameter import Value, Values
from designer_core.designs.target import Target
from designer_core.document.channels.tree import SIDES, Channel, children_of, require_distinct_keys
from designer_core.document.document import Document, Sound
from designer_core.document.placed import HOLDS, POLE, ZERO, Placed, Root
from designer_core.document.plain_data import (
    checked,
    count_field,
    field,
    filter_data,
    filter_from,
    numbers_data,
    numbers_field,
    parse_json,
)
from designer_core.document.sources import Designed, Imported, Scripted, ScriptTable
from designer_core.document.stage import Stage, StageSource
from designer_core.errors import InputError, suggestion, within
from designer_core.files import decode, read_bytes, write_atomically
from designer_core.realisation.arithmetic import Arithmetic

SUFFIX = ".polewright"
VERSION = 2


def save_project(document: Document, path: Path) -> None:
    """Save atomically. A sound file is named relative to the project, so that a folder can be moved whole."""
    sound = document.sound
    if sound.path:
        with suppress(ValueError):  # on another drive
            relative = os.path.relpath(Path(sound.path).absolute(), path.absolute().parent)
            sound = replace(sound, path=Path(relative).as_posix())
    content = project_text(replace(document, sound=sound))
    with within(path):
        limits.require_at_most(len(content), limits.FILE_BYTES, "the project's size in bytes")
    write_atomically(path, content)


def load_project(path: Path) -> Document:
    """Read a project file."""
    with within(path):
        return project_from(parse_json(decode(read_bytes(path))), path.absolute().parent)


def project_text(document: Document) -> str:
    """The content of the document's project file."""
    data = {
        "format": "polewright",
        "version": VERSION,
        "fs": document.fs,
        "note": document.note,
        "arithmetic": document.arithmetic.settings,
        "sound": asdict(document.sound),
        "stages": [
            {
                "key": stage.key,
                "name": stage.name,
                "bypass": stage.bypass,
                "source": _source_data(stage.source),
            }
            | ({} if stage.channel is None else {"channel": stage.channel})
            for stage in document.stages
        ],
    }
    if document.channels:
        data["channels"] = [asdict(channel) for channel in document.channels]
    if document.target:
        data["target"] = {name: v.tolist() for name, v in asdict(document.target).items() if v is not None}
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def is_project(data: Any) -> bool:
    """Whether parsed JSON says that it is a Polewright project."""
    return isinstance(data, dict) and data.get("format") == "polewright"


def project_from(data: Any, folder: Path | None = None) -> Document:
    """The document from a project's parsed JSON. The sound's path is relative to `folder`."""
    if not is_project(data):
        raise InputError("this is not a Polewright project")
    if (version := field(data, "version", int)) > VERSION:
        raise InputError(
            f"this project is from a newer Polewright (format {version}; this one reads up to {VERSION}). "
            "Upgrade to open it"
        )
    with within("the project is damaged"):
        data = _from_version_1(data) if version < 2 else data
        listed = field(data, "stages", list)
        paths = limits.CHANNELS if data.get("channels") else 1
        limits.require_at_most(len(listed), limits.STAGES * paths, "the number of stages")
        stages = tuple(_stage(item, index) for index, item in enumerate(listed))
        require_distinct_keys(stages, "stages")
        arithmetic = _arithmetic(field(data, "arithmetic", dict, {}))
        target = None
        if curve := field(data, "target", dict, {}):
            phase = numbers_field(curve, "degrees") if "degrees" in curve else None
            target = Target(numbers_field(curve, "hertz"), numbers_field(curve, "decibels"), phase)
        sound = _sound(field(data, "sound", dict, {}), folder)
        channels = tuple(
            _channel(item, index) for index, item in enumerate(field(data, "channels", list, []))
        )
        _check_sides(stages, channels)
        note = field(data, "note", str, "")
        return Document(field(data, "fs", float), stages, arithmetic, sound, note, target, channels)


def _check_sides(stages: tuple[Stage, ...], channels: tuple[Channel, ...]) -> None:
    """Channels may share a side of a pair, but not while its other side has none: that would add an output."""
    for pair in (stage for stage in stages if stage.sides):
        children = children_of(channels, pair.channel)
        if (unsided := next((child for child in children if not child.side), None)) is not None:
            raise InputError(
                f"channel '{unsided.name}' follows the pair '{pair.name}', so its 'side' must be "
                f"{' or '.join(pair.sides)}"
            )
        if len(children) > 1 and len({SIDES[child.side] for child in children}) == 1:
            names = " and ".join(f"'{child.name}'" for child in children)
            raise InputError(
                f"the channels {names} take the same side of '{pair.name}', '{children[0].side}', "
                "and none takes the other"
            )


def _from_version_1(data: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had one rate, one channel and one way to build a filter, which it keeps."""
    return data | {"version": 2, "arithmetic": {"structure": "direct"} | field(data, "arithmetic", dict, {})}


def unknown_names(data: Any, document: Document) -> list[str]:
    """Warnings of where a document differs from the project's data, as it does if a name is misspelt."""
    notes = [*_unknown_keys(data, json.loads(project_text(document))), *_channel_changes(data, document)]
    for stage in document.stages:
        source = stage.source.recipe if isinstance(stage.source, Placed) else stage.source
        if isinstance(source, Designed):
            known = [template.name for template in CATALOGUE[source.design].templates]
            notes += [
                f"stage '{stage.name}': {source.design} has no value '{name}', so it is ignored"
                f"{suggestion(name, known)}"
                for name in source.values
                if name not in known
            ]
    return notes[:20]


def _channel_changes(data: Any, document: Document) -> Iterator[str]:
    listed = [_channel(channel, index) for index, channel in enumerate(data.get("channels", []))]
    kept = {channel.name for channel in document.channels}
    for channel in listed:
        if channel.name not in kept:
            yield f"channel '{channel.name}' is left out, as no pair gives it the side '{channel.side}'"
        elif channel.parent is not None and channel.input not in (0, document.lineage(channel.key)[0].input):
            yield f"channel '{channel.name}' takes the signal of its parent, so its 'input' is ignored"
    names = {channel.name for channel in listed}
    for channel in document.channels:
        if channel.name not in names and children_of(listed, channel.parent):
            yield f"no channel takes the side '{channel.side}' of a pair, so the output '{channel.name}' is added"


def _unknown_keys(given: Any, kept: Any) -> Iterator[str]:
    if isinstance(given, dict) and isinstance(kept, dict):
        for name, value in given.items():
            if name in kept:
                yield from _unknown_keys(value, kept[name])
            elif value:
                yield f"'{name}' is unknown, so it is ignored{suggestion(name, kept)}"
    elif isinstance(given, list) and isinstance(kept, list):
        for item, other in zip(given, kept, strict=False):
            yield from _unknown_keys(item, other)


def _arithmetic(data: dict[str, Any]) -> Arithmetic:
    texts: dict[str, Any] = {
        name: field(data, name, str, v) for name, v in Arithmetic().settings.items() if v
    }
    limit = None if data.get("max_error") is None else field(data, "max_error", float)
    return Arithmetic(**texts, max_error=limit)


def _sound(data: dict[str, Any], folder: Path | None) -> Sound:
    sound = Sound(**{name: field(data, name, type(v), v) for name, v in asdict(Sound()).items()})
    return replace(sound, path=os.path.normpath(folder / sound.path)) if sound.path and folder else sound


def _stage(data: Any, index: int) -> Stage:
    with within(f"stage {index + 1}"):
        source = _source(field(data, "source", dict))
        key = count_field(data, "key", 10**6, index)
        return Stage(
            key, field(data, "name", str), source, field(data, "bypass", bool, False), _key(data, "channel")
        )


def _key(data: dict[str, Any], name: str) -> int | None:
    return None if data.get(name) is None else count_field(data, name, 10**6)


def _channel(data: Any, index: int) -> Channel:
    with within(f"channel {index + 1}"):
        name, side = field(data, "name", str), field(data, "side", str, "")
        if side and side not in SIDES:
            raise InputError(f"'side' must be one of {', '.join(SIDES)}")
        return Channel(
            count_field(data, "key", 10**6, index),
            name,
            _key(data, "parent"),
            count_field(data, "input", limits.INPUTS - 1, 0),
            side,
            field(data, "gain_db", float, 0.0),
            field(data, "inverted", bool, False),
            field(data, "delay_ms", float, 0.0),
            field(data, "all_pass", bool, True),
        )


def _source_data(source: StageSource) -> dict[str, Any]:
    match source:
        case Designed():
            return {"design": source.design, "values": dict(source.values)}
        case Scripted():
            tables = {name: numbers_data(table.matrix) for name, table in source.tables.items()}
            return {"script": source.text.split("\n"), "values": dict(source.values), "tables": tables}
        case Imported():
            return {"filter": filter_data(source.filter), "gain_db": source.gain_db}
        case Placed():
            return {
                "roots": [
                    asdict(root) | {"value": [root.value.real, root.value.imag]} for root in source.roots
                ],
                "level_db": source.level_db,
                "hold": source.hold,
                "hold_turns": source.hold_turns,
                "direction": numbers_data(source.direction),
                "delay": source.delay,
            } | ({"recipe": _source_data(source.recipe)} if source.recipe else {})


def _source(data: dict[str, Any]) -> StageSource:
    if "roots" not in data:
        return _recipe(data)
    listed, hold = field(data, "roots", list), field(data, "hold", str)
    limits.require_taps(len(listed))
    if hold not in dict(HOLDS):
        raise InputError(f"'hold' must be one of {', '.join(dict(HOLDS))}")
    return Placed(
        tuple(map(_root, listed)),
        field(data, "level_db", float),
        hold,
        field(data, "hold_turns", float),
        numbers_field(data, "direction", 0).item(),
        count_field(data, "delay", limits.FIR_TAPS),
        _recipe(field(data, "recipe", dict)) if "recipe" in data else None,
    )


def _recipe(data: dict[str, Any]) -> Designed | Scripted | Imported:
    if "filter" in data:
        return Imported(filter_from(data["filter"]), field(data, "gain_db", float, 0.0))
    if "script" in data:
        text = "\n".join(checked(line, str, "script") for line in field(data, "script", list))
        tables = field(data, "tables", dict, {})
        return Scripted(
            text, _values(data), {name: ScriptTable(numbers_field(tables, name, 2)) for name in tables}
        )
    if (design := field(data, "design", str)) not in CATALOGUE:
        raise InputError(f"the design '{design}' is unknown; it may come from a newer Polewright")
    values = _values(data)
    for template in CATALOGUE[design].templates:
        value = values.get(template.name, template.default)
        if template.choices and not any(value in dict(e.choices) for e in CATALOGUE[design].templates):
            template.checked(value)
            raise InputError(f"'{template.name}' must be the key of a choice, not '{value}'")
        if any(isinstance(value, kind) != isinstance(template.default, kind) for kind in (str, tuple)):
            raise InputError(f"'{template.name}' holds the wrong kind of value")
    return Designed(design, values)


def _values(data: dict[str, Any]) -> Values:
    values: dict[str, Value] = {}
    for name, value in field(data, "values", dict, {}).items():
        if isinstance(value, list):
            values[name] = tuple(checked(item, float, name) for item in value)
        else:
            number = None if isinstance(value, str) else checked(value, float, name)
            values[name] = value if number is None or abs(number) < 2**53 else number
    return values


def _root(data: Any) -> Root:
    kind, value = field(data, "kind", str), numbers_field(data, "value")
    if kind not in (POLE, ZERO) or len(value) != 2:
        raise InputError("a root must be a pole or a zero, with a real and an imaginary part")
    if abs(value).max() > limits.ROOT_RADIUS:
        raise InputError(f"a root must lie within a radius of {limits.ROOT_RADIUS:g}")
    return Root(
        kind, complex(*value), field(data, "paired", bool, False), field(data, "mirrored", bool, False)
    )
