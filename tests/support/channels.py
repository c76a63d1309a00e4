"""Designs with channels."""

from dataclasses import replace

import numpy as np

from designer_core.document.channels import edits as channel_edits
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed

FS = 48_000.0


def pair(design="linkwitzriley", **values):
    return Document(FS).appended("Crossover", Designed.new(design, FS, {"output": "both", **values}))


def bell(fc, gain, q=1.0):
    return Designed.new("biquad", FS, {"fc": fc, "gain": gain, "q": q})


def three_ways(low=300, high=3000):
    document = pair(fc=low)
    document = channel_edits.with_crossover(document, document.outputs[1])
    second = document.stages[-1]
    return document.with_source(second.key, second.source.with_values({"fc": high}, FS))


def trimmed():
    """Three ways with a common stage, stages of their own, and every trim."""
    document = three_ways().appended("Common", bell(100, -3))
    low, mid, high = document.outputs
    document = document.with_channel(replace(mid, gain_db=-2.5, delay_ms=0.25))
    document = document.with_channel(replace(high, inverted=True, delay_ms=1.0))
    fir = Designed.new("firwindow", FS, {"order": 12})
    return document.appended("Dip", bell(150, -4), channel=low.key).appended("FIR", fir, channel=high.key)


def stereo():
    document = channel_edits.with_another(Document(FS).appended("Both", bell(3000, -2)), None, own_input=True)
    left, right = document.outputs
    document = document.appended("Left", bell(200, -6, 2), channel=left.key)
    document = document.appended("Right", bell(700, -9, 4), channel=right.key)
    return document.with_channel(replace(right, gain_db=-1.0, delay_ms=0.5))


def stereo_crossover():
    document = stereo()
    for channel in document.outputs:
        document = channel_edits.with_crossover(document, channel)
    return document


def bare():
    """Two channels that only copy their input."""
    return channel_edits.with_another(Document(FS), None, own_input=False)


def decimated():
    document = pair(fc=1500).appended("Low-pass", Designed.new("iir", FS, {"fc": 5000, "order": 4}))
    return document.appended("Downsample", Designed("downsample", {"factor": 3}))


DESIGNS = {
    "trimmed": trimmed,
    "stereo crossover": stereo_crossover,
    "all-pass pair": lambda: pair("crossoveropt", sections=3),
    "hilbert": lambda: pair("hilbertopt", sections=4, low=500),
    "bare": bare,
}


def frames(count, width, level=0.25, seed=0):
    return np.random.default_rng(seed).uniform(-level, level, (count, width))


def frames_for(document, count):
    """Noise with a column for each input of a design."""
    return frames(count, evaluate(document).bank.inputs)
