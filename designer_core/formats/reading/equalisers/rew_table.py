"""The table that REW exports as formatted text, or copies to the clipboard."""

import re

from designer_core.errors import InputError
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.equalisers import rew_bands
from designer_core.formats.reading.equalisers.bands import at_line, bypassed
from designer_core.formats.reading.equalisers.routing import EqConfig, inputs, through
from designer_core.formats.reading.result import ParsedStage
from designer_core.formats.tables.cells import PLAIN_CHARACTERS, finite_number, number_in, split_cells

_HEADER = re.compile(r"(?im)^\W{0,9}Number\W{1,9}Enabled\W{1,9}Control\W{1,9}Type\b")
_ROW = re.compile(r"(?im)^\W{0,9}\d+\W{1,9}(True|False)\W{1,9}(Auto|Manual)\b")
_COLUMNS = {
    "frequency(hz)": "Fc",
    "gain(db)": "Gain",
    "q": "Q",
    "bandwidth(hz)": "Bandwidth",
    "targett60(ms)": "T60",
    "shape": "Shape",
    "slope(db/oct)": "Slope",
    "slope": "Slope",
    "fp(hz)": "Fp",
    "fp": "Fp",
    "qp": "Qp",
}
_SWITCHES = {"true": True, "wahr": True, "false": False, "falsch": False}
_LEADING = 4
_PRINTED_ERROR = 0.02


def recognises(text: str) -> bool:
    """Whether the text has the header or a row of REW's table."""
    return bool(_HEADER.search(text) or _ROW.search(text))


def _filled_columns(word: str, cells: list[str], columns: list[str]) -> list[str]:
    """The columns that a row fills, where spaces have swallowed its empty cells."""
    if word.upper() in ("L-T", "LT"):
        return ["Fc", "Q", "Fp", "Qp"]
    if any(number_in(cell) is None for cell in cells):
        return ["Fc", "Shape", "Slope"]
    has_gain = rew_bands.has_gain(word) or (len(cells) > 2 and number_in(cells[1]) == 0)
    return [name for name in columns if has_gain or name != "Gain"]


def _band(word: str, cells: list[str], columns: list[str], is_spaced: bool, fs: float) -> rew_bands.RewBand:
    band = rew_bands.RewBand(word, {})
    names = _filled_columns(word, cells, columns) if is_spaced else columns
    if len(cells) > len(names):
        raise InputError("the row has more values than the table has headings")
    for name, cell in zip(names, cells, strict=False):
        if name == "Shape":
            band.word += f" {cell}"
        elif cell:
            value = rew_bands.frequency(cell, fs, band.notes) if name == "Fc" else finite_number(cell)
            band.values[name] = value
    width, fc, q = band.values.pop("Bandwidth", 0), band.values.get("Fc", 0), band.values.get("Q", 0)
    if width and not q:
        band.values["Q"] = fc / width
    elif width and abs(fc / q - width) > _PRINTED_ERROR * abs(width) + 0.01:
        band.notes.append(f"Q {q:g} is used, though the bandwidth of {width:g} Hz does not agree with it")
    elif not width and is_spaced and word == "PK" and "Bandwidth" in columns:
        band.notes.append("the row is a value short; that is taken to be the bandwidth")
    return band


def read(text: str, fs: float) -> EqConfig:
    """Read the table's bands as one channel."""
    coverage = Coverage(text.translate(PLAIN_CHARACTERS))
    signal, mark, columns = inputs(["all"])["all"], "", list[str]()
    for number, line in enumerate(coverage.lines, 1):
        if _HEADER.match(line):
            mark = next((char for char in "\t;," if char in line), " ")
            headings = split_cells(re.sub(r" +\(", "(", line), mark)[_LEADING:]
            columns = [_COLUMNS.get(heading.lower(), heading.lower()) for heading in headings]
            coverage.use_line(number)
        elif not mark:
            if _ROW.match(line):
                raise InputError(
                    "the row has no headings above it: Number Enabled Control Type …", line=number
                )
            is_name = number < len(coverage.lines) and _HEADER.match(coverage.lines[number])
            if is_name and (warning := rew_bands.width_warning(line.strip(' \t,;"'))):
                coverage.note(number, warning)
            coverage.mark_comment_line(number)
        elif len(cells := split_cells(line, mark)) >= _LEADING and cells[1].lower() in _SWITCHES:
            with at_line(number):
                signal = through(signal, _row(cells, columns, mark == " ", fs, coverage, number))
    understood = ("REW's table", *coverage.clauses())
    return EqConfig({"all": signal}, None, tuple(coverage.notes()), understood)


def _row(
    cells: list[str], columns: list[str], is_spaced: bool, fs: float, coverage: Coverage, number: int
) -> list[ParsedStage]:
    coverage.use_line(number)
    if cells[3].lower() == "none":
        return []
    word, values, is_off = cells[3], cells[_LEADING:], not _SWITCHES[cells[1].lower()]
    if is_spaced and values and re.fullmatch(r"(?i)Q|pass|\d+dB", values[0]):
        word += f" {values.pop(0)}"
    try:
        band = _band(word, values, columns, is_spaced, fs)
        stages = rew_bands.built(band, fs)
    except InputError as error:
        if not is_off:
            raise
        coverage.note(number, f"the band is off, and is left out: {error.cause}")
        return []
    for note in band.notes:
        coverage.note(number, note)
    return bypassed(stages, is_off)
