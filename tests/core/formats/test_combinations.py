"""Kinds of stage that meet in one design, as compiled C against SciPy."""

import json

import numpy as np
import pytest
from scipy import signal

import designer_core as pw
from tests.support.designs import FS, compiled, saved_project, succeeding, words
from tests.support.languages import Block, Export

NOISE = np.random.default_rng(1).uniform(-0.2, 0.2, 6000)
NOISE = np.round(NOISE * 2**15) / 2**15
WORDS = [("q15", "auto", 2e-4), ("q31", "direct", 1e-5), ("float32", "auto", 1e-6)]
LOW_PASS = pw.design("firwindow", shape="lowpass", order=40, fc=4000)


def hilbert_pair(output):
    return pw.design("hilbertopt", sections=4, low=500, output=output)


def down(factor):
    return pw.design("downsample", factor=factor)


@pytest.mark.parametrize(("name", "structure", "tolerance"), WORDS)
@pytest.mark.parametrize("output", ["analytic", "both"])
def test_a_hilbert_pair_is_decimated(output, name, structure, tolerance, tmp_path):
    if output == "analytic":
        whole = hilbert_pair(output).then(LOW_PASS).then(down(4))
    else:  # a stage that is added to each channel
        project = json.loads(saved_project(hilbert_pair(output), tmp_path).read_text())
        (stage,) = json.loads(saved_project(down(4), tmp_path).read_text())["stages"]
        project["stages"] += [
            stage | {"name": f"Down {channel['name']}", "channel": index, "key": index + 1}
            for index, channel in enumerate(project["channels"])
        ]
        (path := tmp_path / "iq.polewright").write_text(json.dumps(project))
        whole = LOW_PASS.then(pw.load(path))
    a, b = (
        signal.upfirdn(LOW_PASS.taps, signal.sosfilt(hilbert_pair(side).sos, NOISE), 1, 4) for side in "ab"
    )
    # Of the analytic signal (b + ja) / 2, process gives the real part.
    expected = (b / 2 if output == "analytic" else np.column_stack([a, b]))[: len(NOISE) // 4]
    result = compiled(whole, name, structure, tmp_path)(NOISE)
    np.testing.assert_allclose(result, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(("name", "tolerance"), [("q15", 2e-4), ("float32", 1e-5)])
def test_setters_work_on_both_sides_of_a_resampler(name, tolerance, tmp_path):
    notch = pw.design("notch", fc=1000, width=200)
    bell = pw.design("biquad", FS / 3, kind="peak", fc=500, q=1, gain=6)
    project = saved_project(notch.then(LOW_PASS).then(down(3)).then(bell), tmp_path)
    samples, step = words(NOISE, name)
    flags = "--arithmetic", name, "--tunable", "notch.fc,biquad.gain"
    calls = [("set_notch_fc", 3000), ("set_gain", -4), Block(0, len(NOISE))]
    result, accepted = Export("c", tmp_path, project, *flags, dtype=samples.dtype).run(samples, calls)
    notched = signal.sosfilt(notch.set({"fc": 3000}).sos, NOISE)
    slow = signal.upfirdn(LOW_PASS.taps, notched, 1, 3)[: len(result)]
    expected = signal.sosfilt(bell.set({"gain": -4}).sos, slow)
    assert accepted == [1, 1] and len(result) == len(NOISE) // 3
    np.testing.assert_allclose(result[1000:, 0] * step, expected[1000:], rtol=0, atol=tolerance)


def test_a_delay_less_an_average_takes_running_sums(tmp_path):
    taps = -np.convolve(np.ones(200), np.ones(200)) / 200**2
    (path := tmp_path / "baseline.json").write_text(
        json.dumps({"fs": FS, "sums": [[{"delay": 199}, {"taps": taps.tolist()}]]})
    )
    whole = pw.load(path)
    flags = "--arithmetic", "q15", "--structure", "auto", "--json"
    assert (
        json.loads(succeeding("info", saved_project(whole, tmp_path), *flags)[0])["cost"]["multiplies"] <= 3
    )
    taps[199] += 1
    result = compiled(whole, "q15", "auto", tmp_path)(NOISE)
    np.testing.assert_allclose(result, signal.lfilter(taps, 1, NOISE), rtol=0, atol=1e-4)
