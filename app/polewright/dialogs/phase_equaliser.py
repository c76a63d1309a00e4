"""Stage > Equalise the phase."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from designer_core.document import fits
from designer_core.filters.multirate import Multirate
from polewright.dialogs.fit_dialog import FitDialog
from polewright.state.models import Models
from polewright.widgets.labels import label


class PhaseEqualiserDialog(FitDialog):
    """Fits all-pass sections that flatten the group delay over a band."""

    def __init__(self, parent: QWidget, models: Models) -> None:
        purpose = (
            "Adds all-pass sections that flatten the group delay over a band. Then drag them on that plot."
        )
        super().__init__(parent, models, "Equalise the phase", label(purpose, "muted", wrap=True))
        self._offered_for: object = None

    def showEvent(self, event: QShowEvent) -> None:
        self._offer_settings()
        super().showEvent(event)

    def _offer_settings(self) -> None:
        system = replace(self.bench.evaluated, document=self.base()).system
        if isinstance(system, Multirate):
            self._offered_for = None
            self.offer(())
            self.say("the phase can be equalised only in a design with one sample rate", "error")
        elif (subject := (system, self.bench.document.fs)) != self._offered_for:
            self._offered_for = subject
            self.offer(fits.equaliser_settings(*subject))
            self.say("")

    def work(self) -> Callable[[], fits.Fitted]:
        kept = self.base_filter()
        if not self.rows:
            self._offer_settings()
        return partial(fits.fit_equaliser, kept, self.bench.document.fs, self.values)
