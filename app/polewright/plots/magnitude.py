"""The magnitude response, with everything that is laid over it."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPen

from designer_core.arrays import Array
from designer_core.designs.result import DesignResult
from designer_core.document.plans import is_plan
from designer_core.document.sources import Designed, band_name
from designer_core.document.summary import decibels
from designer_core.filters import together
from designer_core.filters.bank import paths_of
from designer_core.filters.gain import DB_PER_NEPER
from designer_core.filters.multirate import Multirate
from designer_core.filters.response import Response
from polewright.plots.channel_traces import IMAGE, SUM, quadrature_places, summed_places
from polewright.plots.design_grips import grips_of
from polewright.plots.grip_plot import Grip, GripPlot
from polewright.plots.legend import Entry
from polewright.plots.plot import Range, Trace
from polewright.plots.spectrum import Spectra
from polewright.plots.strays import draw_ways, nyquist_keys, stray_at, stray_trace, way_of_tone
from polewright.state.models import Models
from polewright.widgets.inks import stage_ink
from polewright.widgets.theme import faded, theme

_MOST_STAGE_CURVES = 16
_DRAWING_DB = 24.0
_CROSSOVER_DB = 60


class MagnitudePlot(GripPlot):
    y_steps = (3.0, 6.0)

    def __init__(self, models: Models) -> None:
        self.spectra = Spectra(models.frequencies)
        self._seen_traces: list[Trace] = []
        self._strays = np.zeros(0)
        signals = (models.bench.selection_changed, models.playback.changed, models.pen.changed)
        super().__init__(models, "Magnitude", "Magnitude (dB)", *signals)
        models.playback.reported.connect(self._take_spectra)
        models.pen.changed.connect(self._show_pen)

    def make_grips(self) -> list[Grip]:
        """With channels: on the way to the one in focus, and on every crossover."""
        active = (
            each
            for each in self.bench.whole.active
            if each[0].sides or self.bench.evaluated.is_active(each[0])
        )
        return [
            grip
            for stage, outcome in (() if self.models.pen.in_hand else active)
            for grip in grips_of(self.bench, self.frequencies, stage, outcome)
        ]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.models.pen.in_hand and self._is_left_inside(event):
            self._draw_to(event)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.models.pen.is_down:
            self._draw_to(event)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.models.pen.is_down:
            self.models.pen.lift()
        else:
            super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.models.pen.in_hand or self.grip_at(event.position()) or not self._is_left_inside(event):
            self.mousePressEvent(event)
            return
        (x, level), fs = self.values_at(event.position()), self.bench.document.output_fs
        cycles = abs(self.frequencies.cycles_at(x)) / self.bench.relative_rate_at(None)
        fc = float(f"{fs * min(max(cycles, 1e-7), 0.495):.4g}")
        values = {"fc": fc, "q": 1.0, "gain": round(min(max(level, -24.0), 24.0), 1)}
        self.bench.add_stages([(band_name("peak", fc), Designed.new("biquad", fs, values))], "Add bell")

    def quantity(self, response: Response) -> Array:
        return response.magnitude_db

    def format_value(self, value: float) -> str:
        return decibels(value)

    def make_traces(self) -> list[Trace]:
        colours, active, traces = theme.colours, self.bench.evaluated.active, []
        if snapshot := self.models.playback.snapshot:
            paths = paths_of(snapshot.filter)
            traces += [self.trace_of(each, colours.muted, "Snapshot", 0.8, dashed=True) for each in paths]
        for stage, outcome in active:
            colour, selected = stage_ink(self.bench.document, stage.key), stage is self.bench.stage
            pace, is_bare = (
                self.bench.relative_rate_at(stage.key),
                stage.changes_rate and not is_plan(stage, outcome),
            )
            are_few = len(active) <= _MOST_STAGE_CURVES and not self.bench.evaluated.focus
            if len(active) > 1 and (selected or are_few) and not (is_bare or stage.sides):
                traces.append(
                    self.trace_of(outcome.system, colour, opacity=0.9 if selected else 0.45, pace=pace)
                )
            if outcome.companion:
                traces.append(
                    self.trace_of(outcome.companion, colours.stage(stage.key + 1), "Other output", pace=pace)
                )
            if outcome.analog:
                omega = self.frequencies.response().omega
                level = outcome.analog.log_response(omega * self.bench.document.fs).real * DB_PER_NEPER
                traces.append(Trace(self.x_of(omega), level, colours.text, "Analog", dashed=True))
        if target := self.bench.document.target:
            fs = self.bench.document.fs
            hertz, residual = target.residual(self.bench.evaluated.system, fs)
            traces.append(
                Trace(self.frequencies.x_of(hertz / fs), residual, colours.warning, "Residual", dashed=True)
            )
            traces.append(
                Trace(
                    self.frequencies.x_of(target.hertz / fs),
                    target.decibels,
                    colours.stage(2),
                    "Target",
                    4.0,
                    0.45,
                )
            )
        self._strays = np.zeros(0)
        if isinstance(system := self.bench.evaluated.system, Multirate):
            traces.append(stray_trace(system, self.frequencies))
            self._strays = traces[-1].y
        return traces + super().make_traces() + self._joint_traces()

    def _joint_traces(self) -> list[Trace]:
        responses = self.frequencies.responses()
        curves = self._joint(lambda places: [responses[each].values for each in places])
        return [
            Trace(self.x_of(responses[0].omega), y, theme.colours.text, name) for name, y in curves.items()
        ]

    def _joint(self, values: Callable[[list[int]], list[Array]]) -> dict[str, Array]:
        """The level of what the channels make together."""
        if places := summed_places(self.bench):
            return {SUM: together.decibels(np.sum(values(places), axis=0))}
        return (
            {IMAGE: together.image_db(*values(places))} if (places := quadrature_places(self.bench)) else {}
        )

    def reach(self) -> float:
        return self.frequencies.top

    def value_at(self, cycles: float) -> float:
        system = self.bench.evaluated.system
        if abs(cycles) > 0.5 and isinstance(system, Multirate):
            return stray_at(system, cycles)
        return super().value_at(cycles)

    def reading(self, cycles: float, value: float) -> str:
        system = self.bench.evaluated.system
        way = way_of_tone(system, self.frequencies, cycles) if isinstance(system, Multirate) else ""
        joint = self._joint(lambda places: self.values_of(places, cycles)) if abs(cycles) <= 0.5 else {}
        more = "".join(f"   {name} {decibels(float(level[0]))}" for name, level in joint.items())
        return super().reading(cycles, value) + more + way

    def draw_in_front(self, painter: QPainter) -> None:
        system, cycles = self.bench.evaluated.system, self.frequencies.cursor
        if isinstance(system, Multirate):
            draw_ways(painter, self, system, cycles)
        super().draw_in_front(painter)

    def y_range(self) -> Range:
        target = self.bench.document.target
        if self.models.pen.is_down:  # the paper must not move under the pen
            return tuple(self.box.state["viewRange"][1])
        if self.models.pen.in_hand and (target is None or np.abs(target.decibels).max() <= _DRAWING_DB):
            return -_DRAWING_DB, _DRAWING_DB
        levels = np.concatenate([trace.y for trace in self.traces if trace.name != "Residual"])
        levels = levels[np.isfinite(levels)]
        if not len(levels):
            return -100.0, 10.0
        top, bottom = (
            float(np.minimum(levels.max(), np.quantile(levels, 0.97) + 80)),
            float(np.quantile(levels, 0.01)),
        )
        if top - bottom < 40 and bottom > -40 and top < 40:  # an equaliser
            reach = max(6.0, 3 * math.ceil((max(top, -levels.min(), 0) + 4) / 3))
            return (-min(reach, 45.0), reach if top > 1 else 6.0)
        ceilings = [
            band.ceiling_db for outcome in self._marked() if outcome.mask for band in outcome.mask.bands
        ]
        ceilings += [self._stopband_level(top, each.magnitude_db) for each in self.frequencies.responses()]
        if quadrature_places(self.bench):
            ceilings.append(self._stopband_level(top, self.traces[-1].y))
        if top > 40 and (usual := float(np.quantile(levels, 0.25))) > top - 250:  # the foot of a resonance
            ceilings.append(usual)
        depth = _CROSSOVER_DB if summed_places(self.bench) else 100
        if len(strays := self._strays[np.isfinite(self._strays) & (self._strays > top - 250)]):
            ceilings.append(float(np.median(strays)))
        high = 10 * math.ceil((top + 4) / 10)
        return 10 * math.floor(
            max(min(high - depth, min(ceilings) - 30), min(bottom - 5, high - 40)) / 10
        ), high

    def backdrop_subject(self) -> object:
        return super().backdrop_subject(), self.spectra.taken

    def draw_backdrop(self, painter: QPainter) -> None:
        super().draw_backdrop(painter)
        self.spectra.draw(painter, self.area)

    def keys(self) -> list[Entry]:
        system = self.bench.evaluated.system
        return (nyquist_keys(system) if isinstance(system, Multirate) else []) + self.spectra.keys()

    def draw_behind(self, painter: QPainter) -> None:
        fs, height = self.bench.document.fs, self.area.height()
        for outcome in self._marked():
            for band in outcome.mask.bands if outcome.mask else ():
                left, right = self.pixels_x(self.frequencies.x_of(np.array([band.low_hz, band.high_hz]) / fs))
                left, right = max(left, -1.0), min(right, self.area.width() + 1)
                ceiling, floor = self.pixels_y(np.array([band.ceiling_db, band.floor_db]))
                for edge, beyond in ((ceiling, -1.0), (floor, height + 1)) if right > left else ():
                    if 0 <= edge <= height or edge == ceiling:
                        painter.fillRect(
                            QRectF(left, edge, right - left, beyond - edge).normalized(),
                            faded(theme.colours.muted, 0.11),
                        )
                        painter.setPen(QPen(faded(theme.colours.muted, 0.7), 0))
                        painter.drawLine(QLineF(left, edge, right, edge))
            painter.setPen(QPen(faded(theme.colours.muted, 0.7), 0, Qt.PenStyle.DotLine))
            for x in self.pixels_x(self.frequencies.x_of(np.array(outcome.edges) / fs)):
                painter.drawLine(QLineF(x, 0, x, height))

    def _is_left_inside(self, event: QMouseEvent) -> bool:
        return event.button() == Qt.MouseButton.LeftButton and self.area.contains(
            event.position() - self.box.scenePos()
        )

    def _draw_to(self, event: QMouseEvent) -> None:
        (x, level), fs, frequencies = (
            self.values_at(event.position()),
            self.bench.document.fs,
            self.frequencies,
        )
        lowest = min(frequencies.cycles_at(frequencies.span[0]), 0.05) if frequencies.log else 0.002
        self.models.pen.draw_to(frequencies.cycles_at(x) * fs, level, lowest * fs)

    def _show_pen(self) -> None:
        self.forget_grips()
        self.viewport().setCursor(
            Qt.CursorShape.CrossCursor if self.models.pen.in_hand else Qt.CursorShape.ArrowCursor
        )

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if (
            self.spectra.levels is not None
            and exposed.right() > self.box.scenePos().x() + self.area.width() + 4
        ):
            painter.setClipRect(exposed)  # as for the legend
            painter.setFont(self.font())
            self.spectra.draw_scale(painter, self.area.translated(self.box.scenePos()))

    def _take_spectra(self) -> None:
        spectra = self.models.playback.status.spectra
        come_or_go = (spectra is None) != (self.spectra.levels is None)
        self.spectra.take(spectra, self.models.playback.status.output_relative_rate)
        if come_or_go:
            self.update_legend()
            self.viewport().update()
        self.cached_backdrop()  # now, between frames
        # While edits keep coming, their frames show the spectra too, and need not wait behind one of ours.
        if self.traces is self._seen_traces or self.bench.gesture is None:
            self.redraw()
        self._seen_traces = self.traces

    def _marked(self) -> list[DesignResult]:
        return [outcome for stage, outcome in self.bench.evaluated.active if stage is self.bench.stage]

    def _stopband_level(self, top: float, levels: Array) -> float:
        """The highest side lobe that is far below the peak, so that a deep stopband stays in view."""
        lobes = levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
        return float(max(lobes[(lobes < top - 20) & (lobes > top - 250)], default=top))
