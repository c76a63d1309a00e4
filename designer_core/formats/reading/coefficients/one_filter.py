"""The filter that a set of arrays with known roles describes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Feedback, in_series
from designer_core.formats.reading.coefficients import bare_matrix, conventions, parsed
from designer_core.formats.reading.coefficients.bare_matrix import filled
from designer_core.formats.reading.coefficients.named_arrays import NamedArray
from designer_core.formats.reading.coefficients.parsed import Parsed
from designer_core.formats.reading.questions import table_question
from designer_core.formats.tables.cells import plain_name
from designer_core.quantities import counted

NO_ROLE = "lone"
"""The role of an array whose name does not tell what it is."""
_ROOTS = {"zeros", "poles"}


@contextmanager
def at_line(line: int | None) -> Iterator[None]:
    """Give this line number to any InputError that has none."""
    try:
        yield
    except InputError as error:
        error.line = error.line or line
        raise


class ArraysByRole(dict[str, NamedArray]):
    """Arrays keyed by role. Those that are used are removed, so that the rest can be reported."""

    def take(self, *roles: str) -> Array | None:
        """Remove and return the values of the first of these roles that is present."""
        return next((self.pop(role).values for role in roles if role in self), None)

    def scale(self, filter_: Parsed, sections: int = 1) -> Parsed:
        """Apply and remove the gain. A k beside zeros or poles is left for them."""
        roles = ("gain",) if _ROOTS & set(self) else ("gain", "k")
        with at_line(next((self[role].line for role in roles if role in self), None)):
            return filter_.with_gains(self.take(*roles), sections)


def _rows(values: Array) -> list[Array]:
    return list(values.reshape(1, -1) if values.size == max(values.shape, default=1) else values)


def _cascade(pairs: list[tuple[Array, Array]], meaning: str | None) -> Parsed:
    """The b/a pairs in series. MATLAB's headers give each scale value a row of its own."""
    steps, gains = [], []
    for num, den in pairs:
        if num.size and den.any() and not (num[1:].any() or den[1:].any()):
            gains.append(num[0] / den[0])
        else:
            steps.append((num, den))
    result = parsed.series([conventions.from_named_ba(*pair, meaning) for pair in steps or pairs])
    return result.with_gains(np.array(gains), len(gains)) if steps and gains else result


def _ratios(arrays: ArraysByRole, meaning: str | None) -> Parsed:
    """Two vectors, or MATLAB's cascade with a row for each section."""
    given = arrays.take("b", "taps"), arrays.take("a")
    b, a = (np.ones(1) if side is None else side for side in given)
    if given[0] is None and meaning == "taps":
        return arrays.scale(parsed.taps(filled(a.ravel())))
    may_be_taps = given[0] is None and meaning is None and a.size > 3 and a.flat[0] != 1
    if may_be_taps and not conventions.is_stable(a.ravel()):
        raise table_question("a has no b beside it, and is unstable as a denominator", "taps", "ba")
    nums, dens = _rows(b), _rows(a)
    count = max(len(nums), len(dens))
    limits.require_at_most(count, limits.IIR_ORDER, "the number of sections")
    if len(nums) != len(dens):
        if min(b.size, a.size) != 1:
            raise InputError("the numerator and the denominator differ in their number of rows")
        nums, dens = (side * (count // len(side)) for side in (nums, dens))
    pairs = [(filled(num), filled(den)) for num, den in zip(nums, dens, strict=True)]
    notes = ["there is no numerator, so it is taken as 1"] if given[0] is None else []
    if all(len(num) == len(den) + 1 > 2 and den[0] != 1 for num, den in pairs):
        if meaning in ("sections", "negated"):
            pairs = [(num, np.r_[1, den]) for num, den in pairs]
        elif meaning is None and not all(conventions.is_stable(den) for _, den in pairs):
            raise table_question("the denominator seems to lack its leading 1", "sections", "negated", "ba")
        elif meaning is None:
            notes.append(
                "the denominator is taken as it stands; if it lacks a leading 1, use --table sections"
            )
    return arrays.scale(_cascade(pairs, meaning), count).with_notes(*notes)


def _sections(arrays: ArraysByRole, meaning: str | None) -> Parsed:
    sos = np.atleast_2d(arrays.pop("sos").values)
    if sos.shape[1] == 4:
        raise InputError(
            "sections in rows of four need a comment that names the columns, such as: b1, b2, -a1, -a2"
        )
    rows = bare_matrix.as_sections(sos)
    if sos.size == 5 * len(rows) and meaning is None:
        raise table_question(bare_matrix.AMBIGUOUS_SIGN, "sections", "negated")
    return arrays.scale(parsed.sections(rows, meaning == "negated"), len(rows))


def _loops(rows: Array) -> Parsed:
    if rows.ndim != 2 or rows.shape[1] != 2 or not np.isfinite(rows).all() or (rows[:, 0].real < 1).any():
        raise InputError("'loops' must be rows of a length and a feedback")
    limits.require_taps(rows[:, 0].real.max())
    loops = [Feedback(round(length.real), feedback) for length, feedback in rows.tolist()]
    return Parsed(in_series(loops), (counted(len(loops), "feedback loop"),))


def _sides(arrays: ArraysByRole, role: str) -> list[Array]:
    """The rows of one of pyfda's tables, or its columns: one for each letter of its name."""
    table, count = arrays.pop(role).values, len(role)
    if table.ndim != 2 or count not in table.shape:
        raise InputError(f"'{role}' must have {count} rows or columns")
    return [filled(row) for row in (table if len(table) == count else table.T)]


def _unnamed(arrays: ArraysByRole, meaning: str | None) -> Parsed:
    array = arrays.pop("taps" if "taps" in arrays else NO_ROLE)
    is_taps = any(word in plain_name(array.name) for word in ("tap", "fir")) or array.name.lower() == "h"
    cells = np.atleast_2d(array.values)
    result = bare_matrix.read(cells, meaning or ("taps" if is_taps else None))
    return arrays.scale(result, len(cells) if cells.shape[1] in (5, 6) else 1)


def _root_list(roots: Array) -> Array:
    """Several rows of two real numbers are real and imaginary parts."""
    is_paired = roots.shape[1:] == (2,) and len(roots) > 1 and not np.iscomplexobj(roots)
    return filled(roots @ [1, 1j] if is_paired else roots.ravel())


def _most_exact(arrays: ArraysByRole, meaning: str | None) -> Parsed | None:
    if "sos" in arrays:
        return _sections(arrays, meaning)
    if "zpk" in arrays:
        zeros, poles, gains = _sides(arrays, "zpk")
        return parsed.roots(zeros, poles, gains[:1].prod())
    has_whole_roots = set(arrays) >= _ROOTS and bool({"k", "gain"} & set(arrays))
    if has_whole_roots or (_ROOTS & set(arrays) and not {"b", "ba", "taps"} & set(arrays)):
        given = arrays.take("zeros"), arrays.take("poles"), arrays.take("k", "gain")
        zeros, poles, gains = (np.zeros(0) if values is None else _root_list(values) for values in given)
        if gains[1:].any():
            raise InputError(f"zeros and poles take one gain, not {gains.size}")
        return parsed.roots(zeros, poles, gains[:1].prod())
    if "ba" in arrays:
        b, a = _sides(arrays, "ba")
        return parsed.ratio(b, a)
    if {"a", "b"} & set(arrays):
        return _ratios(arrays, meaning)
    return _unnamed(arrays, meaning) if {"taps", NO_ROLE} & set(arrays) else None


def take_filter(arrays: ArraysByRole, meaning: str | None) -> Parsed:
    """Make a filter from the most exact form among the arrays, and remove those that it uses."""
    with at_line(min((array.line for array in arrays.values() if array.line), default=None)):
        steps = [first] if (first := _most_exact(arrays, meaning)) else []
        # Our own exports put taps and loops in series with the sections.
        if "taps" in arrays and arrays["taps"].name == "taps":
            steps.append(parsed.taps(arrays.pop("taps").values))
        steps += [_loops(arrays.pop("loops").values)] if "loops" in arrays else []
    return parsed.series(steps, "part")
