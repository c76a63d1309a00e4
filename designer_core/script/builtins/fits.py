"""Filters that are found by optimisation."""

import numpy as np

from designer_core.designs.fitting.iir import fit_iir
from designer_core.designs.fitting.phase_equaliser import equalise
from designer_core.designs.result import DesignResult
from designer_core.designs.target import Target
from designer_core.errors import InputError
from designer_core.filters.forms import Filter
from designer_core.filters.transforms import all_pass
from designer_core.script.builtins.registry import BuiltinTable, Context, Reals

table = BuiltinTable("Fits", makes_filters=True)


@table.define(
    "arbmagphase(Nb, Na, dB, degrees, Hz, Kind)",
    'A stable filter of Nb zeros and Na poles that follows these points. Kind is "real" or "complex"',
)
def _arbmagphase(
    context: Context,
    zeros: int,
    poles: int,
    levels: Reals,
    phases: Reals,
    frequencies: Reals,
    kind: str = "real",
) -> Filter:
    if kind.lower() not in ("real", "complex"):
        raise InputError(f'Kind must be "real" or "complex", not \'{kind}\'')
    if not len(levels) == len(phases) == len(frequencies):
        raise InputError(
            f"there are {len(levels)} levels and {len(phases)} phases for {len(frequencies)} frequencies"
        )
    fs, real, hertz = context.fs, kind.lower() == "real", np.array(frequencies)
    if not real:
        hertz = np.where(hertz > fs / 2, hertz - fs, hertz)
    unique = np.unique(hertz, return_index=True)[1]
    target = Target(hertz[unique], np.array(levels)[unique], np.array(phases)[unique])
    if len(target.below(fs, two_sided=not real).hertz) < len(frequencies):
        context.warnings.append("arbmagphase left out the points that repeat a frequency or lie beyond fs/2")
    fitted = fit_iir(target, fs, zeros, poles, real)
    if (worst := np.abs(target.below(fs, not real).residual(fitted, fs)[1]).max()) > 1:
        context.warnings.append(f"the best stable fit of arbmagphase is up to {worst:.3g} dB off the target")
    return fitted


@table.define(
    "phaseeq(Hd, Sections, Band)",
    "The all-pass alone that best flattens the group delay of Hd over Band = {F1, F2}",
)
def _phaseeq(context: Context, digital: DesignResult, sections: int, band: Reals) -> Filter:
    if len(band) != 2:
        raise InputError(f"Band must be two frequencies, not {len(band)}")
    return all_pass(equalise(digital.filter, sections, band[0], band[1], context.fs).poles)
