"""The roots on show, which of them are selected, and the rules by which they move."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from PySide6.QtCore import QObject, QTimer, Signal

from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.document import root_edits
from designer_core.document.channels.branching import one_side
from designer_core.document.placed import Placed, Root
from designer_core.document.sources import Designed, Scripted
from designer_core.document.stage import Stage, StageSource
from designer_core.document.steering import locus
from designer_core.errors import InputError
from designer_core.filters.forms import IDENTITY, Filter, Roots
from designer_core.filters.multirate import RateChange, with_relative_rates
from designer_core.filters.zeros import findable_roots
from designer_core.processes import effort
from designer_core.processes.worker import run_safely
from polewright.state.background import Background, Task
from polewright.state.workbench import Workbench

FREE, RADIUS, ANGLE = "free", "radius", "angle"
_SEARCH_SECONDS = 60.0


@dataclass(frozen=True)
class EditRules:
    """The z-plane's editing switches. `guard` keeps poles inside the circle; `hold` is FREE, RADIUS or ANGLE."""

    pairing: bool = True
    guard: bool = True
    linear_phase: bool = False
    steer: bool = False
    hold: str = FREE


@dataclass
class _RootSearch:
    filter: Filter
    roots: Roots | None
    pending: bool = False

    @cached_property
    def placed(self) -> Placed | None:
        try:
            return root_edits.placed_from(self.roots) if self.roots else None
        except InputError:
            return None


def shown_step(outcome: DesignResult) -> tuple[RateChange, float]:
    """The step whose roots are shown (of several, the lowest in rate), and its filter's rate over the stage's."""
    steps = [(step, float(rate * step.up)) for step, rate in with_relative_rates(outcome.system)]
    filtering = [pair for pair in reversed(steps) if pair[0].filter != IDENTITY]
    return min(filtering, key=lambda pair: pair[1], default=(steps[0][0], 1.0))


class RootEditor(QObject):
    """Selects and edits the roots of the selected stage. An index counts them in the order of `placed`."""

    changed = Signal()

    def __init__(self, bench: Workbench, background: Background) -> None:
        super().__init__(bench)
        self.bench = bench
        self.rules = EditRules()
        self.selection: frozenset[int] = frozenset()
        self.locus: list[complex] = []
        """Where the roots would go over the range of the slider under the pointer."""
        self.locked: set[tuple[int, str]] = set()
        """The stages and variables that steering leaves alone."""
        self.background = background
        self._traced: Parameter | None = None
        self._locus_timer = QTimer(self, singleShot=True, interval=150)
        self._locus_timer.timeout.connect(self._trace)
        self._searches: dict[int, _RootSearch] = {}
        self._expected: StageSource | None = None
        self._seen = ("", bench.stage_fs)
        """A design has other roots on its other side, or at another rate."""
        bench.changed.connect(self._drop_stale_selection)
        bench.opened.connect(self._searches.clear)
        bench.opened.connect(self.locked.clear)
        bench.selection_changed.connect(lambda: self.show_locus(None))
        bench.edit_finished.connect(lambda: self._locus_timer.start() if self._traced else None)
        bench.selection_changed.connect(lambda: self.select(()))

    def set_rules(self, rules: EditRules) -> None:
        """Replaces the editing rules."""
        if rules.linear_phase != self.rules.linear_phase:
            self.selection = frozenset()
        self.rules = rules
        self.changed.emit()

    def select(self, indices: Iterable[int]) -> None:
        """Selects the roots with these indices."""
        stage = self.bench.stage
        self._drop_stale_selection()
        self.selection, self._expected = frozenset(indices), stage.source if stage else None
        self.changed.emit()

    def roots(self, stage: Stage) -> Roots | None:
        """A stage's most recently computed roots; None if there are too many to find."""
        return (
            stage.source.shape
            if isinstance(stage.source, Placed)
            else getattr(self._find(stage), "roots", None)
        )

    def rate_of(self, stage: Stage) -> float:
        """The sample rate, in hertz, of the roots that are shown for a stage."""
        state = self.bench.states.get(stage.key)
        relative_rate = (
            shown_step(state.outcome)[1] if state and state.outcome and stage.changes_rate else 1.0
        )
        return self.bench.document.rate_at(stage.key) * relative_rate

    @property
    def fs(self) -> float:
        """The z-plane's sample rate, in hertz."""
        return self.rate_of(stage) if (stage := self.bench.stage) else self.bench.document.fs

    def steers(self, stage: Stage) -> bool:
        """Whether a drag moves the stage's sliders. For a pair with both outputs it always does, to keep the pair."""
        can = isinstance(stage.source, Designed | Scripted) and not stage.changes_rate
        return bool(stage.sides) or (self.rules.steer and can)

    def show_locus(self, parameter: Parameter | None) -> None:
        """Shows the root locus over a parameter's range, after a delay so that a passing pointer costs nothing."""
        self._traced = parameter if parameter and parameter.is_number and not parameter.whole else None
        self._locus_timer.start()
        self._set_locus(self._traced, [])

    def _trace(self) -> None:
        stage, parameter = self.bench.stage, self._traced
        if (
            not (stage and parameter and isinstance(stage.source, Designed | Scripted))
            or self.bench.gesture
            or stage.changes_rate
        ):
            self._set_locus(None, [])
            return
        work = partial(
            locus, stage.source, self.bench.stage_fs, parameter, self.bench.evaluated.side_of(stage)
        )
        try:
            self._set_locus(parameter, effort.quickly(work, 0.25))
        except effort.NeedsWorker:
            self.background.submit("locus", Task(work, partial(self._set_locus, parameter)))
        except InputError:
            self._set_locus(parameter, [])

    def _set_locus(self, parameter: Parameter | None, points: list[complex] | InputError) -> None:
        if parameter is self._traced and not isinstance(points, InputError) and points != self.locus:
            self.locus = points
            self.changed.emit()

    def find_now(self) -> None:
        """Waits for the roots of every stage."""
        for stage, outcome in self.bench.evaluated.active:
            filter_ = shown_step(outcome)[0].filter
            roots = run_safely(partial(findable_roots, filter_), _SEARCH_SECONDS)
            self._searches[stage.key] = _RootSearch(filter_, roots)

    def is_searching(self, stage: Stage) -> bool:
        """Whether a stage, or its roots, are still being computed."""
        search = None if isinstance(stage.source, Placed) else self._find(stage)
        return bool(search and search.pending) or self.bench.states[stage.key].pending

    def placed(self, stage: Stage | None = None) -> Placed | None:
        """The stage (by default the selected one) as it is, or would be, with hand-placed roots."""
        stage = stage or self.bench.stage
        if stage is None or stage.changes_rate:
            return None
        if isinstance(stage.source, Placed):
            placed = stage.source
        elif (search := self._find(stage)) and not self.is_searching(stage) and search.placed:
            placed = replace(search.placed, recipe=stage.source)
        else:
            return None
        return root_edits.with_linear_phase(placed) if self.rules.linear_phase else placed

    def commit(self, placed: Placed, label: str, selection: Iterable[int], gesture: Hashable = None) -> None:
        """Replaces the selected stage by hand-placed roots, as an undoable edit, and selects `selection`."""
        if (stage := self.bench.stage) and stage.sides:
            self.bench.complaint.emit(
                f"Both outputs of '{stage.name}' come from its design: drag a pole to steer it, or add a stage."
            )
        elif stage:
            self.selection, self._expected = frozenset(selection), placed
            self.bench.edit(self.bench.document.with_source(stage.key, placed), label, gesture)
            if not isinstance(stage.source, Placed):
                self.bench.notice.emit(
                    f"'{stage.name}' is now hand-placed roots. Undo or Back to design restores it."
                )

    def allowed(self, root: Root, value: complex) -> complex:
        """The nearest position to `value` that the rules let this root take."""
        if self.rules.pairing and not root.paired and not root.value.imag:
            value = complex(value.real)
        if (
            self.rules.linear_phase
            and root.kind == "zero"
            and not root.mirrored
            and root_edits.on_circle(root.value)
        ):
            value = value / abs(value) if value and (root.paired or root.value.imag) else root.value
        return root_edits.kept_stable(root, value) if self.rules.guard else value

    def add(self, kind: str, value: complex) -> None:
        """Adds a pole or a zero to the selected stage, or to a new stage if none is selected."""
        if self.bench.stage is None:
            self.bench.add_stages([("Poles and zeros", Placed())])
        if (placed := self.placed()) is None:
            self.bench.complaint.emit(
                "This stage has no roots that can be edited. Add a stage of poles and zeros."
            )
            return
        paired = self.rules.pairing and bool(value.imag)
        mirrored = self.rules.linear_phase and kind == "zero" and not root_edits.on_circle(value)
        root = Root(kind, complex(value.real, abs(value.imag)) if paired else value, paired, mirrored)
        try:
            grown = root_edits.added(placed, replace(root, value=self.allowed(root, root.value)))
        except InputError as error:
            self.bench.complaint.emit(str(error))
            return
        self.commit(grown, f"Add {kind}", [len(placed.roots)])

    def remove_selected(self) -> None:
        """Removes the selected roots."""
        if self.selection and (placed := self.placed()):
            self.commit(root_edits.removed(placed, self.selection), "Remove roots", ())

    def toggle_mirrors(self) -> None:
        """Ties the selected roots to their mirror images 1/conj(z), or unties them if all are tied."""
        if self.selection and (placed := self.placed()):
            tie = not all(placed.roots[index].mirrored for index in self.selection)
            self.commit(
                root_edits.with_mirrors(placed, self.selection, tie),
                "Tie roots" if tie else "Untie roots",
                (),
            )

    def move_selected(self, move: Callable[[complex], complex], gesture: Hashable) -> None:
        """Moves each selected root z to `move(z)`, within the rules."""
        if self.selection and (placed := self.placed()):
            targets = {i: self.allowed(placed.roots[i], move(placed.roots[i].value)) for i in self.selection}
            self.commit(root_edits.moved(placed, targets), "Nudge roots", self.selection, gesture)

    def _drop_stale_selection(self) -> None:
        stage = self.bench.stage
        now, before = (
            source.roots if isinstance(source, Placed) else source
            for source in (stage and stage.source, self._expected)
        )
        side = self.bench.evaluated.side_of(stage) if stage and stage.sides else ""
        seen, self._seen = self._seen, (side, self.bench.stage_fs)
        if (now is not before and now != before) or seen != self._seen:
            self.selection = frozenset()

    def _find(self, stage: Stage) -> _RootSearch | None:
        outcome, known = self.bench.states[stage.key].outcome, self._searches.get(stage.key)
        if outcome is None:
            return None
        filter_ = shown_step(one_side(outcome, self.bench.evaluated.side_of(stage)))[0].filter
        if known and known.filter is filter_:
            return known
        task = partial(findable_roots, filter_)
        try:
            search = _RootSearch(filter_, effort.quickly(task, 0.1))
        except InputError:
            search = _RootSearch(filter_, None)
        except effort.NeedsWorker:
            search = _RootSearch(filter_, known.roots if known else None, pending=True)
            self.background.submit(
                ("roots", stage.key), Task(task, partial(self._arrived, stage.key, search), _SEARCH_SECONDS)
            )
        self._searches[stage.key] = search
        return search

    def _arrived(self, key: int, asked: _RootSearch, answer: Roots | InputError | None) -> None:
        if (current := self._searches.get(key)) and current.pending:
            current.roots, current.pending = (
                None if isinstance(answer, InputError) else answer,
                current is not asked,
            )
            self.changed.emit()
