"""A filter that was read, with the account of how."""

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
class Found:
    filter: Filter
    understood: tuple[str, ...]
    """The first clause says what it consists of."""
    notes: tuple[str, ...] = ()

    def saying(self, *clauses: str) -> "Found":
        return replace(self, understood=(*self.understood, *clauses))

    def noting(self, *notes: str) -> "Found":
        return replace(self, notes=(*self.notes, *notes))

    def with_gains(self, values: Array | None, sections: int = 1) -> "Found":
        """One for the whole filter, or one for each section, or one more than that."""
        if values is None:
            return self
        if values.size not in (1, sections, sections + 1) or not np.isfinite(values).all():
            counts = f"1, {sections} or {sections + 1}" if sections > 1 else "1 or 2"
            raise InputError(
                f"{counts} scale values go with {counted(sections, 'section')}, not {values.size}"
            )
        if values.size == 1 and has_gain(self.filter, values.item()):
            return self.noting(GAIN_INCLUDED)
        clause = "scale values applied" if values.size > 1 else "gain applied"
        return Found(
            scaled(self.filter, Gain.product(values.ravel())), (*self.understood, clause), self.notes
        )

    def reading(self, fs: float | None = None) -> Reading:
        return replace(Reading.of(self.filter, fs, self.notes), understood=self.understood)


def has_gain(filter_: Filter, gain: complex) -> bool:
    """Whether a stated gain above 1 is the filter's own peak, and so describes it instead of scaling it."""
    return abs(gain) > 1.2 and is_stable(filter_) and abs(peak(filter_)[1] - 20 * np.log10(abs(gain))) < 0.2


def taps(values: Array) -> Found:
    return Found(assembly.of_taps(values), (counted(values.size, "tap"),))


def sections(rows: Array, negated: bool = False) -> Found:
    """Rows of six."""
    filter_ = assembly.of_sections(rows * [1, 1, 1, 1, -1, -1] if negated else rows)
    return Found(filter_, (counted(len(rows), "section"), ADDED if negated else SUBTRACTED))


def ratio(b: Array, a: Array, negated: bool = False) -> Found:
    notes: list[str] = []
    filter_ = assembly.of_polynomials(b, np.r_[a[:1], -a[1:]] if negated else a, notes)
    if not a[1:].any():
        return Found(filter_, (counted(b.size, "tap"),))
    size = "1 section" if b.size == a.size <= 3 else f"{counted(b.size, 'value')} of b and {a.size} of a"
    return Found(filter_, (size, ADDED if negated else SUBTRACTED), tuple(notes))


def roots(zeros: Array, poles: Array, gain: complex) -> Found:
    notes: list[str] = []
    filter_ = assembly.of_zpk(zeros, poles, gain, notes)
    return Found(filter_, (root_counts(len(zeros), len(poles)),), tuple(notes))


def root_counts(zeros: int, poles: int) -> str:
    return f"{counted(zeros, 'zero')} and {counted(poles, 'pole')}"


def series(parts: Sequence[Found], noun: str = "section") -> Found:
    if len(parts) == 1:
        return parts[0]
    clauses = dict.fromkeys(clause for part in parts for clause in part.understood[1:])
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Found(
        in_series(part.filter for part in parts), (counted(len(parts), noun), *clauses), tuple(notes)
    )
