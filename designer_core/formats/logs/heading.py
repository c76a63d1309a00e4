"""What the lines above a log's rows say: the columns' names and units, and the sample rate."""

import math
import re
from dataclasses import dataclass

from designer_core.formats.logs.dialect import LABELS, MARKS, SPACES, Dialect
from designer_core.formats.logs.values import is_number, is_stamp, number, stripped
from designer_core.formats.tables.cells import headings, split_cells, stated_rate

_SECONDS = {
    r"s|secs?|seconds?|sek(?:unden?)?|segundos?|secondes?": 1.0,
    r"ms|msecs?|millis\w*": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micros\w*": 1e-6,
    r"ns|nsecs?|nanos\w*": 1e-9,
    r"ps": 1e-12,
    r"mins?|minutes?": 60.0,
    r"h|hrs?|hours?": 3600.0,
}
_UNIT = re.compile(
    rf"(?i)[(\[].*[)\]]|-+|{'|'.join(_SECONDS)}|[mkuµμnh]?(?:v|volts?|a|g|t|pa|n|m|hz|bar|w)|°.*|.*/.*|%"
    r"|deg\w*|rad|dps|rpm|counts?|lsb|raw|sequence|ts|rn"
)
_INTERVAL = re.compile(
    r"(?i)(?:^|[,;\t#])[\s\"]*(?:sampl(?:e|ing)[ _]?(?:interval|period)|(?:x|time)[ _]?increment|delta[ _]?[xt]|dt)"
    r"(?:\s*[(\[](?P<before>\w+)[)\]])?[\s\"]*[:=,;\t][\s\"]*(?:CH\d:)?"
    r"(?P<number>\d+(?:\.\d*|,\d+(?=\s*(?:$|[;\t]|[a-zµ])))?(?:e[-+]?\d+)?) ?(?P<unit>[a-zµμ]*)"
)
_OTHER_WORDS_FOR_RATE = re.compile(r"(?i)\b(?:update|data|output|scan)[ _]?rate")
_LONGEST_SETTINGS = 3000
_COMMENT_START = re.compile(r"(?i)^\s*(?:#|//|%)+(?![,;\t])\s*(?:(?:labels|columns|fields) ?:=? *)?")
_SENTENCE_PART = re.compile(r"[=:]|the|of|is|are|was|and|with|from|for|by")
SCOPE_EXTRAS = {"start", "increment", "comment"}


@dataclass(frozen=True)
class Heading:
    """The columns' names and units, and the lines that they stand on."""

    names: list[str]
    units: list[str]
    lines: tuple[int, ...]
    has_spare_names: bool = False

    @property
    def rate(self) -> float | None:
        """Some oscilloscopes put the interval among the units."""
        pairs = dict(zip(map(str.lower, self.names), self.units, strict=False))
        step = number(pairs.get("increment", ""), ",")
        return _inverse(step) if step > 0 else None


def words_of(name: str) -> list[str]:
    """The words of a heading in lower case, split at punctuation and in camelCase."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time in seconds, or None if the word is no such unit."""
    return next((size for words, size in _SECONDS.items() if re.fullmatch(words, unit.lower())), None)


def rate_in(line: str) -> float | None:
    """The sample rate in Hz, if the line states it or the sampling interval."""
    line = _OTHER_WORDS_FOR_RATE.sub("sample rate", line[:_LONGEST_SETTINGS])
    if rate := stated_rate(line) or next(filter(None, map(stated_rate, re.split(r", |;", line))), None):
        return rate
    if match := _INTERVAL.search(line):
        step = number(match["number"].replace(",", "."), ".")
        unit = seconds_in(match["unit"] or match["before"] or ("s" if step < 1 else ""))
        return _inverse(step * unit) if unit and 0 < step < math.inf else None
    return None


def _inverse(step: float) -> float:
    return float(f"{1 / step:.15g}")


def find_heading(above: list[str], dialect: Dialect, needed: int, width: int) -> Heading | None:
    """The nearest line that names the first `needed` of `width` columns, with a row of units if there is one."""
    fitting = [
        (line, cells)
        for line in range(len(above), 0, -1)
        if (cells := _names(above[line - 1], dialect, needed, width, needed))
    ]
    if not fitting and above and (cells := _names(above[-1], dialect, needed, width, needed // 2 + 1)):
        fitting = [(len(above), cells)]  # its last heading may stand for several columns
    if not fitting:
        return None
    if dialect.mark not in (SPACES, LABELS) and len(fitting) > 1 and fitting[0][0] - fitting[1][0] <= 2:
        lower, higher = (dialect.mark in above[line - 1] for line, _ in fitting[:2])
        fitting = fitting[higher and not lower :]  # a remark may have as many words as there are columns
    line, names = fitting[0]
    units: list[str] = []
    lines: tuple[int, ...] = (line,)
    for upper, cells in fitting[1:3]:
        if line - upper > 2 or not (_are_units(names) or not any(names[:needed])):
            break
        # Of names, units and a third row, as data loggers write them, the units follow the names.
        lines, names, units = (upper, *lines), cells, names
        if not _are_units(names):
            break
    spare = {name.lower() for name in names[width:] if name} - SCOPE_EXTRAS
    if any(map(is_number, units[len(names) :] + [b for a, b in zip(names, units, strict=False) if not a])):
        units, lines = [], lines[:1]  # they do not line up with the names
    return Heading(names, units, lines, bool(spare))


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell and not is_number(cell)]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= max(len(filled), 1)


def _names(line: str, dialect: Dialect, needed: int, width: int, least: int) -> list[str]:
    """The line's cells, if they could be headings. With the log's own separator, `least` of them will do."""
    if rate_in(line) or not re.search(r"[^\W\d_]|^,?0,1\b", line):
        return []
    text = _COMMENT_START.sub("", line)
    monitor = [""] if dialect.has_monitor else []
    if monitor:
        text = re.sub(r"^[\s\d:.\[\]-]+(?:>|\]) ?", "", text)
    count = width - len(monitor)
    for mark in (dialect.mark, *MARKS):
        if mark == LABELS:
            continue
        cells = headings(text, count) if mark == SPACES else list(map(stripped, Dialect(mark).split(text)))
        if count == 1 and not any(char in text for char in ",;\t:=") and mark == SPACES:
            cells = split_cells(text, "\t")
        is_separator = mark == dialect.mark != SPACES
        if len(cells) == count or (is_separator and len(cells) >= max(least - len(monitor), 2)):
            if mark == SPACES and count > 1 and any(map(_SENTENCE_PART.fullmatch, cells)):
                return []
            return monitor + cells if _could_be_names(cells[: needed - len(monitor)]) else []
    return []


def _could_be_names(cells: list[str]) -> bool:
    """Channels may be numbered, but a line with measured values is a damaged row or a setting."""
    numeric = [cell for cell in cells if is_number(cell) or is_stamp(cell)]
    counts = [str(n) for n in range(len(numeric) + 1)]
    is_numbering = all(re.fullmatch(r"\d", cell) for cell in numeric) and numeric == sorted(set(numeric))
    return (is_numbering or numeric in (counts[1:], counts[:-1])) and 2 * sum(map(bool, cells)) >= len(cells)
