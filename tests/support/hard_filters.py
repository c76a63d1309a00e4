"""Hard filters, against SciPy's own design run root by root in extended precision."""

import numpy as np
from scipy import signal

from designer_core.filters.forms import Roots
from designer_core.filters.gain import Gain
from designer_core.filters.rootset import RootSet
from designer_core.realisation.quality.error import reference_signal
from designer_core.realisation.running.processors import processor_for
from tests.support.building import samples_of

LIMITS = {"q15": -95, "q31": -140, "float32": -140}


def _bell(hertz, q, decibels, fs):
    amplitude, w = 10 ** (decibels / 40), 2 * fs * np.tan(np.pi * hertz / fs)
    zeros, poles = (np.roots([1, w * each / q, w * w]) for each in (amplitude, 1 / amplitude))
    return signal.bilinear_zpk(zeros, poles, 1, fs)


HARD = {
    "drift": signal.butter(2, 0.5, "highpass", fs=500, output="zpk"),
    "hum": signal.tf2zpk(*signal.iirnotch(50, 25, fs=8000)),
    "rumble": signal.butter(4, 20, "highpass", fs=48_000, output="zpk"),
    "low bell": _bell(30, 2, 6, 96_000),
    "subwoofer": signal.butter(4, 50, fs=48_000, output="zpk"),
    "steep": signal.ellip(8, 0.5, 60, 20, fs=1000, output="zpk"),
    "third octave": signal.butter(3, [22.4, 28.2], "bandpass", fs=48_000, output="zpk"),
    "near nyquist": signal.ellip(8, 0.5, 80, 23_950, fs=48_000, output="zpk"),
    "sharp": signal.tf2zpk(*signal.iirpeak(4800 * 4 ** (2 / 3), 500, fs=48_000)),
}


def filter_of(zeros, poles, gain):
    return Roots(RootSet.of(zeros), RootSet.of(poles), Gain(gain))


def exact(zeros, poles, gain, samples):
    output = samples.astype(np.clongdouble) * gain
    for zero, pole in zip(zeros, poles, strict=True):
        output = signal.lfilter(
            np.array([1, -zero], np.clongdouble), np.array([1, -pole], np.clongdouble), output
        )
    return output.real


def error_db(zpk, arithmetic, level=1.0, count=200_000):
    samples, step = samples_of(level * reference_signal(count), arithmetic)
    samples = samples.astype(float) * step
    error = processor_for(filter_of(*zpk), 1, arithmetic)(samples[None])[0] - exact(*zpk, samples)
    return float(10 * np.log10(np.mean(error**2)))
