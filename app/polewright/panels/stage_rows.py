"""Drawing the rows of the list of stages."""

from PySide6.QtCore import QAbstractItemModel, QEvent, QModelIndex, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QColor, QFontMetrics, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from polewright.widgets.theme import small_font, theme

REMARK, DEPTH, SWITCHES = (Qt.ItemDataRole.UserRole + offset for offset in (1, 2, 3))
"""Small print at the right; how far the row is indented; and for a channel, whether it is muted and soloed."""
_INDENT, _DEEPEST, _SWITCH = 10, 4, 20
ModelIndex = QModelIndex | QPersistentModelIndex


def swatch(colour: str, is_channel: bool) -> QIcon:
    """A row's coloured icon: a dot for a stage, and a stroke for a channel, as in the legends."""
    pixmap = QPixmap(48, 48)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for inset, fill in ((4, theme.colours.surface), (9, colour)):
            painter.setBrush(QColor(fill))
            box = pixmap.rect().adjusted(inset, inset, -inset, -inset)
            if is_channel:
                painter.drawRoundedRect(box.adjusted(-4, 8, 4, -8), 8, 8)
            else:
                painter.drawEllipse(box)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


def switch_boxes(row: QRect) -> list[QRect]:
    """The rectangles of a row's mute and solo switches."""
    return [
        QRect(row.right() - n * _SWITCH - 1, row.top() + 3, _SWITCH - 2, row.height() - 6) for n in (2, 1)
    ]


def indented(option: QStyleOptionViewItem, index: ModelIndex) -> QStyleOptionViewItem:
    """The style option with its rectangle indented by the row's depth."""
    moved = QStyleOptionViewItem(option)
    moved.rect = option.rect.adjusted(_INDENT * min(index.data(DEPTH) or 0, _DEEPEST), 0, 0, 0)
    return moved


class RowDelegate(QStyledItemDelegate):
    """Draws a row with its indent, remark and switches, and shortens the name to make room for them."""

    def editorEvent(
        self, event: QEvent, model: QAbstractItemModel, option: QStyleOptionViewItem, index: ModelIndex
    ) -> bool:
        return super().editorEvent(event, model, indented(option, index), index)

    def updateEditorGeometry(self, editor: QWidget, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        super().updateEditorGeometry(editor, indented(option, index), index)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        remark, switches, shown = index.data(REMARK), index.data(SWITCHES), indented(option, index)
        if not (remark or switches):
            super().paint(painter, shown, index)
            return
        style, small = option.widget.style(), QFontMetrics(small_font())
        self.initStyleOption(shown, index)
        room = style.subElementRect(QStyle.SubElement.SE_ItemViewItemText, shown, option.widget)
        room.adjust(0, 0, -6 - 2 * _SWITCH * bool(switches), 0)
        if switches:  # a channel's name comes before its trims
            spare = room.width() - shown.fontMetrics.horizontalAdvance(shown.text) - 12
            remark = small.elidedText(remark, Qt.TextElideMode.ElideRight, spare)
        left = room.width() - small.horizontalAdvance(remark) - 10
        shown.text = shown.fontMetrics.elidedText(shown.text, Qt.TextElideMode.ElideRight, left)
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, shown, painter, option.widget)
        selected = option.state & QStyle.StateFlag.State_Selected
        painter.save()
        painter.setFont(small_font())
        painter.setPen(option.palette.highlightedText().color() if selected else theme.colours.muted)
        painter.drawText(room, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, remark)
        if switches:
            _draw_switches(painter, option.rect, switches)
        painter.restore()


def _draw_switches(painter: QPainter, row: QRect, states: list[bool]) -> None:
    colours = theme.colours
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for box, letter, colour, is_on in zip(
        switch_boxes(row), "MS", (colours.error, colours.warning), states, strict=True
    ):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour if is_on else colours.window))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(colours.surface if is_on else colours.muted)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, letter)
