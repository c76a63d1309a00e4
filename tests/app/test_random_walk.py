import random

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtWidgets import QApplication

from designer_core.designs.catalogue import CATALOGUE
from designer_core.document.project import load_project
from designer_core.document.sources import Designed
from polewright.panels.design_bar import ArithmeticBoxes, RateBox
from tests.support.user import menu_actions, send_mouse

PRESETS = [(design.key, preset) for design in CATALOGUE.values() for preset in design.presets]
KEYS = [
    Qt.Key.Key_N,
    Qt.Key.Key_Up,
    Qt.Key.Key_Left,
    Qt.Key.Key_Delete,
    Qt.Key.Key_M,
    Qt.Key.Key_P,
    Qt.Key.Key_Z,
    Qt.Key.Key_Escape,
]


class Walker:
    def __init__(self, user, seed, folder):
        self.user, self.window, self.bench, self.views = user, user.window, user.bench, user.window.views
        self.random, self.path = random.Random(seed), folder / "walk.polewright"
        menus = [each.menu() for each in self.window.menuBar().actions()[2:-1]]
        self.commands = [
            each
            for menu in menus
            for each in menu_actions(menu)
            if "…" not in each.text() and each.text() != "Rename"
        ]

    def somewhere(self, widget):
        return QPointF(
            self.random.uniform(-20, widget.width() + 20), self.random.uniform(-20, widget.height() + 20)
        )

    def drag_root(self):
        places = [
            complex(value)
            for each in self.user.plane.markers
            for value in each.values[:20]
            if abs(value) < 1e3
        ]
        plane = self.user.plane
        self.user.drag_on(
            plane,
            [
                plane.view.point(self.random.choice(places or [0j])),
                self.somewhere(plane),
                self.somewhere(plane),
            ],
        )

    def drag_handle(self):
        plot = self.random.choice([self.views.magnitude, self.views.plots.pages["Group delay"]])
        if plot.isVisible() and plot.handles:
            start = plot.handle_point(self.random.choice(plot.handles)) + plot.box.scenePos()
            self.user.drag_on(plot.viewport(), [start, self.somewhere(plot)])
            self.user.wheel(plot.viewport(), start, self.random.choice([-2, 2]))

    def double_click(self):
        view = self.views.magnitude.viewport()
        for kind in (QEvent.Type.MouseButtonDblClick, QEvent.Type.MouseButtonRelease):
            send_mouse(view, kind, self.somewhere(view))

    def set_variable(self):
        if rows := list(self.views.variables.rows.values()):
            row = self.random.choice(rows)
            if row.parameter.choices:
                row.edited.emit(self.random.choice(row.parameter.choices)[0], False)
            elif row.parameter.is_number and self.random.random() < 0.8:
                self.user.slide(
                    row.parameter.name,
                    self.random.random(),
                    self.random.random() * (0.3 if row.parameter.whole else 1),
                )
            else:
                self.user.type_value(
                    row.parameter.name, self.random.choice(["0", "1", "fs/3", "-2", "x", "1e9"])
                )

    def add_stage(self):
        key, preset = self.random.choice(PRESETS)
        self.bench.add_stages([(preset.title, Designed.new(key, self.bench.document.fs, preset.values))])

    def select(self):
        self.views.stages.setCurrentRow(self.random.randrange(self.views.stages.count() or 1))
        if self.views.stages.count() > 3:
            self.views.stages.remove.trigger()

    def command(self):
        self.random.choice(self.commands).trigger()

    def key(self):
        self.user.press(self.random.choice(KEYS))

    def undo_or_redo(self):
        self.random.choice([self.bench.undo, self.bench.undo, self.bench.redo])()

    def choose(self):
        boxes = [
            self.window.findChild(RateBox),
            self.window.findChild(ArithmeticBoxes).word,
            self.views.transport.chooser,
        ]
        box = self.random.choice(boxes)
        box.setCurrentIndex(self.random.randrange(4 if box is boxes[1] else 9))
        box.activated.emit(box.currentIndex())

    def change_structure(self):
        box, tab = self.window.findChild(ArithmeticBoxes).structure, self.views.structure
        if box.isVisible():
            box.setCurrentIndex(self.random.randrange(box.count()))
            box.activated.emit(box.currentIndex())
        if tab.limit.isVisible():
            tab.limit.setValue(self.random.randrange(-150, -20))
        tab.switch.setCurrentIndex(self.random.randrange(2))
        if self.random.random() < 0.15:
            self.window.models.realising.find_now()

    def change_channels(self):
        bar = self.views.channels
        if len(self.bench.document.outputs) < 5:
            self.random.choice([bar.split, bar.split, bar.stereo, bar.beside]).trigger()
        bar.mode.setCurrentIndex(self.random.randrange(bar.mode.count()))
        bar.mode.activated.emit(bar.mode.currentIndex())

    def turn_page(self):
        tabs = self.random.choice([self.views.plots, self.views.details]).tabs
        tabs.setCurrentIndex(
            self.random.choice([each for each in range(tabs.count()) if tabs.isTabVisible(each)])
        )

    def type_in_script(self):
        self.views.details.bring_up("Script")
        if self.views.script.code.isVisible():
            self.views.script.code.insertPlainText(self.random.choice(["// ", ";", "Gain = 2;", "(", "\n"]))

    def save_and_open(self):
        """Opening starts a new history, so the old one is put back."""
        history = self.bench.history
        assert self.window.files.save_to(self.path)
        assert load_project(self.path) == history.document
        self.window.files.open_path(self.path)
        assert self.bench.document == history.document
        self.bench.history = history

    def step(self):
        kinds = {
            self.drag_root: 5,
            self.drag_handle: 2,
            self.double_click: 0.3,
            self.set_variable: 4,
            self.add_stage: 1.5,
        }
        kinds |= {
            self.select: 3,
            self.command: 5,
            self.key: 3,
            self.undo_or_redo: 3,
            self.choose: 1.5,
            self.turn_page: 1,
        }
        kinds |= {self.type_in_script: 0.5, self.save_and_open: 0.3, self.change_structure: 1}
        kinds |= {self.change_channels: 1}
        self.random.choices(list(kinds), list(kinds.values()))[0]()
        QApplication.processEvents()


@pytest.mark.parametrize(
    ("steps", "seed"), [(300, 0), pytest.param(5000, 1, marks=pytest.mark.slow(never_sampled=True))]
)
def test_a_random_walk_raises_nothing_and_undoes_to_the_start(steps, seed, user, bench, tmp_path):
    first, walker = bench.document, Walker(user, seed, tmp_path)
    widths = set()
    for _ in range(steps):
        walker.step()
        widths.add(len(bench.document.outputs))
    assert {0, 2, 3} <= widths
    assert len(bench.history.past) > steps / 10
    user.window.hide()
    while bench.history.past:
        bench.undo()
    assert bench.document == first
