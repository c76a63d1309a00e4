"""The text of miniDSP's advanced mode: biquads with negated feedback, or FIR taps."""

import re
from itertools import pairwise

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import channel_blocks, found
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.cells import finite_number, stated_rate

_NAMES = ("b0", "b1", "b2", "a1", "a2")
_BLOCK = re.compile(r"(?i)\bbiquad[ \t]*(\d{1,9})\b")
_ITEM = re.compile(r"(?i)\b([ab]\d+)[ \t]*=[ \t]*([^\s,;\"]*(?:,\d[^\s,;=\"]*)?)")
_FIRST = re.compile(r"(?i)\bbiquad *1\b")


def recognises(text: str) -> bool:
    """Other designers number their biquads too; but they give a0, or end no line with a comma."""
    has_taps = re.search(r"(?im)^\s*b5\s*=", text) and not re.search(r"(?i)\ba\d+\s*=", text)
    has_biquads = re.search(r"(?im)^[\s\"]*biquad[ \t]*\d+[ \t\"]*([,;]|$)", text)
    return bool((has_biquads or has_taps) and _ITEM.search(text) and not re.search(r"(?i)\ba0\s*=", text))


def _values(coverage: Coverage, start: int, end: int) -> dict[str, float]:
    values = {}
    for item in _ITEM.finditer(coverage.text, start, end):
        try:
            if item[1].lower() in values:
                raise InputError(f"{item[1]} is given twice")
            values[item[1].lower()] = finite_number(item[2])
            limits.require_taps(len(values))
        except InputError as error:
            raise InputError(error.cause, line=coverage.line_at(item.start())) from None
        coverage.use(*item.span())
    return values


def _taps(coverage: Coverage) -> found.Found:
    values = _values(coverage, 0, len(coverage.text))
    if missing := next((name for place in range(len(values)) if (name := f"b{place}") not in values), None):
        raise InputError(f"the tap {missing} is missing")
    return found.taps(np.array([values[f"b{place}"] for place in range(len(values))]))


def _biquads(coverage: Coverage, headings: list[re.Match[str]]) -> found.Found:
    limits.require_at_most(len(headings), limits.IIR_ORDER, "the number of biquads")
    rows, ends = [], [*(each.start() for each in headings[1:]), len(coverage.text)]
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
    return found.sections(np.insert(np.array(rows), 3, 1, axis=1), negated=True)


def read(text: str, answers: Answers) -> Reading:
    if not (titles := list(channel_blocks.HEADING.finditer(text))):
        return _one_block(text)
    if _ITEM.search(text, 0, titles[0].start()):
        raise InputError("there are coefficients before the first channel's heading")
    ends = [*(each.start() for each in titles[1:]), len(text)]
    for title, end in zip(titles, ends, strict=True):
        if again := list(_FIRST.finditer(text, title.end(), end))[1:]:
            line = text.count("\n", 0, again[0].start()) + 1
            raise InputError("biquad1 comes again; the heading of a channel is missing", line=line)
    blocks = [
        (
            each[1],
            int(each[2]) - 1,
            _one_block("\n" * text.count("\n", 0, each.end()) + text[each.end() : end]),
        )
        for each, end in zip(titles, ends, strict=True)
    ]
    return channel_blocks.joined("miniDSP", blocks, None, answers)


def _one_block(text: str) -> Reading:
    coverage, headings = Coverage(text), list(_BLOCK.finditer(text))
    whole = _biquads(coverage, headings) if headings else _taps(coverage)
    line, rate = next(
        ((at, fs) for at, each in enumerate(coverage.lines[:40], 1) if (fs := stated_rate(each))), (0, None)
    )
    if rate:
        coverage.use_line(line)
    return whole.reading(rate).with_account(coverage)
