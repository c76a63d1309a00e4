"""The live spectra, as they are drawn behind the magnitude curve."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QPainter

from designer_core.arrays import Array
from polewright.plots.legend import LegendEntry
from polewright.state.frequency_view import FrequencyView
from polewright.widgets.painting import polygon
from polewright.widgets.theme import faded, theme

LOWEST_DB = -120.0
_PIXELS_A_POINT = 3
_FALL_DB = 2.5


def along_axis(spectra: Array, frequencies: FrequencyView, count: int, relative_rate: float = 1.0) -> Array:
    """Resamples each spectrum to `count` levels across the visible span, keeping the highest of crowded bins.

    `relative_rate` is the rate of their signal, as a multiple of the input's.
    """
    edges = np.linspace(*frequencies.span, count + 1)
    last = spectra.shape[1] - 1
    bins = np.abs(10**edges if frequencies.log else edges) * 2 * last / relative_rate
    starts = np.minimum(np.ceil(np.minimum(bins[:-1], bins[1:])), last).astype(int)
    ends = np.minimum(np.ceil(np.maximum(bins[:-1], bins[1:])), last).astype(int)
    highest = np.maximum.reduceat(spectra, np.column_stack([starts, ends]).ravel(), axis=1)[:, ::2]
    between = [np.interp((bins[:-1] + bins[1:]) / 2, np.arange(last + 1), row) for row in spectra]
    return np.where(
        np.minimum(bins[:-1], bins[1:]) > last, LOWEST_DB, np.where(ends > starts, highest, between)
    )


class Spectra:
    """The input and output spectra in dBFS. They have their own scale, so they stay in view beside any curve."""

    def __init__(self, frequencies: FrequencyView) -> None:
        self.levels: Array | None = None
        self.taken = 0
        self._frequencies = frequencies
        self._relative_rates = (1.0, 1.0)

    def take(self, spectra: Array | None, output_relative_rate: float = 1.0) -> None:
        """Takes new spectra, or None for silence. Levels rise at once and fall slowly, which keeps the picture calm."""
        self.taken, self._relative_rates = self.taken + 1, (1.0, output_relative_rate)
        if spectra is None or self.levels is None or self.levels.shape != spectra.shape:
            self.levels = spectra
        else:
            self.levels = np.maximum(spectra, self.levels - _FALL_DB)

    def _along_axis(self, levels: Array, count: int) -> Array:
        if self._relative_rates[1] == 1:
            return along_axis(levels, self._frequencies, count)
        pairs = zip(levels, self._relative_rates, strict=True)
        return np.concatenate([along_axis(row[None], self._frequencies, count, rate) for row, rate in pairs])

    def draw(self, painter: QPainter, area: QRectF) -> None:
        """Fills the area under each spectrum."""
        if self.levels is None:
            return
        width, height = area.width(), area.height()
        count = max(2, int(width / _PIXELS_A_POINT))
        x, rows = np.linspace(0, width, count + 2), np.full((2, count + 2), height)
        x[1:-1] = np.linspace(0, width, count)
        rows[:, 1:-1] *= np.clip(self._along_axis(self.levels, count) / LOWEST_DB, 0, 1)
        painter.setPen(Qt.PenStyle.NoPen)
        fills = faded(theme.colours.muted, 0.16), faded(theme.colours.accent, 0.13)
        for y, colour in zip(rows, fills, strict=True):
            painter.setBrush(colour)
            painter.drawPolygon(polygon(x, y))
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def legend_entries(self) -> list[LegendEntry]:
        """The legend's entries, in stronger colours than the fills, which would hardly show in so small a patch."""
        if self.levels is None:
            return []
        colours = theme.colours
        return [("Input", QBrush(faded(colours.muted, 0.3))), ("Output", QBrush(faded(colours.accent, 0.4)))]

    def draw_scale(self, painter: QPainter, area: QRectF) -> None:
        """Draws the dBFS scale to the right of `area`."""
        painter.setPen(theme.colours.muted)
        middle = painter.fontMetrics().capHeight() / 2
        for level in (0, -30, -60, -90):
            y = area.top() + level / LOWEST_DB * area.height() + middle
            painter.drawText(QPointF(area.right() + 5, y), f"{level}")
        painter.drawText(QPointF(area.right() + 5, area.top() + 3.5 * middle + 4), "dBFS")
