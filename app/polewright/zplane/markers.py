"""Crosses and rings: what there is to draw, and drawing it."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from designer_core.arrays import Array
from designer_core.document.placed import POLE, ZERO
from designer_core.errors import InputError
from designer_core.filters.forms import Roots, in_series
from designer_core.filters.multirate import with_relative_rates
from designer_core.filters.zeros import findable_roots
from designer_core.processes import effort
from polewright.state.building import Building
from polewright.state.root_editor import RootEditor
from polewright.state.workbench import Workbench
from polewright.widgets.inks import channel_ink
from polewright.widgets.painting import polygon
from polewright.widgets.stamps import CROWD, UPRIGHT_POLE, draw_counts, draw_stamps
from polewright.widgets.theme import theme
from polewright.zplane.viewport import Viewport


@dataclass(frozen=True)
class Markers:
    kind: str
    values: Array
    colour: str
    key: int | None = None
    """The stage, if these can be grabbed."""
    opacity: float = 1.0
    shape: str = ""
    size: float = 4.5
    counted: bool = True


def root_ink(bench: Workbench, key: int) -> str:
    """With channels, the plane shows the way to one, in its colour."""
    focus = bench.evaluated.focus
    return channel_ink(bench.document, focus.key) if focus else theme.colours.stage(key)


def markers_of(editor: RootEditor, building: Building) -> list[Markers]:
    """From back to front; the selected stage is on top."""
    bench, colours = editor.bench, theme.colours
    found = _all_pass_markers(editor)
    for stage in sorted(bench.document.stages, key=lambda stage: stage is bench.stage):
        selected, active = stage is bench.stage, bench.evaluated.is_active(stage)
        is_beside = active and editor.rate_of(stage) == editor.fs and not stage.changes_rate
        if not (selected or is_beside) or (roots := editor.roots(stage)) is None:
            continue
        opacity = 0.35 if editor.is_searching(stage) or not active else 1.0 if selected else 0.6
        colour, size = root_ink(bench, stage.key), 3.0 if len(roots.zeros) > CROWD else 4.5
        key = None if stage.changes_rate else stage.key
        excess = len(roots.zeros) + roots.delay - len(roots.poles)
        if selected and excess:  # the roots at the origin that make the filter causal
            found.append(
                Markers(POLE if excess > 0 else ZERO, np.zeros(abs(excess), complex), colour, opacity=0.35)
            )
        poles, outcome = roots.poles.values, bench.states[stage.key].outcome
        if outcome and outcome.pair and isinstance(outcome.pair[1], Roots) and "a" not in stage.sides:
            in_b = np.isin(poles, outcome.pair[1].poles.values)
            found.append(Markers(POLE, poles[in_b], colours.text, stage.key, opacity, UPRIGHT_POLE))
            poles = poles[~in_b]
        found.append(Markers(ZERO, roots.zeros.values, colour, key, opacity, size=size))
        found.append(Markers(POLE, poles, colour, key, opacity))
    return found + _quantised_markers(editor, building)


def _all_pass_markers(editor: RootEditor) -> list[Markers]:
    """They follow another channel's crossover, so they cannot be grabbed."""
    evaluated = editor.bench.evaluated
    if not evaluated.focus or editor.fs != evaluated.document.output_fs:
        return []
    ink = channel_ink(evaluated.document, evaluated.focus.key)
    return [
        Markers(kind, roots.values, ink, opacity=0.35)
        for each in map(findable_roots, evaluated.all_passes)
        if each
        for kind, roots in ((ZERO, each.zeros), (POLE, each.poles))
    ]


def _quantised_markers(editor: RootEditor, building: Building) -> list[Markers]:
    evaluated = editor.bench.evaluated
    if evaluated.document.arithmetic.is_exact:
        return []

    def rounded_roots() -> Roots | None:
        if (system := building.rounded()) is None:
            return None
        pace = editor.fs / evaluated.document.fs
        here = (
            step.filter for step, each in with_relative_rates(system) if math.isclose(each * step.up, pace)
        )
        return findable_roots(in_series(here))

    try:
        roots = effort.quickly(rounded_roots, 0.1)
    except (InputError, effort.NeedsWorker):
        return []
    sets = ((ZERO, roots.zeros), (POLE, roots.poles)) if roots else ()
    return [Markers(kind, each.values, theme.colours.error, size=2.5, counted=False) for kind, each in sets]


def draw_markers(painter: QPainter, view: Viewport, all_markers: list[Markers]) -> None:
    one = view.point(1 + 0j).x()
    # Beyond z = 1, a count of poles would run into the label "0 Hz".
    pole_edge = one if not view.log and 0 < one < view.width else view.width
    counts: list[QRectF] = []
    for each in all_markers:
        if len(each.values):
            _draw_some(painter, view, each, pole_edge if each.kind == POLE else view.width, counts)


def _draw_some(
    painter: QPainter, view: Viewport, markers: Markers, right: float, counts: list[QRectF]
) -> None:
    places = view.to_pixels(view.chart.shown(markers.values))
    seen = (
        (places.real >= 0) & (places.real <= view.width) & (places.imag >= 0) & (places.imag <= view.height)
    )
    painter.setOpacity(markers.opacity)
    draw_stamps(painter, places[seen], markers.shape or markers.kind, markers.colour, markers.size)
    if markers.counted:
        draw_counts(painter, places[seen], markers.kind == ZERO, right, counts)
    if markers.key is not None and not seen.all():
        _point_from_edge(painter, view, places[~seen], markers)
    painter.setOpacity(1.0)


def _point_from_edge(painter: QPainter, view: Viewport, places: Array, markers: Markers) -> None:
    """Filled arrows point to poles, and hollow ones to zeros."""
    middle = complex(view.width, view.height) / 2
    painter.setBrush(QColor(markers.colour) if markers.kind == POLE else Qt.BrushStyle.NoBrush)
    for direction in np.exp(1j * np.unique(np.round(np.angle(places - middle) * 12)) / 12):
        distance = min(
            (middle.real - 3) / max(abs(direction.real), 1e-9),
            (middle.imag - 3) / max(abs(direction.imag), 1e-9),
        )
        arrow = middle + direction * (distance + np.array([0, -8 + 4j, -8 - 4j]))
        painter.drawPolygon(polygon(arrow.real, arrow.imag))
    painter.setBrush(Qt.BrushStyle.NoBrush)


@dataclass(frozen=True)
class Hit:
    key: int
    kind: str
    value: complex


def nearest(markers: list[Markers], view: Viewport, point: QPointF, pixels: float) -> Hit | None:
    """Of two that are as near, the one on top."""
    best = None
    for each in markers:
        if each.key is not None and len(values := view.chart.shown(each.values)):
            distances = np.abs(view.to_pixels(values) - complex(point.x(), point.y()))
            if distances.min() <= pixels:
                best, pixels = Hit(each.key, each.kind, complex(values[distances.argmin()])), distances.min()
    return best


def grabbable(markers: list[Markers], kind: str = "", key: int | None = None) -> Array:
    """The roots of every kind and stage, or of one."""
    chosen = (each for each in markers if each.key is not None and key in (None, each.key))
    return np.concatenate(
        [np.zeros(0, complex), *(each.values for each in chosen if kind in ("", each.kind))]
    )
