"""Which of Equalizer APO's commands are in force: Device, Stage and If."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.equalisers.apo_commands import EFFECTS, Command, flattened
from designer_core.formats.reading.questions import Answers

_STAGES = ("pre-mix", "post-mix", "capture")
_USUAL_STAGES = ("post-mix", "capture")
_MOST_DEVICES = 64
_COMPARISON = re.compile(r"(?i)\s*(sampleRate|(?:in|out)putChannelCount)\s*([=!<>]=|[<>])\s*(\d{1,9})\s*")
_OPERATORS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class _Setting:
    device: str
    stage: str
    fs: float


def rates_named(commands: Sequence[Command]) -> list[float]:
    conditions = (each.rest for each in flattened(commands) if each.word in ("if", "elseif"))
    return [float(found[3]) for text in conditions for found in _COMPARISON.finditer(text) if _is_rate(found)]


def _is_rate(found: re.Match[str]) -> bool:
    return found[1].lower() == "samplerate" and found[2] == "=="


def _holds(command: Command, fs: float) -> bool:
    def compared(text: str) -> bool:
        if not (found := _COMPARISON.fullmatch(re.sub(r"^\s*\((.*)\)\s*$", r"\1", text))):
            raise InputError("of conditions, only comparisons of the rate or channel count can be imported")
        is_rate = found[1].lower() == "samplerate"
        if not is_rate:
            command.note("a stereo device is assumed")
        return bool(_OPERATORS[found[2]](fs if is_rate else 2, int(found[3])))

    with command.blamed():
        ways = [re.split(r"&&|\band\b", each) for each in re.split(r"\|\||\bor\b", command.rest)]
        return any(all(map(compared, terms)) for terms in ways)


def _patterns(command: Command) -> list[str]:
    return [" ".join(each.split()) for each in command.rest.split(";") if each.strip()]


def _matches(command: Command, device: str) -> bool:
    patterns = [each.lower() for each in _patterns(command)]
    return any(each == "all" or all(word in device.lower() for word in each.split()) for each in patterns)


def _stages(command: Command) -> list[str]:
    with command.blamed():
        if not (names := command.rest.lower().split()) or set(names) - set(_STAGES):
            raise InputError(f"a stage is one of {', '.join(_STAGES)}")
    return names


def _in_force(commands: Sequence[Command], setting: _Setting, on_stage: bool) -> list[Command]:
    """A file's Device and Stage end with it."""
    kept, on_device = [], True
    branches: list[str] = []  # for each open If: taken, sought or past
    for command in commands:
        is_live = all(each == "taken" for each in branches)
        if command.word == "device":
            if not _patterns(command):
                command.omit("it names no device, so the lines after it are left out")
            on_device = _matches(command, setting.device)
        elif not on_device:
            continue
        elif command.word == "if":
            branches.append("past" if not is_live else "taken" if _holds(command, setting.fs) else "sought")
        elif command.word in ("elseif", "else", "endif"):
            if not branches:
                command.note("there is no If before it")
            elif command.word == "endif":
                branches.pop()
            elif branches[-1] != "sought":
                branches[-1] = "past"
            elif command.word == "else" or _holds(command, setting.fs):
                branches[-1] = "taken"
        elif is_live and command.word == "stage":
            on_stage = setting.stage in _stages(command)
        elif is_live and command.included:
            kept.append(replace(command, included=tuple(_in_force(command.included, setting, on_stage))))
        elif is_live and on_stage:
            kept.append(command)
    return kept


def chosen_passes(
    commands: Sequence[Command], fs: float, answers: Answers
) -> tuple[list[list[Command]], str]:
    """The commands for each stage that the sound passes, and the name of the choice. Asks if there are several."""
    every = list(flattened(commands))
    patterns = [pattern for each in every if each.word == "device" for pattern in _patterns(each)]
    devices = list(dict.fromkeys(each for each in patterns if each.lower() != "all"))
    limits.require_at_most(len(devices), _MOST_DEVICES, "the number of devices")
    named = {name for each in every if each.word == "stage" for name in _stages(each)}
    routes = {name: [name] for name in _STAGES if name in named or name == "post-mix"}
    routes |= {"playback": ["pre-mix", "post-mix"]} if "pre-mix" in named else {}
    options, distinct = {}, dict[tuple[Command, ...], str]()
    for device in devices or [""]:
        for route, stages in routes.items():
            key = ", ".join(filter(None, (device, route if named else "")))
            options[key] = [
                _in_force(commands, _Setting(device, stage, fs), stage in _USUAL_STAGES) for stage in stages
            ]
            acting = tuple(each for part in options[key] for each in flattened(part) if _acts(each))
            if any(each.word != "channel" for each in acting):
                distinct.setdefault(acting, key)
    if answers.part is None or list(options) == [""]:
        keys = list(distinct.values()) or list(options)[:1]
    else:
        keys = list(options)
    choices = {key: key.replace("playback", "playback (pre-mix, then post-mix)") for key in keys}
    cause = f"it has filters for several {'devices' if len(devices) > 1 else 'stages'}"
    key = answers.choose("part", cause, choices) if keys != [""] else ""
    return options[key], choices[key]


def _acts(command: Command) -> bool:
    return command.word in (*EFFECTS, "channel") or bool(command.failure)
