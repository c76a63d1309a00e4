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
from polewright.state.realising import Realising
from polewright.state.root_editor import RootEditor
from polewright.state.workbench import Workbench
from polewright.widgets.painting import polygon
from polewright.widgets.root_symbols import CROWD, UPRIGHT_POLE, draw_counts, draw_symbols
from polewright.widgets.stage_colours import channel_colour
from polewright.widgets.theme import theme
from polewright.zplane.viewport import Viewport


@dataclass(frozen=True)
class Markers:
    """A group of poles or zeros that are drawn alike."""

    kind: str
    values: Array
    colour: str
    key: int | None = None
    """The stage, if these can be grabbed."""
    opacity: float = 1.0
    shape: str = ""
    size: float = 4.5
    counted: bool = True


def root_colour(bench: Workbench, key: int) -> str:
    """The colour of a stage's roots, which with channels is that of the channel in focus."""
    focus = bench.evaluated.focus
    return channel_colour(bench.document, focus.key) if focus else theme.colours.stage(key)


def markers_of(editor: RootEditor, realising: Realising) -> list[Markers]:
    """All the markers to draw, from back to front; the selected stage is on top."""
    bench, colours = editor.bench, theme.colours
    groups = _all_pass_markers(editor)
    for stage in sorted(bench.document.stages, key=lambda stage: stage is bench.stage):
        selected, active = stage is bench.stage, bench.evaluated.is_active(stage)
        is_beside = active and editor.rate_of(stage) == editor.fs and not stage.changes_rate
        if not (selected or is_beside) or (roots := editor.roots(stage)) is None:
            continue
        opacity = 0.35 if editor.is_searching(stage) or not active else 1.0 if selected else 0.6
        colour, size = root_colour(bench, stage.key), 3.0 if len(roots.zeros) > CROWD else 4.5
        key = None if stage.changes_rate else stage.key
        excess = len(roots.zeros) + roots.delay - len(roots.poles)
        if selected and excess:  # the roots at the origin that make the filter causal
            groups.append(
                Markers(POLE if excess > 0 else ZERO, np.zeros(abs(excess), complex), colour, opacity=0.35)
            )
        poles, outcome = roots.poles.values, bench.states[stage.key].outcome
        if outcome and outcome.pair and isinstance(outcome.pair[1], Roots) and "a" not in stage.sides:
            in_b = np.isin(poles, outcome.pair[1].poles.values)
            groups.append(Markers(POLE, poles[in_b], colours.text, stage.key, opacity, UPRIGHT_POLE))
            poles = poles[~in_b]
        groups.append(Markers(ZERO, roots.zeros.values, colour, key, opacity, size=size))
        groups.append(Markers(POLE, poles, colour, key, opacity))
    return groups + _quantised_markers(editor, realising)


def _all_pass_markers(editor: RootEditor) -> list[Markers]:
    """The roots of a channel's compensating all-passes. They follow another's crossover, so cannot be grabbed."""
    evaluated = editor.bench.evaluated
    if not evaluated.focus:
        return []
    colour = channel_colour(evaluated.document, evaluated.focus.key)
    return [
        Markers(kind, roots.values, colour, opacity=0.35)
        for all_pass in map(findable_roots, evaluated.all_passes_at(editor.fs))
        if all_pass
        for kind, roots in ((ZERO, all_pass.zeros), (POLE, all_pass.poles))
    ]


def _quantised_markers(editor: RootEditor, realising: Realising) -> list[Markers]:
    evaluated = editor.bench.evaluated
    if evaluated.document.arithmetic.is_exact:
        return []

    def rounded_roots() -> Roots | None:
        if (system := realising.rounded()) is None:
            return None
        shown_rate = editor.fs / evaluated.document.fs
        here = (
            step.filter
            for step, rate in with_relative_rates(system)
            if math.isclose(rate * step.up, shown_rate)
        )
        return findable_roots(in_series(here))

    try:
        roots = effort.quickly(rounded_roots, 0.1)
    except (InputError, effort.NeedsWorker):
        return []
    sets = ((ZERO, roots.zeros), (POLE, roots.poles)) if roots else ()
    return [Markers(kind, group.values, theme.colours.error, size=2.5, counted=False) for kind, group in sets]


def draw_markers(painter: QPainter, view: Viewport, all_markers: list[Markers]) -> None:
    """Draws the markers, their multiplicities, and arrows at the edge to those out of view."""
    one = view.point(1 + 0j).x()
    # Beyond z = 1, a count of poles would run into the label "0 Hz".
    pole_edge = one if not view.log and 0 < one < view.width else view.width
    counts: list[QRectF] = []
    for group in all_markers:
        if len(group.values):
            _draw_group(painter, view, group, pole_edge if group.kind == POLE else view.width, counts)


def _draw_group(
    painter: QPainter, view: Viewport, markers: Markers, right: float, counts: list[QRectF]
) -> None:
    pixels = view.to_pixels(view.chart.shown(markers.values))
    seen = (
        (pixels.real >= 0) & (pixels.real <= view.width) & (pixels.imag >= 0) & (pixels.imag <= view.height)
    )
    painter.setOpacity(markers.opacity)
    draw_symbols(painter, pixels[seen], markers.shape or markers.kind, markers.colour, markers.size)
    if markers.counted:
        draw_counts(painter, pixels[seen], markers.kind == ZERO, right, counts)
    if markers.key is not None and not seen.all():
        _point_from_edge(painter, view, pixels[~seen], markers)
    painter.setOpacity(1.0)


def _point_from_edge(painter: QPainter, view: Viewport, pixels: Array, markers: Markers) -> None:
    """Filled arrows point to poles, and hollow ones to zeros."""
    middle = complex(view.width, view.height) / 2
    painter.setBrush(QColor(markers.colour) if markers.kind == POLE else Qt.BrushStyle.NoBrush)
    for direction in np.exp(1j * np.unique(np.round(np.angle(pixels - middle) * 12)) / 12):
        distance = min(
            (middle.real - 3) / max(abs(direction.real), 1e-9),
            (middle.imag - 3) / max(abs(direction.imag), 1e-9),
        )
        arrow = middle + direction * (distance + np.array([0, -8 + 4j, -8 - 4j]))
        painter.drawPolygon(polygon(arrow.real, arrow.imag))
    painter.setBrush(Qt.BrushStyle.NoBrush)


@dataclass(frozen=True)
class Hit:
    """A root under the pointer, and the key of its stage."""

    key: int
    kind: str
    value: complex


def nearest(markers: list[Markers], view: Viewport, point: QPointF, pixels: float) -> Hit | None:
    """The nearest root that can be grabbed within `pixels` of a point. Of two as near, the one on top."""
    best = None
    for group in markers:
        if group.key is not None and len(values := view.chart.shown(group.values)):
            distances = np.abs(view.to_pixels(values) - complex(point.x(), point.y()))
            if distances.min() <= pixels:
                best, pixels = (
                    Hit(group.key, group.kind, complex(values[distances.argmin()])),
                    distances.min(),
                )
    return best


def grabbable(markers: list[Markers], kind: str = "", key: int | None = None) -> Array:
    """The roots that can be grabbed: all of them, or those of one kind or one stage."""
    chosen = (group for group in markers if group.key is not None and key in (None, group.key))
    return np.concatenate(
        [np.zeros(0, complex), *(group.values for group in chosen if kind in ("", group.kind))]
    )
