import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtTest import QTest
from scipy import signal

from designer_core.document.sources import Designed
from designer_core.dsp.hearing import APART, ONE
from designer_core.dsp.monitoring import BYPASSED, FILTERED
from designer_core.realisation.arithmetic import Arithmetic
from polewright.cli.main import main
from polewright.diagram.sheets import Diagram
from polewright.panels.stage_rows import switch_boxes
from tests.support.channels import FS, decimated, pair, stereo, three_ways, trimmed


def names(window):
    stages = window.views.stages
    return [stages.item(place).text() for place in range(stages.count())]


def choose(window, name):
    window.views.stages.setCurrentRow(names(window).index(name))


def curves(window, title="Magnitude"):
    return {each.name: each for each in window.views.shown_figure(title).traces if each.name}


def test_channels_appear_only_once_there_are_some_and_undo_takes_them_away(window, user, bench):
    first, bar = bench.document, window.views.channels
    assert not bar.isVisible() and list(curves(window)) == ["Response"]
    for _ in range(2):
        user.trigger("Split with a crossover")
    assert names(window) == ["Low-pass", "Crossover", "lower", "Crossover 2", "low", "mid", "high"]
    assert bar.isVisible() and "An all-pass in high keeps the sum flat" in window.banner.text
    bench.undo(), bench.undo()
    assert bench.document == first and not bar.isVisible() and list(curves(window)) == ["Response"]


@pytest.mark.parametrize("title", ["Magnitude", "Phase", "Group delay", "Phase delay", "Impulse", "Step"])
def test_each_channel_has_its_own_colour_on_every_plot(title, window, bench):
    bench.open(trimmed())
    colours = {name: each.colour for name, each in curves(window).items()}
    shown = curves(window, title)
    assert len({shown[name].colour for name in ("low", "mid", "high")}) == 3
    assert all(each.colour == colours[name] for name, each in shown.items())


def test_a_drag_moves_both_sides_and_the_sum_stays_flat_until_the_all_pass_is_left_out(window, user, bench):
    bench.open(three_ways(300, 3000))
    user.drag_on_plot("Magnitude", (3000, -6), (2000, -6), (1000, -6))
    fc, shown = bench.stage.source.values["fc"], curves(window)
    assert fc == pytest.approx(1000, rel=0.02) and len(bench.history.past) == 1
    for name in ("mid", "high"):
        assert np.interp(np.log10(fc / FS), shown[name].x, shown[name].y) == pytest.approx(-6.1, abs=0.1)
    np.testing.assert_allclose(shown["Sum"].y, 0, atol=1e-9)
    choose(window, "low")
    window.views.variables.rows["allpass"].edited.emit("off", False)
    assert curves(window)["Sum"].y.min() < -1


def test_i_and_q_show_their_phase_difference_and_image(window, user, bench):
    bench.open(pair("hilbertopt", sections=10, low=100))
    choose(window, "b")
    user.type_value("gain", "0.1")
    image, (phase,) = curves(window)["Image"], window.views.shown_figure("Branches").traces
    band, ratio = (10**image.x * FS > 100) & (10**image.x * FS < 20_000), 10 ** (0.1 / 20)
    np.testing.assert_allclose(phase.y[band], 90, atol=0.1)
    np.testing.assert_allclose(image.y[band], 20 * np.log10((ratio - 1) / (ratio + 1)), atol=0.1)
    assert "Sum" not in curves(window)
    user.qtbot.waitUntil(lambda: "44.8 dB from" in window.views.details.pages["Info"].toPlainText())


def test_the_plane_shows_and_edits_the_selected_channel(window, user, bench):
    bench.open(pair(fc=8000))
    for name, place in (("low", -1), ("high", 1)):
        choose(window, name)
        zeros = np.concatenate([each.values for each in user.plane.markers if each.kind == "zero"])
        np.testing.assert_allclose(zeros, [place] * 4)
    user.plane.add("pole", -0.5 + 0.5j)
    assert bench.channel.name == "high" and len(user.roots) == 1
    pole = window.models.roots.roots(bench.document.stages[0]).poles.pairs[0]
    user.drag(pole, pole + 0.05, pole + 0.1)
    values = bench.document.stages[0].source.values
    assert values["output"] == "both" and values["fc"] < 7800
    user.plane.add("zero", 0.5j)
    assert "come from its design" in window.banner.text


def test_stages_move_between_channels_and_channels_change_places(window, bench):
    bench.open(stereo())
    stages = window.views.stages
    choose(window, "Right")
    stages.up.trigger()
    assert names(window) == ["Both", "L", "Left", "Right", "R"] and bench.channel.name == "L"
    stages.model().moveRow(QModelIndex(), 0, QModelIndex(), 5)
    assert [each.name for each in bench.document.stages_in(1)] == ["Both"]
    choose(window, "R")
    stages.up.trigger()
    assert (bench.design.names, bench.design.sources) == (("R", "L"), [1, 0])
    stages.currentItem().setText("L")
    assert "two channels have the name" in window.banner.text.lower() and names(window)[0] == "R"
    stages.remove.trigger()
    assert names(window) == ["Left", "Right"] and not bench.document.channels


def test_the_seventeenth_channel_is_refused_and_the_window_keeps_its_size(window, user, bench):
    for _ in range(16):
        user.trigger("Add a channel on the same input")
    assert len(bench.document.outputs) == 16 and "the limit is 16" in window.banner.text
    assert len({each.colour for each in curves(window).values()}) == 17
    assert (window.width(), window.height()) == (1280, 720)


def test_mute_solo_and_the_selected_channel(window, bench):
    bench.open(three_ways())
    stages, playback = window.views.stages, window.models.playback

    def press(name, switch):
        row = stages.visualItemRect(stages.item(names(window).index(name)))
        QTest.mouseClick(stages.viewport(), Qt.MouseButton.LeftButton, pos=switch_boxes(row)[switch].center())
        return playback.request.monitor.hearing.silent

    assert press("upper", 1) == {"low"}
    assert press("mid", 0) == {"low", "mid"}
    assert press("upper", 1) == {"mid"}
    assert press("mid", 0) == set() and not bench.history.past
    window.models.switches.set_mode(ONE)
    choose(window, "high")
    assert playback.request.monitor.hearing.silent == {"low", "mid"}


def test_the_whole_band_never_reaches_the_output_of_a_tweeter(window, bench):
    playback, transport = window.models.playback, window.views.transport
    playback.take_snapshot()
    bench.edit(pair(), "Crossover")
    playback.configure(mode=BYPASSED, hears_snapshot=True)
    window.models.switches.set_mode(APART)
    assert (playback.request.monitor.mode, playback.request.monitor.filter) == (FILTERED, bench.design)
    assert not transport.bypass.isEnabled() and not transport.listening.removed.isEnabled()
    bench.edit(stereo(), "Stereo")
    assert transport.bypass.isEnabled()


@pytest.mark.parametrize(("make", "structure"), [(trimmed, "auto"), (decimated, "direct")])
def test_the_structure_is_that_of_all_channels_together(make, structure, window, bench):
    bench.open(replace(make(), arithmetic=Arithmetic("q15", structure=structure)))
    window.models.realising.find_now()
    overview = Diagram(window.models.realising.inspection.realisation).overview
    assert tuple(overview.all[each].text for each in overview.outputs) == bench.design.names
    window.views.structure.switch.setCurrentIndex(1)
    assert set(curves(window, "Structure")) > set(bench.design.names)
    assert "low in q15" in curves(window)
    assert (
        window.models.playback.request.monitor.realisation is window.models.realising.inspection.realisation
    )


def test_a_sensors_signal_is_shown_and_saved_for_each_channel(window, bench, tmp_path):
    source = Designed.new("linkwitzriley", 500, {"output": "both", "fc": 1})
    sound = replace(bench.document.sound, kind="ecg")
    bench.open(replace(bench.document, fs=500, stages=(), sound=sound).appended("Split", source))
    assert list(curves(window, "Signal")) == ["Input", "low", "high"]
    window.commands.rendering.save_signal(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("time_s,Heartbeat,Heartbeat low,Heartbeat high\n")


def test_the_commands_hold_all_channels_or_ask_for_one(window, bench, tmp_path, capsys):
    bench.open(replace(trimmed(), arithmetic=Arithmetic("q31", structure="auto")))
    window.files.save_to(path := tmp_path / "ways.polewright")

    def run(command, *words):
        return main([command, str(path), *words]), "".join(capsys.readouterr())

    assert json.loads(run("info", "--json")[1].splitlines()[0])["channels"] == ["low", "mid", "high"]
    assert all(f"Channel {name}</h1>" in run("export", "--format", "report")[1] for name in ("low", "high"))
    for words in (("response", "--at", "1k"), ("export", "--format", "sox")):
        status, text = run(*words)
        assert status == 2 and "--channel" in text
        assert run(*words, "--channel", "mid")[0] == 0


def test_selected_roots_are_dropped_when_others_take_their_places(window, bench):
    bench.open(pair())
    window.models.roots.select([0])
    bench.edit(replace(bench.document, fs=96_000.0), "Rate")
    assert not window.models.roots.selection


def test_the_plane_shows_the_all_pass_that_keeps_a_channel_in_phase(window, user, bench):
    bench.open(three_ways(300, 3000))
    choose(window, "low")
    shown = {
        kind: np.concatenate([e.values for e in user.plane.markers if e.kind == kind])
        for kind in ("pole", "zero")
    }
    poles = signal.butter(2, 3000, fs=FS, output="zpk")[1]
    assert len(shown["pole"]) == len(shown["zero"]) == 6
    for kind, places in (("pole", poles), ("zero", 1 / poles)):
        assert np.abs(shown[kind][:, None] - places).min(axis=0).max() < 1e-9
