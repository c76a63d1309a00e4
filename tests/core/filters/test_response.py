import mpmath
import numpy as np
import pytest
from scipy import signal

from designer_core.filters.forms import Roots, Taps, is_stable, order, pole_radius
from designer_core.filters.grid import frequency_grid
from designer_core.filters.measure import settling_samples
from designer_core.filters.response import Response, response_at
from designer_core.filters.rootset import RootSet
from designer_core.filters.zeros import roots_of
from designer_core.realisation.running.processors import impulse_response
from tests.support import filters
from tests.support.filters import FORMS, designed, from_call, random_filter


@pytest.mark.parametrize("form", FORMS)
def test_the_response_is_the_spectrum_of_the_impulse_response(form):
    filter_, count = random_filter(form), 4096
    impulse = filters.run(filter_, np.eye(1, count)[0])
    spectrum, response = np.fft.fft(impulse), Response(filter_, 2 * np.pi * np.fft.fftfreq(count))
    np.testing.assert_allclose(response.values, spectrum, atol=1e-10)
    strong = np.abs(spectrum) > 1e-3
    delay = (np.fft.fft(impulse * np.arange(count)) / spectrum).real
    np.testing.assert_allclose(response.group_delay[strong], delay[strong], atol=1e-5, rtol=1e-7)


@pytest.mark.parametrize("form", [name for name in FORMS if name != "long fir"])
def test_the_roots_of_any_form_give_the_same_response(form):
    filter_, omega = random_filter(form), np.linspace(-3, 3, 200)
    np.testing.assert_allclose(
        Response(roots_of(filter_), omega).values, Response(filter_, omega).values, atol=1e-8
    )


def test_order_200_matches_mpmath():
    filter_ = designed("iir", family="cheby1", order=200, fc=20.0, ripple=0.1).filter
    with mpmath.workdps(60):
        for hertz in (3.0, 19.99, 21.0, 20_000.0):
            ratio = mpmath.tan(mpmath.pi * hertz / 48_000) / mpmath.tan(mpmath.pi * 20 / 48_000)
            exact = -10 * mpmath.log10(1 + (10 ** mpmath.mpf("0.01") - 1) * mpmath.chebyt(200, ratio) ** 2)
            assert response_at(filter_, hertz, 48_000).magnitude_db[0] == pytest.approx(
                float(exact), abs=1e-6
            )


def test_a_narrow_band_pass_keeps_its_poles_through_getden():
    call = 'butter(5, {0.5, 1, 2, 4}, 10*log10(2), 40, "bandpass")'
    text = f"Main() H = {call}; Num = 2*getnum(H); D = getden(H); Den = {{D}}; Gain = getgain(H);"
    assert pole_radius(filters.scripted(text, 200).filter) == pytest.approx(0.99671, abs=5e-6)


def test_a_low_elliptic_of_order_12_is_stable():
    filter_ = designed("iir", family="ellip", order=12, fc=20.0, ripple=0.1, attenuation=90.0).filter
    assert pole_radius(filter_) == pytest.approx(0.9999717, abs=5e-8)


def test_the_plotted_delay_keeps_its_peak():
    filter_ = from_call('butter(0, {0.1, 0.15}, 1, 85, "lowpass")', 1).filter
    response = Response(filter_, frequency_grid(filter_, 0, np.pi, 500))
    assert order(filter_) == 24
    assert response.group_delay.max() == pytest.approx(59.68, abs=0.02)
    assert response.omega[response.group_delay.argmax()] / (2 * np.pi) == pytest.approx(0.1023, abs=2e-4)


def test_a_band_pass_of_order_200_runs_as_it_is_plotted():
    filter_ = designed("iir", 1.0, shape="bandpass", order=100, fc=0.1, fc2=0.2).filter
    assert pole_radius(filter_) == pytest.approx(0.9965, abs=5e-5)
    measured = np.fft.rfft(impulse_response(filter_, 16384))
    np.testing.assert_allclose(measured, Response(filter_, np.linspace(0, np.pi, 8193)).values, atol=1e-9)


def test_a_gain_too_small_for_a_float_survives_getgain():
    text = 'Main() H = butter(120, {20, 40}, 3, 60, "lowpass"); Num = getnum(H)*1; Den = getden(H); Gain = getgain(H);'
    assert response_at(filters.scripted(text).filter, 0, 48_000).magnitude_db[0] == pytest.approx(0, abs=1e-8)


def test_the_impulse_response_lasts_as_long_as_the_slowest_pole():
    slow = Roots(poles=RootSet.of([0.9995]))
    assert 0.9995 ** settling_samples(slow) == pytest.approx(1e-3, rel=0.5)


def test_the_grid_finds_a_resonance_at_any_zoom():
    sharp = Roots(poles=RootSet(pairs=np.array([(1 - 1e-8) * np.exp(1.2345j)])))
    expected = -20 * np.log10(1e-8 * 2 * np.sin(1.2345))
    for low, high in ((0, np.pi), (1.2, 1.3), (1.234499, 1.234501)):
        assert Response(sharp, frequency_grid(sharp, low, high)).magnitude_db.max() == pytest.approx(
            expected, abs=1e-3
        )


def test_phase_and_phase_delay_match_scipy():
    omega = np.linspace(0.01, 3, 3000)
    response = Response(designed("iir", 2.0, order=9, fc=0.3).filter, omega)
    phase = np.unwrap(np.angle(signal.sosfreqz(signal.butter(9, 0.3, output="sos"), omega)[1]))
    np.testing.assert_allclose(response.phase, phase, atol=1e-8)
    np.testing.assert_allclose(response.phase_delay, -phase / omega, atol=1e-6)


def test_stability():
    assert not is_stable(Roots(poles=RootSet.of([1.0])))
    assert is_stable(Roots(RootSet.of([1.0]), RootSet.of([1.0])))
    assert is_stable(Taps(np.ones(3)))
