"""Numbers under or beside labels: .fcf files, arrays as MATLAB and Octave print them, and lists like `b0 = 0.5`."""

import re
from dataclasses import dataclass, field

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, padded, role_of, split_role
from designer_core.formats.reading.coefficients.numbered import split_name
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.tables.cells import number_in

_LABEL = r"-?[^\W\d][\w ]{0,60}?(?:[ ]?[\[(][\w =]{1,12}[\])])?"
_ASSIGNED = re.compile(rf"(?<![\w-])({_LABEL})[\"' \t]*(?<![=<>!])[=:](?!=)")
_HEADING = re.compile(rf"[\s\"'*-]*({_LABEL})[\"'*]*\s*[=:]?[\s,;\"]*")
_ROW_LABEL = re.compile(
    rf"[\s\"'|]*(?:#\s*define\s+)?({_LABEL})[\"']?(?:\s*[,;|]\s*|\s+)(?=[\"(]?[-+]?\.?\d)"
)
_CELL = re.compile(r'[ "]*([abAB]\d)"?[,;\t]([^,;\t]+)[,;\s]*')
_SECTION = re.compile(
    r"(?i)[\W_]*(?:sect(?:ion)?|stage|biquad|sos)[ _#.]*\d+(?![\w.])(?! *=)[\s:,;\"=-]*?(?=\w|-\w|$)"
)
_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: (?:through|and) (\d+))?:?\s*")
_FACTOR = re.compile(r"\s*(\d\.\d+e[-+]\d+) \*\s*")
_SHAPE = re.compile(r"\s*\d+[×x]\d+ \w+ (?:matrix|row vector|column vector)\s*")
_TYPE_WORDS = re.compile(
    r"^(?:(?:static|const|constexpr|volatile|final|float\w*|double|int|\w+_[tT]|let|var) +)+"
)
_STATEMENT = re.compile(r"[^\W\d]\w*\s*(?:[\[(*/+]|->)")
_AFTER_VALUE = re.compile(r"[;,]\s*(?:[^\W\d][\w\[\]]*)?(?:\.|->)$|\}[\s,;}]*$")
"""What may follow a value on its line: the start of the next member, or the end of the struct."""
_COMMA_DECIMAL = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")


def joined_complex(text: str) -> str:
    """`0.5 + 0.2i` without its spaces."""
    text = re.sub(r"(?<=[\d.])\s*([-+])\s*(?=[\d.]+(?:[eE][-+]?\d+)?\s*[ij]\b)", r"\1", text)
    return re.sub(r"(?<=[\d.])\s+(?=j\b)", "", text)


def _numbers(text: str, has_points: bool) -> list[complex] | None:
    values = []
    for word in re.split(r"[\s;|]+", joined_complex(text).strip()):
        word = word.strip(',"')
        items = [word] if not has_points and _COMMA_DECIMAL.fullmatch(word) else re.split(r'[,"]+', word)
        for item in filter(None, items):
            if (value := number_in(item)) is None:
                return None
            values.append(value)
    return values


def _is_known(label: str) -> bool:
    return bool(split_name(label) or split_role(label))


def recognises(code: str) -> bool:
    """Whether labels, and not a table's header, say what the numbers are."""
    singles = 0
    for line in code.split("\n", 400)[:400]:
        if _COLUMNS.fullmatch(line) or _FACTOR.fullmatch(line):
            return True
        named = _ASSIGNED.findall(line[:300])
        roles = {role[0] for name in named if (role := split_role(name)) and not role[1]}
        if roles - {"fs", "gain", "k"} and not re.search(r"(?i)[=:]\s*\d+\W*([a-z].*)?$", line):
            return True
        row = _ROW_LABEL.match(line[:300])
        singles += sum(bool(split_name(name)) for name in named or ([row[1]] if row else []))
    has_headings = re.search(
        r"(?ims)^\W*(numerator(?: coef\w+)?\W*$.*^\W*denominator(?: coef\w+)?|sos matrix\W*$.*^\W*scale values)\W*$",
        code,
    )
    return singles > 1 or bool(has_headings)


@dataclass
class _LabelledRows:
    name: str
    line: int
    section: int | None
    pages: list[list[tuple[int, list[complex]]]] = field(default_factory=lambda: [[]])
    """Each row has its line. MATLAB prints a wide matrix as pages of columns."""
    starts: list[tuple[int, int, int]] = field(default_factory=list)
    """Each page's line, first column and last."""
    factor: float = 1.0

    def values(self) -> Array:
        """The numbers as a vector or a matrix."""
        return real_if_possible(self._paged() if self.starts else self._plain()) * self.factor

    def _plain(self) -> Array:
        rows = self.pages[0]
        widths = [len(row) for _, row in rows]
        if len(rows) == 1 or set(widths) == {1}:
            return np.array([value for _, row in rows for value in row])
        is_wrapped = len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
        if is_wrapped and role_of(self.name) in ("b", "a", "taps"):
            return np.array([value for _, row in rows for value in row])
        usual = max(widths, key=lambda width: (widths.count(width), width == 6))
        for line, row in rows:
            if len(row) != usual:
                raise InputError(f"this row has {len(row)} numbers, and the others have {usual}", line=line)
        return padded([np.array(row) for _, row in rows])

    def _paged(self) -> Array:
        pages, column = [page for page in self.pages if page], 1
        for (line, first, last), page in zip(self.starts, [*pages, *[[]] * len(self.starts)], strict=False):
            is_whole = page and len(page) == len(pages[0]) and len(pages) == len(self.starts)
            if first != column or not is_whole or any(len(row) != last - first + 1 for _, row in page):
                raise InputError("the numbers do not fill the columns that this line names", line=line)
            column = last + 1
        return np.hstack([[row for _, row in page] for page in pages])


class _Scanner:
    def __init__(self, code: str, coverage: Coverage) -> None:
        self.blocks: list[_LabelledRows] = []
        self._coverage = coverage
        self._open: _LabelledRows | None = None
        self.headings: list[int] = []
        self._has_points = bool(re.search(r"\d\.\d", code))
        self._double_spaced = not re.search(r"\S[ \t]*\n[ \t]*\S", code)

    def take(self, number: int, line: str) -> None:
        block = self._open
        if not line.strip(' \t,;"'):
            is_blank = not self._coverage.lines[number - 1].strip(' \t,;"')
            if block and block.pages[-1] and is_blank and not self._double_spaced:
                self._open = None
        elif (row := _numbers(line, self._has_points)) is not None:
            (block or self._start("", number)).pages[-1].append((number, row))
            self._coverage.use(
                self._coverage.start_of(number), self._coverage.start_of(number) + len(line.rstrip())
            )
        elif not self._printed(number, line):
            self._labels(number, line)

    def _start(self, name: str, number: int) -> _LabelledRows:
        self._open = _LabelledRows(_TYPE_WORDS.sub("", name.strip()), number, len(self.headings) or None)
        self.blocks.append(self._open)
        return self._open

    def _printed(self, number: int, line: str) -> bool:
        if columns := _COLUMNS.fullmatch(line):
            first = int(columns[1])
            self._open = self.blocks[-1] if first > 1 and self.blocks else self._open
            block = self._open or self._start("", number)
            block.pages.append([])
            block.starts.append((number, first, int(columns[2] or first)))
        elif factor := _FACTOR.fullmatch(line):
            is_fresh = self._open and not any(self._open.pages)
            (self._open if self._open and is_fresh else self._start("", number)).factor *= float(factor[1])
        elif not _SHAPE.fullmatch(line):
            return False
        self._coverage.use_line(number)
        return True

    def _labels(self, number: int, line: str) -> None:
        offset, block = self._coverage.start_of(number), self._open
        if heading := _SECTION.match(line):
            self.headings.append(number)
            self._open = None
            self._coverage.use(offset, offset + heading.end())
            line = " " * heading.end() + line[heading.end() :]
        labels = list(_ASSIGNED.finditer(line)) or list(filter(None, [_ROW_LABEL.match(line)]))
        labels = [
            label for label in labels if label.re is _ASSIGNED or _is_known(label[1]) or "define" in label[0]
        ]
        if not labels:
            cell = _CELL.fullmatch(line)
            if cell and split_name(cell[1]) and not split_name(cell[2].strip('" ')):
                raise InputError(f"the value of {cell[1]} is not a number", line=number)
            if (title := _HEADING.fullmatch(line[:200])) and _is_known(title[1]):
                self._start(title[1], number)
            elif block and any(block.pages) and re.search(r"\w", line):
                self._open = None
        for label, end in zip(
            labels, [*(following.start() for following in labels[1:]), len(line)], strict=False
        ):
            end = label.end() + len(_AFTER_VALUE.sub("", line[label.end() : end]))
            # In `b0,1,2` the commas separate cells, whatever the rest of the text has.
            values = _numbers(line[label.end() : end], self._has_points or label[0].strip().endswith(","))
            self._open = None
            if values is None:
                stated = line[label.end() : end]
                if split_name(label[1]) and re.search(r"\d", stated) and not _STATEMENT.search(stated):
                    raise InputError(f"the value of {label[1].strip()} is not a number", line=number)
                continue
            self._start(label[1], number).pages[0].extend([(number, values)] if values else [])
            self._coverage.use(offset + label.start(), offset + end)
            self._open = None if len(values) == 1 else self._open


def entries(code: str, coverage: Coverage) -> tuple[list[NamedArray], list[int]]:
    """The labelled arrays, and the lines of section headings. `code` is the text with the rest blanked."""
    scanner = _Scanner(code, coverage)
    for number, line in enumerate(code.split("\n"), 1):
        scanner.take(number, line)
    blocks = [block for block in scanner.blocks if any(block.pages)]
    limits.require_at_most(len(blocks), limits.FIR_TAPS, "the number of labels")
    for block in scanner.blocks:
        is_code = re.search(
            r"[\[{]|^\s*(?:if|elif|while|for|real|complex|void)\b|^\W*\w[\w ]*\(.*\)",
            coverage.lines[block.line - 1],
        )
        if not any(block.pages) and not is_code and (_is_known(block.name) or block.factor != 1):
            coverage.note(block.line, "no numbers follow this")
    arrays = [NamedArray(block.name, block.values(), block.line, block.section) for block in blocks]
    lists = [array for array in arrays if array.values.size > 1 or split_name(array.name)]
    for array in lists if any(array.name for array in lists) else ():
        if not array.name:
            raise InputError("these numbers have no label", line=array.line)
    return arrays, scanner.headings
