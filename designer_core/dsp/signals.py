"""The built-in sounds. Each is one seamless loop, the same every time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from designer_core.arrays import Array

STUDIO_RATE = 48_000
PDM = "pdm"
"""This sound is played through a modulator, at the design's rate."""


@dataclass(frozen=True)
class BuiltInSound:
    """A test sound, and how to make it."""

    title: str
    make: Callable[[float, float], Array]
    """From the rate and the tone's frequency, to channels by frames."""
    rate: float | None = None
    """Its own rate; without one it is made at the design's."""


def _length(fs: float, seconds: float) -> int:
    return int(np.clip(round(fs * seconds), 1 << 15, 1 << 20))


def _coloured(count: int, slope: float, seed: int) -> Array:
    """Noise of unit power, which falls as frequency to the power `slope`."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    spectrum *= np.maximum(np.arange(len(spectrum)), count / 4800) ** (-slope / 2)
    spectrum[0] = 0
    noise = np.fft.irfft(spectrum, count)
    return np.asarray(noise / noise.std())


def _noise(slope: float) -> Callable[[float, float], Array]:
    return lambda fs, _: 0.1 * _coloured(_length(fs, 8), slope, seed=1)[None]


def _tone(fs: float, frequency: float) -> Array:
    count = _length(fs, 10)
    cycles = np.clip(round(frequency / fs * count), 1, (count - 1) // 2)
    return np.asarray(0.25 * np.sin(2 * np.pi * cycles * np.arange(count) / count))[None]


def _sweep(fs: float, _: float) -> Array:
    progress = np.linspace(0, 1, int(np.clip(fs * 8, 4096, 1 << 20)))
    cycles = np.cumsum(0.45 * (1 / 1080) ** (1 - progress))
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(progress, 1 - progress) * 100, 1)) ** 2
    return np.asarray(0.25 * fade * np.sin(2 * np.pi * cycles))[None]


def _pluck(note: float, seconds: float, brightness: int) -> Array:
    time = np.arange(int(seconds * STUDIO_RATE), dtype=np.float32) / STUDIO_RATE
    pitch = 440 * 2 ** ((note - 69) / 12)
    harmonics = np.arange(1, min(brightness, int(18_000 / pitch)) + 1, dtype=np.float32)[:, None]
    partials = np.sin(2 * np.pi * pitch * harmonics * time) * np.exp(-time * (4 + harmonics / 2)) / harmonics
    return np.asarray(partials.sum(axis=0) * np.minimum(np.minimum(time, seconds - time) * 250, 1))


def _music(_fs: float, _: float) -> Array:
    """Four bars of bass, arpeggio and drums, with sound in every octave."""
    step = STUDIO_RATE // 8
    mix = np.zeros((2, 65 * step + STUDIO_RATE))
    time = np.arange(2 * step) / STUDIO_RATE
    hiss = np.random.default_rng(2).standard_normal(len(time) + 2)
    kick = np.sin(2 * np.pi * (48 * time + 3 * (1 - np.exp(-30 * time)))) * np.exp(-22 * time)
    snare = (0.5 * hiss[2:] + np.sin(2 * np.pi * 190 * time)) * np.exp(-28 * time)
    hat = np.diff(hiss, 2) * np.exp(-70 * time)

    def add(sound: Array, index: int, level: float, pan: float = 0.0) -> None:
        mix[:, index * step : index * step + len(sound)] += level * np.outer([1 - pan, 1 + pan], sound)

    for bar, chord in enumerate(((57, 60, 64, 67), (53, 57, 60, 64), (55, 60, 62, 67), (55, 59, 62, 65))):
        bass, notes = _pluck(chord[0] - 24, 0.35, 16), [_pluck(note + 12, 0.4, 24) for note in chord]
        for beat in range(16):
            index = 16 * bar + beat
            add(notes[(0, 2, 1, 3, 2, 0, 3, 1)[beat % 8]], index, 0.16, 0.4 * (-1) ** beat)
            add(hat, index, 0.05 if beat % 4 == 2 else 0.018, 0.2)
            if beat in (0, 3, 6, 8, 11, 14):
                add(bass, index, 0.35)
            if beat % 4 == 0:
                add(snare if beat % 8 else kick, index, 0.3 if beat % 8 else 0.7)
    loop, tail = mix[:, : 64 * step], mix[:, 64 * step :]
    loop[:, : tail.shape[1]] += tail
    return np.asarray(loop * (0.5 / np.abs(loop).max()))


def _music_with(*tones: tuple[float, float]) -> Callable[[float, float], Array]:
    def make(fs: float, frequency: float) -> Array:
        music = _music(fs, frequency)
        turns = 2 * np.pi * np.arange(music.shape[1]) / STUDIO_RATE
        return np.asarray(0.8 * music + sum(level * np.sin(hertz * turns) for hertz, level in tones))

    return make


def _heartbeat(fs: float, _: float) -> Array:
    """An ECG-like trace at 75 beats a minute, with baseline drift and 50 Hz hum."""
    time = np.arange(round(16 * fs)) / fs
    waves = (
        (0.16, 0.025, 0.06),
        (0.27, 0.008, -0.06),
        (0.3, 0.01, 0.5),
        (0.33, 0.008, -0.1),
        (0.55, 0.045, 0.14),
    )
    beat = sum(
        height * np.exp(-0.5 * ((time % 0.8 - centre) / width) ** 2) for centre, width, height in waves
    )
    hum = sum(
        level * np.sin(2 * np.pi * hertz * time) for hertz, level in ((0.25, 0.05), (50, 0.12), (150, 0.04))
    )
    return np.asarray(beat + hum + 0.003 * _coloured(len(time), 0, seed=3))[None]


def _clicks(fs: float, _: float) -> Array:
    return np.tile(0.8 * np.eye(1, int(np.clip(fs / 2, 1024, 1 << 17)), 16), 8)


SIGNALS = {
    "music": BuiltInSound("Music loop", _music, STUDIO_RATE),
    "pink": BuiltInSound("Pink noise", _noise(1)),
    "white": BuiltInSound("White noise", _noise(0)),
    "tone": BuiltInSound("Tone", _tone),
    "sweep": BuiltInSound("Sweep", _sweep),
    "clicks": BuiltInSound("Clicks", _clicks),
    "hum": BuiltInSound(
        "Music with 50 Hz hum", _music_with(*((50.0 * n, 0.08 / n) for n in range(1, 12))), STUDIO_RATE
    ),
    "leak": BuiltInSound("Music with a 15 kHz leak", _music_with((15_000.0, 0.15)), STUDIO_RATE),
    PDM: BuiltInSound("PDM microphone", _music, STUDIO_RATE),
    "ecg": BuiltInSound("Heartbeat with hum", _heartbeat, 500.0),
}
