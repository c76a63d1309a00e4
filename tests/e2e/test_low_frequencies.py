import numpy as np
import pytest

from designer_core import Design
from tests.support.filters import OCTAVES, ten_band_equaliser


@pytest.mark.parametrize("q", [1.41, 10])
def test_each_band_of_an_equaliser_is_moved_to_within_one_percent(desktop, tmp_path, q):
    Design(ten_band_equaliser(q)).save(tmp_path / "bands.polewright")
    with desktop.program(tmp_path / "bands.polewright") as program:
        desktop.click(program.ask("on_screen(named('Spread out the crowded roots'))"))
        program.until("views.plane.view.log")
        errors = []
        for band, fc in enumerate(OCTAVES):
            pole = f"roots.roots(bench.document.stages[{band}]).poles.pairs[0]"
            aim, before = 1.2 * fc, program.ask(f"str({pole})")
            start = np.array(program.ask(f"root_on_screen({pole})"))
            end = program.ask(f"root_on_screen(abs({pole}) * np.exp(2j * np.pi * {aim} / 48000))")
            # The mouse knows only whole pixels, and stops on the one that puts the cross nearest to the aim.
            desktop.drag(start.round(), start.round() + (end - start).round(), steps=4)
            desktop.xdotool("sleep", 0.05)
            program.until(f"bench.gesture is None and str({pole}) != {before!r}")
            errors.append(program.ask(f"np.angle({pole}) / (2 * np.pi) * 48000") / aim - 1)
        print(f"worst error {np.abs(errors).max():.2%}")
        assert np.abs(errors).max() < 0.01
