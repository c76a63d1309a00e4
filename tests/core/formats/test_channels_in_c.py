from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from designer_core.document.channels import edits as channel_edits
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.library.design import Design
from designer_core.realisation.arithmetic import STRUCTURES
from designer_core.realisation.cost import cost_of
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.processors import processor_for
from tests.support.building import SANITISED, Compiled, samples_of, structured
from tests.support.channels import DESIGNS, FS, decimated, frames, pair, stereo, three_ways, trimmed
from tests.support.cmsis import build_library
from tests.support.exports import HOSTILE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def resampled_stereo():
    document = Document(FS / 2).appended("Up", Designed("upsample", {"factor": 2}))
    document = document.appended("Images", Designed.new("firwindow", FS, {"order": 20, "fc": 9000}))
    document = channel_edits.with_another(document, None, own_input=True)
    return channel_edits.with_crossover(document, document.outputs[1])


def awkward():
    """A comb, a sum of branches, a gain above 1, an unused input, and a name that could end a comment."""
    document = stereo()
    left, right = document.outputs
    document = document.appended("Comb", Designed.new("comb", FS), channel=left.key)
    document = document.appended("Pair", Designed.new("halfband", FS), channel=right.key)
    return document.with_channel(replace(right, input=2, gain_db=4.0, name=HOSTILE))


ALL = DESIGNS | {"decimated": decimated, "resampled stereo": resampled_stereo, "awkward": awkward}
NUMBERS = [(name, each) for name in ("q15", "q31", "float32") for each in ("direct", "auto")]
MORE = [
    ("float64", "direct"),
    ("q11", "auto"),
    *((name, each) for name in ("q15", "float32") for each in STRUCTURES if each not in ("direct", "auto")),
]


def cases(numbers):
    """All are slow but one arithmetic for each design, and one design for each arithmetic."""
    quick = {(at % len(ALL), at % len(numbers)) for at in range(max(len(ALL), len(numbers)))}
    return [
        pytest.param(design, *each, marks=[] if (row, column) in quick else [pytest.mark.slow])
        for row, design in enumerate(ALL)
        for column, each in enumerate(numbers)
    ]


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    return build_library(tmp_path_factory.mktemp("cmsis"))


def compiled(document, arithmetic, folder, key="c", flags=()):
    """Gives a function from frames to frames, with a full scale of 1."""
    header = export(FORMATS[key], Job(evaluate(document), arithmetic, self_test=True)).content
    program = Compiled(header, samples_of(np.zeros(1), arithmetic)[0].dtype, folder, ["-DSELF_TEST", *flags])

    def run(samples, settle=False):
        words, step = samples_of(samples, arithmetic)
        return program(words, settle).reshape(-1, len(document.outputs)) * step

    run.program, run.header = program, header
    return run


def check_settling(run, document, arithmetic):
    """Against where it ends up from rest. With states of 16 bits that is far from any one level."""
    if arithmetic.name == "q15" and arithmetic.structure in ("direct", "transposed"):
        return
    bank = evaluate(document).bank
    level = np.linspace(0.125, -0.25, bank.inputs)
    late = run(np.tile(level, (24_000, 1)))[-2:].mean(axis=0)
    assert np.abs(run(np.tile(level, (300, 1)), settle=True) - late).max() < 3e-3


@pytest.mark.parametrize(("design", "name", "structure"), cases(NUMBERS + MORE))
def test_the_c_gives_the_frames_of_the_simulation(design, name, structure, tmp_path):
    arithmetic, bank = structured(name, structure), evaluate(document := ALL[design]()).bank
    run = compiled(document, arithmetic, tmp_path, flags=["-O1", *SANITISED])
    samples = np.r_[
        frames(900, bank.inputs), np.sign(frames(99, bank.inputs)) * 0.999, np.zeros((20_000, bank.inputs))
    ]
    for settle in (False, True):
        expected = processor_for(bank, 1, arithmetic, settle)(samples.T).T
        if not (settle and document.output_fs != document.fs):
            tolerance = {"float32": 2e-4, "float64": 1e-11}.get(name, 0)
            np.testing.assert_allclose(run(samples, settle), expected, rtol=0, atol=tolerance)
    check_settling(run, document, arithmetic)
    assert run.program.state_bytes == max(cost_of(realise(bank, arithmetic)).state_bytes, 1)


@pytest.mark.parametrize(("design", "name", "structure"), cases([*NUMBERS, ("q15", "wide")]))
def test_arms_library_gives_the_frames_of_the_simulation(design, name, structure, arm, tmp_path):
    arithmetic, evaluated = structured(name, structure), evaluate(document := ALL[design]())
    run = compiled(document, arithmetic, tmp_path, "cmsis", [*arm, "-O2", *SANITISED])
    samples, own = (
        frames(1500, evaluated.bank.inputs),
        FORMATS["cmsis"].fit(Job(evaluated, arithmetic))[0].realisation,
    )
    expected = processor_for(
        evaluated.bank, 1, arithmetic, realisation=None if structure == "direct" else own
    )(samples.T).T
    np.testing.assert_allclose(run(samples), expected, rtol=0, atol=2e-4 * (name == "float32"))
    check_settling(run, document, arithmetic)
    assert ("_biquad_" in run.header or "arm_fir" in run.header) != (
        design in ("all-pass pair", "hilbert", "bare")
    )


def test_it_is_valid_cpp(tmp_path):
    header = Design(trimmed()).export("c")
    assert len(Compiled(header, np.dtype(float), tmp_path, compiler=("g++", "-x", "c++"))(np.ones(5))) == 15


def spectra(run):
    """Of each output, from 20 Hz to 20 kHz, for a periodic input whose spectrum is flat."""
    size, bins = 8192, np.arange(4, 3400)
    spectrum = np.zeros(size // 2 + 1, complex)
    spectrum[bins] = np.exp(1j * np.pi * bins**2 / len(bins))
    period = np.fft.irfft(spectrum)
    period *= 0.2 / np.abs(period).max()
    output = run(np.tile(period, 4)[:, None])[-size:]
    return np.fft.rfft(output, axis=0)[bins].T / np.fft.rfft(period)[bins]


@pytest.mark.parametrize("key", ["c", "cmsis"])
@pytest.mark.parametrize(("name", "decibels"), [("float32", 1e-3), ("q31", 1e-4), ("q15", 0.02)])
@pytest.mark.parametrize("make", [lambda: pair(fc=300), three_ways], ids=["two ways", "three ways"])
def test_the_compiled_outputs_of_linkwitz_rileys_sum_to_a_flat_magnitude(
    make, name, decibels, key, arm, tmp_path
):
    outputs = spectra(compiled(make(), structured(name), tmp_path, key, arm))
    assert np.abs(20 * np.log10(np.abs(outputs.sum(axis=0)))).max() < decibels
    half = signal.sosfreqz(signal.butter(2, 300, fs=FS, output="sos"), np.arange(4, 3400) * FS / 8192, fs=FS)[
        1
    ]
    np.testing.assert_allclose(abs(outputs[0]), abs(half) ** 2, atol=decibels)


@pytest.mark.parametrize(("name", "structure"), NUMBERS)
def test_the_compiled_all_pass_pair_is_power_complementary(name, structure, tmp_path):
    low, high = abs(
        spectra(compiled(pair("crossoveropt", sections=4), structured(name, structure), tmp_path))
    )
    assert low[-1] < 0.01 > high[0]
    np.testing.assert_allclose(low**2 + high**2, 1, atol=0.02 if name == "q15" else 1e-5)
