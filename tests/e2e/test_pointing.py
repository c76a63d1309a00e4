import numpy as np
import pytest

from tests.support.exports import saved
from tests.support.filters import ALL_PASS_SCRIPT


def test_steering_with_the_real_mouse(desktop, tmp_path):
    with desktop.program(saved(tmp_path / "all-pass.afs", ALL_PASS_SCRIPT), "--fs", 500) as program:
        desktop.click(program.ask("on_screen(named('Steer'))"))
        desktop.drag(
            *(
                program.ask(f"root_on_screen({r} * np.exp(1j * np.radians({angle})))")
                for r, angle in ((0.5, 36), (0.8, 60))
            )
        )
        values = program.until("bench.gesture is None and bench.stage.source.values")
        assert values == pytest.approx({"radius": 0.8, "fc": 83.3}, rel=0.012)
        desktop.xdotool(
            "mousemove",
            *np.round(program.ask("knob_on_screen(views.variables.rows['fc'].slider)")).astype(int),
        )
        program.until("len(roots.locus) > 100")


def test_bells_a_drawn_target_and_the_phase_equaliser_with_the_real_mouse(desktop):
    with desktop.program() as program:
        place = program.ask("plot_on_screen(views.magnitude, 200, -10)")
        desktop.click(place, times=2)
        program.until("bench.stage.name.startswith('Bell')")
        desktop.click(
            program.ask("plot_on_screen(views.magnitude, 200, bench.stage.source.values['gain'])"),
            button=4,
            times=3,
        )
        program.until("bench.stage.source.values['q'] > 1.3")

        desktop.xdotool("key", "ctrl+shift+e")
        program.until("window.commands.fitting.equaliser_dialog.isActiveWindow()")
        desktop.click(program.ask("on_screen(window.commands.fitting.equaliser_dialog.start)"))
        before = program.until("bench.stage.name == 'Phase equaliser' and repr(bench.stage.source.roots)")
        plot = "views.plots.pages['Group delay']"
        handle = np.array(
            program.ask(f"on_screen({plot}, {plot}.box.scenePos() + {plot}.handle_point({plot}.handles[-1]))")
        )
        desktop.drag(handle, np.add(handle, (10, -10)))
        program.until(f"repr(bench.stage.source.roots) != {before!r}")

        desktop.xdotool("key", "ctrl+f")
        program.until("window.commands.fitting.target_dialog.isActiveWindow()")
        desktop.click(program.ask("on_screen(window.commands.fitting.target_dialog.draw)"))
        program.until("pen.is_active")
        desktop.drag(
            *(program.ask(f"plot_on_screen(views.magnitude, {at})") for at in ("100, 0", "20000, -12"))
        )
        level = program.until(
            "bench.gesture is None and bench.document.target and bench.document.target.levels_at(1414.0)"
        )
        assert level == pytest.approx(-6, abs=0.5)
