"""Making channels, and choosing how they are heard."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from designer_core.document.channels import edits as channel_edits
from designer_core.dsp.hearing import APART, ONE, SUM
from polewright.state.models import Models
from polewright.widgets.actions import action, menu
from polewright.widgets.labels import label
from polewright.widgets.layouts import row

_MODES = {SUM: "The sum", ONE: "The selected channel", APART: "Each on its own output"}


class ChannelBar(QWidget):
    """The Channels menu, and a bar with the listening mode that shows only for a design with channels."""

    def __init__(self, parent: QWidget, models: Models) -> None:
        super().__init__(parent)
        self._bench, self._switches = models.bench, models.switches
        self.mode = QComboBox()
        self.mode.setAccessibleName("Hear")
        self.mode.setToolTip("In the sum, each input keeps its side. Own outputs go in the order of the list")
        self.mode.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for key, text in _MODES.items():
            self.mode.addItem(text, key)
        self.mode.activated.connect(lambda _: self._switches.set_mode(self.mode.currentData()))
        self.setLayout(bar := row(label("Hear", "muted"), self.mode))
        bar.setContentsMargins(6, 3, 4, 0)
        bar.setStretchFactor(self.mode, 1)
        self._make_actions()
        entries = [self.split, self.stereo, self.beside, None, self.mute, self.solo]
        self.menu = menu(parent, "&Channels", entries)
        for signal in (self._bench.edit_finished, self._bench.selection_changed, self._switches.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _make_actions(self) -> None:
        self.split = action(
            self, "Split with a crossover", "Part the selected channel into a low and a high one", self._split
        )
        self.stereo = action(
            self, "Add a channel with its own input", "For left and right", partial(self._add, True)
        )
        self.beside = action(
            self,
            "Add a channel on the same input",
            "Another output of this signal",
            partial(self._add, False),
        )
        self.mute, self.solo = (
            action(self, text, tip, partial(self._toggle, switched), keys, checked=False)
            for text, tip, switched, keys in (
                ("Mute the channel", "Silence the selected channel", self._switches.muted, "Ctrl+Shift+M"),
                ("Solo the channel", "Silence the other channels", self._switches.soloed, "Ctrl+Shift+L"),
            )
        )

    def _refresh(self) -> None:
        channel, switches = self._bench.channel, self._switches
        self.setVisible(bool(self._bench.document.channels))
        self.mode.setCurrentIndex(self.mode.findData(switches.mode))
        for switch, switched in ((self.mute, switches.muted), (self.solo, switches.soloed)):
            switch.setEnabled(channel is not None)
            switch.setChecked(channel is not None and channel.key in switched)

    def _toggle(self, switched: set[int], _: bool) -> None:
        if channel := self._bench.channel:
            self._switches.toggle(switched, channel.key)

    def _split(self) -> None:
        bench, before = self._bench, self._bench.document
        if not bench.attempt(partial(channel_edits.with_crossover, before, bench.evaluated.focus), "Split"):
            return
        bench.select_new(before)
        after, new = bench.document, bench.stage
        if names := [
            channel.name
            for channel in after.channels
            if channel.all_pass and new in after.opposite_pairs(channel)
        ]:
            bench.notice.emit(
                f"An all-pass in {' and '.join(names)} keeps the sum flat. Select that channel to leave it out."
            )

    def _add(self, own_input: bool) -> None:
        bench, before = self._bench, self._bench.document
        if bench.attempt(
            partial(channel_edits.with_another, before, bench.evaluated.focus, own_input), "Add channel"
        ):
            bench.select(
                None,
                next(channel.key for channel in bench.document.channels if not before.channel(channel.key)),
            )
