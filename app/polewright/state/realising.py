"""The design as it will run. Choosing a structure takes too long for a drag, so the worker does it."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from designer_core.document.summary import ARITHMETIC_SECONDS
from designer_core.errors import InputError
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System
from designer_core.processes.worker import run_safely
from designer_core.realisation.arithmetic import FLOAT64, Arithmetic
from designer_core.realisation.graph.segments import Realisation
from designer_core.realisation.quality.inspection import Inspection, inspect
from designer_core.realisation.quality.rounding import quantised
from polewright.state.background import Background, Task
from polewright.state.workbench import Workbench

_REST_MILLISECONDS = 250
_Subject = tuple[System | Bank, Arithmetic]


class Realising(QObject):
    """Realises the design once, for Info, the plots, the sound and Export.

    What it gives is always for the design as it stands; until that is known, it gives None.
    """

    arrived = Signal()

    def __init__(self, bench: Workbench, background: Background) -> None:
        super().__init__(bench)
        self._bench, self._background = bench, background
        self._asked: _Subject | None = None
        self._known: tuple[_Subject, list[Inspection] | InputError] | None = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._ask)
        self._rest.start(0)
        bench.changed.connect(self._wait_for_rest)
        bench.edit_finished.connect(self._ask)

    @property
    def arithmetic(self) -> Arithmetic:
        return self._bench.whole.arithmetic

    @property
    def inspections(self) -> list[Inspection]:
        return answer if isinstance(answer := self._answer, list) else []

    @property
    def inspection(self) -> Inspection | None:
        """Of the channel in focus."""
        return found[self._bench.focus_index] if (found := self.inspections) else None

    @property
    def realisation(self) -> Realisation | None:
        return found[0].realisation if (found := self.inspections) else None

    @property
    def problem(self) -> str:
        return str(answer) if isinstance(answer := self._answer, InputError) else ""

    def rounded(self) -> System | None:
        """The filter that the rounded coefficients make. It raises an InputError if there can be none."""
        if self._is_quick:
            return quantised(self._bench.evaluated.system, self.arithmetic)
        if isinstance(answer := self._answer, InputError):
            raise answer.with_traceback(None)
        return answer[self._bench.focus_index].rounded if answer else None

    def runnable(self) -> tuple[Arithmetic, Realisation | None]:
        """What can run without a wait: exact arithmetic stands in for a structure that is still being chosen."""
        if self._is_quick:
            return self.arithmetic, None
        return (self.arithmetic, found.realisation) if (found := self.inspection) else (FLOAT64, None)

    def find_now(self) -> None:
        """Waits for the worker, where there is no event loop."""
        if self._answer is None and not self.arithmetic.is_exact:
            self._asked = subject = self._subject
            try:
                self._take(subject, run_safely(partial(inspect, *subject), ARITHMETIC_SECONDS))
            except InputError as error:
                self._take(subject, error)

    def close(self) -> None:
        self._rest.stop()

    @property
    def _subject(self) -> _Subject:
        return self._bench.design, self.arithmetic

    @property
    def _is_quick(self) -> bool:
        return self.arithmetic.is_exact or (self.arithmetic.is_direct and not self._bench.document.channels)

    @property
    def _answer(self) -> list[Inspection] | InputError | None:
        return self._known[1] if self._known and self._known[0] == self._subject else None

    def _wait_for_rest(self) -> None:
        if self._bench.gesture is not None and not self.arithmetic.is_exact:
            self._rest.start(_REST_MILLISECONDS)

    def _ask(self) -> None:
        self._rest.stop()
        if not self.arithmetic.is_exact and self._answer is None and self._asked != self._subject:
            self._asked = subject = self._subject
            task = Task(partial(inspect, *subject), partial(self._take, subject), ARITHMETIC_SECONDS)
            self._background.submit(self, task)

    def _take(self, subject: _Subject, answer: list[Inspection] | InputError) -> None:
        if subject == self._asked:
            self._asked = None
        if subject == self._subject:
            self._known = subject, answer
            self.arrived.emit()
