"""The bar along the bottom: play, source, position, bypass, volume and level."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QSizePolicy, QToolBar, QWidget

from designer_core.designs.parameter import Parameter
from designer_core.document.summary import kind_of
from designer_core.dsp.monitoring import BYPASSED, FILTERED
from designer_core.errors import InputError
from designer_core.filters.bank import all_filters
from designer_core.filters.forms import is_stable, order
from designer_core.quantities import counted, hertz
from polewright.panels.listening import Listening
from polewright.panels.meter import Meter
from polewright.panels.sound_chooser import SoundChooser
from polewright.state.models import Models
from polewright.widgets.actions import action, button, plain_tip, set_icon
from polewright.widgets.labels import Readout
from polewright.widgets.slider import Slider

_VOLUME = Parameter("volume", "Volume", 0.0, -48.0, 12.0, step=1.0, unit="dB")
_SENSOR_RATE = 8000


def _clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02d}"


class Transport(QToolBar):
    """The playback controls, with the state of the sound device and the filter's order and stability."""

    def __init__(self, models: Models) -> None:
        super().__init__("Transport")
        self.setObjectName("Transport")
        self.setMovable(False)
        self._bench, self._playback = models.bench, models.playback
        self._make_actions()
        self.listening = Listening(self, self._playback)
        self.chooser, self.meter = SoundChooser(self._bench), Meter(self._playback)
        self.position, self.volume = Slider("Position"), Slider("Volume")
        self.volume.setFixedWidth(80)
        self.volume.setToolTip("Volume")
        self.position.setToolTip("The position in the sound")
        self.position.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.tone = QLineEdit()
        self.tone.setAccessibleName("Tone frequency")
        self.tone.setToolTip("The tone's frequency")
        self.tone.setFixedWidth(80)
        left = Qt.AlignmentFlag.AlignLeft
        self._time, self._volume_text = Readout("Time", 11, left), Readout("Volume", 7, left)
        self.device_status, self.verdict = Readout("Sound device", 14), Readout("Order and stability", 29)
        for widget in (self.device_status, self.verdict, self.chooser):  # in a narrow window they give way
            widget.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.device_status.setMinimumWidth(self.device_status.sizeHint().width() * 4 // 5)
        self.verdict.setMinimumWidth(self.verdict.sizeHint().width() // 2)
        self.chooser.setMinimumWidth(110)
        self._arrange()
        self._connect()
        self._refresh()
        self._show_status()
        self._show_verdict()

    def _make_actions(self) -> None:
        playback, configure = self._playback, self._playback.configure
        self.play = action(
            self, "Play", "Play or stop", lambda: playback.set_playing(not playback.playing), "Space", "play"
        )
        self.loop = action(
            self, "Loop", "Start again at the end", lambda on: configure(loop=on), "Ctrl+L", "repeat", True
        )
        self.bypass = action(
            self,
            "Bypass",
            "Hear the sound unfiltered",
            lambda on: configure(mode=BYPASSED if on else FILTERED),
            "Ctrl+B",
            checked=False,
        )
        self.mute = action(
            self, "Mute", "Silence the output", lambda on: configure(muted=on), "Ctrl+M", "volume-high", False
        )
        self.transpose = action(
            self,
            "Transpose",
            "Run the coefficients at the device's rate, so that a sensor's frequencies can be heard",
            lambda on: configure(transposed=on),
            checked=False,
        )

    def _arrange(self) -> None:
        self._add(button(self.play, primary=True), self.chooser)
        self._tone_slot = self.addWidget(self.tone)
        self._add(self.position, self._time, button(self.loop), button(self.bypass, with_text=True))
        self._add(button(self.listening.removed), button(self.listening.keep))
        self._add(button(self.listening.switch, with_text=True))
        self._transpose_slot = self.addWidget(button(self.transpose, with_text=True))
        self.addSeparator()
        self._add(
            button(self.mute), self.volume, self._volume_text, self.meter, self.device_status, self.verdict
        )

    def _add(self, *widgets: QWidget) -> None:
        for widget in widgets:
            self.addWidget(widget)

    def _connect(self) -> None:
        playback = self._playback
        self.position.dragged.connect(self._seek)
        self.position.stepped.connect(
            lambda count: self._seek(self.position.value() / self.position.maximum() + count / 50)
        )
        self.volume.dragged.connect(lambda fraction: playback.configure(volume_db=_VOLUME.value_at(fraction)))
        self.volume.stepped.connect(
            lambda count: playback.configure(volume_db=_VOLUME.stepped(playback.volume_db, count))
        )
        self.tone.editingFinished.connect(self._set_tone)
        playback.changed.connect(self._refresh)
        playback.reported.connect(self._show_status)
        self._bench.changed.connect(self._show_verdict)

    def _seek(self, fraction: float) -> None:
        fraction = min(max(fraction, 0.0), 1.0)
        self.position.show_fraction(fraction)
        self._playback.seek(fraction)

    def _set_tone(self) -> None:
        document = self._bench.document
        tone = Parameter("tone", "The tone", 1000.0, 0, document.fs / 2, unit="Hz", open_ends=True)
        try:
            value = tone.parse(self.tone.text(), document.fs)
        except InputError as error:
            self._bench.complaint.emit(str(error))
        else:
            assert isinstance(value, float)
            self._bench.edit(replace(document, sound=replace(document.sound, tone_hz=value)), "Change tone")
        self.tone.clearFocus()
        self._refresh()

    def _refresh(self) -> None:
        playback, document = self._playback, self._bench.document
        self.play.setText("Stop" if playback.playing else "Play")
        set_icon(self.play, "stop" if playback.playing else "play")
        set_icon(self.mute, "volume-off" if playback.muted else "volume-high")
        self.mute.setChecked(playback.muted)
        self.bypass.setEnabled(playback.can_bypass)
        self.bypass.setChecked(playback.mode == BYPASSED)
        self.transpose.setChecked(playback.request.transposed)
        self.transpose.setEnabled(not playback.must_transpose)
        self._transpose_slot.setVisible(playback.request.transposed or document.fs < _SENSOR_RATE)
        self._tone_slot.setVisible(document.sound.kind == "tone")
        self.tone.setText(hertz(document.sound.tone_hz, 9))
        self.volume.show_fraction(_VOLUME.fraction_of(playback.volume_db))
        self._volume_text.show_text(_VOLUME.format(playback.volume_db))
        self._show_status()

    def _show_status(self) -> None:
        playback, status = self._playback, self._playback.status
        if not self.position.isSliderDown():
            self.position.show_fraction(status.position / status.length if status.length else 0.0)
        self._time.show_text(f"{_clock(status.position)} / {_clock(status.length)}" if status.length else "")
        factor = status.device_rate / self._bench.document.fs
        self.transpose.setText(
            f"Transposed ×{factor:.3g}" if playback.request.transposed and factor else "Transpose"
        )
        if playback.devices.problem:
            text, role, tip = "No sound device", "error", playback.devices.problem
        elif status.dropouts:
            text, role, tip = (
                counted(status.dropouts, "dropout"),
                "warning",
                "A longer latency may help: see the Sound menu",
            )
        else:
            text = f"{1000 * status.latency:.0f} ms latency" if status.device_rate else ""
            role, tip = (
                "muted",
                f"No dropouts. The device runs at {hertz(status.device_rate)}" if text else "",
            )
        if text != self.device_status.text:
            self.device_status.show_text(text, role)
            self.device_status.setToolTip(plain_tip(tip))

    def _show_verdict(self) -> None:
        filter_ = all_filters(self._bench.design)
        if any(state.pending for state in self._bench.states.values()):
            self.verdict.show_text("Computing…", "warning")
        else:
            stable = is_stable(filter_)
            text = f"Order {order(filter_):,} {kind_of(filter_)}, {'stable' if stable else 'UNSTABLE'}"
            self.verdict.show_text(text, "muted" if stable else "error")
