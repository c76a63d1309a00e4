"""The filter that a set of arrays with known roles describes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Feedback, in_series
from designer_core.formats.reading.coefficients import bare_matrix, conventions, found
from designer_core.formats.reading.coefficients.bare_matrix import filled
from designer_core.formats.reading.coefficients.found import Found
from designer_core.formats.reading.coefficients.named_arrays import Named
from designer_core.formats.reading.questions import table_question
from designer_core.formats.tables.cells import plain_name
from designer_core.quantities import counted

LONE = "lone"
"""The role of an array whose name does not tell what it is."""
_ROOTS = {"zeros", "poles"}


@contextmanager
def at_line(line: int | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.line = error.line or line
        raise


class Arrays(dict[str, Named]):
    """By role. What is taken is removed, so that the rest can be reported."""

    def take(self, *roles: str) -> Array | None:
        return next((self.pop(role).values for role in roles if role in self), None)

    def scale(self, filter_: Found, sections: int = 1) -> Found:
        """Beside z and p, k is theirs."""
        roles = ("gain",) if _ROOTS & set(self) else ("gain", "k")
        with at_line(next((self[role].line for role in roles if role in self), None)):
            return filter_.with_gains(self.take(*roles), sections)


def _rows(values: Array) -> list[Array]:
    return list(values.reshape(1, -1) if values.size == max(values.shape, default=1) else values)


def _evaluated(pairs: list[tuple[Array, Array]], meaning: str | None) -> Found:
    """MATLAB's headers give each scale value a row of its own."""
    steps, gains = [], []
    for top, bottom in pairs:
        if top.size and bottom.any() and not (top[1:].any() or bottom[1:].any()):
            gains.append(top[0] / bottom[0])
        else:
            steps.append((top, bottom))
    whole = found.series([conventions.named_ratio(*each, meaning) for each in steps or pairs])
    return whole.with_gains(np.array(gains), len(gains)) if steps and gains else whole


def _ratios(left: Arrays, meaning: str | None) -> Found:
    """Two vectors, or MATLAB's cascade with a row for each section."""
    given = left.take("b", "taps"), left.take("a")
    b, a = (np.ones(1) if each is None else each for each in given)
    if given[0] is None and meaning == "taps":
        return left.scale(found.taps(filled(a.ravel())))
    if (
        given[0] is None
        and meaning is None
        and a.size > 3
        and a.flat[0] != 1
        and not conventions.is_stable(a.ravel())
    ):
        raise table_question("a has no b beside it, and is unstable as a denominator", "taps", "ba")
    tops, bottoms = _rows(b), _rows(a)
    count = max(len(tops), len(bottoms))
    limits.require_at_most(count, limits.IIR_ORDER, "the number of sections")
    if len(tops) != len(bottoms):
        if min(b.size, a.size) != 1:
            raise InputError("the numerator and the denominator differ in their number of rows")
        tops, bottoms = (side * (count // len(side)) for side in (tops, bottoms))
    pairs = [(filled(top), filled(bottom)) for top, bottom in zip(tops, bottoms, strict=True)]
    notes = ["there is no numerator, so it is taken as 1"] if given[0] is None else []
    if all(len(top) == len(bottom) + 1 > 2 and bottom[0] != 1 for top, bottom in pairs):
        if meaning in ("sections", "negated"):
            pairs = [(top, np.r_[1, bottom]) for top, bottom in pairs]
        elif meaning is None and not all(conventions.is_stable(bottom) for _, bottom in pairs):
            raise table_question("the denominator seems to lack its leading 1", "sections", "negated", "ba")
        elif meaning is None:
            notes.append(
                "the denominator is taken as it stands; if it lacks a leading 1, use --table sections"
            )
    return left.scale(_evaluated(pairs, meaning), count).noting(*notes)


def _sections(left: Arrays, meaning: str | None) -> Found:
    sos = np.atleast_2d(left.pop("sos").values)
    if sos.shape[1] == 4:
        raise InputError(
            "sections in rows of four need a comment that names the columns, such as: b1, b2, -a1, -a2"
        )
    rows = bare_matrix.as_sections(sos)
    if sos.size == 5 * len(rows) and meaning is None:
        raise table_question(bare_matrix.SIGN_IN_DOUBT, "sections", "negated")
    return left.scale(found.sections(rows, meaning == "negated"), len(rows))


def _loops(rows: Array) -> Found:
    if rows.ndim != 2 or rows.shape[1] != 2 or not np.isfinite(rows).all() or (rows[:, 0].real < 1).any():
        raise InputError("'loops' must be rows of a length and a feedback")
    limits.require_taps(rows[:, 0].real.max())
    loops = [Feedback(round(length.real), feedback) for length, feedback in rows.tolist()]
    return Found(in_series(loops), (counted(len(loops), "feedback loop"),))


def _sides(left: Arrays, role: str) -> list[Array]:
    """The rows of one of pyfda's tables, or its columns: one for each letter of its name."""
    table, count = left.pop(role).values, len(role)
    if table.ndim != 2 or count not in table.shape:
        raise InputError(f"'{role}' must have {count} rows or columns")
    return [filled(each) for each in (table if len(table) == count else table.T)]


def _lone(left: Arrays, meaning: str | None) -> Found:
    array = left.pop("taps" if "taps" in left else LONE)
    is_taps = any(word in plain_name(array.name) for word in ("tap", "fir")) or array.name.lower() == "h"
    cells = np.atleast_2d(array.values)
    whole = bare_matrix.read(cells, meaning or ("taps" if is_taps else None))
    return left.scale(whole, len(cells) if cells.shape[1] in (5, 6) else 1)


def _listed(roots: Array) -> Array:
    """Several rows of two real numbers are real and imaginary parts."""
    is_paired = roots.shape[1:] == (2,) and len(roots) > 1 and not np.iscomplexobj(roots)
    return filled(roots @ [1, 1j] if is_paired else roots.ravel())


def _most_exact(left: Arrays, meaning: str | None) -> Found | None:
    if "sos" in left:
        return _sections(left, meaning)
    if "zpk" in left:
        zeros, poles, gains = _sides(left, "zpk")
        return found.roots(zeros, poles, gains[:1].prod())
    has_whole_roots = set(left) >= _ROOTS and bool({"k", "gain"} & set(left))
    if has_whole_roots or (_ROOTS & set(left) and not {"b", "ba", "taps"} & set(left)):
        zeros, poles, gains = (
            np.zeros(0) if each is None else _listed(each)
            for each in (left.take("zeros"), left.take("poles"), left.take("k", "gain"))
        )
        if gains[1:].any():
            raise InputError(f"zeros and poles take one gain, not {gains.size}")
        return found.roots(zeros, poles, gains[:1].prod())
    if "ba" in left:
        b, a = _sides(left, "ba")
        return found.ratio(b, a)
    if {"a", "b"} & set(left):
        return _ratios(left, meaning)
    return _lone(left, meaning) if {"taps", LONE} & set(left) else None


def take_filter(left: Arrays, meaning: str | None) -> Found:
    with at_line(min((each.line for each in left.values() if each.line), default=None)):
        steps = [first] if (first := _most_exact(left, meaning)) else []
        # Our own exports put taps and loops in series with the sections.
        steps += (
            [found.taps(left.pop("taps").values)] if "taps" in left and left["taps"].name == "taps" else []
        )
        steps += [_loops(left.pop("loops").values)] if "loops" in left else []
    return found.series(steps, "part")
