"""The block diagram for the report: the overview, and each subgraph at its natural size."""

import math

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QColor, QImage, QPainter

from designer_core.realisation.graph.segments import Realisation
from polewright.diagram.blocks import Schematic
from polewright.diagram.drawing import Drawing
from polewright.diagram.sheets import Diagram
from polewright.widgets.theme import theme

MOST_SHEETS = 16
_PIXELS_A_POINT = 2
_WIDEST = 900


def _png(blocks: Schematic) -> tuple[int, bytes]:
    drawing, buffer = Drawing(blocks), QBuffer()
    width, height = math.ceil(drawing.size.width()), math.ceil(drawing.size.height())
    scale = _PIXELS_A_POINT * min(1, 4 * _WIDEST / width)
    image = QImage(math.ceil(scale * width), math.ceil(scale * height), QImage.Format.Format_RGB32)
    image.fill(QColor(theme.colours.surface))
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        drawing.paint(painter)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return min(width, _WIDEST), bytes(buffer.data().data())


def diagram_pictures(realisation: Realisation) -> list[tuple[str, int, bytes]]:
    """The overview and the sheets, each as its caption, width in pixels and PNG."""
    diagram = Diagram(realisation)
    sheets = list(diagram.sheets.values())
    cut = f"; the first {MOST_SHEETS} of its {len(sheets)} parts follow" * (len(sheets) > MOST_SHEETS)
    pictures = [(f"The whole filter{cut}", *_png(diagram.overview))]
    return pictures + [(sheet.caption, *_png(sheet.blocks())) for sheet in sheets[:MOST_SHEETS]]
