"""A change of sample rate from a specification."""

from dataclasses import replace

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, choice
from designer_core.designs.families import classic
from designer_core.designs.families.rates import GROUP
from designer_core.designs.mask import Mask
from designer_core.designs.parameter import Parameter
from designer_core.designs.resampling.planner import PlanStep, plan
from designer_core.designs.resampling.routes import StepKind
from designer_core.designs.resampling.specification import ROUNDING, ResamplingSpecification, specified
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.cic import register_facts
from designer_core.filters.forms import IDENTITY, Taps, degrees
from designer_core.filters.multirate import Multirate, chained, multiplies
from designer_core.quantities import counted, hertz


def resample(fs: float, method: str, **values: float) -> DesignResult:
    """Plan a change of rate. `values` are the output rate, band edges, ripple and attenuation."""
    spec = specified(fs, **values)
    if _is_nothing_to_do(spec, method):
        return DesignResult(IDENTITY)
    best, edges = plan(spec, method), (spec.passband, spec.stopband)
    changes, measured = tuple(step.change for step in best.steps), best.measured
    facts = [(f"Step {number}", described(step)) for number, step in enumerate(best.steps, 1)]
    facts += [
        ("Multiplies", f"{multiplies(changes):.4g} an input sample"),
        ("Aliases and images", f"{measured.attenuation:.2f} dB down, together"),
    ]
    for step in best.steps:
        if step.slot.kind is StepKind.CIC:
            facts += register_facts(step.slot.up * step.slot.down, degrees(step.filter)[1], step.slot.up > 1)
    mask = Mask.of_shape("lowpass", edges, (-spec.ripple / 2, spec.ripple / 2), spec.attenuation, fs)
    mask = Mask(tuple(band for band in mask.bands if band.low_hz < band.high_hz))
    inside = tuple(edge for edge in edges if edge < fs / 2)
    calls = tuple(step.call for step in best.steps)
    return DesignResult(
        chained([Multirate(changes)]), mask, inside, facts=tuple(facts), calls=calls, resampling=spec
    )


def _is_nothing_to_do(spec: ResamplingSpecification, method: str) -> bool:
    if spec.up == spec.down and method == "cic":
        raise InputError(
            'a CIC needs a change of rate; choose another rate, or the method "fir"', field="rate"
        )
    return spec.up == spec.down and spec.stopband >= spec.fs / 2 * (1 - ROUNDING)


def described(step: PlanStep) -> str:
    """A step in a few words, for Info."""
    slot, poles = step.slot, degrees(step.filter)[1]
    if slot.kind is StepKind.CIC:
        size = counted(poles, "stage")
    elif isinstance(step.filter, Taps):
        size = counted(len(step.filter.taps), "tap")
    else:
        size = counted(poles // 2, "coefficient") if slot.kind is StepKind.ALL_PASS else f"order {poles}"
    change = f"↑{slot.up} " * (slot.up > 1) + f"↓{slot.down} " * (slot.down > 1)
    return f"{change}{slot.kind.value}, {size}, to {hertz(slot.rate / slot.down, 8)}"


def _frequency(name: str, label: str, share: float, sweep: tuple[float, float], help: str) -> Parameter:
    most = limits.HIGHEST_RATE
    return Parameter(
        name, label, share, 0, most, unit="Hz", log=True, open_ends=True, sweep=sweep, of_rate=True, help=help
    )


_RATE = _frequency("rate", "Output rate", 1 / 4, (1 / 48, 4), "May be typed as a ratio, like fs*147/160")
_METHODS = (("fir", "FIR, linear phase"), ("cic", "CIC"), ("iir", "IIR, all-pass"))

DESIGNS = (
    CatalogueEntry(
        "resample",
        GROUP,
        resample,
        (
            replace(_RATE, step=1 / 48),
            _frequency("passband", "Passband to", 1 / 10, (1 / 1000, 1 / 2), "Below half the lower rate"),
            _frequency(
                "stopband",
                "Stopband from",
                3 / 20,
                (1 / 1000, 1),
                "Above half the lower rate it is cheaper, and lets aliases into the transition",
            ),
            replace(classic.ripple_parameter(), default=0.1, minimum=1e-5, maximum=6, sweep=(0.001, 3)),
            replace(
                classic.attenuation_parameter(),
                default=80.0,
                minimum=10,
                maximum=limits.PLANNED_ATTENUATION,
                sweep=(20, 150),
            ),
            choice("method", "Method", _METHODS),
        ),
        (
            Preset(
                "Resample",
                "To another rate without aliases or images, in the cheapest steps: FIR, CIC or IIR",
            ),
        ),
        output_rate=lambda _fs, rate: rate,
    ),
)
