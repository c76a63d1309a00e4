"""Exports on a device that is not as the design expects: each works, stops or is silent."""

import numpy as np
import pytest
import soundfile
import yaml
from scipy import signal

import designer_core
from designer_core import load
from tests.support.apo_player import play
from tests.support.designs import succeeding
from tests.support.exports import saved
from tests.support.programs import call

IMPULSE = np.eye(1, 3000)[0]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def linkwitz_riley(side, order, rate):
    half = signal.butter(order // 2, 2000, side, fs=rate, output="sos")
    sign = (-1) ** (order // 2) if side == "highpass" else 1
    return sign * signal.sosfilt(np.vstack([half, half]), IMPULSE)


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_an_apo_crossover_and_its_delay_hold_at_any_rate(order, rate, tmp_path):
    design = load(f"linkwitzriley(both, {order}, 2k)").set({"high.delay": 0.25, "low.polarity": "inverted"})
    text = design.export("apo")
    assert "If:" not in text
    low, high = play(saved(tmp_path / "config.txt", text), IMPULSE, rate, channels=2)
    late = round(0.25e-3 * rate)
    np.testing.assert_allclose(low, -linkwitz_riley("lowpass", order, rate), atol=1e-6)
    np.testing.assert_allclose(high[late:], linkwitz_riley("highpass", order, rate)[:-late], atol=1e-6)


@pytest.mark.parametrize("call_", ["crossoveropt(6, 2k, 500, both)", "linkwitzriley(both, 20, 2k)"])
def test_apo_coefficients_are_silent_at_another_rate(call_, tmp_path):
    with pytest.warns(UserWarning, match="set the device to 48 kHz; at any other rate this filter is silent"):
        path = saved(tmp_path / "config.txt", (design := load(call_)).export("apo"))
    assert not play(path, IMPULSE, 44_100, channels=2).any()
    expected = design.stream()(IMPULSE[:, None])
    np.testing.assert_allclose(play(path, IMPULSE, channels=2).T, expected, atol=1e-5)
    np.testing.assert_allclose(load(path).stream()(IMPULSE[:, None]), expected, atol=1e-7)


def test_an_apo_band_above_half_the_devices_rate_is_silent_and_not_unstable(tmp_path):
    path = saved(tmp_path / "config.txt", load("biquad(lowpass, 30k, 0.7)", fs=96_000).export("apo"))
    assert not play(path, IMPULSE, 48_000).any()
    assert play(path, IMPULSE, 96_000).sum() == pytest.approx(1, abs=1e-5)
    assert abs(load(path).response([30_000])[0]) == pytest.approx(0.7)


def test_an_apo_high_pass_is_muted_without_its_wav(tmp_path):
    designer_core.design("firwindow", shape="highpass", order=500, fc=2000).save(
        project := tmp_path / "tweeter.polewright"
    )
    succeeding("export", project, "--format", "apo", "-o", path := tmp_path / "config.txt")
    taps = signal.firwin(501, 2000, pass_zero=False, fs=48_000)
    np.testing.assert_allclose(play(path, IMPULSE)[0, :501], taps, atol=1e-7)
    np.testing.assert_allclose(load(path).stream()(IMPULSE)[:501], taps, atol=1e-7)
    (wav,) = tmp_path.glob("*.wav")
    wav.unlink()
    assert np.abs(play(path, IMPULSE)).max() < 1e-5


@pytest.mark.parametrize("call_", ["linkwitzriley(both, 4, 2k)", "linkwitzriley(highpass, 4, 2k)"])
def test_camilladsp_finds_its_filters_at_the_designs_rate_only(call_):
    config = yaml.safe_load(load(call_, fs=96_000).export("camilladsp"))
    names = [name for step in config["pipeline"] for name in step.get("names", [])]
    assert {name.replace("$samplerate$", "96000") for name in names} == set(config["filters"])
    assert not {name.replace("$samplerate$", "44100") for name in names} & set(config["filters"])


@pytest.mark.parametrize("key", ["sox", "ffmpeg"])
def test_an_effect_chain_keeps_its_cut_off_on_sound_of_another_rate(key, tmp_path):
    line = load("linkwitzriley(highpass, 4, 2k)", fs=96_000).export(key).strip()
    soundfile.write(tmp_path / "in.wav", 0.5 * np.sin(2 * np.pi * 2000 / 44_100 * np.arange(22_050)), 44_100)
    if key == "sox":
        call("sox", "in.wav", "out.wav", *line.split(), cwd=tmp_path)
    else:
        call("ffmpeg", "-nostdin", "-i", "in.wav", "-af", line, "out.wav", cwd=tmp_path)
    output, rate = soundfile.read(tmp_path / "out.wav")
    assert len(output) / rate == pytest.approx(0.5, abs=1e-3)
    assert output[5000:15_000].std() * np.sqrt(2) == pytest.approx(0.25, abs=1e-3)


def test_minidsp_names_the_rate_that_a_crossover_needs():
    with pytest.warns(UserWarning, match="channel high: check that the unit runs at 96 kHz"):
        load("linkwitzriley(both, 4, 2k)", fs=96_000).export("minidsp")


@pytest.mark.parametrize("key", ["apo", "camilladsp", "minidsp", "sox", "ffmpeg", "wav"])
def test_every_equaliser_format_warns_of_gain(key):
    with pytest.warns(UserWarning, match=r"the gain peaks at \+9.00 dB"):
        load("biquad(peak, 1k, 2, 9)").export(key)
    if key in ("apo", "camilladsp", "minidsp"):
        with pytest.warns(UserWarning, match=r"channel high: the gain peaks at \+6.00 dB"):
            load("linkwitzriley(both, 4, 2k)").set({"high.gain": 6}).export(key)
