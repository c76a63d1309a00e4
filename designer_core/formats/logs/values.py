"""The number or the time stamp in a log's cell."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from designer_core.arrays import Array
from designer_core.formats.tables.cells import PLAIN_CHARACTERS

DAY = 86_400.0
DATE = r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}"
CLOCK = r"\d\d?:\d\d?(?::\d\d?)?"
_STAMP = re.compile(
    rf"(?:(?P<date>{DATE})[T_ ,-]+|(?:[A-Za-z]{{3,9}},? +|\d\d?,? +|\d{{4}},? +){{2,4}})?"
    r"(?P<a>\d+):(?P<b>\d\d?)(?::(?P<c>\d\d?))?(?:[.,](?P<fraction>\d+)|:(?P<millis>\d{1,3}))?"
    r"(?: ?(?P<half>[AaPp])[Mm])?(?: ?(?:Z|[A-Z]{3,4})? ?(?:[-+]\d\d:?\d\d)?)(?: \d{4})?"
)
_ABSENT = re.compile(r"(?i)|-+|\?|[-+]?(?:nan|inf|infinity|∞)|#?n/?a|null|none|ovf|#[a-z/0]+[!?]")
_GROUPED = {
    point: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+(?:[{point}]\d*)?")
    for point, group in (".,", ",.")
}


def stripped(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(PLAIN_CHARACTERS)).strip(" \t\"';")


def is_absent(cell: str) -> bool:
    """Empty, or a usual word for a reading that failed."""
    return bool(_ABSENT.fullmatch(stripped(cell)))


def number(cell: str, point: str) -> float:
    """NaN if there is none. `point` is the decimal mark."""
    text = stripped(cell)
    if _GROUPED[point].fullmatch(text):
        text = re.sub(rf"[^-\d{point}]", "", text)
    try:
        return math.nan if "_" in text else float(text.replace(point, "."))
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    return math.isfinite(number(cell, ".")) or ("," in cell and math.isfinite(number(cell, ",")))


def numbers(cells: Sequence[str], point: str) -> Array:
    joined = "\n".join(cells)
    if "_" not in joined and (point == "." or "." not in joined):
        try:
            plain = joined.replace(point, ".").replace('"', "").split("\n")
            return np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            pass
    return np.array([number(cell, point) for cell in cells])


def decimal_mark(cells: Iterable[str]) -> str | None:
    """As most of the cells show it. 1,234 and 1.234 show nothing."""
    votes = 0
    for cell in cells:
        if "," in cell or "." in cell:
            as_point = math.isfinite(number(cell, "."))
            as_comma = math.isfinite(number(cell, ",")) and (
                "," in cell or _GROUPED[","].fullmatch(stripped(cell))
            )
            votes += as_point - bool(as_comma)
    return None if not votes else "." if votes > 0 else ","


def stamp(cell: str) -> float:
    """Seconds since 1970 for an ISO date, and else since midnight, as 01/02 could be either of two days."""
    text = stripped(cell).strip("[]")
    if text[4:5] == "-" == text[7:8]:
        try:
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            pass
    if not (found := _STAMP.fullmatch(text)):
        return math.nan
    hours, minutes, seconds = int(found["a"]), int(found["b"]), int(found["c"] or 0)
    if found["fraction"] and not found["c"]:  # a spreadsheet's 59:58.5
        hours, minutes, seconds = 0, hours, minutes
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] in "Pp")
    fraction = float(f"0.{found['fraction']}") if found["fraction"] else int(found["millis"] or 0) / 1000
    return 3600 * hours + 60 * minutes + seconds + fraction


def is_stamp(cell: str) -> bool:
    return (":" in cell or "-" in cell) and math.isfinite(stamp(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)
