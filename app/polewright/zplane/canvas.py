"""Draws the z-plane."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from designer_core import limits
from designer_core.arrays import Array
from designer_core.document.plans import is_plan
from designer_core.quantities import hertz
from polewright.state.models import Models
from polewright.widgets.backdrop import CachedBackdrop
from polewright.widgets.painting import draw_tag, polygon
from polewright.widgets.root_symbols import UPRIGHT_POLE
from polewright.widgets.theme import faded, small_font, theme
from polewright.zplane.backdrop import draw_backdrop
from polewright.zplane.charts import Chart, LogChart
from polewright.zplane.log_backdrop import LogBackdrop
from polewright.zplane.markers import Hit, Markers, draw_markers, grabbable, markers_of, root_colour
from polewright.zplane.readout import radius_text, sharpness_text
from polewright.zplane.viewport import Viewport

_CROWD_PIXELS = 8


class Canvas(QWidget):
    """The z-plane as a picture: grid, roots, locus and cursor. `ZPlane` adds the mouse and keyboard."""

    view_changed = Signal()
    """The view has changed."""

    def __init__(self, models: Models) -> None:
        super().__init__()
        self.view = Viewport()
        self.hover: Hit | None = None
        self.box: QRectF | None = None
        self.pointer: QPointF | None = None
        self._bench, self._editor, self._frequencies = models.bench, models.roots, models.plane_frequencies
        self._realising = models.realising
        self._realising.arrived.connect(self._invalidate)
        self._markers: list[Markers] | None = None
        self._backdrop = CachedBackdrop(self.draw_backdrop)
        self.setAccessibleName("z-plane")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFont(small_font())
        self.setMinimumSize(200, 200)
        for signal in (self._bench.changed, self._editor.changed, self._frequencies.changed, theme.changed):
            signal.connect(self._invalidate)
        self._frequencies.cursor_moved.connect(self.update)
        self._bench.opened.connect(self._invalidate)
        self._bench.opened.connect(self.home)
        for signal in (self._bench.edit_finished, self._editor.changed):
            signal.connect(self._follow_roots)

    @property
    def markers(self) -> list[Markers]:
        if self._markers is None:
            self._markers = markers_of(self._editor, self._realising)
        return self._markers

    @property
    def crowded(self) -> bool:
        """Whether roots at low frequencies lie too close to be told apart."""
        values = grabbable(self.markers)
        near = values[np.abs(values - 1) < _CROWD_PIXELS * self.view.pixel]
        return not self.view.log and len(np.unique(near.round(6))) > 1

    def set_view(self, view: Viewport) -> None:
        """Shows another viewport."""
        self.view = view
        self.view_changed.emit()
        self.update()

    def home(self) -> None:
        """Shows the whole circle."""
        self.show_log(self.view.log)

    def show_log(self, log: bool) -> None:
        """Switches to the logarithmic or the round view, and shows all of it."""
        self.set_view(replace(self.view, chart=self._log_chart() if log else Chart()).home())

    def frame(self, values: Array) -> None:
        """Zooms so that these roots fill the view."""
        if len(values):
            shown = self.view.chart.shown(values)
            self.set_view(self.view.framing(shown if len(shown) else values.conj()))

    def _log_chart(self) -> LogChart:
        values, frequencies = grabbable(self.markers), self._frequencies
        lopsided = np.sign(values.imag).sum() != 0
        two_sided = bool(frequencies.two_sided or lopsided or not self._editor.rules.pairing)
        return LogChart.around(values, math.tau * frequencies.lowest(), two_sided)

    def _follow_roots(self) -> None:
        """The logarithmic view grows when a root has no room on it, but never under a gesture or a zoom."""
        chart = self.view.chart
        if isinstance(chart, LogChart) and self._bench.gesture is None:
            wanted = self._log_chart()
            cramped = (
                wanted.lowest < chart.lowest / 2
                or wanted.nearest < chart.nearest / 20
                or wanted.farthest > 3 * chart.farthest
            )
            if wanted.two_sided != chart.two_sided or (cramped and self.view == self.view.home()):
                self.home()

    def sizeHint(self) -> QSize:
        return QSize(440, 400)

    def resizeEvent(self, _: QResizeEvent) -> None:
        self.set_view(replace(self.view, width=self.width(), height=self.height()))

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._cached_backdrop())
            if self.pointer is not None and (readout := self.readout):  # under the roots, to hide none
                below_focus = self.view.rect.adjusted(0, self.fontMetrics().height() + 3, 0, 0)
                draw_tag(painter, readout, self.pointer + QPointF(12, -10), below_focus, theme.colours.text)
            self.draw_roots(painter)

    def draw_backdrop(self, painter: QPainter) -> None:
        """Draws the grid and the unit circle."""
        frequencies = self._frequencies
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.font())
        name = partial(frequencies.text, digits=9)
        if isinstance(self.view.chart, LogChart):
            LogBackdrop(painter, self.view, self.view.chart).draw(frequencies.scale, name)
        else:
            draw_backdrop(painter, self.view, frequencies.scale, name, frequencies.two_sided)

    def draw_roots(self, painter: QPainter) -> None:
        """Draws the roots, with the locus, the selection, the captions and the cursor."""
        colours, view = theme.colours, self.view
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_locus(painter)
        focus = self._draw_halos(painter)
        self._draw_captions(painter, focus)
        draw_markers(painter, view, self.markers)
        if self._frequencies.cursor is not None:
            painter.setPen(QPen(QColor(colours.surface), 1.5))
            painter.setBrush(QColor(colours.text))
            self._dots(painter, [cmath.exp(1j * math.tau * self._frequencies.cursor)], 4.5)
        if self.box:
            painter.setPen(colours.accent)
            painter.setBrush(faded(colours.accent, 0.1))
            painter.drawRect(self.box)

    def _draw_captions(self, painter: QPainter, focus: str) -> None:
        """Draws the captions. They come before the roots, so that they hide none."""
        colours, view = theme.colours, self.view
        if focus:
            draw_tag(painter, focus, QPointF(2, 0), view.rect, colours.text, cover=0.92)
        if remark := self._remark():
            draw_tag(
                painter,
                remark,
                QPointF(92, view.height - 28) if view.log else QPointF(2, view.height),
                view.rect,
                colours.muted,
                cover=0.92,
            )

    def _invalidate(self) -> None:
        self._markers = self.hover = None
        self.update()

    def _cached_backdrop(self) -> QPixmap:
        frequencies = self._frequencies
        subject = self.view, theme.colours, frequencies.scale, frequencies.normalised, frequencies.two_sided
        return self._backdrop.of(subject, self.size(), self.devicePixelRatioF())

    def _dots(self, painter: QPainter, values: list[complex], radius: float) -> None:
        near = self.view.rect.adjusted(-20, -20, 20, 20)
        for pixel in self.view.to_pixels(self.view.chart.shown(np.array(values, complex))).tolist():
            if near.contains(point := QPointF(pixel.real, pixel.imag)):
                painter.drawEllipse(point, radius, radius)

    def _draw_locus(self, painter: QPainter) -> None:
        if self._editor.locus and (stage := self._bench.stage):
            pixels = self.view.to_pixels(self.view.chart.shown(np.array(self._editor.locus)))
            pixels = pixels[np.abs(pixels) < 1e4]
            painter.setPen(
                QPen(faded(root_colour(self._bench, stage.key), 0.5), 2, c=Qt.PenCapStyle.RoundCap)
            )
            painter.drawPoints(polygon(pixels.real, pixels.imag))

    def _draw_halos(self, painter: QPainter) -> str:
        """Highlights the selected roots and the one under the pointer, and returns the caption of the one in focus."""
        stage, selection, focus = self._bench.stage, self._editor.selection, ""
        painter.setPen(Qt.PenStyle.NoPen)
        if stage and selection and (placed := self._editor.placed()):
            painter.setBrush(faded(root_colour(self._bench, stage.key), 0.25))
            self._dots(painter, [z for index in selection for _, z in placed.roots[index].positions()], 11)
            root = placed.roots[min(selection)]
            focus = self._caption(root.kind, root.value) if len(selection) == 1 and not self.hover else ""
        if self.hover:
            painter.setBrush(faded(root_colour(self._bench, self.hover.key), 0.2))
            self._dots(painter, [self.hover.value], 13)
            focus = self._caption(self.hover.kind, self.hover.value)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        return focus

    def _frequency_text(self, value: complex) -> tuple[str, float]:
        """A root's frequency as text, and its angle in radians."""
        angle = cmath.phase(value) if self._frequencies.two_sided else abs(cmath.phase(value))
        return self._frequencies.text(angle / math.tau, 4), angle

    def _caption(self, kind: str, value: complex) -> str:
        frequency, angle = self._frequency_text(value)
        caption = (
            f"{kind.capitalize()}: radius {radius_text(abs(value))}, {frequency}, {math.degrees(angle):.4g}°"
        )
        return f"{caption}, {sharpness_text(value)}" if value.imag else caption

    @property
    def readout(self) -> str:
        """The frequency and Q of the root under the pointer, or else of that point."""
        if self.pointer is None or self.box is not None:
            return ""
        value = self.hover.value if self.hover else self.view.at(self.pointer)
        return f"{self._frequency_text(value)[0]}, {sharpness_text(value)}"

    def _remark(self) -> str:
        remark, focus = self._remark_on_stage(), self._bench.evaluated.focus
        return f"Channel {focus.name}{f'. {remark}' * bool(remark)}" if focus else remark

    def _remark_on_stage(self) -> str:
        stage = self._bench.stage
        if stage is None:
            return "" if self._bench.heading else "Add a stage, or place a pole with the tools above"
        if self._editor.is_searching(stage):
            return "Finding the roots…"
        if self._bench.states[stage.key].outcome and self._editor.roots(stage) is None:
            return f"Roots are drawn for up to {limits.ROOT_FINDING_TAPS:,} taps"
        if stage.changes_rate and (outcome := self._bench.states[stage.key].outcome):
            if not is_plan(stage, outcome):
                return "A change of rate with no filter has no poles or zeros"
            return f"The plan's filter at {hertz(self._editor.fs)}; open the plan to edit it"
        if self._editor.fs != self._bench.document.fs:
            return f"At this stage's rate, {hertz(self._editor.fs)}"
        return (
            "Poles: × branch A, + branch B"
            if any(group.shape == UPRIGHT_POLE for group in self.markers)
            else ""
        )
