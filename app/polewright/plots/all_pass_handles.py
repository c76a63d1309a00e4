"""Handles on the group-delay plot: one for each hand-placed all-pass section."""

import cmath
import math
from collections.abc import Hashable
from functools import partial

import numpy as np

from designer_core.document import root_edits
from designer_core.document.placed import POLE, Placed
from designer_core.filters.response import group_delay
from designer_core.quantities import hertz
from polewright.plots.handle_plot import PlotHandle
from polewright.state.workbench import Workbench


def _move(
    bench: Workbench,
    key: int,
    index: int,
    start: tuple[complex, float],
    cycles: float,
    height: float,
    gesture: Hashable,
) -> None:
    """Sets the pole's angle from `cycles`, and changes its peak delay (1 + r) / (1 - r) by the vertical movement."""
    stage, (pole, start_height) = bench.document.stage(key), start
    if stage and isinstance(stage.source, Placed) and index < len(stage.source.roots):
        peak = min(max((1 + abs(pole)) / (1 - abs(pole)) + height - start_height, 1.02), 1e7)
        moved = cmath.rect(
            (peak - 1) / (peak + 1), math.tau * min(max(cycles / bench.relative_rate_at(key), 1e-9), 0.4999)
        )
        source = root_edits.moved(stage.source, {index: moved})
        bench.edit(bench.document.with_source(key, source), "Move all-pass section", gesture)


def all_pass_handles(bench: Workbench) -> list[PlotHandle]:
    """A handle on the group-delay curve at the pole of each hand-placed all-pass section."""
    sections = [
        (stage.key, index, root.value)
        for stage, _ in bench.evaluated.active
        if isinstance(stage.source, Placed)
        for index, root in enumerate(stage.source.roots)
        if root.kind == POLE and root.mirrored and root.paired and abs(root.value) < 1
    ]
    if not sections:
        return []
    angles = np.abs(np.angle([pole for _, _, pole in sections])) * [
        bench.relative_rate_at(key) for key, _, _ in sections
    ]
    heights = np.nan_to_num(group_delay(bench.evaluated.system, angles))
    return [
        PlotHandle(
            key,
            str(index),
            angle / math.tau,
            height,
            f"All-pass at {hertz(angle / math.tau * bench.document.fs, 4)}, radius {abs(pole):.5g}",
            partial(_move, bench, key, index, (pole, height)),
        )
        for (key, index, pole), angle, height in zip(sections, angles.tolist(), heights.tolist(), strict=True)
    ]
