"""The scale of fixed-point coefficients in code, from their type or from the comments."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from designer_core.errors import InputError
from designer_core.formats.reading.coefficients.literals import Literal
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, role_of
from designer_core.formats.reading.coefficients.numbered import split_name
from designer_core.formats.reading.coverage import Coverage

_STATED = (
    (r"(?i)fixed[ -]point precision:\s*(\d{1,2}) bits", -1),
    (r"(?i)\b(?:numerator|coefficients?)\s*:\s*s\d{1,2},(\d{1,2})\b", 0),
    (r"(?i)\bfraction(?:al)?[ _]?(?:bits|length)\W{1,4}(\d{1,2})\b", 0),
    (r"(?<![A-Za-z\d])Q(?:[01]?\.)?(7|1[1-5]|23|3[01])(?![\w.])", 0),
    (r"(?<![A-Za-z\d])Q[1-9]\.(1\d|2\d|3[01])(?![\w.])", 0),
)
_LARGEST_PLAIN = 32
"""Whole numbers up to this may be meant as they stand, as in 1 4 6 4 1."""
_POST_SHIFT = re.compile(
    r"(?i)post_?shift\w*[ \t=:(]+(\d{1,2})\b|arm_biquad\w+_init_q\d+\s*\([^;]*,\s*(\d{1,2})\s*\)"
)


def _is_integer(literal: Literal) -> bool:
    values = literal.values[np.isfinite(literal.values)]
    return values.size > 1 and np.array_equal(values, np.round(values)) and np.abs(values).max() > 1


def _stated_bits(coverage: Coverage) -> int | None:
    """The fraction bits, if the text states them in one way only."""
    for pattern, offset in _STATED:
        stated = list(re.finditer(pattern, coverage.text[:100_000]))
        if len({match[1] for match in stated}) == 1:
            for match in stated:
                coverage.use(*match.span())
            return int(stated[0][1]) + offset
    return None


def _cmsis_sections(literal: Literal, bits: int, coverage: Coverage) -> tuple[Literal, str]:
    shifts = list(_POST_SHIFT.finditer(coverage.text))
    if len({match[1] or match[2] for match in shifts}) != 1:
        cause = "fixed-point sections depend on a postShift; add a line such as `postShift = 1`"
        raise InputError(cause, line=literal.line)
    coverage.use(*shifts[0].span())
    shift, values = int(shifts[0][1] or shifts[0][2]), literal.values.ravel()
    if bits == 15 and not values.size % 6 and not values[1::6].any():
        values = np.delete(values, slice(1, None, 6))
    return replace(literal, values=values * 2.0 ** (shift - bits)), f"q{bits} with a postShift of {shift}"


def _shifted_bits(literals: list[Literal], code: str, coverage: Coverage) -> int | None:
    """The shift of a sum of products with the only list of words."""
    lists = [literal for literal in literals if literal.values.any()]
    if len(lists) != 1:
        return None
    name = re.escape(lists[0].name)
    sums = set(re.findall(rf"\b(\w+)[ \t]*\+=[^;\n]*\b{name}\[", code))
    shifts = (
        list(re.finditer(rf"\b{sums.pop()}[ \t)]*>>=?[ \t]*(\d{{1,2}})\b", code)) if len(sums) == 1 else []
    )
    if len(shifts) != 1 or code.count(">>") != 1:
        return None
    coverage.use(*shifts[0].span())
    return int(shifts[0][1])


def _confirmed_bits(literal: Literal, coverage: Coverage) -> int | None:
    """The fraction bits that give these taps a gain of about 1, if the text has that number, in whatever words."""
    taps = literal.values
    if taps.ndim != 1 or not np.isfinite(taps).all() or not np.array_equal(np.abs(taps), np.abs(taps[::-1])):
        return None
    exact = np.log2(np.abs(np.fft.fft(taps, 4 * len(taps))).max())
    bits = round(exact)
    stated = re.search(
        rf"(?i)(?:\bq|bit|precision|frac|shift)[^\d\n\[]{{0,20}}({bits})(?!\.?\d)", coverage.text[:100_000]
    )
    if not stated or abs(exact - bits) > 0.2:
        return None
    coverage.use(*stated.span(1))
    return int(bits)


def without_unit(entries: list[NamedArray]) -> tuple[list[NamedArray], list[str]]:
    """Divide integers by a stated scale such as 16384, which stands for 1. Also returns what was done."""
    roles = ["b" if split_name(entry.name) else role_of(entry.name) for entry in entries]
    pairs = list(zip(entries, roles, strict=True))
    units = {value for entry, role in pairs if role == "gain" for value in entry.values.ravel().tolist()}
    is_word = [role != "gain" and (role in ("b", "a") or entry.values.size > 1) for entry, role in pairs]
    if len(units) != 1 or not any(is_word):
        return entries, []
    (unit,) = units
    words = np.concatenate([entry.values.ravel() for entry in compress(entries, is_word)])
    words = np.r_[unit, words[np.isfinite(words)]]
    are_large = min(unit.real, np.abs(words[1:]).max(initial=0)) > _LARGEST_PLAIN
    if not (are_large and np.array_equal(words, np.round(words))):
        return entries, []
    fractions = [
        replace(entry, values=entry.values / unit) if divide else entry
        for (entry, role), divide in zip(pairs, is_word, strict=True)
        if role != "gain"
    ]
    return fractions, [f"words in which {unit.real:.0f} stands for 1"]


def scaled(
    literals: list[Literal], are_sections: bool, code: str, coverage: Coverage
) -> tuple[list[Literal], list[str]]:
    """The arrays as fractions, and what was done. A ratio of two arrays of one scale does not change."""
    results, clauses = [], list[str]()
    are_words = any(
        np.nanmax(np.abs(array.values)) > _LARGEST_PLAIN for array in filter(_is_integer, literals)
    )
    for literal in literals:
        typed = re.search(r"\bq(7|15|31)_t\b", literal.kind)
        if typed and are_sections and _is_integer(literal):
            literal, clause = _cmsis_sections(literal, int(typed[1]), coverage)
            clauses.append(clause)
        elif _is_integer(literal) and (
            bits := int(typed[1])
            if typed
            else (are_words and _stated_bits(coverage))
            or _shifted_bits(literals, code, coverage)
            or (are_words and _confirmed_bits(literal, coverage))
        ):
            literal = replace(literal, values=literal.values / 2.0**bits)
            clauses.append(f"words with {bits} fraction bits")
        results.append(literal)
    return results, list(dict.fromkeys(clauses))
