"""Drawing the document's target by hand."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from designer_core.designs.target import Target
from polewright.state.workbench import Workbench

_POINTS = 300


class TargetPen(QObject):
    """The tool that draws the target curve on the magnitude plot."""

    changed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.is_active = False
        self._bench = bench
        self._last: tuple[float, float] | None = None

    @property
    def is_down(self) -> bool:
        return self._last is not None

    def set_active(self, active: bool) -> None:
        """Switches the tool on or off."""
        if active != self.is_active:
            self.is_active = active
            self.changed.emit()

    def draw_to(self, hertz: float, level_db: float, lowest_hz: float) -> None:
        """Extends the stroke to this point. A new target starts out flat, from `lowest_hz` up."""
        document = self._bench.document
        target = document.target or Target(
            np.geomspace(lowest_hz, document.fs / 2, _POINTS), np.zeros(_POINTS)
        )
        if len(target.hertz) < _POINTS:
            finer = np.union1d(target.hertz, target.octave_grid(_POINTS))
            target = Target(finer, target.levels_at(finer))
        start, self._last = self._last or (hertz, level_db), (hertz, level_db)
        self._bench.edit(
            replace(document, target=target.with_line(start, self._last)), "Draw the target", self
        )

    def lift(self) -> None:
        """Ends the stroke, which undoes as one step."""
        self._last = None
        self._bench.end_gesture()
