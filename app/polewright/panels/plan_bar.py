"""The bar under the variables of a planned change of rate."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QWidget

from polewright.state.workbench import Workbench
from polewright.widgets.layouts import row


class PlanBar(QWidget):
    """Shows the progress of planning, and then a button that opens the plan into stages."""

    def __init__(self, parent: QWidget, bench: Workbench, open_plan: QAction) -> None:
        super().__init__(parent)
        self._bench, self._action, self._open = bench, open_plan, QPushButton(open_plan.text())
        self._open.setToolTip(open_plan.toolTip())
        self._open.clicked.connect(open_plan.trigger)
        self.progress, self.cancel = QProgressBar(), QPushButton("Cancel")
        self.progress.setAccessibleName("Progress of the plan")
        self.progress.setFormat("Planning… %p%")
        self.progress.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.cancel.setToolTip("Stop planning")
        self.cancel.clicked.connect(self._cancel)
        self.setLayout(row(self.progress, self.cancel, self._open, margin=6))
        self.cancel.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.sizeHint().height())
        for signal in (bench.changed, bench.selection_changed, bench.progressed, open_plan.enabledChanged):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        stage = self._bench.stage
        state = self._bench.states.get(stage.key) if stage and stage.changes_rate else None
        planning = bool(state and state.pending)
        self.setVisible(planning or self._action.isEnabled())
        self._open.setVisible(not planning)
        self.cancel.setVisible(planning)
        self.progress.setVisible(planning)
        self.progress.setValue(int(100 * (state.progress or 0)) if state else 0)

    def _cancel(self) -> None:
        if stage := self._bench.stage:
            self._bench.cancel_computing(stage.key)
