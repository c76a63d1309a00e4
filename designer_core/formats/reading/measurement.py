"""A frequency response as REW, AutoEq, a simulator, an analyser or a spreadsheet writes it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from designer_core.arrays import Array
from designer_core.designs.target import LARGEST_DB, Target
from designer_core.errors import InputError, within
from designer_core.files import decode, read_bytes
from designer_core.formats.reading.coverage import coverage_of
from designer_core.formats.reading.equalisers.graphic import graphic_points
from designer_core.formats.tables import workbook
from designer_core.formats.tables.text_table import NumberTable, read_table
from designer_core.quantities import counted

_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3}
_LINEAR = (
    r"\b(?:v/v|lin(?:ear)?|abs(?:olute)?|ratio|times|[mµu]?v(?:rms|pp|olts?)?|pa|ohms?)\b(?!\()|\|\w+\||Ω"
)
_REAL, _IMAGINARY = r"real|(?<![a-z])re\b", r"imag|(?<![a-z])im\b"
_CELL_UNIT = re.compile(r"(?i)(?<=\d)[ \xa0]?(k(?:hz)?|hz|db(?: ?spl|fs|[rvum])?|°|deg(?:rees)?)(?![a-z])")
_ROW_START = re.compile(r'["\s]*[-+−.\d][-+.\deE]*(?:[",;\t]|\s+[-+−.\d])')
_SPICE_PAIR = re.compile(r"(?m)\t\(?([-+.\de]+)(dB)?,([-+.\de]+)[°\ufffd]?\)?(?=\t|[ \t]*$)")
_QUIETEST_DB = -400.0


@dataclass(frozen=True)
class Measurement:
    """A measured response as a fitting target, with a report on how it was read."""

    target: Target
    understood: tuple[str, ...]
    notes: tuple[str, ...]


def _column_matching(table: NumberTable, pattern: str, taken: tuple[int | None, ...] = ()) -> int | None:
    columns = (index for index, text in enumerate(table.header) if re.search(pattern, text, re.IGNORECASE))
    return next((index for index in columns if index not in taken and index in table.numeric_columns), None)


def _with_whole_headings(table: NumberTable) -> NumberTable:
    """A row of units joins the names above it. Headings that do not fit the columns are no guide to them."""
    width = table.cells.shape[1]
    if len(table.above_header) == width >= len(table.header):
        units = (*table.header, *[""] * width)
        return replace(table, header=tuple(map(" ".join, zip(table.above_header, units, strict=False))))
    if len(table.header) == width or not (text := " ".join(table.header)):
        return table
    if re.search(rf"(?i)[kmg]hz|rad\b|{_LINEAR}|{_IMAGINARY}", text) and not re.search(r"\d", text):
        raise InputError(
            "the headings do not fit the columns, so their units are unclear", line=table.lines[0] - 1
        )
    return replace(table, header=())


def _frequency_unit(heading: str, line: int) -> tuple[float, str]:
    if re.search(r"(?i)normal|sample|π|\bpi\b", heading):
        raise InputError("the frequencies are normalised; a target needs them in Hz", line=line)
    if re.search(r"(?i)rad|omega|ω|^w\b", heading):
        return (1e3 if "krad" in heading.lower() else 1.0) / (2 * np.pi), "rad/s"
    prefix = match[1] if (match := re.search(r"([kKMGm])(?i:hz)", heading)) else ""
    return _PREFIXES.get(prefix, 1.0), f"{prefix.replace('K', 'k')}Hz"


def _columns(table: NumberTable) -> list[int]:
    """Frequency, level and perhaps phase: by their headings, or else in that order."""
    numeric = table.numeric_columns
    frequency = _column_matching(table, r"fr[eé]|hz|rad/s|omega|ω")
    if frequency is None and _column_matching(table, r"(?<![a-z])(time|date|t)(?![a-z])") is not None:
        raise InputError("this is a signal in time, not a frequency response", line=table.lines[0])
    frequency = numeric[0] if frequency is None else frequency
    real = _column_matching(table, _REAL, (frequency,))
    imaginary = _column_matching(table, _IMAGINARY, (frequency, real))
    if real is not None and imaginary is not None:
        return [frequency, real, imaginary]
    phase = _column_matching(table, r"phas|deg|°|\brad|angle|\barg", (frequency,))
    taken = (frequency, phase)
    level = _column_matching(table, "db|spl", taken) or _column_matching(
        table, rf"db|mag|level|gain|raw|pegel|ampl|{_LINEAR}", taken
    )
    others = [index for index in numeric if index not in (*taken, level)]
    if level is None:
        if not others:
            raise InputError("a target needs a column of frequencies and one of levels", line=table.lines[0])
        level = others.pop(0)
    if phase is None and len(others) == 1 and not table.header:
        phase = others[0]
    return [frequency, level, *([] if phase is None else [phase])]


def _levels_and_phases(table: NumberTable, columns: list[int]) -> tuple[Array, Array | None, str]:
    """In dB and degrees, and the units that they were in."""
    (levels, *rest), names = table.complete(columns).T, [table.heading(column).lower() for column in columns]
    if rest and re.search(_REAL, names[0]) and re.search(_IMAGINARY, names[1]):
        levels, rest = levels + 1j * rest[0], []
    if np.iscomplexobj(levels):
        gains, phases, units = np.abs(levels), np.angle(levels, deg=True), "real and imaginary parts"
    else:
        in_radians = bool(rest) and bool(re.search(r"(?<![a-z])rad", names[1]))
        phases = (np.degrees(rest[0].real) if in_radians else rest[0].real) if rest else None
        units = f" and {'radians' if in_radians else 'degrees'}" if rest else ""
        if "db" in names[0] or not re.search(_LINEAR, names[0].replace("_", " "), re.IGNORECASE):
            return levels, phases, f"dB{units}"
        if (levels < 0).any():
            raise InputError("a linear gain cannot be negative", line=table.lines[(levels < 0).argmax()])
        gains, units = levels, f"linear gain{units}"
    return 20 * np.log10(np.maximum(gains, 10 ** (_QUIETEST_DB / 20))), phases, units


def _spice_columns(text: str) -> str:
    """LTspice writes two numbers in a cell: (dB,degrees), or real,imaginary."""
    if not (text.startswith("Freq.") and (first := _SPICE_PAIR.search(text))):
        return text
    header, _, rows = text.partition("\n")
    parts = ("dB", "phase") if first[2] else ("real", "imag")
    names = [f"{part} {name}" for name in header.split("\t")[1:] for part in parts]
    return "\t".join(["Hz", *names]) + "\n" + _SPICE_PAIR.sub(r"\t\1\t\3", rows)


def _without_thousands_marks(text: str) -> str:
    """In the first column only, and where the other numbers show that the mark is not the decimal one."""
    text = re.sub(
        r"(?m)^[1-9]\d{0,2}(?:[\xa0\u202f']\d{3})+\b", lambda match: re.sub(r"\D", "", match[0]), text
    )
    for mark, decimal in (",.", ".,"):
        number = rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{decimal}]\d+)?"
        grouped = re.compile(rf'(?m)^(?:"{number}"|{number}(?=[;\t]))')
        rows = "\n".join(re.findall(r'(?m)^"?\d.*', grouped.sub("0", text)))
        has_commas_between = not re.search(r"[;\t]", rows)
        is_decimal = re.search(
            r'"-?\d+,\d+"' if mark == "," and has_commas_between else rf"\d[{mark}]\d", rows
        )
        if not is_decimal and (re.search(rf"\d[{decimal}]\d", rows) or (mark == "," and has_commas_between)):
            break
    else:
        return text
    return grouped.sub(lambda match: match[0].replace(mark, ""), text)


def _without_cell_units(text: str) -> tuple[str, set[str]]:
    """Rows such as `1 kHz, -3 dB` as plain numbers, and the units that they had, in lower case."""
    lines, units = text.split("\n"), set[str]()
    is_headed_khz = any("khz" in line.lower() and not _CELL_UNIT.search(line) for line in lines[:200])
    for index, line in enumerate(lines):
        stated = _CELL_UNIT.findall(line)
        if stated and _ROW_START.match(_CELL_UNIT.sub("", line)):
            units.update(unit.lower() for unit in stated)
            lines[index] = _CELL_UNIT.sub(
                lambda unit: "e3" * (unit[1][0] in "kK" and not is_headed_khz), line
            )
    return "\n".join(lines), units


def _from_table(text: str) -> Measurement:
    text, cell_units = _without_cell_units(text)
    table = _with_whole_headings(read_table(text, split_commas=True))
    columns = _columns(table)
    scale, unit = _frequency_unit(table.heading(columns[0]), table.lines[0])
    hertz = table.complete(columns[:1])[:, 0].real * scale
    levels, phases, units = _levels_and_phases(table, columns[1:])
    step = -1 if len(hertz) > 1 and hertz[0] > hertz[-1] else 1
    for wrong, cause in (
        (hertz < 0, "the frequency is negative"),
        (np.r_[False, np.diff(hertz) * step <= 0], "the frequency is out of order, or repeated"),
        (np.abs(levels) > LARGEST_DB, f"the level is not within ±{LARGEST_DB} dB"),
    ):
        if wrong.any():
            raise InputError(cause, line=table.lines[wrong.argmax()])
    coverage = coverage_of(table, text)
    notes = [*table.left_out(columns), *coverage.notes()]
    says_db = re.search("(?i)db|spl", " ".join([table.heading(columns[1]), *cell_units]))
    if units.startswith("dB") and not says_db and 0 <= levels.min() < levels.max() <= 10:
        notes.append("the levels are taken as dB; if they are linear, add (V/V) to their heading")
    degrees = phases[::step] if phases is not None and phases.any() else None
    understood = (counted(len(hertz), "point"), f"read as {unit}, {units}", *coverage.clauses())
    return Measurement(Target(hertz[::step], levels[::step], degrees), understood, tuple(notes))


def read_measurement(path: Path) -> Measurement:
    """Read a frequency response from a text file or from a workbook's first sheet."""
    with within(path):
        content = read_bytes(path)
        sheets = workbook.sheet_texts(content) if workbook.is_workbook(content) else {"": decode(content)}
        (_, text), *others = sheets.items()
        if points := graphic_points(text):
            hertz, decibels, notes = points
            return Measurement(
                Target(hertz, decibels), (counted(len(hertz), "point"), "GraphicEQ"), tuple(notes)
            )
        measured = _from_table(_without_thousands_marks(_spice_columns(text)))
        return replace(
            measured, notes=(*measured.notes, *(f"left out: sheet '{name}'" for name, _ in others))
        )
