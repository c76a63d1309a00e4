import mpmath
import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.designs.families.pinned import pinned_prototype
from designer_core.filters.measure import HALF_POWER_DB
from designer_core.filters.ratio import coefficients_of
from designer_core.realisation.running.processors import impulse_response
from tests.support.filters import designed, from_call, gain_at, level_at


def test_the_analog_pinned_notch():
    notches = np.sort(pinned_prototype(12, 0.1, 3).stretched(2).zeros.pairs.imag)
    assert notches == pytest.approx([1.60040, 1.71744, 2, 2.60645, 4.14626, 12.15623], abs=6e-6)


@pytest.mark.parametrize(
    ("index", "notches", "corner"),
    [
        (3, [1676.267, 1775.549, 2000, 2413.119, 3134.403, 4291.146], 1622.5),
        (5, [870.297, 930.491, 1072.963, 1363.739, 2000, 3602.884], 838.3),
    ],
)
def test_the_digital_pinned_notch(index, notches, corner):
    outcome = from_call(f"invchebnotch(12, 0.1, 2000, {index})", 10_000)
    assert np.sort(np.angle(outcome.filter.zeros.pairs)) * 10_000 / (2 * np.pi) == pytest.approx(
        notches, abs=6e-4
    )
    assert outcome.edges[0] == pytest.approx(corner, abs=0.06)
    assert level_at(outcome, [0, outcome.edges[0]], 10_000) == pytest.approx([0, HALF_POWER_DB], abs=1e-9)
    assert level_at(outcome, np.linspace(notches[0], 5000, 9000), 10_000).max() == pytest.approx(
        -20, abs=1e-4
    )


def test_an_odd_pinned_order_has_a_zero_at_nyquist_and_a_missing_notch_is_refused():
    assert list(from_call("invchebnotch(5, 0.01, 9000, 2)").filter.zeros.singles) == [-1]
    with pytest.raises(InputError, match="order 5 has 2 notches"):
        from_call("invchebnotch(5, 0.01, 9000, 3)")


@pytest.mark.parametrize(
    ("mapping", "b", "a"),
    [
        ("bilinear", [0.02728621, 0.05457243, 0.02728621], [1, -1.48135623, 0.59050109]),
        ("prewarped", [0.0278589, 0.05571779, 0.0278589], [1, -1.47543442, 0.58687001]),
    ],
)
def test_the_second_order_prototype(mapping, b, a):
    np.testing.assert_allclose(
        coefficients_of(designed("analog", 500, fc=30, q=0.707, mapping=mapping).filter), [b, a], atol=1e-8
    )


def test_matched_z_and_impulse_invariance_share_their_poles():
    matched, sampled = (
        designed("analog", 500, fc=30, q=0.707, mapping=each) for each in ("matched", "impulse")
    )
    assert matched.filter.poles == sampled.filter.poles
    w = 2 * np.pi * 30
    assert matched.filter.poles.pairs == pytest.approx(np.exp(np.roots([1, w / 0.707, w * w])[:1] / 500))
    assert gain_at(matched, 0, 500) == pytest.approx(1)


def test_matched_z_takes_its_gain_from_the_passband_when_dc_is_blocked():
    outcome = designed("analog", response="bandpass", fc=1000, q=5, mapping="matched")
    assert abs(gain_at(outcome, 1000)[0]) == pytest.approx(1, abs=1e-4)
    assert gain_at(outcome, 1000)[0].real > 0.9
    assert gain_at(designed("analog", circuit="rc", side="highpass", mapping="matched"), 20_000)[
        0
    ].real == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("option", "scale"), [("", 1 / 500), (', "unscaled"', 1)])
def test_impulse_invariance_of_a_double_pole(option, scale):
    b, a = coefficients_of(from_call(f"impinvar(analogtf(1, {{1, 160, 6400}}, 1){option})", 500).filter)
    decay = np.exp(-80 / 500)
    np.testing.assert_allclose(b, [0, scale * decay / 500], rtol=1e-7)
    np.testing.assert_allclose(a, [1, -2 * decay, decay**2], rtol=1e-12)


@pytest.mark.parametrize(
    ("family", "shape", "order", "fc"),
    [
        ("butter", "lowpass", 12, 50),
        ("ellip", "lowpass", 7, 4000),
        ("cheby1", "bandpass", 5, 900),
        ("butter", "lowpass", 1, 900),
    ],
)
def test_impulse_invariance_samples_the_analog_response(family, shape, order, fc):
    outcome = designed(
        "analog", circuit="classic", family=family, shape=shape, order=order, fc=fc, mapping="impulse"
    )
    samples, analog = np.unique(np.geomspace(1, 3000, 25).astype(int)) - 1, outcome.analog
    with mpmath.workdps(60):
        zeros, poles = ([mpmath.mpc(root) for root in each.values] for each in (analog.zeros, analog.poles))
        residues = [
            analog.gain.value
            * mpmath.fprod(p - z for z in zeros)
            / mpmath.fprod(p - q for q in poles if q != p)
            for p in poles
        ]
        true = [
            float(
                mpmath.fsum(
                    r * mpmath.exp(p * int(n) / 48_000) for r, p in zip(residues, poles, strict=True)
                ).real
            )
            / 48_000
            for n in samples
        ]
    np.testing.assert_allclose(impulse_response(outcome.filter, 3000)[samples], true, atol=1e-7 * max(true))


def test_impulse_invariance_refuses_a_high_pass_and_says_why():
    with pytest.raises(InputError, match="more poles than zeros"):
        designed("analog", circuit="rc", side="highpass", mapping="impulse")


def test_a_typed_transfer_function_matches_scipy():
    top, bottom = (0.0, 2e3, 5e6), (1.0, 4e3, 9e6, 7e9)
    outcome = designed("analog", circuit="typed", numerator=top, denominator=bottom, mapping="bilinear")
    np.testing.assert_allclose(
        coefficients_of(outcome.filter), signal.bilinear(top[1:], bottom, 48_000), rtol=1e-9
    )
