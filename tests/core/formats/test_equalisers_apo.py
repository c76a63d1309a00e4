import numpy as np
import pytest
import soundfile

from designer_core import InputError
from designer_core.filters.response import response_at
from designer_core.formats.reading.opening import open_text
from designer_core.formats.reading.questions import Question
from tests.support.equalisers import levels, opened
from tests.support.exports import read_back

REW = """Filter Settings file

Dated: 3 Jan 2024 10:15:00
Notes: left seat
Equaliser: Generic
Preamp: -2 dB
preamp: -1,5 dB
Filter  1: ON  PK       Fc   63,50 Hz  Gain  -6,0 dB  Q  4,000
Filter  2: OFF PK       Fc   500 Hz  Gain  9.0 dB  Q  1.000
Filter  3: ON  None
Filter  4: ON  HSC Fc 9000 Hz Gain 4 dB Q 0.7071
"""


def test_equaliser_text_becomes_bands_with_sliders(tmp_path):
    evaluated = read_back(tmp_path / "f.txt", REW)[0]
    assert [(stage.name, stage.bypass) for stage in evaluated.document.stages] == [
        ("Preamp", False),
        ("Bell 63.5 Hz", False),
        ("Bell 500 Hz", True),
        ("High shelf 9 kHz", False),
    ]
    levels = response_at(evaluated.filter, [0, 63.5, 9000, 24_000], 48_000).magnitude_db
    np.testing.assert_allclose(levels, [-3.5, -9.5, -1.5, 0.5], atol=1e-3)


@pytest.mark.parametrize(
    ("band", "fc", "q"),
    [
        ("LSC 12 dB Fc 100 Hz Gain 8 dB", 100, 0.5**0.5),
        ("LS 12dB Fc 100 Hz Gain 8 dB", 100 * 10**0.1, 0.5**0.5),
        ("HS Fc 1000 Hz Gain -8 dB Q 0.70710678", 1000 / 10**0.1, 0.5**0.5),
        ("PK Fc 20 Hz Gain 3 dB BW Oct 1", 20, 2**0.5),
        ("NO Fc 1.000 Hz", 1000, 30),
        ("LP Fc 1.2 kHz", 1200, 0.5**0.5),
    ],
)
def test_apos_other_ways_to_state_a_band(band, fc, q):
    values = open_text(f"Filter: ON {band}", "", 48_000).document.stages[0].source.values
    assert (values["fc"], values["q"]) == pytest.approx((fc, q), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Preamp: -3 dB\nFilter 1 ON PK Fc 100 Hz Gain 3 dB Q 1", "line 2.*Filter:"),
        ("Filter: ON PK Fc 100 Hz Gain 3 dB", "line 1.*width"),
        ("Preamp: -3 dB\nFilter: ON XY Fc 100 Hz", "line 2.*XY"),
    ],
)
def test_a_faulty_line_is_named(text, words):
    with pytest.raises(InputError, match=words):
        open_text(text, "", 48_000)


@pytest.mark.parametrize(
    ("lines", "answers", "gain"),
    [
        ("Stage: pre-mix|Preamp: -3|Stage: post-mix|Preamp: -2", {"part": "post-mix"}, -2),
        ("Stage: pre-mix|Preamp: -3|Stage: post-mix|Preamp: -2", {"part": "playback"}, -5),
        ("Preamp: -1|Device: A|Preamp: -2|Device: B|Preamp: -4|Device: all|Preamp: -8", {"part": "B"}, -13),
        ("If: sampleRate > 50000|Preamp: -1|Else:|Preamp: -2|EndIf:|Preamp: -4", {}, -6),
        ("Channel: 1 C|Preamp: -1|Channel: 3|Preamp: -2", {"channel": "C"}, -3),
        ("Channel: R|Preamp: -2|Copy: L=-3dB*R R=L", {"channel": "L"}, -5),
        ("Copy: X=L|Channel: X|Delay: 0.5 ms|Copy: L=L+-0.5*X", {"channel": "L"}, 20 * np.log10(1.5)),
    ],
)
def test_a_command_acts_only_within_its_device_stage_and_channel(lines, answers, gain):
    assert levels(opened(lines.replace("|", "\n"), **answers), 1000) == pytest.approx([gain])


def test_stages_with_different_filters_are_a_question():
    with pytest.raises(Question, match="stages"):
        opened("Stage: capture\nPreamp: -3 dB\nStage: post-mix\nPreamp: -2 dB")


def test_one_path_of_a_crossfeed_is_noted():
    result = opened("Copy: L=L+0.1*R R=R+0.1*L", channel="L:R")
    assert levels(result, 1000) == pytest.approx([-20])
    assert "mixes the inputs L, R" in result.notes[0]


def test_an_include_counts_from_its_own_file_and_ends_its_channel(tmp_path):
    (tmp_path / "rooms").mkdir()
    (tmp_path / "rooms" / "den.txt").write_text("Include: trim.txt\nChannel: R\nPreamp: -8 dB")
    (tmp_path / "rooms" / "trim.txt").write_text("Preamp: -2 dB\n7 dB")
    result = opened("Include: Rooms\\Den.txt\nPreamp: -1 dB", tmp_path, channel="L")
    assert levels(result, 1000) == pytest.approx([-3])
    assert result.notes == ("trim.txt: line 2: left out: '7 dB'",)


@pytest.mark.parametrize("name", ["../outside.txt", "{}", "absent.txt"])
def test_an_include_out_of_reach_is_left_out_only_if_the_user_agrees(tmp_path, name):
    (outside := tmp_path / "outside.txt").write_text("Preamp: -20 dB")
    (folder := tmp_path / "config").mkdir()
    text = f"Preamp: -1 dB\nInclude: {name.format(outside)}"
    with pytest.raises(Question, match="incomplete: line 2"):
        opened(text, folder)
    result = opened(text, folder, part="without-missing")
    assert levels(result, 1000) == pytest.approx([-1])
    assert result.notes[0].startswith("line 2:")


def test_a_file_that_includes_itself_is_refused(tmp_path):
    (tmp_path / "loop.txt").write_text("Include: loop.txt")
    with pytest.raises(InputError, match="includes itself"):
        opened("Include: loop.txt", tmp_path)


@pytest.mark.parametrize(("channel", "gain"), [("L", 0.75), ("R", 0.125)])
def test_a_convolution_gives_its_rate_and_each_channel_its_response(tmp_path, channel, gain):
    soundfile.write(tmp_path / "room.wav", [[0.5, 0.25], [0.25, -0.125]], 44_100, "FLOAT")
    result = opened("Convolution: room.wav", tmp_path, channel=channel)
    assert result.document.fs == 44_100
    assert levels(result, 0) == pytest.approx([20 * np.log10(gain)])


@pytest.mark.parametrize("heading", ["Delay: 12 samples", "Filter lowpass Fc 1000 Hz"])
@pytest.mark.parametrize(
    "body", ["0.25\n0.5\n0.75", "b0 = 0.25\nb1 = 0.5\nb2 = 0\na0 = 1\na1 = -0.5\na2 = 0"]
)
def test_coefficients_under_a_heading_like_a_command_are_no_equaliser(heading, body):
    assert levels(opened(f"{heading}\n{body}"), 0) == pytest.approx([20 * np.log10(1.5)])
