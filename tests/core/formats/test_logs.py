from pathlib import Path

import numpy as np
import pytest

from designer_core import InputError
from designer_core.formats.logs import text
from designer_core.formats.logs.sensor_log import read_log
from tests.support.exports import saved
from tests.support.filters import noise

SAMPLES = Path(__file__).parent / "samples"
AXES = ["ax", "ay", "az"]
# The rate, the rows, the signals, and the second row.
RIGHT = {
    "log-space.txt": (100, 50, AXES, [0.841, 0.5, 9.81]),
    "log-pause.csv": (100, 100, AXES, [0.841, 0.5, 9.81]),
    "log-thousands.csv": (100, 20, AXES, [0.105, -0.536, 1010.172]),
    "log-arduino.csv": (1000, 50, ["Column 2", "Column 3", "Column 4"], [0.1, 0.5, 9.81]),
    "log-2int-long.csv": (100, 500, ["adc"], [501]),
    "log-units-row.csv": (100, 20, AXES, [0.105, -0.536, 1010.172]),
    "scope-side-header.csv": (500, 32, ["Column 5"], [0.4]),
    "scope-increment.csv": (2000, 32, ["CH1", "CH2"], [0.4, -0.4]),
}
X = np.round(noise(300), 4)


def table_of(log):
    return np.column_stack([log.samples(place) for place in log.names])


def lines_of(times, heading="time (ms),x"):
    return [heading, *(f"{time},{x:.4f}" for time, x in zip(times, X, strict=True))]


@pytest.fixture
def read(tmp_path):
    return lambda lines, end="\n": read_log(saved(tmp_path / "log.csv", "\n".join(lines) + end))


@pytest.mark.parametrize("name", RIGHT)
def test_a_sample_keeps_its_axes_and_its_rate(name):
    log = read_log(SAMPLES / name)
    table = table_of(log)
    assert (log.rate, len(table), list(log.names.values()), table[1].tolist()) == RIGHT[name]
    assert bool(log.notes) == (name == "log-pause.csv")


def test_a_pause_is_named_with_its_length_and_line():
    assert "gap of 1.01 s before line 52" in read_log(SAMPLES / "log-pause.csv").notes[0]


def test_a_log_has_named_columns_and_shows_its_rate(read):
    log = read(["time (ms);x;y", "0;1,5;7", "4;2,5;8", "8;3,5;9"])
    assert (log.names, log.rate, log.samples(1).tolist()) == ({1: "x", 2: "y"}, 250, [1.5, 2.5, 3.5])
    assert log.summary == "3 rows of 2 signals (x, y) at 250 Hz, from 'time (ms)'; decimal commas"


def test_the_time_may_be_in_any_column_and_is_never_taken_for_the_signal(read):
    assert read(["x,time_s", "1.5,0.0", "2.5,0.5", "0.5,1.0"]).rate == 2
    with pytest.raises(InputError, match="only the time"):
        read(["time,x", "0.0,on", "0.5,off", "1.0,on"])


def test_a_cell_may_carry_its_unit(read):
    log = read(["time (s),x", "0.0,1.5 V", "0.5,2.5 V", "1.0,0.5 V"])
    assert (log.rate, log.names, log.samples(1).tolist()) == (2, {1: "x"}, [1.5, 2.5, 0.5])


@pytest.mark.parametrize("rate", [104.1667, 44_100, 1 / 0.003, 12_345.6])
def test_the_rate_is_not_rounded(read, rate):
    assert read(lines_of(np.arange(300) / rate, "time (s),x")).rate == pytest.approx(rate, rel=1e-9)


@pytest.mark.parametrize("rate", [128, 750, 2000])
def test_whole_milliseconds_show_a_rate_that_does_not_divide_them(read, rate):
    assert read(lines_of(np.arange(300) * 1000 // rate)).rate == pytest.approx(rate, rel=1e-3)


def test_a_repeated_stamp_is_named_and_the_rate_stays(read):
    times = np.arange(300) * 10
    times[7] = times[6]
    log = read(lines_of(times))
    assert log.rate == 100
    assert "repeats at line 9" in log.notes[0]


@pytest.mark.parametrize("heading", ["", "index", "#", "Sample"])
def test_an_index_in_front_is_neither_the_time_nor_a_signal(read, heading):
    log = read(lines_of([f"{n},{5 * n}" for n in range(300)], f"{heading},time (ms),x"))
    assert (log.rate, log.names, log.notes) == (200, {2: "x"}, ())


@pytest.mark.parametrize("last", ["3000", "3000,", "3000,-", "3000,0.1"])
def test_a_cut_last_line_is_left_out(read, last):
    log = read([*lines_of(range(0, 3000, 10)), last], end="")
    assert (log.rate, log.notes) == (100, ("line 302: left out, as it is cut short",))
    np.testing.assert_array_equal(log.samples(1), X)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#N/A", "err"])
def test_a_missing_sample_is_bridged(read, cell):
    log = read(["x,y", "1.0,2.0", f"2.0,{cell}", "0.5,4.0"])
    assert log.samples(1).tolist() == [2, 3, 4]
    assert log.notes == ("'y': 1 missing sample bridged, at line 3",)


def test_a_bridge_and_the_rate_span_blocks(read, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 256)
    rows = [f"{10 * n},{'' if 50 < n < 200 else n * n}" for n in range(300)]
    log = read(["time (ms),x", *rows])
    known = np.r_[:51, 200:300]
    np.testing.assert_allclose(log.samples(1), np.interp(range(300), known, known**2))
    assert log.rate == 100


@pytest.mark.parametrize("counts", [np.arange(300) % 16, np.arange(300) * 3 // 2])
def test_a_packet_number_may_wrap_or_skip(read, counts):
    log = read(lines_of(counts, "Packet number,x"))
    assert log.names == {1: "x"}
    assert "goes back" not in " ".join(log.notes)


def test_a_rate_is_found_among_other_settings(read):
    settings = ", ".join(f'"gain {n}": {n}' for n in range(40))
    log = read([f'# {{{settings}, "sampling rate": 250, "bits": 10}}', "# Labels: x", *map(str, X)])
    assert (log.rate, log.names, log.notes) == (250, {0: "x"}, ("only the rate is read from line 1",))


def test_times_may_have_points_between_thousands(read):
    log = read(["time (ms);x", *(f"{10 * n:,};{n % 7},5".replace(",", ".", n > 99) for n in range(300))])
    assert (log.rate, log.samples(1)[-1]) == (100, 5.5)


def test_a_row_of_totals_is_no_sample(read):
    log = read([*lines_of(range(0, 3000, 10)), "Total,12.5"])
    assert (log.length, log.notes[0][:18]) == (300, "line 302: left out")


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_negatives_as_accounts_write_them_are_not_bridged(read, form):
    with pytest.raises(InputError, match="minus sign"):
        read(["t (s),x", *(f"{n},{form.format(-x) if x < 0 else x}" for n, x in enumerate(X))])


def test_a_heading_and_a_row_of_units_that_disagree_give_no_rate(read):
    assert read(lines_of(range(0, 3000, 10), "time (ms),x\ns,V")).rate is None


def test_unnamed_ticks_at_the_end_are_pointed_out(read):
    assert "column 2 rises like a time" in read([f"{x} {7 * n}" for n, x in enumerate(X)]).notes[0]


def test_a_column_that_starts_late_is_pointed_out(read):
    log = read([f"{n / 100},{n % 7},{'' if n < 2500 else 3}" for n in range(2501)])
    assert any(note.startswith("line 2501: a number is not read") for note in log.notes)


def test_an_unnamed_step_in_front_is_a_signal(read):
    assert list(read([f"{int(n > 40)} {x}" for n, x in enumerate(X)]).names) == [0, 1]
