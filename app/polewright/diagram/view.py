"""The diagram as a widget: the overview, and below it the subgraph that was clicked."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from polewright.diagram.drawing import Drawing
from polewright.diagram.sheets import LEGEND, Diagram
from polewright.widgets.theme import small_font, theme

_MARGIN = 6
_SMALLEST_SCALE, _LARGEST_SCALE = 0.75, 1.3


class Page(QWidget):
    """Paints the overview and one sheet."""

    def __init__(self) -> None:
        super().__init__()
        self.diagram: Diagram | None = None
        self.remark = ""
        self._chosen = 0
        self._overview: Drawing | None = None
        self._sheet: Drawing | None = None
        self._room = QSize(1, 1)
        self._scales = (1.0, 1.0)
        self.setFont(small_font())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Block diagram")
        self.setToolTip("Click a box to see inside it")

    @property
    def caption(self) -> str:
        return self.diagram.sheets[self._marked].caption if self.diagram and self.diagram.sheets else ""

    def show_diagram(self, diagram: Diagram | None, remark: str = "") -> None:
        """Shows a diagram, or for None the remark."""
        if diagram or self.diagram or remark != self.remark:
            self.diagram, self.remark = diagram, remark
            self._overview = Drawing(diagram.overview) if diagram else None
            self.choose(self._chosen)

    def choose(self, index: int) -> None:
        """Shows the sheet with this index."""
        self._sheet = None
        if self.diagram and self.diagram.sheets:
            self._chosen = min(max(index, 0), len(self.diagram.sheets) - 1)
            self._sheet = Drawing(self.diagram.sheets[self._marked].blocks())
        self.setAccessibleDescription(self.caption or self.remark)
        self.fit(self._room)

    def fit(self, room: QSize) -> None:
        """Each drawing shrinks to the room as long as it can be read; after that the page scrolls."""
        self._room, width, height, scales = room, 0.0, 2 * self._line + 3.0, [1.0, 1.0]
        for index, (drawing, most) in enumerate(((self._overview, 1.0), (self._sheet, _LARGEST_SCALE))):
            if drawing:
                size = drawing.size
                scale = min(
                    (room.width() - 2 * _MARGIN) / size.width(), (room.height() - height) / size.height()
                )
                scales[index] = scale = min(max(scale, _SMALLEST_SCALE), most)
                width, height = max(width, scale * size.width()), height + scale * size.height()
        self._scales = scales[0], scales[1]
        self.resize(QSize(int(width) + 2 * _MARGIN, int(height)).expandedTo(room))
        self.update()

    def sheet_box(self, index: int) -> QRectF:
        """Where a sheet's box lies in the overview, in pixels."""
        assert self.diagram
        assert self._overview
        box, scale = self._overview.boxes[list(self.diagram.sheets)[index]], self._scales[0]
        return QRectF(box.topLeft() * scale + QPointF(_MARGIN, 0), box.size() * scale)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index in range(len(self.diagram.sheets) if self.diagram else 0):
            if self.sheet_box(index).contains(event.position()):
                self.choose(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.choose(self._chosen + (1 if event.key() == Qt.Key.Key_Right else -1))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.colours.surface))
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        """Paints the page, on the screen or into a picture."""
        painter.setFont(self.font())
        painter.setPen(theme.colours.muted)
        if self._overview is None:
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.remark
            )
            return
        legend = self.fontMetrics().elidedText(
            LEGEND, Qt.TextElideMode.ElideRight, self.width() - 2 * _MARGIN
        )
        painter.drawText(self.rect().adjusted(_MARGIN + 4, 0, 0, -2), Qt.AlignmentFlag.AlignBottom, legend)
        top = round(self._overview.size.height() * self._scales[0])
        painter.setPen(theme.colours.text)
        painter.drawText(QPointF(_MARGIN + 4, top + self.fontMetrics().ascent()), self.caption)
        marked = self._marked if self._sheet else None
        parts = (self._overview, 0, marked), (self._sheet, top + self._line, None)
        for (drawing, y, block), scale in zip(parts, self._scales, strict=True):
            if drawing:
                painter.save()
                painter.translate(_MARGIN, y)
                painter.scale(scale, scale)
                drawing.paint(painter, block)
                painter.restore()

    @property
    def _line(self) -> int:
        return self.fontMetrics().height()

    @property
    def _marked(self) -> int:
        assert self.diagram
        return list(self.diagram.sheets)[self._chosen]


class DiagramView(QScrollArea):
    """The page, with scroll bars where it does not fit."""

    def __init__(self) -> None:
        super().__init__()
        self.page = Page()
        self.setWidget(self.page)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.page.fit(self.viewport().size())
