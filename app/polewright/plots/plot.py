"""What every plot has: axes, a grid, curves, a legend, and a range that only widens during a gesture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, SignalInstance
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsGridLayout, QGraphicsItem

from designer_core.arrays import Array
from polewright.plots.axes import Axis
from polewright.plots.legend import Legend, LegendEntry
from polewright.plots.range_animation import RangeAnimation
from polewright.state.models import Models
from polewright.widgets.backdrop import CachedBackdrop
from polewright.widgets.painting import draw_curve
from polewright.widgets.refresher import Refresher
from polewright.widgets.stage_colours import channel_colour
from polewright.widgets.theme import faded, small_font, theme
from polewright.widgets.ticks import Ticks, linear_ticks

Range = tuple[float, float]
_WIDEN_MILLISECONDS = 80


@dataclass(frozen=True)
class Trace:
    """One curve of a plot, in the units of its axes."""

    x: Array
    y: Array
    colour: str
    name: str = ""
    """Named traces appear in the legend."""
    width: float = 1.0
    opacity: float = 1.0
    dashed: bool = False


class _Box(pg.ViewBox):  # type: ignore[misc]
    """Inside the plot the mouse pans and zooms sideways; on the left axis, up and down."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, axis or 0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, axis or 0)


class _Layer(QGraphicsItem):
    """One item that draws everything in pixels. An item for each curve would cost more than the curves."""

    def __init__(self, box: Any, draw: Callable[[QPainter], None]) -> None:
        super().__init__(box)
        self.area = QRectF()
        self._draw = draw

    def boundingRect(self) -> QRectF:
        return self.area

    def paint(self, painter: QPainter, *_: object) -> None:
        self._draw(painter)


class Plot(pg.GraphicsView):  # type: ignore[misc]
    """The base of all plots. Subclasses give `make_traces` and `fitting_ranges`."""

    y_steps: tuple[float, ...] = ()
    right_margin = 14

    def __init__(self, models: Models, title: str, y_label: str, *signals: SignalInstance) -> None:
        self.axes = {"bottom": Axis("bottom", self.x_ticks), "left": Axis("left", self._y_ticks)}
        self.box = _Box(enableMenu=False, defaultPadding=0.0)
        self.models, self.bench, self.title = models, models.bench, title
        self.traces: list[Trace] = []
        self.remark = ""
        self.legend = Legend()
        self._gestured = False
        self._layer = _Layer(self.box, self._draw)
        self._backdrop = CachedBackdrop(self.draw_backdrop)
        self._labels = {"left": y_label, "bottom": ""}
        self._fits = [True, True]
        super().__init__()
        self.animation = RangeAnimation(
            self, lambda low, high: self.box.setRange(yRange=(low, high), padding=0)
        )
        self._widen_timer = QTimer(self, singleShot=True, interval=_WIDEN_MILLISECONDS)
        self._widen_timer.timeout.connect(self._keep_in_view)
        self._lay_out()
        self.setAccessibleName(f"{title} plot")
        self.setFont(small_font())
        self.setMinimumSize(260, 130)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAcceptDrops(False)

        self.box.disableAutoRange()
        self.axes["left"].setWidth(
            self.fontMetrics().horizontalAdvance("-0.0000") + self.fontMetrics().height() + 8
        )
        self.axes["bottom"].setHeight(2 * self.fontMetrics().height() + 13)  # whole pixels, for the backdrop
        self.box.sigResized.connect(self._resize_layer)
        self.box.sigRangeChanged.connect(lambda *_: self.redraw())
        self.box.sigRangeChangedManually.connect(self.moved_by_hand)
        self.bench.opened.connect(self.fit)
        theme.changed.connect(self._restyle)
        self._restyle()
        self.refresher = Refresher(self, self._refresh, self.bench.changed, theme.changed, *signals)
        self._fitter = Refresher(self, self._fit_ranges, self.bench.edit_finished, *signals)

    def make_traces(self) -> list[Trace]:
        """The curves for the current design, from back to front."""
        raise NotImplementedError

    def fitting_ranges(self) -> tuple[Range | None, Range | None]:
        """The x and y ranges that fit the curves. None leaves that axis as it is."""
        raise NotImplementedError

    def x_ticks(self, low: float, high: float, length: float) -> Ticks:
        """The ticks of an x axis that is `length` pixels long."""
        return linear_ticks(low, high, length / 75)

    def backdrop_subject(self) -> object:
        """The backdrop's cache key: all that `draw_backdrop` depends on."""
        return theme.colours, [(axis.ticks(), *axis.range) for axis in self.axes.values()]

    def draw_backdrop(self, painter: QPainter) -> None:
        """Draws the background and the grid."""
        across, up = self.axes["bottom"].ticks(), self.axes["left"].ticks()
        columns = (
            self.pixels_x(np.array([position for position, _ in across[0]] + across[1])).round().tolist()
        )
        rows = self.pixels_y(np.array([position for position, _ in up[0]])).round().tolist()
        width, height, colour = self.area.width(), self.area.height(), QColor(theme.colours.grid)
        painter.fillRect(self.area.adjusted(0, 0, 1, 1), QColor(theme.colours.surface))
        for line in [QRectF(x, 0, 1, height) for x in columns] + [QRectF(0, y, width, 1) for y in rows]:
            painter.fillRect(line, colour)

    def cached_backdrop(self) -> QPixmap:
        """The backdrop as a pixmap, redrawn only if its key has changed."""
        size = self.area.toAlignedRect().size()
        return self._backdrop.of(self.backdrop_subject(), size, self.devicePixelRatioF())

    def legend_entries(self) -> list[LegendEntry]:
        """The legend's entries for what is not a trace."""
        return []

    def draw_behind(self, painter: QPainter) -> None:
        """Draws under the traces, in pixels."""

    def draw_in_front(self, painter: QPainter) -> None:
        """Draws over the traces, in pixels."""

    def sizeHint(self) -> QSize:
        return QSize(520, 280)

    @property
    def area(self) -> QRectF:
        return self._layer.area

    @property
    def response_colour(self) -> str:
        """The colour of the channel in focus, or of a lone stage, or else of text."""
        if focus := self.bench.evaluated.focus:
            return channel_colour(self.bench.document, focus.key)
        active = self.bench.evaluated.active
        return theme.colours.stage(active[0][0].key) if len(active) == 1 else theme.colours.text

    def pixels_x(self, x: Array) -> Array:
        """Converts x values to pixels from the left of the plot area."""
        low, high = self.box.state["viewRange"][0]
        return np.asarray(np.clip((x - low) * (self.area.width() / (high - low)), -1e5, 1e5))

    def pixels_y(self, y: Array) -> Array:
        """Converts y values to pixels from the top of the plot area."""
        low, high = self.box.state["viewRange"][1]
        with np.errstate(all="ignore"):
            return np.asarray(
                np.clip((high - y) * (self.area.height() / (high - low)), -1e3, self.area.height() + 1e3)
            )

    def point(self, x: float, y: float) -> QPointF:
        """Converts one (x, y) to pixels in the plot area."""
        return QPointF(float(self.pixels_x(np.array(x))), float(self.pixels_y(np.array(y))))

    def values_at(self, position: QPointF, y_range: Range | None = None) -> tuple[float, float]:
        """The (x, y) at a position in the widget, on `y_range` if that is given."""
        (left, right), shown = self.box.state["viewRange"]
        bottom, top = y_range or shown
        inside = position - self.box.scenePos()
        return left + (right - left) * inside.x() / self.area.width(), top - (
            top - bottom
        ) * inside.y() / self.area.height()

    def set_label(self, side: str, text: str) -> None:
        """Sets the label of the "left" or "bottom" axis."""
        self._labels[side] = text
        self.axes[side].label.setFont(self.font())
        self.axes[side].setLabel(text, color=theme.colours.muted)
        self.axes[side].renumber()

    def redraw(self) -> None:
        """Schedules a repaint of the plot area alone."""
        self.viewport().update(self._inside().toAlignedRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draws the plot area directly if nothing else has changed, which is faster than Qt's scene."""
        inside = self._inside()
        if not (inside.contains(QRectF(event.rect())) and self.devicePixelRatioF().is_integer()):
            super().paintEvent(event)
            return
        with QPainter(self.viewport()) as painter:
            painter.translate(inside.topLeft())
            self._draw(painter)

    def _inside(self) -> QRectF:
        return self.area.translated(self.box.scenePos())

    def fit(self) -> None:
        """Fits both axes to the curves, now and after each edit."""
        self._fits, self._gestured = [True, True], False
        if self.bench.gesture is None:
            self.refresher.mark()
            self._fitter.mark()

    def moved_by_hand(self, moved: list[bool]) -> None:
        """Stops fitting the axes (x, y) that the user has panned or zoomed."""
        if moved[1]:
            self.animation.stop()
        self._fits = [fits and not was_moved for fits, was_moved in zip(self._fits, moved, strict=True)]

    def set_for_picture(self, for_picture: bool) -> None:
        """Switches to drawing for a picture: no handles, and no cached pixmaps, which would blur it."""
        self.for_picture, modes = for_picture, QGraphicsItem.CacheMode
        for axis in self.axes.values():
            axis.setCacheMode(modes.NoCache if for_picture else modes.DeviceCoordinateCache)

    def _lay_out(self) -> None:
        """Arranges the parts by hand: pyqtgraph's PlotItem builds menus and hidden axes, about 1 MB a plot."""
        grid, whole = QGraphicsGridLayout(), pg.GraphicsWidget()
        grid.setContentsMargins(2, 0, self.right_margin, 2)
        grid.setSpacing(0)
        whole.setLayout(grid)
        self.setCentralItem(whole)
        for item, row, column in (
            (self.legend, 0, 1),
            (self.axes["left"], 1, 0),
            (self.box, 1, 1),
            (self.axes["bottom"], 2, 1),
        ):
            grid.addItem(item, row, column)
        grid.setRowStretchFactor(1, 100)
        grid.setColumnStretchFactor(1, 100)
        for axis in self.axes.values():
            axis.linkToView(self.box)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport().setAutoFillBackground(False)

    def _y_ticks(self, low: float, high: float, length: float) -> Ticks:
        return linear_ticks(low, high, length / 28, steps=self.y_steps, kilo=high - low > 20_000)

    def _restyle(self) -> None:
        self.setBackground(theme.colours.surface)
        self.set_for_picture(False)
        for side, axis in self.axes.items():
            axis.setPen(theme.colours.line)
            axis.setTextPen(theme.colours.muted)
            axis.setTickFont(self.font())
            self.set_label(side, self._labels[side])

    def _resize_layer(self) -> None:
        self._layer.prepareGeometryChange()
        self._layer.area = QRectF(0, 0, max(self.box.width(), 1), max(self.box.height(), 1))

    def leaveEvent(self, _: QEvent) -> None:
        if self._gestured:
            self._fitter.mark()

    def _refresh(self) -> None:
        self.remark = ""
        self.traces = self.make_traces()
        self.update_legend()
        self.redraw()
        if self.bench.gesture is not None:
            self._gestured = True
            if not self._widen_timer.isActive():
                self._widen_timer.start()

    def _keep_in_view(self) -> None:
        """Widens the range on a side where a curve has left it, as far as a fit would."""
        if self.bench.gesture is None or not (self._fits[1] and self.traces):
            return
        now = tuple(self.box.state["viewRange"][1])
        (low, high), values = self.animation.goal or now, np.concatenate([trace.y for trace in self.traces])
        below, above = (values < low).any(), (values > high).any()
        if (below or above) and (wanted := self.fitting_ranges()[1]):
            self.animation.go(
                now, (min(low, wanted[0]) if below else low, max(high, wanted[1]) if above else high)
            )

    def _fit_ranges(self) -> None:
        if self.bench.gesture is None:
            self.refresher.flush()
            x, y = (
                wanted if fits else None
                for wanted, fits in zip(self.fitting_ranges(), self._fits, strict=True)
            )
            self.animation.stop()
            is_held = self._gestured and self.underMouse()  # so that a handle stays under the pointer
            if y and self._gestured:
                if not is_held:
                    self.animation.go(tuple(self.box.state["viewRange"][1]), y)
                y = None
            self._gestured = is_held
            if x or y:
                self.box.setRange(xRange=x, yRange=y, padding=0)

    def _draw(self, painter: QPainter) -> None:
        painter.setClipRect(self.area, Qt.ClipOperation.IntersectClip)  # the box's own clip is a little wider
        if self.for_picture:
            self.draw_backdrop(painter)
        else:
            painter.drawPixmap(0, 0, self.cached_backdrop())
        painter.setFont(self.font())
        self.draw_behind(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for trace in self.traces:
            x, y = self._in_view(trace)
            draw_curve(painter, x, y, faded(trace.colour, trace.opacity), trace.width, trace.dashed)
        self.draw_in_front(painter)
        if self.remark:
            painter.setPen(theme.colours.muted)
            painter.drawText(
                self.area.adjusted(20, 0, -20, 0),
                Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                self.remark,
            )

    def _in_view(self, trace: Trace) -> tuple[Array, Array]:
        """The visible part of a trace, in pixels."""
        first, last = np.searchsorted(trace.x, self.box.state["viewRange"][0]).tolist()
        x, y = (values[max(first - 1, 0) : last + 1] for values in (trace.x, trace.y))
        known = ~np.isnan(y)
        return self.pixels_x(x[known]), self.pixels_y(y[known])

    def update_legend(self) -> None:
        """Lists the named traces, if there are several, and the other legend entries."""
        ordered = self.traces if self.bench.evaluated.focus else reversed(self.traces)
        named = {trace.name: trace for trace in ordered if trace.name}
        styles = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine)
        entries: list[LegendEntry] = [
            (name, QPen(faded(trace.colour, trace.opacity), trace.width, styles[trace.dashed]))
            for name, trace in (named.items() if len(named) > 1 else ())
        ]
        self.legend.show_entries(entries + self.legend_entries())
