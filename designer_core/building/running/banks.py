"""Running a design with channels."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array
from designer_core.building.arithmetic import FLOAT64, Arithmetic
from designer_core.building.build import Build
from designer_core.building.running.processors import Processor, bit_true_rows, processor_for
from designer_core.building.running.rates import chain_processor
from designer_core.building.trees import BuiltBank, built_bank, built_tree
from designer_core.filters.bank import THE_INPUT, Bank, Mix, Tree, require_real
from designer_core.filters.forms import Taps, parts_of, pole_radius
from designer_core.filters.multirate import Multirate

_LONGEST_RUN_TAPS = 1024


def bank_processor(
    bank: Bank,
    arithmetic: Arithmetic = FLOAT64,
    settle: bool = False,
    copies: int = 1,
    built: BuiltBank | None = None,
    bit_true: bool = False,
) -> Processor:
    """A block has a row for each input, and its result a row for each output.

    With several `copies` of the bank, each input and each output has that many rows in a run.
    """
    require_real(bank)
    is_changed = isinstance(bank.front, Multirate)
    built = built or (None if arithmetic.is_exact else built_bank(bank, arithmetic))
    chain, builds = (built.front, built.trees) if built else (None, (None,) * len(bank.trees))
    levels: list[Array] = []  # what the trees settle on: after inserted zeros, that is not their first sample
    front = (
        chain_processor(bank.front, bank.inputs * copies, arithmetic, settle, chain, on_settled=levels.append)
        if is_changed
        else None
    )

    def level_of(tree: Tree) -> bool | Callable[[], Array]:
        return (lambda: levels[0][tree.input * copies :][:copies]) if settle and front else settle

    trees = [
        (tree, _tree_processor(tree, copies, arithmetic, level_of(tree), build, bit_true))
        for tree, build in zip(bank.trees, builds, strict=True)
    ]

    def process(block: Array) -> Array:
        block, outputs = front(block) if front else block, dict[int, Array]()
        for tree, run in trees:
            outputs |= zip(tree.outputs, run(block[tree.input * copies :][:copies]), strict=True)
        return np.concatenate([outputs[place] for place in range(len(outputs))])

    return process


def _tree_processor(
    tree: Tree,
    copies: int,
    arithmetic: Arithmetic,
    settle: bool | Callable[[], Array],
    build: Build | None,
    bit_true: bool,
) -> Callable[[Array], list[Array]]:
    # In float32, a long FIR needs the FFT, which rounds a little differently from the exported C.
    is_long = any(
        isinstance(e, Taps) and len(e.taps) > _LONGEST_RUN_TAPS for e in parts_of(tree.stage_product)
    )
    is_plain = arithmetic.is_exact or is_long or not pole_radius(tree.stage_product)
    if arithmetic.is_fixed or not is_plain or (bit_true and not arithmetic.is_exact):
        rows = bit_true_rows(build or built_tree(tree, arithmetic), copies, settle)
        return lambda block: list(rows(block).transpose(2, 0, 1))
    runs = [
        None if isinstance(e, Mix) else processor_for(e.filter, copies, arithmetic, bool(settle))
        for e in tree.steps
    ]

    def run(block: Array) -> list[Array]:
        nonlocal settle
        if callable(settle) and block.size:
            level, settle = settle(), True
            run(level[:, None])
        signals = {THE_INPUT: block}
        for at, (step, own) in enumerate(zip(tree.steps, runs, strict=True)):
            if isinstance(step, Mix):
                signals[at] = np.sum(
                    [w * signals[each] for w, each in zip(step.weights, step.sources, strict=True)], 0
                )
            elif own:
                signals[at] = own(signals[step.source])
        return [signals[each] for each in tree.ends]

    return run
