"""Files that FFmpeg wrote, against FFmpeg's own reading of them."""

import json
import struct

import numpy as np
import pytest
import soundfile

import designer_core
from designer_core import InputError
from designer_core.dsp.player import Player
from designer_core.dsp.render import render
from designer_core.dsp.sound_files.reader import SoundReader
from designer_core.dsp.sources import SoundFile
from designer_core.filters.forms import IDENTITY
from tests.support.programs import call, polewright

# The noise at the start makes the first frames of a variable-rate file the largest.
TONES = "aevalsrc='0.3*sin(2*PI*440*t)+0.2*random(0)*lt(t,0.5)|0.2*sin(2*PI*1230*t)':s=48000:d=3"
KINDS = {
    "variable.mp3": "-q:a 6",
    "constant.mp3": "",
    "thin.mp3": "-q:a 9 -ar 8000 -ac 1",
    "half-rate.mp3": "-q:a 4 -ar 22050",
    "layer.mp2": "-c:a mp2",
    "a.flac": "",
    "a.wav": "",
    "long-form.wav": "-rf64 always -c:a pcm_s24le",
    "a.ogg": "",
    "a.opus": "",
}


def ffmpeg(*words):
    return call("ffmpeg", "-v", "error", "-y", *words)


def made(path, *options, piped=False, source=TONES):
    words = ("-f", "lavfi", "-i", source, *options)
    if piped:
        path.write_bytes(ffmpeg(*words, "-f", path.suffix[1:], "-"))
    else:
        ffmpeg(*words, path)
    return path


def decoded(path, channels):
    decoder = {".opus": ("-c:a", "libopus"), ".mp2": ("-c:a", "mp2float")}.get(path.suffix, ())
    return np.frombuffer(ffmpeg(*decoder, "-i", path, "-f", "f64le", "-")).reshape(-1, channels)


def probed(path):
    found = json.loads(call("ffprobe", "-v", "error", "-of", "json", "-show_streams", "-show_format", path))
    tags = found["format"].get("tags", {}) | found["streams"][0].get("tags", {})
    return found["streams"][0].get("channel_layout"), {name.lower(): text for name, text in tags.items()}


def rendered(source, name="out.wav"):
    with SoundReader(source) as sound:
        rate = sound.samplerate
    return source.with_name(name), render(IDENTITY, rate, source, source.with_name(name))


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("name", KINDS)
def test_rendering_playing_and_seeking_agree_with_ffmpeg(name, piped, tmp_path):
    path = made(tmp_path / name, *KINDS[name].split(), piped=piped)
    output, notes = rendered(path)
    assert all("cannot hold" in note for note in notes)
    samples = soundfile.read(output, always_2d=True)[0]
    if name == "long-form.wav":  # which FFmpeg cannot read back from its own pipe
        path, piped_path = made(tmp_path / "whole.wav", *KINDS[name].split()), path
        expected, path = decoded(path, 2), piped_path
    else:
        expected = decoded(path, samples.shape[1])
    np.testing.assert_allclose(samples, expected, atol=4e-5)
    sound, count = SoundFile(path), len(expected)
    assert sound.frames == count
    for start in (0, count // 2, 7, count - 300, count // 5, 0):
        sound.seek(start)
        played = np.hstack([sound.read(256) for _ in range(20)]).T
        np.testing.assert_allclose(played, expected[start : start + 5120], atol=4e-5)
    sound.close()


def test_a_variable_rate_mp3_loops_whole(tmp_path):
    path = made(tmp_path / "v.mp3", "-q:a", 6, piped=True)
    player, expected = Player(SoundFile(path), 48_000, 48_000, False, 256), decoded(path, 2)
    while player.source.position < len(expected):
        player.next_block()
    for _ in range(100):
        player.next_block()
    again = player.source.position
    assert 20_000 < again < 30_000
    np.testing.assert_allclose(
        player.inputs.latest(2 * again)[0].T, np.r_[expected[-again:], expected[:again]], atol=4e-5
    )
    player.source.close()


def test_joined_mp3s_are_read_to_the_end_and_joined_oggs_are_said_not_to_be(tmp_path):
    for name in ("v.mp3", "v.ogg"):
        (tmp_path / name).write_bytes(made(tmp_path / name, "-q:a", 6).read_bytes() * 2)
    output, notes = rendered(tmp_path / "v.mp3")
    assert soundfile.info(output).duration == pytest.approx(6, abs=0.1)
    assert not any("damaged" in note for note in notes)
    assert "several streams" in rendered(tmp_path / "v.ogg")[1][0]
    other = made(tmp_path / "other.mp3", "-ar", 44_100)
    other.write_bytes(other.read_bytes() + (tmp_path / "v.mp3").read_bytes())
    assert "change at 3.0 s" in rendered(other)[1][0]


def complaint(path):
    try:
        return " ".join(rendered(path)[1])
    except InputError as error:
        return error.cause


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.ogg", "a.opus", "a.wav", "a.aiff", "a.w64", "a.au"])
def test_a_cut_file_is_said_to_be_cut(name, tmp_path):
    content = (path := made(tmp_path / name)).read_bytes()
    path.write_bytes(content[: len(content) * 4 // 5 + 1])
    assert "cut short" in complaint(path)


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.ogg", "a.opus"])
def test_a_hole_is_said_to_be_damage(name, piped, tmp_path):
    content = bytearray((path := made(tmp_path / name, piped=piped)).read_bytes())
    content[len(content) * 2 // 3 : len(content) * 2 // 3 + 1500] = bytes(1500)
    path.write_bytes(content)
    assert "damaged" in complaint(path) or "cut short" in complaint(path)


@pytest.mark.parametrize(("size", "frames", "note"), [(0, 144_000, ""), (4000, 1000, "572,000 bytes")])
def test_a_recording_whose_header_was_never_finished(size, frames, note, tmp_path):
    content = bytearray((path := made(tmp_path / "a.wav")).read_bytes())
    struct.pack_into("<I", content, content.index(b"data") + 4, size)
    path.write_bytes(content)
    output, notes = rendered(path)
    assert soundfile.info(output).frames == frames
    assert note in notes[0] if note else not notes


def test_a_piped_wav_may_pass_four_gigabytes(tmp_path):
    content = (path := made(tmp_path / "a.wav", piped=True)).read_bytes()
    with path.open("r+b") as file:  # sparse
        file.seek(content.index(b"data") + 8 + 5 * 2**30)
        file.write(struct.pack("<2h", 16384, -8192))
    with SoundReader(path) as sound:
        sound.seek(sound.frames - 1)
        assert (sound.frames, sound.read(9).tolist(), sound.notes) == (5 * 2**28 + 1, [[0.5, -0.25]], [])
    path.unlink()


def test_the_command_and_an_impulse_response_tell_of_a_cut(tmp_path):
    path = made(tmp_path / "ir.wav", "-t", 0.01)
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.warns(UserWarning) as caught:
        designer_core.load(path)
    assert any("cut short" in str(each.message) for each in caught)
    (tmp_path / "one.afs").write_text("Main() Num = 1; Den = 1; Gain = 1;")
    assert "cut short" in polewright("render", tmp_path / "one.afs", path, tmp_path / "out.wav").stderr


def surround(path, layout, channels):
    """Each channel has a level of its own."""
    levels = "|".join(f"{(index + 1) / 10}*sin(2*PI*60*t)" for index in range(channels))
    return made(path, source=f"aevalsrc='{levels}':c={layout}:s=48000:d=0.5")


@pytest.mark.parametrize(
    ("layout", "channels", "first", "second"),
    [
        *(("7.1", 8, first, "wav") for first in ("wav", "flac", "ogg")),
        *(("5.1", 6, "wav", second) for second in ("wav", "flac", "ogg", "opus")),
        *(("5.1", 6, first, "flac") for first in ("flac", "opus")),
        ("5.1(side)", 6, "flac", "wav"),
        ("7.1(wide)", 8, "wav", "flac"),
        ("2.1", 3, "flac", "wav"),
        *(
            (layout, count, "wav", "ogg")
            for layout, count in (("3.0", 3), ("5.0", 5), ("6.1", 7), ("7.1", 8))
        ),
    ],
)
def test_each_channel_keeps_its_speaker(layout, channels, first, second, tmp_path):
    output, notes = rendered(surround(tmp_path / f"in.{first}", layout, channels), f"out.{second}")
    assert all("samples, so" in note for note in notes)
    assert probed(output)[0] == layout
    levels = decoded(output, channels).std(axis=0) * 2**0.5
    assert (np.diff(levels) > 0).all()
    tolerance = 0.09 if second == "ogg" else 0.02  # Vorbis codes the LFE coarsely
    np.testing.assert_allclose(levels, np.arange(1, channels + 1) / 10, atol=tolerance)


def test_a_layout_that_cannot_be_kept_is_named(tmp_path):
    source = surround(tmp_path / "in.wav", "2.1", 3)
    assert "LFE becomes centre" in rendered(source, "out.ogg")[1][-1]
    assert "(front left, front right, LFE) is not kept" in rendered(source, "out.aiff")[1][-1]


@pytest.mark.parametrize("first", ["mp3", "flac", "ogg", "wav"])
@pytest.mark.parametrize("second", ["mp3", "flac", "ogg", "wav"])
def test_a_tag_is_kept_or_named(first, second, tmp_path):
    tags = {"title": "Größe 音", "artist": "Someone", "album": "Tests", "composer": "Another"}
    options = [word for name, text in tags.items() for word in ("-metadata", f"{name}={text}")]
    source = made(tmp_path / f"in.{first}", "-t", 0.2, *options)
    output, notes = rendered(source, f"out.{second}")
    before, after = probed(source)[1], probed(output)[1]
    lost = {name for name in tags if name in before and after.get(name) != before[name]}
    assert lost <= ({"composer", "title"} if second == "mp3" else {"composer"})
    assert {name for name in tags if name in " ".join(notes)} == lost


@pytest.mark.parametrize("name", KINDS)
def test_a_sound_in_memory_is_the_same_and_needs_its_file_no_more(name, tmp_path):
    path = made(tmp_path / name, *KINDS[name].split())

    def heard(sound):
        whole = sound.read(sound.frames)
        sound.seek(sound.frames // 2)
        part = sound.read(1000)
        sound.close()
        return np.hstack([whole, part])

    expected, copy = heard(SoundFile(path)), SoundFile(path, in_memory=True)
    path.write_bytes(b"")
    assert expected.any() and np.array_equal(heard(copy), expected)
