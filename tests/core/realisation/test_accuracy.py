"""The error of the automatic structure, its silence, and what it says when it falls short."""

import numpy as np
import pytest
from scipy import signal

from designer_core import from_zpk
from tests.support.building import samples_of, structured
from tests.support.designs import figure, info, quietly, saved_project, warnings_of
from tests.support.filters import noise
from tests.support.hard_filters import HARD, LIMITS, error_db, exact


def stream_of(zpk, name):
    return quietly(from_zpk(*zpk).stream, name, structure="auto")


def warning_of(zpk, name, structure="auto", max_error=None):
    return warnings_of(from_zpk(*zpk).stream, name, structure=structure, max_error=max_error)


def info_of(zpk, name, folder, *flags):
    return info(saved_project(from_zpk(*zpk), folder), "--arithmetic", name, "--structure", "auto", *flags)


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.parametrize("design", HARD)
def test_auto_meets_the_limit_and_states_its_error(design, name, tmp_path):
    measured = error_db(HARD[design], structured(name))
    assert measured <= LIMITS[name]
    stated = figure(info_of(HARD[design], name, tmp_path)["Whole error"])
    assert stated == pytest.approx(measured, abs=0.5) or max(stated, measured) < -160


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.parametrize("design", list(HARD)[:7])
def test_direct_fails_it(design, name):
    assert error_db(HARD[design], structured(name, "direct")) > LIMITS[name]


def _seeded(seed):
    rng = np.random.default_rng(seed)
    edge, order = 10 ** rng.uniform(-3.3, -0.5), int(rng.integers(1, 9))
    edge = 1 - edge if rng.random() < 0.3 else edge
    band = rng.choice(["lowpass", "highpass", "bandpass", "bandstop"])
    if band.startswith("band"):
        edge, order = [edge, edge + min(edge, 1 - edge) * rng.uniform(0.05, 0.8)], (order + 1) // 2
    family = rng.choice(["butter", "cheby1", "cheby2", "ellip"])
    return signal.iirfilter(order, edge, 0.5, 70, band, ftype=family, output="zpk")


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(each, marks=pytest.mark.slow) for each in range(6, 150))]
)
def test_seeded_filters_meet_the_limit_and_fall_silent(seed):
    zpk = _seeded(seed)
    decay = int(30 / (1 - np.abs(zpk[1]).max())) + 100
    for name, limit in LIMITS.items():
        assert error_db(zpk, structured(name), count=100_000) <= limit
        for burst in (np.sign(noise(3000)), np.full(3000, -1.0), noise(500, 1e-3))[: 3 if decay < 3e5 else 1]:
            process = stream_of(zpk, name)
            process(np.r_[burst, np.zeros(min(decay, 20_000_000))])
            assert not process(np.zeros(1000)).any()


@pytest.mark.parametrize("name", ["q15", "q31"])
@pytest.mark.parametrize("design", ["drift", "steep", "hum", "sharp"])
def test_the_worst_input_only_clips_the_output(design, name):
    """It has the signs of the impulse response, backwards. A word that wrapped inside would show."""
    worst = np.sign(exact(*HARD[design], np.eye(1, 20_000)[0])[::-1]).astype(float)
    samples, step = samples_of(np.r_[worst, -worst], structured(name))
    output = stream_of(HARD[design], name)(samples * step)
    np.testing.assert_allclose(output, np.clip(exact(*HARD[design], samples * step), -1, 1), atol=5e-4)


@pytest.mark.parametrize("name", LIMITS)
def test_a_high_pass_leaves_no_offset(name):
    output = stream_of(HARD["drift"], name)(np.full(12_000, 0.4))
    assert np.abs(output[-500:]).max() <= (0 if name == "q15" else 1e-5 if name == "float32" else 1e-7)


def test_a_looser_limit_buys_a_cheaper_filter(tmp_path):
    zpk = signal.butter(4, 0.1, output="zpk")
    loose, tight = (info_of(zpk, "q15", tmp_path, f"--max-error={limit}") for limit in (-60, -100))
    assert loose["Structure"] == "2 × direct form I"
    assert figure(loose["Cost"]) <= figure(tight["Cost"])
    assert (
        error_db(zpk, structured("q15", "auto", -100))
        < -100
        < error_db(zpk, structured("q15", "auto", -60))
        < -60
    )


def test_a_word_that_is_too_short_does_its_best_and_names_one_that_is_enough():
    short = structured("q15", "auto", -120)
    assert error_db(HARD["drift"], short) < -100.5
    assert warning_of(HARD["drift"], "q15", max_error=-120).endswith(
        "above the limit of -120; q19 would be enough"
    )
    assert error_db(HARD["drift"], structured("q19", "auto", -120)) < -120


def test_a_structure_that_will_not_do_points_to_auto():
    said = warning_of(HARD["rumble"], "q15", "feedback")
    assert said.endswith("the structure auto would be enough")
    assert "no part of this filter" in warning_of(HARD["rumble"], "q15", "folded")


def test_a_gain_that_clips_every_input_is_said():
    zeros, poles, gain = HARD["hum"]
    loud = zeros, poles, 1e5 * gain
    assert "gain peaks at 100 dB, so next to any input clips" in warning_of(loud, "q15")
    assert not warning_of(loud, "float32", max_error=-100)
