import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import yaml
from scipy import signal

from designer_core import Design, InputError, load
from tests.support.channels import DESIGNS, FS, decimated, frames, frames_for, stereo, three_ways, trimmed
from tests.support.designs import command, saved_project, succeeding, with_self_test
from tests.support.exports import HOSTILE, saved
from tests.support.programs import call

HERTZ = np.geomspace(20, 20_000, 60)
ROOM = """Preamp: -5 dB
Channel: L
Filter 1: ON PK Fc 52 Hz Gain -7 dB Q 4
Channel: R
Filter 1: ON PK Fc 71 Hz Gain 3 dB Q 2
Delay: 0.5 ms
"""
ALL = DESIGNS | {"decimated": decimated}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def cookbook_bell(fc, gain, q):
    level, angle = 10 ** (gain / 40), 2 * np.pi * fc / FS
    alpha, middle = np.sin(angle) / (2 * q), -2 * np.cos(angle)
    b, a = ([1 + alpha * each, middle, 1 - alpha * each] for each in (level, 1 / level))
    return signal.freqz(b, a, HERTZ, fs=FS)[1]


def test_a_stereo_apo_file_keeps_each_side_through_every_format_and_back(tmp_path):
    sides = {"L": cookbook_bell(52, -7, 4), "R": cookbook_bell(71, 3, 2) * np.exp(-1e-3j * np.pi * HERTZ)}
    design = load(saved(tmp_path / "room.txt", ROOM))
    for key in ("apo", "camilladsp", "json", "minidsp", "apo"):
        suffix = {"camilladsp": ".yml", "json": ".json"}.get(key, ".txt")
        path = saved(tmp_path / f"out{suffix}", design.export(key))
        design = load(path)
        assert design.channels == ["L", "R"]
        for name, right in sides.items():
            for one in (design.channel(name), load(path, channel=name)):
                np.testing.assert_allclose(one.response(HERTZ), right * 10 ** (-5 / 20), rtol=1e-7)


@pytest.mark.parametrize("key", ["apo", "camilladsp", "json", "minidsp"])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_routing_comes_back(name, key, tmp_path):
    design = Design(document := DESIGNS[name]())
    back = load(saved(tmp_path / "out.txt", design.export(key)))
    samples = frames_for(document, 600)
    assert back.channels == design.channels
    np.testing.assert_allclose(back.stream()(samples), design.stream()(samples), atol=1e-7)


def test_camilladsp_gets_a_mixer_for_a_crossover():
    data = yaml.safe_load(Design(trimmed()).export("camilladsp"))
    mixer, *steps = data["pipeline"]
    assert data["mixers"][mixer["name"]]["channels"] == {"in": 1, "out": 3}
    assert [each["channels"] for each in steps] == [[0], [1], [2]]
    names = [name.replace("$samplerate$", "48000") for each in steps for name in each["names"]]
    assert sorted(names) == sorted(data["filters"])


def test_an_unnamed_speaker_keeps_its_place_and_a_swap_is_kept(tmp_path):
    design = load(saved(tmp_path / "a.txt", "Copy: L=R R=L\nChannel: LFE\nPreamp: -20 dB\n"))
    assert design.channels == ["L", "R", "C", "LFE"]
    np.testing.assert_allclose(design.stream()([[1, 2, 3, 4]]), [[2, 1, 3, 0.4]])


def test_a_mix_of_inputs_asks_for_a_path(tmp_path):
    with pytest.raises(InputError, match="L mixes inputs"):
        load(saved(tmp_path / "a.txt", ROOM + "Copy: L=0.5*L+0.5*R\n"))


@pytest.mark.parametrize("name", ALL)
def test_python(name, tmp_path):
    document = ALL[name]()
    document = document.with_channel(replace(document.outputs[0], name=HOSTILE))
    text = with_self_test(Design(document), "python", tmp_path)
    module = runpy.run_path(saved(tmp_path / "out.py", text), run_name="__main__")
    samples, run = frames_for(document, 500), module["stream"]()
    assert module["channels"] == Design(document).channels
    output = np.concatenate([run(samples[:77]), run(samples[77:])])
    np.testing.assert_allclose(output, Design(document).stream()(samples), atol=1e-11)
    with pytest.raises(InputError, match="code for several channels"):
        load(tmp_path / "out.py")


@pytest.mark.slow
@pytest.mark.parametrize("name", ALL)
def test_matlab(name, tmp_path):
    document = ALL[name]()
    saved(tmp_path / "ways.m", with_self_test(Design(document), "matlab", tmp_path))
    np.savetxt(tmp_path / "x.txt", samples := frames_for(document, 300))
    script = "ways; printf('%.17g\\n', filter_process(load('x.txt')).')"
    output = np.array(call("octave", "--no-gui", "-q", "--eval", script, cwd=tmp_path).split(), float)
    np.testing.assert_allclose(output, Design(document).stream()(samples).ravel(), atol=1e-11)


@pytest.mark.parametrize("name", ALL)
def test_render_writes_one_channel_for_each(name, tmp_path):
    document = ALL[name]()
    soundfile.write(tmp_path / "in.wav", samples := frames_for(document, 900), int(FS), "DOUBLE")
    succeeding("render", saved_project(Design(document), tmp_path), tmp_path / "in.wav", tmp_path / "out.wav")
    output, rate = soundfile.read(tmp_path / "out.wav")
    assert rate == document.output_fs
    np.testing.assert_allclose(output, Design(document).stream()(samples), atol=1e-12)


@pytest.mark.parametrize(("make", "width"), [(stereo, 1), (stereo, 3), (trimmed, 2)])
def test_render_never_guesses_when_the_file_does_not_fit(make, width, tmp_path):
    soundfile.write(tmp_path / "in.wav", frames(100, width), int(FS))
    project = saved_project(Design(make()), tmp_path)
    status, _, errors = command("render", project, tmp_path / "in.wav", tmp_path / "out.wav")
    assert status == 2 and re.search(f"it has {width} channels?, but the design takes", errors)
    assert set(tmp_path.iterdir()) == {project, tmp_path / "in.wav"}


@pytest.mark.parametrize(
    ("key", "old", "new", "words"),
    [
        ("json", "{", "// mine\n{", "not plain JSON"),
        ("minidsp", "# Channel low", "# low", "before the first channel"),
        ("minidsp", "# Channel mid", "# mid", "biquad1"),
    ],
)
def test_damage_never_runs_channels_together(key, old, new, words, tmp_path):
    with pytest.raises(InputError, match=words):
        load(saved(tmp_path / "out.txt", Design(three_ways()).export(key).replace(old, new, 1)))


def test_a_drivers_delay_is_a_delay_in_camilladsp_and_a_word_in_minidsp(tmp_path):
    design = load("linkwitzriley(both, 4, 2k)").set({"high.delay": 0.25})
    (tmp_path / "a.yml").write_text(text := design.export("camilladsp"))
    assert (text.count("type: Biquad"), text.count("{delay: 12, unit: samples")) == (4, 1)
    back = load(tmp_path / "a.yml").channel("high")
    np.testing.assert_allclose(back.response([500, 5000]), design.channel("high").response([500, 5000]))
    with pytest.warns(UserWarning, match="channel high: .* enter 0.25 ms as the output's delay"):
        design.export("minidsp")


def test_a_drivers_short_delay_is_a_delay_in_apo():
    document = three_ways(300, 3000)
    plain = Design(document).export("apo")
    text = Design(document.with_channel(replace(document.outputs[1], delay_ms=0.25))).export("apo")
    assert text.count("Delay: 0.25 ms") == 1 and text.count("IIR") == plain.count("IIR")
