"""The coefficients of a lattice filter, which must not be taken for b and a."""

import re

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import parsed
from designer_core.formats.reading.coefficients.named_arrays import NamedArray, role_of
from designer_core.formats.reading.coefficients.parsed import Parsed


def recognises(entries: list[NamedArray], text: str) -> bool:
    """Whether the text speaks of a lattice, and has lists, of which none is named as in a direct form."""
    roles = {role_of(entry.name) or "k" for entry in entries if entry.values.size > 1}
    return roles == {"k"} and bool(re.search(r"(?i)lattice|reflection.?coef|pkCoeffs", text))


def read(entries: list[NamedArray], text: str) -> tuple[Parsed, list[NamedArray]]:
    """Read CMSIS-DSP's IIR lattice, whose order of coefficients is known. Also returns the unused entries."""
    lists = [entry for entry in entries if entry.values.size > 1]
    lists.sort(key=lambda entry: entry.values.size)
    sizes = [entry.values.size for entry in lists]
    if not re.search("arm_iir_lattice|pvCoeffs", text) or sizes != [sizes[0], sizes[0] + 1]:
        raise InputError(
            "these are the coefficients of a lattice, which is read only as one IIR filter for CMSIS-DSP; "
            "convert them to b and a, as MATLAB's latc2tf does",
            line=lists[0].line,
        )
    limits.require_order(sizes[0])
    reflections, ladder = (entry.values.ravel()[::-1] for entry in lists)  # stored from the last stage
    b, a = ladder[:1], np.ones(1)
    for reflection, weight in zip(reflections, ladder[1:], strict=True):
        a = np.r_[a, 0] + reflection * np.r_[0, a[::-1]]
        b = np.r_[b, 0] + weight * a[::-1]
    direct = parsed.ratio(b, a)
    rest = [entry for entry in entries if entry.values.size <= 1]
    return Parsed(direct.filter, (f"a lattice of {sizes[0]} stages",), direct.notes), rest
