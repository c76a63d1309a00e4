"""The C and CMSIS-DSP exports of designs that change their rate, compiled and run."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed
from designer_core.dsp.pdm import modulator
from designer_core.filters.forms import Taps
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import STRUCTURES, Arithmetic
from designer_core.realisation.cost import cost_of
from designer_core.realisation.realiser import realise
from designer_core.realisation.running.processors import processor_for
from tests.support.building import SANITISED, Compiled, samples_of, structured
from tests.support.cmsis import build_library
from tests.support.filters import designed, noise
from tests.support.programs import call
from tests.support.rates import CHAINS, at_full_rate, chain_of, fir, level_at
from tests.support.tones import swept_levels

NAMES = ["q15", "q31", "float32", "q7", "q23", "float64"]
EVERY_CASE = list(itertools.product(CHAINS, NAMES, STRUCTURES))
SOME_CASES = [
    (chain, NAMES[(place + turn) % 3 + 3 * (place % 5 == turn)], structure)
    for place, chain in enumerate(CHAINS)
    for turn, structure in enumerate(("direct", "auto"))
]
SIGNAL = np.r_[0.3, noise(900), np.sign(noise(300)), np.zeros(700), noise(340, 0.01)]


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    return build_library(tmp_path_factory.mktemp("cmsis"))


def header_of(document, arithmetic, key="c", **options):
    return export(FORMATS[key], Job(evaluate(document), arithmetic, allow_unstable=True, **options)).content


def _check(chain, arithmetic, folder, flags, key="c", **options):
    document, (samples, step) = chain_of(48_000, *CHAINS[chain]), samples_of(SIGNAL, arithmetic)
    header, system = header_of(document, arithmetic, key, self_test=True), evaluate(document).system
    compiled = Compiled(header, samples.dtype, folder, [*flags, "-DSELF_TEST"], **options)
    for settle in (False, True):
        expected = processor_for(system, 1, arithmetic, settle)(samples[None] * step)[0]
        output = compiled(samples, settle) * step
        # Arm's decimator waits for a whole group.
        assert len(expected) - (key == "cmsis") <= len(output) <= len(expected)
        tolerance = {"float64": 1e-11, "float32": 2e-5}.get(arithmetic.name, 0)
        np.testing.assert_allclose(output, expected[: len(output)], rtol=0, atol=tolerance)
    assert key == "cmsis" or compiled.state_bytes == cost_of(realise(system, arithmetic)).state_bytes


@pytest.mark.parametrize(("chain", "name", "structure"), SOME_CASES)
def test_the_c_equals_the_simulation_under_the_sanitisers(chain, name, structure, tmp_path):
    _check(chain, structured(name, structure), tmp_path, SANITISED)


@pytest.mark.slow
@pytest.mark.parametrize(("chain", "name", "structure"), EVERY_CASE)
def test_every_case_under_the_sanitisers(chain, name, structure, tmp_path):
    _check(chain, structured(name, structure), tmp_path, SANITISED)


@pytest.mark.parametrize(
    ("chain", "name"), [("cic decimator", "q31"), ("rational", "q15"), ("all-pass decimator", "float32")]
)
def test_as_optimised_cpp(chain, name, tmp_path):
    _check(chain, structured(name), tmp_path, ["-O2"], compiler=("g++", "-std=c++11", "-x", "c++"))


@pytest.mark.parametrize("name", NAMES[:3])
@pytest.mark.parametrize("chain", ["decimator", "interpolator", "loud interpolator", "feedback at each rate"])
def test_arms_library_equals_the_simulation(chain, name, arm, tmp_path):
    _check(chain, Arithmetic.named(name), tmp_path, [*arm, *SANITISED], "cmsis")


def _run(document, arithmetic, signal_, folder, flags=(), key="c"):
    samples, step = samples_of(signal_, arithmetic)
    return Compiled(header_of(document, arithmetic, key), samples.dtype, folder, flags)(samples) * step


@pytest.mark.parametrize(
    ("key", "up", "down"), [("c", 1, 4), ("c", 3, 1), ("c", 147, 160), ("cmsis", 1, 4), ("cmsis", 3, 1)]
)
def test_a_plain_chain_equals_upfirdn(key, up, down, arm, tmp_path):
    taps, samples = fir(10 * max(up, down) + 1, 1 / max(up, down), up), noise(1600)
    document = chain_of(48_000, ("upsample", up), taps, ("downsample", down))
    arithmetic = Arithmetic.named("float64" if key == "c" else "float32")
    output = _run(document, arithmetic, samples, tmp_path, arm, key)
    expected = signal.upfirdn(taps.taps, samples, up, down)[: 1600 * up // down]
    np.testing.assert_allclose(output, expected, atol=1e-14 if key == "c" else 3e-7)


@pytest.mark.parametrize("name", NAMES[:3])
@pytest.mark.parametrize(("up", "down"), [(1, 4), (3, 1)])
def test_the_cmsis_export_equals_one_call_of_arms_own_routine(name, up, down, arm, tmp_path):
    taps, arithmetic = np.linspace(0.1, 0.9, 24) * fir(24, 0.25, up).taps, Arithmetic.named(name)
    document = chain_of(48_000, ("upsample", up), Taps(taps), ("downsample", down))
    samples, step = samples_of(noise(1200), arithmetic)
    words = np.round(taps / step).astype(samples.dtype) if arithmetic.is_fixed else taps.astype("float32")
    routine, kind = "arm_fir_" + ("decimate" if down > 1 else "interpolate"), name.replace("float", "f")
    (tmp_path / "own.c").write_text(f"""
        #include <stdio.h>
        #include "arm_math.h"
        int main(void)
        {{
            static {name}_t taps[24], in[1200], line[1300], out[{1200 * up // down}];
            {routine}_instance_{kind} fir;
            if (!fread(taps, sizeof taps, 1, stdin) || !fread(in, sizeof in, 1, stdin)) return 1;
            {routine}_init_{kind}(&fir, {f"24, {down}" if down > 1 else f"{up}, 24"}, taps, line, 1200);
            {routine}_{kind}(&fir, in, out, 1200);
            return !fwrite(out, sizeof out, 1, stdout);
        }}""")
    call("gcc", tmp_path / "own.c", *arm, "-o", tmp_path / "own")
    expected = np.frombuffer(
        call(tmp_path / "own", input=np.r_[words[::-1], samples].tobytes()), samples.dtype
    )
    header = header_of(document, arithmetic, "cmsis")
    assert f"{routine}_{kind}(" in header and expected.any()
    assert np.array_equal(Compiled(header, samples.dtype, tmp_path, arm)(samples), expected)


def test_beside_arms_decimator_a_slow_filter_keeps_its_structure(arm, tmp_path):
    drift = designed("iir", 12_000, family="butter", shape="highpass", order=2, fc=5).filter
    document, samples = chain_of(48_000, fir(31, 0.2), ("downsample", 4), drift), 0.1 + noise(40_000, 0.02)
    header = header_of(document, structured("q15"), "cmsis", self_test=True)
    words, step = samples_of(samples, structured("q15"))
    output = Compiled(header, words.dtype, tmp_path, [*arm, "-DSELF_TEST"])(words) * step
    assert "arm_fir_decimate_q15(" in header
    assert np.abs(output - at_full_rate(document, samples)).max() < 4 * step


def _cic(length, passes):
    return chain_of(48_000, designed("cic", length=length, passes=passes).filter, ("downsample", length))


@pytest.mark.parametrize(("name", "length", "passes"), [("q15", 16, 4), ("q15", 25, 4), ("q31", 32, 5)])
def test_a_cic_is_right_after_its_integrators_have_wrapped_many_times(name, length, passes, tmp_path):
    arithmetic = Arithmetic.named(name)
    samples, step = samples_of(0.7 + noise(2_000_000, 0.25).clip(-0.3, 0.29), arithmetic)
    assert samples.mean() * len(samples) ** passes / math.factorial(passes) > 1e6 * 2.0**64
    taps = reduce(np.convolve, [np.ones(length) / length] * passes)
    output = _run(_cic(length, passes), arithmetic, samples * step, tmp_path, SANITISED)
    expected = signal.upfirdn(taps, samples * step, 1, length)[: len(samples) // length]
    assert np.abs(output - expected).max() <= 2.5 * step


@pytest.mark.parametrize(
    ("name", "length", "passes"), [("q15", 25, 4), ("q15", 32, 5), ("q15", 16, 3), ("q31", 25, 4)]
)
def test_a_pruned_cic_stays_within_hogenauers_noise_even_at_full_scale(name, length, passes, tmp_path):
    arithmetic, document = structured(name), _cic(length, passes)
    samples = np.r_[noise(200_000), np.full(2000, -1.0), np.full(2000, 1.0)]
    exact, pruned = (
        _run(document, arithmetic, samples, tmp_path, [*SANITISED, *flags]) * arithmetic.full_scale
        for flags in ([], ["-Dfilter_CIC_PRUNED"])
    )
    steps = np.abs(pruned - exact) / (2 if name == "q31" else 1)  # its gain multiplies the top 31 bits
    assert 0.1 < np.sqrt(np.mean(steps**2)) < 1 and steps.max() <= 3
    assert length != 25 or "discards 1, 6, 9, 13, 14, 15, 16, 17 bits" in header_of(document, arithmetic)


def planned(fs, *values):
    names = ("rate", "passband", "stopband", "ripple", "attenuation", "method")
    return chain_of(fs, Designed("resample", dict(zip(names, values, strict=True))))


PDM = (2.304e6, 48_000, 6000, 10_000, 0.1, 89, "cic")


@pytest.mark.parametrize(("name", "order"), [("q15", "big"), ("q31", "little"), ("float32", "big")])
def test_a_microphones_bits_packed_in_bytes_come_out_as_its_sound(name, order, tmp_path):
    bits = modulator()(0.25 * np.sin(2 * np.pi * 1000 / PDM[0] * np.arange(240_000)))
    arithmetic, document = structured(name), planned(*PDM)
    samples, step = samples_of(
        bits * (1 - 1 / arithmetic.full_scale if arithmetic.is_fixed else 1), arithmetic
    )
    flags = [*SANITISED, "-DBITS", *["-Dfilter_PDM_LSB_FIRST"] * (order == "little")]
    compiled = Compiled(header_of(document, arithmetic), samples.dtype, tmp_path, flags)
    output = compiled(np.packbits(bits > 0, bitorder=order)) * step
    np.testing.assert_allclose(
        output, _run(document, arithmetic, samples * step, tmp_path), rtol=0, atol=1e-7
    )
    sound = output[200:]
    assert level_at(sound, 1000, 48_000) == pytest.approx(-12.04, abs=0.05)
    waves = np.exp(2j * np.pi / 48 * np.arange(len(sound)))
    assert 20 * np.log10(np.std(sound - (2 * np.mean(sound * waves.conj()) * waves).real)) < -95


SPECIFICATIONS = {
    "radio": (1474.56e6, 30.72e6, 10e6, 20.72e6, 0.0035, 90, "fir"),
    "192 to 44.1": (192_000, 44_100, 20_000, 24_100, 0.01, 80, "fir"),
    "pdm": PDM,
    "hiir": (48_000, 24_000, 11_760, 12_240, 0.1, 96, "iir"),
    "44.1 to 48": (44_100, 48_000, 18_000, 24_000, 0.1, 70, "fir"),
    "cic upward": (48_000, 768_000, 20_000, 28_000, 0.01, 100, "cic"),
    "iir upward": (12_000, 48_000, 5000, 7000, 0.01, 90, "iir"),
}


@pytest.mark.parametrize(
    ("case", "name"),
    [
        pytest.param(case, name, marks=[] if place % 2 == turn else [pytest.mark.slow])
        for place, case in enumerate(SPECIFICATIONS)
        for turn, name in enumerate(("q31", "float32", "float64"))
    ],
)
def test_tones_through_the_compiled_c_meet_the_specification(case, name, tmp_path):
    fs, rate, passband, stopband, ripple, attenuation, _ = SPECIFICATIONS[case]
    arithmetic = structured(name)
    samples, step = samples_of(np.zeros(1), arithmetic)
    header = header_of(planned(*SPECIFICATIONS[case]), arithmetic)
    compiled = Compiled(header, samples.dtype, tmp_path, ["-O1"])
    lowest, highest, leak = swept_levels(
        lambda tone: compiled(samples_of(tone, arithmetic)[0]) * step, fs, rate, passband, stopband
    )
    print(f"{case}, {name}: {lowest:+.4f} to {highest:+.4f} dB, aliases and images {leak:.2f} dB")
    assert -ripple / 2 <= lowest <= highest <= ripple / 2 and leak <= -attenuation


@pytest.mark.parametrize(("name", "tolerance"), [("float64", 1e-12), ("float32", 1e-5), ("q31", 1e-7)])
def test_a_complex_filter_is_decimated(name, tolerance, tmp_path):
    document = chain_of(48_000, designed("allpasscomplex").filter, ("downsample", 2))
    samples, step = samples_of(noise(1200), structured(name))
    output = _run(document, structured(name), samples * step, tmp_path, SANITISED)
    np.testing.assert_allclose(output, at_full_rate(document, samples * step).real, rtol=0, atol=tolerance)


def test_a_self_test_that_would_be_too_long_is_refused():
    with pytest.raises(InputError, match="export without it"):
        header_of(chain_of(48_000, *[("downsample", 4096)] * 2), structured("q15"), self_test=True)


def test_a_cmsis_header_that_calls_no_routine_says_so():
    result = export(FORMATS["cmsis"], Job(evaluate(chain_of(48_000, *CHAINS["rational"]))))
    assert "plain C" in result.warnings[0] and "arm_math" not in result.content
