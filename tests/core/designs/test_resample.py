import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.resampling import planner
from designer_core.designs.resampling.measuring import measure
from designer_core.designs.resampling.specification import specified
from designer_core.filters import cic
from designer_core.filters.forms import IDENTITY, Taps
from designer_core.filters.multirate import RateChange, all_pass_phases, is_running_sum, multiplies
from designer_core.processes import effort
from tests.support.tones import worst_levels

NAMES = ("rate", "passband", "stopband", "ripple", "attenuation", "method")
RADIO = (1474.56e6, 30.72e6, 10e6, 20.72e6, 0.0035, 90, "fir")
PDM = (2.304e6, 48_000, 6000, 10_000, 0.1, 89, "cic")


def resample(fs, *values):
    return CATALOGUE["resample"].evaluate(dict(zip(NAMES, values, strict=True)), fs)


def assert_met(outcome, fs, rate, passband, stopband, ripple, attenuation, _method):
    assert fs * np.prod([step.up / step.down for step in outcome.steps]) == pytest.approx(rate)
    lowest, highest, leak = worst_levels(outcome.steps, fs, passband, stopband)
    assert -ripple / 2 <= lowest <= highest <= ripple / 2
    reported = float(dict(outcome.facts)["Aliases and images"].split()[0])
    assert leak <= -reported + 0.02 and reported >= attenuation
    assert outcome.mask.judge(outcome.system, fs).met


@pytest.mark.parametrize(
    ("case", "most"),
    [(RADIO, 5.94), ((192_000, 44_100, 20_000, 24_100, 0.01, 80, "fir"), 27.67), (PDM, 3.504 / 2.304)],
)
def test_the_reference_cases_cost_no_more_than_their_references(case, most):
    outcome = resample(*case)
    assert_met(outcome, *case)
    assert multiplies(outcome.steps) <= most
    assert sum(len(step.filter.taps) for step in outcome.steps) <= 8631


@pytest.mark.parametrize(
    "case",
    [
        (48_000, 44_100, 20_000, 22_050, 0.01, 100, "fir"),
        (44_100, 48_000, 18_000, 24_000, 0.1, 70, "fir"),
        (8000, 96_000, 3400, 4600, 0.05, 80, "fir"),
        (1000, 1500, 100, 150, 0.5, 60, "fir"),
        (700, 100, 30, 50, 0.1, 140, "fir"),
        (1000, 1000, 100, 150, 0.1, 60, "fir"),
        (48_000, 3_072_000, 20_000, 28_000, 0.01, 100, "cic"),
        (1000, 40, 5, 35, 0.1, 60, "cic"),
        (96_000, 7200, 1000, 3000, 0.1, 70, "cic"),
        (384_000, 48_000, 20_000, 28_000, 0.01, 100, "iir"),
        (12_000, 48_000, 5000, 7000, 0.01, 90, "iir"),
        (48_000, 16_000, 7000, 8000, 0.1, 80, "iir"),
        (44_100, 48_000, 20_000, 24_100, 0.01, 100, "iir"),
    ],
)
def test_tones_meet_the_specification(case):
    outcome = resample(*case)
    assert_met(outcome, *case)
    if case[-1] == "fir":
        assert all(np.array_equal(step.filter.taps, step.filter.taps[::-1]) for step in outcome.steps)
    if case[-1] == "cic":
        assert is_running_sum(outcome.steps[0 if case[1] < case[0] else -1])


def test_a_half_band_has_exact_zeros():
    taps = resample(96_000, 48_000, 20_000, 28_000, 0.01, 90, "fir").steps[0].filter.taps
    assert taps[len(taps) // 2] == 0.5 and np.count_nonzero(taps[1::2]) == 1


def test_the_all_pass_half_band_is_hiirs():
    outcome = resample(1000, 500, 245, 255, 0.1, 96, "iir")
    coefficients = np.sort(np.concatenate(all_pass_phases(outcome.steps[0])))
    assert len(outcome.steps) == 1 and len(coefficients) == 12
    assert coefficients[[0, -1]] == pytest.approx([0.036681502164, 0.987816370733], abs=1e-11)
    assert dict(outcome.facts)["Aliases and images"].startswith("104.53 dB")


def test_hogenauers_example():
    planned = resample(6e6, 240e3, 30e3, 210e3, 3, 50, "cic")
    for facts in map(
        dict, (planned.facts, CATALOGUE["cic"].evaluate({"length": 25, "passes": 4}, 6e6).facts)
    ):
        assert facts["CIC registers"].startswith("35 bits")
        assert "1, 6, 9, 13, 14, 15, 16, 17 bits, then 19" in facts["Hogenauer's pruning"]


def test_an_interpolators_registers_hold_the_worst_input():
    factor, stages = 12, 4
    response, gains = np.eye(1, 200)[0], []
    for _ in range(stages):
        response = np.diff(response, prepend=0)
        gains.append(np.abs(response).sum())
    response = signal.upfirdn([1], response, factor)
    for _ in range(stages):
        response = np.cumsum(response)
        gains.append(max(np.abs(response[phase::factor]).sum() for phase in range(factor)))
    needed = np.ceil(np.log2(gains))
    needed[stages - 1] -= 1  # the integrator after the last comb undoes it, so that comb may wrap
    given = cic.interpolator_growth(factor, stages)
    assert (given >= needed).all() and given[-1] == needed[-1]


def test_the_measure_counts_a_tones_images_together():
    taps = 16 * signal.remez(400, [0, 300, 700, 8000], [1, 0], fs=16_000)
    steps, one_image = [RateChange(Taps(taps), 16)], abs(signal.freqz(taps / 16, worN=[700], fs=16_000)[1][0])
    measured = measure(steps, specified(1000, 16_000, 300, 700, 1, 40))
    assert measured.attenuation == pytest.approx(-worst_levels(steps, 1000, 300, 700, 900)[2], abs=0.05)
    assert measured.attenuation < -20 * np.log10(one_image) - 10


def test_the_measure_counts_images_that_land_on_each_other():
    """From 1 to 2.5 kHz, a tone at 250 Hz has images at 750 and 1,750 Hz, and the second folds to the first."""
    window, times = signal.windows.blackman(201), np.arange(-100, 101) / 5000
    taps = (
        5 * window / window.sum() * (1 + 0.02 * np.cos(2 * np.pi * np.outer([750, 1750], times)).sum(axis=0))
    )
    measured = measure([RateChange(Taps(taps), 5, 2)], specified(1000, 2500, 10, 500, 1, 20))
    outputs = (
        signal.upfirdn(taps, np.cos(np.pi / 2 * np.arange(200) + phase), 5, 2)[150:350]
        for phase in np.linspace(0, np.pi, 37)
    )
    loudest = max(10 * np.log10(2 * np.mean(output**2)) for output in outputs)
    assert [-measured.attenuation, loudest] == pytest.approx([20 * np.log10(0.02)] * 2, abs=0.05)


def test_a_plan_is_the_same_each_time_and_reports_progress():
    first, reports = resample(*PDM), []
    planner._plan.cache_clear()
    token = effort.progress_listener.set(reports.append)
    second = resample(*PDM)
    effort.progress_listener.reset(token)
    assert first.steps == second.steps and first.steps[-1].filter is not second.steps[-1].filter
    assert reports and reports == sorted(reports) and reports[-1] <= 1
    with pytest.raises(effort.NeedsWorker):
        effort.quickly(lambda: resample(*PDM), 100)


def test_the_same_rate_with_nothing_to_stop_is_no_filter():
    assert resample(1000, 1000, 400, 600, 0.1, 80, "fir").filter == IDENTITY


@pytest.mark.parametrize(
    ("case", "field", "message"),
    [
        ((48_000, 48_001, 100, 200, 1, 60, "fir"), "rate", "no ratio of whole numbers up to 4,096"),
        ((1000, 333.33, 10, 20, 1, 60, "fir"), "rate", r"fs\*1/3"),
        ((1e6, 10, 1, 2, 1, 60, "fir"), "rate", "use two"),
        ((48_000, 8000, 4000, 5000, 1, 60, "fir"), "passband", "below half the lower rate, 4 kHz"),
        ((48_000, 8000, 3000, 2000, 1, 60, "fir"), "stopband", "above the passband"),
        ((48_000, 8000, 3000, 5001, 1, 60, "fir"), "stopband", "start by 5 kHz"),
        ((48_000, 24_000, 11_999, 12_000, 0.1, 100, "fir"), "stopband", "too long; widen the gap"),
        ((1009, 997, 490, 500, 0.1, 100, "fir"), "stopband", "simpler ratio"),
        ((48_000, 44_100, 20_000, 22_050, 0.1, 100, "cic"), "method", 'use the method "fir"'),
        ((48_000, 8000, 3000, 4000, 1, 200, "fir"), "attenuation", "to 180 dB"),
    ],
)
def test_what_cannot_be_met_says_what_to_relax(case, field, message):
    with pytest.raises(InputError, match=message) as caught:
        resample(*case)
    assert caught.value.field == field
