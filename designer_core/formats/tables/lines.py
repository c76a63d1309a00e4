"""Naming a file's lines in a message."""

import re
from collections.abc import Iterable
from itertools import groupby

_NUMBER = re.compile(r"\d")
_WORD_WITH_DIGITS = re.compile(r"(?<![\w.])[^\W\d]\w*(?!\w|\.\d)")


def has_number(text: str) -> bool:
    """Whether the text holds a number. Digits within a name, as in float32_t or b0, are none."""
    return bool(_NUMBER.search(text)) and bool(_NUMBER.search(_WORD_WITH_DIGITS.sub("", text)))


def line_list(lines: Iterable[int], most: int = 40) -> str:
    """Line numbers for a message, as in "lines 1–4, 9", with at most `most` runs."""
    ordered = sorted(lines)
    runs = [
        [line for _, line in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    ]
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    listed = ", ".join(texts if len(texts) <= most else [*texts[: most - 1], f"… {texts[-1]}"])
    return f"line{'s' if len(ordered) > 1 else ''} {listed}"


def shortened(text: str) -> str:
    """The text on one printable line of at most 60 characters, to quote in a message."""
    text = "".join(char if char.isprintable() else " " for char in text)
    return text if len(text) <= 60 else f"{text[:59]}…"
