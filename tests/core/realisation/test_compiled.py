"""The compiled C equals the simulation, for every structure and arithmetic."""

import itertools
import random

import numpy as np
import pytest

from designer_core.realisation.arithmetic import STRUCTURES
from designer_core.realisation.cost import cost_of
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.processors import processor_for
from tests.support.building import ALL_FORMS, SANITISED, Compiled, filter_for, samples_of, structured
from tests.support.cortex import CORES, Firmware
from tests.support.exports import exported
from tests.support.filters import noise

NAMES = ["q15", "q31", "float32", "q7", "q23", "float64"]
LIMITS = {"auto": (None, -50, -200), "svf": (None, -300), "wide": (None, -300), "allpass": (None, -300)}
FITTING = {
    "allpass": ["pair"],
    "folded": ["even fir", "odd fir", "half-band"],
    "running": ["average", "cic"],
    "feedback": ["iir", "drift", "complex iir", "near nyquist"],
    "transposed": ["iir", "drift", "complex iir", "branches"],
    "svf": ["iir", "drift", "near nyquist", "mixed"],
}
EVERY_CASE = [
    (form, name, structure, limit)
    for structure, name in itertools.product(STRUCTURES, NAMES)
    for form in FITTING.get(structure, ALL_FORMS)
    for limit in LIMITS.get(structure, (None,))
]


def _some_cases():
    """Each structure in the first three arithmetics, and each form in the two main structures."""
    chance = random.Random(0)
    wanted = [{2: structure, 1: name} for structure in STRUCTURES for name in NAMES[:3]]
    wanted += [{0: form, 2: structure} for form in ALL_FORMS for structure in ("direct", "auto")]
    matching = ([case for case in EVERY_CASE if all(case[at] == each[at] for at in each)] for each in wanted)
    return list(dict.fromkeys(map(chance.choice, matching)))


def _case(form, name, structure, limit):
    filter_, arithmetic = filter_for(form, seed=3), structured(name, structure, limit)
    silence = np.zeros(min(realise(filter_, arithmetic).segments[0].silence + 40, 3000))
    signal = np.r_[0.4, noise(700), np.sign(noise(300)), silence, noise(300, 0.01)]
    return (
        filter_,
        arithmetic,
        exported("c", filter_, arithmetic, allow_unstable=True),
        *samples_of(signal, arithmetic),
    )


def _assert_simulated(output, filter_, arithmetic, signal, settle=False):
    expected = processor_for(filter_, 1, arithmetic, settle)(signal[None])[0].real
    # On Arm the header orders its sums to be fused, which moves these two by as much as their own large error.
    is_naive = arithmetic.structure in ("direct", "transposed")
    tolerance = {"float64": 1e-9, "float32": 2e-3 if is_naive else 2e-5}.get(arithmetic.name, 0)
    np.testing.assert_allclose(output, expected, rtol=0, atol=tolerance * max(np.abs(expected).max(), 1))


def _check(case, folder):
    filter_, arithmetic, header, samples, step = _case(*case)
    compiled = Compiled(header, samples.dtype, folder, SANITISED)
    for settle in (False, True):
        _assert_simulated(compiled(samples, settle) * step, filter_, arithmetic, samples * step, settle)
    assert compiled.state_bytes == max(cost_of(realise(filter_, arithmetic)).state_bytes, 1)


@pytest.mark.parametrize("case", _some_cases(), ids=str)
def test_in_uneven_blocks_under_the_sanitisers(case, tmp_path):
    _check(case, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("case", EVERY_CASE, ids=str)
def test_every_case_under_the_sanitisers(case, tmp_path):
    _check(case, tmp_path)


@pytest.mark.parametrize(
    ("form", "name"), [("cic", "q15"), ("complex branches", "q31"), ("drift", "float32")]
)
def test_as_optimised_cpp(form, name, tmp_path):
    filter_, arithmetic, header, samples, step = _case(form, name, "auto", None)
    compiled = Compiled(header, samples.dtype, tmp_path, ["-O2"], ("g++", "-std=c++11", "-x", "c++"))
    _assert_simulated(compiled(samples) * step, filter_, arithmetic, samples * step)


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize(
    "case", [*_some_cases(), *((form, "q15", "direct", None) for form in ALL_FORMS)], ids=str
)
def test_on_an_emulated_cortex_m(case, core, tmp_path):
    filter_, arithmetic, header, samples, step = _case(*case)
    samples = samples[:300] if case[0] == "long fir" else samples
    output, _ = Firmware(header, samples, core, tmp_path).run(1, 64, 2, 7, 33)
    _assert_simulated(output * step, filter_, arithmetic, samples * step)
