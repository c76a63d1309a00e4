"""Makes the README's animation from the real program: python -m tests.e2e.film"""

import subprocess
import tempfile
import time

import numpy as np

from tests.benchmarks.driving import arithmetic
from tests.support.desktop import Desktop, running
from tests.support.programs import ROOT, call

WIDTH, HEIGHT = 1280, 720
GIF = "fps=12,split[a][b];[a]palettegen=64[p];[b][p]paletteuse=dither=none:diff_mode=rectangle"


def film(desktop, program):
    program.ask(f"[window.resize({WIDTH}, {HEIGHT}), window.move(0, 0)]")
    time.sleep(0.5)
    program.ask("views.arrange(), views.follow_document()")
    desktop.xdotool("key", "space")
    program.until("max(playback.status.peaks) > 0.01")
    corner = "+{:.0f},{:.0f}".format(*program.ask("on_screen(window, window.rect().topLeft().toPointF())"))
    grab = (
        "-f",
        "x11grab",
        "-framerate",
        12,
        "-video_size",
        f"{WIDTH}x{HEIGHT}",
        "-i",
        desktop.environment["DISPLAY"] + corner,
    )
    clip = desktop.folder / "clip.mkv"
    with running("ffmpeg", "-v", "error", *grab, "-c:v", "ffv1", clip, stdin=subprocess.PIPE) as camera:
        time.sleep(0.8)
        knob = np.array(program.ask("knob_on_screen(views.variables.rows['fc'].slider)"))
        desktop.drag(knob, np.add(knob, (-14, 0)), steps=28)
        pole = complex(*program.ask("[(p := max(bench.evaluated.filter.poles.pairs, key=abs)).real, p.imag]"))
        path = [
            pole,
            *(np.linspace(abs(pole), 0.97, 12) * pole / abs(pole)),
            *(0.97 * pole / abs(pole) * np.exp(-1j * np.sin(np.linspace(0, 2.6, 45)) * 0.3)),
        ]
        points = np.round([program.ask(f"root_on_screen({complex(each)})") for each in path]).astype(int)
        moves = [word for point in points for word in ("mousemove", *point, "sleep", 0.05)]
        desktop.xdotool(*moves[:5], "sleep", 0.4, "mousedown", 1, *moves, "sleep", 0.3, "mouseup", 1)
        desktop.xdotool("sleep", 0.3, "key", "ctrl+u", "sleep", 1)
        start = np.array(program.ask("root_on_screen(max(bench.evaluated.filter.poles.pairs, key=abs))"))
        desktop.drag(start, np.add(start, (-70, -12)), steps=40)
        program.ask(arithmetic("q15", "auto"))
        program.until("realising.inspection is not None")
        time.sleep(2.5)
        camera.communicate(b"q")
    call("ffmpeg", "-y", "-i", clip, "-filter_complex", GIF, ROOT / "docs" / "drag.gif")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Desktop(folder) as desktop, desktop.program() as program:
        film(desktop, program)
