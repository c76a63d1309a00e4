import numpy as np
import pytest
from scipy.signal import sosfilt

from designer_core import load
from tests.support import filters
from tests.support.desktop import tone_level_db, wait_until
from tests.support.programs import run_c

PLOTTED = (
    "np.interp(frequencies.x_of(3000 / 48000), views.magnitude.traces[-1].x, views.magnitude.traces[-1].y)"
)
OUTER_POLE = "max(bench.evaluated.filter.poles.pairs, key=abs)"


def save_in_dialog(desktop, program, path):
    program.until("type(QApplication.activeWindow()).__name__ == 'QFileDialog'")
    desktop.xdotool("key", "ctrl+a", "type", "--delay", 2, path)
    desktop.xdotool("key", "Return")
    wait_until(path.exists, path)


def test_play_drag_slide_export_save_and_reopen(desktop, tone_file, tmp_path):
    recorder = desktop.recorder()
    with desktop.program("--play", tone_file) as program:
        assert "Polewright" in desktop.xdotool("getactivewindow", "getwindowname")
        program.until("max(playback.status.peaks) > 0.01")
        levels = []

        def hear_what_is_plotted():
            program.until("bench.gesture is None")
            levels.append(tone_level_db(recorder.take(0.6), 3000) + 20)
            assert levels[-1] == pytest.approx(program.ask(PLOTTED), abs=0.1)

        hear_what_is_plotted()
        knob = np.array(program.ask("knob_on_screen(views.variables.rows['fc'].slider)"))
        desktop.drag(knob, knob - (14, 0))
        hear_what_is_plotted()
        desktop.drag(
            program.ask(f"root_on_screen({OUTER_POLE})"), program.ask("root_on_screen(0.94 * np.exp(0.4j))")
        )
        hear_what_is_plotted()
        assert "hand-placed" in program.ask("window.banner.text")
        assert np.abs(np.diff(levels)).min() > 1

        desktop.xdotool("key", "ctrl+e")
        program.until("window.commands.export_dialog.isActiveWindow()")
        desktop.click(program.ask("on_screen(window.commands.export_dialog.save)"))
        save_in_dialog(desktop, program, tmp_path / "exported.h")
        program.until("window.commands.export_dialog.isActiveWindow()")
        desktop.xdotool("key", "Escape")
        program.until("window.isActiveWindow()")
        desktop.xdotool("key", "ctrl+s")
        save_in_dialog(desktop, program, tmp_path / "saved.polewright")
        document = program.ask("repr(bench.document)")

    saved = load(tmp_path / "saved.polewright")
    header, signal = (tmp_path / "exported.h").read_text(), filters.noise(2000)
    np.testing.assert_allclose(
        run_c(header, signal, tmp_path, "low_pass"), sosfilt(saved.sos, signal), atol=1e-11
    )
    tone = np.sin(2 * np.pi * np.arange(9600) / 16)
    assert tone_level_db(run_c(header, tone, tmp_path, "low_pass"), 3000) == pytest.approx(
        levels[-1], abs=0.1
    )
    with desktop.program(tmp_path / "saved.polewright") as program:
        assert program.ask("repr(bench.document)") == document


def test_space_plays_the_built_in_sound_and_stops_it(desktop):
    recorder = desktop.recorder()
    with desktop.program() as program:
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        assert recorder.take(0.5).std() > 0.01
        desktop.xdotool("key", "space")
        program.until("not playback.status.device_rate")
        assert not recorder.take(0.2).any()


def test_without_a_sound_device_the_window_works_and_says_so(desktop):
    (desktop.folder / "no-cards.conf").touch()
    with desktop.program(ALSA_CONFIG_PATH=str(desktop.folder / "no-cards.conf")) as program:
        assert program.ask("views.transport.device_status.text") == "No sound device"
        desktop.xdotool("key", "space")
        program.until("'no sound' in window.banner.text.lower() and not playback.playing")
        assert program.ask("len(views.magnitude.traces)") == 1
