import time

import numpy as np
from scipy import signal

from designer_core.realisation.quality.error import reference_signal
from tests.support.cmsis import build_library
from tests.support.programs import run_c


def test_a_drift_filter_in_q15_needs_no_further_choice(desktop, tmp_path):
    with desktop.program() as program:

        def place(widget):
            time.sleep(0.3)  # new rows are laid out after they are made
            return np.round(program.until(f"{widget}.isVisible() and on_screen({widget})")).astype(int)

        def enter(widget, text):
            desktop.click(place(widget))
            desktop.xdotool("key", "ctrl+a", "type", "--delay", 20, text)
            desktop.xdotool("key", "Return")

        def pick(box, text):
            view = f"{box}.view()"
            desktop.xdotool("mousemove", *place(box), "mousedown", 1)
            program.until(f"{view}.isVisible()")
            row = f"{view}.visualRect({view}.model().index({box}.findText('{text}'), 0)).center()"
            x, y = map(round, program.ask(f"on_screen({view}.viewport(), {row})"))
            desktop.xdotool("mousemove", x - 20, y, "sleep", 0.6, "mousemove", x, y, "mouseup", 1)
            program.until(f"{box}.currentText() == '{text}'")

        enter("named('Sample rate')", "500")
        pick("views.variables.rows['family'].choices", "Butterworth")
        pick("views.variables.rows['shape'].choices", "High-pass")
        enter("views.variables.rows['order'].field", "2")
        enter("views.variables.rows['fc'].field", "0.5")
        pick("named('Arithmetic')", "q15")
        program.until("realising.inspection is not None")
        assert "−10" in program.ask("named('Error').text")
        desktop.xdotool("key", "ctrl+e")
        program.until("window.commands.export_dialog.isActiveWindow()")
        headers = []
        for place, key in enumerate(("c", "cmsis")):
            program.ask(f"window.commands.export_dialog.targets.setCurrentRow({place})")
            program.until(
                f"'rm_math' {'in' if key == 'cmsis' else 'not in'} window.commands.export_dialog.content"
            )
            assert not program.ask("window.commands.export_dialog.message.text()")
            headers.append(program.ask("window.commands.export_dialog.content"))
        name = program.ask("window.commands.export_dialog.name.text()")

    words = np.round(reference_signal(50_000) * 2**15).astype("int16")
    exact = signal.sosfilt(signal.butter(2, 0.5, "highpass", fs=500, output="sos"), words)
    for header, flags in zip(headers, ([], build_library(tmp_path)), strict=True):
        error = (run_c(header, words, tmp_path, name, flags=flags) - exact) / 2**15
        assert 10 * np.log10(np.mean(error**2)) < -95
