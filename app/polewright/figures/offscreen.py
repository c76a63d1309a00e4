"""Plots of a cascade that is not the one in the window."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication

from designer_core.document.evaluation import EvaluatedDesign
from polewright.figures.pictures import Figure, picture
from polewright.plots.error import ErrorPlot
from polewright.plots.magnitude import MagnitudePlot
from polewright.plots.phase import GroupDelayPlot, PhaseDelayPlot, PhasePlot
from polewright.plots.time_response import TimePlot
from polewright.state.models import Models
from polewright.widgets.theme import theme
from polewright.zplane.canvas import Canvas

FIGURES: dict[str, Callable[[Models], Figure]] = {
    "magnitude": MagnitudePlot,
    "phase": PhasePlot,
    "group-delay": GroupDelayPlot,
    "phase-delay": PhaseDelayPlot,
    "impulse": partial(TimePlot, title="Impulse"),
    "step": partial(TimePlot, title="Step"),
    "z-plane": Canvas,
    "error": ErrorPlot,
}
OVERVIEW = {
    "z-plane": QRect(0, 0, 480, 480),
    "impulse": QRect(0, 480, 480, 240),
    "magnitude": QRect(480, 0, 720, 300),
    "phase": QRect(480, 300, 720, 210),
    "group-delay": QRect(480, 510, 720, 210),
}
_applications: list[QApplication] = []


def _start_qt() -> None:
    if QApplication.instance() is None:
        if (
            sys.platform == "linux"
        ):  # elsewhere the offscreen platform has no fonts, and the usual one always works
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        _applications.append(QApplication(["polewright"]))
        theme.choose("light")


@contextmanager
def drawing(evaluated: EvaluatedDesign) -> Iterator[Callable[[dict[str, QRect], str], bytes]]:
    """Yields a function that takes figure names with their rectangles, and a file suffix, and returns the picture."""
    _start_qt()
    models = Models(evaluated.document, evaluated.outcomes)
    models.frequencies.prefers_log, models.frequencies.normalised = True, False
    models.frequencies.fit()
    figures: list[Figure] = []

    def draw(rects: dict[str, QRect], suffix: str) -> bytes:
        if "error" in rects or evaluated.document.channels or not evaluated.document.arithmetic.is_direct:
            models.realising.find_now()
        if "z-plane" in rects:
            models.roots.find_now()
        placed: list[tuple[Figure, QPoint]] = []
        for name, rect in rects.items():
            figures.append(figure := FIGURES[name](models))
            figure.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            figure.resize(rect.size())
            figure.show()
            placed.append((figure, rect.topLeft()))
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        return picture(placed, suffix)

    try:
        yield draw
    finally:
        models.close()
        for owned in (*figures, models.bench):
            owned.deleteLater()
        for shown in figures:
            shown.hide()
