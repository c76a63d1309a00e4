"""Whether a design keeps its specifications once it is rounded, and which arithmetic would."""

from collections.abc import Sequence
from dataclasses import replace

from designer_core.building.arithmetic import AUTO, WORD_LENGTHS, Arithmetic
from designer_core.building.trees import built_design
from designer_core.errors import InputError
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System
from designer_core.filters.specification import Verdict


def verdicts(responses: Sequence[System], arithmetic: Arithmetic) -> dict[int, Verdict]:
    """By the keys of the stages. `responses` are the rounded ones of the design's outputs."""
    return {spec.key: spec.judge(responses) for spec in arithmetic.specifications}


def passes(design: System | Bank, arithmetic: Arithmetic) -> bool:
    """Whether the design, built in this arithmetic, keeps all its specifications."""
    own = [spec for spec in arithmetic.specifications if spec.design == design]
    try:
        return all(spec.judge(built_design(design, arithmetic).responses).met for spec in own)
    except InputError:  # a coefficient does not fit the word
        return False


def shortest_passing_word(design: System | Bank, arithmetic: Arithmetic) -> int | None:
    """The fewest bits from which on every word keeps the specifications in the direct structure."""
    shortest = None
    for bits in reversed(WORD_LENGTHS):
        if not passes(design, arithmetic.direct.overridden_by(f"q{bits - 1}")):
            break
        shortest = bits
    return shortest


def specification_warning(
    design: System | Bank, arithmetic: Arithmetic, responses: Sequence[System]
) -> str | None:
    """Names the stages that rounding breaks, and a structure or word that was tried and keeps them."""
    missed = [
        f"'{spec.name}' misses its specification: {', and '.join(verdict.failures)}"
        for spec in arithmetic.specifications
        if not (verdict := spec.judge(responses)).met
    ]
    if not missed:
        return None
    remedies = []
    if arithmetic.structure != AUTO and passes(design, replace(arithmetic, structure=AUTO)):
        remedies.append("the structure auto of the c format")
    longer = (name for name in ("q31", "float32") if name != arithmetic.name)
    word = next((name for name in longer if passes(design, arithmetic.overridden_by(name))), "float64")
    if word == "q31" and arithmetic.is_fixed and arithmetic.is_direct:
        bits = shortest_passing_word(design, arithmetic) or WORD_LENGTHS[-1]
        word = f"any word from q{bits - 1} on"
    return f"in {arithmetic.name} {'; '.join(missed)}. It is kept by {', or by '.join([*remedies, word])}"
