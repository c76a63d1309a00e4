"""The CMSIS-DSP header on a Cortex-M55, where the library has other routines than on any other core."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from designer_core.document.evaluation import evaluate
from designer_core.filters.forms import Roots, Taps
from designer_core.filters.rootset import RootSet
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quantise import words_of
from designer_core.realisation.running.processors import processor_for
from tests.support import filters
from tests.support.building import samples_of, structured
from tests.support.exports import exported
from tests.support.filters import designed, noise, random_filter
from tests.support.helium import CRASHED, OVERRAN, SELF_TEST_FAILED, Board
from tests.support.rates import CHAINS, chain_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("helium")]  # so that the library is compiled once

WORDS = {"q15": "int16", "q31": "int32", "float32": "float32"}
PLAIN = "-DARM_MATH_AUTOVECTORIZE"
LENGTHS = [100, 64, 65, 0, *range(1, 71), *np.random.default_rng(0).integers(1, 200, 12), 1, 1]
RAMP = Taps(np.arange(1, 41) / 1024)
TWO_POLES = Roots(poles=RootSet(np.array([0.5, -0.25])))
# The library has a routine for each few taps up to 32, and one for more.
CASES = {f"{n} taps": Taps(signal.firwin(n, 0.3) * np.linspace(1.2, 0.8, n)) for n in (3, 8, 31, 33, 255)} | {
    "elliptic": designed("iir", family="ellip", order=7, fc=4000).filter,
    **{form: random_filter(form, seed=3) for form in ("mixed", "delayed iir", "gain", "loud fir")},
}


@pytest.fixture(scope="module")
def helium(tmp_path_factory):
    return Board.built(tmp_path_factory.mktemp("helium"), "-DARM_MATH_LOOPUNROLL")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Board.built(tmp_path_factory.mktemp("plain"), PLAIN)


def outcome(board, header, filter_, name, lengths, folder, *flags):
    """The exit status, and whether the output is right: in fixed point bit for bit, through overflow too."""
    arithmetic, samples = Arithmetic.named(name), noise(sum(lengths))
    samples[-400:] = np.sign(samples[-400:]) if len(samples) > 1000 else samples[-400:]
    if arithmetic.is_fixed:
        expected = processor_for(filter_, 1, arithmetic)(samples[None])[0] * arithmetic.full_scale
        samples = words_of(samples, arithmetic)
    else:
        expected = filters.run(filter_, samples).real
    status, output = board.run(header, samples.astype(WORDS[name]), lengths, folder, *flags)
    return status, status == 0 and bool(np.abs(output - expected).max() < 2e-5)


def header_of(filter_, name):
    return exported("cmsis", filter_, Arithmetic.named(name), self_test=True)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", WORDS)
@pytest.mark.parametrize(
    ("build", "flags"), [("helium", []), ("helium", ["-Dfilter_BLOCK=5", "-O0"]), ("plain", [PLAIN])]
)
def test_any_sequence_of_lengths_is_filtered_rightly(case, name, build, flags, request, tmp_path):
    board, header = request.getfixturevalue(build), header_of(CASES[case], name)
    assert outcome(board, header, CASES[case], name, LENGTHS, tmp_path, "-DSELF_TEST", *flags) == (0, True)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("name", WORDS)
def test_any_sequence_of_lengths_is_converted_rightly(chain, name, helium, tmp_path):
    evaluated, arithmetic = evaluate(chain_of(48_000, *CHAINS[chain])), Arithmetic.named(name)
    header = export(FORMATS["cmsis"], Job(evaluated, arithmetic, self_test=True)).content
    samples, scale = noise(sum(LENGTHS)), arithmetic.full_scale if arithmetic.is_fixed else 1
    expected = processor_for(evaluated.system, 1, arithmetic)(samples[None])[0] * scale
    samples = words_of(samples, arithmetic) if arithmetic.is_fixed else samples
    status, output = helium.run(header, samples.astype(WORDS[name]), LENGTHS, tmp_path, "-DSELF_TEST")
    assert status == 0 and len(expected) - len(output) <= 1
    np.testing.assert_allclose(output, expected[: len(output)], rtol=0, atol=2e-5)


FAULTS = [
    ("fir", RAMP, "q15", [64], OVERRAN),
    ("fir", RAMP, "q31", [100], 0),
    ("fir", RAMP, "float32", [100], 0),
    ("biquad", TWO_POLES, "q15", [65], CRASHED),
    ("biquad", TWO_POLES, "q31", [65], CRASHED),
]


@pytest.mark.parametrize(("kind", "filter_", "name", "lengths", "status"), FAULTS)
def test_the_first_releases_header_fails_here_and_only_with_helium(
    kind, filter_, name, lengths, status, helium, plain, tmp_path
):
    header = (Path(__file__).parent / "released" / f"{kind}-{name}.h").read_text()
    assert outcome(helium, header, filter_, name, lengths, tmp_path) == (status, False)
    assert outcome(plain, header, filter_, name, lengths, tmp_path, PLAIN) == (0, True)
    assert outcome(helium, header_of(filter_, name), filter_, name, lengths, tmp_path) == (0, True)


@pytest.mark.parametrize(("filter_", "name"), [fault[1:3] for fault in FAULTS])
def test_the_self_test_fails_where_the_librarys_helium_routines_are_reached(filter_, name, helium, tmp_path):
    """They are when the program is built with the flag, and the library without."""
    status, _ = outcome(helium, header_of(filter_, name), filter_, name, [4], tmp_path, "-DSELF_TEST", PLAIN)
    assert status == (SELF_TEST_FAILED if filter_ is RAMP else CRASHED)


@pytest.mark.parametrize("case", ["elliptic", "mixed", "delayed iir"])
@pytest.mark.parametrize(
    ("name", "structure"), [("q15", "wide"), ("q31", "wide"), ("q15", "direct"), ("float32", "direct")]
)
def test_the_wide_biquad_and_a_settled_start_are_as_on_other_cores(
    case, name, structure, helium, plain, tmp_path
):
    arithmetic = structured(name, structure)
    header, (samples, step) = (
        exported("cmsis", CASES[case], arithmetic),
        samples_of(0.2 + noise(sum(LENGTHS)) / 2, arithmetic),
    )
    status, output = helium.run(header, samples, LENGTHS, tmp_path, "-DSETTLE")
    expected = plain.run(header, samples, LENGTHS, tmp_path, "-DSETTLE", PLAIN)[1]
    assert (status, output.any()) == (0, True)
    np.testing.assert_allclose(
        output * step, expected * step, rtol=0, atol=0 if arithmetic.is_fixed else 2e-5
    )
