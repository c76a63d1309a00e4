"""The sound process: follows the window's requests, and reports back."""

import gc
import importlib
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from designer_core.arrays import Array
from designer_core.document.document import Sound
from designer_core.dsp.analyser import analyse, analyse_two_rates
from designer_core.dsp.pdm import PdmSource
from designer_core.dsp.player import Player
from designer_core.dsp.signals import PDM, SIGNALS, STUDIO_RATE
from designer_core.dsp.sources import Samples, SoundFile, Source
from designer_core.errors import InputError, within
from designer_core.filters.multirate import ratio_of
from designer_core.formats.logs.roles import Roles
from designer_core.formats.logs.sensor_log import read_log
from designer_core.processes.child import Pipe
from designer_core.realisation.running.recursion import sections_kernel
from polewright.audio import devices
from polewright.audio.messages import (
    FILE,
    INPUT,
    REPORTS_A_SECOND,
    TABLE,
    Hint,
    Request,
    Seek,
    Status,
    Stopped,
)
from polewright.audio.output import OutputThread

# Windows lets nobody save over a file that is open, so there the sound is played from a copy.
_COPIED_BYTES = 500_000_000 if sys.platform == "win32" else 0


@lru_cache(maxsize=2)
def _signal(key: str, rate: float, tone_hz: float) -> Array:
    return SIGNALS[key].make(rate, tone_hz)


def _file_version(sound: Sound) -> tuple[int, int]:
    """The size and modification time of a sound's file, which show whether it has changed."""
    with suppress(OSError, ValueError):
        if sound.kind in (FILE, TABLE):
            status = Path(sound.path).stat()
            return status.st_size, status.st_mtime_ns
    return 0, 0


def _open_source(request: Request) -> Source:
    sound: Sound = request.sound
    if sound.kind == FILE:
        return SoundFile(Path(sound.path), in_memory=_file_version(sound)[0] < _COPIED_BYTES)
    if sound.kind == TABLE:
        with within(Path(sound.path)):
            samples = read_log(Path(sound.path), Roles.of(sound)).samples(sound.column)
        return Samples(samples[None] * (0.5 / (abs(samples).max() or 1)), request.fs)
    if sound.kind == INPUT:
        return devices.Microphone(request)
    if sound.kind not in SIGNALS:
        raise InputError(f"There is no built-in sound called '{sound.kind}'")
    own_rate = SIGNALS[sound.kind].rate
    rate = own_rate or (STUDIO_RATE if request.transposed else request.fs)
    tone_hz = sound.tone_hz * (rate / request.fs if own_rate is None else 0)
    source = Samples(_signal(sound.kind, rate, tone_hz), rate)
    if sound.kind == PDM:
        return PdmSource(source, STUDIO_RATE if request.transposed else request.fs)
    return source


def _source_settings(request: Request) -> tuple[object, ...]:
    return request.sound, request.fs, request.transposed, request.input


def _output_settings(request: Request) -> tuple[object, ...]:
    return (
        request.run,
        request.output,
        request.latency,
        request.converts,
        request.monitor.widths,
        request.monitor.hearing.is_apart,
    )


class Engine:
    """Owns the sound source and the output thread, and keeps them as the latest request asks."""

    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self._request = Request()
        self._source: Source | None = None
        self._output: OutputThread | None = None
        self._version = (0, 0)
        self._finished_run = 0
        self._dropouts = 0

    @property
    def playing(self) -> bool:
        return self._output is not None

    def follow(self, request: Request) -> None:
        """Applies a request, and reopens the source or the device only if their settings have changed."""
        before, self._request = self._request, request
        other_source = _source_settings(before) != _source_settings(request)
        if request.run and request.run != before.run:  # Play takes the file as it is now
            other_source |= self._version != _file_version(request.sound)
        if other_source or _output_settings(before) != _output_settings(request):
            self._stop()
        if self._source and (other_source or not (self._source.frames or self._output)):
            self._source.close()
            self._source = None
        wanted = request.run not in (0, self._finished_run)
        try:
            if self._source is None and (wanted or request.sound.kind != INPUT):
                self._version = _file_version(request.sound)
                self._source = _open_source(request)
            if self._output and request.monitor != before.monitor:
                self._output.player.hear(request.monitor)
            elif wanted and self._source and not self._output:
                self._output = self._start(self._source, request)
        except InputError as error:
            if wanted:
                self._finish(str(error))
        if self._output:
            self._output.player.volume.target, self._output.player.loop = request.volume, request.loop

    def seek(self, fraction: float) -> None:
        """Moves to a fraction of the source's length."""
        if self._source:
            frame = min(int(fraction * self._source.frames), max(self._source.frames - 1, 0))
            try:
                (self._output.player if self._output else self._source).seek(frame)
            except InputError as error:
                self._finish(str(error))

    def report(self) -> None:
        """Sends the window a `Status`, after `Stopped` if the output has ended or stalled."""
        if self._output and (self._output.is_stalled or not self._output.running):
            self._finish(devices.STALLED if self._output.is_stalled else self._output.problem)
            if self._source:
                self._source.close()
                self._source = None
        source, output = self._source, self._output
        if isinstance(source, devices.Microphone) and (hint := source.take_hint()):
            self._pipe.send(Hint(hint))
        position, length = (
            (source.position / source.rate, source.frames / source.rate) if source else (0.0, 0.0)
        )
        if output is None:
            self._pipe.send(Status(position, length, dropouts=self._dropouts))
            return
        player = output.player
        if self._request.converts:
            rates = (
                player.rate,
                player.output_rate,
                float(player.rate * ratio_of(self._request.monitor.fastest_path)),
            )
            seen = analyse_two_rates(player.inputs, player.outputs, *rates)
        else:
            seen = (*analyse(player.inputs, player.outputs, player.rate), 1.0)
        self._pipe.send(
            Status(
                position,
                length,
                output.take_peaks(),
                output.player.limiter.gain < 1,
                self._dropouts + output.dropouts,
                output.device.latency,
                output.device.rate,
                *seen,
            )
        )

    def _start(self, source: Source, request: Request) -> OutputThread:
        if request.converts:  # a bypassed stage may need it later, while the sound runs
            importlib.import_module("scipy.signal")
        device = devices.Loudspeaker(request)
        try:
            player = Player(
                source,
                request.fs,
                device.rate,
                request.transposed,
                devices.BLOCK_FRAMES,
                request.converts,
                request.monitor.widths,
            )
            player.hear(request.monitor)
        except InputError:
            device.close()
            raise
        player.loop = request.loop
        return OutputThread(player, device)

    def _stop(self) -> None:
        if self._output:
            self._output.stop()
            self._dropouts += self._output.dropouts
        self._output = None

    def _finish(self, problem: str) -> None:
        self._stop()
        self._finished_run = self._request.run
        self._pipe.send(Stopped(self._request.run, problem))


@contextmanager
def _uncollected() -> Iterator[None]:
    """Suspends garbage collection: a request may load numba, and collecting then stalls the sound for 30 ms."""
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) != modules:
            gc.freeze()
        gc.enable()


def serve(pipe: Pipe) -> None:
    """The main loop of the sound process, which ends when the pipe closes."""
    if sys.stderr:  # ALSA reports every card that it does not find; only our own errors are worth showing
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    inbox: queue.SimpleQueue[Request | Seek] = queue.SimpleQueue()

    def listen() -> None:
        while (message := pipe.receive()) is not None:
            inbox.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    pipe.send(devices.scan())
    # An import or a full collection would hold up the filter thread, so both happen before it starts.
    sections_kernel()
    gc.freeze()
    sys.setswitchinterval(0.0005)
    engine, due = Engine(pipe), 0.0
    while True:
        messages = []
        try:
            messages.append(inbox.get(timeout=max(0.0, due - time.monotonic()) if engine.playing else None))
            while True:
                messages.append(inbox.get_nowait())
        except queue.Empty:
            pass
        newest = {type(message): message for message in messages}
        if isinstance(request := newest.get(Request), Request):
            with _uncollected():
                engine.follow(request)
        if isinstance(seek := newest.get(Seek), Seek):
            engine.seek(seek.fraction)
        if not engine.playing or time.monotonic() >= due:
            engine.report()
            due = time.monotonic() + 1 / REPORTS_A_SECOND
