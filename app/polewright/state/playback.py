"""What is playing, and the link to the sound process."""

import queue
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from designer_core.dsp.hearing import Hearing
from designer_core.dsp.monitoring import BYPASSED, FILTERED, MATCHED, Monitor
from designer_core.dsp.player import FASTEST_CHAIN, PLAYABLE_RATES
from designer_core.filters.bank import Bank, all_filters
from designer_core.filters.forms import is_stable
from designer_core.filters.multirate import Multirate, System
from designer_core.processes.child import Child
from polewright.audio.messages import (
    DEFAULT_LATENCY,
    ENGINE,
    INPUT,
    Devices,
    Hint,
    Request,
    Seek,
    Status,
    Stopped,
)
from polewright.state.channel_switches import ChannelSwitches
from polewright.state.realising import Realising
from polewright.state.settings import recall, remember
from polewright.state.workbench import Workbench

_POLL_MILLISECONDS = 33
_REMEMBERED = ("output", "input", "latency")
_SILENT_POLLS = 240
_FEEDBACK = (
    "Live input starts muted: through loudspeakers it can feed back and howl. Use headphones, then unmute."
)
_NO_ANSWER = (
    "There is no sound: the sound system does not answer. Check the device, then press Play to try again."
)


def _has_channels_of(monitor: Monitor, system: System | Bank) -> bool:
    return (
        isinstance(monitor.filter, Bank) and isinstance(system, Bank) and monitor.filter.names == system.names
    )


class Playback(QObject):
    """The listening settings. It sends the sound process a new request whenever they or the design change."""

    changed = Signal()
    reported = Signal()
    _woken = Signal()

    def __init__(self, bench: Workbench, realising: Realising, switches: ChannelSwitches) -> None:
        super().__init__(bench)
        self._bench, self._realising, self._switches = bench, realising, switches
        self.request = Request(
            output=recall("sound/output", ""),
            input=recall("sound/input", ""),
            latency=min(max(recall("sound/latency", DEFAULT_LATENCY), 0.005), 1.0),
        )
        self.status = Status()
        self.devices = Devices()
        self.volume_db = -6.0
        self.muted = False
        self.mode = FILTERED
        self.can_bypass = True
        self.match_loudness = False
        self.transposed = False
        self.snapshot: Monitor | None = None
        self.hears_snapshot = False
        self._snapshot_of: object = None
        self._stable = Monitor()
        self._runs = self._silent_polls = 0
        self._child: Child | None = None
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self._woken.connect(self._poll)
        bench.changed.connect(self.update)
        switches.changed.connect(self.configure)
        realising.arrived.connect(self._take_realisation)
        bench.opened.connect(lambda: self.take_snapshot(keep=False))
        bench.opened.connect(lambda: self.configure(mode=FILTERED))
        self.update()

    @property
    def playing(self) -> bool:
        return bool(self.request.run)

    @property
    def must_transpose(self) -> bool:
        highest = FASTEST_CHAIN if self._converts else PLAYABLE_RATES[1]
        return not PLAYABLE_RATES[0] <= self._bench.document.fs <= highest

    @property
    def _converts(self) -> bool:
        """Whether the sound needs a converter of rates. A bypassed stage counts, so that switching it is faded."""
        held = (monitor.fastest_path for monitor in (self._stable, self.snapshot) if monitor)
        stages = self._bench.document.stages
        return any(stage.changes_rate for stage in stages) or any(
            isinstance(path, Multirate) for path in held
        )

    def connect_device(self) -> None:
        """Start the sound process; a new one looks for devices afresh."""
        self.close()
        self._inbox = queue.SimpleQueue()
        self._child = Child(ENGINE, partial(self._receive, self._inbox))
        self._child.send(self.request)

    def rescan(self) -> None:
        """Looks for devices again, and plays on if it was playing."""
        was_playing = self.playing
        self.connect_device()
        if was_playing:
            self.set_playing(True)

    def close(self) -> None:
        """Ends the sound process."""
        if self._child:
            self._child.kill()
        self._child, self._inbox = None, queue.SimpleQueue()
        self._timer.stop()
        self.request, self.status = replace(self.request, run=0), Status()
        self.changed.emit()
        self.reported.emit()

    def set_playing(self, playing: bool) -> None:
        """Starts or stops the sound."""
        if playing and (self._child is None or self.devices.problem):
            self.connect_device()
        if playing and self.muted and self.request.sound.kind == INPUT:
            self._bench.notice.emit(_FEEDBACK)
        self._runs, self._silent_polls = self._runs + 1, 0
        self.configure(run=self._runs if playing else 0)
        (self._timer.start if playing else self._timer.stop)()
        QTimer.singleShot(0, self, self._poll)

    def seek(self, fraction: float) -> None:
        """Jumps to this fraction of the sound's length."""
        if self._child:
            self._child.send(Seek(fraction))

    def _take_realisation(self) -> None:
        self.update()
        if self._snapshot_of == (self._stable.filter, self._realising.arithmetic) and self.snapshot:
            self.snapshot = self._stable  # it was taken while its structure was being chosen
            self.update()

    def take_snapshot(self, keep: bool = True) -> None:
        """Keeps the present filter for an A/B comparison, or with `keep` false forgets it."""
        self._snapshot_of = self._stable.filter, self._realising.arithmetic
        self.snapshot, self.hears_snapshot = self._stable if keep else None, False
        self.configure()

    def configure(self, **changes: Any) -> None:
        """Set attributes of this object, or fields of the request."""
        for name in set(changes) & set(_REMEMBERED):
            remember(f"sound/{name}", changes[name])
        for name in [name for name in changes if name in vars(self)]:
            setattr(self, name, changes.pop(name))
        self.update(replace(self.request, **changes))
        self.changed.emit()

    def update(self, request: Request | None = None) -> None:
        """Builds the request for the present design, and sends it if it changed."""
        document, system = self._bench.document, self._bench.design
        could_bypass, self.can_bypass = self.can_bypass, not self._switches.feeds_drivers
        # Channels that stop short may lack a crossover, so the last complete design goes on playing.
        if is_stable(all_filters(system)) and not (document.channels and self._bench.is_partial):
            arithmetic, realisation = self._realising.runnable()
            self._stable = Monitor(system, arithmetic, realisation=realisation)
        if document.sound.kind == INPUT and self.request.sound.kind != INPUT:
            self.muted = True
            self._bench.notice.emit(_FEEDBACK)
        if self.snapshot and not self.can_bypass and not _has_channels_of(self.snapshot, system):
            self.hears_snapshot = False
        if document.fs != self.request.fs:  # its frequencies would move
            self.snapshot, self.hears_snapshot = None, False
        monitor = self.snapshot if self.snapshot and self.hears_snapshot else self._stable
        hearing = self._switches.hearing if isinstance(monitor.filter, Bank) else Hearing()
        self.mode = self.mode if self.can_bypass else FILTERED
        is_silent = self.muted or not (self.can_bypass or _has_channels_of(monitor, system))
        before, self.request = (
            self.request,
            replace(
                request or self.request,
                sound=document.sound,
                fs=document.fs,
                monitor=replace(
                    monitor,
                    mode=MATCHED if self.mode == BYPASSED and self.match_loudness else self.mode,
                    hearing=hearing,
                ),
                volume=0.0 if is_silent else 10 ** (self.volume_db / 20),
                transposed=self.transposed or self.must_transpose,
                converts=self._converts,
            ),
        )
        other_source = (before.sound, before.fs) != (document.sound, document.fs)
        if self._child and (before.run or self.playing or other_source) and self.request != before:
            self._child.send(self.request)
        if other_source or could_bypass != self.can_bypass:
            self.changed.emit()

    def _receive(self, inbox: "queue.SimpleQueue[Any]", message: object) -> None:
        """On the pipe's reader thread. While playing, the timer collects; otherwise nothing runs until woken."""
        inbox.put(message)
        if inbox is self._inbox and not self.playing:
            self._woken.emit()

    def _poll(self) -> None:
        status = self.status
        self._silent_polls = self._silent_polls + 1 if self._inbox.empty() and status.device_rate else 0
        if self._silent_polls > _SILENT_POLLS:
            self._inbox.put(None)
        while not self._inbox.empty():
            match self._inbox.get():
                case Status() as newest:
                    self.status = newest
                case Devices() as devices:
                    self.devices = devices
                    self.changed.emit()
                case Hint(text):
                    self._bench.notice.emit(text)
                case Stopped(run, problem) if run == self.request.run:
                    self.set_playing(False)
                    if problem:
                        self.close()
                        self._bench.complaint.emit(problem)
                case None:
                    self.devices = Devices(problem=_NO_ANSWER)
                    if self.playing:
                        self._bench.complaint.emit(_NO_ANSWER)
                    self.close()
        if self.status is not status:
            self.reported.emit()
