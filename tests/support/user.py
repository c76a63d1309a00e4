"""Mouse and keyboard events for a window in this process."""

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from designer_core.document.document import Document
from designer_core.document.placed import Placed

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def send_mouse(widget, kind, point, button=LEFT, modifiers=NONE):
    held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else button
    changed = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else button
    QApplication.sendEvent(
        widget, QMouseEvent(kind, point, widget.mapToGlobal(point), changed, held, modifiers)
    )


class User:
    def __init__(self, window, qtbot):
        self.window, self.qtbot, self.plane, self.bench = (
            window,
            qtbot,
            window.views.plane,
            window.models.bench,
        )

    def place(self, *roots, **more):
        self.bench.open(Document().appended("Placed", Placed(roots, **more)))

    @property
    def roots(self):
        return self.bench.stage.source.roots

    def wait_for_results(self):
        models = self.window.models
        self.qtbot.waitUntil(lambda: not (self.bench.background.busy or models.analysis.busy), timeout=90_000)

    def drag_on(self, widget, points, modifiers=NONE, release=True):
        send_mouse(widget, QEvent.Type.MouseButtonPress, points[0], modifiers=modifiers)
        for point in points[1:]:
            send_mouse(widget, QEvent.Type.MouseMove, point, modifiers=modifiers)
            QApplication.processEvents()
        if release:
            send_mouse(widget, QEvent.Type.MouseButtonRelease, points[-1], modifiers=modifiers)

    def drag(self, *path, **options):
        """Through these places of the z-plane."""
        self.drag_on(self.plane, [self.plane.view.point(complex(z)) for z in path], **options)

    def plot_point(self, title, hertz, height):
        plot = self.window.views.shown_figure(title)
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not plot.animation.goal)  # or the place would move before it is pressed
        return plot.box.scenePos() + plot.point(plot.frequencies.x_of(hertz / self.bench.document.fs), height)

    def drag_on_plot(self, title, *path):
        """Through places that are each a frequency and a height."""
        points = [self.plot_point(title, *each) for each in path]
        self.drag_on(self.window.views.shown_figure(title).viewport(), points)

    def wheel(self, widget, point, notches):
        turn = QPoint(0, 120 * notches)
        event = QWheelEvent(
            point,
            widget.mapToGlobal(point),
            QPoint(),
            turn,
            Qt.MouseButton.NoButton,
            NONE,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(widget, event)

    def slide(self, name, *fractions, **options):
        slider = self.window.views.variables.rows[name].slider
        QApplication.processEvents()
        self.drag_on(slider, [QPointF(slider.x_of(each), 9) for each in fractions], **options)

    def type_value(self, name, text):
        field = self.window.views.variables.rows[name].field
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def press(self, key, modifiers=NONE, widget=None):
        widget = widget or self.plane
        widget.setFocus()
        QTest.keyClick(widget, key, modifiers)

    def trigger(self, text):
        """The menu entry that starts with this text."""
        found = [
            each
            for each in menu_actions(self.window.menuBar())
            if each.text().replace("&", "").startswith(text)
        ]
        found[0].trigger()

    def will_answer(self, button):
        """Press this button of the next message box."""
        QTimer.singleShot(0, lambda: QApplication.activeModalWidget().button(button).click())


def menu_actions(menu):
    for each in menu.actions():
        if each.menu():
            yield from menu_actions(each.menu())
        elif not each.isSeparator():
            yield each
