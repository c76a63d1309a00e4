"""Text that names its numbers: code, printed arrays and labelled values."""

import re
from bisect import bisect_right
from dataclasses import replace

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import (
    bare_matrix,
    conventions,
    fcf,
    fixed_words,
    fortran,
    grouping,
    labelled,
    lattice,
    literals,
    statements,
)
from designer_core.formats.reading.coefficients.literals import Literal
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, padded, role_of, split_role
from designer_core.formats.reading.coefficients.numbered import split_name
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.questions import Answers, table_question
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.cells import PLAIN_CHARACTERS, stated_rate
from designer_core.formats.tables.lines import line_list

_COMMENTS = re.compile(
    r"/\*.*?(?:\*/|\Z)|(?://|#(?!\s*define\b|\d)|(?<=[,:;\s]\s)#(?=\d)|%|^[ \t]*>>)[^\n]*",
    re.DOTALL | re.MULTILINE,
)
_LENGTH = re.compile(r"(?:NL|DL|BL|MWSPT_NSEC)(?:_\w+)?")
"""In MATLAB's headers, these repeat the sizes of the arrays."""
_ALTERNATIVES = re.compile(r"\b(?:case\b[^\n:]*:|else\b)|\{\s*\.[ab]\d")
_CONDITIONAL = re.compile(r"(?m)^[ \t]*#[ \t]*(?:if|else|elif)\b")
_RATE_LINES = 200


def _blanked(text: str, spans: list[tuple[int, int]]) -> str:
    """With spaces in these spans, so that every other character keeps its line and offset."""
    parts, position = [], 0
    for start, end in sorted(spans):
        parts += [text[position:start], re.sub(r"[^\n]", " ", text[max(start, position) : end])]
        position = max(position, end)
    return "".join(parts) + text[position:]


def _as_c(text: str) -> str:
    return literals.macros_as_arrays(fortran.as_c(text.translate(PLAIN_CHARACTERS)))


def recognises(text: str) -> bool:
    """Whether the text has array literals or labelled numbers."""
    code = _COMMENTS.sub("", _as_c(text[:200_000]))
    return literals.recognises(code) or labelled.recognises(code)


def _rate(coverage: Coverage) -> tuple[float | None, list[tuple[int, int]]]:
    """The first sample rate that a line states, and the spans of the lines that state it."""
    stated = {
        number: fs
        for number, line in enumerate(coverage.lines[:_RATE_LINES], 1)
        if not re.search(r"[\[{]\s*[-+.\d]+[, ]|[=!]=\s*\d", line) and (fs := stated_rate(line))
    }
    first = next(iter(stated.values()), None)
    lines = [number for number, fs in stated.items() if fs == first]
    return first, [(coverage.start_of(line), coverage.start_of(line + 1) - 1) for line in lines]


def _checked_sizes(arrays: list[Literal], values: list[NamedArray], coverage: Coverage) -> list[NamedArray]:
    """Notes each array that is not as long as it is declared. Returns the values that are not such lengths."""
    constants = {entry.name: float(entry.values.real[0]) for entry in values if entry.values.size == 1}
    for array in arrays:
        size, count = array.declared_size(constants), int(np.isfinite(array.values).sum())
        if re.search(r"\d\.\d", array.sizes):
            coverage.note(array.line, f"the size of '{array.name}' is no whole number")
        elif size is not None and size != count and array.values.any():
            defined = {entry.line or 0 for entry in values if entry.name in re.findall(r"\w+", array.sizes)}
            where = f" ({line_list(defined)})" if defined else ""
            coverage.note(
                array.line, f"'{array.name}' is declared with {size:g} values{where}, and has {count}"
            )
    used = {word for array in arrays for word in re.findall(r"\w+", array.sizes)}
    lengths = {array.values.size for array in arrays}
    used |= {name for name, value in constants.items() if value in lengths and re.fullmatch(r"\w*L|N", name)}
    used |= {e.name for e in values if _LENGTH.fullmatch(e.name) or re.search("(?i)post_?shift", e.name)}
    return [entry for entry in values if entry.values.size > 1 or entry.name not in used]


def _named(arrays: list[Literal], headings: list[int]) -> list[NamedArray]:
    """Lists without names, as printed one under the other, are the rows of a matrix."""
    named = [
        NamedArray(array.name, array.values, array.line, bisect_right(headings, array.line) or None)
        for array in arrays
        if array.name
    ]
    unnamed = [array for array in arrays if not array.name]
    if len(unnamed) > 1 and all(array.values.ndim == 1 for array in unnamed):
        return [*named, NamedArray("", padded([array.values for array in unnamed]), unnamed[0].line)]
    return named + [NamedArray("", array.values, array.line) for array in unnamed]


def _states_bits(value: NamedArray, clauses: list[str]) -> bool:
    """Whether this constant is the precision that the arrays were scaled by."""
    is_applied = f"words with {value.values.real.item():g} fraction bits" in clauses
    return is_applied and not (split_role(value.name) or split_name(value.name))


def _may_be_sections(entry: NamedArray) -> bool:
    role = role_of(entry.name) or "sos"
    is_open = role == "sos" or (role == "taps" and "coef" in entry.name.lower())
    has_size = entry.values.size > 4 or entry.values.shape == (1, 4)
    return is_open and has_size and bool(entry.values.any()) and not re.search("(?i)fir|tap", entry.name)


def _may_list_sections(entry: NamedArray, speaks_of_biquads: bool) -> bool:
    is_hinted = speaks_of_biquads or bool(re.search("(?i)iir|sos|stage|sect", entry.name))
    return _may_be_sections(entry) and is_hinted and not entry.values.size % 5


def _reordered(
    entries: list[NamedArray], comments: str, takes_signs: bool
) -> tuple[list[NamedArray], list[str]]:
    results = [
        statements.in_stated_order(entry, comments, takes_signs) if _may_be_sections(entry) else (entry, "")
        for entry in entries
    ]
    return [entry for entry, _ in results], list({order for _, order in results if order})


def _meaning(entries: list[NamedArray], text: str) -> str | None:
    """CMSIS-DSP adds the feedback. For other lists of sections, only the user can tell."""
    if "WinFilter" in text and {"ACoef", "BCoef"} <= {entry.name for entry in entries}:
        return "ab"
    speaks_of_biquads = bool(re.search(r"(?i)biquad|second.order.section", text))
    lists = [entry for entry in entries if _may_list_sections(entry, speaks_of_biquads)]
    if not lists or any(
        entry.values.size % 6 == 0 and (entry.values.ravel()[3::6] == 1).all() for entry in lists
    ):
        return None
    rows = np.concatenate([bare_matrix.as_sections(entry.values.reshape(-1, 5)) for entry in lists])
    if re.search(r"(?i)cmsis|arm_biquad|post_?shift", text) and "negated" in conventions.stable_signs(
        rows[:, 3:]
    ):
        return "negated"
    if len(lists) == sum(entry.values.size > 1 and entry.values.any() for entry in entries):
        raise table_question(bare_matrix.AMBIGUOUS_SIGN, "sections", "negated", "taps")
    return None


def read(text: str, answers: Answers) -> Reading:
    """Read the filter from the text's arrays and labelled values, and report the numbers that go unused."""
    if "Polewright filter:" in text[:200] and re.search(r"_process\b|def process|\bFilter\s+{", text):
        raise InputError("this is exported code, which is not read back. Open the project, or a json export")
    limits.require_at_most(
        len(text.replace(",", " ").split()), limits.VECTOR_LENGTH, "the number of elements"
    )
    text, clauses = fcf.in_decimal(_as_c(text))
    coverage = Coverage(text)
    comments = [match.span() for match in _COMMENTS.finditer(text)]
    code = _blanked(text, comments)
    arrays = list(literals.find(code, coverage)) if literals.recognises(code) else []
    fs, rate_spans = _rate(coverage)
    spans = [array.span for array in arrays]
    for start, end in spans:
        opening = code.find("{", start, end)
        if opening >= 0 and (branch := _CONDITIONAL.search(text, opening, end)):
            cause = "this #if is inside an array, and is not worked out; keep only the numbers that apply"
            raise InputError(cause, line=coverage.line_at(branch.start()))
    arrays = [array for array in arrays if not _LENGTH.fullmatch(array.name)]
    rest = _blanked(code, spans)
    values, headings = labelled.entries(rest, coverage)
    values = _checked_sizes(arrays, values, coverage)
    rate_lines = {coverage.line_at(start) for start, _ in rate_spans}
    values = [
        value
        for value in values
        if not (value.line in rate_lines and value.values.real[0] in (fs, fs and fs / 1e3))
    ]
    are_sections = answers.table in ("sections", "negated") or bool(
        re.search(r"(?i)biquad|post_?shift", text)
    )
    arrays, scales = fixed_words.scaled(arrays, are_sections, rest, coverage)
    values = [value for value in values if value.values.size != 1 or not _states_bits(value, scales)]
    entries = sorted(_named(arrays, headings) + values, key=lambda entry: entry.line or 0)
    entries = statements.without_counters(statements.as_used(entries, rest, coverage), rest, coverage)
    entries, units = fixed_words.without_unit(statements.with_owners(entries, code, coverage))
    if answers.table != "taps":
        entries, orders = _reordered(
            entries, "\n".join(text[start:end] for start, end in comments), answers.table is None
        )
        clauses += orders
    if answers.table is None and lattice.recognises(entries, text):
        result, others = lattice.read(entries, text)
        reading = result.with_notes(*grouping.not_used(others)).reading()
    else:
        answers = replace(answers, table=answers.table or _meaning(entries, text))
        has_alternatives = bool(_ALTERNATIVES.search(code) or _CONDITIONAL.search(text))
        reading = grouping.read(entries, answers, bool(arrays) and not has_alternatives, has_alternatives)
    answers.require_complete(coverage.omissions)
    for start, end in spans:
        for token in re.finditer(r"\S+", code[start:end]):
            coverage.use(start + token.start(), start + token.end())
    for span in rate_spans:
        coverage.use(*span)
    if arrays or any(entry.owner for entry in entries):
        statements.mark_boilerplate(rest, coverage)
    for span in comments:
        coverage.mark_comment(*span)
    understood = (*reading.understood, *clauses, *scales, *units)
    return replace(reading, fs=reading.fs or fs, understood=understood).with_coverage(coverage)
