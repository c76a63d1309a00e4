"""A damaged file gives the filter that it now describes, a note that names the line, or a refusal."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

from designer_core import InputError
from designer_core.document.evaluation import evaluate
from designer_core.filters.response import Response
from designer_core.formats.reading.measurement import read_measurement
from designer_core.formats.reading.opening import open_text
from tests.support.exports import saved

SAMPLES = Path(__file__).parent / "samples"
COEFFICIENTS = [
    "fcf-two-sections.fcf",
    "fcf-num-den.fcf",
    "fcf-hex.fcf",
    "suffixed-num-den.h",
    "cmsis-one-per-line.h",
    "array-with-code.c",
    "tfilter-fixed.h",
    "biquad-rows.csv",
    "sos-scale.csv",
    "matlab-scale-col.txt",
    "rate-thousands.csv",
]
MEASUREMENTS = ["m-space.txt", "m-lin.csv", "m-rad.csv", "mic-calibration.txt"]
NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?=f?(?![\w.]))|(?<=^[3b]f[\da-f])\d")
ADDED = ["trim 0.75", "gain = 0.37", "Rev 7, 2019", "x9: 0.81", "0.31 0.47 0.59 0.61 0.67 0.71 0.73", "0.83"]


def reading(name, text, folder):
    """What the file amounts to, and what was said about it."""
    if name in MEASUREMENTS:
        measured = read_measurement(saved(folder / name, text))
        target = measured.target
        values = [target.hertz, target.decibels, () if target.degrees is None else target.degrees]
        return np.concatenate(values), (*measured.notes, *measured.understood)
    opened = open_text(text, name, 48_000.0)
    values = Response(evaluate(opened.document).filter, np.linspace(0.01, 3, 9)).values
    return np.r_[values, opened.document.fs], (*opened.notes, opened.read_as)


def named_lines(said):
    lists = re.findall(r"\blines? ((?:\d+(?:, | and | to |-|–)?)+)", " ".join(said))
    spans = [span for each in lists for span in re.findall(r"(\d+)(?:(?: to |-|–)(\d+))?", each)]
    return {line for first, last in spans for line in range(int(first), int(last or first) + 1)}


def damaged(text, chance):
    """The text, the line that changed, and how."""
    lines = text.splitlines()
    at = chance.choice([place for place, line in enumerate(lines) if NUMBER.search(line)])
    number = chance.choice(list(NUMBER.finditer(lines[at])))
    before, after = lines[at][: number.start()], lines[at][number.end() :]
    match kind := chance.choice(["line added", "number added", "number changed", "relabelled", "dropped"]):
        case "line added":
            lines.insert(at := chance.randrange(len(lines) + 1), chance.choice(ADDED))
        case "number added":
            lines[at] = f"{before}{number[0]}{', ' if ',' in lines[at] else ' '}0.29{after}"
        case "number changed":
            lines[at] = (
                f"{before}{int(number[0]) + 3 if number[0].isdigit() else float(number[0]) + 0.013}{after}"
            )
        case "relabelled":
            lines[at] = re.sub(r"^\s*[a-z]\d\b|^\s*", "about ", lines[at], count=1)
        case "dropped":
            lines[at] = before + after
    return "\n".join(lines) + "\n", at + 1, kind


@pytest.mark.parametrize("name", COEFFICIENTS + MEASUREMENTS)
def test_no_damage_goes_unsaid(name, tmp_path):
    text, chance = (SAMPLES / name).read_text(), random.Random(name)
    whole, _ = reading(name, text, tmp_path)
    for _ in range(40):
        broken, line, kind = damaged(text, chance)
        try:
            values, said = reading(name, broken, tmp_path)
        except InputError:
            continue
        is_same = values.shape == whole.shape and np.allclose(values, whole, rtol=1e-9, atol=0)
        # A number that is new must show in the result; a new label must not take one away.
        is_accounted = {"relabelled": is_same, "dropped": True}.get(kind, not is_same)
        if kind == "dropped" and not is_same:
            is_accounted = said != reading(name, text, tmp_path)[1] or name in MEASUREMENTS
        assert is_accounted or line in named_lines(said), f"{kind} at line {line}: {said}\n{broken}"
