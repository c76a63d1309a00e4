"""The roots and the curve of a stage that is not in the design yet."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from designer_core.document.document import Document
from designer_core.document.stage import StageSource
from polewright.plots.magnitude import MagnitudePlot
from polewright.plots.phase import GroupDelayPlot
from polewright.state.models import Models
from polewright.widgets.layouts import row
from polewright.widgets.theme import theme
from polewright.zplane.canvas import Canvas

_HEIGHT = 210


class StagePreview(QWidget):
    """Plots of one stage. It has its own models, so that a preview affects neither the sound nor Undo."""

    def __init__(self, fs: float) -> None:
        super().__init__()
        self._fs, self.models = fs, Models(Document(fs))
        self.models.bench.setParent(self)
        self.plane = Canvas(self.models)
        self.magnitude, self.delay = MagnitudePlot(self.models), GroupDelayPlot(self.models)
        self.plane.setFixedWidth(300)
        for view in (self.plane, self.magnitude, self.delay):
            view.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            view.setAccessibleName(f"Preview: {view.accessibleName()}")
        for plot in (self.magnitude, self.delay):
            plot.set_for_picture(True)
        self.setLayout(row(self.plane, self.magnitude, self.delay))
        self.setFixedHeight(_HEIGHT)
        self.models.bench.edit_finished.connect(self._follow)
        self._follow()

    def show_stage(self, source: StageSource | None) -> None:
        """Shows this stage. With None the preview is blank, and keeps its size."""
        document = Document(self._fs)
        self.models.bench.open(document if source is None else document.appended("Preview", source))

    def stop(self) -> None:
        """Stops the preview's worker processes."""
        self.models.close()

    def _follow(self) -> None:
        bench = self.models.bench
        ready = bool(bench.evaluated.active)
        for view in (self.plane, self.magnitude, self.delay):
            view.setVisible(ready)
        self.update()
        if ready:
            self.plane.show_log(False)
            self.plane.show_log(self.plane.crowded)

    def paintEvent(self, _: QPaintEvent) -> None:
        if not self.models.bench.evaluated.active:
            with QPainter(self) as painter:
                painter.setPen(theme.colours.muted)
                text = self.models.bench.why_outdated or "No preview"
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
