"""Devices as PortAudio lists them on Windows, and the sound process's hold on its file."""

import sys
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from designer_core import InputError
from designer_core.document.document import Sound
from polewright.audio import devices
from polewright.audio.engine import Engine
from polewright.audio.messages import FILE, INPUT, Hint, Request, Stopped

INTERFACES = ["MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS"]
LONG = "Speakers (USB Audio Interface Mk II)"
LISTED = [
    (LONG[:31], 0, "output"),
    (LONG[:31], 0, "output"),
    (LONG[:31], 0, "input"),
    (LONG[:31], 0, "output"),
    (LONG, 1, "output"),
    ("Microphone", 1, "input"),
    (LONG, 2, "output"),
    (LONG, 3, "output"),
    ("Microphone", 3, "input"),
]


@pytest.fixture
def plug_in(monkeypatch):
    """Gives the list of the indices of the devices that get opened."""

    def plug(listed):
        opened = []
        found = [
            {"index": index, "name": name, "hostapi": interface, "default_samplerate": 48_000}
            | {"max_input_channels": 0, "max_output_channels": 0, f"max_{direction}_channels": 2}
            for index, (name, interface, direction) in enumerate(listed)
        ]

        def stream(rate, frames, index, channels, kind, latency):
            opened.append(index)
            idle = dict.fromkeys(("write", "close"), lambda *_: False)
            return SimpleNamespace(samplerate=rate, latency=latency, channels=channels, stopped=False, **idle)

        library = SimpleNamespace(
            query_hostapis=lambda: [{"name": name} for name in INTERFACES],
            query_devices=lambda index=None, direction=None: found[index or 0] if direction else found,
            OutputStream=stream,
            PortAudioError=OSError,
        )
        monkeypatch.setitem(sys.modules, "sounddevice", library)
        return opened

    return plug


def test_only_devices_with_blocking_streams_are_offered_and_each_has_its_own_name(plug_in):
    opened, found = plug_in(LISTED), devices.scan()
    cut = f"{LONG[:31]} (MME)"
    assert found.outputs == (cut, f"{cut} #2", f"{cut} #3", f"{LONG} (Windows WASAPI)")
    assert found.inputs == (LONG[:31],)
    for name in found.outputs:
        devices.Loudspeaker(Request(output=name))
    assert opened == [0, 1, 3, 6]


def test_a_number_does_not_hide_a_device_that_has_it_in_its_name(plug_in):
    opened = plug_in([(name, 0, "output") for name in ("Out", "Out #2", "Out", "Out #3")])
    for name in devices.scan().outputs:
        devices.Loudspeaker(Request(output=name))
    assert opened == [0, 1, 2, 3]


def test_a_remembered_device_that_would_be_silent_is_not_opened(plug_in):
    opened = plug_in(LISTED)
    with pytest.raises(InputError, match="is not there"):
        devices.Loudspeaker(Request(output=f"{LONG} (Windows DirectSound)"))
    assert opened == []


def test_play_takes_the_file_as_it_is_now(plug_in, tmp_path):
    plug_in(LISTED)
    sent, request = [], Request(sound=Sound(FILE, str(tmp_path / "take.wav")))
    engine = Engine(SimpleNamespace(send=sent.append))
    for seconds in (1, 2):
        soundfile.write(tmp_path / "new.wav", np.zeros(48_000 * seconds), 48_000)
        (tmp_path / "new.wav").replace(tmp_path / "take.wav")
        engine.follow(replace(request, run=seconds))
        engine.follow(request)
        engine.report()
        assert sent[-1].length == seconds


@pytest.fixture
def card(monkeypatch):
    """One device that takes 8 channels and no other count. Its writes hang once it is no longer `alive`."""
    card = SimpleNamespace(
        alive=threading.Event(), hung=threading.Event(), written=[], level=0.0, available=256
    )
    card.alive.set()
    found = {"index": 0, "name": "Card", "hostapi": 0, "default_samplerate": 48_000}
    found |= {"max_input_channels": 8, "max_output_channels": 8}

    class Stream:
        stopped = False
        read_available = property(lambda _: card.available)

        def __init__(self, rate, frames, index, channels, kind, latency):
            if channels != 8:
                raise OSError("Invalid number of channels")
            self.samplerate, self.channels, self.latency = rate, channels, latency

        def write(self, frames):
            card.written.append(frames)
            time.sleep(0.0005)
            if not card.alive.is_set():
                card.hung.set()
                card.alive.wait()

        def read(self, frames):
            return np.full((frames, 8), card.level), False

        def close(self):
            pass

    library = SimpleNamespace(
        query_hostapis=lambda: [{"name": "Core Audio"}],
        query_devices=lambda index=None, direction=None: found if direction else [found],
        OutputStream=Stream,
        InputStream=Stream,
        PortAudioError=OSError,
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    yield card
    card.alive.set()


def playing(card, sound, seconds):
    """An engine that has played for so long or has stopped, and the messages that it sends."""
    sent = []
    engine = Engine(SimpleNamespace(send=sent.append))
    engine.follow(Request(run=1, sound=sound, latency=0.005))
    while engine.playing and len(card.written) * devices.BLOCK_FRAMES < seconds * 48_000:
        time.sleep(0.02)
        engine.report()
    return engine, sent


def test_a_device_that_stops_taking_samples_stops_the_playback_within_two_seconds(card, monkeypatch):
    engine, sent = playing(card, Sound(), 0.3)
    card.alive.clear()
    assert card.hung.wait(60) and engine.playing
    later = time.monotonic() + 1.9
    monkeypatch.setattr("polewright.audio.output.time", SimpleNamespace(monotonic=lambda: later))
    engine.report()
    assert not engine.playing and Stopped(1, devices.STALLED) in sent


def test_a_device_that_refuses_stereo_gets_its_own_count_with_the_rest_silent(card):
    devices.Loudspeaker(Request()).write(np.array([[0.25], [0.5]]))
    np.testing.assert_array_equal(card.written, [[[0.25, 0.5, 0, 0, 0, 0, 0, 0]]])


@pytest.mark.parametrize(("level", "hints"), [(0.0, 1), (1e-7, 0)])
def test_a_microphone_that_gives_only_zeros_gets_one_hint_about_permission(level, hints, card):
    card.level = level
    engine, sent = playing(card, Sound(INPUT), 3)
    assert engine.playing
    engine.follow(Request())
    assert ["permission" in message.text for message in sent if isinstance(message, Hint)] == [True] * hints


def test_a_microphone_that_gives_nothing_stops_the_playback(card):
    card.available = 0
    _, sent = playing(card, Sound(INPUT), 600)
    assert any(isinstance(message, Stopped) and "stopped giving" in message.problem for message in sent)
