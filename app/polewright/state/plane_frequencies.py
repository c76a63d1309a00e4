"""The shared frequency axis as the z-plane needs it: at the rate of the filter that it shows."""

from PySide6.QtCore import QObject, Signal

from designer_core.quantities import hertz
from polewright.state.frequency_view import FrequencyView
from polewright.state.root_editor import RootEditor


class PlaneFrequencies(QObject):
    """Mirrors `FrequencyView`, with frequencies in cycles a sample at the z-plane's rate."""

    changed = Signal()
    cursor_moved = Signal()

    def __init__(self, shared: FrequencyView, editor: RootEditor) -> None:
        super().__init__(shared)
        self._shared, self._editor = shared, editor
        shared.changed.connect(self.changed)
        shared.cursor_moved.connect(self.cursor_moved)

    @property
    def _relative_rate(self) -> float:
        return self._editor.fs / self._editor.bench.document.fs

    @property
    def normalised(self) -> bool:
        return self._shared.normalised

    @property
    def two_sided(self) -> bool:
        return self._shared.two_sided

    @property
    def scale(self) -> float:
        return 1.0 if self.normalised else self._editor.fs

    @property
    def cursor(self) -> float | None:
        return None if self._shared.cursor is None else self._shared.cursor / self._relative_rate

    def set_cursor(self, cycles: float | None) -> None:
        """Moves the shared cursor; None hides it."""
        self._shared.set_cursor(None if cycles is None else cycles * self._relative_rate)

    def text(self, cycles: float, digits: int = 5) -> str:
        """Formats a frequency in the axis's unit."""
        return self._shared.text(cycles, digits) if self.normalised else hertz(cycles * self.scale, digits)

    def lowest(self) -> float:
        """Where a logarithmic axis starts."""
        return self._shared.lowest() / max(self._relative_rate, 1.0)
