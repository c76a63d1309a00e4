"""The actions that belong to no one view: undo, the dialogs, the theme."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QMessageBox

from polewright import __version__
from polewright.dialogs.gestures import GesturesDialog
from polewright.dialogs.messages import bring_up, show_once
from polewright.figures.preview import StagePreview
from polewright.state.models import Models
from polewright.state.settings import remember
from polewright.widgets.actions import action, exclusive
from polewright.widgets.theme import CHOICES, theme
from polewright.window.files import UNTITLED, Files
from polewright.window.fitting import Fitting
from polewright.window.importing import Importer
from polewright.window.opening_logs import preview_log
from polewright.window.rendering import Rendering
from polewright.window.views import Views

if TYPE_CHECKING:
    from polewright.dialogs.export import ExportDialog


class Commands(QObject):
    """The window's general actions. Dialogs are imported when first opened, so that the window starts sooner."""

    def __init__(self, window: QMainWindow, models: Models, views: Views, files: Files) -> None:
        super().__init__(window)
        self._window, self._models, self._views, self._files = window, models, views, files
        bench, keys = models.bench, QKeySequence.StandardKey
        self.importer = Importer(window, bench, files, views.transport.chooser.use_file)
        views.transport.chooser.log_picked.connect(partial(preview_log, views.transport.chooser, bench))
        self.fitting = Fitting(window, models, views)
        self.rendering = Rendering(window, bench, models.signal_start)
        self.gestures = action(
            self,
            "&Mouse and keys",
            "What can be dragged",
            lambda: show_once(GesturesDialog(window)),
            keys.HelpContents,
        )
        self.undo = action(self, "&Undo", "Undo", bench.undo, keys.Undo, "undo")
        self.redo = action(self, "&Redo", "Redo", bench.redo, "Ctrl+Shift+Z or Ctrl+Y", "redo")
        self.add_stage = action(
            self, "&Add stage…", "Choose a filter from the catalogue", self._add_stage, "Ctrl+K", "plus"
        )
        self.add_stage.setIconText("Add stage")
        self.export = action(
            self, "&Export…", "Export coefficients or code", self._export, "Ctrl+E", "export"
        )
        self.export.setIconText("Export")
        self.quit = action(self, "&Quit", "Close Polewright", window.close, "Ctrl+Q")
        self.about = action(self, "&About Polewright", "The version", self._about)
        self.reset_layout = action(
            self, "Reset the layout", "Put the panels back in their usual places", views.arrange
        )
        self.themes = exclusive(
            self,
            [
                action(
                    self,
                    text,
                    f"Colours: {text.lower()}",
                    partial(self._choose_theme, key),
                    checked=key == theme.choice,
                )
                for key, text in CHOICES
            ],
        )
        for signal in (bench.changed, bench.edit_finished):
            signal.connect(self._name_steps)
        self._name_steps()

    @cached_property
    def export_dialog(self) -> "ExportDialog":
        from polewright.dialogs.export import ExportDialog
        from polewright.figures.report import ALL_FORMATS

        return ExportDialog(self._window, self._models, ALL_FORMATS)

    def _name_steps(self) -> None:
        history = self._models.bench.history
        for target, word, steps in ((self.undo, "&Undo", history.past), (self.redo, "&Redo", history.future)):
            target.setEnabled(bool(steps))
            target.setText(f"{word} {steps[-1].label[0].lower()}{steps[-1].label[1:]}" if steps else word)

    def _choose_theme(self, key: str, _: bool) -> None:
        remember("view/theme", key)
        theme.choose(key)

    def _add_stage(self) -> None:
        from polewright.dialogs.add_stage import AddStageDialog

        others = [
            self._views.script.new_script,
            self.fitting.to_target,
            self.fitting.equalise,
            self.importer.choose,
        ]
        preview = StagePreview(self._models.bench.new_stage_fs)
        dialog = AddStageDialog(self._window, self._models.bench, others, preview)
        dialog.considered.connect(preview.show_stage)
        dialog.finished.connect(preview.stop)
        show_once(dialog)

    def _export(self) -> None:
        stages = self._models.bench.document.stages
        title = self._files.title if self._files.title != UNTITLED else ""
        self.export_dialog.suggest_name(stages[0].name if len(stages) == 1 else title)
        bring_up(self.export_dialog)

    def _about(self) -> None:
        text = f"Polewright {__version__}\n\nDrag a pole, see it, hear it, export it."
        show_once(QMessageBox(QMessageBox.Icon.NoIcon, "About Polewright", text, parent=self._window))
