"""A filter's blocks with their coefficients scaled and rounded for the direct structure."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Taps
from designer_core.filters.measure import peak
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.blocks import Block, Cascade, Delay, Fir, Loop, Parallel, Sections, blocks_of


@lru_cache(maxsize=8)
def direct_blocks(filter_: Filter, arithmetic: Arithmetic = FLOAT64) -> Cascade:
    """The blocks of the direct structure. Their coefficients are floats, but exactly those of the target."""
    return rounded_blocks(blocks_of(filter_), arithmetic)


def to_words(coefficients: Array | complex, arithmetic: Arithmetic) -> tuple[Array, int]:
    """Whole numbers, and the least shift at which each fits: coefficient = word · 2^(shift - fraction bits)."""
    for shift in range(arithmetic.fraction_bits + 1):
        words = np.round(np.asarray(coefficients) * 2.0 ** (arithmetic.fraction_bits - shift))
        parts = np.concatenate([words.real.ravel(), words.imag.ravel()])
        if parts.min() >= -arithmetic.full_scale and parts.max() < arithmetic.full_scale:
            return words + 0.0, shift
    raise InputError(
        f"a coefficient of {np.abs(coefficients).max():.3g} is too large for {arithmetic.name}; lower the gain"
    )


def words_of(samples: Array, arithmetic: Arithmetic) -> Array:
    """Samples as whole numbers, as a converter would give them: rounded and clipped."""
    scale = arithmetic.full_scale
    return np.asarray(np.clip(np.round(samples * float(scale)), -scale, scale - 1).astype(np.int64))


def added_form(sos: Array) -> Array:
    """Rows of b0 b1 b2 -a1 -a2: the five products are all added, as in CMSIS-DSP."""
    return np.column_stack([sos[:, :3], 0.0 - sos[:, 4:]])


def from_added_form(rows: Array) -> Array:
    """The way back to SciPy's rows."""
    return np.column_stack([rows[:, :3], np.ones(len(rows)), 0.0 - rows[:, 3:]])


def _rounded(values: Array, arithmetic: Arithmetic) -> Array:
    if arithmetic.is_fixed:
        words, shift = to_words(values, arithmetic)
        return np.asarray(words * 2.0 ** (shift - arithmetic.fraction_bits))
    if np.abs(values).max() > float(np.finfo(np.float32).max):
        raise InputError("a coefficient is too large for float32; lower the gain")
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).astype(values.dtype)


def rounded_blocks(cascade: Cascade, arithmetic: Arithmetic) -> Cascade:
    """With each block's coefficients rounded at one common scale."""
    if arithmetic.is_exact:
        return cascade

    def rounded(block: Block) -> Block:
        match block:
            case Sections(sos):
                return replace(block, sos=from_added_form(_rounded(added_form(sos), arithmetic)))
            case Fir(taps):
                return Fir(_rounded(taps, arithmetic))
            case Loop():
                return replace(block, coefficient=_rounded(np.array([block.coefficient]), arithmetic).item())
            case Parallel(branches):
                return replace(
                    block, branches=tuple(rounded_blocks(branch, arithmetic) for branch in branches)
                )
        return block

    return tuple(map(rounded, _with_fractional_taps(cascade, arithmetic) if arithmetic.is_fixed else cascade))


def _with_fractional_taps(cascade: Cascade, arithmetic: Arithmetic) -> Cascade:
    """An FIR has no shift, and must not overflow ahead of the sections: they take over its excess gain."""
    fir = next((block for block in cascade if isinstance(block, Fir)), None)
    if fir is None:
        return cascade
    sections = next((block for block in cascade if isinstance(block, Sections)), None)
    rest = tuple(block for block in cascade if block is not fir and block is not sections)
    if sections is None and not to_words(fir.taps, arithmetic)[1]:
        return cascade
    lead = int(np.flatnonzero(fir.taps)[0]) if fir.taps.any() else 0
    if sections is None and len(fir.taps) - lead <= 3:
        section = Sections(np.array([[*np.pad(fir.taps[lead:], (0, 3 + lead - len(fir.taps))), 1, 0, 0]]))
        return (*([Delay(lead)] if lead else []), section, *rest)
    largest = np.abs(fir.taps).max() * (1 + 2 / arithmetic.full_scale)
    if sections is None:
        excess = 2.0 ** math.ceil(math.log2(largest))
        return (Fir(fir.taps / excess), Sections(np.array([[excess, 0, 0, 1, 0, 0]])), *rest)
    excess = max(largest, 10 ** (peak(Taps(fir.taps))[1] / 20)) or 1.0
    sos = sections.sos.copy()
    sos[-1, :3] *= excess
    return (Fir(fir.taps / excess), Sections(sos), *rest)
