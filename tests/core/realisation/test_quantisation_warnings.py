import warnings
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core
from tests.support.designs import quietly, saved_project, warnings_of
from tests.support.filters import FORMS, design_of, noise, random_filter
from tests.support.programs import polewright

RUINED = Path(__file__).with_name("samples") / "q15-direct.polewright"
ITS_WARNING = (
    "in q15 the filter adds noise and offset at -54 dBFS, and in silence sticks at 112 LSB (-49 dBFS)"
)


def butterworth(order, fc, fs=48_000, **values):
    return designer_core.design("iir", fs, family="butter", order=order, fc=float(fc), **values)


def test_a_drift_remover_in_q15_gets_its_figures_and_a_word_length_that_does():
    script = (
        'Main() H = iir("butter", "highpass", 2, 0.5); Num = getnum(H); Den = getden(H); Gain = getgain(H);'
    )
    design, samples = designer_core.from_script(script, fs=500), noise(20_000, 0.25)
    with pytest.warns(
        UserWarning,
        match=r"off by 14.* dB.* at -12 dBFS.*sticks at 16,239 LSB.*; choose the structure auto, or use q31$",
    ):
        design.stream("q15")
    with warnings.catch_warnings(action="error"):
        output = design.stream("q31")(samples)
    exact = signal.sosfilt(signal.butter(2, 0.5, "highpass", fs=500, output="sos"), samples)
    assert np.abs(output - exact).max() < 1e-4


def test_the_library_and_the_commands_give_the_same_warning(tmp_path):
    design = designer_core.load(RUINED)
    with pytest.warns(UserWarning) as caught:
        design.stream(), design.export("c"), design.export("cmsis")
    (text,) = {str(each.message) for each in caught}
    assert len(caught) == 3
    assert text.startswith(f"{ITS_WARNING}; choose the structure auto, or use q31")
    soundfile.write(tmp_path / "in.wav", noise(1000), 48_000)
    assert text in polewright("export", RUINED, "--format", "c").stderr
    assert text in polewright("render", RUINED, tmp_path / "in.wav", tmp_path / "out.wav").stderr


@pytest.mark.parametrize("name", ["q15", "q31", "float32"])
def test_a_healthy_filter_gets_no_warning(name):
    healthy = [butterworth(2, 1000), butterworth(4, 2000), butterworth(8, 4000)]
    healthy += [design_of(random_filter(form)) for form in FORMS if form != "loud fir"]
    assert [warnings_of(design.stream, name) for design in healthy] == [""] * len(healthy)


def test_a_loud_fir_is_warned_of_only_where_it_wraps():
    q15, q31, float32 = (
        warnings_of(design_of(random_filter("loud fir")).stream, name) for name in ("q15", "q31", "float32")
    )
    assert (q15, float32) == ("", "")
    assert q31.startswith("in q31 a sine above -5.10 dBFS wraps")


def test_a_short_word_is_not_blamed_for_its_own_step():
    assert not warnings_of(butterworth(2, 8000).stream, "q7")


def test_another_rounding_is_offered_only_where_it_does(tmp_path):
    assert warnings_of(butterworth(4, 1000).stream, "q15").endswith("use q31, or set the rounding to nearest")
    nearest = designer_core.load(
        saved_project(butterworth(4, 1000), tmp_path, name="q15", rounding="nearest")
    )
    assert abs(quietly(nearest.stream)(np.r_[noise(2000), np.zeros(5000)])[-1]) <= 2**-9
    assert warnings_of(butterworth(2, 300).stream, "q15").endswith(", or use q31")


def test_a_word_length_whose_coefficients_do_but_whose_noise_does_not_is_no_remedy():
    assert "use float64" in warnings_of(butterworth(2, 2).stream, "float32")


def test_ringing_that_outlasts_the_trial_is_no_limit_cycle():
    resonance = designer_core.design("biquad", kind="bandpass", fc=6001.0, q=100.0)
    slow = designer_core.from_script("Main() Num = 1e-6; Den = {1, -0.7, 0.999999};")
    assert [warnings_of(design.stream, "q31") for design in (resonance, slow)] == ["", ""]


def test_a_long_fir_does_not_hide_the_sections_after_it():
    design = designer_core.from_taps(signal.firwin(2001, 0.5)).then(butterworth(4, 500))
    assert "sticks at" in warnings_of(design.stream, "q15")
