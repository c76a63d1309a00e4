"""Keeps the part of a view that seldom changes as a picture."""

from collections.abc import Callable

from PySide6.QtCore import QSize
from PySide6.QtGui import QPainter, QPixmap


class CachedBackdrop:
    """A pixmap that is redrawn only when what it shows has changed."""

    def __init__(self, draw: Callable[[QPainter], None]) -> None:
        """`draw` must cover every pixel."""
        self._draw = draw
        self._subject: object = None
        self._pixmap = QPixmap()

    def of(self, subject: object, size: QSize, ratio: float) -> QPixmap:
        """The pixmap at this size and pixel ratio, redrawn if they or the cache key `subject` have changed."""
        if self._subject != (subject := (subject, size, ratio)):
            if self._pixmap.size() != size * ratio:
                self._pixmap = QPixmap(size * ratio)
            self._pixmap.setDevicePixelRatio(ratio)
            with QPainter(self._pixmap) as painter:
                self._draw(painter)
            self._subject = subject
        return self._pixmap
