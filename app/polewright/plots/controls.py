"""The actions that all plots share."""

from collections.abc import Sequence

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from polewright.plots.plot import Plot
from polewright.state.models import Models
from polewright.widgets.actions import action, button
from polewright.widgets.layouts import title_bar


class PlotControls(QObject):
    """The actions for a logarithmic axis, a normalised axis, and fitting the plots."""

    def __init__(self, parent: QWidget, models: Models, plots: Sequence[Plot]) -> None:
        super().__init__(parent)
        self._plots, self._frequencies = plots, models.frequencies
        frequencies = models.frequencies
        self.log = action(
            self,
            "Logarithmic frequency",
            "Logarithmic or linear frequency",
            frequencies.set_log,
            "Ctrl+G",
            checked=frequencies.prefers_log,
        )
        self.log.setIconText("Log")
        self.normalised = action(
            self,
            "Normalised frequency",
            "Show frequency as a fraction of the sample rate",
            frequencies.set_normalised,
            checked=frequencies.normalised,
        )
        self.normalised.setIconText("f/fs")
        self.fit = action(
            self,
            "Fit the plots",
            "Undo panning and zooming of the plots",
            self._fit,
            "Ctrl+0",
            "fit-to-screen-outline",
        )
        frequencies.changed.connect(lambda: self.log.setEnabled(not frequencies.two_sided))

    def title_bar(self) -> QWidget:
        """The magnitude plot's title bar, with a button for each action."""
        return title_bar(
            "Magnitude",
            None,
            button(self.log, with_text=True),
            button(self.normalised, with_text=True),
            button(self.fit),
        )

    def _fit(self) -> None:
        self._frequencies.fit()
        for plot in self._plots:
            plot.fit()
