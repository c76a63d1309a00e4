"""Telling apart the conventions for feedback: its sign, and whether it is called a or b."""

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.formats.reading.coefficients import parsed
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.questions import table_question

_MARGIN = 1e-6


def is_stable(denominator: Array, negated: bool = False) -> bool:
    """Whether all roots lie inside the unit circle. With `negated`, the feedback is added."""
    values = np.r_[denominator[:1], -denominator[1:]] if negated else denominator
    if not (len(values) <= limits.IIR_ORDER and np.isfinite(values).all() and abs(values[0]) > 1e-100):
        return False
    return bool(np.abs(values).max() < 1e100 and np.abs(np.roots(values)).max(initial=0) < 1 - _MARGIN)


def stable_signs(denominators: Array) -> list[str]:
    """The meanings, of "sections" and "negated", under which every row is stable."""
    signs = ("sections", "negated")
    return [sign for sign in signs if all(is_stable(row, sign == "negated") for row in denominators)]


def from_named_ba(b: Array, a: Array, meaning: str | None) -> Parsed:
    """The filter b / a. Some authors call the numerator a, so it asks or warns if they look swapped."""
    if meaning == "ab":
        return parsed.ratio(a, b).with_clauses("a as the numerator")
    if meaning is None and b.size > 1 and a.size > 1 and b[0] == 1 and a[0] not in (0, 1) and is_stable(b):
        cause = "b starts with 1 and a does not, so a may be the numerator"
        if not is_stable(a):
            raise table_question(cause, "ab", "ba")
        return parsed.ratio(b, a).with_notes(f"{cause}; b was taken for it (--table ab swaps them)")
    is_mirrored = a.size > 1 and a[0] not in (0, 1) and np.allclose(np.abs(a), np.abs(a[::-1]), atol=0)
    if meaning is None and is_mirrored and b[1:].any() and is_stable(b):
        raise table_question("a is symmetric, as a numerator is, and unstable as the denominator", "ab", "ba")
    return parsed.ratio(b, a, meaning == "negated")
