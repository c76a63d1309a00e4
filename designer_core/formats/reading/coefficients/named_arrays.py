"""Named arrays of numbers, as a .mat, .npz or JSON file, code or labelled text holds them, and their roles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, real_if_possible
from designer_core.formats.tables.cells import number_in, plain_name

ROLES = {
    name: role
    for role, names in {
        "b": "b num numer numerator numerators bcoeffs coeffsb bn feedforward",
        "a": "a den denom denominator denominators acoeffs coeffsa an feedback",
        "taps": "taps tap h hn fir coefficient coefficients coef coefs coeff coeffs value values",
        "sos": "sos sosmatrix sections secondordersections",
        "zeros": "z zero zeros",
        "poles": "p pole poles",
        "k": "k",
        "gain": "g gain gains scale scales scaling scalevalue scalevalues scalefactor scalefactors",
        "fs": "fs samplerate samplingrate",
        "ba": "ba",
        "zpk": "zpk",
        "loops": "loops",
    }.items()
    for name in names.split()
}
_FILLER = re.compile(
    r"coeff?(?:icient)?s?|values?|factors?|filter|iir|array|vector|matrix|polynomial|overall|output|input|total|system"
)


@dataclass(frozen=True)
class NamedArray:
    """An array, with its name and where in the file it stands."""

    name: str
    values: Array
    line: int | None = None
    section: int | None = None
    """Counts the headings such as "Section 2" above it."""
    owner: str = ""
    """The struct that it belongs to, where a text has several alike."""

    @property
    def line_prefix(self) -> str:
        return f"line {self.line}: " if self.line else ""


def split_role(name: str) -> tuple[str, str] | None:
    """The role, and the rest of the name: NUM_SMOOTH gives b and smooth."""
    if role := ROLES.get(plain_name(name)):
        return role, ""
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name[:80])]
    words = [word for word in words if not _FILLER.fullmatch(word)]
    # In NUM_LPF_B, the B tells one filter from another.
    is_spelt_out = any(len(word) > 1 and ROLES.get(word) in ("b", "a") for word in words)
    roles = {ROLES[word] for word in words if word in ROLES and not (is_spelt_out and len(word) == 1)}
    for winner, losers in (("gain", {"sos", "k"}), ("b", {"taps"}), ("a", {"taps"})):
        roles -= losers if winner in roles else set()
    return (roles.pop(), " ".join(word for word in words if word not in ROLES)) if len(roles) == 1 else None


def role_of(name: str) -> str:
    """The role that a name suggests, such as "b" or "sos", or "" for none."""
    return (split_role(name) or ("",))[0]


def padded(rows: list[Array]) -> Array:
    """A matrix, with NaN after the shorter rows."""
    width = max(map(len, rows), default=0)
    limits.require_at_most(width * len(rows), limits.VECTOR_LENGTH, "the number of elements")
    matrix = np.full((len(rows), width), np.nan, complex)
    for index, row in enumerate(rows):
        matrix[index, : len(row)] = row
    return real_if_possible(matrix)


def _numbers(value: Any, depth: int = 0) -> Array | None:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iufc":
        return real_if_possible(value) if value.ndim <= 2 else None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        value = number_in(value.strip())
    if type(value) in (int, float, complex) and not abs(value) > 1e308:
        return real_if_possible(value)
    if not isinstance(value, list) or depth > 1:
        return None
    limits.require_at_most(len(value), limits.VECTOR_LENGTH, "the number of elements")
    if all(type(item) is float for item in value):
        return np.array(value)
    items = [item for element in value if (item := _numbers(element, depth + 1)) is not None]
    if len(items) < len(value):
        return None
    return padded([item.ravel() for item in items]) if any(item.ndim for item in items) else np.array(items)


def numeric(values: Mapping[str, Any]) -> list[NamedArray]:
    """The values that are numbers, vectors or matrices. An empty one is kept only as a list of roots."""
    arrays = {name: _numbers(value) for name, value in values.items() if not name.startswith("__")}
    return [
        NamedArray(name, array)
        for name, array in arrays.items()
        if array is not None and (array.size or ROLES.get(plain_name(name)) in ("zeros", "poles"))
    ]
