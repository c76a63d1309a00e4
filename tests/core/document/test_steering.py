import cmath
import math

import numpy as np
import pytest

from designer_core.document.evaluation import evaluate_source
from designer_core.document.sources import Designed, Scripted
from designer_core.document.steering import Steering, locus
from tests.support.filters import ALL_PASS_SCRIPT

ALL_PASS, START = Scripted(ALL_PASS_SCRIPT), cmath.rect(0.5, math.tau / 10)


def dragged(steering, end, moves=20):
    for pointer in np.linspace(steering.root, end, moves):
        steering = steering.toward(pointer, 0.5, 6)
    return steering.toward(end, 1e-6, 40)


def values(steering):
    return steering.source.controls(steering.fs)[1]


def poles(source):
    return evaluate_source(source, 48_000).outcome.filter.poles.pairs


@pytest.mark.parametrize("moves", [1, 20])
def test_the_all_pass_script_follows_its_pole_off_the_steps_of_its_sliders(moves):
    result = dragged(Steering(ALL_PASS, 500, "pole", START), cmath.rect(0.8, math.radians(60)), moves)
    assert values(result) == pytest.approx({"radius": 0.8, "fc": 500 / 6})


def test_its_zero_steers_it_too():
    result = dragged(Steering(ALL_PASS, 500, "zero", 1 / START.conjugate()), 1.25j)
    assert values(result) == pytest.approx({"radius": 0.8, "fc": 125})


def test_a_locked_variable_stays_and_the_root_comes_as_near_as_it_can():
    result = dragged(Steering(ALL_PASS, 500, "pole", START, frozenset({"radius"})), 0.8j)
    assert values(result) == pytest.approx({"radius": 0.5, "fc": 125}, abs=0.2)
    assert "radius" not in result.source.values


def test_ranges_hold_and_the_guard_keeps_it_stable():
    assert values(dragged(Steering(ALL_PASS, 500, "pole", START, keep_stable=False), 3j))["radius"] == 2
    assert 0.99 < values(dragged(Steering(ALL_PASS, 500, "pole", START), 3j))["radius"] < 1


def test_an_order_a_length_and_an_index_stay_put():
    source = Scripted(
        "interface N = {1, 8, 1, 2}; interface L = {2, 9, 1, 4};"
        "interface k = {0, 1, 1, 1}; interface r = {0, 1, 0.1, 0.5};"
        "Main() A = {1, r / N * (k + 1)}; Num = ones(floor(L)); Den = augmentpoly({1, -A(k) * L / 4}, N);"
    )
    result = dragged(Steering(source, 48_000, "pole", 0.5), 0.75)
    assert result.source.values == pytest.approx({"r": 0.75})


@pytest.mark.parametrize("place", range(5))
def test_a_butterworth_stays_one_and_each_pole_keeps_its_identity(place):
    source, goal = (
        Designed.new("iir", 48_000, {"family": "butter", "order": 10, "fc": fc}) for fc in (2000, 15_000)
    )
    result = dragged(Steering(source, 48_000, "pole", poles(source)[place]), poles(goal)[place], moves=4)
    assert values(result) == {**goal.values, "fc": pytest.approx(15_000, rel=1e-5)}


def attenuations(design, place, path):
    """Along a path of pixels, from a pole of a low-pass."""
    source = Designed.new("iir", 48_000, design)
    start = poles(source)[place]
    steering, found = Steering(source, 48_000, "pole", start), []
    for pixel in path:
        steering = steering.toward(start + pixel / 180, 0.5, 6)
        found.append(steering.source.values["attenuation"])
    return np.array(found)


LOW_PASSES = [{"family": "cheby2", "order": 6, "fc": 8000}, {"family": "ellip", "order": 10, "fc": 7200}]


@pytest.mark.parametrize("design", LOW_PASSES)
@pytest.mark.parametrize("place", [0, -1])
@pytest.mark.parametrize("way", [1, 1j, -1, -1j])
def test_small_moves_give_small_changes_and_the_way_back_retraces_them(design, place, way):
    out = way * np.arange(0, 51, 2)
    there, back = np.split(attenuations(design, place, [*out, *out[::-1]]), 2)
    assert np.abs(np.diff(there)).max() < 1.5 and np.ptp(there) < 20
    np.testing.assert_allclose(back[::-1], there, atol=2.5)
    assert back[-1] == 60


@pytest.mark.parametrize("design", LOW_PASSES)
def test_the_sliders_do_not_depend_on_the_way_that_the_pointer_came(design):
    loops = 25 * (1 - np.exp(1j * np.linspace(0, 5 * np.pi, 100)))
    straight = attenuations(design, -1, -np.linspace(0, 50, 20))[-1]
    assert abs(straight - 60) > 0.5
    assert attenuations(design, -1, -loops)[-1] == pytest.approx(straight, abs=0.3)


def test_the_locus_of_a_radius_is_a_ray():
    places = np.array(locus(ALL_PASS, 500, ALL_PASS.controls(500)[0][0]))
    np.testing.assert_allclose(np.abs(np.angle(places)), math.tau / 10, atol=1e-9)
    assert np.abs(places).min() < 0.03 < 1.9 < np.abs(places).max()


def test_a_slope_renewed_between_moves_gives_the_same_way_for_one_design_less_a_move(monkeypatch):
    plain = ahead = Steering(ALL_PASS, 500, "pole", START, frozenset({"radius"}))
    designs, spared = [], []
    monkeypatch.setattr(
        "designer_core.document.steering.evaluate_source",
        lambda *each: designs.append(each) or evaluate_source(*each),
    )
    for pointer in np.linspace(1.2 * START, 0.8j, 30):
        ahead = ahead.prepared(0.5)
        designs.clear()
        plain = plain.toward(pointer, 0.5, 6)
        usual = len(designs)
        ahead = ahead.toward(pointer, 0.5, 6)
        spared.append(2 * usual - len(designs))
        assert ahead.source == plain.source
    assert spared == [0] + [1] * 29
