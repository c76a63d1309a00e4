"""The frequency axis and cursor that the plots share, and the response sampled along it."""

import math

import numpy as np
from PySide6.QtCore import QObject, Signal

from designer_core.arrays import Array
from designer_core.designs.design import round_down
from designer_core.filters.bank import in_one_line, paths_of
from designer_core.filters.forms import is_real
from designer_core.filters.grid import frequency_grid, lowest_feature
from designer_core.filters.multirate import System, ratio_of, stage_product
from designer_core.filters.response import Response
from designer_core.filters.together import responses_of
from designer_core.quantities import hertz
from polewright.state.settings import recall, remember
from polewright.state.workbench import Workbench

_GRID_POINTS = 500


class FrequencyView(QObject):
    """The shared frequency axis. A position `x` on it is in cycles a sample, or the log10 of that."""

    changed = Signal()
    cursor_moved = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self.prefers_log = recall("view/log", True)
        self.normalised = recall("view/normalised", False)
        self.two_sided = False
        self.top = 0.5
        """The axis ends at half the higher of the input's and the output's rates."""
        self.span = (0.0, 0.5)
        self.cursor: float | None = None
        """In cycles a sample."""
        self._automatic = True
        self._fs = 0.0
        self._sampled: tuple[tuple[object, ...], list[Response]] | None = None
        bench.edit_finished.connect(self._follow)
        bench.opened.connect(self.fit)
        self._follow()

    @property
    def log(self) -> bool:
        return self.prefers_log and not self.two_sided

    @property
    def scale(self) -> float:
        """The factor from cycles a sample to the axis's unit."""
        return 1.0 if self.normalised else self._bench.document.fs

    @property
    def limits(self) -> tuple[float, float]:
        return (-12.0, math.log10(self.top)) if self.log else (-self.top if self.two_sided else 0.0, self.top)

    def x_of(self, cycles: Array) -> Array:
        """The axis positions of frequencies in cycles a sample."""
        return np.log10(np.maximum(cycles, 1e-30)) if self.log else cycles

    def cycles_at(self, x: float) -> float:
        """The frequency at an axis position, in cycles a sample."""
        return 10 ** min(x, 10.0) if self.log else x

    def text(self, cycles: float, digits: int = 5) -> str:
        """Formats a frequency in the axis's unit."""
        return f"{cycles:.{digits}g} fs" if self.normalised else hertz(cycles * self.scale, digits)

    def set_log(self, log: bool) -> None:
        """Chooses a logarithmic or linear axis, and saves the preference."""
        self.prefers_log = log
        remember("view/log", log)
        self.fit()

    def set_normalised(self, normalised: bool) -> None:
        """Chooses fractions of fs or hertz, and saves the preference."""
        self.normalised = normalised
        remember("view/normalised", normalised)
        self.changed.emit()

    def set_span(self, low: float, high: float) -> None:
        """Shows this range of axis positions, and stops fitting it automatically."""
        self.span, self._automatic = (low, high), False
        self.changed.emit()

    def set_cursor(self, cycles: float | None) -> None:
        """Moves the cursor to a frequency in cycles a sample; None hides it."""
        if cycles != self.cursor:
            self.cursor = cycles
            self.cursor_moved.emit()

    def fit(self) -> None:
        """Fits the span to the design, now and after each edit."""
        self._automatic, self._fs = True, 0.0
        self._follow()

    def response(self) -> Response:
        """The response of the design, or of the channel in focus, across the visible span."""
        return self.responses()[self._bench.focus_index]

    def responses(self) -> list[Response]:
        """The response of each output, all at the same frequencies."""
        design = self._bench.design
        if self._sampled is None or self._sampled[0] != (design, self.span, self.log):
            omega, earlier = self.sample(in_one_line(design)).omega, self._sampled[1] if self._sampled else ()
            self._sampled = (design, self.span, self.log), responses_of(paths_of(design), omega, earlier)
        return self._sampled[1]

    def sample(self, system: System, relative_rate: float = 1.0) -> Response:
        """A system's response across the visible span. It runs at `relative_rate` times the input's rate."""
        low, high = (math.tau * min(max(self.cycles_at(x) / relative_rate, -0.5), 0.5) for x in self.span)
        return Response(system, frequency_grid(system, low, high, _GRID_POINTS, self.log, most=2500))

    def lowest(self) -> float:
        """Where a logarithmic axis starts, in cycles a sample."""
        fs, evaluated = self._bench.document.fs, self._bench.evaluated
        usual = round_down(min(fs, evaluated.output_fs) / 2000)
        feature = lowest_feature(in_one_line(self._bench.design)) / math.tau * fs
        return max((usual if feature > 2 * usual else 10.0 ** math.floor(math.log10(feature / 2))) / fs, 1e-9)

    def _follow(self) -> None:
        before, system = (self.span, self.two_sided, self.top, self._fs), in_one_line(self._bench.design)
        self.two_sided, self._fs = not is_real(stage_product(system)), self._bench.document.fs
        self.top = max(float(ratio_of(system)), 1.0) / 2
        if self._automatic or (self.two_sided, self.top) != before[1:3]:
            self.span = self.limits
            if self.log:
                self.span = (math.log10(self.lowest()), self.span[1])
        if (self.span, self.two_sided, self.top, self._fs) != before:
            self.changed.emit()
