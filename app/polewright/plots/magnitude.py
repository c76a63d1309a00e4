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
from polewright.plots.aliases import alias_level_at, alias_remark, alias_trace, draw_aliasing, nyquist_legend
from polewright.plots.channel_traces import IMAGE, SUM, quadrature_indices, summed_indices
from polewright.plots.design_handles import handles_of
from polewright.plots.handle_plot import HandlePlot, PlotHandle
from polewright.plots.legend import LegendEntry
from polewright.plots.plot import Range, Trace
from polewright.plots.spectrum import Spectra
from polewright.state.models import Models
from polewright.widgets.stage_colours import stage_colour
from polewright.widgets.theme import faded, theme

_MOST_STAGE_CURVES = 16
_DRAWING_DB = 24.0
_CROSSOVER_DB = 60


class MagnitudePlot(HandlePlot):
    """The magnitude in dB, with the stages' curves, masks, the target, aliases and the live spectra."""

    y_steps = (3.0, 6.0)

    def __init__(self, models: Models) -> None:
        self.spectra = Spectra(models.frequencies)
        self._seen_traces: list[Trace] = []
        self._alias_levels = np.zeros(0)
        signals = (models.bench.selection_changed, models.playback.changed, models.pen.changed)
        super().__init__(models, "Magnitude", "Magnitude (dB)", *signals)
        models.playback.reported.connect(self._take_spectra)
        models.pen.changed.connect(self._show_pen)

    def make_handles(self) -> list[PlotHandle]:
        """The handles of the stages that feed the channel in focus, and of every crossover."""
        active = (
            (stage, outcome)
            for stage, outcome in self.bench.whole.active
            if stage.sides or self.bench.evaluated.is_active(stage)
        )
        return [
            handle
            for stage, outcome in (() if self.models.pen.is_active else active)
            for handle in handles_of(self.bench, self.frequencies, stage, outcome)
        ]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.models.pen.is_active and self._is_left_inside(event):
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
        if self.models.pen.is_active or self.handle_at(event.position()) or not self._is_left_inside(event):
            self.mousePressEvent(event)
            return
        (x, level), fs = self.values_at(event.position()), self.bench.new_stage_fs
        cycles = abs(self.frequencies.cycles_at(x)) * self.bench.document.fs / fs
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
            traces += [self.trace_of(path, colours.muted, "Snapshot", 0.8, dashed=True) for path in paths]
        for stage, outcome in active:
            colour, selected = stage_colour(self.bench.document, stage.key), stage is self.bench.stage
            rate, has_no_filter = (
                self.bench.relative_rate_at(stage.key),
                stage.changes_rate and not is_plan(stage, outcome),
            )
            are_few = len(active) <= _MOST_STAGE_CURVES and not self.bench.evaluated.focus
            if len(active) > 1 and (selected or are_few) and not (has_no_filter or stage.sides):
                traces.append(
                    self.trace_of(
                        outcome.system, colour, opacity=0.9 if selected else 0.45, relative_rate=rate
                    )
                )
            if outcome.companion:
                traces.append(
                    self.trace_of(
                        outcome.companion, colours.stage(stage.key + 1), "Other output", relative_rate=rate
                    )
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
        self._alias_levels = np.zeros(0)
        if isinstance(system := self.bench.evaluated.system, Multirate):
            traces.append(alias_trace(system, self.frequencies))
            self._alias_levels = traces[-1].y
        return traces + super().make_traces() + self._combined_traces()

    def _combined_traces(self) -> list[Trace]:
        responses = self.frequencies.responses()
        curves = self._combined(lambda indices: [responses[index].values for index in indices])
        return [
            Trace(self.x_of(responses[0].omega), y, theme.colours.text, name) for name, y in curves.items()
        ]

    def _combined(self, values: Callable[[list[int]], list[Array]]) -> dict[str, Array]:
        """The level in dB of the channels' sum, or of the image of an I/Q pair, by the curve's name."""
        if indices := summed_indices(self.bench):
            return {SUM: together.decibels(np.sum(values(indices), axis=0))}
        return (
            {IMAGE: together.image_db(*values(indices))}
            if (indices := quadrature_indices(self.bench))
            else {}
        )

    def highest_frequency(self) -> float:
        return self.frequencies.top

    def value_at(self, cycles: float) -> float:
        system = self.bench.evaluated.system
        if abs(cycles) > 0.5 and isinstance(system, Multirate):
            return alias_level_at(system, cycles)
        return super().value_at(cycles)

    def reading(self, cycles: float, value: float) -> str:
        system = self.bench.evaluated.system
        alias = alias_remark(system, self.frequencies, cycles) if isinstance(system, Multirate) else ""
        joint = self._combined(lambda indices: self.values_of(indices, cycles)) if abs(cycles) <= 0.5 else {}
        more = "".join(f"   {name} {decibels(float(level[0]))}" for name, level in joint.items())
        return super().reading(cycles, value) + more + alias

    def draw_in_front(self, painter: QPainter) -> None:
        system, cycles = self.bench.evaluated.system, self.frequencies.cursor
        if isinstance(system, Multirate):
            draw_aliasing(painter, self, system, cycles)
        super().draw_in_front(painter)

    def y_range(self) -> Range:
        target = self.bench.document.target
        if self.models.pen.is_down:  # the range must not change during a stroke
            return tuple(self.box.state["viewRange"][1])
        if self.models.pen.is_active and (target is None or np.abs(target.decibels).max() <= _DRAWING_DB):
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
            limit = max(6.0, 3 * math.ceil((max(top, -levels.min(), 0) + 4) / 3))
            return (-min(limit, 45.0), limit if top > 1 else 6.0)
        ceilings = [
            band.ceiling_db
            for outcome in self._selected_results()
            if outcome.mask
            for band in outcome.mask.bands
        ]
        ceilings += [
            self._stopband_level(top, response.magnitude_db) for response in self.frequencies.responses()
        ]
        if quadrature_indices(self.bench):
            ceilings.append(self._stopband_level(top, self.traces[-1].y))
        if top > 40 and (usual := float(np.quantile(levels, 0.25))) > top - 250:  # the foot of a resonance
            ceilings.append(usual)
        depth = _CROSSOVER_DB if summed_indices(self.bench) else 100
        if len(
            aliases := self._alias_levels[np.isfinite(self._alias_levels) & (self._alias_levels > top - 250)]
        ):
            ceilings.append(float(np.median(aliases)))
        high = 10 * math.ceil((top + 4) / 10)
        return 10 * math.floor(
            max(min(high - depth, min(ceilings) - 30), min(bottom - 5, high - 40)) / 10
        ), high

    def backdrop_subject(self) -> object:
        return super().backdrop_subject(), self.spectra.taken

    def draw_backdrop(self, painter: QPainter) -> None:
        super().draw_backdrop(painter)
        self.spectra.draw(painter, self.area)

    def legend_entries(self) -> list[LegendEntry]:
        system = self.bench.evaluated.system
        return (
            nyquist_legend(system) if isinstance(system, Multirate) else []
        ) + self.spectra.legend_entries()

    def draw_behind(self, painter: QPainter) -> None:
        fs, height = self.bench.document.fs, self.area.height()
        for outcome in self._selected_results():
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
        self.forget_handles()
        self.viewport().setCursor(
            Qt.CursorShape.CrossCursor if self.models.pen.is_active else Qt.CursorShape.ArrowCursor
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
        appear_or_vanish = (spectra is None) != (self.spectra.levels is None)
        self.spectra.take(spectra, self.models.playback.status.output_relative_rate)
        if appear_or_vanish:
            self.update_legend()
            self.viewport().update()
        self.cached_backdrop()  # now, between frames
        # While edits keep coming, their frames show the spectra too, and need not wait behind one of ours.
        if self.traces is self._seen_traces or self.bench.gesture is None:
            self.redraw()
        self._seen_traces = self.traces

    def _selected_results(self) -> list[DesignResult]:
        return [outcome for stage, outcome in self.bench.evaluated.active if stage is self.bench.stage]

    def _stopband_level(self, top: float, levels: Array) -> float:
        """The highest side lobe that is far below the peak, so that a deep stopband stays in view."""
        lobes = levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
        return float(max(lobes[(lobes < top - 20) & (lobes > top - 250)], default=top))
