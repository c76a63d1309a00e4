import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.designs.fitting.bands import fit_bands
from designer_core.designs.fitting.fir import fit_fir
from designer_core.designs.fitting.iir import fit_iir
from designer_core.designs.fitting.phase_equaliser import equalise
from designer_core.designs.target import Target
from designer_core.document.fits import fit_target
from designer_core.filters.forms import IDENTITY, degrees, in_series, is_real, is_stable
from designer_core.filters.response import response_at
from designer_core.filters.sections import roots_of_sections
from tests.support.filters import designed, from_call, gain_at, scripted, target_of_random_bands

ELLIPTIC = signal.ellip(6, 0.5, 60, 0.2, output="sos")
FAMILIES = {
    "butter": lambda order, corner, shape: signal.butter(order, corner, shape, output="zpk", fs=1),
    "cheby2": lambda order, corner, shape: signal.cheby2(order, 60, corner, shape, output="zpk", fs=1),
    "ellip": lambda order, corner, shape: signal.ellip(order, 0.5, 60, corner, shape, output="zpk", fs=1),
}


def target_of(values, hertz, with_phase=True):
    return Target(hertz, 20 * np.log10(np.abs(values)), np.degrees(np.angle(values)) if with_phase else None)


def vector(values):
    return "{" + ", ".join(map(str, values)) + "}"


@pytest.mark.parametrize(("sections", "most"), [(2, 0.60), (6, 0.05)])
def test_the_phase_equaliser_flattens_the_reference_filter(sections, most):
    found, omega = (
        equalise(roots_of_sections(ELLIPTIC), sections, 0, 0.09, 1),
        np.linspace(0, 0.18 * np.pi, 2000),
    )
    denominators = [np.poly([pole, pole.conjugate()]) for pole in found.poles.pairs]
    rows = [*ELLIPTIC, *(np.r_[each[::-1], each] for each in denominators)]
    delay = sum(signal.group_delay((row[:3], row[3:]), omega)[1] for row in rows)
    assert found.ripple_before == pytest.approx(9.18, abs=0.005)
    assert found.ripple_after == pytest.approx(np.ptp(delay), rel=0.01)
    assert np.ptp(delay) <= most


def test_phaseeq_gives_the_all_pass_alone():
    low_pass, hertz = 'ellip(6, {4800, 6000}, 0.5, 60, "lowpass")', np.linspace(0, 4320, 500)
    equaliser = from_call(f"phaseeq({low_pass}, 2, {{0, 4320}})")
    np.testing.assert_allclose(np.abs(gain_at(equaliser, hertz)), 1, atol=1e-12)
    both = in_series([from_call(low_pass).filter, equaliser.filter])
    assert np.ptp(response_at(both, hertz, 48_000).group_delay) <= 0.60


def test_a_low_narrow_band_is_equalised_too():
    found = equalise(designed("iir", shape="bandpass", order=4, fc=40, fc2=80).filter, 4, 44, 76, 48_000)
    assert found.ripple_after < found.ripple_before / 10


@pytest.mark.parametrize("with_phase", [False, True])
@pytest.mark.parametrize("corner", [0.002, 0.03, 0.4])
@pytest.mark.parametrize(("order", "shape"), [(3, "highpass"), (8, "lowpass"), (8, "highpass")])
@pytest.mark.parametrize("family", FAMILIES)
def test_clean_samples_of_an_iir_are_recovered(family, order, shape, corner, with_phase):
    zpk, given, between = (
        FAMILIES[family](order, corner, shape),
        np.union1d(np.geomspace(1e-4, 0.3, 200), np.linspace(0.3, 0.499, 100)),
        np.geomspace(1.1e-4, 0.49, 411),
    )
    fitted = fit_iir(target_of(signal.freqz_zpk(*zpk, given, fs=1)[1], given, with_phase), 1, order, order)
    true = 20 * np.log10(np.abs(signal.freqz_zpk(*zpk, between, fs=1)[1]))
    assert is_stable(fitted) and is_real(fitted)
    np.testing.assert_allclose(
        response_at(fitted, between, 1).magnitude_db[true > -200], true[true > -200], atol=0.01
    )


@pytest.mark.parametrize(("kind", "pole"), [("real", 0.9), ("complex", 0.9 * np.exp(1j))])
def test_arbmagphase_recovers_a_delayed_filter_that_is_not_minimum_phase(kind, pole):
    hertz = np.linspace(100 if kind == "real" else -23_000, 23_000, 60)
    true = signal.freqz([0, -1, 2.5], [1, -pole], hertz, fs=48_000)[1]
    points = ", ".join(map(vector, (20 * np.log10(np.abs(true)), np.degrees(np.angle(true)), hertz)))
    np.testing.assert_allclose(
        gain_at(from_call(f'arbmagphase(2, 1, {points}, "{kind}")'), hertz), true, rtol=1e-6
    )


def test_a_target_that_only_an_unstable_filter_meets_gets_a_stable_fit_and_its_error():
    hertz = np.linspace(100, 23_000, 60)
    true = signal.freqz([1], [1, -1.6, 1.1], hertz, fs=48_000)[1]
    points = ", ".join(map(vector, (20 * np.log10(np.abs(true)), np.degrees(np.angle(true)), hertz)))
    outcome = scripted(
        f'Main() H = arbmagphase(0, 2, {points}, "real"); Num = getnum(H); Den = getden(H); Gain = getgain(H);'
    )
    assert is_stable(outcome.filter)
    assert "dB off the target" in outcome.warnings[0]


def test_a_noisy_measurement_is_followed_and_not_its_noise():
    clean = target_of_random_bands(3)
    noisy = Target(clean.hertz, clean.decibels + 0.3 * np.random.default_rng(0).standard_normal(400))
    fitted = fit_iir(noisy, 48_000, 16, 16)
    assert fitted == fit_iir(noisy, 48_000, 16, 16)
    assert is_stable(fitted) and max(degrees(fitted)) <= 16
    assert clean.residual(fitted, 48_000)[1].std() < 0.3


@pytest.mark.parametrize("seed", [0, 1, 2, 13])
def test_ten_bands_are_fitted_by_ten(seed):
    target = target_of_random_bands(seed)
    bands, level = fit_bands(target, 48_000, 10, 12, 6)
    fitted = in_series(designed("biquad", **vars(band)).filter for band in bands)
    assert np.sqrt(np.mean((target.residual(fitted, 48_000)[1] + level) ** 2)) < 0.2
    assert (bands, level) == fit_bands(target, 48_000, 10, 12, 6)


def test_bands_keep_their_bounds_when_the_target_asks_for_more():
    hertz = np.geomspace(20, 20_000, 300)
    sharp = response_at(designed("biquad", fc=1000, q=20, gain=30).filter, hertz, 48_000).magnitude_db
    bands = fit_bands(Target(hertz, sharp), 48_000, 3, 6, 2)[0]
    assert all(abs(band.gain) <= 6 and band.q <= 2 for band in bands)
    assert max(band.gain for band in bands) > 4


@pytest.mark.parametrize("corner", [100, 2000, 15_000])
def test_the_largest_gain_holds_for_all_the_stages_together(corner):
    hertz = np.geomspace(20, 20_000, 300)
    target = Target(hertz, np.maximum(-80 * np.log10(hertz / corner), 0))
    fitted = fit_target(target, IDENTITY, 48_000, {"method": "bands", "bands": 4, "gain": 12, "q": 6})
    levels = [
        response_at(source.outcome(48_000).filter, np.geomspace(0.1, 24_000, 5000), 48_000).magnitude_db
        for _, source in fitted.stages
    ]
    assert 11 < np.sum(levels, axis=0).max() <= 12.01 and np.sum(levels[-4:], axis=0).max() <= 12.001
    assert "limited to 12 dB" in fitted.verdict


@pytest.mark.parametrize("phase", ["minimum", "linear", "target"])
def test_an_fir_follows_the_target_with_the_phase_asked_for(phase):
    hertz, bell = np.geomspace(20, 24_000, 600), designed("biquad", fc=800, q=1, gain=9)
    true = gain_at(bell, hertz) * np.exp(-2j * np.pi * hertz / 48_000 * 20 * (phase == "target"))
    expected = np.abs(true) * np.exp(-2j * np.pi * hertz / 48_000 * 511) if phase == "linear" else true
    taps = fit_fir(target_of(true, hertz), 48_000, 1023, phase).taps
    np.testing.assert_allclose(signal.freqz(taps, 1, hertz, fs=48_000)[1], expected, atol=0.01)


def test_a_target_above_nyquist_is_refused():
    with pytest.raises(InputError, match="fs/2"):
        fit_bands(Target(np.array([1e3, 2e3]), np.zeros(2)), 500, 2, 12, 6)
