"""Each format that is both written and read gives the same response back."""

import numpy as np
import pytest

from designer_core import InputError
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed, Scripted
from designer_core.filters.forms import Roots
from designer_core.filters.response import Response
from designer_core.filters.rootset import RootSet
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.formats.writing.saving import save
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quality.rounding import quantised
from tests.support.exports import exported, hostile_design, read_back
from tests.support.filters import FORMS, REAL_FORMS, designed, evaluated_filter, random_filter

OMEGA = np.linspace(-3.1, 3.13, 200)
SHORT = [form for form in FORMS if form != "long fir"]
HELD = [
    *((key, None, form) for key in ("json", "npz", "mat", "script") for form in FORMS),
    *(("csv", layout, form) for layout in (None, "sections", "ba", "roots") for form in SHORT),
    *((key, None, form) for key in ("apo", "minidsp", "wav") for form in REAL_FORMS),
    *(("coe", None, form) for form in ("fir", "long fir", "delay", "gain", "loud fir")),
]


def assert_same(evaluated, filter_, tolerance=1e-8):
    np.testing.assert_allclose(
        Response(evaluated.filter, OMEGA).values, Response(filter_, OMEGA).values, atol=tolerance
    )


@pytest.mark.parametrize(("key", "layout", "form"), HELD)
def test_the_response_comes_back(key, layout, form, tmp_path):
    filter_ = random_filter(form)
    result = export(FORMATS[key], Job(evaluated_filter(filter_, 44_100.0), layout=layout))
    save(FORMATS[key], result, path := tmp_path / f"f{FORMATS[key].suffix}")
    evaluated, notes = read_back(path, result.content)
    assert_same(evaluated, filter_, 1e-6 if key == "wav" or result.companions else 1e-8)
    assert evaluated.document.fs == (48_000 if key in ("csv", "minidsp") else 44_100)
    assert not notes


@pytest.mark.parametrize("key", ["json", "csv", "npz", "mat", "script", "apo", "minidsp", "wav"])
def test_two_samples_of_delay_survive(key, tmp_path):
    content = export(
        FORMATS[key], Job(hostile_design(Roots(poles=RootSet(np.array([0.5])), delay=2)))
    ).content
    values = Response(read_back(tmp_path / f"f{FORMATS[key].suffix}", content)[0].filter, OMEGA).values
    np.testing.assert_allclose(values, np.exp(-2j * OMEGA) / (1 - 0.5 * np.exp(-1j * OMEGA)), atol=1e-6)


@pytest.mark.parametrize("form", ["fir", "loud fir"])
def test_fixed_point_words_come_back_to_scale(form, tmp_path):
    filter_, q11 = random_filter(form), Arithmetic.named("q11")
    assert_same(
        read_back(tmp_path / "f.coe", exported("coe", filter_, q11))[0], quantised(filter_, q11), 1e-14
    )


@pytest.mark.parametrize(
    "kind", ["peak", "lowshelf", "highshelf", "notch", "bandpass", "lowpass", "highpass", "allpass"]
)
def test_a_band_comes_back_as_a_band(kind, tmp_path):
    source = Designed.new("biquad", 44_100, {"kind": kind, "fc": 120.125, "q": 1.3, "gain": -4.5})
    content = export(FORMATS["apo"], Job(evaluate(Document(44_100).appended("Band", source)))).content
    document = read_back(tmp_path / "f.txt", content)[0].document
    assert (document.fs, [stage.source for stage in document.stages]) == (44_100, [source])


def test_a_script_keeps_its_sliders_where_they_were_left(tmp_path):
    source = Scripted("interface r = {0, 1, 0.01, 0.5};\nMain() Num = 1; Den = {1, -r};", {"r": 0.25})
    content = export(FORMATS["script"], Job(evaluate(Document(500).appended("Pole", source)))).content
    document = read_back(tmp_path / "f.afs", content)[0].document
    assert (document.fs, document.stages[0].source.controls(500)[1]) == (500, {"r": 0.25})


def test_b_and_a_warn_where_they_lose_the_filter():
    narrow = designed("iir", 200, shape="bandpass", order=5, fc=1, fc2=2).filter
    assert "unstable" in export(FORMATS["csv"], Job(evaluated_filter(narrow, 200), layout="ba")).warnings[0]


@pytest.mark.parametrize("key", FORMATS)
def test_an_unstable_filter_is_exported_only_on_request(key):
    unstable = Roots(poles=RootSet(np.array([1.01])))
    with pytest.raises(InputError, match="unstable"):
        exported(key, unstable)
    if key not in ("wav", "coe"):
        assert (
            "unstable"
            in export(FORMATS[key], Job(evaluated_filter(unstable), allow_unstable=True)).warnings[0]
        )
