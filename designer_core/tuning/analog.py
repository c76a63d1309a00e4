"""Analog filters on symbols: the classic prototypes with their edges moved, and the ways to a digital filter."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core.designs.mask import ONE_EDGE
from designer_core.filters.analog import Analog
from designer_core.tuning.complexes import ONE, Complex, J, root
from designer_core.tuning.forms import (
    NumberTuple,
    TunedBlock,
    TunedCascade,
    TunedFir,
    TunedSection,
    normalised,
    numbers_of,
)
from designer_core.tuning.symbols import (
    Number,
    Untunable,
    apply,
    below,
    choose,
    cos,
    named,
    pivot,
    require_rising,
    simplest,
    sqrt,
    tan,
)

_GOLDEN = (math.sqrt(5) - 1) / 2


def warped(hertz: Number, fs: float) -> Number:
    """The pre-warped frequency tan(π·f/fs)."""
    return tan(math.pi / fs * hertz)


def stretched(cascade: TunedCascade, factor: Number) -> TunedCascade:
    """The cascade with every section's frequency multiplied by `factor`."""
    return tuple(b.stretched(factor) if isinstance(b, TunedSection) else b for b in cascade)


def _sections(lowpass: Analog) -> list[TunedSection]:
    """The prototype's sections, each with a gain of 1 at DC. All zeros lie on the imaginary axis.

    Sections of high and low Q are interleaved, so that no partial cascade is far from flat.
    """
    poles = sorted(lowpass.poles.pairs.tolist(), key=lambda pole: pole.real / abs(pole))
    zeros = [math.inf] * len(poles) + sorted(np.abs(lowpass.zeros.pairs).tolist(), reverse=True)
    rising = [TunedSection(float(-pole.real), (0.0, 1.0)) for pole in lowpass.poles.singles] + [
        TunedSection(abs(pole), ((abs(pole) / zero) ** 2, 0.0, 1.0), -2 * pole.real / abs(pole))
        for pole, zero in zip(poles, zeros[len(zeros) - len(poles) :], strict=True)
    ]
    return [rising[index] for index in np.argsort(np.arange(len(rising)) * _GOLDEN % 1)]


def shaped(lowpass: Analog, shape: str, edges: Sequence[Number]) -> TunedCascade:
    """A prototype with its 1 rad/s moved to the edge or edges."""
    sections = _sections(lowpass)
    level = TunedFir((round(math.exp(lowpass.log_response(np.zeros(1))[0].real), 13),))
    if shape in ("highpass", "bandstop"):
        sections = [TunedSection(1 / s.g, s.gains[::-1], s.k) for s in sections]
    if shape in ONE_EDGE:
        return (*stretched(tuple(sections), edges[0]), level)
    centre = named(sqrt(edges[0] * edges[1]), "centre")
    width = named((edges[1] - edges[0]) / centre, "width")
    return (*stretched(tuple(half for s in sections for half in _mirrored(s, width)), centre), level)


def _mirrored(section: TunedSection, width: Number) -> list[TunedSection]:
    """The low-pass to band-pass transform, which puts (s + 1/s) / width for s."""
    high, low, corner = section.gains[0], section.gains[-1], section.g * width
    if section.order == 1:
        return [TunedSection(1.0, (high, low, high), corner)]
    half = Complex(-section.k / 4 * corner, sqrt(1 - section.k**2 / 4) / 2 * corner)
    pole = half + J * root(ONE - half * half)
    g = sqrt(pole.power)
    k = -2 * pole.re / g
    if high == 0:
        level = sqrt(low) * corner / g  # as a low-pass and a high-pass, neither is loud however wide the band
        return [TunedSection(g, (0.0, 0.0, level), k), TunedSection(1 / g, (level, 0.0, 0.0), k)]
    spread = sqrt(low / high) / 2 * corner
    ratio = pivot((sqrt(1 + spread * spread) + spread) / g)
    gains = sqrt(high) / ratio, 0.0, sqrt(high) * ratio
    # The slow one first: then its states keep the input's level, whatever the gains do.
    return [TunedSection(1 / g, gains[::-1], k), TunedSection(g, gains, k)]


def bilinear(analog: TunedCascade, fs: float, prewarp: Number = 0.0) -> TunedCascade:
    """The bilinear transform, exact at `prewarp` Hz; 0 for no pre-warping."""
    require_rising(0.0, prewarp, strictly=False)
    require_rising(prewarp, fs / 2)
    exact = apply("/", warped(prewarp, fs), math.tau * prewarp)
    return stretched(analog, choose(below(1e-12 * fs, prewarp), exact, 0.5 / fs))


def _sampled(polynomial: NumberTuple, fs: float) -> NumberTuple:
    """In powers of 1/z, with exp(s/fs) for each root s, and 1 at DC."""
    while simplest(polynomial[0]) == 0:
        polynomial = polynomial[1:]
    result: NumberTuple = (1.0,)
    if len(polynomial) == 2:
        result = 1.0, -apply("exp", -polynomial[1] / polynomial[0] / fs)
    elif len(polynomial) == 3:
        decay = polynomial[1] / polynomial[0] / (2 * fs)
        square = polynomial[2] / polynomial[0] / fs**2 - decay * decay
        theta, r = sqrt(apply("fabs", square)), apply("exp", -decay)
        result = (1.0, -2 * r * choose(below(0, square), cos(theta), apply("cosh", theta)), r * r)
    total = sum(result, 0.0)
    return tuple(c / total for c in result)


def matched_z(analog: TunedCascade, fs: float) -> TunedCascade:
    """The matched-z transform, with each section's gain matched at DC."""
    blocks: list[TunedBlock] = []
    for block in analog:
        if isinstance(block, TunedSection):
            if simplest(block.gains[-1]) == 0:
                cause = "moves a matched-z filter with a zero at DC, whose gain is found by a search"
                raise Untunable(cause, numbers_of(analog))
            top, bottom = block.polynomials()
            block = TunedSection.digital(_sampled(top, fs), _sampled(bottom, fs)).scaled(block.gains[-1])
        blocks.append(block)
    return normalised(tuple(blocks))
