"""The open document, its history, and its last good filter."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from designer_core.designs.parameter import Values
from designer_core.designs.result import DesignResult
from designer_core.document.channels.tree import Channel
from designer_core.document.document import Document
from designer_core.document.edits import with_name_following
from designer_core.document.evaluation import EvaluatedDesign, evaluate_source
from designer_core.document.sources import Controls, SourceResult
from designer_core.document.stage import Stage, StageSource
from designer_core.errors import InputError
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System, ratio_of
from designer_core.processes import effort
from polewright.state.background import Background, Task
from polewright.state.history import UndoHistory

_QUICK_SECONDS = 0.15


@dataclass
class StageState:
    """The progress of computing one stage. `outcome` and `controls` are the last good ones."""

    source: StageSource
    fs: float
    outcome: DesignResult | None = None
    controls: Controls = ((), {})
    error: InputError | None = None
    pending: bool = False
    progress: float | None = None

    @property
    def is_current(self) -> bool:
        return not (self.pending or self.error)


class Workbench(QObject):
    """The open document, the selection, and the computed stages. Every edit goes through it.

    A gesture is a run of edits, such as a drag, that undoes as one step. Any hashable object identifies it.
    """

    changed = Signal()
    edit_finished = Signal()
    """After `changed`, unless a gesture is under way; and when one ends."""
    opened = Signal()
    selection_changed = Signal()
    progressed = Signal()
    notice = Signal(str)
    complaint = Signal(str)

    def __init__(self, document: Document, known: Mapping[int, DesignResult] | None = None) -> None:
        """`known` holds stage results, by key, that need not be computed again."""
        super().__init__()
        self.background = Background(self)
        self.history = UndoHistory(document)
        self.states: dict[int, StageState] = {
            stage.key: StageState(stage.source, document.rate_at(stage.key), known.get(stage.key))
            for stage in document.stages
            if known is not None
        }
        self.evaluated = self.whole = EvaluatedDesign(document, {})
        """With channels, `evaluated` is the path to the one in focus. Exports and renders use `whole`."""
        self.is_partial = False
        """Whether both stop short, at a change of rate that is not ready or that leaves the outputs' rates unequal."""
        self.gesture: Hashable = None
        self.folder: Path | None = None
        """Where the document's file is, from which its scripts may read tables."""
        self._selected: int | None = None
        self._heading: int | None = None
        self._refused_text = ""
        self._supplied: tuple[StageSource, float, SourceResult] | None = None
        self._update()

    @property
    def document(self) -> Document:
        return self.history.document

    @property
    def stage(self) -> Stage | None:
        """The selected stage."""
        return self.document.stage(self._selected)

    @property
    def heading(self) -> Channel | None:
        """The channel that is selected itself, in place of a stage."""
        return self.document.channel(self._heading)

    @property
    def channel(self) -> Channel | None:
        """The channel that holds the selection, where new stages go. None among the common stages."""
        return self.document.channel(self.stage.channel) if self.stage else self.heading

    @property
    def design(self) -> System | Bank:
        """The whole design, with all its channels."""
        return self.whole.whole

    @property
    def focus_index(self) -> int:
        """The index, among the outputs, of the channel in focus."""
        return self.document.outputs.index(focus) if (focus := self.evaluated.focus) else 0

    @property
    def stage_fs(self) -> float:
        """The rate that reaches the selected stage; for a channel's heading, the rate at that channel's end."""
        return self.document.rate_at(self._selected) if self.stage else self.new_stage_fs

    @property
    def new_stage_fs(self) -> float:
        """The rate that a stage would meet if it were added now."""
        return self.document.rate_after(self.channel.key if self.channel else None)

    def relative_rate_at(self, key: int) -> float:
        """The rate that reaches a stage, as a multiple of the input's."""
        return self.document.rate_at(key) / self.document.fs

    @property
    def why_outdated(self) -> str:
        """Why the last good filter is not that of the current document, and so cannot be exported; else empty."""
        for stage in filter(self.whole.is_active, self.document.stages):
            state = self.states[stage.key]
            if not state.is_current:
                return f"{stage.name}: {'still being computed' if state.pending else state.error}"
        return self.document.rate_conflict or self._refused_text

    def set_refused_text(self, problem: str) -> None:
        """Records the error of a field whose text was not accepted, for `why_outdated`. Empty text clears it."""
        if problem != self._refused_text:
            self._refused_text = problem
            if self.gesture is None:
                self.edit_finished.emit()

    def select(self, key: int | None, heading: int | None = None) -> None:
        """Selects a stage by its key, or with None the channel `heading`."""
        if (key, heading) != (self._selected, self._heading):
            self._selected, self._heading = key, heading
            if self._focus() != self.evaluated.focus:
                self._publish()
            self.selection_changed.emit()

    def open(self, document: Document) -> None:
        """Replaces the document, and clears the history and the selection."""
        self.history, self.states, self.gesture, self._selected = UndoHistory(document), {}, None, None
        self._heading, self.evaluated = None, EvaluatedDesign(document, {})
        self._update(opening=True)

    def edit(self, document: Document, label: str, gesture: Hashable = None) -> None:
        """Makes `document` current. Edits with the same `gesture` undo as one, until `end_gesture`."""
        if document != self.document:
            self.history.record(document, label, merge=gesture is not None and gesture == self.gesture)
            self.gesture = gesture
            self._update()

    def supply_result(self, source: StageSource, fs: float, result: SourceResult) -> None:
        """Supplies a source's result in advance, so that the next edit need not compute it again."""
        self._supplied = source, fs, result

    def attempt(self, change: Callable[[], Document], label: str, gesture: Hashable = None) -> bool:
        """Makes the edit that `change` returns. If that raises InputError, emits `complaint` and returns False."""
        try:
            document = change()
        except InputError as error:
            self.complaint.emit(str(error))
            return False
        self.edit(document, label, gesture)
        return True

    def end_gesture(self) -> None:
        """Closes the current gesture's undo step."""
        if self.gesture is not None:
            self.gesture = None
            self.history.drop_empty_step()
            self.edit_finished.emit()

    def cancel_gesture(self) -> None:
        """Undoes the current gesture, and leaves nothing to redo."""
        if self.gesture is not None:
            self.undo()
            self.history.future.clear()
            self.edit_finished.emit()

    def set_values(self, key: int, changes: Values, gesture: Hashable = None) -> None:
        """Changes variables of the stage with this key."""

        def changed(stage: Stage) -> Document:
            source = stage.source.with_values(changes, self.document.rate_at(key))
            return self.document.with_stage(with_name_following(stage, source))

        if stage := self.document.stage(key):
            self.attempt(partial(changed, stage), f"Change {', '.join(changes)}", gesture)

    def add_stages(self, stages: list[tuple[str, StageSource]], label: str = "Add stage") -> None:
        """Adds (name, source) stages as one edit, and selects the last."""
        before, document = self.document, self.document
        try:
            for name, source in stages:
                document = self.with_stage_added(document, name, source)
        except InputError as error:
            self.complaint.emit(str(error))
            return
        self.edit(document, label)
        self.select_new(before)

    def with_stage_added(
        self, document: Document, name: str, source: StageSource, bypass: bool = False
    ) -> Document:
        """`document` with a stage appended to the selected channel."""
        channel = document.channel(self.channel.key) if self.channel else None
        return document.appended(name, source, bypass, channel.key if channel else None)

    def select_new(self, before: Document) -> None:
        """Selects the last stage that `before` did not have."""
        if new := [stage for stage in self.document.stages if before.stage(stage.key) != stage]:
            self.select(new[-1].key)

    def cancel_computing(self, key: int) -> None:
        """Stops computing a stage, which then shows an error."""
        if (state := self.states.get(key)) and state.pending:
            self.background.cancel(key)
            self._adopt(
                state, SourceResult(None, error=InputError("cancelled; change a value to start again"))
            )
            self._publish()

    def undo(self) -> None:
        """Undoes the last edit."""
        self.gesture = None
        self.history.undo()
        self._update()

    def redo(self) -> None:
        """Redoes the last undone edit."""
        self.gesture = None
        self.history.redo()
        self._update()

    def _update(self, opening: bool = False) -> None:
        document = self.document
        self.states = {
            stage.key: self._state_of(stage, document.rate_at(stage.key)) for stage in document.stages
        }
        lost_selection = self.stage is None and self.heading is None
        if lost_selection:
            focus = self.evaluated.focus
            near = document.stages_to(focus.key) if focus and document.channel(focus.key) else document.stages
            self._selected = near[0 if opening else -1].key if near else None
            self._heading = None if near or not document.outputs else document.outputs[0].key
        self._publish(opening)
        if lost_selection:
            self.selection_changed.emit()

    def _publish(self, opening: bool = False) -> None:
        self.whole = EvaluatedDesign(self.document, self._outcomes())
        self.evaluated = self.whole.on(focus) if (focus := self._focus()) else self.whole
        if opening:
            self.opened.emit()
        self.changed.emit()
        if self.gesture is None:
            self.edit_finished.emit()

    def _focus(self) -> Channel | None:
        """The output to show: one that the selection feeds, and the previous one if possible."""
        document, channel, before = self.document, self.channel, self.evaluated.focus
        reached = [
            output for output in document.outputs if not channel or channel in document.lineage(output.key)
        ]
        return next(
            (output for output in reached if before and output.key == before.key), next(iter(reached), None)
        )

    def _outcomes(self) -> dict[int, DesignResult]:
        """The results by stage key, up to a change of rate that does not yet give the rate that later stages expect.

        The outputs must share a rate. So if one channel stops short, every channel stops before its change of rate.
        """
        document, outcomes, stopped = self.document, {}, set[int | None]()
        changes = [stage for stage in document.stages if stage.changes_rate and not stage.bypass]
        unready = [stage for stage in changes if not self._gives_its_rate(stage)]
        self.is_partial = bool(unready or document.rate_conflict)
        for stage in document.stages:
            if self.is_partial and stage.channel is not None and stage in changes:
                stopped.add(stage.channel)
            is_reached = stopped.isdisjoint([None, *(group.key for group in document.lineage(stage.channel))])
            if is_reached and (outcome := self.states[stage.key].outcome):
                outcomes[stage.key] = outcome
            if stage in unready:
                stopped.add(stage.channel)
        return outcomes

    def _gives_its_rate(self, stage: Stage) -> bool:
        fs, outcome = self.document.rate_at(stage.key), self.states[stage.key].outcome
        return math.isclose(fs * (ratio_of(outcome.system) if outcome else 1), stage.rate_after(fs))

    def _state_of(self, stage: Stage, fs: float) -> StageState:
        state = self.states.get(stage.key) or StageState(stage.source, 0.0)
        if state.fs == fs and state.source == stage.source:
            return state
        state.source, state.fs = stage.source, fs
        if self._supplied and self._supplied[0] is stage.source and self._supplied[1] == fs:
            self._adopt(state, self._supplied[2])
            return state
        task = partial(evaluate_source, stage.source, fs)
        try:
            self._adopt(state, effort.quickly(task, _QUICK_SECONDS))
        except effort.NeedsWorker:
            state.pending, state.progress = True, None
            try:
                state.controls = effort.quickly(partial(stage.source.controls, fs), _QUICK_SECONDS)
            except (InputError, effort.NeedsWorker):
                state.error = None
            arrived = partial(self._arrived, state, replace(state))
            self.background.submit(
                stage.key, Task(task, arrived, stage.time_limit, partial(self._advanced, state))
            )
        return state

    def _advanced(self, state: StageState, fraction: float) -> None:
        state.progress = fraction
        self.progressed.emit()

    def _adopt(self, state: StageState, result: SourceResult) -> None:
        state.outcome, state.controls = result.outcome or state.outcome, result.controls or state.controls
        state.error, state.pending = result.error, False

    def _arrived(self, state: StageState, asked: StageState, answer: SourceResult | InputError) -> None:
        if not state.pending or all(state is not live for live in self.states.values()):
            return
        result = SourceResult(None, error=answer) if isinstance(answer, InputError) else answer
        if (asked.source, asked.fs) == (state.source, state.fs):
            self._adopt(state, result)
        else:  # an outdated result is shown meanwhile, so that a slow slider still shows its effect
            state.outcome = result.outcome or state.outcome
        self._publish()
