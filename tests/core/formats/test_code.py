import runpy

import numpy as np
import pytest

from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quantise import words_of
from designer_core.realisation.running.processors import processor_for
from tests.support import filters
from tests.support.exports import exported, hostile_design
from tests.support.filters import FORMS, noise, random_filter
from tests.support.programs import run_c

CPP = ("g++", "-std=c++11", "-x", "c++")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("arithmetic", "tolerance"), [("float64", 1e-12), ("float32", 1e-5)])
def test_c_matches_the_filter_to_rounding(form, arithmetic, tolerance, tmp_path):
    filter_, signal = random_filter(form), noise(2000).astype(arithmetic)
    header = exported("c", filter_, Arithmetic(arithmetic), self_test=True)
    output = run_c(header, signal, tmp_path, self_test=True)
    np.testing.assert_allclose(output, filters.run(filter_, signal.astype(float)).real, atol=tolerance)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("arithmetic", "word"),
    [
        (Arithmetic.named("q15"), "int16"),
        (Arithmetic.named("q31"), "int32"),
        (Arithmetic("q23", "nearest", "saturate"), "int32"),
        (Arithmetic("q7", "nearest", "wrap"), "int8"),
    ],
    ids=str,
)
def test_c_matches_the_simulation_bit_for_bit_even_in_overflow(form, arithmetic, word, tmp_path):
    filter_, signal = random_filter(form, seed=2), np.r_[noise(1500), np.sign(noise(500))]
    header = exported("c", filter_, arithmetic, self_test=True, allow_unstable=True)
    flags = ["-fsanitize=undefined", "-fno-sanitize-recover"]
    output = run_c(header, words_of(signal, arithmetic).astype(word), tmp_path, flags=flags, self_test=True)
    assert np.array_equal(
        output, processor_for(filter_, 1, arithmetic)(signal[None])[0].real * arithmetic.full_scale
    )


@pytest.mark.parametrize("form", ["mixed", "comb", "complex branches"])
@pytest.mark.parametrize(("arithmetic", "word"), [("float32", "float32"), ("q31", "int32")])
def test_c_is_valid_cpp(form, arithmetic, word, tmp_path):
    header = exported("c", random_filter(form), Arithmetic.named(arithmetic), self_test=True)
    assert len(run_c(header, np.zeros(5, word), tmp_path, compiler=CPP, self_test=True)) == 5


def test_the_self_test_notices_a_wrong_sign(tmp_path):
    header = exported("c", random_filter("iir"), self_test=True).replace("a1 = c[3]", "a1 = -c[3]")
    with pytest.raises(AssertionError, match="main gave"):
        run_c(header, np.zeros(1), tmp_path, self_test=True)


@pytest.mark.parametrize("form", FORMS)
def test_python_matches_the_filter_whole_and_in_blocks(form, tmp_path):
    filter_, signal = random_filter(form), noise(4000).reshape(-1, 2)
    (tmp_path / "exported.py").write_text(exported("python", filter_, self_test=True))
    module = runpy.run_path(tmp_path / "exported.py", run_name="__main__")
    expected = np.transpose([filters.run(filter_, column) for column in signal.T])
    np.testing.assert_allclose(module["process"](signal), expected, atol=1e-12)
    np.testing.assert_allclose(
        np.concatenate(list(map(module["stream"](), np.array_split(signal, 70)))), expected, atol=1e-12
    )


def test_no_name_or_note_breaks_out_of_a_comment(tmp_path):
    filter_, signal = random_filter("iir"), noise(100)
    job, expected = Job(hostile_design(filter_)), filters.run(filter_, signal).real
    np.testing.assert_allclose(
        run_c(export(FORMATS["c"], job).content, signal, tmp_path), expected, atol=1e-12
    )
    (tmp_path / "exported.py").write_text(export(FORMATS["python"], job).content, encoding="utf-8")
    np.testing.assert_allclose(
        runpy.run_path(tmp_path / "exported.py")["process"](signal), expected, atol=1e-12
    )
