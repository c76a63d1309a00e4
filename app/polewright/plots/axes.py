"""Axes with round numbers in the user's units."""

import math
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from designer_core.arrays import Array
from designer_core.designs.design import round_down
from polewright.widgets.ticks import Ticks


def padded_range(values: Array, least: float, through_zero: bool = False) -> tuple[float, float]:
    """Round limits around the values, at least `least` apart."""
    finite = values[np.isfinite(values)]
    finite = np.clip(np.append(finite, 0.0) if through_zero or not len(finite) else finite, -1e30, 1e30)
    low, high = float(finite.min()), float(finite.max())
    spare = max(0.0, max(least, 1e-9 * abs(high)) - (high - low)) / 2
    step = round_down((high - low + 2 * spare) / 8)
    return step * math.floor((low - spare) / step - 0.2), step * math.ceil((high + spare) / step + 0.2)


class Axis(pg.AxisItem):  # type: ignore[misc]
    """An axis whose ticks come from a function of its range and its length in pixels."""

    def __init__(self, side: str, ticks: Callable[[float, float, float], Ticks]) -> None:
        self._make_ticks = ticks
        self._ticks: tuple[object, Ticks] = (None, ([], []))
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickTextOffset=4, hideOverlappingLabels=False)

    def ticks(self) -> Ticks:
        """The ticks for the current range and length, cached."""
        length = self.geometry().height() if self.orientation == "left" else self.geometry().width()
        if self._ticks[0] != (key := (*self.range, length)):
            labelled, minor = self._make_ticks(*key)
            # Rounding can put a tick at the very end just outside, where pyqtgraph would drop it.
            low, high = np.array(self.range) + np.array([1e-9, -1e-9]) * np.ptp(self.range)
            self._ticks = key, ([(min(max(position, low), high), text) for position, text in labelled], minor)
        return self._ticks[1]

    def renumber(self) -> None:
        """Discards the cached ticks and repaints."""
        self._ticks, self.picture = (None, ([], [])), None
        self.update()

    def boundingRect(self) -> QRectF:
        """With room for a label that is centred on either end."""
        across, down = (0, 9) if self.orientation == "left" else (20, 0)
        return QRectF(self.mapRectFromParent(self.geometry())).adjusted(-across, -down, across, down)

    def tickValues(self, *_: float) -> list[tuple[float, list[float]]]:
        return [(1.0, [position for position, _ in self.ticks()[0]])]

    def tickStrings(self, values: list[float], *_: float) -> list[str]:
        texts = dict(self.ticks()[0])
        return [texts.get(value, "") for value in values]
