"""The Windows scripts and programs, under Wine, for a user and in a folder with an awkward name."""

import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

from tests.support.desktop import Desktop, tone_level_db, wait_until
from tests.support.programs import AWKWARD
from tests.support.wine import NO_DESKTOP_COLOURS, Wine

pytestmark = pytest.mark.slow(never_sampled=True)


@pytest.fixture(scope="module")
def desktop():
    with tempfile.TemporaryDirectory() as folder, Desktop(folder) as made:
        yield made


@pytest.fixture(scope="module")
def wine(desktop):
    with tempfile.TemporaryDirectory() as folder, Wine(desktop, Path(folder)) as made:
        yield made


@pytest.fixture(scope="module", params=["installed", "frozen"])
def programs(request, wine):
    """The folder of polewright.exe and polewright-window.exe."""
    if request.param == "installed":
        assert wine.script("run", "--version").startswith("Polewright")
        (wine.checkout / ".venv/Lib/site-packages/sitecustomize.py").write_text(NO_DESKTOP_COLOURS)
        return wine.checkout / ".venv/Scripts"
    start = wine.checkout / "packaging/frozen/start.py"
    start.write_text(NO_DESKTOP_COLOURS + start.read_text())
    wine.script("freeze")
    folder = wine.checkout / "dist/polewright"
    shutil.copy(folder / "_internal/ucrtbase.dll", folder)  # Wine 8 would take its own, which lacks crealf
    return folder


def test_the_tests_of_text_files_and_processes_pass(wine):
    assert " passed" in wine.script(
        "test", "-q", "tests/app/test_any_system.py", "tests/core/dsp/test_render.py"
    )


def test_the_script_hands_on_words_and_status(wine):
    done = wine.run("cmd", "/c", r"packaging\run.cmd", "info", f"{AWKWARD} (2).afs")
    assert (done.returncode, f"polewright: {AWKWARD} (2).afs: " in done.stderr.decode()) == (2, True)


def test_the_window_plays_lets_its_sound_be_replaced_and_recovers_work(programs, wine, desktop, tone_file):
    window, recorder = programs / "polewright-window.exe", desktop.recorder()
    sound = shutil.copy(tone_file, wine.checkout / f"{AWKWARD}.wav")
    shutil.copy(tone_file, wine.checkout)
    (wine.checkout / "half.afs").write_text("Main() Num = 0.5;")

    def hear(level):
        wait_until(lambda: abs(tone_level_db(recorder.take(0.3), 3000) - level) < 0.1, f"{level} dB")

    def crash():
        process = int(desktop.xdotool("getactivewindow", "getwindowpid"))
        assert process in wine.processes("polewright-window")
        os.kill(process, signal.SIGKILL)
        wait_until(lambda: not wine.processes("polewright"), "the child processes to end")

    with wine.running(window, "--play", sound.name):
        desktop.wait_for_title("Polewright")
        hear(-20)
        done = wine.run(programs / "polewright.exe", "render", "half.afs", tone_file.name, sound.name)
        assert done.returncode == 0, done.stderr
        desktop.xdotool("key", "--delay", 500, "space", "space")
        hear(-26.02)
        desktop.xdotool("key", "ctrl+shift+n")
        wait_until(lambda: list(wine.prefix.glob(f"drive_c/users/{AWKWARD}/**/recovery/*.json")), "the work")
        assert wine.processes("polewright.audio.engine") and not wine.processes("conhost")
        crash()
    with wine.running(window):
        desktop.wait_for_title("Unsaved work")
        desktop.xdotool("key", "Return")
        desktop.wait_for_title("*")
        crash()
    shutil.rmtree(next(wine.prefix.glob("drive_c/users/*/**/recovery")))


def test_without_a_console_an_error_is_shown_in_a_box(programs, wine, desktop):
    with wine.running(programs / "polewright-window.exe", "missing.afs") as process:
        desktop.wait_for_title("Polewright")
        desktop.xdotool("key", "Return")
        assert process.wait(30) == 2
