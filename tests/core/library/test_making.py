"""Designs from the catalogue and from SciPy's arrays, and back."""

import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError, design, from_ba, from_script, from_sos, from_taps, from_zpk, load
from designer_core.designs.catalogue import CATALOGUE
from tests.support.filters import noise
from tests.support.programs import call

FS, X = 1000, noise(400)
HERTZ = np.linspace(1, 499, 90)


def assert_close(values, expected, tolerance=1e-9):
    np.testing.assert_allclose(values, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def seeded_zpk(seed):
    rng = np.random.default_rng(seed)
    band = rng.choice(["lowpass", "highpass", "bandpass", "bandstop"])
    edges = (
        np.sort(rng.uniform(0.05, 0.45, 2)) + np.array([0, 0.1]) if "band" in band else rng.uniform(0.02, 0.9)
    )
    family = rng.choice(["butter", "cheby1", "cheby2", "ellip", "bessel"])
    zeros, poles, gain = signal.iirfilter(rng.integers(1, 9), edges, 1, 60, band, ftype=family, output="zpk")
    return zeros, poles, gain * rng.choice([1, -1, 1e-30, 1e-250, 1e20])


@pytest.mark.parametrize("seed", range(40))
def test_roots_and_sections_come_back_with_their_delay_and_gain(seed):
    (zeros, poles, gain), delay = seeded_zpk(seed), seed % 4 * 3
    sos = np.vstack([signal.zpk2sos(zeros, poles, gain), *[[0, 1, 0, 1, 0, 0]] * delay])
    expected = signal.sosfreqz(sos, HERTZ, fs=FS)[1]
    for made in (from_sos(sos, fs=FS), from_zpk(zeros, np.r_[poles, [0] * delay], gain, fs=FS)):
        assert_close(made.response(HERTZ), expected)
        assert_close(signal.freqz_zpk(*made.zpk, HERTZ, fs=FS)[1], expected)
        assert_close(signal.sosfilt(made.sos, X), signal.sosfilt(sos, X))
        assert_close(made.filter(X), signal.sosfilt(sos, X))


@pytest.mark.parametrize("seed", range(20))
def test_polynomials_and_taps_come_back(seed):
    rng = np.random.default_rng(seed)
    b = np.r_[[0] * (seed % 3), rng.standard_normal(rng.integers(1, 30))] * rng.choice([1, 1e-200])
    a = 3 * np.atleast_1d(np.poly(rng.uniform(-0.8, 0.8, seed % 5)))
    made, expected = from_ba(b, a, fs=FS), signal.lfilter(b, a, X)
    assert_close(made.filter(X), expected)
    assert_close(signal.sosfilt(made.sos, X), expected, 1e-7)
    assert_close(signal.freqz_zpk(*made.zpk, HERTZ, fs=FS)[1], signal.freqz(b, a, HERTZ, fs=FS)[1], 1e-7)
    assert np.array_equal(from_taps(b, fs=FS).taps, b)
    assert_close(from_sos(from_taps(b).sos).taps, b, 1e-7)


@pytest.mark.parametrize("delay", [0, 1, 2, 7, 300])
def test_a_pure_delay_keeps_its_length_in_every_form(delay):
    taps = np.eye(1, delay + 1, delay)[0]
    for made in (
        from_taps(taps),
        from_ba(taps, 1),
        from_zpk([], [0] * delay, 1),
        design("delay", samples=delay),
    ):
        assert np.array_equal(made.taps, taps)
        assert_close(signal.sosfilt(made.sos, X), np.r_[[0] * delay, X][: len(X)], 1e-13)
        assert [np.size(each) for each in made.zpk] == [0, delay, 1]


def test_complex_coefficients_stay_complex():
    made = from_zpk([0.5j], [0.9 * np.exp(1j)], 2 + 1j, fs=FS)
    expected = signal.lfilter([2 + 1j, (2 + 1j) * -0.5j], [1, -0.9 * np.exp(1j)], X)
    assert_close(made.filter(X), expected)
    assert_close(signal.sosfilt(made.sos, X), expected)


def test_arrays_are_copied_both_ways():
    taps = np.array([1.0, 2.0])
    made = from_taps(taps)
    taps[0] = made.taps[1] = 9
    made.sos[:] = 0
    assert made.taps.tolist() == [1, 2]
    assert made.sos.any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: from_sos([[1, 0, 0, 1, np.nan, 0]]), r"sos\[0, 4\] is NaN"),
        (lambda: from_sos(np.ones((2, 5))), r"rows of six.*\(2, 5\)"),
        (lambda: from_sos(np.ones((2, 2, 6))), "rows of six"),
        (lambda: from_sos([[1, 2], [3]]), "rows of six"),
        (lambda: from_sos([]), "sos is empty"),
        (lambda: from_sos([1, 0, 0, 0, 1, 0]), "a0 = 0"),
        (lambda: from_taps([]), "taps is empty"),
        (lambda: from_taps(np.ones((3, 3))), r"one row.*\(3, 3\)"),
        (lambda: from_taps(["1"]), "one row of numbers"),
        (lambda: from_taps(None), "taps"),
        (lambda: from_taps([1, np.inf]), r"taps\[1\] is NaN or infinite"),
        (lambda: from_taps(np.ones(70_000)), "the limit is 65,536"),
        (lambda: from_ba([1], []), "a is empty"),
        (lambda: from_ba([1], [0, 1]), "future input"),
        (lambda: from_ba([1], [0]), "denominator is zero"),
        (lambda: from_zpk([], [np.nan], 1), r"p\[0\] is NaN"),
        (lambda: from_zpk([], [], np.nan), "k is NaN"),
        (lambda: from_zpk([], [], [1, 2]), "k must be one number"),
        (lambda: from_taps([1], fs=0), "sample rate"),
        (lambda: from_taps([1], fs="48k"), "fs must be one number"),
        (lambda: design("notsh"), "did you mean 'notch'"),
        (lambda: design("butterworth"), "did you mean 'iir' with family=butter"),
        (lambda: design("iir", famly="butter"), "did you mean 'family'"),
        (lambda: design("iir", family="elip"), "did you mean 'ellip'"),
        (lambda: design("iir", ripple=1), r"ripple does not apply to iir\(butter, lowpass, order, fc\)"),
        (lambda: design("iir", fs=1000, fc=600), "below 500 Hz"),
        (lambda: design("iir", fc=[100, 200]), "fc must be a real number"),
        (lambda: design("iir", order=2.5), "whole number"),
        (lambda: design("iir").taps, "it has feedback"),
        (lambda: design("iir", order=150, fc=20).zpk, "fits no float. sos can"),
        (lambda: design("firwindow", order=4000).sos, "found for up to 2,048 taps"),
        (lambda: design("downsample").sos, "changes the sample rate"),
        (lambda: design("linkwitzriley", output="both").zpk, r"channel\(name\)"),
        (lambda: design("iir", fs=8000).then(design("iir")), "gives 8 kHz, but the second takes 48 kHz"),
        (lambda: design("linkwitzriley", output="both").then(design("iir")), "has channels"),
        (lambda: design("iir").then([1, 2]), "takes a Design"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_design_is_scipys():
    made = design(
        "iir", fs=16_000, family="Chebyshev I", shape="bandpass", order=3, fc="1.2k", fc2=2000, ripple=1
    )
    sos = signal.cheby1(3, 1, [1200, 2000], "bandpass", fs=16_000, output="sos")
    assert_close(made.filter(X), signal.sosfilt(sos, X))
    taps = design(
        "firpm", fs=FS, order=30, edges=np.array([0, 100, 200, 500]), gains=(1, 0), weights=[1, 1]
    ).taps
    assert_close(taps, signal.remez(31, [0, 100, 200, 500], [1, 0], fs=FS))


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_entry_has_defaults_and_a_picture(name, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        made = design(name)
        picture = made._repr_svg_()
    assert ElementTree.fromstring(picture).find(".//{*}polyline").get("points").count(",") > 900
    assert "nan" not in picture
    made.save(tmp_path / "a.polewright")
    assert load(tmp_path / "a.polewright").variables == made.variables


def test_the_picture_shows_the_level_and_keeps_names_as_text(tmp_path):
    (path := tmp_path / "a&lt;b.afs").write_text("Main() Num = 1; Den = {1, -0.9};")
    picture = ElementTree.fromstring(load(path)._repr_svg_())
    texts = {each.text: float(each.get("y")) - 4 for each in picture.findall(".//{*}text")}
    assert "a&lt;b: order 1 at 48 kHz" in texts
    height = float(picture.find(".//{*}polyline").get("points").split()[0].split(",")[1])
    assert height == pytest.approx(texts["20 dB"], abs=0.3)


def test_two_in_series():
    first, second = design("notch", fs=FS, fc=50), design("notch", fs=FS, fc=100)
    both = first.then(second)
    assert_close(both.response(HERTZ), first.response(HERTZ) * second.response(HERTZ))
    assert (both.variables["notch.fc"], both.variables["notch 2.fc"]) == (50, 100)
    script = from_script("ClearH1; Main() Num = 2; Den = 1;", fs=FS)
    assert_close(first.then(script).response(HERTZ), 2 * first.response(HERTZ))
    slower = first.then(design("downsample", fs=FS, factor=2)).then(design("gaindb", fs=500, gain=20))
    assert_close(slower.filter(X), 10 * first.filter(X)[::2])
    ways = design("linkwitzriley", fs=FS, output="both", fc=100)
    assert_close(first.then(ways).filter(X), ways.filter(first.filter(X)))


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="order was raised") as caught:
        design("firwindow", shape="highpass", order=31)
    assert caught[0].filename == __file__


def test_none_of_it_imports_qt():
    program = """
import sys, designer_core, polewright
made = designer_core.design("iir").then(designer_core.from_taps([1, 1]))
made.sos, made.zpk, made.filter([1, 2], zero_phase=True), made._repr_svg_(), polewright.edit
assert not [each for each in sys.modules if "Qt" in each or "PySide" in each]
"""
    call(sys.executable, "-c", program)
