"""The first line of an exported script, which states its sample rate."""

import re

RATE_LINE = re.compile(r"\s*// Sample rate: (\d+(?:\.\d*)?(?:e[-+]?\d+)?) Hz[ \t]*\n")


def stated_rate(text: str) -> float | None:
    """The sample rate in Hz that a script's first line states, if it does."""
    return float(match[1]) if (match := RATE_LINE.match(text)) else None
