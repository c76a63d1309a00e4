import json
import re

import numpy as np
import pytest
from scipy import signal

from designer_core import InputError
from designer_core.filters.forms import Taps
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quality.error import reference_signal
from designer_core.realisation.quantise import words_of
from designer_core.realisation.running.processors import processor_for
from tests.support import filters
from tests.support.building import Compiled, samples_of, structured
from tests.support.cmsis import build_library
from tests.support.exports import exported, hostile_design
from tests.support.filters import REAL_FORMS, designed, evaluated_filter, noise, random_filter
from tests.support.programs import run_c

Q15 = Arithmetic.named("q15")
IN_FIXED_POINT = [form for form in REAL_FORMS if form not in ("comb", "branches")]


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    return build_library(tmp_path_factory.mktemp("cmsis"))


@pytest.mark.parametrize("form", IN_FIXED_POINT)
@pytest.mark.parametrize(("name", "word"), [("q15", "int16"), ("q31", "int32")])
def test_arms_library_matches_the_simulation_bit_for_bit(form, name, word, arm, tmp_path):
    arithmetic, filter_ = Arithmetic.named(name), random_filter(form, seed=3)
    samples = np.r_[noise(2500), np.sign(noise(500))]
    header = exported("cmsis", filter_, arithmetic, self_test=True)
    flags = [*arm, "-Dfilter_BLOCK=16"]
    output = run_c(header, words_of(samples, arithmetic).astype(word), tmp_path, flags=flags, self_test=True)
    assert np.array_equal(
        output, processor_for(filter_, 1, arithmetic)(samples[None])[0] * arithmetic.full_scale
    )
    assert output.any()


@pytest.mark.parametrize("form", REAL_FORMS)
def test_arms_library_matches_the_filter_in_float(form, arm, tmp_path):
    filter_, samples = random_filter(form), noise(2500).astype("float32")
    output = run_c(exported("cmsis", filter_, self_test=True), samples, tmp_path, flags=arm, self_test=True)
    np.testing.assert_allclose(output, filters.run(filter_, samples.astype(float)).real, atol=2e-5)


def test_the_cookbook_low_pass_has_arms_words_and_settles_as_on_the_target(arm, tmp_path):
    filter_ = designed("biquad", 10_000, kind="lowpass", fc=100, q=1).filter
    assert json.loads(exported("json", filter_, Q15))["cmsis"] == {
        "coefficients": [16, 0, 31, 16, 31708, -15387],
        "post_shift": 1,
    }
    assert (
        run_c(exported("cmsis", filter_, Q15), np.full(2000, 8192, "int16"), tmp_path, flags=arm)[-1] == 8177
    )


def test_an_odd_fir_is_padded_before_it_is_reversed():
    data = json.loads(exported("json", Taps(np.array([1, 2, 3, 4, 5]) / 32768), Q15))
    assert data["cmsis"] == {"coefficients": [0, 5, 4, 3, 2, 1], "post_shift": 0}


def test_a_filter_that_q15_silences_gets_a_warning_that_names_q31():
    evaluated = evaluated_filter(designed("biquad", kind="lowpass", fc=50).filter)
    assert "use q31" in export(FORMATS["cmsis"], Job(evaluated, Q15, allow_unstable=True)).warnings[0]


def test_another_rounding_is_replaced_with_a_warning():
    result = export(
        FORMATS["cmsis"], Job(evaluated_filter(random_filter("iir")), Arithmetic("q15", "nearest"))
    )
    assert "truncate" in result.warnings[0]
    assert "Arithmetic: q15 (truncate, saturate)" in result.content


@pytest.mark.parametrize(
    ("form", "name"), [("complex iir", "float32"), ("branches", "q15"), ("comb", "q31"), ("iir", "q23")]
)
def test_what_the_library_cannot_run_is_refused_with_a_format_that_can(form, name):
    with pytest.raises(InputError, match=r"The c\b"):
        exported("cmsis", random_filter(form), Arithmetic.named(name))


def test_no_name_or_note_breaks_out_of_the_comment(arm, tmp_path):
    header = export(FORMATS["cmsis"], Job(hostile_design(Taps(signal.firwin(9, 0.3))))).content
    output = run_c(header, np.eye(1, 9, dtype="float32")[0], tmp_path, flags=arm)
    np.testing.assert_allclose(output, signal.firwin(9, 0.3), atol=1e-7)


def _drift():
    return designed("iir", 500, family="butter", shape="highpass", order=2, fc=0.5).filter


@pytest.mark.parametrize("form", [form for form in IN_FIXED_POINT if "iir" in form or form == "mixed"])
@pytest.mark.parametrize("name", ["q15", "q31"])
def test_arms_wide_biquad_matches_the_simulation_bit_for_bit(form, name, arm, tmp_path):
    arithmetic, filter_ = structured(name, "wide"), random_filter(form, seed=3)
    samples, step = samples_of(np.r_[noise(2500), np.sign(noise(500))], arithmetic)
    header = exported("cmsis", filter_, arithmetic, self_test=True)
    assert "arm_biquad_cas_df1_32x64_q31(" in header
    output = run_c(header, samples, tmp_path, flags=[*arm, "-Dfilter_BLOCK=16"], self_test=True)
    job, _ = FORMATS["cmsis"].fit(Job(evaluated_filter(filter_), arithmetic))
    simulated = processor_for(filter_, 1, arithmetic, realisation=job.realisation)
    assert np.array_equal(output * step, simulated(samples[None] * step)[0])


@pytest.mark.parametrize(("name", "limit"), [("q15", -95), ("q31", -120)])
def test_the_automatic_structure_takes_the_wide_biquad_where_it_helps(name, limit, arm, tmp_path):
    """In q31 its coefficients, of 32 bits, set the limit."""
    samples, step = samples_of(reference_signal(50_000), structured(name))
    exact = signal.sosfilt(signal.butter(2, 0.5, "highpass", fs=500, output="sos"), samples * step)

    def error_db(arithmetic):
        output = run_c(exported("cmsis", _drift(), arithmetic), samples, tmp_path, flags=arm)
        return 10 * np.log10(np.mean((output * step - exact) ** 2))

    assert error_db(structured(name)) <= limit < error_db(structured(name, "direct"))


def test_an_easy_filter_keeps_the_plain_biquad():
    result = export(
        FORMATS["cmsis"], Job(evaluated_filter(designed("biquad", fc=9000).filter), structured("q31"))
    )
    assert "32x64" not in result.content
    assert not result.warnings


@pytest.mark.parametrize("name", ["q31", "float32"])
def test_it_says_when_the_c_format_would_do_much_better(name):
    filter_ = designed("iir", family="butter", shape="bandpass", order=3, fc=22.4, fc2=28.2).filter
    (warning,) = export(FORMATS["cmsis"], Job(evaluated_filter(filter_), structured(name))).warnings
    assert re.search(r"the c format reaches -1[4-9]\d dBFS", warning)


@pytest.mark.parametrize("form", IN_FIXED_POINT)
@pytest.mark.parametrize(
    ("name", "structure", "error"),
    [("float32", "direct", 2e-5), ("q31", "direct", 1e-6), ("q15", "direct", 4e-3), ("q15", "wide", 1e-4)],
)
def test_a_settled_start_is_that_after_a_long_wait(form, name, structure, error, arm, tmp_path):
    arithmetic = structured(name, structure)
    samples, step = samples_of(0.125 + noise(300) / 8, arithmetic)
    program = Compiled(exported("cmsis", random_filter(form), arithmetic), samples.dtype, tmp_path, arm)
    waited = program(np.r_[np.full(20_000, samples[0]), samples])[20_000:]
    np.testing.assert_allclose(program(samples, settle=True) * step, waited * step, atol=error)
