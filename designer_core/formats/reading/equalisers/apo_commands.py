"""The commands of an Equalizer APO configuration, with those of the files that it includes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from designer_core import limits
from designer_core.errors import InputError, within
from designer_core.files import decode, read_bytes
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.equalisers.bands import at_line
from designer_core.formats.reading.equalisers.named_files import NamedFiles, NotRead
from designer_core.formats.reading.equalisers.rew_bands import width_warning
from designer_core.formats.tables.cells import PLAIN_CHARACTERS
from designer_core.formats.tables.lines import shortened

EFFECTS = ("filter", "preamp", "delay", "copy", "graphiceq", "convolution", "vstplugin", "loudnesscorrection")
_WORDS = (*EFFECTS, "channel", "device", "stage", "include", "if", "elseif", "else", "endif", "eval")
_SPELLINGS = (
    "Filter Preamp Delay Copy GraphicEQ Convolution Channel Device Stage Include If ElseIf Else EndIf "
    "ON PK PEQ LP HP LPQ HPQ BP LS HS LSC HSC NO AP IIR Order Coefficients Fc Hz Gain dB Q BW"
)
_KEYWORDS = {word.lower(): word for word in _SPELLINGS.split()}
_COMMAND = re.compile(rf"(?i)\s*(?:(filter)[^:#]*|({'|'.join(_WORDS)})\s*):(.*)")
_LIKE_A_COMMAND = re.compile(rf"(?i)\s*(?:\w+\s*:|(?:{'|'.join(_WORDS)})\b)")
_REW_HEADING = re.compile(r"(?i)\s*(?:Filter Settings file|Room EQ|(?:Dated|Notes)\s*:)")
_REW_UNIT = re.compile(r"(?i)\s*Equali[sz]er\s*:(.*)")
_NAMING = ("device", "include", "convolution")
_MOST_COMMANDS = 10_000
_MOST_DEPTH = 20


@dataclass(frozen=True)
class ConfigFile:
    """One file of a configuration, and which of its lines were used."""

    name: str
    """Empty for the one that was opened."""
    folder: Path | None
    coverage: Coverage

    def named(self, texts: Iterable[str]) -> list[str]:
        """The texts, each after this file's name."""
        return [f"{self.name}: {text}" if self.name else text for text in texts]


@dataclass(frozen=True, eq=False)
class Command:
    """One line, `word: rest`, with the commands that it includes if it is an Include."""

    file: ConfigFile
    line: int
    word: str
    rest: str
    included: tuple["Command", ...] = ()
    failure: str = ""
    """Why an Include was not followed."""

    def note(self, text: str) -> None:
        """Add a note for the user on this line."""
        self.file.coverage.note(self.line, text)

    def omit(self, text: str) -> None:
        """Record that this command changes the sound, and was not applied."""
        self.file.coverage.omit(self.line, text)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Give this command's file and line to any InputError."""
        with ExitStack() as stack:
            if self.file.name:
                stack.enter_context(within(self.file.name))
            stack.enter_context(at_line(self.line))
            yield


def flattened(commands: Iterable[Command]) -> Iterator[Command]:
    """Yield the commands, each followed by those that it includes."""
    for command in commands:
        yield command
        yield from flattened(command.included)


class Configuration:
    """The parsed commands of a text, and the files that they came from."""

    def __init__(self, text: str, named_files: NamedFiles) -> None:
        self._named_files = named_files
        self.files: list[ConfigFile] = []
        self._count = self._size = 0
        self.commands = self._parsed(text, "", named_files.folder, ())

    def _parsed(
        self, text: str, name: str, folder: Path | None, parents: tuple[Path, ...]
    ) -> tuple[Command, ...]:
        self._size += len(text)
        limits.require_at_most(self._size, limits.FILE_BYTES, "the number of characters")
        file = ConfigFile(name, folder, Coverage(text))
        self.files.append(file)
        commands, in_heading = [], False
        for number, written in enumerate(file.coverage.lines, 1):
            line = written.translate(PLAIN_CHARACTERS)
            if not (match := _COMMAND.match(line)):
                in_heading = in_heading or bool(_REW_HEADING.match(line) or _REW_UNIT.match(line))
                _report_other_line(line, number, file.coverage, in_heading)
                continue
            in_heading, word = False, (match[1] or match[2]).lower()
            self._count += 1
            limits.require_at_most(self._count, _MOST_COMMANDS, "the number of commands")
            if word in _NAMING:
                rest = written.partition(":")[2].strip().strip('"')
            else:
                rest = match[3].partition("#")[0].strip()
                _mark_comment(written, number, file.coverage)
                if word == "filter" and re.search(r"#.*\sQ\s*\d", line) and not re.search(r"Q\s*\d", rest):
                    file.coverage.note(number, "the Q in the comment is left out; Equalizer APO would use it")
            if misspelt := _in_wrong_case(line, word, rest):
                file.coverage.note(
                    number, f"Equalizer APO skips this line, as it takes only {misspelt}; it is read here"
                )
            file.coverage.use_line(number)
            command = Command(file, number, word, rest)
            commands.append(self._with_included(command, parents) if word == "include" else command)
        return tuple(commands)

    def _with_included(self, command: Command, parents: tuple[Path, ...]) -> Command:
        file, line, name = command.file, command.line, command.rest
        try:
            path = self._named_files.locate(name, file.folder)
        except NotRead as error:
            return Command(file, line, "include", name, failure=error.cause)
        with at_line(line):
            if path.resolve() in parents:
                raise InputError(f"'{shortened(name)}' includes itself")
            limits.require_at_most(len(parents), _MOST_DEPTH, "the depth of includes")
        with within(path.name):
            included = self._parsed(
                decode(read_bytes(path)), path.name, path.parent, (*parents, path.resolve())
            )
        return Command(file, line, "include", name, included)


def _in_wrong_case(line: str, word: str, rest: str) -> str:
    """The right spelling of the first keyword whose letter case is wrong; empty if there is none."""
    if word == "filter" and not re.match(r"(?i)on\s+(?!none)", rest):
        return ""
    written = [line.lstrip()[: len(word)], *(re.findall("[A-Za-z]+", rest) if word == "filter" else ())]
    return next(
        (f"'{right}'" for text in written if (right := _KEYWORDS.get(text.lower(), text)) != text), ""
    )


def _mark_comment(line: str, number: int, coverage: Coverage) -> None:
    if "#" in line:
        coverage.mark_ignored(
            coverage.start_of(number) + line.index("#"), coverage.start_of(number) + len(line)
        )


def _report_other_line(line: str, number: int, coverage: Coverage, in_heading: bool) -> None:
    """Handle a line that is no command. The coverage reports it if it holds a number."""
    if line.lstrip().startswith("#"):
        _mark_comment(coverage.lines[number - 1], number, coverage)
    elif re.search(r"(?i)\bFc\s*\d.*Hz", line[:1000]) and not _REW_HEADING.match(line):
        raise InputError("a band's line must start with 'Filter:'", line=number)
    elif (unit := _REW_UNIT.match(line)) and (warning := width_warning(unit[1].strip())):
        coverage.note(number, warning)
    elif in_heading and not re.match(r"(?i)\s*(pre|filter\s*\d)|.*\d\s*dB\s*$", line[:1000]):
        coverage.mark_comment_line(number)
    elif _LIKE_A_COMMAND.match(line):
        coverage.note(number, f"left out: '{shortened(line.strip())}'")
