"""What to listen to."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFileDialog

from designer_core.document import edits
from designer_core.document.document import Sound
from designer_core.dsp import pdm
from designer_core.dsp.player import FASTEST_CHAIN
from designer_core.dsp.signals import PDM, SIGNALS
from designer_core.dsp.sources import SoundFile
from designer_core.errors import InputError, within
from designer_core.formats.logs.roles import GUESSED, Roles
from designer_core.formats.logs.sensor_log import read_log
from designer_core.quantities import hertz
from polewright.audio.messages import FILE, INPUT, TABLE
from polewright.state.workbench import Workbench
from polewright.widgets.actions import action
from polewright.widgets.labels import sentences

SOUND_FILES = "Sound files (*.wav *.flac *.aif *.aiff *.ogg *.opus *.mp3 *.caf *.w64 *.au);;All files (*)"


class SoundChooser(QComboBox):
    """A drop-down list of the built-in sounds, live input, and files."""

    log_picked = Signal(object)
    """The path of a log, which the window previews before it calls `use_table`."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self._shown: object = None
        self.open_file = action(
            self, "Open a sound file…", "Listen to a recording of your own", self._ask, "Ctrl+Shift+O"
        )
        self.openers = [
            self.open_file,
            action(self, "Open sensor data…", "Use a column of a CSV file as the signal", self._ask_table),
            action(
                self, "Live input", "Listen to a microphone or line input", lambda: self._use(Sound(INPUT))
            ),
        ]
        self.setAccessibleName("Sound")
        self.setToolTip("What to listen to")
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(19)
        self.setMaxVisibleItems(20)
        self.activated.connect(self._chosen)
        bench.changed.connect(self._refresh)
        self._refresh()

    def use_file(self, path: Path) -> bool:
        """Makes a sound file the source. If it cannot be read, says why and returns False."""
        try:
            sound = SoundFile(path)
        except InputError as error:
            self._bench.complaint.emit(str(error))
            return False
        sound.close()
        self._use(replace(self._bench.document.sound, kind=FILE, path=str(path.absolute())))
        if sound.notes:
            self._bench.complaint.emit(f"{path.name}: {'; '.join(sound.notes)}")
        return True

    def use_table(
        self, path: Path, roles: Roles = GUESSED, column: int | None = None, rate: float | None = None
    ) -> None:
        """Makes a log's column the signal, by default its first. The design takes `rate`, or else the log's."""
        try:
            with within(path):
                log = read_log(path, roles)
                column = next(iter(log.names)) if column is None else column
                log.samples(column)
                document = self._bench.document
                document, notes = edits.with_rate(document, rate or log.rate or document.fs, rescue=True)
        except InputError as error:
            self._bench.complaint.emit(str(error))
            return
        sound = Sound(TABLE, str(path.absolute()), column, time=roles.time)
        self._bench.edit(replace(document, sound=sound), "Change sound")
        assumed = f"its rows are taken to be at {hertz(document.fs)}" * (document.fs != log.rate)
        said = f"{path.name}: {log.summary}. {sentences([log.timing.question, *log.notes, assumed, *notes])}"
        (self._bench.complaint if log.notes or log.timing.question else self._bench.notice).emit(said.strip())

    def _ask_table(self) -> None:
        kinds = "Tables (*.csv *.tsv *.txt *.dat *.log);;All files (*)"
        name, _ = QFileDialog.getOpenFileName(
            self, "Open sensor data", self._bench.document.sound.path, kinds
        )
        if name:
            self.log_picked.emit(Path(name))

    def _use(self, sound: Sound) -> None:
        self._bench.edit(replace(self._bench.document, sound=sound), "Change sound")

    def _refresh(self) -> None:
        sound = self._bench.document.sound
        offers_pdm = sound.kind == PDM or pdm.LOWEST_RATE <= self._bench.document.fs <= FASTEST_CHAIN
        if (sound, offers_pdm) != self._shown:
            self._shown = sound, offers_pdm
            self.clear()
            for key, signal in SIGNALS.items():
                if key != PDM or offers_pdm:
                    self.addItem(signal.title, key)
            self.insertSeparator(self.count())
            self.addItem("Live input", INPUT)
            if sound.kind in (FILE, TABLE):
                self.addItem(Path(sound.path).name, sound.kind)
            for opener in self.openers[:2]:
                self.addItem(opener.text(), opener)
            self.setCurrentIndex(self.findData(sound.kind))

    def _chosen(self) -> None:
        chosen, sound = self.currentData(), self._bench.document.sound
        self.setCurrentIndex(self.findData(sound.kind))
        if not isinstance(chosen, str):
            chosen.trigger()
        elif chosen != sound.kind:
            self._use(Sound(chosen, tone_hz=sound.tone_hz))

    def _ask(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Open a sound file", self._bench.document.sound.path, SOUND_FILES
        )
        if name:
            self.use_file(Path(name))
