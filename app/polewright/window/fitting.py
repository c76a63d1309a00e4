"""The actions that open the fitting dialogs."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMainWindow

from polewright.dialogs.messages import bring_up
from polewright.state.models import Models
from polewright.widgets.actions import action
from polewright.window.views import Views

if TYPE_CHECKING:
    from polewright.dialogs.phase_equaliser import PhaseEqualiserDialog
    from polewright.dialogs.target_fit import TargetFitDialog


class Fitting(QObject):
    """The actions Fit to a target and Equalise the phase. Each dialog is created on first use."""

    def __init__(self, window: QMainWindow, models: Models, views: Views) -> None:
        super().__init__(window)
        self._window, self._models, self._views = window, models, views
        self.to_target = action(
            self,
            "Fit to a target…",
            "Match or invert a drawn curve or a measurement",
            lambda: bring_up(self.target_dialog),
            "Ctrl+F",
        )
        self.equalise = action(
            self,
            "Equalise the phase…",
            "All-pass sections that flatten the group delay",
            self._equalise,
            "Ctrl+Shift+E",
        )

    @cached_property
    def target_dialog(self) -> "TargetFitDialog":
        from polewright.dialogs.target_fit import TargetFitDialog

        return TargetFitDialog(self._window, self._models)

    @cached_property
    def equaliser_dialog(self) -> "PhaseEqualiserDialog":
        from polewright.dialogs.phase_equaliser import PhaseEqualiserDialog

        return PhaseEqualiserDialog(self._window, self._models)

    def _equalise(self) -> None:
        self._views.plots.bring_up("Group delay")
        bring_up(self.equaliser_dialog)
