"""Reading the text of Equalizer APO, AutoEq and REW."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from designer_core.errors import InputError
from designer_core.formats.reading.coefficients.assembly import of_polynomials, of_taps
from designer_core.formats.reading.equalisers import bands, rew_bands
from designer_core.formats.reading.equalisers.apo_commands import EFFECTS, Command, Configuration, flattened
from designer_core.formats.reading.equalisers.apo_scope import chosen_passes, rates_named
from designer_core.formats.reading.equalisers.graphic import graphic_filter, points_of
from designer_core.formats.reading.equalisers.named_files import NamedFiles, NotRead, impulse_responses
from designer_core.formats.reading.equalisers.routing import (
    MOST_CHANNELS,
    ChannelMix,
    EqConfig,
    inputs,
    mixed,
    rate_in_comment,
    through,
)
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.cells import finite_number
from designer_core.formats.tables.lines import line_list, shortened
from designer_core.limits import require_at_most
from designer_core.quantities import hertz

_SIGNATURE = re.compile(
    r"(?im)^[ \t]*(filter[^:\n]{0,80}:[ \t]*o(n|ff)\b|(preamp|graphiceq)[ \t]*:|filter settings file)"
)
_WEAK_SIGNATURE = re.compile(
    r"(?m)^[ \t]*((Include|Convolution|Delay|Copy)[ \t]*:|(Filter|(\w[\w :]{0,40} )?ON )[\w :-]{0,40}\bFc\b)"
)
_ROW_OF_NUMBERS = re.compile(r"(?m)^[ \t]*[-+.\[]*\d|^[^#\n]*[\[{]\s*[-+.]?\d+[.,\s]")
_LABELLED_COEFFICIENT = re.compile(r"(?im)^[^#\n]*?\b[ab]\[?\d+\]?[ \t]*[=:]")
_SPEAKERS = ("L", "R", "C", "LFE", "RL", "RR", "SL", "SR")
_BY_NUMBER = {str(number): name for number, name in enumerate(_SPEAKERS, 1)} | {"SUB": "LFE"}
_OUTPUTS = (*_SPEAKERS, "RC", *map(str, range(len(_SPEAKERS) + 1, 33)))


def recognises(text: str) -> bool:
    """Whether this is APO's text, and not a table with a heading such as `Delay: 12 samples`."""
    if _SIGNATURE.search(text):
        return True
    return bool(_WEAK_SIGNATURE.search(text)) and not (
        _ROW_OF_NUMBERS.search(text) or _LABELLED_COEFFICIENT.search(text)
    )


def _quantity(command: Command, units: str, example: str) -> tuple[float, str]:
    if not (match := re.fullmatch(rf"(?i)([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*({units})(.*)", command.rest)):
        raise InputError(f"the line should read like: {example}")
    if rest := match[3].strip():
        command.note(f"left out: '{shortened(rest)}'")
    return finite_number(match[1]), match[2].lower()


def _coefficients(text: str, notes: list[str]) -> ParsedStage:
    match = re.match(r"(?i)IIR\s*Order\s*(\d{1,6})\s*Coefficients(.*)", text)
    if not match or len(match[2].split()) != 2 * int(match[1]) + 2:
        raise InputError("an IIR line of order N needs 2·(N + 1) coefficients")
    b, a = np.split(np.array([finite_number(word) for word in match[2].split()]), 2)
    return bands.fixed("", of_polynomials(b, a, notes))


def _filter(command: Command, fs: float) -> list[ParsedStage]:
    if not (match := re.fullmatch(r"(?i)(on|off)\b\s*(.*)", command.rest)):
        raise InputError("a filter line reads like: Filter: ON PK Fc 1000 Hz Gain -3 dB Q 1.4")
    is_off, text, notes = match[1].lower() == "off", match[2], list[str]()
    if not text or text.lower().startswith("none"):
        return []
    try:
        if text.upper().startswith("IIR"):
            stages = [_coefficients(text, notes)]
        else:
            band = rew_bands.parsed(text, fs)
            stages, notes = rew_bands.built(band, fs), band.notes
    except InputError as error:
        if not is_off:
            raise
        stages, notes = [], [f"the band is off, and is left out: {error.cause}"]
    for note in notes:
        command.note(note)
    return bands.bypassed(stages, is_off)


class _Engine:
    """Follows each channel through the commands."""

    def __init__(self, fs: float, files: NamedFiles) -> None:
        self.fs, self.files = fs, files
        self.signals = inputs(_OUTPUTS)
        self.named = {"L", "R"}
        self.understood: list[str] = []

    def run(self, commands: Sequence[Command], selected: Sequence[str] = _OUTPUTS) -> None:
        for command in commands:
            self.run(command.included, selected)
            with command.locating_errors():
                if "`" in command.rest:
                    raise InputError("an expression in backticks cannot be imported; write its value")
                if command.word == "channel":
                    selected = self._selection(command)
                elif command.word == "copy":
                    self._copy(command)
                elif command.word == "convolution":
                    self._convolve(command, selected)
                else:
                    stages = self._stages(command)
                    self.signals |= {name: through(self.signals[name], stages) for name in selected}

    def _stages(self, command: Command) -> list[ParsedStage]:
        match command.word:
            case "filter":
                return _filter(command, self.fs)
            case "preamp":
                return [bands.decibels(bands.PREAMP, _quantity(command, "dB|", "Preamp: -3 dB")[0], self.fs)]
            case "delay":
                time, unit = _quantity(command, "ms|samples", "Delay: 2.5 ms")
                return [bands.delay(time * self.fs / 1000 if unit == "ms" else time, self.fs)]
            case "graphiceq":
                fir = graphic_filter(*points_of(command.rest), self.fs)
                self.understood.append("GraphicEQ as a minimum-phase FIR")
                return [bands.fixed("Graphic EQ", fir)]
            case "include" if command.failure:
                command.omit(command.failure)
            case "include":
                self.understood.append(f"{shortened(command.rest)} included")
            case "eval":  # what uses its variables is refused
                command.note("the eval command is not imported")
            case _:
                command.omit(f"the {command.word} command is not imported")
        return []

    def _channel(self, written: str) -> str:
        name = _BY_NUMBER.get(written.upper(), written.upper())
        self.named.add(name)
        return name

    def _selection(self, command: Command) -> list[str]:
        names = [self._channel(word) for word in command.rest.replace(",", " ").split()]
        if not names:
            raise InputError("it names no channel, as in: Channel: L R")
        if unknown := [name for name in names if name not in (*self.signals, "ALL")]:
            command.omit(f"there is no channel {shortened(', '.join(unknown))}, so its filters are left out")
        chosen = self.signals if "ALL" in names else dict.fromkeys(names)
        return [name for name in chosen if name in self.signals]

    def _copy(self, command: Command) -> None:
        """All of a line's assignments read the channels as they were before it."""
        changed = {}
        for assignment in command.rest.split() or [""]:
            if not (match := re.fullmatch(r"([^=]+)=([^=]+)", assignment)):
                raise InputError("an assignment has no spaces, as in: Copy: L=0.5*L+0.5*R")
            terms = [self._term(term, command) for term in match[2].split("+") if term]
            changed[self._channel(match[1])] = mixed(terms, self.fs)
        self.signals |= changed
        require_at_most(len(self.signals) - len(_OUTPUTS), MOST_CHANNELS, "the number of added channels")

    def _term(self, text: str, command: Command) -> tuple[float, ChannelMix]:
        weight, times, source = text.rpartition("*")
        if times and not weight:
            raise InputError(f"the factor before '{shortened(text)}' is missing")
        if not weight and (source == "0" or "." in source):
            if finite_number(source):
                command.omit(f"the constant {shortened(source)} is left out")
            return 0.0, {}
        if (name := self._channel(source)) not in self.signals:
            raise InputError(f"there is no channel '{shortened(source)}' to copy from")
        if weight.lower().endswith("db"):
            return 10 ** (finite_number(weight[:-2]) / 20), self.signals[name]
        return finite_number(weight or "1"), self.signals[name]

    def _convolve(self, command: Command, selected: Sequence[str]) -> None:
        try:
            responses, rate = impulse_responses(self.files.locate(command.rest, command.file.folder))
        except NotRead as error:
            command.omit(error.cause)
            return
        if rate != self.fs:
            command.omit(f"the response is for {hertz(rate)}, so Equalizer APO skips it at {hertz(self.fs)}")
            return
        stages = [bands.fixed("Convolution", of_taps(column)) for column in responses.T]
        self.named.update(selected[: len(stages)])
        for index, name in enumerate(selected):
            self.signals[name] = through(self.signals[name], [stages[index % len(stages)]])


def _response_rate(commands: Sequence[Command], files: NamedFiles) -> float | None:
    for command in commands:
        if command.word == "convolution":
            with command.locating_errors(), suppress(NotRead):
                return impulse_responses(files.locate(command.rest, command.file.folder))[1]
    return None


def _inactive_lines(configuration: Configuration, active: Sequence[Command]) -> list[str]:
    used, clauses = set(active), []
    effects = (command for command in flattened(configuration.commands) if command.word in EFFECTS)
    inactive = [command for command in effects if command not in used]
    for file in configuration.files:
        if lines := {command.line for command in inactive if command.file is file}:
            clauses += file.named([f"{line_list(lines, 4)} for other devices, stages or rates"])
    return clauses


def read(text: str, fs: float, answers: Answers, files: NamedFiles) -> EqConfig:
    """Read a configuration and the files that it includes, for one device and stage."""
    configuration = Configuration(text, files)
    rates = rates_named(configuration.commands)
    rate = fs if fs in rates else rates[0] if rates else rate_in_comment(text)
    passes, choice = chosen_passes(configuration.commands, rate or fs, answers)
    active = [command for group in passes for command in flattened(group)]
    if not rate and (rate := _response_rate(active, files)):
        passes, choice = chosen_passes(configuration.commands, rate, answers)
        active = [command for group in passes for command in flattened(group)]
    engine = _Engine(rate or fs, files)
    for commands in passes:
        engine.run(commands)
    # A channel that is never named still has its place among the others.
    layout = tuple(name for name in _OUTPUTS if name != "RC" or name in engine.named)
    last = max(index for index, name in enumerate(layout) if name in engine.named)
    return EqConfig(
        {name: engine.signals[name] for name in layout[: last + 1]},
        rate,
        tuple(note for file in configuration.files for note in file.named(file.coverage.notes())),
        (
            "REW's filter settings" if "Filter Settings file" in text[:200] else "Equalizer APO",
            *([f"for {shortened(choice)}"] if choice else []),
            *engine.understood,
            *_inactive_lines(configuration, active),
            *(clause for file in configuration.files for clause in file.named(file.coverage.clauses())),
        ),
        layout,
        omissions=tuple(text for file in configuration.files for text in file.named(file.coverage.omissions)),
    )
