from dataclasses import replace

import numpy as np
import pytest

from designer_core.document.document import Sound
from designer_core.document.project import save_project
from tests.support.channels import pair, three_ways
from tests.support.desktop import RATE, count_glitches, tone_level_db

_TONE_DB = 20 * np.log10(0.25) - 6


def test_each_side_of_a_stereo_equaliser_has_its_own_level(desktop, tone_file, tmp_path):
    path, recorder = tmp_path / "room.txt", desktop.recorder()
    path.write_text("Channel: L\nFilter: ON PK Fc 3000 Hz Gain -9 dB Q 1\nChannel: R\nPreamp: -2 dB\n")
    with desktop.program(path, "--play", tone_file) as program:
        program.until("max(playback.status.peaks) > 0.01")
        levels = [tone_level_db(recorder.take(0.5, side=side), 3000) + 20 for side in (0, 1)]
        assert levels == pytest.approx([-9, -2], abs=0.05)
        desktop.xdotool("key", "ctrl+shift+m", "sleep", 0.3)
        assert not recorder.take(0.2).any() and recorder.take(0.2, side=1).any()


def test_a_crossover_on_its_own_outputs_is_dragged_without_a_glitch(desktop, tmp_path):
    save_project(replace(pair(fc=700), sound=Sound("tone")), path := tmp_path / "two.polewright")
    recorder = desktop.recorder()
    with desktop.program(path) as program:

        def check_levels():
            tangents = np.tan(np.pi * np.array([1000, program.ask("bench.stage.source.values['fc']")]) / RATE)
            power = (tangents[0] / tangents[1]) ** 4
            levels = [tone_level_db(recorder.take(0.5, side=side), 1000) - _TONE_DB for side in (0, 1)]
            assert levels == pytest.approx(20 * np.log10(np.array([1, power]) / (1 + power)), abs=0.05)

        program.ask("playback.configure(latency=0.32)")  # so that a busy machine makes no dropout
        desktop.click(program.ask("on_screen(named('Hear'))"))
        desktop.xdotool("sleep", 0.3, "key", "End", "Return", "sleep", 0.2, "key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        desktop.xdotool("sleep", 0.7)
        check_levels()
        start, ends = recorder.frames, (f"plot_on_screen(views.magnitude, {fc}, -6)" for fc in (700, 2000))
        desktop.drag(*map(program.ask, ends), steps=50)
        desktop.xdotool("sleep", 0.7)
        assert [count_glitches(recorder.since(start, side)) for side in (0, 1)] == [0, 0]
        assert program.ask("bench.stage.source.values['fc']") == pytest.approx(2000, rel=0.02)
        check_levels()


def test_the_sum_of_three_ways_is_heard_at_full_level(desktop, tmp_path):
    save_project(replace(three_ways(700, 1500), sound=Sound("tone")), path := tmp_path / "three.polewright")
    recorder = desktop.recorder()
    with desktop.program(path) as program:
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        assert tone_level_db(recorder.take(0.5), 1000) == pytest.approx(_TONE_DB, abs=0.05)
        program.ask("switches.set_mode('apart')")
        program.until("playback.request.monitor.widths[1] == 3 and 0.01 < playback.status.peaks[1] < 0.11")
