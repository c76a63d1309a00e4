import runpy

import numpy as np
import pytest

from designer_core import Design, load
from tests.support import filters
from tests.support.designs import quietly, saved_project, with_self_test, words
from tests.support.exports import hostile_design
from tests.support.filters import FORMS, design_of, noise, random_filter
from tests.support.programs import run_c

CPP = ("g++", "-std=c++11", "-x", "c++")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("arithmetic", "tolerance"), [("float64", 1e-12), ("float32", 1e-5)])
def test_c_matches_the_filter_to_rounding(form, arithmetic, tolerance, tmp_path):
    filter_, signal = random_filter(form), noise(2000).astype(arithmetic)
    header = with_self_test(design_of(filter_), "c", tmp_path, "--arithmetic", arithmetic)
    output = run_c(header, signal, tmp_path, self_test=True)
    np.testing.assert_allclose(output, filters.run(filter_, signal.astype(float)).real, atol=tolerance)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "arithmetic",
    [
        {"name": "q15"},
        {"name": "q31", "overflow": "wrap"},
        {"name": "q23", "rounding": "nearest", "overflow": "saturate"},
        {"name": "q7", "rounding": "nearest", "overflow": "wrap"},
    ],
    ids=lambda settings: " ".join(settings.values()),
)
def test_c_matches_the_simulation_bit_for_bit_even_in_overflow(form, arithmetic, tmp_path):
    design = load(saved_project(design_of(random_filter(form, seed=2)), tmp_path, **arithmetic))
    samples, step = words(signal := np.r_[noise(1500), np.sign(noise(500))], arithmetic["name"])
    header = with_self_test(design, "c", tmp_path, "--allow-unstable")
    flags = ["-fsanitize=undefined", "-fno-sanitize-recover"]
    output = run_c(header, samples, tmp_path, flags=flags, self_test=True)
    assert np.array_equal(output * step, quietly(design.stream)(signal).real)


@pytest.mark.parametrize("form", ["mixed", "comb", "complex branches"])
@pytest.mark.parametrize(("arithmetic", "word"), [("float32", "float32"), ("q31", "int32")])
def test_c_is_valid_cpp(form, arithmetic, word, tmp_path):
    header = with_self_test(design_of(random_filter(form)), "c", tmp_path, "--arithmetic", arithmetic)
    assert len(run_c(header, np.zeros(5, word), tmp_path, compiler=CPP, self_test=True)) == 5


def test_the_self_test_notices_a_wrong_sign(tmp_path):
    header = with_self_test(design_of(random_filter("iir")), "c", tmp_path).replace("a1 = c[3]", "a1 = -c[3]")
    with pytest.raises(AssertionError, match="main gave"):
        run_c(header, np.zeros(1), tmp_path, self_test=True)


@pytest.mark.parametrize("form", FORMS)
def test_python_matches_the_filter_whole_and_in_blocks(form, tmp_path):
    filter_, signal = random_filter(form), noise(4000).reshape(-1, 2)
    (tmp_path / "exported.py").write_text(with_self_test(design_of(filter_), "python", tmp_path))
    module = runpy.run_path(tmp_path / "exported.py", run_name="__main__")
    expected = np.transpose([filters.run(filter_, column) for column in signal.T])
    np.testing.assert_allclose(module["process"](signal), expected, atol=1e-12)
    np.testing.assert_allclose(
        np.concatenate(list(map(module["stream"](), np.array_split(signal, 70)))), expected, atol=1e-12
    )


def test_no_name_or_note_breaks_out_of_a_comment(tmp_path):
    filter_, signal = random_filter("iir"), noise(100)
    design, expected = Design(hostile_design(filter_).document), filters.run(filter_, signal).real
    np.testing.assert_allclose(run_c(design.export("c"), signal, tmp_path), expected, atol=1e-12)
    (tmp_path / "exported.py").write_text(design.export("python"), encoding="utf-8")
    np.testing.assert_allclose(
        runpy.run_path(tmp_path / "exported.py")["process"](signal), expected, atol=1e-12
    )
