"""Ways to compare by ear: a snapshot, a bypass at equal loudness, and what the filter removes."""

from PySide6.QtCore import QObject

from designer_core.dsp.monitoring import FILTERED, REMOVED
from polewright.state.playback import Playback
from polewright.widgets.actions import action


class Listening(QObject):
    """The actions for comparing by ear."""

    def __init__(self, parent: QObject, playback: Playback) -> None:
        super().__init__(parent)
        self._playback, configure = playback, playback.configure
        self.match = action(
            self,
            "Match the loudness of bypass",
            "Bypass is as loud as the filtered sound",
            lambda on: configure(match_loudness=on),
            checked=False,
        )
        self.removed = action(
            self,
            "Hear what is removed",
            "Hear the input minus the output",
            lambda on: configure(mode=REMOVED if on else FILTERED),
            "Ctrl+Shift+D",
            "delta",
            checked=False,
        )
        self.keep = action(
            self,
            "Keep a snapshot",
            "Keep this filter as a ghost curve to compare with",
            playback.take_snapshot,
            "Ctrl+Shift+T",
            "camera-outline",
        )
        self.switch = action(
            self,
            "Hear the snapshot",
            "Switch between the snapshot and the filter",
            lambda on: configure(hears_snapshot=on),
            "Ctrl+T",
            checked=False,
        )
        self.switch.setIconText("A/B")
        self.forget = action(
            self, "Forget the snapshot", "Remove the ghost curve", lambda: playback.take_snapshot(False)
        )
        playback.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        playback = self._playback
        self.removed.setEnabled(playback.can_bypass)
        self.removed.setChecked(playback.mode == REMOVED)
        self.switch.setChecked(playback.hears_snapshot)
        for command in (self.switch, self.forget):
            command.setEnabled(playback.snapshot is not None)
