"""The figures of the design."""

import html
from functools import partial

from PySide6.QtCore import QRect, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QRegion, QTextCursor, QTextTable
from PySide6.QtWidgets import QFrame, QTextBrowser

from designer_core.document.channels.summary import channel_rows
from designer_core.document.summary import (
    ARITHMETIC_SECONDS,
    PENDING,
    Rows,
    arithmetic_summary,
    stage_summary,
    summary,
    target_summary,
)
from designer_core.errors import InputError
from polewright.state.background import Task
from polewright.state.models import Models
from polewright.widgets.refresher import Refresher
from polewright.widgets.theme import theme

_REST_MILLISECONDS = 250
Groups = list[tuple[str, Rows]]


class InfoPanel(QTextBrowser):
    """The table of figures.

    A layout takes a fifth of a frame. So during a drag it is laid out once, blank, and quick figures are painted in.
    """

    def __init__(self, models: Models) -> None:
        super().__init__()
        self._bench = bench = models.bench
        self.setAccessibleName("Info")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._analysis, self._realising = models.analysis, models.realising
        self._measured: tuple[object, Rows] = (None, [])
        self.live: Groups = []
        """What is painted into the blanks."""
        self._blanks: list[QTextCursor] = []
        self._placed: tuple[object, list[QRect]] = (None, [])
        self._outdated = QRegion()
        """Blanks with a new figure. The table has nothing to paint there."""
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._refresher = Refresher(
            self,
            self._refresh,
            bench.edit_finished,
            theme.changed,
            self._rest.timeout,
            models.realising.arrived,
            milliseconds=30,
        )
        Refresher(self, self._follow, bench.changed)

    def paintEvent(self, event: QPaintEvent) -> None:
        boxes = self._boxes() if self.live else []
        if not event.region().subtracted(self._outdated).isEmpty():
            super().paintEvent(event)
        self._outdated = QRegion()
        with QPainter(self.viewport()) as painter:
            for box, text in zip(boxes, _texts(self.live), strict=True):
                if event.region().intersects(box):
                    painter.setPen(_colour(text))
                    painter.drawText(
                        box, self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
                    )

    def _boxes(self) -> list[QRect]:
        """Where the blanks are on the screen."""
        bars, right = (self.horizontalScrollBar(), self.verticalScrollBar()), self.viewport().rect().right()
        if self._placed[0] != (view := (right, *(bar.value() for bar in bars))):
            lefts = map(self.cursorRect, self._blanks)
            self._placed = view, [left.adjusted(0, 0, right - left.right(), 0) for left in lefts]
        return self._placed[1]

    def _arithmetic_rows(self, quick: bool) -> Rows:
        arithmetic, realisation = self._realising.arithmetic, self._realising.realisation
        if arithmetic.is_exact:
            return []
        if problem := self._realising.problem:
            return [("Figures", problem)]
        if not realisation or self._measured[0] is not realisation:
            names = [name for name, _ in self._measured[1][1:]] or ["Figures"]
            waiting = [("Arithmetic", str(arithmetic)), *((name, PENDING) for name in names)]
            if quick or not realisation or self._bench.gesture is not None:
                return waiting
            self._measured = realisation, waiting
            task = Task(
                partial(arithmetic_summary, realisation),
                partial(self._arrived, realisation),
                ARITHMETIC_SECONDS,
            )
            self._analysis.submit(self, task)
        return self._measured[1]

    def _arrived(self, subject: object, answer: Rows | InputError) -> None:
        if subject == self._measured[0]:
            self._measured = subject, [("Figures", str(answer))] if isinstance(answer, InputError) else answer
            self._refresher.mark()

    def _groups(self, quick: bool) -> Groups:
        evaluated, states = self._bench.evaluated, self._bench.states
        inspection = None if quick else self._realising.inspection
        is_waiting = quick or not (inspection or self._realising.arithmetic.is_exact)
        verdicts = inspection.realisation.verdicts if inspection else {}
        stages = [
            (
                stage.name,
                stage_summary(
                    outcome, evaluated.document.rate_at(stage.key), is_waiting, verdicts.get(stage.key)
                ),
            )
            for stage, outcome in evaluated.active
        ]
        whole = summary(evaluated, is_waiting, inspection.rounded if inspection else None)
        groups = [
            ("Rounding", self._arithmetic_rows(quick)),
            ("Channels", channel_rows(self._bench.whole, quick)[1:] if evaluated.focus else []),
            ("Fit", target_summary(evaluated)),
            *stages,
            (f"Channel {evaluated.focus.name}" if evaluated.focus else "Whole filter", whole),
        ]
        # While a stage fails or is pending, the figures would be those of an earlier design.
        in_use = [stage for stage in evaluated.document.stages if evaluated.is_active(stage)]
        if failed := [
            stage.name for stage in in_use if states[stage.key].error and not states[stage.key].pending
        ]:
            groups = [(name, [("Figures", "none until its error is fixed")]) for name in failed]
        elif conflict := evaluated.document.rate_conflict:
            groups = [("Channels", [("Figures", f"none yet: {conflict}")])]
        elif self._bench.is_partial or any(states[stage.key].pending for stage in in_use):
            groups = _filled(groups, PENDING)
        return [(title, rows) for title, rows in groups if rows]

    def _follow(self) -> None:
        groups = self._groups(quick=True)
        if (blank := _filled(groups, "")) != _filled(self.live, ""):
            self._lay_out(blank)
            table = next(
                frame for frame in self.document().rootFrame().childFrames() if isinstance(frame, QTextTable)
            )
            cells = (table.cellAt(line, 1) for line in range(table.rows()))
            self._blanks = [cell.firstCursorPosition() for cell in cells if cell.column() == 1]
        else:
            for box, old, new in zip(self._boxes(), _texts(self.live), _texts(groups), strict=True):
                if old != new:
                    self._outdated += box
            self.viewport().update(self._outdated)
        self.live = groups
        if self._bench.gesture is None:
            self._rest.stop()
            self._refresher.mark()
        else:
            self._rest.start()

    def _refresh(self) -> None:
        if self._bench.gesture is None or not self._rest.isActive():
            self._rest.stop()
            self.live = []
            self._lay_out(self._groups(quick=False))

    def _lay_out(self, groups: Groups) -> None:
        position, self._placed, self._outdated = self.verticalScrollBar().value(), (None, []), QRegion()
        self.setHtml(f"<table cellspacing=0>{''.join(_group(title, rows) for title, rows in groups)}</table>")
        self.verticalScrollBar().setValue(position)


def _texts(groups: Groups) -> list[str]:
    return [text for _, rows in groups for _, text in rows]


def _filled(groups: Groups, text: str) -> Groups:
    return [(title, [(name, text) for name, _ in rows]) for title, rows in groups]


def _colour(text: str) -> str:
    colours = theme.colours
    return (
        colours.error
        if text.startswith(("FAIL", "UNSTABLE"))
        else colours.muted
        if text == PENDING
        else colours.text
    )


def _group(title: str, rows: Rows) -> str:
    colours = theme.colours
    lines = [f"<tr><td colspan=2 style='padding: 4px 0 1px 2px'><b>{html.escape(title)}</b></td></tr>"]
    for name, text in rows:
        lines.append(
            f"<tr><td style='color: {colours.muted}; padding: 1px 14px 1px 2px; white-space: nowrap'>"
            f"{html.escape(name)}</td>"
            f"<td style='color: {_colour(text)}; padding-top: 1px'>{html.escape(text)}</td></tr>"
        )
    return "".join(lines)
