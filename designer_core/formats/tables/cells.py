"""What one cell or line of text says: a number, a name or a sample rate."""

import csv
import math
import re

from designer_core import limits
from designer_core.errors import InputError
from designer_core.quantities import parse_quantity

PLAIN_CHARACTERS = str.maketrans("−–\xa0\u202f０１２３４５６７８９．，－", "--  0123456789.,-", "\u200b")
_RATE = re.compile(
    r"(?i:(?:^|[^a-z])(?:fs|f_s|f_?samp(?:le)?|odr|sampl(?:e|ing)[ _-]?(?:rate|freq[a-z]*)|abtastrate))"
    r"(?:[ _(\[]{1,2}(?P<before>[kKM]?)(?i:hz|sps)[)\]]?)?(?:[\s\"':=,;(]|\b(?:of|is)\b)*"
    r"(?P<number>\d+(?:[ ,']\d{3}(?!\d))*(?:[.,]\d*)?(?:[eE]\+?\d+)?)[fFuUlL]{0,2}\s*"
    r"(?P<prefix>[kKMG]?)(?i:hz|sps|sa?/s|samples?\s*(?:/|per )\s*s(?:ec(?:ond)?)?)?"
    r"[\"\s,;.)]*(?:$|\*/|//|%|#)"
)
_BARE_RATE = re.compile(
    r"^\W*(?P<before>)(?P<number>\d+(?:,\d{3})*(?:\.\d+)?)\s*(?P<prefix>[kKM]?)(?i:sps|sa?/s)\W*$"
)
_UNIT = re.compile(r"[(\[].*|(?i:in|[kmµu]?(?:hz|s|v)|db|spl|deg(?:rees?)?|rad(?:/s|ians?)?|°)")
_NUMBER_START = frozenset("0123456789+-.(nNiI")


def plain_name(heading: str) -> str:
    """The heading in lower case, with only its letters, its digits and a leading minus."""
    return re.sub(r"[^a-z0-9-]|(?<=.)-", "", heading.lower())


def number_in(text: str) -> complex | None:
    """The real or complex number in a cell, with a decimal point or comma, or None."""
    if not text or text[0] not in _NUMBER_START or "_" in text:
        return None
    if text[0] == "(" and text.rstrip(") ")[-1] not in "iIjJ":  # in accounts, brackets make a number negative
        return None
    try:
        return float(text)
    except ValueError:
        tidy = re.sub(
            r"(?<=[\d.])\*?[iIjJ](?=\)?$)", "j", re.sub(r"\s*([-+])\s*", r"\1", text.replace(",", "."))
        )
    try:
        return complex(re.sub(r"(?<=[\d.])[fFL]$", "", tidy)) if re.search(r"\d", tidy) else None
    except ValueError:
        return None


def stated_rate(line: str) -> float | None:
    """The sample rate in Hz, from a line such as `fs = 500`, `Sample rate: 48,000 Hz` or `1 MSPS`."""
    if len(line) > 300 or not (match := _RATE.search(line) or _BARE_RATE.match(line)):
        return None
    number, prefix = re.sub("[ ']", "", match["number"]), match["prefix"] or match["before"] or ""
    has_thousands = re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", number) and not prefix
    try:
        fs = parse_quantity(number.replace(",", "" if has_thousands else ".") + prefix)
    except InputError:
        return None
    return fs if limits.LOWEST_RATE <= fs <= limits.HIGHEST_RATE else None


def split_cells(line: str, mark: str) -> list[str]:
    """The cells of a line, without empty ones at its end. A space as `mark` stands for any white space."""
    if mark == " ":
        cells = re.findall(r'"[^"]*"|\S+', line.rstrip("; "))
    elif '"' in line:
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=mark, skipinitialspace=True))
    else:
        cells = line.split(mark)
    cells = [cell.strip(" \t\"';") for cell in cells]
    cells = [cell if re.search(r"\w\s*\[[^\[\]]*\]$", cell) else cell.strip("[]{} ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def headings(line: str, count: int) -> list[str]:
    """Split a line at white space into `count` headings, though one such as `time (ms)` holds a space.

    If no way of splitting gives that count, the caller gets another, and must not match them to columns.
    """
    words = re.findall(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\S+', line)
    ways = [words, re.split(r"\s{2,}|\t", line.strip())]
    for is_unit in (lambda word: word[0] in "([", _UNIT.fullmatch):
        joined: list[str] = []
        for word in words:
            if joined and is_unit(word):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        ways.append(joined)
    # A bracketed unit is never a column of its own, even where that would give the right count.
    fitting = (way for way in ways if len(way) == count and not any(word[:1] in "([" for word in way[1:]))
    return [word.strip('"') for word in next(fitting, ways[2])]


def finite_number(text: str) -> float:
    """The finite real number in a text. Raises an InputError if there is none."""
    value = number_in(text.strip())
    if value is None or value.imag or not math.isfinite(value.real):
        raise InputError(f"'{text.strip()[:40]}' is not a number")
    return value.real
