"""Painting plots into a PNG or an SVG."""

import re
from collections.abc import Sequence

from PySide6.QtCore import QBuffer, QPoint, QRect, QRectF
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from designer_core.errors import InputError
from polewright.diagram.view import Page
from polewright.plots.plot import Plot
from polewright.widgets.theme import theme
from polewright.zplane.canvas import Canvas

SUFFIXES = (".png", ".svg")
_PIXELS_A_POINT = 2

Figure = Plot | Canvas | Page


def _paint(painter: QPainter, figure: Figure, corner: QPoint) -> None:
    painter.save()
    painter.translate(corner)
    painter.setClipRect(figure.rect())
    if isinstance(figure, Plot):
        figure.set_for_picture(True)
        figure.render(painter, QRectF(figure.rect()), figure.rect())
        figure.set_for_picture(False)
    elif isinstance(figure, Page):
        figure.draw(painter)
    else:
        figure.draw_backdrop(painter)
        figure.draw_roots(painter)
    painter.restore()


def picture(placed: Sequence[tuple[Figure, QPoint]], suffix: str) -> bytes:
    """A PNG or SVG of the figures, each at its present size with its upper left corner at its point."""
    if suffix.lower() not in SUFFIXES:
        raise InputError(f"a plot is saved as .png or .svg, not as '{suffix}'")
    area, buffer = QRect(), QBuffer()
    for figure, corner in placed:
        area = area.united(figure.rect().translated(corner))
    device: QImage | QSvgGenerator
    if suffix.lower() == ".svg":
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default, Tiny, cannot clip
        device.setOutputDevice(buffer)
        device.setSize(area.size())
        device.setViewBox(area)
        device.setResolution(placed[0][0].logicalDpiX())
        device.setTitle("Polewright")
    else:
        device = QImage(area.size() * _PIXELS_A_POINT, QImage.Format.Format_RGB32)
        device.setDevicePixelRatio(_PIXELS_A_POINT)
    with QPainter(device) as painter:
        painter.fillRect(area, QColor(theme.colours.surface))
        for figure, corner in placed:
            _paint(painter, figure, corner)
    if isinstance(device, QImage):
        device.save(buffer, "PNG")  # type: ignore[call-overload]
        return bytes(buffer.data().data())
    # A viewer may not have our font, nor know Qt's name for the default one.
    return re.sub(rb'( font-family="[^"]*)"', rb'\1, sans-serif"', bytes(buffer.data().data()))
