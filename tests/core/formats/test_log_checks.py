"""Logs that are easily misread, and the flags with which the user says what their columns are."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from designer_core.formats.logs.sensor_log import read_log
from polewright.cli.main import main
from tests.core.formats.test_logs import SAMPLES, X
from tests.support.exports import saved
from tests.support.programs import ONLY_ON_LINUX, polewright

N = np.arange(len(X))
RANDOM_STEPS = np.random.default_rng(1).exponential(0.01, len(X))


@pytest.fixture
def render(tmp_path, capsys):
    """Halves a log's signals. It returns the status, the messages and the lines written."""
    (tmp_path / "half.afs").write_text("Main() Num = 0.5; Den = 1;")

    def run(log, *flags):
        path = saved(tmp_path / "in.csv", "\n".join(log) + "\n") if isinstance(log, list) else SAMPLES / log
        output = tmp_path / "out.csv"
        output.unlink(missing_ok=True)
        status = main(["render", str(tmp_path / "half.afs"), str(path), str(output), *flags])
        return status, capsys.readouterr().err, output.read_text().splitlines() if output.exists() else None

    return run


def timed(times, heading="time (s),x"):
    return [heading, *(f"{time:.7f},{x}" for time, x in zip(times, X, strict=True))]


def dated(heading, form, seconds):
    start = datetime(2024, 1, 31, 23, 0)
    return [heading, *(f"{start + timedelta(seconds=seconds * n):{form}},{x}" for n, x in enumerate(X))]


@pytest.mark.parametrize(
    ("name", "understood", "line", "written"),
    [
        (
            "eeg-remark.txt",
            "3 signals (Column 2, Column 3, Column 4) at 200 Hz",
            4,
            "0,2050.0,-1150.0,435.0, 09:14:07.000, 1700000007000",
        ),
        ("log-date-parts.txt", "(a row every 60 s)", 1, "2022\t5\t11\t7\t0\t0\t7.0\t9.5\t5.5\t"),
        (
            "scope-side-two-headings.csv",
            "200 rows of 2 signals (CH1, CH2) at 2 kHz",
            2,
            "Vertical Units,CH1:V CH2:V,,-0.05000000,1.5,1.5",
        ),
        ("log-bursts.csv", "at 250 Hz, as stated", 3, "0.0001,0.104"),
        ("log-micros.csv", "250 Hz in µs", 1, "2500000,0.8"),
    ],
)
def test_only_the_signals_are_filtered_and_at_their_rate(render, name, understood, line, written):
    status, said, lines = render(name)
    assert (status, lines[line]) == (0, written)
    assert understood in said


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("logic-edges.csv", "list the changes of a logic signal"),
        ("serial-blocks.log", "a sample spans several lines"),
        ([f"{'XYZ'[n % 3]}: {x}" for n, x in enumerate(X)], "take turns between 'X', 'Y', 'Z'"),
        (["time,id,x", *(f"{n // 3},{n % 3},{x}" for n, x in enumerate(X))], "0, 1, 2 in 'id'"),
        (["a,b", *(f"{x},{x}" + ",7" * (n % 5 == 4) for n, x in enumerate(X))], "60 of 300 lines are unlike"),
        (timed(3 - N / 100), "runs backward"),
        (timed(np.cumsum(RANDOM_STEPS)), "far from evenly spaced"),
        (timed(np.cumsum(np.where(N < 200, 0.01, 0.1))), "far from evenly spaced"),
        (timed(np.geomspace(0.001, 10, 300)), "far from evenly spaced"),
        (timed(N // 60 * 0.24 + N % 60 * 1e-4), "give the rate with --fs"),
        (
            timed(N // 60 * 0.24 + N % 60 * 1e-4, "# fs = 1000\ntime (s),x"),
            "does not bear out the stated 1 kHz",
        ),
    ],
)
def test_a_log_that_cannot_be_filtered_as_it_stands_is_refused(render, log, cause):
    status, said, lines = render(log)
    assert (status, lines) == (2, None)
    assert cause in said


def test_the_user_can_overrule_each_refusal(render):
    assert render("logic-edges.csv", "--fs", "20k")[0] == 2
    assert render("logic-edges.csv", "--time", "none", "--fs", "20k")[2][2] == "0.000100000,0.5"
    status, said, _ = render(timed(np.cumsum(RANDOM_STEPS)), "--fs", "100")
    assert (status, "far from evenly spaced" in said) == (0, True)
    assert render([f"{'XY'[n % 2]},{n % 5}" for n in N], "--columns", "2")[2][3] == "Y,1.5"


@pytest.mark.parametrize(
    ("log", "rate"),
    [
        (timed(N // 10 * 0.04 + N % 10 * 1e-4), 250),
        (timed(N // 2 * 0.008 + N % 2 * 1e-4, "# fs = 250\ntime (s),x"), 250),
        (timed(1.7e9 + np.maximum.accumulate(N / 100 + 1.5 * RANDOM_STEPS) + N * 1e-5, "timestamp,x"), 100),
        (dated("Day,Month,Year,Hour,Min,Sec,x", "%d,%m,%Y,%H,%M,%S", 10), 0.1),
        (dated("#YY,MM,DD,hh,mm,x", "%Y,%m,%d,%H,%M", 600), 1 / 600),
        (dated("h,m,s,x", "%H,%M,%S", 20), 0.05),
        (dated("", "%Y,%m,%d,%H,%M,%S.%f", 0.25), 4),
        (dated("date,day,x", "%Y-%m-%d,%a", 86_400), 1 / 86_400),
        (["sec,nsec,x", *(f"{1700000000 + n // 100},{n % 100 * 10**7},{x}" for n, x in enumerate(X))], 100),
    ],
)
def test_late_stamps_and_times_in_several_columns_show_the_rate(tmp_path, log, rate):
    read = read_log(saved(tmp_path / "log.csv", "\n".join(log) + "\n"))
    (index,) = read.names
    assert (read.rate, read.samples(index).tolist()) == (pytest.approx(rate, rel=0.006), X.tolist())


def test_a_log_with_uneven_stamps_gains_even_times_at_another_rate(tmp_path):
    assert main(["render", "upsample(2)", str(SAMPLES / "log-bursts.csv"), str(tmp_path / "out.csv")]) == 0
    assert read_log(tmp_path / "out.csv").rate == 500


def test_a_minimum_is_no_minute(render):
    assert (
        "2 signals (min, max)"
        in render(["day,min,max", *(f"{n},{5 * n % 9},{x}" for n, x in enumerate(X))])[1]
    )


def test_a_remark_that_passes_for_headings_does_not_make_the_index_a_signal(render):
    rows = (f"{n},{x},10:00:{n / 10:04.1f}" for n, x in enumerate(X))
    assert render(["# quiet room today", *rows])[2][4] == f"3,{X[3] / 2},10:00:00.3"


def test_settings_beside_the_first_rows_hide_no_sample(render):
    side = ["Model,DSO", "Points,300", "Probe,10X", *[","] * 297]
    _, said, lines = render(
        [f"{side[n]},,{n / 1000},{x},,{side[n]},,{n / 1000},{x}" for n, x in enumerate(X)]
    )
    assert "300 rows of 2 signals" in said
    assert lines[1] == ",,".join([f"Points,300,,0.001,{X[1] / 2}"] * 2)


def test_a_signal_that_counts_up_is_pointed_out_unless_it_was_named(render):
    log = ["x,loop", *(f"{x},{n}" for n, x in enumerate(X))]
    assert "'loop' rises like a time or an index" in render(log)[1]
    assert "rises" not in render(log, "--columns", "loop")[1]


LOG = ['n,"a, raw",B [V],when,b2', *(f"{n},2,4,{n / 50},8" for n in range(30))]


@pytest.mark.parametrize(
    ("columns", "row"),
    [("2,5", "3,1.0,4,0.06,4.0"), ("a, raw,b", "3,1.0,2.0,0.06,8"), ("n, B [V]", "1.5,2,2.0,0.06,8")],
)
@pytest.mark.parametrize("time", ["4", "When"])
def test_columns_are_named_by_heading_or_number_and_the_others_are_copied(render, columns, time, row):
    _, said, lines = render(LOG, "--columns", columns, "--time", time)
    assert (lines[4], "at 50 Hz, from 'when'" in said) == (row, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--columns wen", "did you mean 'when'? The log has 5 columns: 1 n,"),
        ("--columns 0", "there is no column '0'"),
        ("--columns 2,", "there is no column ''"),
        ("--time 6", "there is no column '6'"),
        ("--columns 4 --time when", "both the time and a signal"),
    ],
)
def test_a_wrong_column_is_named(render, flags, cause):
    status, said, lines = render(LOG, *flags.split())
    assert (status, lines, cause in said) == (2, None, True)


@ONLY_ON_LINUX
@pytest.mark.parametrize("words", [["movaver(3)"], ["upsample(2)"], ["movaver(3)", "--zero-phase"]])
def test_a_failed_last_write_leaves_the_old_file(tmp_path, words):
    import resource

    saved(tmp_path / "in.csv", "\n".join(timed(N / 100)))
    command = "render", words[0], "in.csv", "out.csv", *words[1:]
    assert polewright(*command, cwd=tmp_path).returncode == 0
    old = (tmp_path / "out.csv").read_bytes()
    for size in (len(old) - 1, 1000):
        limit = resource.RLIMIT_FSIZE, (size, size)
        done = polewright(*command, cwd=tmp_path, preexec_fn=lambda limit=limit: resource.setrlimit(*limit))
        assert (done.returncode, "too large" in done.stderr) == (2, True)
        assert (tmp_path / "out.csv").read_bytes() == old
        assert len(list(tmp_path.iterdir())) == 2
