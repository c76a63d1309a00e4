"""Turns a grid of blocks into shapes and wires, and paints them."""

from collections import defaultdict

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from polewright.diagram.blocks import SUM, TERMINAL, Schematic, Shape
from polewright.diagram.grid import Grid
from polewright.widgets.theme import faded, small_font, theme

_TRACK, _ARROW, _TRIANGLE, _SUM_WIDTH = 6.0, 5.0, 11.0, 14.0


class Drawing:
    """Left to right, each column has the gains of its sums, its blocks, their word lengths, and upright wires."""

    def __init__(self, blocks: Schematic) -> None:
        self._font = small_font()
        self._metrics = QFontMetricsF(self._font)
        self._pitch = round(self._metrics.height()) + 6.0
        self._blocks, self._grid = blocks.all, Grid(blocks)
        self._places = self._grid.places
        self.boxes: dict[int, QRectF] = {}
        self.wires: dict[int, list[QLineF]] = defaultdict(list)
        """By the block whose output they carry."""
        self._joints: list[QPointF] = []
        self._users: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, cell in self._places.items():
            for port, row in zip(self._blocks[number].ports, cell.rows, strict=False):
                self._users[port.source].append((number, row))
        self._tracks: dict[int, float] = {}
        self._returns: dict[int, float] = {}
        width = self._lay_out_columns()
        self.size = QSizeF(width, self._route())

    def _y(self, row: int) -> float:
        return (row + 0.5) * self._pitch + 3

    def _width(self, text: str) -> float:
        return float(round(self._metrics.horizontalAdvance(text))) if text else 0.0

    def _gain_room(self, block: Shape) -> float:
        widest = max((self._width(port.gain) for port in block.ports), default=0.0)
        return widest + _TRIANGLE + 6 if widest else 0.0

    def _box_width(self, block: Shape) -> float:
        if block.kind == SUM:
            return _SUM_WIDTH * (len(block.ports) != 1 or block.ports[0].negated)
        return self._width(block.text) + (4 if block.kind == TERMINAL else 8)

    def _lay_out_columns(self) -> float:
        columns: dict[int, list[int]] = defaultdict(list)
        for number, cell in self._places.items():
            columns[cell.column].append(number)
        x, half = 2.0, self._pitch / 2 - 2
        for _, numbers in sorted(columns.items()):
            blocks = [self._blocks[number] for number in numbers]
            for number in filter(self._grid.feedback.__contains__, numbers):
                self._returns[number], x = x, x + _TRACK
            right = x
            for number, block in zip(numbers, blocks, strict=True):
                rows = self._places[number].rows
                left = x + self._gain_room(block) + (_ARROW + 1) * bool(block.ports)
                top, bottom = self._y(rows[0]) - half, self._y(rows[-1]) + half
                self.boxes[number] = box = QRectF(left, top, self._box_width(block), bottom - top)
                right = max(right, box.right() + self._width(block.word) + 5)
            x = right
            for number in filter(self._branches, reversed(numbers)):
                self._tracks[number], x = x, x + _TRACK
        return x

    def _branches(self, number: int) -> bool:
        source_row = self._places[number].rows[0]
        return any(
            row != source_row or user in self._grid.feedback for user, row in self._users.get(number, ())
        )

    def _route(self) -> float:
        """Returns the height. Feedback runs back in lanes below the blocks, the shortest loop on top."""
        lane = self._y(self._grid.row_count) - self._pitch / 2 + 2
        loops = sorted(
            self._returns, key=lambda number: self._tracks[self._source_of(number)] - self._returns[number]
        )
        lanes = {number: lane + _TRACK * count for count, number in enumerate(loops)}
        for source, users in self._users.items():
            wires, level = self.wires[source], self._y(self._places[source].rows[0])
            start = self.boxes[source].right()
            track, levels = self._tracks.get(source, start), []
            for user, row in users:
                y, end = self._y(row), self.boxes[user].left()
                levels.append(lanes.get(user, y))
                if user in lanes:
                    back = self._returns[user]
                    wires += [QLineF(track, lanes[user], back, lanes[user])]
                    wires += [QLineF(back, lanes[user], back, y), QLineF(back, y, end, y)]
                else:
                    wires.append(QLineF(track, y, end, y))
            top, bottom = min(level, *levels), max(level, *levels)
            wires += [QLineF(start, level, track, level), QLineF(track, top, track, bottom)]
            forks = {
                y for y in (level, *levels) if top < y < bottom or (y == level in levels and top < bottom)
            }
            self._joints += [QPointF(track, y) for y in forks]
        return lane + _TRACK * len(lanes)

    def _source_of(self, number: int) -> int:
        return self._blocks[number].ports[0].source

    def paint(self, painter: QPainter, marked: int | None = None) -> None:
        """Paints the drawing, with the block `marked` highlighted."""
        colours = theme.colours
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._font)
        painter.save()
        painter.translate(0.5, 0.5)
        painter.setPen(QPen(QColor(colours.muted), 1))
        painter.drawLines([line for lines in self.wires.values() for line in lines if line.length()])
        painter.setBrush(QColor(colours.muted))
        for joint in self._joints:
            painter.drawEllipse(joint, 2, 2)
        for number, box in self.boxes.items():
            self._paint_ports(painter, number, box)
            self._paint_block(painter, self._blocks[number], box, number == marked)
        painter.restore()

    def _paint_block(self, painter: QPainter, block: Shape, box: QRectF, is_marked: bool) -> None:
        colours, middle = theme.colours, box.top() + self._pitch / 2 - 2
        if block.kind not in (TERMINAL, SUM):
            painter.setPen(QPen(QColor(colours.accent if is_marked else colours.muted), 1))
            painter.setBrush(faded(colours.accent, 0.2) if is_marked else QColor(colours.raised))
            painter.drawRoundedRect(box, 2, 2)
        painter.setPen(colours.text)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, block.text)
        painter.setPen(colours.accent)
        painter.drawText(QPointF(box.right() + 2, middle - 3), block.word)

    def _paint_ports(self, painter: QPainter, number: int, box: QRectF) -> None:
        colours, block = theme.colours, self._blocks[number]
        is_adder = block.kind == SUM and bool(box.width())
        if is_adder:
            painter.setPen(QPen(QColor(colours.muted), 1))
            painter.setBrush(QColor(colours.raised))
            painter.drawRoundedRect(box, _SUM_WIDTH / 2, _SUM_WIDTH / 2)
        for port, row in zip(block.ports, self._places[number].rows, strict=False):
            y, tip = self._y(row), box.left() - _ARROW - 3
            if box.width():
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours.muted))
                painter.drawPolygon(_triangle(box.left(), y, _ARROW, 2.5))
            painter.setPen(QPen(QColor(colours.text), 1))
            if port.gain:
                painter.setBrush(QColor(colours.surface))
                painter.drawPolygon(_triangle(tip, y, _TRIANGLE, 6))
                painter.drawText(QPointF(tip - _TRIANGLE - 2 - self._width(port.gain), y - 3), port.gain)
            if is_adder:
                cell = QRectF(box.left(), y - self._pitch / 2, _SUM_WIDTH, self._pitch)
                painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, "−" if port.negated else "+")


def _triangle(tip: float, y: float, length: float, half: float) -> QPolygonF:
    return QPolygonF([QPointF(tip, y), QPointF(tip - length, y - half), QPointF(tip - length, y + half)])
