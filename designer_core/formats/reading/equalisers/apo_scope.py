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
class _Context:
    device: str
    stage: str
    fs: float


def rates_named(commands: Sequence[Command]) -> list[float]:
    """The sample rates that If and ElseIf test for."""
    conditions = (command.rest for command in flattened(commands) if command.word in ("if", "elseif"))
    return [float(match[3]) for text in conditions for match in _COMPARISON.finditer(text) if _is_rate(match)]


def _is_rate(match: re.Match[str]) -> bool:
    return match[1].lower() == "samplerate" and match[2] == "=="


def _holds(command: Command, fs: float) -> bool:
    def compared(text: str) -> bool:
        if not (match := _COMPARISON.fullmatch(re.sub(r"^\s*\((.*)\)\s*$", r"\1", text))):
            raise InputError("of conditions, only comparisons of the rate or channel count can be imported")
        is_rate = match[1].lower() == "samplerate"
        if not is_rate:
            command.note("a stereo device is assumed")
        return bool(_OPERATORS[match[2]](fs if is_rate else 2, int(match[3])))

    with command.locating_errors():
        ways = [re.split(r"&&|\band\b", text) for text in re.split(r"\|\||\bor\b", command.rest)]
        return any(all(map(compared, terms)) for terms in ways)


def _patterns(command: Command) -> list[str]:
    return [" ".join(pattern.split()) for pattern in command.rest.split(";") if pattern.strip()]


def _matches(command: Command, device: str) -> bool:
    patterns = [text.lower() for text in _patterns(command)]
    return any(text == "all" or all(word in device.lower() for word in text.split()) for text in patterns)


def _stages(command: Command) -> list[str]:
    with command.locating_errors():
        if not (names := command.rest.lower().split()) or set(names) - set(_STAGES):
            raise InputError(f"a stage is one of {', '.join(_STAGES)}")
    return names


def _in_force(commands: Sequence[Command], context: _Context, on_stage: bool) -> list[Command]:
    """A file's Device and Stage end with it."""
    kept, on_device = [], True
    branches: list[str] = []  # for each open If: taken, sought or past
    for command in commands:
        is_live = all(state == "taken" for state in branches)
        if command.word == "device":
            if not _patterns(command):
                command.omit("it names no device, so the lines after it are left out")
            on_device = _matches(command, context.device)
        elif not on_device:
            continue
        elif command.word == "if":
            branches.append("past" if not is_live else "taken" if _holds(command, context.fs) else "sought")
        elif command.word in ("elseif", "else", "endif"):
            if not branches:
                command.note("there is no If before it")
            elif command.word == "endif":
                branches.pop()
            elif branches[-1] != "sought":
                branches[-1] = "past"
            elif command.word == "else" or _holds(command, context.fs):
                branches[-1] = "taken"
        elif is_live and command.word == "stage":
            on_stage = context.stage in _stages(command)
        elif is_live and command.included:
            kept.append(replace(command, included=tuple(_in_force(command.included, context, on_stage))))
        elif is_live and on_stage:
            kept.append(command)
    return kept


def chosen_passes(
    commands: Sequence[Command], fs: float, answers: Answers
) -> tuple[list[list[Command]], str]:
    """The commands for each stage that the sound passes, and the name of the choice. Asks if there are several."""
    flat = list(flattened(commands))
    patterns = [pattern for command in flat if command.word == "device" for pattern in _patterns(command)]
    devices = list(dict.fromkeys(name for name in patterns if name.lower() != "all"))
    limits.require_at_most(len(devices), _MOST_DEVICES, "the number of devices")
    named = {name for command in flat if command.word == "stage" for name in _stages(command)}
    routes = {name: [name] for name in _STAGES if name in named or name == "post-mix"}
    routes |= {"playback": ["pre-mix", "post-mix"]} if "pre-mix" in named else {}
    options, distinct = {}, dict[tuple[Command, ...], str]()
    for device in devices or [""]:
        for route, stages in routes.items():
            key = ", ".join(filter(None, (device, route if named else "")))
            options[key] = [
                _in_force(commands, _Context(device, stage, fs), stage in _USUAL_STAGES) for stage in stages
            ]
            acting = tuple(
                command for group in options[key] for command in flattened(group) if _acts(command)
            )
            if any(command.word != "channel" for command in acting):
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
