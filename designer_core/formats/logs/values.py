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
    """The cell without quotes or padding, and with plain minus signs and digits."""
    return (cell if cell.isascii() else cell.translate(PLAIN_CHARACTERS)).strip(" \t\"';")


def is_absent(cell: str) -> bool:
    """Whether the cell is empty, or a usual word for a reading that failed."""
    return bool(_ABSENT.fullmatch(stripped(cell)))


def number(cell: str, point: str) -> float:
    """The number in a cell, or NaN. `point` is the decimal mark."""
    text = stripped(cell)
    if _GROUPED[point].fullmatch(text):
        text = re.sub(rf"[^-\d{point}]", "", text)
    try:
        return math.nan if "_" in text else float(text.replace(point, "."))
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    """Whether the cell is a finite number, with either decimal mark."""
    return math.isfinite(number(cell, ".")) or ("," in cell and math.isfinite(number(cell, ",")))


def numbers(cells: Sequence[str], point: str) -> Array:
    """As `number`, for many cells at once."""
    joined = "\n".join(cells)
    if "_" not in joined and (point == "." or "." not in joined):
        try:
            plain = joined.replace(point, ".").replace('"', "").split("\n")
            return np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            pass
    return np.array([number(cell, point) for cell in cells])


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the cells show, if any. 1,234 and 1.234 show none."""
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
    """A timestamp in seconds, or NaN: since 1970 for an ISO date, else since midnight, as 01/02 is ambiguous."""
    text = stripped(cell).strip("[]")
    if text[4:5] == "-" == text[7:8]:
        try:
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            pass
    if not (match := _STAMP.fullmatch(text)):
        return math.nan
    hours, minutes, seconds = int(match["a"]), int(match["b"]), int(match["c"] or 0)
    if match["fraction"] and not match["c"]:  # a spreadsheet's 59:58.5
        hours, minutes, seconds = 0, hours, minutes
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in "Pp")
    fraction = float(f"0.{match['fraction']}") if match["fraction"] else int(match["millis"] or 0) / 1000
    return 3600 * hours + 60 * minutes + seconds + fraction


def is_stamp(cell: str) -> bool:
    """Whether the cell is a date or a clock time."""
    return (":" in cell or "-" in cell) and math.isfinite(stamp(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a timestamp."""
    return is_number(cell) or is_stamp(cell)
