import signal

import numpy as np
import pytest

from designer_core import design
from tests.support.desktop import tone_level_db


@pytest.fixture
def cut(tmp_path):
    """12 dB down at the tone's 3 kHz."""
    design("biquad", fc=3000, gain=-12).save(tmp_path / "cut.polewright")
    return tmp_path / "cut.polewright"


def test_each_way_of_listening_gives_the_level_it_should(desktop, cut, tone_file):
    recorder = desktop.recorder()
    with desktop.program(cut, "--play", tone_file) as program:
        program.until("max(playback.status.peaks) > 0.01")

        def level(*keys):
            desktop.xdotool("key", *keys, "sleep", 0.3)
            return pytest.approx(tone_level_db(recorder.take(0.5), 3000) + 20, abs=0.1)

        assert level("ctrl+b") == 0
        program.ask("views.transport.listening.match.trigger()")
        assert level("shift") == -12
        assert level("ctrl+shift+d") == 20 * np.log10(1 - 10 ** (-12 / 20))
        assert level("ctrl+shift+d", "ctrl+shift+t") == -12
        desktop.drag(
            program.ask("plot_on_screen(views.magnitude, 3000, -12)"),
            program.ask("plot_on_screen(views.magnitude, 3000, 3)"),
        )
        assert level("shift") == program.ask("bench.stage.source.values['gain']") > 2
        assert level("ctrl+t") == -12
        assert "Snapshot" in program.ask("[each.name for each in views.magnitude.traces]")
        np.testing.assert_allclose(program.ask("playback.status.spectra.max(axis=1)"), [-20, -32], atol=0.1)
        program.ask("views.plots.bring_up('Scope')")
        peaks = program.until("[each.y.max() for each in views.plots.pages['Scope'].traces]")
        np.testing.assert_allclose(20 * np.log10(peaks), [-20, -32], atol=0.2)
        program.ask("views.plots.bring_up('Spectrogram')")
        column = program.until("views.plots.pages['Spectrogram'].rows[3].argmax()")
        assert program.ask(
            f"48000 * frequencies.cycles_at(np.interp({column} + 0.5, [0, 512], frequencies.span))"
        ) == pytest.approx(3000, rel=0.02)


def test_the_bit_true_filter_is_what_is_heard(desktop, cut, tone_file):
    recorder = desktop.recorder()
    with desktop.program(cut, "--play", tone_file) as program:
        program.until("max(playback.status.peaks) > 0.01")
        desktop.click(program.ask("on_screen(named('Arithmetic'))"))
        desktop.xdotool("sleep", 0.3, "key", "End", "Return")
        program.until(
            "bench.document.arithmetic.name == 'q7' and not (playback.status.scope[1] * 256 % 1).any()"
        )
        words = recorder.take(0.3) * 128
        assert words.any() and np.array_equal(words, np.round(words))


def test_live_input_starts_muted_and_is_filtered(desktop, cut, tone_file):
    desktop.play_into_microphone(tone_file)
    recorder = desktop.recorder()
    with desktop.program(cut) as program:
        program.ask("views.transport.chooser.openers[2].trigger()")
        assert "feed back" in program.ask("window.banner.text")
        desktop.xdotool("key", "space")
        program.until("playback.status.spectra is not None and playback.status.spectra[0].max() > -21")
        assert not recorder.take(0.3).any()
        desktop.xdotool("key", "ctrl+m")
        program.until("max(playback.status.peaks) > 0.001")
        assert tone_level_db(recorder.take(1), 3000) == pytest.approx(-20 - 12 - 6, abs=0.2)


def test_a_device_that_disappears_stops_the_sound_until_a_rescan(desktop, tone_file):
    with desktop.program("--play", tone_file) as program:
        program.until("max(playback.status.peaks) > 0.01")
        desktop.sound_card.kill()
        program.until("not playback.playing and 'sound' in window.banner.text")
        desktop.plug_in_sound_card()
        recorder = desktop.recorder()
        program.ask("playback.rescan()")
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        assert tone_level_db(recorder.take(0.5), 3000) == pytest.approx(-20, abs=0.1)


def test_a_device_that_hangs_stops_the_sound_until_play_is_pressed_again(desktop, tone_file):
    with desktop.program("--play", tone_file) as program:
        program.until("max(playback.status.peaks) > 0.01")
        desktop.sound_card.send_signal(signal.SIGSTOP)
        try:
            program.until("not playback.playing and 'sound device' in window.banner.text")
        finally:
            desktop.sound_card.send_signal(signal.SIGCONT)
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")


def test_a_device_and_a_latency_are_remembered_and_a_sensor_rate_is_resampled(desktop):
    recorder = desktop.recorder()
    with desktop.program() as program:
        name = program.ask("playback.devices.outputs[0]")
        program.ask(f"playback.configure(output={name!r}, latency=0.16)")
        program.until("len(list(__import__('pathlib').Path.home().glob('polewright/*.ini')))")
    with desktop.program("--fs", 6000) as program:
        program.ask(
            "bench.edit(replace(bench.document, stages=(), sound=replace(bench.document.sound, kind='tone')), 'Tone')"
        )
        desktop.xdotool("key", "space")
        program.until("max(playback.status.peaks) > 0.01")
        assert program.ask("[playback.request.output, playback.status.latency > 0.12]") == [name, True]
        assert tone_level_db(recorder.take(0.5), 1000) == pytest.approx(20 * np.log10(0.25) - 6, abs=0.1)
