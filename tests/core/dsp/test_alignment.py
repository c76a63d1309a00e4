"""With `align`, an event keeps its time."""

import re
import tracemalloc

import numpy as np
import pytest
import soundfile
from scipy import signal

import designer_core as dc
from tests.core.formats.test_logs import SAMPLES
from tests.support.designs import succeeding
from tests.support.filters import noise

RESAMPLE = "resample(20,8,10,0.1,80,fir)"


@pytest.fixture
def render(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: succeeding("render", *words)[1]


def bump(length, centre, width):
    return 0.5 * np.exp(-(((np.arange(length) - centre) / width) ** 2))


def centre_of(samples):
    return np.arange(len(samples)) @ samples / samples.sum()


def table(name):
    return np.loadtxt(name, delimiter=",", skiprows=1).T


def test_a_resampled_log_says_how_late_it_is_and_align_mends_that(render):
    said = render(RESAMPLE, SAMPLES / "bump.csv", "late.csv")
    times, values = table("late.csv")
    stated = float(re.search(r"([\d.]+) ms late; --align", said)[1]) / 1000
    assert times[values.argmax()] == pytest.approx(2 + stated, abs=0.026)
    assert "was taken out" in render(RESAMPLE, SAMPLES / "bump.csv", "out.csv", "--align")
    times, values = table("out.csv")
    assert (times[values.argmax()], len(times)) == (2.0, 80)
    assert times @ values / values.sum() == pytest.approx(2.0, abs=0.0026)


@pytest.mark.parametrize("count", [31, 32])
def test_a_symmetric_fir_is_a_centred_convolution(count):
    taps, x = signal.firwin(count, 0.2), noise(600).reshape(200, 3)
    expected = np.transpose([np.convolve(column, taps, "same") for column in x.T])
    np.testing.assert_allclose(dc.from_taps(taps).filter(x, 0, align=True), expected, atol=1e-12)


@pytest.mark.parametrize(
    "call",
    [
        "resample(4k,1.5k,2k,0.1,80,fir)",
        "resample(6k,2k,3k,0.1,80,iir)",
        "resample(44.1k,18k,22k,0.1,80,fir)",
        "resample(96k,18k,24k,0.1,80,fir)",
        "iir(butter,lowpass,4,1k)",
        "iir(cheby1,lowpass,6,1k,0.5)",
    ],
)
@pytest.mark.parametrize("file_rate", [48_000, 32_000])
def test_a_slow_event_keeps_its_time_to_half_a_fast_sample(render, call, file_rate):
    x = bump(file_rate // 4, file_rate / 8, file_rate / 100)
    soundfile.write("in.wav", x, file_rate, "DOUBLE")
    render(call, "in.wav", "out.wav", "--align", "--fs", "48k")
    output, rate = soundfile.read("out.wav")
    assert len(output) == rate // 4
    assert centre_of(output) / rate == pytest.approx(1 / 8, abs=0.51 / 48_000)
    if file_rate == 48_000:
        np.testing.assert_allclose(dc.load(call, fs=48_000).filter(x, align=True), output, atol=1e-9)


def test_a_band_pass_keeps_a_burst_in_place_and_a_high_pass_moves_nothing():
    burst = bump(8000, 4000, 600) * np.sin(0.2 * np.pi * np.arange(8000))
    band = dc.from_sos(signal.butter(3, [0.19, 0.21], "bandpass", output="sos"))
    assert centre_of(band.filter(burst) ** 2) > 4060
    assert centre_of(band.filter(burst, align=True) ** 2) == pytest.approx(4000, abs=8)
    drift = dc.from_sos(signal.butter(2, 0.002, "highpass", output="sos"))
    assert np.array_equal(drift.filter(burst, align=True), drift.filter(burst))


def test_a_crossover_still_adds_up_and_a_channel_keeps_its_own_delay(render):
    x = noise(4000)
    soundfile.write("in.wav", x, 48_000, "DOUBLE")
    delays = "--set", "low.delay=3", "--set", "high.delay=1"
    said = render("linkwitzriley(both,4,2k)", "in.wav", "out.wav", "--align", *delays)
    assert "a delay of 1 ms was taken out" in said
    assert "leaves low 2.2" in said
    low, high = (
        signal.sosfilt(np.tile(signal.butter(2, 2000, shape, fs=48_000, output="sos"), (2, 1)), x)
        for shape in ("lowpass", "highpass")
    )
    np.testing.assert_allclose(soundfile.read("out.wav")[0].T, [np.r_[[0] * 96, low[:-96]], high], atol=1e-9)


def test_a_log_holds_its_last_value_across_blocks(render, monkeypatch):
    monkeypatch.setattr("designer_core.formats.logs.text._BLOCK_CHARACTERS", 300)
    x = np.round(1000 + noise(400), 3)
    np.savetxt("in.csv", np.c_[np.arange(400), x], "%.3f", ",", header="time (s),p", comments="")
    render("movaver(100)", "in.csv", "out.csv", "--align", "--settle")
    expected = np.convolve(np.pad(x, 50, "edge"), np.ones(101) / 101, "valid")
    np.testing.assert_allclose(table("out.csv"), [np.arange(400), expected])


def test_an_unstable_filter_has_no_delay_to_take_out():
    with pytest.raises(dc.InputError, match="unstable"):
        dc.from_ba(1, [1, -2]).filter([1, 2], align=True)


@pytest.mark.parametrize("name", ["in.csv", "in.wav"])
def test_memory_does_not_grow_with_a_rising_rate(render, name):
    def peak(rows):
        np.savetxt("in.csv", np.c_[np.arange(rows), noise(rows)], "%.3f", ",", header="t (s),x", comments="")
        soundfile.write("in.wav", noise(20 * rows), 100)
        tracemalloc.start()
        try:
            render("upsample(4096)", name, f"out-{name}", "--fs", "200")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)  # for the imports
    assert peak(60) < 20e6
