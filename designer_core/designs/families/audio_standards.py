"""Audio filters that a standard or a custom defines."""

import math
from collections.abc import Sequence

import numpy as np

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, choice, frequency, only
from designer_core.designs.families import classic
from designer_core.designs.families.discretise import bilinear
from designer_core.designs.handle import Handle
from designer_core.designs.mask import SHAPES
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import BOTH, DesignResult
from designer_core.errors import InputError
from designer_core.filters.analog import Analog
from designer_core.filters.bank import Split
from designer_core.filters.forms import Filter, Roots, scaled
from designer_core.filters.gain import DB_PER_NEPER, UNITY, Gain
from designer_core.filters.response import log_response
from designer_core.filters.rootset import RootSet
from designer_core.filters.transforms import all_pass
from designer_core.filters.zeros import merged, roots_of
from designer_core.quantities import hertz

# IEC 61672-1, in Hz.
_WEIGHTING_RISES = {"a": (20.598997, 20.598997, 107.65265, 737.86223), "c": (20.598997, 20.598997)}
_WEIGHTING_FALL = 12194.217
_TOLERANCE_DB = 2.0
# De-emphasis in microseconds: the time constants of its poles, and of its zeros.
_EMPHASIS = {"fm50": ((50,), ()), "fm75": ((75,), ()), "cd": ((50,), (15,)), "riaa": ((3180, 75), (318,))}


def linkwitz_riley(fs: float, output: str, order: int, fc: float) -> DesignResult:
    """A Linkwitz-Riley crossover: a Butterworth squared. The high-pass is inverted where the two would cancel."""
    if order % 2:
        raise InputError(f"the order must be even, not {order}", field="order")
    outputs: dict[str, Filter] = {}
    for shape, sign in (("lowpass", 1), ("highpass", (-1) ** (order // 2))):
        half = roots_of(classic.by_order(fs, "butter", shape, order // 2, fc).filter)
        outputs[shape] = scaled(merged([half, half]), Gain(sign))
    if output not in outputs:
        low, total = outputs["lowpass"], all_pass(half.poles)
        # High-pass = all-pass sum - low-pass, which takes far fewer multiplies.
        split = Split((low, outputs["highpass"]), (low, total), ((1, 0), (-1, 1)), total)
        return (
            DesignResult(low, edges=(fc,), split=split)
            if output == BOTH
            else DesignResult(total, edges=(fc,))
        )
    chosen = outputs.pop(output)
    return DesignResult(chosen, edges=(fc,), companion=outputs.popitem()[1])


def _lag(corner: float, fs: float) -> Roots:
    """1 / (1 + s/corner). The bilinear transform would be several dB off at the top of the audio band.

    So the pole is matched, and a zero makes the magnitude right at DC and at one high frequency.
    """
    omega, decay = min(math.tau * 15_000 / fs, 0.66 * math.pi), corner / fs
    sine = math.sin(omega / 2)
    wanted = (1 + (sine / math.sinh(min(decay / 2, 100))) ** 2) / (1 + (omega / decay) ** 2)
    spread = math.sqrt(max(1 - (1 - wanted) / sine**2, 1e-6))
    zero, pole = (spread - 1) / (spread + 1), math.exp(-decay)
    return Roots(RootSet(np.array([zero])), RootSet(np.array([pole])), Gain((1 - pole) / (1 - zero)))


def _reciprocal(roots: Roots) -> Roots:
    return Roots(roots.poles, roots.zeros, UNITY / roots.gain)


def _following(analog: Analog, parts: Sequence[Roots], fs: float, unity_hz: float) -> DesignResult:
    """The result for digital `parts` that approximate `analog`, both scaled to 0 dB at `unity_hz`."""
    analog = Analog(analog.zeros, analog.poles)
    level = analog.log_response(np.array([math.tau * unity_hz]))[0].real
    analog, shape = Analog(analog.zeros, analog.poles, Gain.from_log(-level)), merged(parts)
    top = min(20_000.0, 0.45 * fs)
    omega = math.tau / fs * np.r_[min(unity_hz, fs / 8), np.geomspace(top / 2000, top, 200)]
    error = (analog.log_response(omega * fs) - log_response(shape, omega)).real
    worst = np.abs(error - error[0]).max() * DB_PER_NEPER
    fact = ("Off the analog curve by", f"at most {worst:.2f} dB, up to {hertz(top)}")
    warning = (
        f"at this sample rate it is up to {worst:.2f} dB off the standard's curve; a higher rate is closer"
    )
    warnings = (warning,) if worst > _TOLERANCE_DB else ()
    return DesignResult(
        scaled(shape, Gain.from_log(error[0])), analog=analog, facts=(fact,), warnings=warnings
    )


def weighting(fs: float, curve: str) -> DesignResult:
    """The A or C weighting of IEC 61672, with 0 dB at 1 kHz."""
    rises, fall = math.tau * np.array(_WEIGHTING_RISES[curve]), math.tau * _WEIGHTING_FALL
    high_pass = Analog(RootSet(0 * rises), RootSet(-rises))
    analog = Analog(high_pass.zeros, RootSet(-np.r_[rises, fall, fall]))
    return _following(analog, [bilinear(high_pass, fs), _lag(fall, fs), _lag(fall, fs)], fs, 1000.0)


def emphasis(fs: float, direction: str, curve: str, coefficient: float = 0.0) -> DesignResult:
    """Pre-emphasis or de-emphasis by a standard curve. The two undo each other exactly."""
    if curve == "speech":
        boost = Roots(RootSet(np.array([coefficient])))
        return DesignResult(boost if direction == "pre" else _reciprocal(boost))
    poles, zeros = (1e6 / np.array(times) for times in _EMPHASIS[curve][:: -1 if direction == "pre" else 1])
    parts = [_lag(pole, fs) for pole in poles] + [_reciprocal(_lag(zero, fs)) for zero in zeros]
    return _following(Analog(RootSet(-zeros), RootSet(-poles)), parts, fs, 1000.0 * (curve == "riaa"))


_CURVES = (
    ("fm50", "FM, 50 µs"),
    ("fm75", "FM, 75 µs"),
    ("cd", "CD, 50/15 µs"),
    ("riaa", "RIAA"),
    ("speech", "Speech"),
)

DESIGNS = (
    CatalogueEntry(
        "linkwitzriley",
        "Audio",
        linkwitz_riley,
        (
            choice("output", "Output", (*SHAPES[:2], ("allpass", "All-pass sum"), (BOTH, "Both outputs"))),
            Parameter("order", "Order", 4, 2, limits.IIR_ORDER, step=2, whole=True, sweep=(2, 16)),
            frequency("fc", "Crossover", 2000.0),
        ),
        (Preset("Linkwitz-Riley", "A loudspeaker crossover whose two outputs sum flat"),),
        (Handle("fc"),),
    ),
    CatalogueEntry(
        "weighting",
        "Audio",
        weighting,
        (choice("curve", "Curve", (("a", "A-weighting"), ("c", "C-weighting"))),),
        (
            Preset("A-weighting", "For sound levels in dBA (IEC 61672)"),
            Preset("C-weighting", "For loud sound and peak levels in dBC", {"curve": "c"}),
        ),
    ),
    CatalogueEntry(
        "emphasis",
        "Audio",
        emphasis,
        (
            choice("direction", "Direction", (("pre", "Pre-emphasis"), ("de", "De-emphasis"))),
            choice("curve", "Curve", _CURVES),
            Parameter(
                "coefficient",
                "Coefficient",
                0.97,
                0,
                0.9999,
                sweep=(0.8, 0.999),
                when=only("curve", "speech"),
            ),
        ),
        (
            Preset("Pre-emphasis", "Lifts the treble for FM, CD, RIAA or speech analysis"),
            Preset(
                "De-emphasis",
                "Undoes pre-emphasis exactly: FM, CD, RIAA phono or speech",
                {"direction": "de"},
            ),
        ),
    ),
)
