"""For each block, the structures that can build it, from the cheapest to the most exact."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from designer_core.realisation.arithmetic import DIRECT, Arithmetic
from designer_core.realisation.blocks import Block, Delay, Fir, Loop, Parallel, RunningSums, Sections
from designer_core.realisation.graph.builder import WIDE_BITS, Builder
from designer_core.realisation.graph.nodes import Signal
from designer_core.realisation.structures import lines, sections
from designer_core.realisation.structures.sections import ErrorFeedback
from designer_core.realisation.structures.state_variable import state_variable

DIRECT_FORM, TRANSPOSED_FORM = "direct form I", "transposed direct form II"
_FED_BACK = " with error feedback"


@dataclass(frozen=True)
class Structure:
    """One way to compute a block."""

    key: str
    """The name by which a user asks for it."""
    title: str
    write: Callable[[Builder], Signal]
    is_automatic: bool = True
    """Whether it is tried without being asked for."""


def _fixed_sections(block: Sections, has_short_words: bool) -> list[Structure]:
    def option(key: str, title: str, write: Callable[..., Signal], *options: object) -> Structure:
        is_automatic = key != "transposed" and (has_short_words or key not in (DIRECT, "feedback"))
        return Structure(key, title, lambda b: write(b, block.sos[0], *options), is_automatic)

    all_pass = [
        option("allpass", "all-pass", sections.all_pass),
        option("allpass", f"all-pass{_FED_BACK}", sections.all_pass, ErrorFeedback.WHOLE),
        option("allpass", "all-pass with exact error feedback", sections.all_pass, ErrorFeedback.EXACT),
    ]
    return [
        *all_pass * block.is_all_pass,
        option(DIRECT, DIRECT_FORM, sections.direct_form),
        option("transposed", TRANSPOSED_FORM, sections.transposed),
        option("feedback", DIRECT_FORM + _FED_BACK, sections.direct_form, ErrorFeedback.WHOLE),
        option("wide", f"wide {DIRECT_FORM}", sections.wide),
        option("wide", f"wide {DIRECT_FORM}{_FED_BACK}", sections.wide, ErrorFeedback.WHOLE),
        option("svf", "state variable", state_variable),
        option("svf", f"state variable{_FED_BACK}", state_variable, True),
        option("wide", f"wide {DIRECT_FORM} with exact error feedback", sections.wide, ErrorFeedback.EXACT),
    ]


def _float_sections(block: Sections) -> list[Structure]:
    row, all_pass = block.sos[0], partial(sections.all_pass, row=block.sos[0])
    return [
        *[Structure("allpass", "all-pass", all_pass)] * block.is_all_pass,
        Structure("transposed", TRANSPOSED_FORM, partial(sections.transposed, row=row)),
        Structure("svf", "state variable", partial(state_variable, row=row)),
        Structure("svf", f"state variable{_FED_BACK}", partial(state_variable, row=row, error_feedback=True)),
        *[Structure("allpass", "all-pass in float64", partial(all_pass, double=True))] * block.is_all_pass,
        Structure("wide", f"{DIRECT_FORM} in float64", partial(sections.wide, row=row)),
        Structure("svf", "state variable in float64", partial(state_variable, row=row, double=True)),
    ]


def _firs(block: Fir) -> list[Structure]:
    taps, is_symmetric = block.taps, bool(lines.symmetry(block.taps))
    title = "gain" if len(taps) == 1 else "FIR"
    return [
        *[Structure("folded", "folded FIR", partial(lines.folded, taps=taps))] * is_symmetric,
        Structure(DIRECT, title, partial(lines.tapped_line, taps=taps), not is_symmetric),
        *[Structure("folded", "wide folded FIR", partial(lines.folded, taps=taps, wide=True))] * is_symmetric,
        Structure(
            "wide", f"wide {title}", partial(lines.tapped_line, taps=taps, wide=True), not is_symmetric
        ),
    ]


def _every_structure(block: Block, arithmetic: Arithmetic) -> list[Structure]:
    has_short_words = not arithmetic.is_fixed or arithmetic.fraction_bits + 1 < WIDE_BITS
    match block:
        case Sections():
            found = _fixed_sections(block, has_short_words) if arithmetic.is_fixed else _float_sections(block)
            return [
                structure
                for structure in found
                if structure.key != "svf" or not np.iscomplexobj(block.sos[0])
            ]
        case Fir():
            return _firs(block)
        case RunningSums(length, passes, gain):
            sums = partial(lines.running_sums, length=length, passes=passes, gain=gain)
            in_double = Structure("running", "running sums in float64", partial(sums, double=True))
            return [Structure("running", "running sums", sums), *[in_double] * (not arithmetic.is_fixed)]
        case Loop(length, coefficient):
            loop = partial(lines.loop, length=length, coefficient=coefficient)
            return [
                Structure(DIRECT, "feedback loop", loop, has_short_words),
                Structure("wide", "wide feedback loop", partial(loop, wide=True)),
            ]
        case Delay(length):
            return [Structure(DIRECT, "delay", partial(lines.delay_line, length=length))]
        case Parallel(_, weights):
            return [Structure(DIRECT, "sum", partial(lines.weighted_sum, weights=weights))]


def structures_for(block: Block, arithmetic: Arithmetic) -> list[Structure]:
    """The forms of the structure that is asked for; if it has none for this block, the automatic ones."""
    structures = _every_structure(block, arithmetic)
    asked = [structure for structure in structures if structure.key == arithmetic.structure]
    return asked or [structure for structure in structures if structure.is_automatic]
