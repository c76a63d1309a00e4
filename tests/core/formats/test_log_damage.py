"""A damaged log gives the right signal, a note that names the line, or a refusal."""

import random
import re

import numpy as np
import pytest

from designer_core import InputError
from designer_core.formats.logs.sensor_log import read_log
from tests.core.formats.test_logs import RIGHT, SAMPLES, table_of
from tests.support.exports import saved

TRIALS = 6
NUMBER = re.compile(r"(?<![\w.:])-?\d[\d.:]*(?:e[-+]\d+)?")


def on_number(change):
    def damage(line, mark, random_):
        found = random_.choice([*NUMBER.finditer(line)] or [re.search("$", line)])
        return [line[: found.start()] + change(found[0], mark) + line[found.end() :]]

    return damage


DAMAGES = {
    "remark added": lambda line, *_: ["sensor moved", line],
    "remark with a number added": lambda line, *_: ["battery at 71 %", line],
    "number on a line of its own": lambda line, *_: ["17.5", line],
    "blank line added": lambda line, *_: ["", line],
    "line doubled": lambda line, *_: [line, line],
    "line dropped": lambda *_: [],
    "line labelled": lambda line, *_: [f"peak: {line}"],
    "number added": on_number(lambda number, mark: f"{number}{mark}17.5"),
    "number dropped": on_number(lambda *_: ""),
    "number mistyped": on_number(lambda number, _: f"{number}O"),
    "number labelled": on_number(lambda number, _: f"v={number}"),
}


def named_lines(notes):
    lists = re.findall(r"lines? ([\d–, ]+)", " ".join(notes))
    runs = re.findall(r"(\d+)(?:–(\d+))?", " ".join(lists))
    return {line for first, last in runs for line in range(int(first), int(last or first) + 1)}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("name", RIGHT)
def test_damage_never_changes_a_signal_silently(name, damage, tmp_path):
    clean, lines = read_log(SAMPLES / name), (SAMPLES / name).read_text().splitlines()
    right, start, random_ = table_of(clean), clean.layout.start - 1, random.Random(name + damage)
    for index in [*range(start + 1), len(lines) - 1, *random_.sample(range(start, len(lines)), TRIALS)]:
        changed = DAMAGES[damage](lines[index], clean.layout.dialect.mark, random_)
        content = "\n".join([*lines[:index], *changed, *lines[index + 1 :], ""])
        try:
            log = read_log(saved(tmp_path / f"{index}-{random_.random()}.csv", content))
        except InputError:
            continue
        table, case = table_of(log), (index + 1, changed, log.summary, log.notes)
        is_named = bool(named_lines(log.notes) & {index + 1, index + 2})
        assert log.rate in (clean.rate, None) or is_named, case
        if index >= start:
            assert (log.rate, table.shape[1]) == (clean.rate, right.shape[1]), case
        # Nothing shows that a row is gone or doubled if there are no times, or that the first or last is gone.
        is_unseen = damage in ("line dropped", "line doubled") and (
            not clean.timing.column or (not changed and index in (start, len(lines) - 1))
        )
        if is_unseen and index >= start:
            expected = np.repeat(right, np.where(np.arange(len(right)) == index - start, len(changed), 1), 0)
            assert np.array_equal(table, expected), case
        else:
            assert np.array_equal(table, right) or is_named, case
