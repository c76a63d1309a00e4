"""A filter that was read, with a report on how, and the ways to make one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, in_series, is_stable, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.measure import peak
from designer_core.formats.reading.coefficients import assembly
from designer_core.formats.reading.result import Reading
from designer_core.quantities import counted

SUBTRACTED, ADDED = "feedback subtracted", "feedback added"
GAIN_INCLUDED = "the stated gain is the one that the coefficients already have, so it is not applied again"


@dataclass(frozen=True)
class Parsed:
    """A filter, with the `understood` clauses and the notes that its `Reading` will have."""

    filter: Filter
    understood: tuple[str, ...]
    """The first clause says what it consists of."""
    notes: tuple[str, ...] = ()

    def with_clauses(self, *clauses: str) -> "Parsed":
        """A copy with more clauses on how it was read."""
        return replace(self, understood=(*self.understood, *clauses))

    def with_notes(self, *notes: str) -> "Parsed":
        """A copy with more notes for the user."""
        return replace(self, notes=(*self.notes, *notes))

    def with_gains(self, values: Array | None, sections: int = 1) -> "Parsed":
        """Apply scale values: one for the whole filter, one for each section, or one more than that."""
        if values is None:
            return self
        if values.size not in (1, sections, sections + 1) or not np.isfinite(values).all():
            counts = f"1, {sections} or {sections + 1}" if sections > 1 else "1 or 2"
            raise InputError(
                f"{counts} scale values go with {counted(sections, 'section')}, not {values.size}"
            )
        if values.size == 1 and has_gain(self.filter, values.item()):
            return self.with_notes(GAIN_INCLUDED)
        clause = "scale values applied" if values.size > 1 else "gain applied"
        return Parsed(
            scaled(self.filter, Gain.product(values.ravel())), (*self.understood, clause), self.notes
        )

    def reading(self, fs: float | None = None) -> Reading:
        """As a reading of one stage."""
        return replace(Reading.of(self.filter, fs, self.notes), understood=self.understood)


def has_gain(filter_: Filter, gain: complex) -> bool:
    """Whether a stated gain above 1 is the filter's own peak, and so describes it instead of scaling it."""
    return abs(gain) > 1.2 and is_stable(filter_) and abs(peak(filter_)[1] - 20 * np.log10(abs(gain))) < 0.2


def taps(values: Array) -> Parsed:
    """An FIR filter."""
    return Parsed(assembly.of_taps(values), (counted(values.size, "tap"),))


def sections(rows: Array, negated: bool = False) -> Parsed:
    """A filter from rows of b0 b1 b2 a0 a1 a2. With `negated`, the feedback is added."""
    filter_ = assembly.of_sections(rows * [1, 1, 1, 1, -1, -1] if negated else rows)
    return Parsed(filter_, (counted(len(rows), "section"), ADDED if negated else SUBTRACTED))


def ratio(b: Array, a: Array, negated: bool = False) -> Parsed:
    """The filter b / a. With `negated`, the feedback is added."""
    notes: list[str] = []
    filter_ = assembly.of_polynomials(b, np.r_[a[:1], -a[1:]] if negated else a, notes)
    if not a[1:].any():
        return Parsed(filter_, (counted(b.size, "tap"),))
    size = "1 section" if b.size == a.size <= 3 else f"{counted(b.size, 'value')} of b and {a.size} of a"
    return Parsed(filter_, (size, ADDED if negated else SUBTRACTED), tuple(notes))


def roots(zeros: Array, poles: Array, gain: complex) -> Parsed:
    """A filter from zeros, poles and gain, as SciPy defines them."""
    notes: list[str] = []
    filter_ = assembly.of_zpk(zeros, poles, gain, notes)
    return Parsed(filter_, (root_counts(len(zeros), len(poles)),), tuple(notes))


def root_counts(zeros: int, poles: int) -> str:
    """A clause such as "2 zeros and 3 poles"."""
    return f"{counted(zeros, 'zero')} and {counted(poles, 'pole')}"


def series(parts: Sequence[Parsed], noun: str = "section") -> Parsed:
    """The filters in series, counted as so many of `noun`."""
    if len(parts) == 1:
        return parts[0]
    clauses = dict.fromkeys(clause for part in parts for clause in part.understood[1:])
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Parsed(
        in_series(part.filter for part in parts), (counted(len(parts), noun), *clauses), tuple(notes)
    )
