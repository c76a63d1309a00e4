"""Filters that take out DC, a tone, or a tone with its harmonics."""

import cmath
import math

import numpy as np

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, whole
from designer_core.designs.families.accuracy import missed_level
from designer_core.designs.families.biquads import all_pass_bell
from designer_core.designs.handle import Handle
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.forms import Feedback, Filter, Roots, Taps, scaled
from designer_core.filters.gain import Gain
from designer_core.filters.response import response_at
from designer_core.filters.rootset import RootSet
from designer_core.filters.zeros import merged
from designer_core.quantities import hertz

_LEVEL_PASSBAND_DB = 0.5
_WIDEST_NOTCH = 0.1


def dc_remover(fs: float, fc: float) -> Roots:
    """The high-pass (1 - 1/z) / ((w + 1) + (w - 1)/z), with w = tan(π·fc/fs)."""
    w = math.tan(math.pi * fc / fs)
    return Roots(RootSet(np.ones(1)), RootSet(np.array([(1 - w) / (1 + w)])), Gain(1 / (1 + w)))


def notch(fs: float, fc: float, width: float) -> DesignResult:
    """A notch with zeros on the circle, poles at radius 1 - π·width/fs, and unity gain at DC."""
    zero = np.array([cmath.exp(1j * math.tau * fc / fs)])
    zeros, poles = RootSet(pairs=zero), RootSet(pairs=zero * (1 - math.pi * width / fs))
    filter_ = Roots(zeros, poles, poles.product_from(1) / zeros.product_from(1))
    # The rule for the radius holds for a notch that is narrow beside fc, fs/2 - fc and fs.
    if abs(level := response_at(filter_, fs / 2, fs).magnitude_db[0]) > _LEVEL_PASSBAND_DB:
        fault = f"the gain above the notch reaches {level:+.2f} dB, not 0 dB"
    elif width > _WIDEST_NOTCH * fs:
        fault = "the notch is wider than was asked"
    else:
        return DesignResult(filter_)
    remedy = "narrow it, or use peaking with a gain K of 0, which is exact at any width"
    return DesignResult(filter_, warnings=(f"this notch is too wide for its formula: {fault}; {remedy}",))


def hum_comb(fs: float, mains: float, harmonics: int, width: float) -> DesignResult:
    """A notch on each harmonic. Unlike a delay-line comb, it keeps DC and suits any sample rate."""
    if mains >= fs / 2:
        raise InputError(f"the mains frequency must lie below fs/2 = {hertz(fs / 2)}", field="mains")
    if width >= mains:
        raise InputError("the notches must be narrower than the mains frequency", field="width")
    tones = [count * mains for count in range(1, harmonics + 1) if count * mains < fs / 2]
    filter_ = merged(all_pass_bell(fs, tone, width, 0.0) for tone in tones)
    between = [tone - mains / 2 for tone in tones]
    warnings = missed_level(filter_, fs, between, [0.0] * len(tones), "the notches overlap, so narrow them")
    return DesignResult(
        filter_, facts=(("Notches", f"{len(tones)}, up to {hertz(tones[-1])}"),), warnings=warnings
    )


def comb(_fs: float, kind: str, samples: int, coefficient: float, level: str) -> Filter:
    """The comb 1 + c/z^samples or 1 / (1 - c/z^samples), scaled to peak at 0 dB if `level` is "unity"."""
    size = abs(coefficient)
    if kind == "feedforward":
        return Taps(np.r_[1, np.zeros(samples - 1), coefficient] / (1 + size if level == "unity" else 1))
    return scaled(Feedback(samples, coefficient), Gain(1 - size if level == "unity" and size < 1 else 1))


DESIGNS = (
    CatalogueEntry(
        "dcremover",
        "Sensors",
        dc_remover,
        (frequency("fc", "Cut-off", 20.0),),
        (Preset("DC remover", "A first-order high-pass against offset and baseline drift"),),
        (Handle("fc"),),
        relative=True,
    ),
    CatalogueEntry(
        "notch",
        "Sensors",
        notch,
        (frequency("fc", "Frequency", 1000.0), frequency("width", "Bandwidth", 100.0)),
        (Preset("Notch", "Removes one tone; its width is set in Hz"),),
        (Handle("fc", width="width"),),
    ),
    CatalogueEntry(
        "humcomb",
        "Sensors",
        hum_comb,
        (
            Parameter("mains", "Mains", 50.0, 1, 1000, unit="Hz", sweep=(45, 65)),
            whole("harmonics", "Harmonics", 12, 1, limits.IIR_ORDER // 2, sweep=(1, 40)),
            Parameter("width", "Notch width", 2.0, 1e-3, 1000, unit="Hz", log=True, sweep=(0.1, 20)),
        ),
        (
            Preset("Hum comb, 50 Hz", "Removes mains hum and its harmonics"),
            Preset("Hum comb, 60 Hz", "Removes mains hum and its harmonics", {"mains": 60.0}),
        ),
        (Handle("mains", width="width"),),
    ),
    CatalogueEntry(
        "comb",
        "Sensors",
        comb,
        (
            choice("kind", "Type", (("feedforward", "Feed-forward"), ("feedback", "Feedback"))),
            whole("samples", "Delay", 24, 1, limits.FIR_TAPS, unit="samples", sweep=(1, 500)),
            Parameter("coefficient", "Coefficient", 0.8, -10, 10, sweep=(-0.999, 0.999)),
            choice("level", "Level", (("unity", "Peaks at 0 dB"), ("plain", "Unscaled"))),
        ),
        (
            Preset("Feed-forward comb", "Adds one echo: evenly spaced dips"),
            Preset("Feedback comb", "A decaying train of echoes: evenly spaced peaks", {"kind": "feedback"}),
        ),
    ),
)
