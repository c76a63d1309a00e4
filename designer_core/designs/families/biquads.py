"""The second-order filters of audio equalisers."""

import math
from typing import Any

import numpy as np

from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, only
from designer_core.designs.families.discretise import bilinear
from designer_core.designs.handle import Handle
from designer_core.designs.parameter import Parameter
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Roots
from designer_core.filters.sections import roots_of_sections

WITH_GAIN = ("peak", "lowshelf", "highshelf")
QUALITY = Parameter(
    "q",
    "Q",
    0.7071,
    1e-3,
    1e4,
    log=True,
    sweep=(0.1, 30),
    help="Higher is narrower; 0.7071 is maximally flat",
)
_KINDS = {
    "peak": ("Bell", "Peaking equaliser band: boosts or cuts around one frequency", {"gain": 6.0, "q": 1.0}),
    "lowshelf": ("Low shelf", "Boosts or cuts the bass", {"gain": 6.0}),
    "highshelf": ("High shelf", "Boosts or cuts the treble", {"gain": 6.0}),
    "notch": ("Notch biquad", "Removes one frequency; its width is set by Q", {"q": 4.0}),
    "bandpass": ("Band-pass biquad", "Keeps one band, at 0 dB", {"q": 2.0}),
    "lowpass": ("Low-pass biquad", "12 dB an octave, with resonance if Q is high", {}),
    "highpass": ("High-pass biquad", "12 dB an octave, against rumble", {}),
    "allpass": ("All-pass biquad", "Turns the phase around one frequency", {}),
}


def polynomials(kind: str, q: Any, gain: Any = 0.0) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The analog prototypes of Bristow-Johnson's cookbook, in falling powers of s. Arrays work too."""
    a = 10 ** (gain / 40)
    if kind == "peak":
        return (1, a / q, 1), (1, 1 / (a * q), 1)
    if kind in WITH_GAIN:
        middle, step = a**0.5 / q, 1 if kind == "lowshelf" else -1
        return (a, a * middle, a * a)[::step], (a, middle, 1)[::step]
    tops = {"notch": (1, 0, 1), "bandpass": (0, 1 / q, 0), "lowpass": (0, 0, 1), "highpass": (1, 0, 0)}
    return tops.get(kind, (1, -1 / q, 1)), (1, 1 / q, 1)


def second_order(kind: str, q: float, gain: float = 0.0) -> Analog:
    """A cookbook prototype as an analog filter, with its corner at 1 rad/s."""
    top, bottom = (np.array(side, dtype=float) for side in polynomials(kind, q, gain))
    return Analog.from_coefficients(top, bottom)


def cookbook(fs: float, kind: str, fc: float, q: float, gain: float = 0.0) -> Roots:
    """A biquad of Bristow-Johnson's cookbook, with `fc` in Hz and `gain` in dB."""
    return bilinear(second_order(kind, q, gain).stretched(math.tau * fc), fs, fc)


def all_pass_bell(fs: float, fc: float, width: float, k: float) -> Roots:
    """The peaking filter ((1 + k) + (1 - k)·A) / 2, where A is a second-order all-pass. Frequencies are in Hz."""
    t = math.tan(math.pi * width / fs)
    k2 = (1 - t) / (1 + t)
    bottom = np.array([1, -math.cos(math.tau * fc / fs) * (1 + k2), k2])
    return roots_of_sections(np.r_[((1 + k) * bottom + (1 - k) * bottom[::-1]) / 2, bottom][None])


DESIGNS = (
    CatalogueEntry(
        "biquad",
        "Audio",
        cookbook,
        (
            choice(
                "kind", "Type", tuple((key, row[0].removesuffix(" biquad")) for key, row in _KINDS.items())
            ),
            frequency("fc", "Frequency", 1000.0),
            QUALITY,
            Parameter(
                "gain", "Gain", 0.0, -200, 200, unit="dB", sweep=(-24, 24), when=only("kind", *WITH_GAIN)
            ),
        ),
        tuple(
            Preset(title, summary, {"kind": key, **values})
            for key, (title, summary, values) in _KINDS.items()
        ),
        (
            Handle("fc", "gain", width="q", when=only("kind", "peak")),
            Handle("fc", "gain", scale=0.5, width="q"),
            Handle("fc", width="q"),
        ),
    ),
    CatalogueEntry(
        "peaking",
        "Audio",
        all_pass_bell,
        (
            frequency("fc", "Frequency", 1000.0),
            frequency("width", "Bandwidth", 500.0),
            Parameter("k", "Gain K", 2.0, -1e6, 1e6, sweep=(0, 8), help="As a ratio; 0 makes a notch"),
        ),
        (Preset("All-pass bell", "A peaking filter whose frequency, width and gain do not interact"),),
        (Handle("fc", "k", linear=True, width="width"),),
    ),
)
