import os
import time
from functools import partial

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.document import root_edits
from designer_core.filters.response import linear_phase_delay
from designer_core.filters.zeros import roots_of
from designer_core.processes.worker import Worker
from tests.support.filters import designed, from_call, gain_at, level_at

BAND = np.linspace(0, 24_000, 301)


def without_delay(outcome, hertz):
    return gain_at(outcome, hertz) * np.exp(1j * np.pi * hertz / 48_000 * (len(outcome.filter.taps) - 1))


@pytest.mark.filterwarnings("ignore:This window")
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("rectangular", "boxcar"),
        ("Hamming", "hamming"),
        ("hanning", "hann"),
        ("blackman",) * 2,
        ("blackmanharris",) * 2,
        ("flattop",) * 2,
        ("chebyshev", ("chebwin", 100)),
    ],
)
@pytest.mark.parametrize(
    ("shape", "edges", "cuts"),
    [
        ("lowpass", "{4000, 6000}", 5000),
        ("highpass", "5000", 5000),
        ("bandpass", "{3000, 9000}", [3000, 9000]),
        ("bandstop", "{2e3, 4e3, 8e3, 1e4}", [3000, 9000]),
    ],
)
def test_windowed_filters_match_scipy(ours, theirs, shape, edges, cuts):
    taps = from_call(f'firwin(40, {edges}, "{ours}", "{shape}")').filter.taps
    np.testing.assert_allclose(
        taps, signal.firwin(41, cuts, window=theirs, pass_zero=shape, fs=48_000), atol=1e-14
    )


def test_an_odd_order_high_pass_is_raised_with_a_warning():
    assert "raised to 42" in from_call('firwin(41, 5000, "hamming", "highpass")').warnings[0]


@pytest.mark.parametrize("design", ["firkaiserspec", "firpmspec"])
@pytest.mark.parametrize("shape", ["lowpass", "highpass", "bandpass", "bandstop"])
def test_a_specification_is_met(design, shape):
    levels = {"attenuation": 70} | ({"ripple": 0.2} if design == "firpmspec" else {})
    outcome = designed(design, shape=shape, f1=4000, f2=6000, f3=12_000, f4=15_000, **levels)
    hertz, response = signal.freqz(outcome.filter.taps, worN=1 << 15, fs=48_000)
    for band in outcome.mask.bands:
        inside = abs(response[(hertz >= band.low_hz) & (hertz <= band.high_hz)])
        assert (
            inside.max() / inside.min() <= 10 ** (0.2002 / 20)
            if band.passes
            else inside.max() <= 10 ** (-69.999 / 20)
        )


def test_no_shorter_equiripple_filter_meets_the_specification():
    outcome = designed("firpmspec", f1=4000, f2=6000, attenuation=70, ripple=0.2)
    for shorter in (2, 3):
        size, weight = len(outcome.filter.taps) - shorter, np.tanh(0.2 * np.log(10) / 40) * 10**3.5
        other = designed(
            "firpm", order=size, edges=(0, 4000, 6000, 24_000), gains=(1, 0), weights=(1, weight)
        )
        assert not outcome.mask.judge(other.filter, 48_000).met


@pytest.mark.parametrize(
    ("call", "ideal"),
    [
        ('firwin(200, {500, 23500}, "blackman", "hilbert")', lambda w: -1j),
        ("firpmhilbert(100, 1500)", lambda w: -1j),
        ("firpmhilbert(101, 1500)", lambda w: -1j),
        ("firpmdiff(31, 22000)", lambda w: 1j * w),
    ]
    + [
        (f'firkaiser({{1000, 2000}}, 70, "{kind}{type_}")', ideal)
        for kind, ideal in (
            ("hilbert", lambda w: -1j),
            ("differentiator", lambda w: 1j * w),
            ("integrator", lambda w: -1j / w),
        )
        for type_ in "34"
    ],
)
def test_quadrature_filters_follow_their_ideal(call, ideal):
    outcome, hertz = from_call(call), np.linspace(2000, 22_000, 50)
    tolerance = 1e-2 if "integrator" in call else 3e-3  # a window blurs the bend of 1/ω
    np.testing.assert_allclose(
        without_delay(outcome, hertz), ideal(2 * np.pi * hertz / 48_000), rtol=tolerance
    )
    if "firkaiser" in call:
        assert len(outcome.filter.taps) % 2 == (call[-3] == "3")


def test_least_squares_and_arbitrary_magnitude():
    edges = [0, 3000, 5000, 24_000]
    np.testing.assert_allclose(
        from_call("firls(30, {0, 3000, 5000, fs/2}, {1, 0}, {1, 4})").filter.taps,
        signal.firls(31, edges, [1, 1, 0, 0], weight=[1, 4], fs=48_000),
    )
    taps = from_call('firarb(80, {0, 6, -20, -20}, {0, 3000, 5000, fs/2}, "hanning")').filter.taps
    np.testing.assert_allclose(
        taps,
        signal.firwin2(
            81, edges, 10 ** (np.array([0, 6, -20, -20]) / 20), nfreqs=8193, window="hann", fs=48_000
        ),
        atol=1e-9,
    )


def test_the_raised_cosine_has_no_interference_and_its_root_squares_to_it():
    full, root = (
        designed("raisedcos", kind=kind, symbol=4, span=200, rolloff=0.25) for kind in ("full", "root")
    )
    np.testing.assert_allclose(np.delete(full.filter.taps[::4], 100), 0, atol=1e-15)
    np.testing.assert_allclose(abs(gain_at(root, BAND)) ** 2, abs(gain_at(full, BAND)), atol=1e-3)
    assert abs(gain_at(full, [4500, 6000, 7500])) == pytest.approx([1, 0.5, 0], abs=1e-3)


@pytest.mark.parametrize(("size", "tolerance"), [(120, 1e-9), (2500, 1e-4)])
def test_minimum_phase_keeps_the_magnitude_and_brings_the_energy_forward(size, tolerance):
    call = f'firwin({size}, 5000, "hamming", "lowpass")'
    linear, minimum = from_call(call), from_call(f"firminphase({call})")
    np.testing.assert_allclose(abs(gain_at(minimum, BAND)), abs(gain_at(linear, BAND)), atol=tolerance)
    assert (minimum.filter.taps[: size // 4] ** 2).sum() > 0.9 * (linear.filter.taps**2).sum()


@pytest.mark.parametrize("size", [60, 61])
def test_a_low_pass_becomes_a_notch_at_its_cut_off(size):
    notch = from_call(f'firlp2notch(firwin({size}, 2000, "hamming", "lowpass"))')
    assert len(notch.filter.taps) % 2
    assert abs(gain_at(notch, [0, 2000, 12_000])) == pytest.approx([1, 0, 1], abs=0.02)


@pytest.mark.parametrize(
    "call",
    [
        'butter(5, {2000, 4000}, 1, 40, "lowpass")',
        "movaver(6)",
        'farrow("linear", 3, 0.5)',
        'halfband(3, 900, "lowpass")',
        'comb("feedback", 30, 0.5, "plain")',
        "delay(3)",
    ],
)
def test_a_frequency_shift_moves_every_form(call):
    np.testing.assert_allclose(
        gain_at(from_call(f"cplxfreqshift({call}, 7000)"), BAND + 7000),
        gain_at(from_call(call), BAND),
        atol=1e-12,
    )


def test_a_crash_or_a_hang_in_the_worker_costs_only_a_message():
    worker = Worker()
    with pytest.raises(InputError, match="crashed"):
        worker.call(os.abort)
    with pytest.raises(InputError, match="stopped at the limit"):
        worker.call(partial(time.sleep, 60), 0.1)
    assert worker.call(partial(abs, -3)) == 3
    worker.stop()


def test_too_many_taps_to_converge_says_that_fewer_will_do():
    with pytest.raises(InputError, match="fewer taps will do"):
        from_call("firpm(541, {0, 0.31, 0.4, 1}, {1, 0}, {1, 1})", 2)


def test_a_peak_between_the_bands_is_named():
    outcome = from_call("firpm(199, {0, .29, .301, .36, .402, .5}*fs, {0, 1, 0}, {1, 1, 1})")
    assert "+62.9 dB at 18.29 kHz" in outcome.warnings[0]
    assert level_at(outcome, 18_290)[0] == pytest.approx(62.9, abs=0.1)


def test_one_zero_of_501_taps_moves_and_the_rest_and_the_linear_phase_stay():
    original = designed("firwindow", order=500, fc=5000)
    placed = root_edits.with_linear_phase(root_edits.placed_from(roots_of(original.filter)))
    index = next(index for index, root in enumerate(placed.roots) if root.mirrored and root.paired)
    old, new = placed.roots[index].value, 0.8 * np.exp(0.3j)
    moved = root_edits.moved(placed, {index: new}).outcome(48_000)

    def factor(zero):
        z = np.exp(2j * np.pi * BAND / 48_000)
        return np.prod(
            [1 - each / z for each in (zero, zero.conjugate(), 1 / zero, 1 / zero.conjugate())], axis=0
        )

    expected = gain_at(original, BAND) * factor(new) / factor(old)
    np.testing.assert_allclose(gain_at(moved, BAND), expected / expected[0], atol=1e-7)
    assert linear_phase_delay(moved.filter.taps) == 250
