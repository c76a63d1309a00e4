"""The filter thread: it takes blocks from a player and writes them to the device."""

import ctypes
import math
import os
import sys
import threading
import time
from contextlib import suppress

import numpy as np

from designer_core.arrays import Array
from designer_core.dsp.player import Player
from designer_core.errors import InputError
from polewright.audio.devices import BLOCK_FRAMES, Loudspeaker

_SILENT_BLOCKS = 16
"""A stream that has just opened often underruns, so it starts on silence."""
_SETTLING_BLOCKS = 16
_THIS_THREAD, _TIME_CRITICAL = -2, 15
_STALL_SECONDS = 1.5
_WAKING_SECONDS = 4.0
"""A device that was idle may take this long to start on its first buffer."""


def _raise_priority() -> None:
    """Raises this thread's priority, where the system allows it."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetThreadPriority(ctypes.c_void_p(_THIS_THREAD), _TIME_CRITICAL)
    elif sys.platform == "linux":  # elsewhere the number would name a process
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), -15)


class OutputThread:
    """A thread that plays a player's blocks until it is stopped, the sound ends, or the device fails."""

    def __init__(self, player: Player, device: Loudspeaker) -> None:
        self.player = player
        self.device = device
        self.dropouts = 0
        self.problem = ""
        self._peaks = np.zeros(2)
        self._stopping = False
        self._frames_written = 0
        self._write_deadline = math.inf
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def is_stalled(self) -> bool:
        """Whether the device has stopped taking samples. Some systems then never return from a write."""
        return time.monotonic() > self._write_deadline

    def take_peaks(self) -> tuple[float, float]:
        """The left and right peak amplitudes since the last call."""
        peaks, self._peaks = self._peaks, np.zeros(2)
        return float(peaks[0]), float(peaks[1])

    def stop(self) -> None:
        """Fades out, and waits for the thread to end."""
        self._stopping = True
        self._thread.join(0.0 if self.is_stalled else 2.0)

    def _write(self, block: Array) -> bool:
        has_started = self._frames_written > 2 * self.device.latency * self.device.rate + BLOCK_FRAMES
        self._write_deadline = time.monotonic() + (_STALL_SECONDS if has_started else _WAKING_SECONDS)
        underran = self.device.write(block)
        self._write_deadline = math.inf
        self._frames_written += block.shape[1]
        return underran

    def _run(self) -> None:
        _raise_priority()
        try:
            self._play()
        except InputError as error:
            self.problem = str(error)
        finally:
            self.device.close()

    def _play(self) -> None:
        player, written = self.player, 0
        silence = np.zeros((player.widths[1], BLOCK_FRAMES))
        for _ in range(_SILENT_BLOCKS):
            self._write(silence)
        while not ((self._stopping or player.ended) and player.volume.rests_at(0.0)):
            if self._stopping or player.ended:
                player.volume.target = 0.0
            block = player.next_block()
            peaks = np.abs(block).max(axis=1)
            self._peaks = np.maximum(self._peaks, [peaks[::2].max(), peaks[1::2].max()])
            self.dropouts += self._write(block) and written > _SETTLING_BLOCKS
            written += 1
        for _ in range(
            2 + int(self.device.latency * self.device.rate / BLOCK_FRAMES)
        ):  # let the fade play out
            self._write(player.next_block())
