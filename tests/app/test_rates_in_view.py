"""A design that changes its rate, in the window."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from designer_core.document.sources import Designed
from designer_core.realisation.arithmetic import Arithmetic
from polewright.panels.stage_rows import REMARK
from polewright.state.settings import remember
from tests.support.rates import CHAINS, at_full_rate, chain_of

NOTCH = Designed("notch", {"fc": 1000, "width": 50})


def rates_listed(window):
    stages = window.views.stages
    return [stages.item(place).data(REMARK) for place in range(stages.count())]


def trace_named(plot, name):
    plot.refresher.flush()
    return next(each for each in plot.traces if each.name == name)


def test_the_list_shows_rates_only_once_one_changes(window, bench):
    assert rates_listed(window) == [""]
    assert not window.views.stages.open_plan.isVisible()
    bench.add_stages([("Downsample", Designed("downsample", {"factor": 4})), ("Notch", NOTCH)])
    assert rates_listed(window) == ["48 kHz", "→ 12 kHz", "12 kHz"]
    assert window.views.variables.rows["fc"].parameter.maximum == 6000


def test_the_plane_shows_the_selected_stage_at_its_own_rate(window, bench):
    bench.open(chain_of(48_000, NOTCH, ("downsample", 4), NOTCH))
    for key, fs in ((0, 48_000), (2, 12_000)):
        bench.select(key)
        (poles,) = (each.values for each in window.views.plane.markers if each.kind == "pole")
        assert np.abs(np.angle(poles)) == pytest.approx([math.tau * 1000 / fs] * 2, rel=1e-3)
        assert window.models.plane_frequencies.text(np.angle(poles[0]) / math.tau, 3) == "1 kHz"


def test_the_magnitude_plot_says_where_a_tone_comes_out(window, bench):
    bench.open(chain_of(48_000, ("downsample", 4)))
    plot, cycles = window.views.magnitude, 10 / 48
    assert plot.reading(cycles, plot.value_at(cycles)) == "10 kHz   0.00 dB, comes out at 2 kHz"
    aliases = trace_named(plot, "Aliases")
    assert window.models.frequencies.cycles_at(aliases.x[-1]) == pytest.approx(1 / 8)
    assert not aliases.y.any()


def test_the_axis_reaches_the_images(window, bench):
    bench.open(chain_of(8000, ("upsample", 4)))
    plot, frequencies = window.views.magnitude, window.models.frequencies
    assert frequencies.cycles_at(frequencies.span[1]) == pytest.approx(2)
    assert plot.reading(7 / 8, plot.value_at(7 / 8)) == "7 kHz   -12.04 dB, an image"


def test_the_step_response_is_at_the_outputs_rate(window, bench):
    bench.open(document := chain_of(48_000, *CHAINS["rational"]))
    values = window.views.shown_figure("Step").traces[-1].y
    np.testing.assert_allclose(values, at_full_rate(document, np.ones(200))[: len(values)], atol=1e-12)


@pytest.mark.parametrize("name", ["cic interpolator", "feedback at each rate"])
def test_every_view_takes_a_chain(window, bench, qtbot, name):
    bench.open(replace(chain_of(48_000, *CHAINS[name]), arithmetic=Arithmetic("q15")))
    views = window.views
    for stage in bench.document.stages:
        bench.select(stage.key)
        window.models.frequencies.set_cursor(0.3)
        window.grab()
    for title in ("Phase", "Group delay", "Phase delay", "Impulse", "Step"):
        assert views.shown_figure(title).traces
        window.grab()
    for title in ("Roots", "Coefficients", "Info"):
        views.details.bring_up(title)
        qtbot.wait(10)
    qtbot.waitUntil(lambda: "Noise floor" in views.details.pages["Info"].toPlainText(), timeout=60_000)
    assert "Output rate" in views.details.pages["Info"].toPlainText()


def test_planning_can_be_cancelled_and_a_plan_opened(window, bench, qtbot):
    bar, key = window.views.plan_bar, 1
    assert not bar.isVisible()
    bench.add_stages([("Resample", Designed.new("resample", 48_000)), ("Notch", NOTCH)])
    bench.select(key)
    assert bar.progress.isVisible()
    assert len(bench.evaluated.active) == 1  # the notch waits for its rate
    bar.cancel.click()
    assert "cancelled" in window.banner.text
    bench.set_values(key, {"attenuation": 60})
    qtbot.waitUntil(window.views.stages.open_plan.isEnabled, timeout=60_000)
    assert bench.states[key].progress
    planned = bench.evaluated.system
    window.views.stages.open_plan.trigger()
    assert (bench.evaluated.system, bar.isVisible()) == (planned, False)
    assert rates_listed(window)[-2:] == ["→ 12 kHz", "12 kHz"]
    bench.undo()
    assert [stage.name for stage in bench.document.stages] == ["Low-pass", "Resample", "Notch"]


def test_the_export_dialog_offers_the_formats_that_hold_a_chain(user, window, bench):
    remember("export/format", "sox")
    bench.open(chain_of(48_000, *CHAINS["decimator"]))
    user.trigger("Export")
    dialog = window.commands.export_dialog
    assert "_MAX_OUTPUT(n)" in dialog.content
    for place in range(dialog.targets.count()):
        dialog.targets.setCurrentRow(place)
        is_faint = dialog.targets.item(place).data(Qt.ItemDataRole.ForegroundRole) is not None
        assert is_faint == (dialog.content is None) == ("one sample rate" in dialog.message.text())
