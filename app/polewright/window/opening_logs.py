"""Sound > Open sensor data: the preview that stands between choosing a log and using it."""

from pathlib import Path

from designer_core.errors import InputError
from polewright.dialogs.messages import show_once
from polewright.panels.sound_chooser import SoundChooser
from polewright.state.workbench import Workbench


def preview_log(chooser: SoundChooser, bench: Workbench, path: Path) -> None:
    """Shows a log's first rows, and makes it the signal once the user agrees with the columns' roles."""
    from polewright.dialogs.logs import OpenLogDialog

    try:
        dialog = OpenLogDialog(chooser.window(), path, bench.document.fs)
    except InputError as error:
        bench.complaint.emit(str(error))
        return
    dialog.accepted.connect(
        lambda: chooser.use_table(path, dialog.preview.roles, dialog.shown.currentData(), dialog.rate)
    )
    show_once(dialog)
