"""The coefficient file of AMD's (Xilinx's) FIR Compiler."""

import re

import numpy as np

from designer_core import limits
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import parsed
from designer_core.formats.reading.coverage import Coverage
from designer_core.formats.reading.result import Reading
from designer_core.formats.tables.cells import finite_number, stated_rate

_DATA = re.compile(r"(?im)^[ \t]*(?:coefdata|memory_initialization_vector)\s*=([^;]*)")


def recognises(text: str) -> bool:
    """Whether the text has a .coe file's data keyword."""
    return bool(_DATA.search(text))


def _stated_integer(coverage: Coverage, pattern: str) -> int | None:
    if not (stated := re.search(rf"(?im)^[ \t]*{pattern}\s*(\d{{1,3}})\b", coverage.text)):
        return None
    coverage.use(*stated.span())
    return int(stated[1])


def _signed(item: str, radix: int, width: int) -> int:
    if not re.fullmatch("[01]{1,64}" if radix == 2 else "(0x)?[0-9a-f]{1,16}", item.lower()):
        raise InputError(f"'{item[:40]}' is not a number in radix {radix}")
    word = int(item, radix) % (1 << width)
    return word - (1 << width) * (word >> (width - 1))


def read(text: str) -> Reading:
    """The taps of a .coe file in radix 2, 10 or 16, scaled by its fraction bits if it states them."""
    coverage, data = Coverage(text), _DATA.search(text)
    if not data:
        raise InputError("there is no 'coefdata=' in it")
    limits.require_taps(data[1].count(","))
    items = list(re.finditer(r"[^\s,]+", data[1].replace("−", "-")))
    limits.require_taps(len(items))
    radix = _stated_integer(coverage, r"(?:memory_initialization_)?radix\s*=")
    width = _stated_integer(coverage, r"coefficient_width\s*=")
    fraction = _stated_integer(coverage, "; Fraction bits:")
    if radix not in (2, 10, 16):
        raise InputError("it needs a line radix=2; radix=10; or radix=16; ahead of the data")
    digits = max((len(item[0].lower().removeprefix("0x")) for item in items), default=1)
    width = width or digits * (1 if radix == 2 else 4)
    taps = np.zeros(len(items))
    for index, item in enumerate(items):
        try:
            taps[index] = finite_number(item[0]) if radix == 10 else _signed(item[0], radix, width)
        except InputError as error:
            raise InputError(error.cause, line=coverage.line_at(data.start(1) + item.start())) from None
    coverage.use(*data.span())
    rate = None
    for number, line in enumerate(coverage.lines, 1):
        if line.startswith("; Sample rate") and rate is None and (rate := stated_rate(line)):
            coverage.use_line(number)
        elif line.lstrip().startswith(";"):
            (coverage.use_line if text.startswith("; Polewright") else coverage.mark_comment_line)(number)
    result = parsed.taps(taps / 2.0 ** (fraction or 0)).with_clauses(
        *([] if radix == 10 else [f"signed words of {width} bits"]),
        *([] if fraction is None else [f"{fraction} fraction bits"]),
    )
    return result.reading(rate).with_coverage(coverage)
