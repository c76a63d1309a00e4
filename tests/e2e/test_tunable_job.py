import time

import numpy as np

from tests.support.programs import RESOURCES, STRICT, call

_MAIN = """#include <stdio.h>
#include "hum.h"
int main(void)
{
    static hum_state state;
    for (int follows = 0; follows < 2; follows++) {
        float loudest = 0;
        hum_init(&state);
        if (follows)
            hum_set_mains(&state, 50.5f);
        for (int i = 0; i < 3000; i++) {
            const float y = hum_step(&state, (float)sin(6.283185307179586 * 50.5 * i / 500));
            loudest = i > 2500 ? fmaxf(loudest, fabsf(y)) : 0;
        }
        printf("%g ", loudest);
    }
    return 0;
}
"""


def test_a_tick_takes_the_mains_slider_to_compiled_c(desktop, tmp_path):
    with desktop.program(RESOURCES / "examples/1-jobs/6-following-notch.polewright") as program:
        dialog = "window.commands.export_dialog"

        def click(widget):
            time.sleep(0.3)
            desktop.click(
                np.round(program.until(f"{widget}.isVisible() and on_screen({widget})")).astype(int)
            )

        desktop.xdotool("key", "ctrl+e")
        program.until(f"{dialog}.isActiveWindow()")
        click(f"{dialog}.name")
        desktop.xdotool("key", "ctrl+a", "type", "--delay", 20, "hum")
        click(f"{dialog}.tunable.boxes['mains']")
        program.until(f"'hum_set_mains' in {dialog}.content")
        (tmp_path / "hum.h").write_text(program.ask(f"{dialog}.content"))
    (tmp_path / "main.c").write_text(_MAIN)
    call("gcc", "-std=c99", *STRICT, "main.c", "-lm", "-o", "main", cwd=tmp_path)
    frozen, following = map(float, call(tmp_path / "main").split())
    assert frozen > 0.6 and following < 1e-4
