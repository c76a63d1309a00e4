"""The bands of the LSP equaliser, which EasyEffects runs. Only its APO mode means by Q what the cookbook does."""

import math
from typing import TypeAlias

from designer_core.document.sources import band_name
from designer_core.errors import InputError
from designer_core.filters.forms import in_series
from designer_core.formats.reading.equalisers import bands
from designer_core.formats.reading.result import ParsedStage

AnalogSection: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]
"""A numerator and a denominator, in falling powers of s."""


def lsp_band(
    kind: str, mode: str, slope: int, fc: float, q: float, gain: float, fs: float
) -> list[ParsedStage]:
    """One band's stages. `mode` is APO, RLC, BWC or LRX; `kind` is the cookbook's, or resonance."""
    if q < 0:
        raise InputError(f"Q cannot be {q:g}")
    if mode == "APO" and kind != "resonance":
        return [bands.band(kind, fc, q, gain, fs)]
    if kind in ("allpass", "bandpass") or (mode, kind) == ("APO", "resonance"):
        raise InputError(f"a band of the type {kind} cannot be imported in the mode {mode}")
    if kind == "notch":
        return [bands.band(kind, fc, (1 + q) / 2, 0, fs)]
    if mode == "RLC" or kind == "resonance":
        kind, q = ("peak" if kind == "resonance" else kind), _cookbook_q(kind, slope, q, gain / slope)
        return [bands.band(kind, fc, q, gain / slope, fs)] * slope
    twice = 2 if mode == "LRX" else 1
    pairs = slope if kind.endswith("pass") else slope * twice
    sections = _butterworth_chebyshev(kind, pairs, q, 10 ** (gain / 20 / twice)) * twice
    return [
        bands.fixed(band_name(kind, fc), in_series(bands.analog(*section, fc, fs) for section in sections))
    ]


def _cookbook_q(kind: str, slope: int, q: float, gain: float) -> float:
    """For each of the `slope` equal sections of an RLC band."""
    spread = math.sqrt(10 ** (gain / 20) + 10 ** (-gain / 20))
    if kind == "peak":
        return (1 + 2 * q / slope) / (2 * spread)
    return (1 + q) / 2 * (spread if kind == "resonance" else 1)


def _butterworth_chebyshev(kind: str, pairs: int, q: float, ratio: float) -> list[AnalogSection]:
    """Butterworth's poles, which Q moves towards the frequency axis."""
    root = math.sqrt(ratio)
    squeeze = 1 / (1 + q * (1 - math.exp(2 - root - 1 / root) if kind.endswith("shelf") else 1))
    sections: list[AnalogSection] = []
    for index in range(pairs):
        angle = (2 * index + 1) * math.pi / (4 * pairs)
        damping = 2 * squeeze * math.cos(angle)
        square = math.sin(angle) ** 2 + (damping / 2) ** 2
        if kind == "lowpass":
            sections.append(((square,), (1, damping, square)))
        elif kind == "highpass":
            sections.append(((square, 0, 0), (square, damping, 1)))
        elif kind == "peak":
            step = max(ratio, 1 / ratio) ** (0.5 / pairs)
            boosts: list[AnalogSection] = [
                ((step**2, damping * step, square), (1, damping, square)),
                ((square / step**2, damping / step, 1), (square, damping, 1)),
            ]
            sections += boosts if ratio >= 1 else [(den, num) for num, den in boosts]
        else:
            step, level = root ** (0.5 / pairs), root ** (1 / pairs)
            rising = (step, damping, square / step)
            num, den = (rising, rising[::-1]) if kind == "highshelf" else (rising[::-1], rising)
            sections.append((tuple(level * value for value in num), den))
    return sections
