"""Which channels are heard, and how. Like the volume, this is no part of the document."""

from PySide6.QtCore import QObject, Signal

from designer_core.document.channels.tree import Channel
from designer_core.dsp.hearing import APART, ONE, SUM, Hearing
from polewright.state.workbench import Workbench


class ChannelSwitches(QObject):
    """The mute and solo switches, and the listening mode: the sum, one channel, or separate outputs."""

    changed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self.mode = SUM
        self.muted: set[int] = set()
        self.soloed: set[int] = set()
        """By key. A group stands for all its channels."""
        bench.opened.connect(self._reset)
        bench.changed.connect(self._forget_the_removed)
        bench.selection_changed.connect(lambda: self.changed.emit() if self.mode == ONE else None)

    @property
    def hearing(self) -> Hearing:
        """The switches as the sound process needs them."""
        silent = (output.name for output in self._bench.document.outputs if not self.is_heard(output))
        return Hearing(self.mode == APART, frozenset(silent))

    @property
    def feeds_drivers(self) -> bool:
        """Whether bands of one signal go to separate outputs, where the unfiltered signal could ruin a tweeter."""
        document = self._bench.document
        inputs = {channel.input for channel in document.children(None)}
        return self.mode == APART and len(inputs) < len(document.outputs)

    def is_heard(self, output: Channel) -> bool:
        """Whether an output is audible under the mode and the switches."""
        bench = self._bench
        keys = {channel.key for channel in bench.document.lineage(output.key)}
        chosen = bench.channel or bench.evaluated.focus
        if self.mode == ONE and chosen and chosen.key not in keys:
            return False
        return not keys & self.muted and (not self.soloed or bool(keys & self.soloed))

    def set_mode(self, mode: str) -> None:
        """Sets the listening mode: SUM, ONE or APART."""
        self.mode = mode
        self.changed.emit()

    def toggle(self, switched: set[int], key: int) -> None:
        """Flips a channel's switch in `switched`, which is `muted` or `soloed`."""
        switched ^= {key}
        self.changed.emit()

    def _reset(self) -> None:
        self.muted.clear()
        self.soloed.clear()
        self.changed.emit()

    def _forget_the_removed(self) -> None:
        for switched in (self.muted, self.soloed):
            switched &= {channel.key for channel in self._bench.document.channels}
