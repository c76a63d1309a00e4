import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from tests.support.equalisers import assert_analog, levels, opened

A, ROOT_2 = 10 ** (6 / 40), 2**0.5
HEADINGS = "Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz)"


@pytest.mark.parametrize(
    ("band", "top", "bottom"),
    [
        ("PK Fc 1000 Hz Gain 6 dB Q 2", [1, A / 2, 1], [1, 1 / A / 2, 1]),
        ("Modal Fc 1000 Hz Gain 6 dB Q 2 T60 target 300 ms", [1, A / 2, 1], [1, 1 / A / 2, 1]),
        ("PA Fc 1000Hz ( 1000 +0 ) Gain 6dB BW/60 60", [1, A * ROOT_2, 1], [1, ROOT_2 / A, 1]),
        ("LP Fc 1000 Hz", [1], [1, ROOT_2, 1]),
        ("HP1 Fc 1000 Hz", [1, 0], [1, 1]),
        ("LP Q Fc 1000 Hz Q 2", [1], [1, 0.5, 1]),
        ("LS Q Fc 1000 Hz Gain 6 dB Q 1", [A, A**1.5, A * A], [A, A**0.5, 1]),
        ("HS Q Fc 1000 Hz Gain 6 dB Q 1", [A * A, A**1.5, A], [1, A**0.5, A]),
        ("Notch Fc 1000 Hz", [1, 0, 1], [1, 1 / 30, 1]),
        ("Notch Q Fc 1000 Hz Q 2", [1, 0, 1], [1, 0.5, 1]),
        ("All pass Fc 1000 Hz Q 2", [1, -0.5, 1], [1, 0.5, 1]),
        ("AP1 Fc 1000 Hz", [-1, 1], [1, 1]),
        ("L-T Fc 1500 Hz Q 1 Fp 500 Qp 0.5", [1, 1.5, 2.25], [1, 1, 0.25]),
        ("High pass Fc 1000 Hz Shape L-R Slope 12 dB/oct", [1, 0, 0], [1, 2, 1]),
        ("Low pass BU3 Fc 1000 Hz", *signal.butter(3, 1, analog=True)),
        ("Low pass BE4 Fc 1000 Hz", *signal.bessel(4, 1, analog=True, norm="mag")),
    ],
)
def test_a_filter_type_is_its_analog_prototype(band, top, bottom):
    assert_analog(opened(f"Filter  1: ON  {band}"), top, bottom)


@pytest.mark.parametrize(
    ("written", "fc", "is_noted"),
    [
        ("8.000 Hz", 8000, True),
        ("48.000 Hz", 48, True),
        ("1 276 Hz", 1276, False),
        ("1\u202f276 Hz", 1276, False),
        ("1.276,5 Hz", 1276.5, False),
        ("100H z", 100, False),
    ],
)
def test_a_frequency_as_other_countries_write_it(written, fc, is_noted):
    result = opened(f"Filter 1: ON PK Fc {written} Gain -4,5 dB Q 2,000")
    values = result.document.stages[0].source.values
    assert (values["fc"], values["gain"], values["q"], bool(result.notes)) == (fc, -4.5, 2, is_noted)


def test_a_shelf_that_apo_would_place_elsewhere_is_noted():
    assert "line 1: Fc is the shelf's middle" in opened("Filter 1: ON LS Q Fc 90 Hz Gain 6 dB Q 1").notes[0]


@pytest.mark.parametrize(("mark", "point", "joint"), [("\t", ".", "_"), (";", ",", "_"), (" ", ".", " ")])
def test_a_table_is_the_same_filter_as_its_lines(mark, point, joint):
    rows = [
        HEADINGS,
        "1 True Auto PK 50.0 -7.0 4.00 12.5",
        "2 True Manual LS_Q 100 3 0.7",
        "3 True Manual HP_Q 20  0.9",
        "4 False Auto PK 80 9 1 80",
        "5 True Auto None",
        "6 False Auto Odd 80 9 1 80",
    ]
    table = opened("\n".join(rows).replace(" ", mark).replace(".", point).replace("_", joint))
    bands = ("PK Fc 50 Hz Gain -7 dB Q 4", "LSC Fc 100 Hz Gain 3 dB Q 0.7", "HPQ Fc 20 Hz Q 0.9")
    lines = opened("\n".join(f"Filter: ON {band}" for band in bands))
    np.testing.assert_allclose(levels(table, 20, 50, 80), levels(lines, 20, 50, 80))
    assert table.notes[-1].startswith("line 7: the band is off")


def test_rows_without_their_headings_are_refused():
    with pytest.raises(InputError, match=r"line 1.*headings"):
        opened("1 True Auto PK 50.0 -7.0 4.00 12.5")
