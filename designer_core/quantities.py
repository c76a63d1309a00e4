"""Numbers as people type and read them."""

import math
import re

from designer_core.errors import InputError

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_NUMBER = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?([kKMGmuµ]?)")
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)")


def parse_quantity(text: str, fs: float | None = None, unit: str = "") -> float:
    """Read `1.2k`, `1,5`, `-3 dB`, `fs/4` or `1/(2*pi)`."""
    cleaned = " ".join(text.replace("−", "-").split())
    if unit and cleaned.lower().endswith(unit.lower()):
        cleaned = cleaned[: -len(unit)].strip()
    if ambiguous := _THOUSANDS.search(cleaned):
        typed = ambiguous.group()
        raise InputError(
            f"'{typed}' could be {typed.replace(',', '')} or {typed.replace(',', '.')}; write one"
        )
    if (inner := re.search(r"\(([^()]*)\)(?=\s*(?:[*/)]|$))", cleaned)) and len(cleaned) < 200:
        before = cleaned[: inner.start()]
        if not before.strip() or before.strip()[-1] in "*/(":
            return parse_quantity(f"{before}{parse_quantity(inner[1], fs)!r}{cleaned[inner.end() :]}", fs)
    names = {"pi": math.pi} | ({"fs": fs} if fs else {})
    parts = re.split(r"([*/])", re.sub(r"(?<=\d) (?=\d{3}\b)", "", cleaned).replace(",", "."))
    value = 1.0
    for operator, term in zip(["*", *parts[1::2]], parts[::2], strict=True):
        factor = _term(term.strip(), names)
        if factor is None or (operator == "/" and factor == 0):
            raise InputError(f"'{text.strip()}' is not a number; write it like 1200, 1.2k or fs/4")
        value = value * factor if operator == "*" else value / factor
    if not math.isfinite(value):
        raise InputError(f"'{text.strip()}' is too large")
    return value


def _term(term: str, names: dict[str, float]) -> float | None:
    sign = -1.0 if term.startswith("-") else 1.0
    term = term[1:].strip() if term.startswith(("+", "-")) else term
    if term.lower() in names:
        return sign * names[term.lower()]
    match = _NUMBER.fullmatch(term)
    if match is None:
        return None
    number = float(match[1])
    return sign * (float(f"{number * _PREFIXES[match[2]]:.15g}") if match[2] else number)


def format_quantity(value: float, unit: str = "", digits: int = 5) -> str:
    """A number with its unit; hertz and seconds take a prefix."""
    prefix = ""
    scales = {
        "Hz": ((1e9, "G"), (1e6, "M"), (1e3, "k")),
        "s": ((1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")),
    }
    for scale, symbol in scales.get(unit, ()):
        if abs(value) >= scale * (1 - 0.5 * 10**-digits):
            value, prefix = value / scale, symbol
            break
    number = f"{float(f'{value:.{digits}g}') + 0.0:.{max(digits, 6)}g}"
    return f"{number}{unit}" if unit in ("", "°") else f"{number} {prefix}{unit}"


def hertz(value: float, digits: int = 5) -> str:
    """A frequency as text, such as "1.2 kHz"."""
    return format_quantity(value, "Hz", digits)


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 tap" or "1,024 taps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
