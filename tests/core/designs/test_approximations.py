"""A design whose formula misses what was asked keeps its values, and says so."""

import json

import numpy as np
import pytest
from scipy import signal

from designer_core import load
from tests.support.designs import succeeding
from tests.support.filters import designed


def test_a_wide_notch_keeps_its_values_and_warns_in_the_library_and_the_commands(tmp_path):
    stage = {"name": "Stage", "source": {"design": "notch", "values": {"fc": 12, "width": 30}}}
    path = tmp_path / "wide-notch.polewright"
    path.write_text(json.dumps({"format": "polewright", "version": 2, "fs": 1000, "stages": [stage]}))
    with pytest.warns(UserWarning, match=r"too wide.*\+8.69 dB"):
        response = load(path).response([200])
    assert 20 * np.log10(abs(response[0])) == pytest.approx(8.65, abs=0.005)
    assert "+15.94 dB" in succeeding("response", "notch(9,40)", "--fs", "2k", "--at", "1k")[1]


def test_the_remedy_for_a_wide_notch_is_scipys_notch():
    hertz = np.linspace(0, 499, 50)
    right = signal.freqz(*signal.iirnotch(12, 12 / 30, 1000), hertz, fs=1000)[1]
    np.testing.assert_allclose(load("peaking(12, 30, 0)", fs=1000).response(hertz), right, atol=1e-12)


@pytest.mark.parametrize(
    ("design", "values", "words"),
    [
        ("notch", {"fc": 23_500, "width": 1500}, "above the notch reaches -"),
        ("notch", {"fc": 12_000, "width": 7000}, "too wide"),
        ("humcomb", {"width": 25}, "the notches overlap"),
        ("firwindow", {"order": 20, "fc": 100}, "at 100 Hz is -0.01 dB, not -6.02 dB"),
        ("firarb", {"order": 20, "levels": (-20, -20, 0), "points": (0, 100, 200)}, "not -20.00 dB"),
        ("analog", {"mapping": "bilinear", "fc": 15_000}, "at 15 kHz is -8.06 dB, not -3.01 dB"),
        ("analog", {"mapping": "matched", "fc": 15_000}, "not -3.01 dB"),
        ("analog", {"mapping": "impulse", "circuit": "rc", "fc": 8000}, "does not follow"),
    ],
)
def test_a_miss_is_named_and_the_defaults_have_none(design, values, words):
    (warning,) = designed(design, **values).warnings
    assert words in warning
    assert not designed(design).warnings


def test_a_weighting_at_too_low_a_rate_warns():
    with pytest.warns(UserWarning, match="off the standard's curve"):
        load("weighting(a)", fs=1000).response([100])


@pytest.mark.parametrize("kind", ["feedforward", "feedback"])
def test_the_longest_comb(kind):
    impulse = np.eye(1, 65_537)[0]
    output = load(f"comb({kind}, 65536, 0.5, plain)", fs=48_000).stream()(impulse)
    np.testing.assert_allclose(output, impulse + 0.5 * impulse[::-1], atol=1e-12)
