"""Steering, handles and the fitting dialogs."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtWidgets import QToolButton

from designer_core.designs.target import Target
from designer_core.document.channels import edits as channel_edits
from designer_core.document.document import Document
from designer_core.document.sources import Designed, Scripted, band_name
from designer_core.filters.response import response_at
from tests.support.exports import saved
from tests.support.filters import ALL_PASS_SCRIPT, designed
from tests.support.user import send_mouse


def open_design(bench, key, **values):
    bench.open(Document().appended("Test", Designed.new(key, 48_000, values)))


@pytest.fixture
def all_pass(user, bench):
    bench.open(Document(500).appended("All-pass", Scripted(ALL_PASS_SCRIPT)))
    user.wait_for_results()
    user.trigger("Steer")
    return cmath.rect(0.5, math.tau / 10)


def test_a_steered_pole_below_the_axis_moves_the_sliders_in_one_step(all_pass, user, bench):
    user.drag(*np.linspace(all_pass, cmath.rect(0.8, math.pi / 3), 6).conj())
    assert bench.stage.source.values == pytest.approx({"radius": 0.8, "fc": 83.333}, rel=1e-4)
    assert user.window.views.variables.rows["fc"].field.text().startswith("83.33")
    bench.undo()
    assert bench.stage.source == Scripted(ALL_PASS_SCRIPT)


def test_a_lock_holds_a_variable(all_pass, user, bench):
    lock = next(
        each
        for each in user.window.views.variables.rows["fc"].findChildren(QToolButton)
        if each.isCheckable()
    )
    lock.click()
    user.drag(all_pass, 0.3 + 0.8j)
    assert list(bench.stage.source.values) == ["radius"]


def test_the_arrow_keys_steer_too(all_pass, user, bench):
    user.press(Qt.Key.Key_N)
    for _ in range(3):
        user.press(Qt.Key.Key_Up)
    values = bench.stage.source.values
    assert cmath.rect(values["radius"], math.tau * values["fc"] / 500) == pytest.approx(
        all_pass + 6j * user.plane.view.pixel, abs=1e-4
    )


def test_a_slow_design_is_steered_in_the_worker(user, bench):
    open_design(bench, "firwindow", order=100, fc=6000)
    user.trigger("Steer")
    user.plane.repaint()
    user.wait_for_results()
    zeros = user.window.models.roots.roots(bench.stage).zeros.pairs
    first = min(zeros[np.abs(np.abs(zeros) - 1) < 1e-6], key=np.angle)
    user.drag(first, first * np.exp(0.05j))
    user.wait_for_results()
    assert bench.stage.source.values["fc"] == pytest.approx(6000 + 0.05 / math.tau * 48_000, abs=60)
    assert bench.gesture is None


def test_pointing_at_a_slider_draws_the_path_of_the_roots(all_pass, window, qtbot):
    row, editor = window.views.variables.rows["fc"], window.models.roots
    row.hovered.emit(True)
    qtbot.waitUntil(lambda: bool(editor.locus), timeout=60_000)
    assert set(np.round(np.abs(editor.locus), 6)) == {0.5, 2}
    row.hovered.emit(False)
    assert not editor.locus


@pytest.mark.parametrize(("kind", "gain"), [("peak", -4), ("lowshelf", -8)])
def test_a_band_follows_its_handle(kind, gain, user, bench):
    open_design(bench, "biquad", kind=kind, gain=6)
    user.drag_on_plot("Magnitude", (1000, 6 if kind == "peak" else 3), (500, 0), (300, -4))
    assert response_at(bench.evaluated.filter, 300, 48_000).magnitude_db[0] == pytest.approx(-4, abs=0.01)
    assert (bench.stage.source.values["gain"], len(bench.history.past)) == (gain, 1)


def test_the_wheel_narrows_a_bell_in_one_step(user, bench):
    open_design(bench, "biquad", gain=6, q=1)
    for _ in range(3):
        user.wheel(user.window.views.magnitude.viewport(), user.plot_point("Magnitude", 1000, 6), 1)
    assert (bench.stage.source.values["q"], len(bench.history.past)) == (pytest.approx(1.4, abs=0.01), 1)


def test_a_double_click_adds_a_bell(user, bench):
    send_mouse(
        user.window.views.magnitude.viewport(),
        QEvent.Type.MouseButtonDblClick,
        user.plot_point("Magnitude", 200, -9),
    )
    assert bench.stage.source.values == {"kind": "peak", "fc": 200, "q": 1, "gain": -9}


def test_a_mask_is_dragged_by_its_edges_and_levels_and_never_crossed(user, bench):
    open_design(bench, "iirspec", family="ellip", f1=1000, f2=2000, attenuation=60)
    user.drag_on_plot("Magnitude", (math.sqrt(2000 * 24_000), -60), (7000, -75))
    user.drag_on_plot("Magnitude", (1000, -0.5), (1500, 0), (5000, 0))
    values = bench.stage.source.values
    assert (values["attenuation"], bench.why_outdated) == (75, "")
    assert 1990 < values["f1"] < 2000


def test_a_pinned_notch_follows_its_handle(user, bench):
    open_design(bench, "invchebnotch", notch=6000)
    plot = user.window.views.magnitude
    start = (
        plot.handle_point(next(each for each in plot.handles if each.cycles == 0.125)) + plot.box.scenePos()
    )
    user.drag_on(plot.viewport(), [start, QPointF(user.plot_point("Magnitude", 9000, 0).x(), start.y())])
    assert response_at(bench.evaluated.filter, 9000, 48_000).magnitude_db[0] < -200


def test_an_equalisers_sections_are_dragged_and_stay_all_pass(user, bench, window):
    open_design(bench, "iir", family="ellip", order=6, fc=4800, ripple=0.5, attenuation=60)
    hertz = np.linspace(0, 24_000, 50)
    before = response_at(bench.evaluated.filter, hertz, 48_000).magnitude_db
    user.trigger("Equalise the phase")
    dialog = window.commands.fitting.equaliser_dialog
    for sections in (3, 2):
        dialog.set_value("high", 4320)
        dialog.set_value("sections", sections)
        dialog.start.click()
        user.wait_for_results()
    assert "before, 9.18 samples" in dialog.verdict.text() and "after, 0.4" in dialog.verdict.text()
    assert (len(bench.document.stages), len(user.roots)) == (2, 2)
    handle, radius = window.views.plots.pages["Group delay"].handles[0], abs(user.roots[0].value)
    user.drag_on_plot("Group delay", (handle.cycles * 48_000, handle.height), (500, handle.height + 5))
    assert cmath.phase(user.roots[0].value) == pytest.approx(math.tau * 500 / 48_000)
    assert abs(user.roots[0].value) > radius
    user.drag(user.roots[1].value, -0.5 + 0.5j)
    assert user.roots[1].value == pytest.approx(-0.5 + 0.5j)
    np.testing.assert_allclose(
        response_at(bench.evaluated.filter, hertz, 48_000).magnitude_db, before, atol=1e-9
    )


AUDIBLE = np.geomspace(20, 20_000, 200)


@pytest.fixture
def fitter(user, window):
    user.trigger("Fit to a target")
    return window.commands.fitting.target_dialog


@pytest.mark.parametrize("method", ["bands", "iir", "fir"])
def test_a_measurement_is_inverted(method, fitter, user, bench, tmp_path):
    hertz = np.geomspace(20, 20_000, 100)
    levels = response_at(designed("biquad", fc=2000, q=2, gain=7).filter, hertz, 48_000).magnitude_db
    fitter.load(
        saved(tmp_path / "m.txt", "".join(f"{f} {80 + db}\n" for f, db in zip(hertz, levels, strict=True)))
    )
    fitter.invert.click()
    fitter.set_value("method", method)
    fitter.start.click()
    user.wait_for_results()
    corrected = response_at(bench.evaluated.filter, hertz, 48_000).magnitude_db + levels
    assert np.abs(corrected).max() < 0.2
    assert "dB rms" in fitter.verdict.text()
    assert {"Target", "Residual", "Response"} <= {each.name for each in user.window.views.magnitude.traces}


def test_a_drawn_curve_is_one_step_and_can_be_fitted(fitter, user, bench):
    fitter.draw.click()
    user.drag_on_plot("Magnitude", (100, 0), (1000, 10), (10_000, 0))
    assert len(bench.history.past) == 1
    fitter.start.click()
    user.wait_for_results()
    np.testing.assert_allclose(
        response_at(bench.evaluated.filter, [30, 316, 1000], 48_000).magnitude_db, [0, 5, 10], atol=0.5
    )


def fit_on_the_last_channel(fitter, user, bench, document, decibels, method):
    """Gives the channel's level before and after the fit."""
    bench.open(replace(document, target=Target(AUDIBLE, decibels)))
    bench.select(None, document.outputs[-1].key)
    user.wait_for_results()
    before = response_at(bench.evaluated.filter, AUDIBLE, 48_000).magnitude_db
    fitter.set_value("method", method)
    fitter.set_value("bands", 4)
    fitter.start.click()
    user.wait_for_results()
    assert "The crossover is kept" in fitter.verdict.text()
    return before, response_at(bench.evaluated.filter, AUDIBLE, 48_000).magnitude_db


@pytest.mark.parametrize("method", ["bands", "iir", "fir"])
@pytest.mark.parametrize("is_a_pair", [True, False])
def test_a_fit_keeps_the_crossover_and_follows_the_passband(is_a_pair, method, fitter, user, bench):
    if is_a_pair:
        document = channel_edits.with_crossover(Document(), None)
    else:  # as an equaliser's file has it
        document = channel_edits.with_another(Document(), None, own_input=False)
        high = Designed.new("biquad", 48_000, {"kind": "highpass", "fc": 2000})
        document = document.appended("High-pass", high, channel=document.outputs[-1].key)
    bump = response_at(designed("biquad", fc=10_000, q=2, gain=5).filter, AUDIBLE, 48_000).magnitude_db
    before, after = fit_on_the_last_channel(fitter, user, bench, document, bump, method)
    np.testing.assert_allclose(after - before, bump, atol=0.5)


def test_a_target_that_asks_for_bass_does_not_get_it_from_a_tweeter(fitter, user, bench):
    document, bass = (
        channel_edits.with_crossover(Document(), None),
        np.maximum(-40 * np.log10(AUDIBLE / 1500), 0),
    )
    before, after = fit_on_the_last_channel(fitter, user, bench, document, bass, "bands")
    assert (after - before).max() <= 12 and (after - before)[AUDIBLE < 300].max() < 1.5


def test_a_cancelled_fit_changes_nothing(fitter, user, bench):
    fitter.draw.click()
    user.drag_on_plot("Magnitude", (100, 0), (1000, 10))
    document = bench.document
    fitter.start.click()
    assert fitter.start.text() == "Cancel"
    fitter.start.click()
    user.wait_for_results()
    assert bench.document == document


def test_a_steered_band_gets_short_values_and_follows_with_its_name(user, bench):
    bench.open(Document().appended("Bell 3 kHz", Designed.new("biquad", 48_000, {"fc": 3000, "gain": 6})))
    user.trigger("Steer")
    pole = bench.evaluated.filter.poles.pairs[0]
    user.drag(pole, pole * cmath.exp(0.1j), aim := pole * cmath.exp(0.2j))
    values = bench.stage.source.values
    assert user.plane.view.gap(bench.evaluated.filter.poles.pairs[0], aim) < 3
    assert all(float(f"{values[name]:.6g}") == values[name] for name in ("fc", "q", "gain"))
    assert values["fc"] > 4000 and bench.stage.name == band_name("peak", values["fc"])
