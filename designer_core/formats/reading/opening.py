"""A document from any file or pasted text that Polewright reads."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from designer_core import limits
from designer_core.document.channels.edits import output_named, plain
from designer_core.document.document import DEFAULT_RATE, Document
from designer_core.document.plain_data import parse_json
from designer_core.document.project import SUFFIX, is_project, project_from, unknown_names
from designer_core.document.sources import Scripted
from designer_core.errors import InputError, within
from designer_core.files import decode, read_bytes
from designer_core.formats.reading import catalogue_call
from designer_core.formats.reading.questions import UNANSWERED, Answers
from designer_core.formats.reading.result import ParsedStage, Reading
from designer_core.formats.reading.script_tables import with_tables
from designer_core.formats.script_rate import stated_rate
from designer_core.formats.tables import workbook
from designer_core.processes.worker import run_safely
from designer_core.quantities import counted, hertz

SCRIPT_SUFFIX = ".afs"
_MAIN = re.compile(r'(?im)^(?![ \t]*;)[^/#%\n"]{0,200}\bMain\s*\(\s*\)')
_OTHER_MAIN = re.compile(r"\b(?:int|void|def|fn|func|function)\s+main\b")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_SOUND_MARKS = (b"RIFF", b"RF64", b"fLaC", b"FORM", b"OggS", b"ID3")


@dataclass(frozen=True)
class Opened:
    """A document that was read from a file, with notes on how it was read."""

    document: Document
    has_rate: bool = True
    """Whether the file stated its sample rate."""
    notes: tuple[str, ...] = ()
    understood: tuple[str, ...] = ()
    took_channel: bool = False

    def for_channel(self, document: Document, channel: str | None) -> Document:
        """This file's document, perhaps edited since, as the one channel that is asked for."""
        if channel is None or self.took_channel:
            return document
        return plain(document, output_named(document, channel))

    @property
    def read_as(self) -> str:
        """One line on how the file was read. A project needs none."""
        rate = f"{hertz(self.document.fs)}{'' if self.has_rate else ' assumed'}"
        return ", ".join([*self.understood, rate]) if self.understood else ""


def open_source(path: Path, fs: float = DEFAULT_RATE, answers: Answers = UNANSWERED) -> Opened:
    """Open a file of any kind. `fs` is used if it states no rate, and `answers` if it is ambiguous."""
    with within(path):
        if catalogue_call.design_name(path):
            return _opened(catalogue_call.read(path, fs), "", fs)
        suffix = path.suffix.lower()
        if suffix == SUFFIX:
            return _project(parse_json(decode(read_bytes(path))), path.parent)
        if suffix == SCRIPT_SUFFIX:
            return _opened(_script(decode(read_bytes(path, limits.SCRIPT_BYTES)), path.parent), path.stem, fs)
        content = read_bytes(path)
        if workbook.is_workbook(content):
            return _workbook(content, path.stem, fs, answers)
        if reading := run_safely(partial(_checked, partial(_binary, content, path), fs, answers)):
            return _opened(reading, path.stem, fs)
        return open_text(decode(content), path.stem, fs, answers, path.parent)


def open_text(
    text: str, name: str, fs: float, answers: Answers = UNANSWERED, folder: Path | None = None
) -> Opened:
    """As `open_source`, for text. `name` names the stages; the files that it names are sought in `folder`."""
    limits.require_at_most(len(text), limits.FILE_BYTES, "the number of characters")
    if text.lstrip().startswith("```"):  # copied from a forum or a chat
        text = re.sub(r"(?m)^\s*```\w*$", "", text)
    head = text[: limits.SCRIPT_BYTES]
    if "main" in head.lower() and _MAIN.search(head) and not _OTHER_MAIN.search(head):
        return _opened(_script(text, folder), name, fs)
    if _JSON.match(text) and '"polewright"' in text and is_project(data := parse_json(text)):
        return _project(data, folder)
    most = 2 * limits.VECTOR_LENGTH  # a decimal comma counts a number twice
    if len(text.replace(",", " ").replace(";", " ").split(maxsplit=most)) > most:
        raise InputError(f"it holds too many numbers; the limit is {limits.VECTOR_LENGTH:,}")
    # In JSON and in our own exports, the taps are whole whatever their shape.
    may_ask = not (_JSON.match(text) or "Polewright" in text[:200])
    reading = run_safely(partial(_checked, partial(_coefficients, text, fs, folder), fs, answers, may_ask))
    assert reading
    return _opened(reading, name, fs)


def _project(data: Any, folder: Path | None) -> Opened:
    document = project_from(data, folder and folder.absolute())
    return Opened(document, notes=tuple(unknown_names(data, document)))


def _workbook(content: bytes, name: str, fs: float, answers: Answers) -> Opened:
    sheets = run_safely(partial(workbook.sheet_texts, content))
    sheet = next(iter(sheets))
    if len(sheets) > 1:
        rows = {title: counted(text.count("\n"), "row") for title, text in sheets.items()}
        sheet = answers.choose("part", f"the workbook has {len(sheets)} sheets", rows)
    with within(f"sheet '{sheet}'"):
        opened = open_text(
            sheets[sheet], name, fs, replace(answers, part=None) if len(sheets) > 1 else answers
        )
    return replace(opened, understood=(f"sheet '{sheet}'", *opened.understood))


def _opened(reading: Reading, name: str, fs: float) -> Opened:
    document = Document(fs if reading.fs is None else reading.fs, channels=reading.channels)
    for stage in reading.stages:
        document = document.appended(stage.name or name, stage.source, stage.bypass, stage.channel)
    return Opened(document, reading.fs is not None, reading.notes, reading.understood, reading.took_channel)


def _script(text: str, folder: Path | None) -> Reading:
    limits.require_at_most(len(text), limits.SCRIPT_BYTES, "the script's size in bytes")
    source = Scripted(text)
    stage = ParsedStage("", with_tables(source, folder) if folder else source)
    return Reading((stage,), stated_rate(text), understood=("a script",))


def _checked(
    read: Callable[[Answers], Reading | None], fs: float, answers: Answers, may_ask: bool = False
) -> Reading | None:
    from designer_core.formats.reading import plausibility

    reading = read(replace(answers, table="taps") if answers.table in plausibility.MIRRORED else answers)
    return reading and plausibility.checked(reading, fs, answers.table, may_ask)


def _binary(content: bytes, path: Path, answers: Answers) -> Reading | None:
    from designer_core.formats.reading.coefficients import binary_arrays, impulse_response

    suffix = path.suffix.lower()
    if content.startswith(_SOUND_MARKS) or suffix in impulse_response.SUFFIXES:
        return impulse_response.read(path, answers)
    if suffix in (".npz", ".npy") or content.startswith(b"\x93NUMPY"):
        return binary_arrays.read_numpy(content, answers)
    if suffix == ".mat" or re.match(rb"MATLAB \d\.\d MAT-file", content):
        return binary_arrays.read_mat(content, answers)
    if suffix in (".pkl", ".pickle"):
        raise InputError("a pickle can run code, so it is never opened. From pyfda, save JSON")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this kind of workbook or archive cannot be read; save it as .xlsx or CSV")
    return None


def _refuse_markup(text: str) -> None:
    if re.match(r"(?i)\s*<(!doctype html|html)", text):
        raise InputError("this is a web page; download the raw file that it shows, or paste its numbers")
    if re.match(r"\s*<(\?xml|\w+[^<>]*>\s*<)", text):
        raise InputError(
            "settings in XML are not read. Export the filter as text from the program that saved them; "
            "in miniDSP's, copy the biquads from the advanced mode"
        )


def _coefficients(text: str, fs: float, folder: Path | None, answers: Answers) -> Reading:
    from designer_core.formats.reading.coefficients import (
        channel_blocks,
        coe,
        json_data,
        minidsp,
        source_code,
        table,
    )
    from designer_core.formats.reading.equalisers import detection as equalisers

    _refuse_markup(text)
    if reading := equalisers.read(text, fs, answers, folder):
        return reading
    if _JSON.match(text):
        return json_data.read(parse_json(text), answers)
    if coe.recognises(text):
        return coe.read(text)
    if minidsp.recognises(text):
        return minidsp.read(text, answers)
    channel_blocks.refuse_code(text)
    if source_code.recognises(text):
        return source_code.read(text, answers)
    return table.read(text, answers)
