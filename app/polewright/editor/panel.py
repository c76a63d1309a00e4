"""The editor of the selected stage's script, over its output."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QSplitter, QStackedWidget

from designer_core.document.sources import Designed, Scripted
from designer_core.errors import InputError
from polewright.editor.code_view import CodeView
from polewright.editor.completion import signature_at
from polewright.state.models import Models
from polewright.widgets.actions import action, button
from polewright.widgets.labels import label, sentence
from polewright.widgets.layouts import boxed, column, row
from polewright.widgets.refresher import Refresher
from polewright.widgets.theme import code_font, theme

_MOST_OUTPUT_LINES = 4
STARTER = """// A resonator, with two sliders.
interface f0 = {fs/1000, fs/2, 0, fs/40};  // Hz
interface r = {0, 0.999, 0.001, 0.95};  // radius

Main()
p = newpz(r, f0);
Num = {1, 0, -1};
Den = poly({p, conj(p)});
Gain = (1 - r^2) / 2;
"""


class ScriptPanel(QStackedWidget):
    """The Script tab: the editor and its output, or else buttons that make a script."""

    room_wanted = Signal(bool)

    def __init__(self, models: Models) -> None:
        super().__init__()
        self._bench = bench = models.bench
        self.code, self.output = CodeView(bench), QPlainTextEdit()
        self.new_script = action(
            self, "New script", "Add a stage that is written as a script", self._add, "Ctrl+Shift+N"
        )
        self.output.setAccessibleName("Script output")
        self.output.setReadOnly(True)
        self.output.setFont(code_font())
        self.output.setFrameShape(QFrame.Shape.NoFrame)
        self.output.setMinimumHeight(24)
        self._split = QSplitter(Qt.Orientation.Vertical)
        self._split.addWidget(self.code)
        self.enlarge = action(
            self,
            "Enlarge the script editor",
            "Give the script more room",
            self.room_wanted.emit,
            icon="arrow-expand",
            checked=False,
        )
        self._split.addWidget(boxed(row(self.output, column(button(self.enlarge), None), spacing=0)))
        self._split.setStretchFactor(0, 1)
        self._split.splitterMoved.connect(self._keep_split)
        self._fits_output = True
        self._split.setChildrenCollapsible(False)
        invitation = label("The selected stage is not a script.", "muted")
        self.convert = action(
            self,
            "Turn into a script",
            "Write this design as a script, with its sliders as interface variables",
            self._convert,
        )
        self._buttons = row(
            None,
            *(button(command, with_text=True, primary=True) for command in (self.new_script, self.convert)),
            None,
        )
        self.addWidget(boxed(column(None, row(None, invitation, None), self._buttons, None, spacing=10)))
        self.addWidget(self._split)
        self.code.typed.connect(self._typed)
        Refresher(
            self,
            self._refresh,
            bench.changed,
            bench.selection_changed,
            theme.changed,
            self.code.cursorPositionChanged,
        )
        for signal in (bench.edit_finished, bench.selection_changed):
            signal.connect(self._enable)
        self._enable()

    def _keep_split(self) -> None:
        self._fits_output = False

    def _fit_output(self) -> None:
        """The output takes only the lines that it needs, until the user moves the split."""
        metrics, text = self.output.fontMetrics(), self.output.toPlainText()
        lines = text.count("\n") + 1 + (metrics.horizontalAdvance(text) > self.output.width())
        height = min(lines, _MOST_OUTPUT_LINES) * metrics.lineSpacing() + 10
        if self._fits_output and (self._split.sizes()[1] < height or not self.code.hasFocus()):
            self._split.setSizes([max(self._split.height() - height - self._split.handleWidth(), 1), height])

    def _enable(self) -> None:
        stage = self._bench.stage
        self.convert.setEnabled(
            bool(stage and isinstance(stage.source, Designed) and not (stage.changes_rate or stage.sides))
        )

    def _convert(self) -> None:
        from designer_core.document.scripting import script_of_design

        bench = self._bench
        if (stage := bench.stage) and isinstance(stage.source, Designed) and not stage.changes_rate:
            script = Scripted(script_of_design(stage.source, bench.stage_fs))
            bench.edit(bench.document.with_source(stage.key, script), "Turn into a script")
            bench.selection_changed.emit()

    def _with_tables(self, source: Scripted) -> tuple[Scripted, str]:
        from designer_core.formats.reading.script_tables import with_tables

        try:
            return with_tables(source, self._bench.folder) if self._bench.folder else source, ""
        except InputError as error:
            return source, str(error)

    def _add(self) -> None:
        self._bench.add_stages([("Script", Scripted(STARTER))])
        if not self.enlarge.isChecked():
            self.enlarge.trigger()
        self.code.setFocus()

    def _typed(self, text: str) -> None:
        if (stage := self._bench.stage) and isinstance(stage.source, Scripted):
            edited, problem = self._with_tables(replace(stage.source, text=text))
            self._bench.edit(
                self._bench.document.with_source(stage.key, edited), "Edit script", gesture=self.code
            )
            if problem:
                self._bench.complaint.emit(problem)

    def _refresh(self) -> None:
        stage = self._bench.stage
        if stage is None or not isinstance(stage.source, Scripted):
            self.setCurrentIndex(0)
            return
        self.setCurrentIndex(1)
        state = self._bench.states[stage.key]
        self.code.show_text(stage.source.text)
        self.code.mark(None if state.pending else state.error)
        if state.pending or state.error or not state.outcome:
            text = "Running…" if state.pending else sentence(str(state.error))
        else:
            text = "\n".join(
                [*(f"Warning: {warning}" for warning in state.outcome.warnings), state.outcome.printed]
            ).strip()
        signature = signature_at(self.code) if self.code.hasFocus() else ""
        colour = (
            theme.colours.accent if signature else theme.colours.error if state.error else theme.colours.muted
        )
        self._show_output(f"{signature}\n{text}".strip() or "No errors.", colour)
        formulas = state.outcome and state.outcome.printed and not (state.error or signature)
        wraps = QPlainTextEdit.LineWrapMode
        self.output.setLineWrapMode(wraps.NoWrap if formulas else wraps.WidgetWidth)

    def _show_output(self, text: str, colour: str) -> None:
        if text != self.output.toPlainText():
            position = self.output.verticalScrollBar().value()
            self.output.setPlainText(text)
            self.output.verticalScrollBar().setValue(position)
        self._fit_output()
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Text, QColor(colour))
        self.output.setPalette(palette)
