"""Aliases in a recording of the real window."""

import json
import re

import numpy as np
import pytest
import soundfile

from tests.support.desktop import RATE, tone_level_db
from tests.support.programs import RESOURCES

_POINT_AT = "plot_on_screen(views.magnitude, 10_000, -1)"
_READING = "views.magnitude.reading(frequencies.cursor, views.magnitude.value_at(frequencies.cursor))"
_FIRST_TICK = "on_screen(views.stages, views.stages.visualItemRect(views.stages.item(0)).toRectF().topLeft())"


def test_an_alias_is_where_the_plot_says_and_the_filter_takes_it_away(desktop, tmp_path):
    soundfile.write(
        tmp_path / "tone.wav", 0.1 * np.sin(2 * np.pi * 10_000 * np.arange(RATE) / RATE), RATE, "FLOAT"
    )
    guard = {"design": "iir", "values": {"family": "butter", "order": 12, "fc": 4000}}
    stages = [
        {"name": "Low-pass", "source": guard, "bypass": True},
        {"name": "Down", "source": {"design": "downsample", "values": {"factor": 4}}},
    ]
    project = {"format": "polewright", "version": 2, "fs": RATE, "stages": stages}
    (tmp_path / "a.polewright").write_text(json.dumps(project))
    recorder = desktop.recorder()
    with desktop.program(tmp_path / "a.polewright", "--play", tmp_path / "tone.wav") as program:
        program.until("max(playback.status.peaks) > 0.01")
        desktop.xdotool("mousemove", *np.round(program.ask(_POINT_AT)).astype(int))
        program.until("frequencies.cursor")
        pointed, lands = map(float, re.findall(r"([\d.]+) kHz", program.ask(_READING)))
        assert (pointed, lands) == (pytest.approx(10, abs=0.15), pytest.approx(12 - pointed, abs=0.01))
        sound = recorder.take(0.5)
        assert np.abs(np.fft.rfft(sound)).argmax() * 2 == pytest.approx(2000, abs=20)
        assert tone_level_db(sound, 2000) == pytest.approx(-20, abs=0.1)

        desktop.click(np.add(program.ask(_FIRST_TICK), 11))
        program.until("not bench.document.stages[0].bypass")
        drawn = program.ask("views.magnitude.value_at(10 / 48)")
        assert drawn < -100
        assert tone_level_db(recorder.take(0.5), 2000) == pytest.approx(-20 + drawn, abs=1)


def test_a_pdm_microphone_is_heard_through_its_decoder(desktop):
    recorder = desktop.recorder()
    with desktop.program(next(RESOURCES.glob("examples/*/*pdm*"))) as program:
        program.until("not bench.why_outdated")
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        sound = recorder.take(1.0)
        assert not program.ask("playback.request.transposed")
        assert set(program.ask("playback.status.scope[0]")) == {-1, 1}
        assert 0.01 < sound.std() < 0.2
