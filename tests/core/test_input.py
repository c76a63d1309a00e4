import os
import time
from functools import partial

import pytest

from designer_core import InputError
from designer_core.files import decode
from designer_core.processes.worker import Worker
from designer_core.quantities import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.2k", 1200),
        ("1,5", 1.5),
        ("fs/4", 12_000),
        ("−3", -3),
        ("2.5 kHz", 2500),
        ("1e-3", 0.001),
        ("44 100", 44_100),
        ("fs/(2*(8/2))", 6000),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_quantity(text, 48_000, "Hz") == value


@pytest.mark.parametrize("text", ["", "abc", "1/0", "nan", "1e999", "1,000", "1..2", "2(3)", "(2", "()"])
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, 48_000)


def test_numbers_show_their_unit():
    assert [format_quantity(*each) for each in ((1200, "Hz"), (0.0025, "s"), (-3, "dB"))] == [
        "1.2 kHz",
        "2.5 ms",
        "-3 dB",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(encoding, newline):
    text = "// Größe in µs\nMain()\n"
    assert decode(text.replace("\n", newline).encode(encoding)) == text


def test_a_crash_or_a_hang_in_the_worker_costs_only_a_message():
    worker = Worker()
    with pytest.raises(InputError, match="crashed"):
        worker.call(partial(os._exit, 1))
    with pytest.raises(InputError, match=r"limit of 0\.2 s"):
        worker.call(partial(time.sleep, 60), seconds=0.2)
    assert worker.call(partial(pow, 2, 5)) == 32
    worker.stop()
