"""On the magnitude plot of a design that changes its rate: aliases, images, and where a tone comes out."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from designer_core.filters.aliases import aliases_db, landing, ways
from designer_core.filters.multirate import Multirate, ratio_of
from designer_core.filters.response import magnitude_db
from polewright.plots.legend import LegendEntry
from polewright.plots.plot import Plot, Trace
from polewright.state.frequency_view import FrequencyView
from polewright.widgets.painting import polygon
from polewright.widgets.theme import faded, theme

_POINTS = 500
_FEWEST_POINTS = 8
_MOST_WORK = 160_000


def _name(system: Multirate) -> str:
    has_images = any(step.up > 1 for step in system.steps)
    return "Aliases and images" if has_images and ways(system) > 1 else "Images" if has_images else "Aliases"


def alias_trace(system: Multirate, frequencies: FrequencyView) -> Trace:
    """The level of the strongest alias or image at each frequency of the output."""
    count, top = min(_POINTS, _MOST_WORK // ways(system)), float(ratio_of(system)) / 2
    low, high = (min(max(frequencies.cycles_at(x), -top), top) for x in frequencies.span)
    name, cycles = _name(system), np.zeros(0)
    if count < _FEWEST_POINTS:
        name = f"{name}: too many to draw"
    elif low < high:
        cycles = np.linspace(low, high, count)
        if frequencies.log:
            cycles = np.union1d(np.geomspace(low, high, count // 2), np.linspace(low, high, count // 2))
    levels = aliases_db(system, math.tau * cycles) if len(cycles) else cycles
    return Trace(frequencies.x_of(cycles), levels, theme.colours.warning, name, width=1.5)


def alias_level_at(system: Multirate, cycles: float) -> float:
    """The level in dB of the strongest alias or image at one frequency; NaN if there are too many to compute."""
    return (
        float(aliases_db(system, np.array([math.tau * cycles]))[0])
        if ways(system) <= _MOST_WORK
        else math.nan
    )


def _lands_at(system: Multirate, cycles: float, two_sided: bool) -> float | None:
    """The output frequency of a tone, in cycles an input sample; None if it is unchanged."""
    lands = float(landing(system, np.array([math.tau * cycles]))[0]) / math.tau
    return None if math.isclose(lands, cycles, rel_tol=1e-9) else lands if two_sided else abs(lands)


def alias_remark(system: Multirate, frequencies: FrequencyView, cycles: float) -> str:
    """Text to append to the cursor's reading, which says where that tone comes out."""
    if abs(cycles) > 0.5:
        return ", an image"
    lands = _lands_at(system, cycles, frequencies.two_sided)
    return "" if lands is None else f", comes out at {frequencies.text(lands, 4)}"


def _nyquist_pen() -> QPen:
    return QPen(faded(theme.colours.warning, 0.7), 0, Qt.PenStyle.DashLine)


def nyquist_legend(system: Multirate) -> list[LegendEntry]:
    """The legend's entry for the line at the lower Nyquist frequency."""
    ratio = ratio_of(system)
    return [] if ratio == 1 else [(f"{'Output' if ratio < 1 else 'Input'} fs/2", _nyquist_pen())]


def draw_aliasing(painter: QPainter, plot: Plot, system: Multirate, cursor: float | None) -> None:
    """Draws a line at the lower Nyquist frequency, and an arrow from the cursor's tone to its alias."""
    frequencies, colours, ratio = plot.models.frequencies, theme.colours, float(ratio_of(system))

    def point(cycles: float, level: float = 0.0) -> QPointF:
        return plot.point(float(frequencies.x_of(np.array(cycles))), level)

    if ratio != 1 and 0 <= (x := point(min(ratio, 1) / 2).x()) <= plot.area.width():
        painter.setPen(_nyquist_pen())
        painter.drawLine(QLineF(x, 0, x, plot.area.height()))
    if (
        cursor is None
        or abs(cursor) > 0.5
        or (lands := _lands_at(system, cursor, frequencies.two_sided)) is None
    ):
        return
    level = float(np.nan_to_num(magnitude_db(system, np.array([math.tau * cursor]))[0]))
    start, end = point(cursor, level), point(lands, level)
    painter.setPen(QPen(QColor(colours.warning), 1.2))
    painter.setBrush(QColor(colours.warning))
    painter.drawLine(start, end)
    back = math.copysign(9, start.x() - end.x())
    painter.drawPolygon(polygon(end.x() + np.array([0, back, back]), end.y() + np.array([0, -4, 4])))
