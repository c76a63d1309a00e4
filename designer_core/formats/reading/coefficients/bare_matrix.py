"""What a matrix of numbers means when nothing names its rows or columns."""

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import conventions, parsed
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.questions import table_question

RESPONSE_NOT_COEFFICIENTS = "this is a frequency response, not coefficients. Stage > Fit to a target takes it"
AMBIGUOUS_SIGN = "five numbers a row do not tell the sign of the feedback"


def filled(values: Array) -> Array:
    """A row or column without the empty cells at its end."""
    used = np.flatnonzero(~np.isnan(values))
    kept = values[: used[-1] + 1 if len(used) else 0]
    if not np.isfinite(kept).all():
        raise InputError("a number is missing between others, or is not finite")
    return kept


def as_sections(rows: Array) -> Array:
    """Rows of six, from rows of five (without a0) or six, or from one long list of them."""
    if rows.shape[1] not in (5, 6):
        flat = np.concatenate([filled(row) for row in rows])
        sixes = not len(flat) % 6 and (len(flat) % 5 or (flat[3::6] == 1).all())
        if not sixes and len(flat) % 5:
            raise InputError(f"sections have five or six numbers each, and there are {len(flat)} numbers")
        rows = flat.reshape(-1, 6 if sixes else 5)
    return rows if rows.shape[1] == 6 else np.insert(rows, 3, 1, axis=1)


def _sections_in_a_list(values: Array) -> tuple[str, ...]:
    """The meanings under which one list looks like sections, one after the other. Taps are mostly symmetric."""
    if not np.isfinite(values).all() or np.allclose(np.abs(values), np.abs(values[::-1])):
        return ()
    if not len(values) % 6 and (values[3::6] == 1).all():
        return ("sections",)
    if len(values) % 5 or len(values) > 5 * limits.IIR_ORDER:
        return ()
    rows = as_sections(values.reshape(-1, 5))
    b0, _, b2, _, a1, a2 = np.abs(rows).T
    mirrored = ((b0 > 0) & np.isclose(b0, b2)) | ((b0 > 0) & (b2 == 0) & (a2 == 0) & (a1 > 0))
    is_telling = mirrored.all() or (a1 > 1).any() or (len(rows) > 1 and (a2 > 0.3).all())
    return ("sections", "negated") if is_telling and conventions.stable_signs(rows[:, 3:]) else ()


def is_a_response(cells: Array) -> bool:
    """Whether the matrix looks like a frequency response: rising frequencies, then one or two columns."""
    first = cells[:, 0].real
    rises = len(first) > 2 and bool((np.diff(first) > 0).all()) and first[0] >= 0 and first[-1] >= 100
    return cells.shape[1] in (2, 3) and rises and not counts_up(first) and cells[0, 1] != 1


def _is_zpk(rows: Array) -> bool:
    """As pyfda lays it out: zeros, poles, and the gain followed by nothing."""
    if len(rows) != 3 or rows.shape[1] < 2:
        return False
    gains = np.nan_to_num(rows[2])
    return bool(gains[0]) and not gains[1:].any()


def counts_up(column: Array) -> bool:
    """Whether a column counts in steps of 1, from 0 or 1."""
    return len(column) > 2 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _guess(cells: Array) -> str:
    rows, columns = cells.shape
    is_full = bool(np.isfinite(cells).all())
    if is_a_response(cells):
        raise InputError(RESPONSE_NOT_COEFFICIENTS)
    if columns == 6 and (cells[:, 3] == 1).all():
        return "sections"
    wrapped = ("taps",) if np.isfinite(cells[:-1]).all() else ()
    if columns == 5 and is_full and not (rows == 1 and np.array_equal(cells, cells[:, ::-1])):
        raise table_question(AMBIGUOUS_SIGN, "sections", "negated", *(["ba"] if rows == 2 else []), "taps")
    if 1 in cells.shape:
        if meanings := _sections_in_a_list(cells.ravel()):
            raise table_question(
                "this list could be sections, one after the other, or taps", *meanings, "taps"
            )
        return "taps"
    if columns == 6 and is_full:
        two = rows == 2
        raise table_question(
            f"rows of six numbers without 1 in the fourth place could be sections, or {'b and a' if two else 'taps'}",
            "sections",
            *(["ba"] if two else []),
            "taps",
        )
    if cells.shape == (2, 2):
        raise table_question("b and a could be the rows or the columns", "ba", "ba-columns")
    if rows == 2:
        if cells[1, 0] == 1:
            return "ba"
        raise table_question("two rows could be b and a, or one list of taps", "ba", *wrapped)
    if columns == 2:
        if counts_up(cells[:, 0]):
            return "numbered"
        if cells[0, 1] == 1:
            return "ba-columns"
        raise table_question(
            "two columns could be b and a, though a does not start with 1", "ba-columns", *wrapped
        )
    if _is_zpk(cells) != _is_zpk(cells.T):
        return "zpk"
    if wrapped:
        raise table_question(
            f"{rows} rows of {columns} numbers are no usual layout, but could be one list of taps", *wrapped
        )
    raise InputError("the rows differ in length, and no header says what they mean")


def read(cells: Array, meaning: str | None) -> Parsed:
    """The filter in a matrix whose empty cells are NaN. Without a `meaning`, its shape decides or it asks."""
    if not cells.size or np.isnan(cells).all():
        raise InputError("there are no numbers in it")
    match meaning := meaning or _guess(cells):
        case "taps":
            return parsed.taps(
                np.concatenate([filled(row) for row in cells]) if cells.shape[1] > 1 else cells[:, 0]
            )
        case "numbered":
            return parsed.taps(cells[:, 1]).with_clauses("the first column as their numbers")
        case "sections" | "negated":
            return parsed.sections(as_sections(cells), meaning == "negated")
        case "zpk":
            zeros, poles, gain = cells if _is_zpk(cells) else cells.T
            return parsed.roots(filled(zeros), filled(poles), gain[0])
    sides = cells.T if meaning == "ba-columns" or len(cells) != 2 else cells
    if len(sides) != 2:
        raise InputError(
            f"b and a are two rows or two columns, not {cells.shape[0]} rows of {cells.shape[1]}"
        )
    return conventions.from_named_ba(filled(sides[0]), filled(sides[1]), meaning)
