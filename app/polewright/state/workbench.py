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
from designer_core.document.document import Document, Stage, StageSource
from designer_core.document.edits import with_name_following
from designer_core.document.evaluation import EvaluatedDesign, evaluate_source
from designer_core.document.sources import Controls, Designed, SourceResult
from designer_core.errors import InputError
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System, ratio_of
from designer_core.processes import effort
from polewright.state.background import Background, Task
from polewright.state.history import History

_QUICK_SECONDS = 0.15


@dataclass
class StageState:
    """`outcome` and `controls` are the last good ones."""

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
    changed = Signal()
    edit_finished = Signal()
    """After `changed`, unless a gesture is under way; and when one ends."""
    opened = Signal()
    selection_changed = Signal()
    progressed = Signal()
    notice = Signal(str)
    complaint = Signal(str)

    def __init__(self, document: Document, known: Mapping[int, DesignResult] | None = None) -> None:
        """`known` are outcomes that need not be computed again."""
        super().__init__()
        self.background = Background(self)
        self.history = History(document)
        self.states: dict[int, StageState] = {
            stage.key: StageState(stage.source, document.rate_at(stage.key), known.get(stage.key))
            for stage in document.stages
            if known is not None
        }
        self.evaluated = self.whole = EvaluatedDesign(document, {})
        """With channels, `evaluated` is the way to the one in focus. What leaves the window starts from `whole`."""
        self.gesture: Hashable = None
        self.folder: Path | None = None
        """Where the document's file is, from which its scripts may read tables."""
        self._selected: int | None = None
        self._heading: int | None = None
        self._refused_text = ""
        self._foreseen: tuple[StageSource, float, SourceResult] | None = None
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
        """Where the selection is, and new stages go. None among the common stages."""
        return self.document.channel(self.stage.channel) if self.stage else self.heading

    @property
    def design(self) -> System | Bank:
        """With all its channels."""
        return self.whole.whole

    @property
    def focus_index(self) -> int:
        """Of the focus among the outputs."""
        return self.document.outputs.index(focus) if (focus := self.evaluated.focus) else 0

    @property
    def stage_fs(self) -> float:
        """The rate that reaches the selected stage."""
        return self.document.rate_at(self._selected)

    def relative_rate_at(self, key: int | None) -> float:
        """The rate that reaches a stage, or for None the output, as a multiple of the input's."""
        return self.document.rate_at(key) / self.document.fs

    @property
    def why_outdated(self) -> str:
        """Why `evaluated` is not the filter of the document as it stands, if it is not."""
        for stage in filter(self.whole.is_active, self.document.stages):
            state = self.states[stage.key]
            if not state.is_current:
                return f"{stage.name}: {'still being computed' if state.pending else state.error}"
        return self._refused_text

    def set_refused_text(self, problem: str) -> None:
        """A field shows text that the document has not taken, so the filter is not the one that the user means."""
        if problem != self._refused_text:
            self._refused_text = problem
            if self.gesture is None:
                self.edit_finished.emit()

    def select(self, key: int | None, heading: int | None = None) -> None:
        """A stage, or with None a channel's heading."""
        if (key, heading) != (self._selected, self._heading):
            self._selected, self._heading = key, heading
            if self._focus() != self.evaluated.focus:
                self._publish()
            self.selection_changed.emit()

    def open(self, document: Document) -> None:
        self.history, self.states, self.gesture, self._selected = History(document), {}, None, None
        self._heading, self.evaluated = None, EvaluatedDesign(document, {})
        self._update(opening=True)

    def edit(self, document: Document, label: str, gesture: Hashable = None) -> None:
        """Edits with the same `gesture` undo as one, until `end_gesture`."""
        if document != self.document:
            self.history.record(document, label, merge=gesture is not None and gesture == self.gesture)
            self.gesture = gesture
            self._update()

    def foresee(self, source: StageSource, fs: float, result: SourceResult) -> None:
        """If the next edit brings this source, it need not be computed again."""
        self._foreseen = source, fs, result

    def attempt(self, change: Callable[[], Document], label: str, gesture: Hashable = None) -> bool:
        """An edit that may be refused, with a complaint."""
        try:
            document = change()
        except InputError as error:
            self.complaint.emit(str(error))
            return False
        self.edit(document, label, gesture)
        return True

    def end_gesture(self) -> None:
        if self.gesture is not None:
            self.gesture = None
            self.history.drop_empty_step()
            self.edit_finished.emit()

    def cancel_gesture(self) -> None:
        if self.gesture is not None:
            self.undo()
            self.history.future.clear()
            self.edit_finished.emit()

    def set_values(self, key: int, changes: Values, gesture: Hashable = None) -> None:
        def changed(stage: Stage) -> Document:
            source = stage.source.with_values(changes, self.document.rate_at(key))
            return self.document.with_stage(with_name_following(stage, source))

        if stage := self.document.stage(key):
            self.attempt(partial(changed, stage), f"Change {', '.join(changes)}", gesture)

    def add_stages(self, stages: list[tuple[str, StageSource]], label: str = "Add stage") -> None:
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
        """Where the selection is; but all channels share a change of rate."""
        is_common = isinstance(source, Designed) and source.changes_rate
        channel = document.channel(self.channel.key) if self.channel and not is_common else None
        return document.appended(name, source, bypass, channel.key if channel else None)

    def select_new(self, before: Document) -> None:
        """The last stage that `before` did not have."""
        if new := [each for each in self.document.stages if before.stage(each.key) != each]:
            self.select(new[-1].key)

    def cancel_computing(self, key: int) -> None:
        if (state := self.states.get(key)) and state.pending:
            self.background.cancel(key)
            self._adopt(
                state, SourceResult(None, error=InputError("cancelled; change a value to start again"))
            )
            self._publish()

    def undo(self) -> None:
        self.gesture = None
        self.history.undo()
        self._update()

    def redo(self) -> None:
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
        """An output that the selection leads to; the one before, if it still does."""
        document, channel, before = self.document, self.channel, self.evaluated.focus
        reached = [e for e in document.outputs if not channel or channel in document.lineage(e.key)]
        return next(
            (each for each in reached if before and each.key == before.key), next(iter(reached), None)
        )

    def _outcomes(self) -> dict[int, DesignResult]:
        """Stages after a change of rate wait until it reaches the rate for which they were designed."""
        document, outcomes = self.document, {}
        for stage in document.stages:
            if outcome := self.states[stage.key].outcome:
                outcomes[stage.key] = outcome
            if stage.changes_rate and not stage.bypass:
                fs = document.rate_at(stage.key)
                if not math.isclose(fs * (ratio_of(outcome.system) if outcome else 1), stage.rate_after(fs)):
                    break
        return outcomes

    def _state_of(self, stage: Stage, fs: float) -> StageState:
        state = self.states.get(stage.key) or StageState(stage.source, 0.0)
        if state.fs == fs and state.source == stage.source:
            return state
        state.source, state.fs = stage.source, fs
        if self._foreseen and self._foreseen[0] is stage.source and self._foreseen[1] == fs:
            self._adopt(state, self._foreseen[2])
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
        if not state.pending or all(state is not each for each in self.states.values()):
            return
        result = SourceResult(None, error=answer) if isinstance(answer, InputError) else answer
        if (asked.source, asked.fs) == (state.source, state.fs):
            self._adopt(state, result)
        else:  # on the way to the newest, so that a slow slider still shows its effect
            state.outcome = result.outcome or state.outcome
        self._publish()
