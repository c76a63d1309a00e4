"""The scope and the spectrogram of what is playing."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from designer_core.arrays import Array
from designer_core.dsp.analyser import SCOPE_FRAMES
from polewright.audio.messages import REPORTS_A_SECOND
from polewright.plots.frequency_plot import FrequencyPlot
from polewright.plots.legend import LegendEntry, scale_of
from polewright.plots.plot import Plot, Range, Trace
from polewright.plots.spectrum import LOWEST_DB, along_axis
from polewright.state.models import Models
from polewright.widgets.painting import draw_tag
from polewright.widgets.theme import theme

_SILENT = "Press Space to play"
_SECONDS, _COLUMNS = 6, 512


@cache
def _colours() -> list[int]:
    return [QColor(*rgb).rgb() for rgb in pg.colormap.get("magma").getLookupTable(nPts=256).tolist()]


class ScopePlot(Plot):
    """The waveforms of the input and the output while sound plays."""

    def __init__(self, models: Models) -> None:
        self._full_scale = 0.0
        super().__init__(models, "Scope", "Amplitude (full scale 1)", models.playback.reported)
        self.set_label("bottom", "Time (ms)")

    def make_traces(self) -> list[Trace]:
        waves = self.models.playback.status.scope
        if waves is None:
            self.remark, self._full_scale = _SILENT, 0.0
            return []
        # The range only grows, so that the axis holds still.
        self._full_scale = max(
            self._full_scale, 2.0 ** int(np.ceil(np.log2(np.clip(np.abs(waves).max(), 1 / 64, 4))))
        )
        time = np.arange(waves.shape[1]) * 1000 / self.bench.document.fs
        return [
            Trace(time, waves[0], theme.colours.muted, "Input", opacity=0.6),
            Trace(
                time,
                waves[1],
                theme.colours.text if self.bench.evaluated.focus else self.response_colour,
                "Output",
            ),
        ]

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        limit = 1.1 * (self._full_scale or 1.0)
        return (0.0, SCOPE_FRAMES * 1000 / self.bench.document.fs), (-limit, limit)


class Spectrogram(FrequencyPlot):
    """The output's spectrogram, with the newest at the top. It shares the frequency axis of the curves."""

    def __init__(self, models: Models) -> None:
        self.rows = np.zeros((_SECONDS * REPORTS_A_SECOND, _COLUMNS), np.uint8)
        self._seen: tuple[object, Array | None] = (None, None)
        super().__init__(models, "Spectrogram", "Time (s)", models.playback.reported)

    def make_traces(self) -> list[Trace]:
        spectra, axis = self.models.playback.status.spectra, (self.frequencies.span, self.frequencies.log)
        if axis != self._seen[0]:
            self.rows[:] = 0
        if spectra is not None and spectra is not self._seen[1]:
            self.rows[1:] = self.rows[:-1]
            self.rows[0] = 255 * np.clip(
                1
                - along_axis(
                    spectra[1:], self.frequencies, _COLUMNS, self.models.playback.status.output_relative_rate
                )[0]
                / LOWEST_DB,
                0,
                1,
            )
        self._seen = axis, spectra
        self.remark = "" if spectra is not None or self.rows.any() else _SILENT
        return []

    def y_range(self) -> Range:
        return -_SECONDS, 0.0

    def legend_entries(self) -> list[LegendEntry]:
        name = f"Output, {LOWEST_DB:.0f} to 0 dBFS"
        return [] if self.remark else [(name, scale_of([QColor(rgb) for rgb in _colours()[::51]]))]

    def draw_behind(self, painter: QPainter) -> None:
        if not self.remark:
            image = QImage(self.rows.data, _COLUMNS, len(self.rows), _COLUMNS, QImage.Format.Format_Indexed8)
            image.setColorTable(_colours())
            top, bottom = self.point(0, 0).y(), self.point(0, -_SECONDS).y()
            painter.drawImage(QRectF(0, top, self.area.width(), bottom - top), image)

    def draw_in_front(self, painter: QPainter) -> None:
        if not self.remark and (cycles := self.frequencies.cursor) is not None:
            x = self.point(float(self.frequencies.x_of(np.array(cycles))), 0).x()
            painter.setPen(Qt.GlobalColor.gray)
            painter.drawLine(QPointF(x, 0), QPointF(x, self.area.height()))
            draw_tag(
                painter, self.frequencies.text(cycles, 4), QPointF(x + 6, 0), self.area, theme.colours.text
            )
