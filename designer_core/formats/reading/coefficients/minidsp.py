"""The text of miniDSP's advanced mode: biquads with negated feedback, or FIR taps."""

import re
from itertools import pairwise

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import channel_blocks, parsed
from designer_core.formats.reading.coefficients.one_filter import at_line
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.cells import finite_number, stated_rate

_NAMES = ("b0", "b1", "b2", "a1", "a2")
_BLOCK = re.compile(r"(?i)\bbiquad[ \t]*(\d{1,9})\b")
_ITEM = re.compile(r"(?i)\b([ab]\d+)[ \t]*=[ \t]*([^\s,;\"]*(?:,\d[^\s,;=\"]*)?)")
_FIRST = re.compile(r"(?i)\bbiquad *1\b")


def recognises(text: str) -> bool:
    """Whether this is miniDSP's text. Others number their biquads too, but give a0 or no commas."""
    has_taps = re.search(r"(?im)^\s*b5\s*=", text) and not re.search(r"(?i)\ba\d+\s*=", text)
    has_biquads = re.search(r"(?im)^[\s\"]*biquad[ \t]*\d+[ \t\"]*([,;]|$)", text)
    return bool((has_biquads or has_taps) and _ITEM.search(text) and not re.search(r"(?i)\ba0\s*=", text))


def _values(coverage: Coverage, start: int, end: int) -> dict[str, float]:
    values = {}
    for item in _ITEM.finditer(coverage.text, start, end):
        with at_line(coverage.line_at(item.start())):
            if item[1].lower() in values:
                raise InputError(f"{item[1]} is given twice")
            values[item[1].lower()] = finite_number(item[2])
            limits.require_taps(len(values))
        coverage.use(*item.span())
    return values


def _taps(coverage: Coverage) -> parsed.Parsed:
    values = _values(coverage, 0, len(coverage.text))
    if missing := next((name for index in range(len(values)) if (name := f"b{index}") not in values), None):
        raise InputError(f"the tap {missing} is missing")
    return parsed.taps(np.array([values[f"b{index}"] for index in range(len(values))]))


def _biquads(coverage: Coverage, headings: list[re.Match[str]]) -> parsed.Parsed:
    limits.require_at_most(len(headings), limits.IIR_ORDER, "the number of biquads")
    rows, ends = [], [*(heading.start() for heading in headings[1:]), len(coverage.text)]
    for heading, end in zip(headings, ends, strict=True):
        values = _values(coverage, heading.start(), end)
        if set(values) != set(_NAMES):
            raise InputError(
                f"a biquad needs exactly {', '.join(_NAMES)}", line=coverage.line_at(heading.start())
            )
        rows.append([values[name] for name in _NAMES])
        coverage.use(*heading.span())
    for before, heading in pairwise(headings):
        if int(heading[1]) != int(before[1]) + 1:
            coverage.note(
                coverage.line_at(heading.start()), "the numbering jumps here; all biquads are in series"
            )
    return parsed.sections(np.insert(np.array(rows), 3, 1, axis=1), negated=True)


def read(text: str, answers: Answers) -> Reading:
    """Read one block of biquads or taps, or one under each channel's heading."""
    if not (titles := list(channel_blocks.HEADING.finditer(text))):
        return _one_block(text)
    if _ITEM.search(text, 0, titles[0].start()):
        raise InputError("there are coefficients before the first channel's heading")
    ends = [*(title.start() for title in titles[1:]), len(text)]
    for title, end in zip(titles, ends, strict=True):
        if again := list(_FIRST.finditer(text, title.end(), end))[1:]:
            line = text.count("\n", 0, again[0].start()) + 1
            raise InputError("biquad1 comes again; the heading of a channel is missing", line=line)
    blocks = []
    for title, end in zip(titles, ends, strict=True):
        padding = "\n" * text.count("\n", 0, title.end())  # keeps the lines' numbers
        blocks.append((title[1], int(title[2]) - 1, _one_block(padding + text[title.end() : end])))
    return channel_blocks.joined("miniDSP", blocks, None, answers)


def _one_block(text: str) -> Reading:
    coverage, headings = Coverage(text), list(_BLOCK.finditer(text))
    result = _biquads(coverage, headings) if headings else _taps(coverage)
    rate = None
    for number, line in enumerate(coverage.lines[:40], 1):
        if rate is None and (rate := stated_rate(line)):
            coverage.use_line(number)
    return result.reading(rate).with_coverage(coverage)
