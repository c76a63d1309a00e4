import numpy as np
import pytest
import soundfile

from designer_core import InputError
from tests.support.equalisers import assert_analog, channels, levels, opened

BELL = "bq_peaking control = { Freq = 1000 Q = 2 Gain = 6 }"
HALF = 20 * np.log10(0.5)


def chain(nodes, links="", ends="", settings=""):
    listed = "".join(f"{{ type = builtin name = {name} label = {rest} }}\n" for name, rest in nodes.items())
    pairs = (each.split(">") for each in links.split(",") if each)
    joined = " ".join(f'{{ output = "{source}:Out" input = "{target}" }}' for source, target in pairs)
    graph = f"filter.graph = {{ nodes = [\n{listed}] links = [ {joined} ] {ends} }}"
    return (
        f"context.modules = [ {{ name = libpipewire-module-filter-chain args = {{ {settings} {graph} }} }} ]"
    )


@pytest.mark.parametrize(
    ("node", "gain"),
    [
        ("bq_highshelf control = { Freq = 0 Q = 1 Gain = -7 }", -7),
        ("linear control = { Mult = -0.5 }", HALF),
        (
            "bq_raw config = { coefficients = [ { rate = 44100 b0 = 3 } { rate = 48000 b0 = 1 a0 = 2 } ] }",
            HALF,
        ),
        ("param_eq config = { filters = [ { type = bq_peaking freq = 1000 q = 1 gain = 4 } ] }", 4),
        ("param_eq config = { filename = bands.txt }", -3),
        ("convolver config = { filename = room.wav channel = 1 gain = 2 }", HALF),
    ],
)
def test_a_built_in_filter_has_its_gain(tmp_path, node, gain):
    (tmp_path / "bands.txt").write_text("Preamp: -5 dB\nFilter 1: ON PK Fc 1000 Hz Gain 2 dB Q 1")
    soundfile.write(tmp_path / "room.wav", [[0.5, 0.25], [0, 0]], 48_000, "FLOAT")
    result = opened(chain({"it": node}), tmp_path)
    assert levels(result, 1000) == pytest.approx([gain])
    assert not result.notes


def test_a_mixer_sums_its_branches():
    nodes = {
        "dry": "copy",
        "low": "bq_lowpass control = { Freq = 1000 Q = 2 }",
        "sum": 'mixer control = { "Gain 2" = -1 }',
    }
    result = opened(chain(nodes, "dry>low:In,dry>sum:In 1,low>sum:In 2", settings="audio.rate = 96000"))
    assert result.document.fs == 96_000
    assert_analog(result, [1, 0.5, 0], [1, 0.5, 1])


def test_two_channels_are_kept():
    ends = 'inputs = [ "a:In" "b:In" ] outputs = [ "a:Out" "b:Out" ]'
    text = chain({"a": BELL, "b": BELL.replace("6", "2")}, "", ends, "audio.position = [ FL FR ]")
    assert levels(channels(opened(text))["FL"], 1000) == pytest.approx([6])
    assert levels(opened(text, channel="FR"), 1000) == pytest.approx([2])


def test_a_node_without_a_link_is_noted():
    result = opened(chain({"a": BELL, "b": BELL, "c": BELL}, "a>c:In"))
    assert levels(result, 1000) == pytest.approx([12])
    assert result.notes[0].startswith("line 3: left out")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (chain({"a": BELL, "b": BELL}, "a>b:In,b>a:In"), "loop"),
        (chain({"a": BELL}).replace("builtin", "ladspa"), "line 2.*ladspa"),
    ],
    ids=["loop", "plugin"],
)
def test_what_cannot_be_followed_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        opened(text)
