"""Coefficients that each have a name of their own, such as b0 and a1."""

import re
from collections.abc import Mapping

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import conventions, parsed
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.questions import table_question

_NAME = re.compile(
    r"(?i:(?P<before>.*[^a-z\d-])?(?P<minus>-?)(?P<side>[abh]|num|den|taps?|coeff?s?)[ _]?[\[({]?\s*)"
    r"(?P<index>\d{1,5})\s*[\])}]?(?P<after>(?:[ _(].*)?)"
)
_SIDES = {"a": "a", "den": "a"}


def split_name(name: str) -> tuple[str, str] | None:
    """The coefficient, as in b0 or -a1, and the rest of the name: `lp_b[0]` gives b0 and lp."""
    if not (parts := _NAME.fullmatch(name.strip()[:80])):
        return None
    key = f"{parts['minus']}{_SIDES.get(parts['side'].lower(), 'b')}{int(parts['index'])}"
    return key, " ".join(re.findall(r"[^\W_]+", f"{parts['before'] or ''} {parts['after']}")).lower()


def _sides(columns: Mapping[str, Array]) -> tuple[dict[int, Array], dict[int, Array]]:
    sides: dict[str, dict[int, Array]] = {"b": {}, "a": {}}
    for key, values in columns.items():
        letter, index = key.lstrip("-")[0], int(key.lstrip("-")[1:])
        if index in sides[letter]:
            raise InputError(f"{letter}{index} is given twice")
        sides[letter][index] = -values if key[0] == "-" else values
    b, a = sides.values()
    counts_from_one = 0 not in b | a and 1 in b and (not a or bool((a.get(1, np.zeros(1)) == 1).all()))
    if counts_from_one:
        return {index - 1: column for index, column in b.items()}, {
            index - 1: column for index, column in a.items()
        }
    return b, a


def _rows(side: Mapping[int, Array], count: int) -> Array:
    size = max(side) + 1
    limits.require_at_most(size * count, limits.VECTOR_LENGTH, "the number of coefficients")
    rows = np.zeros((count, size), np.result_type(*{column.dtype for column in side.values()}, float))
    for index, values in side.items():
        rows[:, index] = values
    return rows


def read(columns: Mapping[str, Array], meaning: str | None) -> Parsed:
    """The sections in series. `columns` maps names such as b0 to a value for each section."""
    count = len(next(iter(columns.values())))
    limits.require_at_most(count, 2 * limits.IIR_ORDER, "the number of sections")
    b, a = _sides(columns)
    swapped = meaning is None and 0 in a and 0 not in b and len(b) > 1 and bool((a[0] != 1).any())
    letters, (b, a) = ("ab", (a, b)) if swapped else ("ba", (b, a))
    if not b:
        raise InputError("there is feedback, but no b0")
    notes = [f"there is no b0, so {letters[0]} is taken for the numerator"] if swapped else []
    # A section names each of its coefficients; two longer lists need not be of one length.
    highest = max(b | a) if a and max(b | a) <= 2 else 0
    missing = [
        f"{letter}{index}"
        for letter, side, first in ((letters[0], b, 0), (letters[1], a, 1))
        for index in range(first, max(highest, *side, 0) + 1)
        if index not in side
    ]
    notes += [f"{', '.join(missing[:8])}: not given, so taken as 0"] if missing else []
    b_rows, a_rows = _rows(b, count), _rows({0: np.ones(count)} | a, count)
    if a and 0 not in a and meaning is None and "-a1" not in columns:
        if len(signs := conventions.stable_signs(a_rows)) != 1:
            raise table_question(
                "without a0, the names do not tell the sign of the feedback", "sections", "negated"
            )
        meaning = signs[0]
        verb = "added" if meaning == "negated" else "subtracted"
        notes.append(f"the sign of the feedback is not stated; it is {verb}, since only that is stable")
    parts = [conventions.from_named_ba(*pair, meaning) for pair in zip(b_rows, a_rows, strict=True)]
    return parsed.series(parts).with_notes(*notes)
