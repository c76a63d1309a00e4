"""A drag that moves a stage's sliders, so that it keeps its design."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QTimer

from designer_core.document.edits import with_name_following
from designer_core.document.sources import Designed, Scripted
from designer_core.document.stage import Stage
from designer_core.document.steering import Steering
from designer_core.errors import InputError
from designer_core.filters.forms import is_real
from designer_core.filters.multirate import stage_product
from designer_core.processes import effort
from polewright.state.background import Task
from polewright.state.root_editor import RootEditor
from polewright.zplane.markers import Hit
from polewright.zplane.viewport import Viewport

_STEPS_A_MOVE, _PIXELS_A_MOVE = 6, 0.5
_QUICK_SECONDS = 0.4


class SteerDrag:
    """Steers a stage's sliders so that a root follows the pointer. A slow design does so in the worker, with a lag."""

    def __init__(self, editor: RootEditor, stage: Stage, hit: Hit, view: Viewport) -> None:
        assert isinstance(stage.source, Designed | Scripted)
        self._editor, self._bench, self._key = editor, editor.bench, stage.key
        outcome, locked = (
            self._bench.states[stage.key].outcome,
            frozenset(name for key, name in editor.locked if key == stage.key),
        )
        self._below = hit.value.imag < 0 and outcome is not None and is_real(stage_product(outcome.system))
        self._steering = Steering(
            stage.source,
            self._bench.document.rate_at(stage.key),
            hit.kind,
            hit.value,
            locked,
            editor.rules.guard,
            view.measure,
            self._bench.evaluated.side_of(stage),
        )
        self._aim: complex | None = None
        self._finished = False

    @property
    def hit(self) -> Hit:
        root = self._steering.root
        return Hit(
            self._key, self._steering.kind, complex(root.real, -abs(root.imag)) if self._below else root
        )

    def move(self, pointer: complex, view: Viewport, fine: bool) -> None:
        """Steers the root toward z = `pointer`, to a tighter tolerance with `fine`."""
        aim = pointer.conjugate() if self._below else pointer
        stride, self._aim = view.gap(self._steering.root if self._aim is None else self._aim, aim), aim
        # A fast movement can be followed loosely, since the next one corrects it.
        tolerance = max(_PIXELS_A_MOVE / (10 if fine else 1), stride / 8)
        if self._steer(partial(self._steering.toward, aim, tolerance, _STEPS_A_MOVE)):
            QTimer.singleShot(1, self._editor, partial(self._prepare, self._steering, tolerance))

    def finish(self) -> None:
        """Steers to the last position of the pointer, and ends the gesture."""
        self._finished = True
        if self._aim is not None:
            self._steer(partial(self._steering.finished_at, self._aim))

    def _prepare(self, steering: Steering, tolerance: float) -> None:
        """Prepares the next move between frames. If that fails, the move tries again and reports why."""
        if steering is self._steering and not self._finished:
            with suppress(effort.NeedsWorker, InputError):
                self._steering = effort.quickly(partial(steering.prepared, tolerance), _QUICK_SECONDS)

    def _steer(self, work: Callable[[], Steering]) -> bool:
        """Runs the work here if it is quick; else leaves it to the worker and returns False."""
        try:
            self._arrived(self._finished, effort.quickly(work, _QUICK_SECONDS))
        except effort.NeedsWorker:
            self._editor.background.submit("steer", Task(work, partial(self._arrived, self._finished), 60.0))
            return False
        except InputError as error:
            self._arrived(self._finished, error)
        return True

    def _arrived(self, is_last: bool, answer: Steering | InputError) -> None:
        bench, stage = self._bench, self._bench.document.stage(self._key)
        if isinstance(answer, InputError):
            bench.complaint.emit(str(answer))
        elif stage and (stage.source, bench.document.rate_at(stage.key)) == (
            self._steering.source,
            answer.fs,
        ):
            self._steering = answer
            if answer.result:
                bench.supply_result(answer.source, answer.fs, answer.result)
            steered = bench.document.with_stage(with_name_following(stage, answer.source))
            bench.edit(steered, f"Steer {answer.kind}", self)
            if not answer.sliders:
                bench.notice.emit("No slider can move this root: they are all locked, or whole numbers.")
        if is_last and bench.gesture is self:
            bench.end_gesture()
