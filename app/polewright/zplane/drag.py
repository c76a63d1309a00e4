"""Dragging hand-placed roots: snapping, constraints, and merging or splitting pairs."""

import cmath

from designer_core.document import root_edits
from designer_core.document.placed import ZERO, Placed, Root
from polewright.state.root_editor import ANGLE, RADIUS, RootEditor
from polewright.zplane.charts import Chart
from polewright.zplane.markers import Hit
from polewright.zplane.viewport import Viewport

SNAP_PIXELS = 5
_TWIN_PIXELS = 12


def locate(placed: Placed, hit: Hit, preferred: frozenset[int]) -> tuple[int, bool, bool] | None:
    """The index of the root behind a marker, and whether the marker is its mirror image and its conjugate."""
    candidates = [
        (round(abs(value - hit.value), 12), index not in preferred, index, copy)
        for index, root in enumerate(placed.roots)
        for copy, (kind, value) in enumerate(root.positions())
        if kind == hit.kind
    ]
    if not candidates or min(candidates)[0] > 1e-5 * max(1.0, abs(hit.value)):
        return None
    *_, index, copy = min(candidates)
    per_side = 2 if placed.roots[index].mirrored and placed.roots[index].value else 1
    return index, copy % per_side == 1, copy >= per_side


def snapped(kind: str, value: complex, view: Viewport) -> complex:
    """The value, snapped onto the real axis, and for a zero onto the circle, if it is within a few pixels."""
    real = view.chart.onto_axis(value)
    value = real if view.gap(value, real) < SNAP_PIXELS else value
    return value / abs(value) if kind == ZERO and value and view.gap_to_circle(value) < SNAP_PIXELS else value


class RootDrag:
    """A drag of one hand-placed root, which the other selected roots follow."""

    def __init__(
        self, editor: RootEditor, placed: Placed, grabbed: tuple[int, bool, bool], view: Viewport
    ) -> None:
        self._editor = editor
        self._placed = placed
        self._index, self._by_image, self._by_conjugate = grabbed
        self._start = placed.roots[self._index].value
        self._others = {index: placed.roots[index].value for index in editor.selection - {self._index}}
        # A root that starts beside the axis or the circle must first leave, or it could never be moved finely.
        start = self._start
        self._axis_snaps = not start.imag or view.gap(start, view.chart.onto_axis(start)) >= SNAP_PIXELS
        self._circle_snaps = root_edits.on_circle(start) or view.gap_to_circle(start) >= SNAP_PIXELS

    @property
    def _root(self) -> Root:
        return self._placed.roots[self._index]

    @property
    def hit(self) -> Hit | None:
        """The marker that is held."""
        stage, copies = self._editor.bench.stage, self._root.positions()
        per_side = len(copies) // (1 + self._root.paired)
        kind, value = copies[min(self._by_image + per_side * self._by_conjugate, len(copies) - 1)]
        return Hit(stage.key, kind, value) if stage else None

    def move(self, pointer: complex, view: Viewport, fine: bool) -> None:
        """Moves the grabbed marker to z = `pointer`, within the rules. With `fine` nothing snaps."""
        editor, rules = self._editor, self._editor.rules
        if not rules.pairing and self._root.paired:
            self._placed = root_edits.unpaired(self._placed, self._index)
            if self._by_conjugate:
                self._index, self._by_conjugate, self._start = (
                    len(self._placed.roots) - 1,
                    False,
                    self._start.conjugate(),
                )
        wanted = self._snapped(pointer, view) if not fine else pointer
        wanted = wanted.conjugate() if self._by_conjugate else wanted
        wanted = self._constrained(
            1 / wanted.conjugate() if self._by_image and wanted else wanted, view.chart
        )
        if rules.pairing and wanted.imag and not (self._root.paired or self._root.value.imag or self._others):
            twin = root_edits.nearest_conjugate(self._placed, self._index)
            if (
                twin is not None
                and view.gap(self._placed.roots[twin].value, self._root.value) <= _TWIN_PIXELS
            ):
                self._placed, self._index = root_edits.paired_with(self._placed, self._index, twin)
        if rules.pairing and not (self._root.paired or self._root.value.imag):
            wanted = view.chart.onto_axis(wanted)
        targets = {self._index: editor.allowed(self._root, wanted)}
        for index, start in self._others.items():
            targets[index] = editor.allowed(
                self._placed.roots[index], self._following(start, targets[self._index], view.chart)
            )
        self._placed = root_edits.moved(self._placed, targets)
        editor.commit(self._placed, f"Move {self._root.kind}", targets, gesture=self)

    def finish(self) -> None:
        """Ends the drag. A pair left on the axis becomes two real roots."""
        editor, root = self._editor, self._root
        if editor.bench.gesture is self:
            if root.paired and not root.value.imag:
                self._placed = root_edits.unpaired(self._placed, self._index)
            elif root.paired and root.value.imag < 0:
                self._placed = root_edits.moved(self._placed, {self._index: root.value.conjugate()})
            editor.commit(self._placed, f"Move {root.kind}", editor.selection, gesture=self)
        editor.bench.end_gesture()

    def _snapped(self, pointer: complex, view: Viewport) -> complex:
        real = view.chart.onto_axis(pointer)
        near_axis, near_circle = (
            view.gap(pointer, real) < SNAP_PIXELS,
            view.gap_to_circle(pointer) < SNAP_PIXELS,
        )
        self._axis_snaps |= not near_axis
        self._circle_snaps |= not near_circle
        if near_axis and self._axis_snaps:
            pointer = real
        if near_circle and self._circle_snaps and self._root.kind == ZERO and pointer:
            pointer /= abs(pointer)
        return pointer

    def _constrained(self, wanted: complex, chart: Chart) -> complex:
        start, hold = self._start, self._editor.rules.hold
        if hold == RADIUS:
            on_axis = self._editor.rules.pairing and not self._root.paired and not start.imag
            return start if on_axis or not wanted else wanted * abs(start) / abs(wanted)
        if hold == ANGLE and start:
            return chart.onto_ray(wanted, start)
        return wanted

    def _following(self, start: complex, leader: complex, chart: Chart) -> complex:
        """The other selected roots turn, scale or shift as the grabbed one has."""
        hold = self._editor.rules.hold
        if hold == RADIUS and self._start:
            return start * cmath.exp(1j * cmath.phase(leader / self._start)) if start.imag else start
        if hold == ANGLE and self._start:
            return start * abs(leader / self._start)
        return chart.shifted(start, chart.position(leader) - chart.position(self._start), along=True)
