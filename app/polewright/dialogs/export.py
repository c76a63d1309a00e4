"""The export dialog, with a live preview."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QTextBrowser,
    QWidget,
)

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import InputError
from designer_core.files import with_suffix
from designer_core.formats.writing.job import DEFAULT_NAME, Job, identifier
from designer_core.formats.writing.registry import Exported, Format, export
from designer_core.formats.writing.saving import save
from designer_core.realisation.arithmetic import NAMES, Arithmetic
from polewright.dialogs.tunable_ticks import TunableTicks
from polewright.state.models import Models
from polewright.state.settings import recall, remember
from polewright.widgets.labels import label, sentence, set_role
from polewright.widgets.layouts import boxed, column, row
from polewright.widgets.refresher import Refresher
from polewright.widgets.structure_box import StructureBox
from polewright.widgets.theme import code_font

_PREVIEW_CHARACTERS = 40_000


class ExportDialog(QDialog):
    """Chooses a format and its options. It stays open beside the window, and follows the design."""

    def __init__(self, parent: QWidget, models: Models, formats: Mapping[str, Format]) -> None:
        super().__init__(parent)
        self._exported: Exported | None = None
        self._bench = bench = models.bench
        self._realising, self._formats = models.realising, list(formats.values())
        self._followed: object = None
        self._offered_all = True
        self.setWindowTitle("Export")
        self._make_widgets()
        bench.opened.connect(lambda: self.name.setModified(False))
        bench.opened.connect(self.tunable.forget)
        keys = list(formats)
        self.targets.setCurrentRow(keys.index(last) if (last := recall("export/format", "c")) in keys else 0)
        if not self._can_hold(self.target):
            self.targets.setCurrentRow(0)
        self._naming = boxed(row(label("Name"), self.name, self.self_test))
        options = row(
            label("Arithmetic"),
            self.arithmetic,
            self.structure,
            self.channels,
            self.layouts,
            self._naming,
            self.unstable,
            None,
        )
        right = column(self._summary, options, self.tunable, self.preview, self.page, self.message, spacing=8)
        self.setLayout(column(row(self.targets, right, spacing=12), self._buttons, margin=12, spacing=10))
        self.resize(940, 600)
        boxes = (
            self.arithmetic.activated,
            self.structure.activated,
            self.layouts.activated,
            self.channels.activated,
            self.self_test.toggled,
            self.unstable.toggled,
            self.tunable.changed,
        )
        self.refresher = Refresher(
            self,
            self._refresh,
            bench.edit_finished,
            self.targets.currentRowChanged,
            self.name.textEdited,
            *boxes,
        )

    @property
    def target(self) -> Format:
        return self._formats[max(self.targets.currentRow(), 0)]

    @property
    def content(self) -> str | bytes | None:
        return self._exported.content if self._exported else None

    @property
    def _chosen_arithmetic(self) -> Arithmetic:
        return self._bench.document.arithmetic.overridden_by(
            self.arithmetic.currentText(), self.structure.currentData()
        )

    def suggest_name(self, name: str) -> None:
        """Sets the name, unless the user has typed one."""
        if not self.name.isModified():
            self.name.setText(identifier(name or DEFAULT_NAME).lower())
            self.refresher.mark()

    def save_to(self, path: Path) -> None:
        """Writes the export, and says how that went."""
        if self._exported is None:  # the design changed while the name was being chosen
            return
        try:
            notes = save(self.target, self._exported, path)
        except InputError as error:
            self._say(str(error), "error")
        else:
            remember("export/folder", str(path.parent))
            self._say("\n".join([f"Saved as {path}", *map(sentence, notes)]), "warning" if notes else "muted")

    def _make_widgets(self) -> None:
        self.targets, self.preview, self.page = QListWidget(), QPlainTextEdit(), QTextBrowser()
        self.page.setAccessibleName("Report preview")
        self.page.setStyleSheet("QTextBrowser { background: white; }")
        self.arithmetic, self.layouts, self.name = QComboBox(), QComboBox(), QLineEdit("filter")
        self.structure, self.tunable = StructureBox(), TunableTicks()
        self.channels = QComboBox()
        self.self_test, self.unstable = QCheckBox("Self-test"), QCheckBox("Export although unstable")
        self._summary, self.message = label(role="muted", wrap=True), label(wrap=True)
        names = {
            self.targets: "Format",
            self.preview: "Preview",
            self.arithmetic: "Arithmetic",
            self.name: "Name",
        }
        for widget, name in (names | {self.layouts: "Layout", self.channels: "Channel"}).items():
            widget.setAccessibleName(name)
        for box in (self.layouts, self.channels, self.unstable):  # or the dialog opens wide enough for all
            box.hide()
        self.targets.addItems([target.title for target in self._formats])
        self.targets.setFixedWidth(170)
        self.name.setMinimumWidth(170)
        self.targets.setStyleSheet("QListView::item { padding: 3px; }")
        self.arithmetic.addItems(NAMES)
        self.self_test.setToolTip("Add a function that checks the filter on the target")
        self.preview.setReadOnly(True)
        self.preview.setFont(code_font())
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy = self._buttons.addButton("Copy", QDialogButtonBox.ButtonRole.ActionRole)
        self.save = self._buttons.addButton("Save…", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.setAutoDefault(False)
        self.save.setDefault(True)
        self.copy.clicked.connect(self._copy)
        self.save.clicked.connect(self._ask_where)
        self._buttons.rejected.connect(self.reject)

    def _can_hold(self, target: Format) -> bool:
        return target.changes_rate or not any(
            stage.changes_rate and not stage.bypass for stage in self._bench.document.stages
        )

    def _show_options(self) -> None:
        faint = self.palette().brush(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        for index, format_ in enumerate(self._formats):  # a faint one can still be chosen, and then says why
            self.targets.item(index).setData(
                Qt.ItemDataRole.ForegroundRole, None if self._can_hold(format_) else faint
            )
        target, arithmetic = self.target, self._bench.document.arithmetic
        remember("export/format", target.key)
        self._summary.setText(target.summary)
        self._naming.setVisible(target.is_code)
        self.layouts.setVisible(bool(target.layouts))
        if self.layouts.count() != len(target.layouts) + 1:
            self.layouts.clear()
            for key, title in ((None, "Usual layout"), *target.layouts):
                self.layouts.addItem(title, key)
        self._offer_channels()
        if self._followed != arithmetic:
            self._followed = arithmetic
            self.arithmetic.setCurrentText(arithmetic.name)
            self.structure.choose(arithmetic.structure)
        self.structure.show_for(self._chosen_arithmetic)

    def _offer_channels(self) -> None:
        outputs, chosen = self._bench.document.outputs, self.channels.currentData()
        self.channels.setVisible(bool(outputs))
        self.channels.clear()
        if self.target.has_channels:
            self.channels.addItem("All channels", None)
        for output in outputs:
            self.channels.addItem(f"Only {output.name}", output.key)
        if self.target.has_channels == self._offered_all and chosen is not None:
            self.channels.setCurrentIndex(max(self.channels.findData(chosen), 0))
        self._offered_all = self.target.has_channels

    def _design(self) -> EvaluatedDesign:
        whole, channel = self._bench.whole, self._bench.document.channel(self.channels.currentData())
        return whole.alone(channel) if channel else whole

    def _refresh(self) -> None:
        self._show_options()
        bench, self._exported, needs_consent, is_whole = self._bench, None, False, False
        try:
            if bench.why_outdated:
                raise InputError(f"there is nothing to export. {bench.why_outdated}")
            arithmetic = self._chosen_arithmetic
            layout = self.layouts.currentData() if self.target.layouts else None
            options = (layout, self.self_test.isChecked(), self.unstable.isChecked())
            design = self._design()
            self.tunable.offer(design if self.target.is_tunable else None)
            exported = export(
                self.target,
                Job(
                    design,
                    arithmetic,
                    self.name.text() if self.target.is_code else "filter",
                    *options,
                    given=self._realising.realisation,
                    tunable=self.tunable.names,
                ),
            )
        except InputError as error:
            needs_consent = error.field == "allow_unstable"
            self._say(str(error), "error")
        else:
            self._exported, is_whole = exported, not exported.companions
            notes = [f"this text loads {name}: Save writes both files" for name in exported.companions]
            if self.tunable.is_ignored and not self.target.is_tunable:
                notes.append(
                    "nothing is tunable in this format; C, Rust, JavaScript, C# and Python have setters"
                )
            if self.tunable.names and not self.structure.isHidden() and arithmetic.is_direct:
                notes.append(
                    "tunable sections are state-variable ones, and Direct counts as Automatic for the rest"
                )
            self._say("\n".join(map(sentence, [*exported.warnings, *notes])), "warning")
        self.unstable.setVisible(needs_consent or self.unstable.isChecked())
        self.copy.setEnabled(is_whole and isinstance(self.content, str))
        self.save.setEnabled(self.content is not None)
        self._show_preview(self.content or "")

    def _show_preview(self, content: str | bytes) -> None:
        is_page = self.target.suffix == ".html"
        self.page.setVisible(is_page)
        self.preview.setVisible(not is_page)
        if is_page:  # with thousands of taps, laying out every row would take seconds
            rows = str(content).replace('width="900"', 'width="660"').replace('width="450"', 'width="325"')
            self.page.setHtml("<tr>".join(rows.split("<tr>")[:400]))
            return
        if isinstance(content, bytes):
            content = f"A binary file of {len(content):,} bytes."
        elif len(content) > _PREVIEW_CHARACTERS:
            content = f"{content[:_PREVIEW_CHARACTERS]}\n… and {len(content) - _PREVIEW_CHARACTERS:,} more characters"
        wraps = QPlainTextEdit.LineWrapMode
        self.preview.setLineWrapMode(wraps.WidgetWidth if content.count("\n") <= 1 else wraps.NoWrap)
        self.preview.setPlainText(content)

    def _say(self, text: str, role: str) -> None:
        self.message.setText(sentence(text))
        self.message.setVisible(bool(text))
        set_role(self.message, role)

    def _copy(self) -> None:
        if isinstance(self.content, str):
            QApplication.clipboard().setText(self.content)
            self._say("Copied to the clipboard.", "muted")

    def _ask_where(self) -> None:
        target, stem = self.target, identifier(self.name.text())
        if stem == DEFAULT_NAME and target.check_stem(stem):
            stem = f"my_{stem}"
        start = Path(recall("export/folder", "")) / f"{stem}{target.suffix}"
        name, _ = QFileDialog.getSaveFileName(
            self, "Save the export", str(start), f"{target.title} (*{target.suffix});;All files (*)"
        )
        if name:
            self.save_to(with_suffix(Path(name), target.suffix))
