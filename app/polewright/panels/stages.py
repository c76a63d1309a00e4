"""The list of stages, grouped by channel."""

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QListWidget, QListWidgetItem

from designer_core.designs.result import DesignResult
from designer_core.document.channels import edits as channel_edits
from designer_core.document.channels.tree import Channel
from designer_core.document.placed import Placed
from designer_core.document.plans import is_plan, with_plan_opened
from designer_core.document.sources import Designed, Scripted
from designer_core.document.stage import Stage
from designer_core.errors import InputError
from designer_core.quantities import hertz
from polewright.panels.stage_rows import DEPTH, REMARK, SWITCHES, RowDelegate, swatch, switch_boxes
from polewright.state.channel_switches import ChannelSwitches
from polewright.state.workbench import Workbench
from polewright.widgets.actions import action, plain_tip
from polewright.widgets.refresher import Refresher
from polewright.widgets.stage_colours import channel_colour, stage_colour
from polewright.widgets.theme import theme

_KEY = Qt.ItemDataRole.UserRole
_ROWS_IN_VIEW = 11
_ROWS_BESIDE_CHANNELS = 8
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


@dataclass(frozen=True)
class _Row:
    key: int
    name: str
    swatch_colour: str
    tip: str
    text_colour: str
    remark: str
    depth: int
    bypass: bool = False
    cleared: bool = False
    switches: tuple[bool, ...] = ()
    """Only a channel has them."""


class StageList(QListWidget):
    """The list of stages and channels, with the actions that reorder, rename, bypass and remove them."""

    room_freed = Signal(int)
    """The pixels that rows, now gone, had taken from the panels below."""

    def __init__(self, bench: Workbench, switches: ChannelSwitches) -> None:
        super().__init__()
        self._bench, self._switches = bench, switches
        self._shown: object = None
        self.setAccessibleName("Stages")
        self.setItemDelegate(RowDelegate(self))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.up = action(
            self, "Move up", "Run this stage earlier", partial(self._move, -1), "Ctrl+Up", "arrow-up"
        )
        self.down = action(
            self, "Move down", "Run this stage later", partial(self._move, 1), "Ctrl+Down", "arrow-down"
        )
        self.remove = action(
            self, "Remove stage", "Remove this stage", self._remove, "Del", "trash-can-outline"
        )
        self.remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.restore = action(
            self,
            "Back to design",
            "Give up the hand-placed roots for the design they came from",
            self._restore,
        )
        self.open_plan = action(
            self, "Open into stages", "Replace the plan by its filters and changes of rate", self._open_plan
        )
        self.rename = action(
            self, "Rename", "Give this stage another name", lambda: self.edit(self.currentIndex()), "F2"
        )
        self.commands: list[QAction] = [
            self.rename,
            action(
                self,
                "Bypass, or use again",
                "Take this stage out of the cascade",
                self._toggle,
                "Ctrl+Shift+B",
            ),
            action(self, "Duplicate", "Add a copy of this stage", self._duplicate, "Ctrl+D"),
            self.up,
            self.down,
            self.remove,
            self.restore,
            self.open_plan,
        ]
        self.addActions(self.commands)
        self.itemChanged.connect(self._item_edited)
        self.currentItemChanged.connect(self._chosen)
        self.model().rowsMoved.connect(self._dropped)
        Refresher(self, self._refresh, bench.changed, milliseconds=100)  # while a drag lasts
        for signal in (bench.edit_finished, bench.selection_changed, switches.changed, theme.changed):
            signal.connect(self._refresh)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(260, 110)

    def _condition(self, stage: Stage) -> tuple[str, str]:
        """A tooltip, and the colour of the name."""
        error, cleared = self._bench.states[stage.key].error, self._bench.evaluated.cleared
        if cleared is stage:
            return "Bypassed by ClearH1 in a later script", theme.colours.muted
        if error:
            return str(error), theme.colours.error
        kind = {Designed: "A design", Scripted: "A script", Placed: "Hand-placed roots"}.get(
            type(stage.source)
        )
        return (
            f"{kind or 'Imported coefficients'}. Untick to bypass",
            theme.colours.muted if stage.bypass else theme.colours.text,
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self._flip_switch(event):
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self._flip_switch(event):
            super().mouseDoubleClickEvent(event)

    def _flip_switch(self, event: QMouseEvent) -> bool:
        point, switches = event.position().toPoint(), self._switches
        if (
            event.button() == Qt.MouseButton.LeftButton
            and (item := self.itemAt(point))
            and item.data(SWITCHES)
        ):
            boxes = switch_boxes(self.visualItemRect(item))
            for box, switched in zip(boxes, (switches.muted, switches.soloed), strict=True):
                if box.contains(point):
                    switches.toggle(switched, item.data(_KEY))
                    return True
        return False

    def _stage_row(self, stage: Stage) -> _Row:
        document, cleared = self._bench.document, self._bench.evaluated.cleared is stage
        colour, depth = stage_colour(document, stage.key), len(document.lineage(stage.channel))
        return _Row(
            stage.key,
            stage.name,
            colour,
            *self._condition(stage),
            self._rate(stage),
            depth,
            stage.bypass,
            cleared,
        )

    def _channel_row(self, channel: Channel) -> _Row:
        document, switches, key = self._bench.document, self._switches, channel.key
        trims = {
            f"{channel.gain_db:+.3g} dB".replace("-", "−"): channel.gain_db,
            "inverted": channel.inverted,
            f"{channel.delay_ms:.3g} ms": channel.delay_ms,
            "all-pass": channel.all_pass and document.opposite_pairs(channel),
        }
        remark = ", ".join(text for text, applies in trims.items() if applies)
        source = document.lineage(key)[0].input + 1
        tip = f"From input {source}{f'; {remark}' * bool(remark)}. M mutes it, and S solos it"
        is_silent = channel in document.outputs and not switches.is_heard(channel)
        return _Row(
            key,
            channel.name,
            channel_colour(document, key),
            tip,
            theme.colours.muted if is_silent else theme.colours.text,
            remark,
            len(document.lineage(channel.parent)),
            switches=(key in switches.muted, key in switches.soloed),
        )

    def _fill(self, item: QListWidgetItem, row: _Row) -> None:
        of_a_stage = Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsDragEnabled
        item.setFlags(_FLAGS if row.switches else _FLAGS | of_a_stage)
        state = Qt.CheckState.Unchecked if row.bypass else Qt.CheckState.Checked
        item.setData(Qt.ItemDataRole.CheckStateRole, None if row.switches else state)
        for role, value in ((_KEY, row.key), (REMARK, row.remark), (DEPTH, row.depth)):
            item.setData(role, value)
        item.setData(SWITCHES, list(row.switches))
        item.setText(row.name)
        item.setIcon(swatch(row.swatch_colour, bool(row.switches)))
        item.setToolTip(plain_tip(row.tip))
        item.setForeground(QColor(row.text_colour))
        item.setSizeHint(QSize(0, self.fontMetrics().height() + 10))
        font = self.font()
        font.setStrikeOut(row.cleared)
        font.setBold(bool(row.switches))
        item.setFont(font)

    def _need_height(self, least: int) -> None:
        spare = self.height() - least if self.height() == self.minimumHeight() else 0
        self.setMinimumHeight(least)
        if spare > 0:
            self.room_freed.emit(spare)

    def _refresh(self) -> None:
        bench, stage, heading = self._bench, self._bench.stage, self._bench.heading
        listed = channel_edits.listed(bench.document)
        rows = [
            self._stage_row(entry) if isinstance(entry, Stage) else self._channel_row(entry)
            for entry in listed
        ]
        current = listed.index(selected) if (selected := stage or heading) else -1
        shown = rows, current, theme.colours, stage and type(stage.source), bool(self._plan())
        if shown == self._shown:
            return
        self._shown = shown
        with QSignalBlocker(self):
            while self.count() > len(rows):
                self.takeItem(self.count() - 1)
            for index, row in enumerate(rows):
                self._fill(self.item(index) or QListWidgetItem(self), row)
            self.setCurrentRow(current)
        most = _ROWS_BESIDE_CHANNELS if bench.document.channels else _ROWS_IN_VIEW
        self._need_height(min(max(len(rows), 3), most) * (self.fontMetrics().height() + 10) + 2)
        for command in self.commands:
            command.setEnabled(bool(selected if command in (self.rename, self.remove) else stage))
        self.remove.setText("Remove channel" if heading else "Remove stage")
        siblings = bench.document.children(heading.parent) if heading else listed
        self.up.setEnabled(bool(selected) and siblings[0] != selected)
        self.down.setEnabled(bool(selected) and siblings[-1] != selected)
        self.restore.setEnabled(bool(stage and isinstance(stage.source, Placed) and stage.source.recipe))
        self.open_plan.setEnabled(bool(self._plan()))
        self.open_plan.setVisible(any(other.changes_rate for other in bench.document.stages))

    def _rate(self, stage: Stage) -> str:
        document = self._bench.document
        if not any(other.changes_rate for other in document.stages):
            return ""
        fs = document.rate_at(stage.key)
        return f"→ {hertz(stage.rate_after(fs), 6)}" if stage.rate_after(fs) != fs else hertz(fs, 6)

    def _plan(self) -> DesignResult | None:
        stage = self._bench.stage
        state = self._bench.states[stage.key] if stage else None
        return (
            state.outcome
            if stage and state and state.is_current and state.outcome and is_plan(stage, state.outcome)
            else None
        )

    def _open_plan(self) -> None:
        if (stage := self._bench.stage) and (plan := self._plan()):
            try:
                self._bench.edit(with_plan_opened(self._bench.document, stage, plan), "Open into stages")
            except InputError as error:
                self._bench.complaint.emit(str(error))

    def _subject(self, item: QListWidgetItem) -> Stage | Channel | None:
        document = self._bench.document
        return (document.channel if item.data(SWITCHES) else document.stage)(item.data(_KEY))

    def _chosen(self, item: QListWidgetItem | None) -> None:
        if item:
            self._bench.select(*((None, item.data(_KEY)) if item.data(SWITCHES) else (item.data(_KEY), None)))

    def _item_edited(self, item: QListWidgetItem) -> None:
        if not (subject := self._subject(item)):
            return
        name, bypass = item.text().strip() or subject.name, item.checkState() != Qt.CheckState.Checked
        self._shown = None
        if isinstance(subject, Channel):
            rename = partial(self._bench.document.with_channel, replace(subject, name=name))
            self._bench.attempt(rename, "Rename channel")
        else:
            label = "Bypass stage" if bypass != subject.bypass else "Rename stage"
            self._change(replace(subject, name=name, bypass=bypass), label)
        self._refresh()

    def _change(self, stage: Stage, label: str) -> None:
        self._bench.attempt(partial(self._bench.document.with_stage, stage), label)

    def _toggle(self) -> None:
        if stage := self._bench.stage:
            self._change(replace(stage, bypass=not stage.bypass), "Bypass stage")

    def _restore(self) -> None:
        if (stage := self._bench.stage) and isinstance(stage.source, Placed) and stage.source.recipe:
            self._change(replace(stage, source=stage.source.recipe), "Back to design")

    def _duplicate(self) -> None:
        if stage := self._bench.stage:
            self._bench.add_stages([(stage.name, stage.source)], "Duplicate stage")

    def _remove(self) -> None:
        bench = self._bench
        if stage := bench.stage:
            bench.attempt(partial(bench.document.without, stage.key), "Remove stage")
        elif heading := bench.heading:
            bench.attempt(partial(channel_edits.without_channel, bench.document, heading), "Remove channel")

    def _move(self, step: int) -> None:
        """Moves the selected row by `step`. A stage that passes a heading changes its channel."""
        bench = self._bench
        if heading := bench.heading:
            others = bench.document.children(heading.parent)
            swap = partial(
                channel_edits.swapped, bench.document, heading, others[others.index(heading) + step]
            )
            bench.attempt(swap, "Reorder channels")
            return
        rows, index = channel_edits.listed(bench.document), self.currentRow()
        rows.insert(index + step, rows.pop(index))
        bench.attempt(partial(channel_edits.arranged, bench.document, rows), "Reorder stages")

    def _dropped(self) -> None:
        rows = filter(None, (self._subject(self.item(index)) for index in range(self.count())))
        self._shown = None
        self._bench.attempt(partial(channel_edits.arranged, self._bench.document, rows), "Reorder stages")
        self._refresh()
