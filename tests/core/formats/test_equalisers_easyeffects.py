import json

import pytest

from designer_core import InputError
from tests.support.equalisers import channels, levels, opened

# dB at 300, 800, 1500 and 5000 Hz, from the impulse responses of LSP's para_equalizer_x16_mono 1.2.5
MEASURED = [
    ("RLC (BT)", "Bell", "x1", 6, [0.4, 4.48, 2.83, 0.16]),
    ("RLC (BT)", "Bell", "x3", -9, [-1.7, -8.2, -6.75, -0.72]),
    ("RLC (BT)", "Hi-pass", "x1", 6, [-20.41, -1.2, 2.26, 0.22]),
    ("RLC (BT)", "Lo-shelf", "x3", -9, [-9.54, -9.33, 1.55, 0.23]),
    ("RLC (BT)", "Notch", "x3", -9, [-0.29, -6.18, -2.82, -0.11]),
    ("RLC (BT)", "Resonance", "x3", -9, [-0.29, -5.37, -2.72, -0.11]),
    ("BWC (BT)", "Bell", "x1", 6, [-0.75, 7.38, 4.46, -0.33]),
    ("BWC (BT)", "Hi-shelf", "x3", -9, [-6.75, -2.58, -5.04, -1.87]),
    ("BWC (BT)", "Lo-pass", "x1", 6, [0.97, 2.09, -10.22, -33.17]),
    ("LRX (BT)", "Bell", "x3", -9, [-0.34, -3.92, -2.22, -0.14]),
    ("LRX (BT)", "Hi-pass", "x1", 6, [-50.68, -12.8, 6.43, 0.81]),
    ("LRX (BT)", "Lo-shelf", "x1", 6, [7.37, 5.82, -0.73, -1.44]),
    ("APO (DR)", "Hi-shelf", "x3", -9, [0.67, 0.59, -11.21, -9.28]),
]


def band(**settings):
    return {"type": "Bell", "mode": "APO (DR)", "frequency": 1000, "gain": 6, "q": 1.5} | settings


def preset(*bands, others=(), **settings):
    left = {f"band{place}": each for place, each in enumerate(bands)}
    plugins = {"equalizer#0": {"left": left, **settings}, **dict(others)}
    return json.dumps({"output": {**plugins, "plugins_order": list(plugins)}}, indent=1)


@pytest.mark.parametrize(("mode", "kind", "slope", "gain", "right"), MEASURED)
def test_a_band_matches_the_real_plugin(mode, kind, slope, gain, right):
    result = opened(preset(band(mode=mode, type=kind, slope=slope, gain=gain)))
    assert levels(result, 300, 800, 1500, 5000) == pytest.approx(right, abs=0.01)


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        (preset(band(), **{"input-gain": -2, "output-gain": -1}), 3),
        (preset(band(), band(gain=2, mute=True)), 6),
        (preset(band(), band(gain=2, solo=True)), 2),
        (preset(band(), band(), **{"num-bands": 1}), 6),
        (preset(band(), right={"band0": band(gain=2)}), 6),
        (preset(band(), bypass=True), 0),
    ],
    ids=["gains", "mute", "solo", "count", "linked", "bypass"],
)
def test_its_switches_are_honoured(text, gain):
    assert levels(opened(text), 1000) == pytest.approx([gain])


def test_split_channels_are_kept():
    text = preset(band(), right={"band0": band(gain=2)}, **{"split-channels": True})
    assert levels(channels(opened(text))["R"], 1000) == pytest.approx([2])
    assert levels(opened(text, channel="R"), 1000) == pytest.approx([2])


def test_another_effect_is_noted():
    (note,) = opened(preset(band(), others={"limiter#0": {"threshold": -3}})).notes
    assert note == "line 14: the limiter#0 is not imported"


def test_a_band_that_is_not_modelled_is_refused():
    with pytest.raises(InputError, match=r"line 5.*allpass.*RLC"):
        opened(preset(band(type="Allpass", mode="RLC (BT)")))


def test_a_comment_on_top_is_named_as_the_fault():
    with pytest.raises(InputError, match=r"line 1.*JSON"):
        opened("// exported in 2018\n" + preset(band()))
