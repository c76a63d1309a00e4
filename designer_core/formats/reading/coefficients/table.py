"""A table of taps, b and a, sections or roots, read by its header or else by its shape."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.document.sources import Imported
from designer_core.errors import InputError
from designer_core.filters.gain import Gain
from designer_core.formats.reading.coefficients import (
    bare_matrix,
    conventions,
    grouping,
    named_arrays,
    numbered,
    parsed,
)
from designer_core.formats.reading.coefficients.assembly import of_roots
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, role_of, split_role
from designer_core.formats.reading.coefficients.one_filter import at_line
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.coverage import coverage_of
from designer_core.formats.reading.questions import Answers, table_question
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.cells import number_in, plain_name
from designer_core.formats.tables.lines import shortened
from designer_core.formats.tables.text_table import NumberTable, read_table

_INDEX_NAMES = ("", "n", "i", "index", "no", "nr", "section", "stage", "sample", "biquad")
_MOST_BLOCKS = 64
_SETTING_OR_CODE = re.compile(r"[\s-]*[^\W\d][\w .-]*[:=(]|\s*#\s*(?:include|define)\b")
_FORMULA = re.compile(
    r"(?m)^[ \t]*\w+[\[(][\w +-]+[\])][ \t]*=[^;#%]{0,500}?\d\.\d+\w*[ \t]*\*[ \t]*\w+[\[(]"
)
_GAIN_LINE = re.compile(
    r"(?im)^[ \t\"]*((?:overall |total |output )?(?:gain|scale(?: ?(?:value|factor))?))[ \t\"]*[:=,;\t ][ \t\"]*"
    r"([-+]?\d+[.,]?\d*(?:e[-+]?\d+)?)[ \t,;\"]*$"
)


def _listed_roots(table: NumberTable) -> Parsed:
    """Rows of a kind, a real part and an imaginary part."""
    names = [plain_name(heading) for heading in table.header]
    if {"radius", "r", "magnitude", "angle"} & set(names):
        raise InputError("roots are read from a real and an imaginary part, not from radius and angle")
    numeric = table.numeric_columns
    named = [table.column("real", "re"), table.column("imag", "im", "imaginary")]
    used = [index for index in named if index in numeric] if named[0] in numeric else numeric
    if len(used) > 2 or (named[1] in numeric and named[0] not in numeric):
        raise InputError("a root is a kind, a real part and an imaginary part", line=table.lines[0])
    values = table.complete(used[:1])[:, 0] + 1j * np.nan_to_num(table.cells[:, used[1:]]).sum(axis=1)
    kinds = np.array([named_arrays.ROLES.get(plain_name(label), plain_name(label)) for label in table.labels])
    kinds = np.where(kinds == "k", "gain", kinds)
    for kind, label, line in zip(kinds, table.labels, table.lines, strict=True):
        if kind not in ("zeros", "poles", "gain", "delay", "exponent"):
            raise InputError(f"'{label[:40]}' is not zero, pole, gain or delay", line=line)
    delay, exponent = (float(values[kinds == kind].real.sum()) for kind in ("delay", "exponent"))
    if delay < 0 or delay % 1 or abs(exponent) > 1e6:
        raise InputError("the delay must be a whole number from 0, and the exponent within ±1,000,000")
    limits.require_taps(delay)
    gain = Gain.product(values[kinds == "gain"]) * Gain(1.0, round(exponent))
    zeros, poles = values[kinds == "zeros"], values[kinds == "poles"]
    filter_ = of_roots(zeros, poles, gain, round(delay))
    return Parsed(filter_, (parsed.root_counts(len(zeros), len(poles)),), tuple(table.left_out(used)))


def _index_columns(table: NumberTable) -> tuple[list[int], list[str]]:
    """The columns that number the rows, and a note where one skips."""
    indices, notes = [], []
    for index in table.numeric_columns if table.cells.shape[1] > 1 else ():
        name, column = plain_name(table.heading(index, "?")), table.cells[:, index].real
        is_integer = np.array_equal(column, np.round(column)) and bool(np.isfinite(column).all())
        rises = is_integer and column[0] in (0, 1) and len(column) > 2 and bool((np.diff(column) > 0).all())
        may_be_index = rises and not table.header and table.cells.shape[1] == 2
        is_unheaded = may_be_index and np.median(np.diff(column, append=0)) == 1
        if (bool(table.header) and name in _INDEX_NAMES and is_integer) or (
            rises and (name in ("tap", "k") or (is_unheaded and not index))
        ):
            indices.append(index)
            skips = np.flatnonzero(np.diff(column) != 1)[:1]
            notes += [f"line {table.lines[row + 1]}: the numbering jumps here" for row in skips]
    return indices, notes


def _numbered_columns(table: NumberTable, meaning: str | None, indices: list[int]) -> Parsed | None:
    """Each row is a b/a filter under headings such as b0 and a1; the rows are in series."""
    names = {index: key for index, text in enumerate(table.header) if (key := numbered.split_name(text))}
    if len(names) < 2:
        return None
    if max(names) >= table.cells.shape[1] or len({key for key, _ in names.values()}) < len(names):
        raise InputError("the header names a column twice, or one that has no numbers", line=table.lines[0])
    columns = dict(zip((key for key, _ in names.values()), table.complete(list(names)).T, strict=True))
    result = numbered.read(columns, meaning)
    headed = [
        index for index, text in enumerate(table.header) if split_role(text) in (("gain", ""), ("k", ""))
    ]
    gains = [index for index in headed if index in table.numeric_columns]
    empty = [
        f"column '{table.header[index]}' holds no number, so nothing is scaled by it"
        for index in headed
        if index not in gains
    ]
    for index in gains:
        with at_line(table.lines[0]):
            result = result.with_gains(bare_matrix.filled(table.cells[:, index]), len(table.cells))
    return result.with_notes(*empty, *table.left_out([*names, *gains, *indices]))


def _lists_roots(table: NumberTable) -> bool:
    """One root a row; not a row of zeros and a row of poles."""
    labels = [plain_name(label) for label in table.labels]
    has_roots = any(named_arrays.ROLES.get(label) in ("zeros", "poles") for label in labels)
    is_headed = bool(labels) and table.column("kind", "real", "re") is not None
    return is_headed or bool({"zero", "pole"} & set(labels)) or (has_roots and len(set(labels)) < len(labels))


def _named_arrays(table: NumberTable, indices: list[int]) -> list[NamedArray]:
    """Columns under their headings, or rows after their labels."""
    if any(map(split_role, table.labels)):
        rows = zip(table.labels, table.cells[:, table.numeric_columns], table.lines, strict=True)
        entries = []
        for name, row, line in rows:
            with at_line(line):
                if plain_name(name) not in _INDEX_NAMES[1:]:
                    entries.append(NamedArray(name, bare_matrix.filled(row), line))
        return entries
    used = [index for index in table.numeric_columns if index not in indices]
    is_plain = any(plain_name(text) in named_arrays.ROLES for text in table.header)
    if len(table.header) != table.cells.shape[1] or not (
        is_plain or (len(used) > 1 and all(map(split_role, table.header)))
    ):
        return []
    if len(set(table.header)) < len(table.header):
        raise InputError("a name is given twice", line=table.lines[0])
    for column in table.cells.T[used]:
        gaps = np.flatnonzero(~np.isfinite(column[: np.flatnonzero(~np.isnan(column)).max(initial=-1) + 1]))
        if len(gaps):
            raise InputError("a number is missing here, or is not finite", line=table.lines[gaps[0]])
    return [NamedArray(table.header[i], bare_matrix.filled(table.cells[:, i]), table.lines[0]) for i in used]


def _one_of_several(cells: Array, answers: Answers) -> Parsed | None:
    """Long rows or columns that are each symmetric, or a pair too long for b and a, are an FIR each."""
    noun, lists = ("row", cells) if len(cells) < cells.shape[1] else ("column", cells.T)
    if answers.table or len(lists) < 2 or lists.shape[1] < 7 or not np.isfinite(lists).all():
        return None
    are_long = len(lists) == 2 and lists[:, limits.IIR_ORDER + 1 :].any(axis=1).all()
    are_symmetric = np.allclose(np.abs(lists), np.abs(lists[:, ::-1]), atol=1e-9 * np.abs(lists).max())
    is_other = (
        bare_matrix.is_a_response(cells) or bare_matrix.counts_up(lists[0]) or (lists[1:, 0] == 1).any()
    )
    if is_other or not (are_long or are_symmetric) or (len(lists) in (5, 6) and noun == "column"):
        return None
    choices = {str(index + 1): f"{noun} of {lists.shape[1]:,} taps" for index in range(len(lists))}
    chosen = answers.choose(
        "part", f"each of its {len(lists)} {noun}s looks like the taps of a filter", choices
    )
    return parsed.taps(lists[int(chosen) - 1]).with_clauses(f"{noun} {chosen} of {len(lists)}")


def _blocks(table: NumberTable, lines: list[str]) -> list[NamedArray]:
    """The runs of rows between comments or blank lines, each named by the comment above it."""
    spacing = np.diff(table.lines)
    is_commented = np.diff(np.searchsorted(table.comment_lines, table.lines)) > 0
    starts = [0, *(np.flatnonzero((spacing > spacing.min(initial=2)) | is_commented) + 1)]
    if not 1 < len(starts) <= _MOST_BLOCKS or table.labels:
        return []
    blocks = []
    for start, end in pairwise([*starts, len(table.lines)]):
        above = range(table.lines[start - 1] + 1 if start else 1, table.lines[start])
        comments = [
            lines[line - 1] for line in above if line in table.comment_lines and line not in table.rate_lines
        ]
        name = " ".join(re.findall(r"[^\W_]+", comments[-1][:200])) if comments else ""
        cells = table.cells[start:end]
        values = cells[:, ~np.isnan(cells).all(axis=0)]
        blocks.append(NamedArray(name, values.ravel() if 1 in values.shape else values, table.lines[start]))
    return blocks


def _are_named(blocks: list[NamedArray]) -> bool:
    roles = {role_of(block.name) for block in blocks}
    return {"b", "a"} <= roles or {"zeros", "poles"} <= roles


def _from_blocks(blocks: list[NamedArray], answers: Answers) -> Reading | None:
    """None if the blocks are one list, with a remark or a gap in it."""
    if not blocks or answers.table == "taps":
        return None
    roles = [role_of(block.name) for block in blocks]
    if _are_named(blocks) and all(roles):
        is_one = len(set(roles)) == len(roles)
        named = [
            replace(block, name=role) if is_one else block for block, role in zip(blocks, roles, strict=True)
        ]
        return grouping.read(named, answers, first_wins=False)
    if any(block.values.ndim > 1 or block.values.size < 2 for block in blocks):
        return None
    joined = np.abs(np.concatenate([block.values for block in blocks]))
    if len(blocks) == 2 and answers.table in ("ba", "ab"):
        return conventions.from_named_ba(blocks[0].values, blocks[1].values, answers.table).reading()
    if answers.table or np.array_equal(joined, joined[::-1]):
        return None
    if len(blocks) == 2 and any(
        block.values[0] == 1 and conventions.is_stable(block.values) for block in blocks
    ):
        raise table_question(
            "two blocks of numbers could be b and a, or one list of taps", "ba", "ab", "taps"
        )
    if not all(block.name for block in blocks):
        return None
    choices = {str(number): shortened(block.name) for number, block in enumerate(blocks, 1)}
    cause = f"comments split its numbers into {len(blocks)} lists"
    if (chosen := answers.choose("part", cause, choices | {"joined": "one list"})) == "joined":
        return None
    return (
        parsed.taps(blocks[int(chosen) - 1].values).with_clauses(f"list {chosen} of {len(blocks)}").reading()
    )


def _by_shape(table: NumberTable, answers: Answers, indices: list[int]) -> Parsed:
    meaning = answers.table
    has_frequency = any(re.search(r"(?i)freq|\bhz\b", text) for text in table.header)
    is_header = len(table.header) == table.cells.shape[1] or not any(map(number_in, table.header))
    if has_frequency and is_header and table.cells.shape[1] > 1:
        raise InputError(bare_matrix.RESPONSE_NOT_COEFFICIENTS)
    used = [index for index in table.numeric_columns if index not in indices]
    cells = table.cells[:, used]
    widths = np.isfinite(cells).sum(axis=1)
    usual = (
        np.bincount(widths).argmax() if len(cells) > 2 else widths.max() if (cells[:, 3:4] == 1).any() else 0
    )
    if (cells.shape[1] == 1 or (usual in (5, 6) and meaning != "taps")) and widths.min() < cells.shape[1]:
        odd = np.flatnonzero(widths != max(usual, 1))
        if len(odd) and (cells.shape[1] == 1 or widths[-1] >= usual or (cells[:, 3] == 1).any()):
            is_short = widths[odd[0]] < max(usual, 1)
            cause = "a number is missing here, or is not finite" if is_short else "this row is too long"
            raise InputError(cause, line=table.lines[odd[0]])
    result = _one_of_several(cells, answers) or bare_matrix.read(cells, meaning)
    return result.with_notes(*table.left_out(used + indices))


def _interpreted(table: NumberTable, lines: list[str], answers: Answers) -> Reading:
    meaning = answers.table
    blocks = _blocks(table, lines)
    # Rows of several numbers tell their meaning by their shape, unless comments name them.
    if (_are_named(blocks) or table.cells.shape[1] == 1) and (reading := _from_blocks(blocks, answers)):
        return reading
    if _lists_roots(table):
        return _listed_roots(table).reading()
    indices, notes = _index_columns(table) if table.header or meaning in (None, "taps") else ([], [])
    if meaning in (None, "sections", "negated", "ab") and (
        result := _numbered_columns(table, meaning, indices)
    ):
        return result.with_notes(*notes).reading()
    if named := _named_arrays(table, indices):
        reading = grouping.read(named, answers, first_wins=False)
        return replace(reading, notes=(*reading.notes, *notes, *table.left_out(table.numeric_columns)))
    return _by_shape(table, answers, indices).with_notes(*notes).reading()


def read(text: str, answers: Answers) -> Reading:
    """Read the filter in a table of numbers. A line such as `gain = 2` scales it."""
    if formula := _FORMULA.search(text[:200_000]):
        raise InputError(
            "coefficients inside a formula are not read; list them as b = [...] and a = [...]",
            line=text.count("\n", 0, formula.start()) + 1,
        )
    gains = [] if re.search(r"(?im)^\W*(zero|pole|[zp]\b)", text) else list(_GAIN_LINE.finditer(text))[:1]
    rest = text[: gains[0].start()] + text[gains[0].end() :] if gains else text
    try:
        table = read_table(rest, limits.FIR_TAPS, split_commas=answers.table in ("ba", "ba-columns"))
    except InputError:
        lines = [line for line in text[:20_000].split("\n") if line.strip()]
        if len(lines) > 2 and 2 * sum(bool(_SETTING_OR_CODE.match(line)) for line in lines) > len(lines):
            raise InputError(
                "it holds settings or code, but no list of coefficients and no equaliser that Polewright reads"
            ) from None
        raise
    if table.has_ambiguous_commas and answers.table is None:
        raise table_question(
            "the commas could be decimal marks, or separate two columns", "taps", "ba-columns"
        )
    reading, coverage = _interpreted(table, rest.split("\n"), answers), coverage_of(table, text)
    if table.starts_empty:
        coverage.note(
            table.lines[0] - 1, "this empty cell is taken for a blank row, not for a first coefficient"
        )
    for gain in gains:
        line, factor = coverage.line_at(gain.start(1)), float(gain[2].replace(",", "."))
        source = reading.stages[0].source
        if isinstance(source, Imported) and parsed.has_gain(source.filter, factor):
            coverage.note(line, parsed.GAIN_INCLUDED)
        else:
            coverage.note(line, f"the filter is multiplied by this {gain[1].lower()}")
            reading = reading.times(factor)
    return replace(reading, fs=reading.fs or table.fs).with_coverage(coverage)
