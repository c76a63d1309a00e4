"""Whole scripts, with the constructs that published ones use."""

import numpy as np
import pytest

from designer_core import InputError
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed, Scripted
from designer_core.filters.ratio import coefficients_of
from designer_core.filters.response import response_at
from designer_core.script.parser import parse
from tests.support.filters import scripted

ANALOG = """
ClearH1;  // this filter alone
interface damping = {0.1, 10, 0.02, 0.707};
interface corner = {10, 200, 10, 30};
interface warp = {0, 200, 1, 0};
Main()
w = 2*pi*corner;
prototype = analogtf({0, 0, w^2}, {1, w/damping, w^2}, 1, "symbolic");
mapped = bilinear(prototype, warp, "symbolic");
Num = getnum(mapped); Den = getden(mapped); Gain = getgain(mapped);
"""
ALL_PASS = """
interface radius = {0, 2, 0.01, 0.5};   // of the poles
interface fc = {0, fs/2, 1, fs/10};
Main()
Num = {radius*radius, -2*cos(fc*Twopi/fs)*radius, 1};
Den = reverse(Num);
"""
BELL = """
interface width = {0, 2, 0.1, 0.5};
interface fc = {0, fs/2, fs/100, fs/4};
interface K = {0, 3, 0.1, 0.5};
Main();
t = tan(width/2);
edge = (1-t)/(1+t);
below = {1, -(1+edge)*cos(2*pi*fc/fs), edge};
Num = ((1+K)*below + reverse(below)*(1-K))/2;
Den = below;
"""


@pytest.mark.parametrize(
    ("warp", "b", "a", "decibels", "degrees"),
    [
        (0, [0.02728621, 0.05457243, 0.02728621], [1, -1.48135623, 0.59050109], -3.1166, -90.967),
        (30, [0.0278589, 0.05571779, 0.0278589], [1, -1.47543442, 0.58687001], -3.0116, -90),
    ],
)
def test_an_analog_low_pass_through_the_bilinear_transform(warp, b, a, decibels, degrees):
    outcome = scripted(ANALOG, 500, warp=warp)
    np.testing.assert_allclose(coefficients_of(outcome.filter), [b, a], atol=1e-8)
    response = response_at(outcome.filter, 30, 500)
    assert (response.magnitude_db[0], response.wrapped_degrees[0]) == pytest.approx(
        (decibels, degrees), abs=6e-4
    )
    assert "H(s) =" in outcome.printed
    assert "H(z) =" in outcome.printed


def test_the_mirror_image_form_has_unity_gain():
    np.testing.assert_allclose(
        response_at(scripted(ALL_PASS, 500).filter, np.arange(251), 500).magnitude_db, 0, atol=1e-12
    )


def test_the_bell_is_k_at_its_centre_and_1_at_the_ends():
    np.testing.assert_allclose(
        response_at(scripted(BELL, 500, K=2.5, fc=100).filter, [0, 100, 250], 500).values, [1, 2.5, 1]
    )


@pytest.mark.parametrize("fc", [0, 125, 250])
@pytest.mark.parametrize(
    ("text", "values"),
    [(ALL_PASS, {"radius": r}) for r in (0, 1, 2)]
    + [(BELL, {"width": w, "K": k}) for w in (0, 2) for k in (0, 1, 3)],
)
def test_degenerate_slider_positions_give_a_filter(text, values, fc):
    assert not np.isnan(response_at(scripted(text, 500, fc=fc, **values).filter, 77, 500).magnitude_db).any()


def test_a_moving_average_with_a_denominator_of_one():
    text = 'Main(); MA = movaver(8, "symbolic"); Num = getnum(MA); Den = {1}; Gain = getgain(MA);'
    np.testing.assert_allclose(scripted(text).filter.taps, np.full(9, 1 / 9))


def test_an_interface_line_describes_its_slider():
    (radius, fc), values = Scripted(ALL_PASS).controls(500)
    assert (radius.minimum, radius.maximum, radius.step, radius.help) == (0, 2, 0.01, "of the poles")
    assert (fc.maximum, values["fc"]) == (250, 50)


def test_a_slider_does_not_parse_again():
    scripted(BELL)
    parsed = parse.cache_info().misses
    scripted(BELL, K=2)
    assert parse.cache_info().misses == parsed


def test_clear_h1_bypasses_another_first_stage_but_not_itself():
    alone = Document(500.0).appended("Script", Scripted(ANALOG))
    after = evaluate(
        Document(500.0).appended("First", Designed.new("iir", 500)).appended("Script", Scripted(ANALOG))
    )
    assert after.filter == evaluate(alone).filter
    assert after.warnings == ["ClearH1 bypasses the first stage, 'First'"]


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("Main()\nNum = {1, 2}\nDen = 1;", 2, 13, "missing ';'"),
        ("Main()\nNum = revers({1, 2});", 2, 7, "did you mean 'reverse'"),
        ("Main()\nwidth = 1;\nNum = 2*widht;", 3, 9, "did you mean 'width'"),
        ("Main()\nNum = {1, 2}*{1, 2};", 2, 13, "conv"),
        ("Main()\nNum = 1/0;", 2, 8, "division by zero"),
        ("Num = 1;", 1, 1, "no Main"),
        ("Main()\nNum = 1;\nDen = {0, 1};", 3, 1, "future input"),
    ],
)
def test_an_error_has_its_place_and_cause(text, line, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        scripted(text)
    assert (caught.value.line, caught.value.column) == (line, column)
