import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core.filters.forms import is_stable, order
from designer_core.filters.ratio import coefficients_of
from designer_core.filters.response import response_at
from designer_core.realisation.running.processors import impulse_response
from tests.support.filters import designed, from_call, gain_at, level_at, scripted
from tests.support.programs import call

BAND = np.linspace(0, 24_000, 97)


@pytest.mark.parametrize(
    ("kind", "effect"),
    [
        ("peak", "equalizer 900 1.3q -7"),
        ("lowshelf", "bass -7 900 1.3q"),
        ("highshelf", "treble -7 900 1.3q"),
        ("notch", "bandreject 900 1.3q"),
        ("bandpass", "bandpass 900 1.3q"),
        ("lowpass", "lowpass 900 1.3q"),
        ("highpass", "highpass 900 1.3q"),
        ("allpass", "allpass 900 1.3q"),
    ],
)
def test_the_cookbook_biquads_match_those_of_sox(kind, effect, tmp_path):
    soundfile.write(tmp_path / "in.wav", np.eye(1, 500)[0] / 2, 48_000, "FLOAT")
    call("sox", tmp_path / "in.wav", tmp_path / "out.wav", *effect.split())
    ours = impulse_response(designed("biquad", kind=kind, fc=900, q=1.3, gain=-7).filter, 500)
    np.testing.assert_allclose(2 * soundfile.read(tmp_path / "out.wav")[0], ours, atol=3e-7)


@pytest.mark.parametrize("k", [0, 0.5, 3])
def test_the_bell_is_k_at_its_centre_and_unity_at_the_ends(k):
    assert abs(gain_at(from_call(f"peaking(3000, 700, {k})"), [0, 3000, 24_000])) == pytest.approx(
        [1, k, 1], abs=1e-9
    )


@pytest.mark.parametrize("size", [2, 4, 6, 8])
def test_linkwitz_riley_sums_flat(size):
    low = designed("linkwitzriley", order=size, fc=2000)
    np.testing.assert_allclose(abs(gain_at(low, BAND) + response_at(low.companion, BAND, 48_000).values), 1)
    assert (order(low.filter), level_at(low, 2000)[0]) == (size, pytest.approx(-6.0206, abs=1e-4))


@pytest.mark.parametrize("fs", [44_100, 48_000, 96_000])
@pytest.mark.parametrize(
    ("curve", "table"), [("a", [-39.4, -19.1, 0, 1.0, -2.5, -6.6]), ("c", [-3.0, -0.3, 0, -0.8, -4.4, -8.5])]
)
def test_weighting_follows_the_table_of_iec_61672(curve, table, fs):
    levels = level_at(designed("weighting", fs, curve=curve), 10 ** np.array([1.5, 2, 3, 3.6, 4, 4.2]), fs)
    assert levels[:4] == pytest.approx(table[:4], abs=0.25)
    assert levels[4:] == pytest.approx(table[4:], abs=0.6)


@pytest.mark.parametrize(
    ("curve", "at_10k"), [("fm50", 10.36), ("fm75", 13.66), ("cd", 7.60), ("riaa", 13.73), ("speech", 1.57)]
)
def test_emphasis_has_its_curve_and_is_undone_exactly(curve, at_10k):
    pre, de = (designed("emphasis", curve=curve, direction=each) for each in ("pre", "de"))
    assert level_at(pre, 10_000)[0] == pytest.approx(at_10k, abs=0.25)
    np.testing.assert_allclose(gain_at(pre, BAND) * gain_at(de, BAND), 1)
    assert is_stable(pre.filter) and is_stable(de.filter)


def test_the_dc_remover_and_the_notch():
    w = np.tan(np.pi * 2 / 500)
    np.testing.assert_allclose(
        coefficients_of(from_call("dcremover(2)", 500).filter), np.array([[1, -1], [w + 1, w - 1]]) / (w + 1)
    )
    notch = from_call("notch(50, 4)", 500)
    assert notch.filter.poles.radius == pytest.approx(1 - np.pi * 4 / 500)
    assert gain_at(notch, [0, 50], 500) == pytest.approx([1, 0], abs=1e-12)


def test_the_hum_comb_removes_each_harmonic_and_keeps_what_lies_between():
    comb = designed("humcomb", 44_100, mains=60, harmonics=20)
    assert level_at(comb, 60 * np.arange(1, 21), 44_100).max() < -120
    assert abs(level_at(comb, np.r_[0, 30 + 60 * np.arange(30)], 44_100)).max() < 0.05


def test_combs():
    delayed = np.exp(-2j * np.pi * BAND / 48_000 * 5000)
    np.testing.assert_allclose(
        gain_at(from_call('comb("feedforward", 5000, -0.5, "plain")'), BAND), 1 - 0.5 * delayed
    )
    np.testing.assert_allclose(
        gain_at(from_call('comb("feedback", 5000, 0.9, "unity")'), BAND), 0.1 / (1 - 0.9 * delayed)
    )


def test_nine_equal_taps():
    average = from_call("movaver(8)")
    assert level_at(average, np.linspace(48_000 / 9, 96_000 / 9, 999)).max() == pytest.approx(
        -12.90, abs=0.005
    )
    assert level_at(average, 24_000)[0] == pytest.approx(-19.08, abs=0.005)
    assert np.linalg.norm(average.filter.taps) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("outcome", "length", "passes"),
    [
        (lambda: from_call("movaverrec(8)"), 9, 1),
        (lambda: from_call("cic(16, 4)"), 16, 4),
        (lambda: from_call("kolmogorov(5, 3)"), 5, 3),
        (
            lambda: scripted(
                "Main() Num = augmentpoly({1, zeros(15), -1}, 4); Den = augmentpoly({1, -1}, 4); Gain = 16^-4;"
            ),
            16,
            4,
        ),
    ],
)
def test_poles_under_zeros_at_dc_are_stable_and_playable(outcome, length, passes):
    filter_, expected = outcome().filter, (np.polynomial.Polynomial(np.ones(length) / length) ** passes).coef
    assert is_stable(filter_)
    assert response_at(filter_, 0, 1).values == pytest.approx(1)
    np.testing.assert_allclose(
        impulse_response(filter_, 200), np.pad(expected, (0, 200 - len(expected))), atol=1e-12
    )


@pytest.mark.parametrize(("size", "degree", "derivative"), [(10, 3, 0), (20, 4, 1), (14, 5, 2), (9, 2, 1)])
def test_savitzky_golay_matches_scipy(size, degree, derivative):
    taps = from_call(f"savgolaydiff({size}, {degree}, {derivative})").filter.taps
    np.testing.assert_allclose(taps, signal.savgol_coeffs(size + 1, degree, derivative), atol=1e-11)


def test_the_gaussian():
    bell = signal.windows.gaussian(21, 20 / (2 * 2.5))
    np.testing.assert_allclose(from_call("firgauss(21, 3, 2.5)").filter.taps, 3 * bell / bell.sum())


@pytest.mark.parametrize("kind", ["linear", "cubic"])
def test_farrow_delays_by_the_whole_part_and_the_fraction(kind):
    filter_ = designed("farrow", kind=kind, samples=10, fraction=0.25).filter
    assert response_at(filter_, 0, 1).group_delay == pytest.approx(10.25)
    assert list(filter_.taps[-4:] * 128) == ([0, 0, 96, 32] if kind == "linear" else [-7, 105, 35, -5])
