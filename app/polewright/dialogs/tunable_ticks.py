"""A tick beside each variable, which gives it a setter in exported code."""

import html
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QScrollArea, QWidget

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.processes import effort
from designer_core.tuning.selection import ALL, Selection, Variable
from polewright.widgets.labels import label
from polewright.widgets.layouts import boxed, column, row

_WIDTH, _GAP, _ROW_GAP = 640, 14, 5
_MOST_ROWS = 3
_QUICK_SECONDS = 0.3


def _key(variable: Variable) -> tuple[int, str]:
    """Identifies a variable, even after its stage is renamed."""
    return variable.stage.key, variable.parameter.name


class TunableTicks(QWidget):
    """A check box for each variable. A faint one cannot be tuned; if it is ticked, the export says why."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._variables: list[Variable] = []
        self._ticked: set[tuple[int, str]] = set()
        self._title, self._area = label("Tunable"), QScrollArea()
        self._title.setToolTip("A ticked variable gets a setter, so that the target can move it as it runs")
        self._area.setAccessibleName("Tunable variables")
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(row(column(self._title, None, spacing=0), self._area, spacing=_GAP))
        self.hide()

    @property
    def names(self) -> tuple[str, ...]:
        """The ticked variables, as `--tunable` names them."""
        ticked = (item for item in self._variables if _key(item) in self._ticked)
        return tuple(f"{item.stage.name}.{ALL}" if item.name == ALL else item.name for item in ticked)

    @property
    def is_ignored(self) -> bool:
        """Whether some variables are ticked although none is on offer."""
        return bool(self._ticked) and not self._variables

    def forget(self) -> None:
        """Clears all ticks."""
        self._ticked.clear()
        self.changed.emit()

    def offer(self, evaluated: EvaluatedDesign | None) -> None:
        """Shows the boxes for this design's variables; None hides them."""
        selection = Selection(evaluated) if evaluated else None
        before, self._variables = self._variables, selection.numbers if selection else []
        self.setVisible(bool(self._variables))
        if not (selection and self._variables):
            return
        if [(old.name, _key(old)) for old in before] != [(new.name, _key(new)) for new in self._variables]:
            self._lay_out()
        try:
            refusals = effort.quickly(lambda: selection.refusals, _QUICK_SECONDS)
        except effort.NeedsWorker:
            refusals = {}
        faint = self.palette().color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text).name()
        for variable in self._variables:
            box, reason = self.boxes[variable.name], refusals.get(variable.name)
            box.setChecked(_key(variable) in self._ticked)
            box.setStyleSheet(f"QCheckBox {{ color: {faint}; }}" if reason else "")
            tip = (
                f"It cannot be tuned: {reason}" if reason else f"Add a setter for {variable.parameter.label}"
            )
            box.setToolTip(f"<p>{html.escape(tip)}</p>")

    def _lay_out(self) -> None:
        self.boxes = {}
        for variable in self._variables:
            text = self.fontMetrics().elidedText(
                variable.name, Qt.TextElideMode.ElideMiddle, _WIDTH // 2 - 40
            )
            box = self.boxes[variable.name] = QCheckBox(text.replace("&", "&&"))
            box.setAccessibleName(f"Tunable {variable.name}")
            box.clicked.connect(partial(self._toggle, _key(variable)))
        sizes = [box.sizeHint() for box in self.boxes.values()]
        widths, height = [size.width() + _GAP for size in sizes], sizes[0].height()
        columns = len(widths) if sum(widths) <= _WIDTH else max(1, _WIDTH // max(widths))
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(_GAP)
        grid.setVerticalSpacing(_ROW_GAP)
        for index, box in enumerate(self.boxes.values()):
            grid.addWidget(box, *divmod(index, columns))
        self._area.setWidget(boxed(grid))
        self._title.setFixedHeight(height)
        self.setFixedHeight((height + _ROW_GAP) * min(grid.rowCount(), _MOST_ROWS) - _ROW_GAP)

    def _toggle(self, key: tuple[int, str], _: bool = False) -> None:
        self._ticked ^= {key}
        self.changed.emit()
