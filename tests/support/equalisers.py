from dataclasses import replace
from pathlib import Path

import numpy as np

from designer_core.document.evaluation import evaluate
from designer_core.filters.response import response_at
from designer_core.formats.reading.opening import open_text
from designer_core.formats.reading.questions import Answers

SAMPLES = Path(__file__).parents[1] / "core" / "formats" / "samples"


def opened(text, folder=None, **answers):
    return open_text(text, "", 48_000, Answers(**answers), folder)


def levels(result, *frequencies):
    return response_at(evaluate(result.document).filter, frequencies, result.document.fs).magnitude_db


def channels(result):
    """Each as a result of its own, by name."""
    names = [each.name for each in result.document.outputs]
    return {name: replace(result, document=result.for_channel(result.document, name)) for name in names}


def assert_analog(result, top, bottom, fc=1000):
    """Its response is the bilinear transform of these powers of s, where 1 rad/s stands for `fc`."""
    frequencies, fs = np.geomspace(30, 15_000, 12), result.document.fs
    s = 1j * np.tan(np.pi * frequencies / fs) / np.tan(np.pi * fc / fs)
    right = np.polyval(top, s) / np.polyval(bottom, s)
    ours = response_at(evaluate(result.document).filter, frequencies, fs)
    np.testing.assert_allclose(ours.values, right, rtol=1e-6)
