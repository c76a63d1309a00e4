"""The z-plane's actions, for its title bar, its context menu and the Roots menu."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from designer_core.document.placed import POLE, ZERO
from polewright.state.models import Models
from polewright.state.root_editor import ANGLE, FREE, RADIUS
from polewright.widgets.actions import action, button, exclusive, menu
from polewright.widgets.layouts import title_bar
from polewright.zplane.markers import grabbable
from polewright.zplane.offer import LogOffer
from polewright.zplane.plane import ZPlane


class PlaneActions(QObject):
    """The actions that add, select, constrain and zoom to roots."""

    def __init__(self, plane: ZPlane, models: Models) -> None:
        super().__init__(plane)
        self._plane, self._editor = plane, models.roots
        self.placers = exclusive(
            self, [self._placer(POLE, "close"), self._placer(ZERO, "circle-outline")], optional=True
        )
        self.adders = [
            self._local(
                f"Add a {kind} here",
                f"Add a {kind} at the pointer, or in view",
                partial(self._add, kind),
                kind[0],
            )
            for kind in (POLE, ZERO)
        ]
        self.holds = exclusive(
            self, [self._hold(RADIUS, "rotate-left"), self._hold(ANGLE, "ray-start-arrow")], optional=True
        )
        self.rules = [
            self._rule(
                "pairing",
                "Conjugate pairs",
                "Off, a root moves alone and the filter turns complex",
                "flip-vertical",
            ),
            self._rule(
                "guard",
                "Keep poles inside the circle",
                "Off, a pole can make the filter unstable",
                "shield-outline",
            ),
            self._rule(
                "linear_phase",
                "Keep linear phase",
                "Zeros move with their mirror images, or along the circle",
                "vector-line",
            ),
        ]
        self.steer = self._rule(
            "steer", "Steer", "A drag moves the sliders, so that the stage keeps its design", ""
        )
        self.steer.setShortcut("Ctrl+J")
        self.edits = [
            self._local(
                "Remove roots", "Remove the selected roots", self._editor.remove_selected, "Del or Backspace"
            ),
            self._local(
                "Tie to mirror image, or untie",
                "A zero follows at 1/conj(p): all-pass for a pole, linear phase for a zero",
                self._editor.toggle_mirrors,
                "M",
            ),
        ]
        self.choosers = [
            self._local("Next root", "Select the next root", partial(self._cycle, 1), "N or PgDown"),
            self._local(
                "Previous root", "Select the root before", partial(self._cycle, -1), "Shift+N or PgUp"
            ),
            self._local("Select all roots", "Select every root of the stage", self._select_all, "Ctrl+A"),
        ]
        self.zooms = [
            self._local("Zoom in", "Zoom in; the wheel does so too", partial(self._zoom, 1.5), "+ or ="),
            self._local("Zoom out", "Zoom out", partial(self._zoom, 1 / 1.5), "-"),
            self._local(
                "Zoom to roots",
                "Fill the view with the selected roots, or the poles",
                self._frame,
                "F",
            ),
            self._local(
                "Zoom to the stage",
                "Fill the view with the roots of the selected stage",
                self._frame_stage,
                "S",
                "image-filter-center-focus",
            ),
            self._local(
                "Show the whole circle",
                "Show the whole unit circle",
                plane.home,
                "0 or Home",
                "fit-to-screen-outline",
            ),
        ]
        self.log = action(
            self,
            "Logarithmic z-plane",
            "Unroll the circle along a logarithmic frequency axis, which spreads out the low frequencies",
            self._show_log,
            "Ctrl+U",
            checked=False,
        )
        self.log.setIconText("Log")
        self._offer = LogOffer(plane, models, self.log)
        self._context = menu(
            plane, "z-plane", [*self.adders, None, *self.edits, None, self.log, *self.zooms[2:]]
        )
        plane.menu_wanted.connect(self._open_context)
        # A chosen entry is triggered just after the menu hides.
        self._context.aboutToHide.connect(lambda: QTimer.singleShot(0, self, self._forget_menu_point))
        plane.tool_used.connect(self._clear_tool)
        for signal in (self._editor.changed, models.bench.edit_finished):
            signal.connect(self._enable)
        self._enable()

    def title_bar(self) -> QWidget:
        """The z-plane's title bar, with its buttons."""
        shown = (*self.placers, *self.holds, *self.rules, *self.zooms[3:])
        worded = (button(switch, with_text=True) for switch in (self.steer, self.log))
        return title_bar("z-plane", *worded, None, *map(button, shown))

    def menu_groups(self) -> list[list[QAction]]:
        """The actions of the Roots menu, in groups."""
        return [
            [self.steer],
            self.placers + self.adders,
            self.edits,
            self.choosers,
            self.holds + self.rules,
            [self.log, *self.zooms],
        ]

    def _local(self, text: str, tip: str, slot: Any, shortcut: str, icon: str = "") -> QAction:
        """Creates an action whose key works while the z-plane has the focus."""
        command = action(self, text, tip, slot, shortcut, icon)
        command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._plane.addAction(command)
        return command

    def _placer(self, kind: str, icon: str) -> QAction:
        def choose(on: bool) -> None:
            self._plane.tool = kind if on else ""
            self._plane.setFocus()

        return action(
            self,
            f"Place a {kind}",
            f"Then click where the {kind} should go",
            choose,
            icon=icon,
            checked=False,
        )

    def _hold(self, what: str, icon: str) -> QAction:
        def switch(on: bool) -> None:
            self._editor.set_rules(replace(self._editor.rules, hold=what if on else FREE))

        return action(
            self,
            f"Hold the {what}",
            f"Keep a root's {what} while it is dragged",
            switch,
            icon=icon,
            checked=False,
        )

    def _rule(self, name: str, text: str, tip: str, icon: str) -> QAction:
        def switch(on: Any) -> None:
            self._editor.set_rules(replace(self._editor.rules, **{name: on}))

        return action(
            self, text, f"{text}. {tip}", switch, icon=icon, checked=getattr(self._editor.rules, name)
        )

    def _clear_tool(self) -> None:
        self._plane.tool = ""
        for placer in self.placers:
            placer.setChecked(False)

    def _enable(self) -> None:
        for edit in self.edits:
            edit.setEnabled(bool(self._editor.selection))

    def _forget_menu_point(self) -> None:
        self._plane.menu_point = None

    def _open_context(self, position: QPoint) -> None:
        self._context.popup(position)

    def _add(self, kind: str) -> None:
        plane, view = self._plane, self._plane.view
        pointer = plane.mapFromGlobal(plane.cursor().pos()).toPointF()
        aside = 0.4 - 0.4j if view.log else 0.4 + 0.4j
        usual = (
            view.at(pointer)
            if view.rect.contains(pointer)
            else view.chart.value(view.centre + view.half_span * aside)
        )
        point, plane.menu_point = usual if plane.menu_point is None else plane.menu_point, None
        plane.add(kind, point)

    def _cycle(self, step: int) -> None:
        if (placed := self._editor.placed()) and placed.roots:
            current = min(self._editor.selection, default=-1 if step > 0 else 0)
            self._editor.select([(current + step) % len(placed.roots)])

    def _select_all(self) -> None:
        placed = self._editor.placed()
        self._editor.select(range(len(placed.roots)) if placed else ())

    def _selected_values(self) -> list[complex]:
        placed = self._editor.placed()
        return [placed.roots[index].value for index in self._editor.selection] if placed else []

    def _zoom(self, factor: float) -> None:
        view = self._plane.view
        about = next(map(view.chart.position, self._selected_values()), view.centre)
        self._plane.set_view(view.zoomed(factor, about))

    def _frame(self) -> None:
        markers = self._plane.markers
        choices = np.array(self._selected_values()), grabbable(markers, POLE), grabbable(markers, ZERO)
        self._plane.frame(next((roots for roots in choices if len(roots)), choices[0]))

    def _frame_stage(self) -> None:
        """Zeros far from a tight group of poles, as a narrow low-pass has them, are left out."""
        if stage := self._editor.bench.stage:
            poles, zeros = (grabbable(self._plane.markers, kind, stage.key) for kind in (POLE, ZERO))
            if len(poles):
                size = max(np.abs(poles - poles.mean()).max(), np.abs(1 - np.abs(poles)).max())
                zeros = zeros[np.abs(zeros - poles.mean()) < 10 * size]
            self._plane.frame(np.concatenate([poles, zeros]))

    def _show_log(self, log: bool) -> None:
        self._offer.decline()
        self._plane.show_log(log)
        self._plane.setFocus()
