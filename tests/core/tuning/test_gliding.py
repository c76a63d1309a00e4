"""A change never clicks or blows up."""

import numpy as np
import pytest
from scipy import signal

from designer_core.document.evaluation import evaluate
from designer_core.tuning.forms import sampled
from designer_core.tuning.selection import Selection
from tests.support.programs import STRICT, call
from tests.support.tuned import Compiled, drawn, tunable_export, tuned, variables_of
from tests.support.tuning import CASES, designed

BELL = designed("biquad", kind="peak", fc=200.0, q=1.0, gain=9.0)
TONE = 10 ** (-12 / 20) * np.sin(2 * np.pi * 440 / 48_000 * np.arange(48_000))


def loudest_above_5_khz(y):
    """The largest single sample, in dBFS, once the tone's own start has passed."""
    high = signal.sosfilt(signal.ellip(12, 0.1, 140, 5000, "highpass", fs=48_000, output="sos"), y)
    return 20 * np.log10(np.abs(high[4000:]).max())


def jumping(run, every):
    pieces = []
    for turn, start in enumerate(range(0, len(TONE), every)):
        run.set(0, (200, 900)[turn % 2])
        pieces.append(run(TONE[start : start + every]))
    return np.concatenate(pieces)


@pytest.mark.parametrize("target", ["float32", "float64", "q31", "python"])
def test_a_bell_that_jumps_does_not_click_even_in_the_middle_of_a_glide(target, tmp_path):
    run = tuned(BELL, tmp_path, target, "fc")
    for every in (4801, 777, 480, 61):
        run.init()
        assert loudest_above_5_khz(jumping(run, every)) < -90


def test_in_q15_a_jump_adds_nothing_to_the_rounding(tmp_path):
    run = Compiled(BELL, tmp_path, "q15", "fc")
    assert loudest_above_5_khz(jumping(run, 4801)) < loudest_above_5_khz(run(TONE)) + 2 < -85


def test_a_hard_swap_of_coefficients_fails_that_test(tmp_path):
    run = Compiled(BELL, tmp_path, tunable="fc")
    run.glide(0)
    assert loudest_above_5_khz(jumping(run, 4801)) > -50


@pytest.mark.parametrize("target", ["float32", "python"])
@pytest.mark.parametrize(("seconds", "samples"), [(None, 960), (0.5, 24_000), (0.001, 48), (0, 1), (-3, 1)])
def test_a_glide_takes_the_time_that_is_set(target, seconds, samples, tmp_path):
    run = tuned(designed("gaindb", gain=0.0), tmp_path, target)
    if seconds is not None:
        run.glide(seconds)
    run.glide(np.nan)
    run.set(0, 20)
    gains = run(np.ones(samples + 10))
    assert (np.diff(gains) > -1e-6).all() and gains[samples - 1 :] == pytest.approx(10, abs=1e-6)
    if samples > 1:
        assert gains[samples // 2 - 1] == pytest.approx(5.5, abs=0.01) and gains[int(0.9 * samples)] < 9.9


@pytest.mark.parametrize("target", ["float32", "float64", "q15", "python"])
def test_values_are_held_to_the_range_and_bad_ones_change_nothing(target, tmp_path):
    document = CASES["mirrored all-pass"]  # stable for a size above 1
    run, x = tuned(document, tmp_path, target), np.random.default_rng(0).uniform(-0.2, 0.2, 2000)

    def after(*settings):
        run.init()
        return [run.set(*each) for each in settings], run(x).tolist()

    assert after((0, 1e30)) == after((0, np.inf)) == after((0, 2)) != after((0, 1.9))
    for bad in (np.nan, 0.9, 1.0, -np.inf):
        assert after((0, 1.5), (0, bad)) == ([True, False], after((0, 1.5))[1])
    assert after((0, 0.5), (1, 3000)) == ([False, True], after((1, 3000))[1])


def test_a_nan_is_refused_under_fast_math_too(tmp_path):
    run = Compiled(BELL, tmp_path, flags=("-O2", "-ffinite-math-only"))
    assert not run.set(0, np.nan) and run.set(0, 300) and np.isfinite(run(TONE)).all()


@pytest.mark.parametrize("target", ["float32", "python"])
def test_the_edges_of_a_band_can_pass_each_other_in_either_order(target, tmp_path):
    run, outputs = tuned(designed("iir", shape="bandpass", fc=100.0, fc2=200.0), tmp_path, target), []
    for settings in ([(0, 400), (1, 800)], [(1, 800), (0, 400)]):
        run.init()
        assert [run.set(*each) for each in settings] == [settings[0][0] == 1, True]
        outputs.append(run(TONE[:9000]))
    assert (outputs[0] == outputs[1]).all() and outputs[0][-500:].max() > 0.15


@pytest.mark.parametrize("name", ["bell from an all-pass", "peaking", "iir-butter-bandstop-4"])
def test_one_long_jump_makes_no_burst(name, tmp_path):
    run, variables, rng = Compiled(CASES[name], tmp_path), variables_of(CASES[name]), np.random.default_rng(0)
    for _ in range(200):
        peaks = []
        for _ in range(2):
            for each in enumerate(drawn(variables, rng)):
                run.set(*each)
            peaks += [np.abs(run(rng.uniform(-0.5, 0.5, 4000))).max() for _ in range(2)]
        assert peaks[2] < 16 * max(peaks[1], peaks[3], 0.5)


def loudest_at_rest(document):
    """The largest gain over the ranges, as far as samples show it."""
    omega = np.r_[np.geomspace(1e-4, 2, 400), np.pi - np.geomspace(1e-4, 1, 200)]
    formulas = Selection(evaluate(document)).formulas(["all"])
    return np.prod(
        [np.abs(sampled(e.cascade, omega, np.flatnonzero(e.trace.allowed()))).max() for e in formulas]
    )


_QUICK = {
    ("biquad-peak", "float32"),
    ("biquad-lowpass", "q15"),
    ("echo", "float32"),
    ("bell from an all-pass", "float32"),
    ("iir-butter-bandstop-4", "float32"),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "arithmetic"),
    [
        pytest.param(name, arithmetic, marks=[] if (name, arithmetic) in _QUICK else [pytest.mark.slow])
        for name in CASES
        for arithmetic in ("float32", "q15")
    ],
)
def test_a_million_samples_with_a_jump_every_few_stay_bounded(name, arithmetic, tmp_path):
    """With each overflow of a whole number trapped. In fixed point it must also come to rest as designed."""
    document, rng = CASES[name], np.random.default_rng(3)
    flags = ("-O1", "-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    run, variables = Compiled(document, tmp_path, arithmetic, flags=flags), variables_of(document)
    values, which = (
        np.array([drawn(variables, rng) for _ in range(500)]),
        rng.integers(len(variables), size=250_000),
    )
    jumps = np.column_stack(
        [which, values[rng.integers(500, size=len(which)), which], rng.integers(1, 8, len(which))]
    )
    x = rng.uniform(-0.5, 0.5, int(jumps[:, 2].sum()))
    most = loudest_at_rest(document)
    for seconds, allowed in ((0.02, 16), (0, 1e6)):
        run.init()
        run.glide(seconds)
        y = run(x, jumps)
        loudest = np.abs(y).max()
        assert loudest < allowed * max(most, 1)
        for place, each in [*enumerate(variables)] * 2:
            run.set(place, each.value)
        rest = run(np.zeros(400_000))
        assert np.abs(rest[-1000:]).max() < 1e-3 * max(loudest, 1)


_THREADS = """#include <pthread.h>
#include "filter.h"
static filter_state state;
static void *turn(void *unused)
{
    for (int i = 0; i < 300000; i++)
        filter_set_fraction(&state, (float)(i % 101) / 100);
    filter_set_fraction(&state, 0.25f);
    __atomic_store_n((int *)unused, 1, __ATOMIC_RELEASE);
    return unused;
}
int main(void)
{
    pthread_t other;
    int is_done = 0, torn = 0;
    filter_settle(&state, 1);
    filter_glide(&state, 0);
    pthread_create(&other, 0, turn, &is_done);
    while (!__atomic_load_n(&is_done, __ATOMIC_ACQUIRE))
        torn += fabs(filter_step(&state, 1) - 1) > 1e-5;
    pthread_join(other, 0);
    filter_step(&state, 0);
    filter_step(&state, 0);
    return torn ? 1 : fabs(filter_step(&state, 1) - 0.75) > 1e-6 ? 2 : 0;
}
"""


def test_a_setter_in_another_thread_is_never_seen_half_done(tmp_path):
    """The two taps of a linear interpolator add up to 1 only if they come from one call."""
    (tmp_path / "filter.h").write_text(
        tunable_export(designed("farrow", kind="linear", samples=0), arithmetic="float32")
    )
    (tmp_path / "main.c").write_text(_THREADS)
    call("gcc", "-O2", *STRICT, "main.c", "-pthread", "-lm", "-o", "main", cwd=tmp_path)
    call(tmp_path / "main")
