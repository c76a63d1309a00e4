"""The stages that equalisers are made of. Where the catalogue has the design, the stage has sliders."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from designer_core import limits
from designer_core.designs.families.discretise import bilinear
from designer_core.document.sources import Designed, Imported, band_name
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.forms import Filter, Roots, Taps
from designer_core.filters.gain import Gain
from designer_core.formats.reading.result import ParsedStage
from designer_core.quantities import hertz

PREAMP = "Preamp"
FLAT_Q = 0.5**0.5
_SHAPE_NAMES = {"lowpass": "Low-pass", "highpass": "High-pass"}


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Give this line to an InputError that has none, and make one of an arithmetic error."""
    try:
        yield
    except InputError as error:
        error.line, error.field = error.line or line, None
        raise
    except ArithmeticError:
        raise InputError("a value is out of range", line=line) from None


def bypassed(stages: Iterable[ParsedStage], is_off: bool = True) -> list[ParsedStage]:
    """The stages, bypassed if `is_off`."""
    return [replace(stage, bypass=stage.bypass or is_off) for stage in stages]


def require_positive(value: float, what: str) -> float:
    """Return `value`, or raise an InputError that names `what`."""
    if value <= 0:
        raise InputError(f"{what} must be above 0, not {value:g}")
    return value


def fixed(name: str, filter_: Filter) -> ParsedStage:
    """A stage of fixed coefficients, without sliders."""
    return ParsedStage(name, Imported(filter_))


def decibels(name: str, gain: float, fs: float) -> ParsedStage:
    """A gain stage, in dB."""
    return ParsedStage(name, Designed.new("gaindb", fs, {"gain": gain}))


def inversion() -> ParsedStage:
    """A stage that inverts the polarity."""
    return fixed("Polarity", Roots(gain=Gain(-1)))


def factor(name: str, value: float, fs: float) -> list[ParsedStage]:
    """The stages that multiply by `value`: a gain, and an inversion if it is negative."""
    if not value:
        return [fixed(name, Taps(np.zeros(1)))]
    level = [] if value == -1 else [decibels(name, 20 * math.log10(abs(value)), fs)]
    return level + ([inversion()] if value < 0 else [])


def delay(samples: float, fs: float, name: str = "Delay") -> ParsedStage:
    """A delay stage, rounded to whole samples."""
    if samples < 0:
        raise InputError("a delay cannot be negative")
    limits.require_at_most(samples, limits.FIR_TAPS - 1, "the delay in samples")
    return ParsedStage(name, Designed.new("delay", fs, {"samples": int(samples + 0.5)}))


def band(kind: str, fc: float, q: float, gain: float, fs: float) -> ParsedStage:
    """A filter of Bristow-Johnson's cookbook."""
    values = {"fc": require_positive(fc, "the frequency"), "q": require_positive(q, "Q"), "gain": gain}
    return ParsedStage(band_name(kind, fc), Designed.new("biquad", fs, {"kind": kind, **values}))


def q_of_octaves(octaves: float, fc: float, fs: float) -> float:
    """The cookbook's Q for a bandwidth in octaves."""
    angle = math.tau * _below_nyquist(fc, fs) / fs
    return 0.5 / math.sinh(math.log(2) / 2 * require_positive(octaves, "the width") * angle / math.sin(angle))


def shelf_spread(gain: float) -> float:
    """The cookbook's A + 1/A, for a gain in dB."""
    return float(10 ** (gain / 40) + 10 ** (-gain / 40))


def q_of_slope(slope: float, gain: float) -> float:
    """The cookbook's Q for a shelf of `gain` dB. A slope of 1 is 12 dB an octave."""
    if (squared := shelf_spread(gain) * (1 / require_positive(slope, "the slope") - 1) + 2) <= 0:
        raise InputError("the shelf is too steep for its gain")
    return 1 / math.sqrt(squared)


def crossover(family: str, shape: str, order: float, fc: float, fs: float) -> list[ParsedStage]:
    """A low-pass or high-pass whose `family` is butter, bessel or linkwitzriley."""
    step = 2 if family == "linkwitzriley" else 1
    if order < 1 or order % step:
        raise InputError(f"this filter cannot have the order {order:g}")
    limits.require_order(order)
    name = f"{_SHAPE_NAMES[shape]} {hertz(require_positive(fc, 'the frequency'), 4)}"
    values = {"order": int(order), "fc": fc}
    if step == 1:
        return [ParsedStage(name, Designed.new("iir", fs, {"family": family, "shape": shape, **values}))]
    # The catalogue inverts these high-passes, so that the pair sums flat. Equalisers leave that to the user.
    undone = [inversion()] if shape == "highpass" and order % 4 else []
    return [ParsedStage(name, Designed.new(family, fs, {"output": shape, **values})), *undone]


def _below_nyquist(fc: float, fs: float) -> float:
    if not 0 < fc < fs / 2:
        raise InputError(f"the frequency must be between 0 and {hertz(fs / 2)}, not {hertz(fc)}")
    return fc


def analog(num: Sequence[float], den: Sequence[float], fc: float, fs: float) -> Roots:
    """The bilinear transform of num / den, in falling powers of s, where 1 rad/s stands for `fc`."""
    prototype = Analog.from_coefficients(np.array(num, dtype=float), np.array(den, dtype=float))
    return bilinear(prototype.stretched(math.tau * _below_nyquist(fc, fs)), fs, fc)


def first_order_all_pass(fc: float, fs: float, sign: int = 1) -> ParsedStage:
    """A first-order all-pass stage, whose gain at DC is `sign`."""
    return fixed(band_name("allpass", fc), analog((-sign, sign), (1, 1), fc, fs))


def linkwitz_transform(fz: float, qz: float, fp: float, qp: float, fs: float) -> ParsedStage:
    """Cancels a loudspeaker's resonance at `fz`, and puts one at `fp` in its place."""
    middle = (require_positive(fz, "the frequency") + require_positive(fp, "the frequency")) / 2
    num, den = (
        (1, f / middle / require_positive(q, "Q"), (f / middle) ** 2) for f, q in ((fz, qz), (fp, qp))
    )
    return fixed("Linkwitz transform", analog(num, den, middle, fs))
