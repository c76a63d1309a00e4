"""The window as a Wayland client. Weston runs inside the X display, which brings it the mouse and keys."""

import numpy as np
import pytest

from tests.support.desktop import running, tone_level_db, wait_until

pytestmark = pytest.mark.slow(never_sampled=True)
MIDDLE = np.array([800, 500])
POINTER = "[(place := window.cursor().pos()).x(), place.y()]"


@pytest.fixture
def wayland(desktop):
    options = ("--backend=x11-backend.so", "--use-pixman", "--fullscreen", "--no-config", "--socket=wayland")
    with running("weston", *options, "--width=1600", "--height=1000", env=desktop.environment):
        wait_until((desktop.folder / "wayland").exists, "Weston")
        yield {
            "WAYLAND_DISPLAY": "wayland",
            "XDG_SESSION_TYPE": "wayland",
            "DISPLAY": "",
            "QT_QPA_PLATFORM": "",
        }


def test_the_window_plays_and_follows_the_mouse_and_keys(desktop, wayland, tone_file):
    recorder = desktop.recorder()
    with desktop.program("--play", tone_file, **wayland) as program:
        assert program.ask("QApplication.platformName()") == "wayland"
        program.until("max(playback.status.peaks) > 0.01")
        assert tone_level_db(recorder.take(0.5), 3000) == pytest.approx(-20, abs=0.1)

        for place in (2 * MIDDLE, (0, 0), MIDDLE):  # Weston follows movements; the corners bring it into step
            desktop.xdotool("mousemove", *place, "sleep", 0.3)
        offset = MIDDLE - program.ask(POINTER)  # a client is not told where its window is
        pole = "max(bench.evaluated.filter.poles.pairs, key=abs)"
        desktop.drag(*(offset + program.ask(f"root_on_screen({z})") for z in (pole, "0.6 + 0.7j")))
        program.until(f"bench.gesture is None and abs({pole} - (0.6 + 0.7j)) < 0.02")
        assert tone_level_db(recorder.take(0.5), 3000) != pytest.approx(-20, abs=0.5)

        desktop.xdotool("key", "--delay", 300, "ctrl+z", "alt+f", "x", "Return")
        program.until("'rings' in window.windowTitle()")
        desktop.xdotool("key", "ctrl+e")
        program.until("window.commands.export_dialog.isActiveWindow()")
