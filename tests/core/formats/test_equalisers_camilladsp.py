import numpy as np
import pytest
import soundfile
from scipy import signal

from designer_core import InputError
from tests.support.equalisers import assert_analog, channels, levels, opened

A = 10 ** (6 / 40)
CROSSOVER = """devices: {samplerate: 96000, chunksize: 1024, capture: {channels: 1}}
filters:
  low: {type: BiquadCombo, parameters: {type: LinkwitzRileyLowpass, freq: 1000, order: 2}}
  high: {type: BiquadCombo, parameters: {type: LinkwitzRileyHighpass, freq: 1000, order: 2}}
  spare: {type: Gain, parameters: {gain: -9}}
mixers:
  split:
    channels: {in: 1, out: 2}
    mapping:
      - {dest: 0, sources: [{channel: 0}]}
      - {dest: 1, sources: [{channel: 0, gain: 0.5, scale: linear, inverted: true}]}
pipeline:
  - {type: Mixer, name: split}
  - {type: Filter, channel: 0, names: [low]}
  - {type: Filter, channels: [1], names: [high]}
"""


def lone(kind, parameters, folder=None):
    filters = f"filters:\n  it: {{type: {kind}, parameters: {{{parameters}}}}}"
    return opened(filters + "\npipeline:\n  - {type: Filter, names: [it]}", folder)


@pytest.mark.parametrize(
    ("kind", "parameters", "top", "bottom"),
    [
        ("Biquad", "type: Peaking, gain: 6, q: 2", [1, A / 2, 1], [1, 1 / A / 2, 1]),
        (
            "Biquad",
            "type: Lowshelf, gain: 6, slope: 12",
            [A, A * (2 * A) ** 0.5, A * A],
            [A, (2 * A) ** 0.5, 1],
        ),
        ("Biquad", "type: HighshelfFO, gain: 6", [A * A, A], [1, A]),
        ("Biquad", "type: LowshelfFO, gain: 6", [A, A * A], [A, 1]),
        ("Biquad", "type: AllpassFO", [-1, 1], [1, 1]),
        ("Biquad", "type: Bandpass, q: 2", [0.5, 0], [1, 0.5, 1]),
        ("BiquadCombo", "type: ButterworthHighpass, order: 5", *signal.butter(5, 1, "high", analog=True)),
    ],
)
def test_a_filter_is_its_analog_prototype(kind, parameters, top, bottom):
    result = lone(kind, f"{parameters}, freq: 1000")
    assert_analog(result, top, bottom)
    assert not result.notes


@pytest.mark.parametrize(
    ("kind", "parameters", "gain"),
    [
        ("Biquad", "type: Free, b0: 1, b1: 2, b2: 1, a1: -0.5, a2: 0.25", 4 / 0.75),
        ("DiffEq", "b: [1, 1], a: [4, -0.5]", 4),
        ("Conv", "type: Values, values: [0.5, 0.25]", 0.75),
        ("Conv", "type: Raw, filename: taps.txt, skip_bytes_lines: 1", 0.375),
        ("Conv", "type: File, filename: taps.txt, skip_bytes_lines: 1", 0.375),
        ("Conv", "type: Raw, filename: taps.raw, format: S16LE", 0.25),
        ("Conv", "type: Wav, filename: room$samplerate$.wav, channel: 1", 0.125),
        ("Biquad", "type: LinkwitzTransform, freq_act: 60, q_act: 1, freq_target: 20, q_target: 0.5", 9),
        ("BiquadCombo", "type: Tilt, gain: 40", 0.1),
    ],
)
def test_the_gain_at_dc(tmp_path, kind, parameters, gain):
    (tmp_path / "taps.txt").write_text("title\n0.25\n0.125\n")
    np.array([16384, -8192], "<i2").tofile(tmp_path / "taps.raw")
    soundfile.write(tmp_path / "room48000.wav", [[0.5, 0.25], [0.25, -0.125]], 48_000, "FLOAT")
    assert levels(lone(kind, parameters, tmp_path), 0) == pytest.approx([20 * np.log10(gain)])


def test_a_crossover_follows_the_mixer():
    assert_analog(channels(opened(CROSSOVER))["1"], [-0.5, 0, 0], [1, 2, 1])
    assert_analog(opened(CROSSOVER, channel="0"), [1], [1, 2, 1])
    assert_analog(high := opened(CROSSOVER, channel="1"), [-0.5, 0, 0], [1, 2, 1])
    assert (high.document.fs, high.notes) == (96_000, ("line 5: left out: 'spare'",))
    assert "other settings left out (line 1)" in high.understood


def test_an_undefined_filter_is_named():
    with pytest.raises(InputError, match=r"line 14.*'lwo'.*'low'"):
        opened(CROSSOVER.replace("[low]", "[lwo]"))
