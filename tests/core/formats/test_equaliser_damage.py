"""A damaged file gives the right filter, a note that names the line, or a refusal."""

import random
import re

import numpy as np
import pytest

from designer_core import InputError
from designer_core.formats.reading.questions import Question
from tests.support.equalisers import SAMPLES, channels, levels, opened

NAMES = sorted(
    path.name for path in SAMPLES.iterdir() if re.match("rew|apo|graphic|camilla|easyeff|pipewire", path.name)
)
FREQUENCIES = np.geomspace(15, 19_000, 24)
NUMBER = r"(?<![\w.,/#-])-?\d+(?:[.,]\d+)?"
STRAY_LINES = ["{}", "Gain {} dB", "gain: {}", "Preamp {} dB", "trim = {}", "{} -3 1.4", '"level": {},']
STAGE = re.compile(r"Filter.*: ON|Preamp:|Include:|\d True")
SCOPE = re.compile(r"Channel:|Device:")


def readings(text, **answers):
    """One for each way to answer its questions, and for each channel."""
    try:
        result = opened(text, SAMPLES, **answers)
        return [*channels(result).values()] or [result]
    except Question as question:
        ways = ({**answers, question.field: choice} for choice in question.choices)
        return [each for way in ways for each in readings(text, **way)]


def gains(text):
    return np.array([levels(each, *FREQUENCIES) for each in readings(text)])


def changes(line, chance):
    """A number added or dropped, or a word misspelt."""
    number = f"{chance.uniform(2, 9):.1f}"
    yield f"{line} {number}"
    for found in re.finditer(NUMBER, line):
        before, after = line[: found.start()], line[found.end() :]
        yield before + after
        yield f"{before}{found[0]} {number}{after}"
    for found in re.finditer("[A-Za-z]+", line):
        spot = chance.randrange(*found.span())
        yield line[:spot] + chance.choice("xyj") + line[spot + 1 :]


def unless_refused(lines):
    try:
        return readings("\n".join(lines))
    except InputError:
        return []


def names(texts, line):
    spans = re.findall(r"(\d+)(?:–(\d+))?", " ".join(re.findall(r"\blines? ([\d–, ]+)", "; ".join(texts))))
    return any(int(first) <= line <= int(last or first) for first, last in spans)


def is_among(result, right):
    return np.isclose(levels(result, *FREQUENCIES), right, atol=1e-6).all(axis=1).any()


@pytest.mark.parametrize("name", NAMES)
def test_a_changed_line_is_harmless_or_named(name):
    text = (SAMPLES / name).read_text()
    right, lines, chance = gains(text), text.splitlines(), random.Random(name)
    for place, line in enumerate(lines):
        for changed in changes(line, chance):
            for result in unless_refused([*lines[:place], changed, *lines[place + 1 :]]):
                assert names(result.notes, place + 1) or is_among(result, right), changed


@pytest.mark.parametrize("name", NAMES)
def test_an_added_line_of_numbers_is_named(name):
    text = (SAMPLES / name).read_text()
    right, lines, chance = gains(text), text.splitlines(), random.Random(name)
    for place in range(len(lines) + 1):
        for form in STRAY_LINES:
            stray = form.format(f"{chance.uniform(2, 9):.1f}")
            for result in unless_refused([*lines[:place], stray, *lines[place:]]):
                is_summed_up = names(result.understood, place + 1) and is_among(result, right)
                assert names(result.notes, place + 1) or is_summed_up, (place, stray)


@pytest.mark.parametrize("name", NAMES)
def test_a_dropped_line_takes_away_only_its_own_stage(name):
    text = (SAMPLES / name).read_text()
    right, lines = gains(text), text.splitlines()
    for place, line in enumerate(lines):
        if SCOPE.match(line):  # what remains is another valid file
            continue
        heading = f"{lines[1]}\n" if name == "rew-formatted.txt" else ""
        allowed = np.r_[right, right - gains(heading + line)] if STAGE.match(line) else right
        for result in unless_refused(lines[:place] + lines[place + 1 :]):
            assert any("line" in note for note in result.notes) or is_among(result, allowed), line
