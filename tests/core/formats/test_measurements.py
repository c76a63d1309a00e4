from pathlib import Path

import numpy as np
import pytest

from designer_core import InputError
from designer_core.formats.reading.measurement import read_measurement
from tests.support.exports import saved

HERTZ, LEVELS, DEGREES = [20.5, 100, 1000], [-3.25, 0, 2.5], [45, -10.5, -90]


@pytest.mark.parametrize(
    ("text", "has_phase"),
    [
        (
            "* Measurement data\n* Dated: 3 Jan 2024\n"
            "* Freq(Hz) SPL(dB) Phase(degrees)\n20.5 -3.25 45\n100 0 -10.5\n1000 2.5 -90\n",
            True,
        ),
        ("* Freq(Hz), SPL(dB), Phase(degrees)\n20.5, -3.25, 45\n100, 0, -10.5\n1000, 2.5, -90\n", True),
        ("frequency,raw,error\n20.5,-3.25,1\n100,0,2\n1000,2.5,3\n", False),
        ("Left ear\n\nPhase;Level (dB);Frequency (kHz)\n45;-3,25;0,0205\n-10,5;0;0,1\n-90;2,5;1\n", True),
        ("1000\t2.5\n100\t0\n20.5\t-3.25\n", False),
    ],
    ids=["REW", "REW with commas", "AutoEq", "spreadsheet", "falling"],
)
def test_measurements(text, has_phase, tmp_path):
    target = read_measurement(saved(tmp_path / "m.txt", text)).target
    np.testing.assert_allclose([target.hertz, target.decibels], [HERTZ, LEVELS])
    assert target.degrees.tolist() == DEGREES if has_phase else target.degrees is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("20.0,1.0\n30.0,x\n40.0,1.0\n50.0,1.0\n", "line 2.*'x' is not a number"),
        ("20.0,1.0\n50.0,1.0\n40.0,1.0\n60.0,1.0\n", "line 3.*out of order"),
        ("20.0,1.0\n30.0,-inf\n40.0,1.0\n", "line 2.*not finite"),
        ("time (ms),ax\n0.0,1.5\n4.0,2.5\n", "signal in time"),
        ("20\n30\n", "line 1.*column"),
        ("20.0,1.0\n", "two points"),
    ],
)
def test_a_malformed_measurement_gives_the_line_and_the_cause(text, words, tmp_path):
    with pytest.raises(InputError, match=f"m.csv.*{words}"):
        read_measurement(saved(tmp_path / "m.csv", text))


@pytest.mark.parametrize(
    ("name", "hertz", "decibels", "degrees"),
    [("m-space.txt", 100, -3, -45), ("m-lin.csv", 100, -3.01, -45), ("m-rad.csv", 15.92, -3, None)],
)
def test_units_in_headings_are_honoured(name, hertz, decibels, degrees):
    target = read_measurement(Path(__file__).parent / "samples" / name).target
    assert (target.hertz[1], target.decibels[1]) == pytest.approx((hertz, decibels), abs=0.005)
    assert target.degrees is None if degrees is None else target.degrees[1] == degrees


def test_real_and_imaginary_parts_are_one_gain(tmp_path):
    text = "Frequency (Hz),Real,Imag\n10,1,0\n100,0.5,-0.5\n1000,0,-0.1\n"
    target = read_measurement(saved(tmp_path / "m.csv", text)).target
    np.testing.assert_allclose(
        [target.decibels, target.degrees], [[0, -3.0103, -20], [0, -45, -90]], atol=1e-4
    )


def test_a_graphic_equaliser_is_a_target():
    target = read_measurement(Path(__file__).parent / "samples" / "graphic-eq.txt").target
    assert np.interp([200, 2000], target.hertz, target.decibels) == pytest.approx([-6, -2])


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        ('Hz,dB\n"1,000",-0.5\n"2,000",-3\n"12,500",-9\n', [1000, 2000, 12500]),
        ("Hz;dB\n1.000;-0,5\n2.000;-3\n12.500;-9\n", [1000, 2000, 12500]),
        ("Hz;dB\n1\xa0000;-0,5\n2\xa0000;-3\n12\xa0500;-9\n", [1000, 2000, 12500]),
        ("Hz;dB\n1,000;-0,5\n2,000;-3\n12,500;-9\n", [1, 2, 12.5]),
        ("Hz\tdB\n1.000\t-0.5\n2.000\t-3\n12.500\t-9\n", [1, 2, 12.5]),
        ("Frequency,Level (dB)\nkHz,-\n1,-0.5\n2,-3\n12.5,-9\n", [1000, 2000, 12500]),
        ("Frequency (kHz),Level (dB)\n-,-\n1,-0.5\n2,-3\n12.5,-9\n", [1000, 2000, 12500]),
    ],
)
def test_thousands_marks_and_rows_of_units(text, hertz, tmp_path):
    (path := tmp_path / "m.csv").write_text(text, encoding="utf-8")
    target = read_measurement(path).target
    assert (target.hertz.tolist(), target.decibels.tolist()) == (hertz, [-0.5, -3, -9])
