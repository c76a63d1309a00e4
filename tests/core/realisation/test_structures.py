import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.filters.forms import Roots, Taps
from designer_core.filters.response import Response
from designer_core.filters.rootset import RootSet
from designer_core.filters.sections import roots_of_sections
from designer_core.realisation.arithmetic import STRUCTURES
from designer_core.realisation.cost import cost_of
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.processors import processor_for
from tests.support import filters
from tests.support.building import ALL_FORMS, filter_for, samples_of, structured
from tests.support.filters import designed, noise

OMEGA = np.linspace(0, np.pi, 300)
ASKED = [each for each in STRUCTURES if each != "direct"]


@pytest.mark.parametrize("form", ALL_FORMS)
def test_each_structure_runs_its_filter(form):
    filter_, samples = filter_for(form, seed=1), np.round(noise(600, 0.05) * 2**23) / 2**23
    expected = (
        filters.run(filter_, samples) if form != "long cascade" else processor_for(filter_)(samples[None])[0]
    )
    for structure in ASKED if form != "long cascade" else ["auto"]:
        output = processor_for(filter_, 1, structured("q31", structure))(samples[None])[0]
        assert np.abs(output - expected).max() < (1e-4 if structure in ("feedback", "transposed") else 1e-6)


@pytest.mark.parametrize("form", ALL_FORMS)
def test_the_rounded_filter_is_the_one_that_runs(form):
    filter_, arithmetic = filter_for(form, seed=1), structured("q23", "auto", -70)
    impulse = np.eye(1, 400) / 4
    output = processor_for(filter_, 1, arithmetic)(impulse)
    np.testing.assert_allclose(
        output, processor_for(realise(filter_, arithmetic).responses[0])(impulse), atol=2e-4
    )


@pytest.mark.parametrize("name", ["q7", "q15", "q31", "float32"])
def test_rounded_all_pass_pairs_stay_power_complementary(name):
    sides = [
        designed("crossoveropt", sections=5, fc=400.0, transition=100.0, output=output).filter
        for output in ("lowpass", "highpass", "a")
    ]
    arithmetic = structured(name, "allpass", -40)
    low, high, branch = (
        np.abs(Response(realise(each, arithmetic).responses[0], OMEGA / 20).values) for each in sides
    )
    np.testing.assert_allclose([low**2 + high**2, branch], 1, atol=1e-9)


def test_a_structure_without_that_symmetry_does_not():
    branch = designed("crossoveropt", sections=5, fc=400.0, transition=100.0, output="a").filter
    levels = np.abs(Response(realise(branch, structured("float32", "svf")).responses[0], OMEGA / 20).values)
    assert np.abs(levels - 1).max() > 1e-8


@pytest.mark.parametrize(
    ("filter_", "structure", "multiplies"),
    [
        (Taps(signal.firwin(63, 0.23)), "direct", 63),
        (Taps(signal.firwin(63, 0.23)), "folded", 63),
        (Taps(signal.firwin(43, 0.5)), "folded", 23),
        (Taps(np.array([1.0, 0, -1, 0.3])), "direct", 1),
        (roots_of_sections(np.array([[1, 2, 1, 1, -0.5, 0.25]])), "direct", 3),
        (designed("movaverrec", order=62).filter, "direct", 63),
        (designed("movaverrec", order=62).filter, "auto", 1),
        (designed("cic", length=25, passes=4).filter, "running", 1),
        (designed("halfband", sections=6).filter, "allpass", 8),
    ],
)
def test_multiplies_are_counted_as_matlab_does(filter_, structure, multiplies):
    assert cost_of(realise(filter_, structured("float32", structure))).multiplies == multiplies


def test_running_sums_are_exact_after_a_long_loud_input():
    samples, step = samples_of(np.r_[np.ones(20_000), noise(20_000, 1.0)], structured("q15"))
    output = processor_for(designed("cic", length=16, passes=3).filter, 1, structured("q15"))(
        samples[None] * step
    )
    sums = samples.astype(np.int64)
    for _ in range(3):
        sums = np.convolve(sums, np.ones(16, np.int64))[: len(samples)]
    assert np.array_equal(output[0] / step, (sums + 2048) >> 12)


@pytest.mark.parametrize("structure", ["auto", "svf", "wide", "direct"])
@pytest.mark.parametrize(
    ("name", "tolerance"), [("q15", 1e-4), ("q31", 1e-6), ("float32", 1e-5), ("float64", 1e-12)]
)
def test_a_settled_start_is_that_of_scipy(structure, name, tolerance):
    sos = np.r_[signal.butter(2, 0.3, output="sos"), signal.cheby1(3, 1, 0.7, output="sos")]
    samples = np.round((0.4 + noise(200, 0.1)) * 2**15) / 2**15
    expected = signal.sosfilt(sos, samples, zi=signal.sosfilt_zi(sos) * samples[0])[0]
    output = processor_for(roots_of_sections(sos), 1, structured(name, structure), settle=True)(
        samples[None]
    )[0]
    np.testing.assert_allclose(output, expected, atol=tolerance * (10 if structure == "direct" else 2))


@pytest.mark.parametrize("name", ["q15", "q31", "float32"])
@pytest.mark.parametrize("form", ALL_FORMS)
def test_a_settled_filter_does_not_move(form, name):
    filter_ = filter_for(form, seed=4)
    output = processor_for(filter_, 1, structured(name), settle=True)(np.full((1, 2000), 0.125))[0]
    level = 0.125 * Response(filter_, np.zeros(1)).values[0]
    assert np.abs(output - level).max() < (1e-4 if name == "q15" else 1e-6)


def test_an_unstable_filter_is_realised_directly_and_says_so():
    realisation = realise(Roots(poles=RootSet(np.ones(1))), structured("q15"))
    assert (realisation.summary, realisation.notes) == (
        "direct form I",
        ("only the direct structure builds an unstable filter",),
    )


def test_a_wrong_structure_or_limit_is_refused():
    with pytest.raises(InputError, match="svf"):
        structured("q15", "sfv")
    for limit in (3.0, float("nan")):
        with pytest.raises(InputError, match="dBFS"):
            structured("q15", "auto", limit)
