"""Offers the logarithmic view when roots crowd."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton

from polewright.state.models import Models
from polewright.zplane.canvas import Canvas


class LogOffer(QPushButton):
    """A button over the z-plane that switches to the logarithmic view."""

    def __init__(self, canvas: Canvas, models: Models, switch: QAction) -> None:
        super().__init__("Spread out the crowded roots", canvas)
        self._canvas, self._bench = canvas, models.bench
        self._declined = False
        self.setAccessibleName(self.text())
        self.setToolTip(switch.toolTip())
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(switch.trigger)
        self._bench.opened.connect(self._renew)
        for signal in (self._bench.edit_finished, models.roots.changed, canvas.view_changed):
            signal.connect(self._follow)
        self.hide()

    def decline(self) -> None:
        """Hides the button until another design is opened, since the user has found the view."""
        self._declined = True

    def _renew(self) -> None:
        self._declined = False

    def _follow(self) -> None:
        if self._bench.gesture is None:
            canvas = self._canvas
            self.adjustSize()
            self.move(canvas.width() - self.width() - 4, canvas.height() - self.height() - 4)
            self.setVisible(not self._declined and canvas.view.half_span > 0.9 and canvas.crowded)
