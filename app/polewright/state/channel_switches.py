"""Which channels are heard, and how. Like the volume, this is no part of the document."""

from PySide6.QtCore import QObject, Signal

from designer_core.document.channels.tree import Channel
from designer_core.dsp.hearing import APART, ONE, SUM, Hearing
from polewright.state.workbench import Workbench


class ChannelSwitches(QObject):
    changed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self.way = SUM
        self.muted: set[int] = set()
        self.soloed: set[int] = set()
        """By key. A group stands for all its channels."""
        bench.opened.connect(self._reset)
        bench.changed.connect(self._forget_the_removed)
        bench.selection_changed.connect(lambda: self.changed.emit() if self.way == ONE else None)

    @property
    def hearing(self) -> Hearing:
        silent = (each.name for each in self._bench.document.outputs if not self.is_heard(each))
        return Hearing(self.way == APART, frozenset(silent))

    @property
    def feeds_drivers(self) -> bool:
        """Whether the parts of one signal go to separate outputs, where the whole of it could ruin a tweeter."""
        document = self._bench.document
        inputs = {each.input for each in document.children(None)}
        return self.way == APART and len(inputs) < len(document.outputs)

    def is_heard(self, output: Channel) -> bool:
        bench = self._bench
        keys = {each.key for each in bench.document.lineage(output.key)}
        chosen = bench.channel or bench.evaluated.focus
        if self.way == ONE and chosen and chosen.key not in keys:
            return False
        return not keys & self.muted and (not self.soloed or bool(keys & self.soloed))

    def set_way(self, way: str) -> None:
        self.way = way
        self.changed.emit()

    def toggle(self, switched: set[int], key: int) -> None:
        """In `muted` or `soloed`."""
        switched ^= {key}
        self.changed.emit()

    def _reset(self) -> None:
        self.muted.clear()
        self.soloed.clear()
        self.changed.emit()

    def _forget_the_removed(self) -> None:
        for switched in (self.muted, self.soloed):
            switched &= {each.key for each in self._bench.document.channels}
