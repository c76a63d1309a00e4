"""The document's sound as a whole signal, where it is a sensor's."""

from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from designer_core.arrays import Array
from designer_core.document.document import Document
from designer_core.dsp.alignment import alignment_of
from designer_core.dsp.signals import SIGNALS
from designer_core.errors import within
from designer_core.filters.bank import Bank
from designer_core.filters.multirate import System
from designer_core.formats.logs.filtering import SignalFilter
from designer_core.formats.logs.roles import Roles
from designer_core.formats.logs.sensor_log import SensorLog, read_log
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.graph.segments import Realisation
from polewright.audio.messages import TABLE

_HEARTBEAT = "ecg"


class SignalStart(QObject):
    """Whether the filter starts at rest, or as if the first reading had always been there."""

    changed = Signal()
    settled = False

    def set_settled(self, settled: bool) -> None:
        self.settled = settled
        self.changed.emit()


@dataclass(frozen=True, eq=False)
class SensorSignal:
    """One column of a log, or the built-in heartbeat."""

    name: str
    samples: Array
    log: SensorLog | None = None

    def filtered(
        self,
        system: System | Bank,
        arithmetic: Arithmetic,
        settle: bool,
        realisation: Realisation | None = None,
        align: bool = False,
    ) -> Array:
        """The filtered signal, with a row for each output. `align` takes out the design's delay."""
        peaks = np.abs(self.samples).max(keepdims=True)
        run = SignalFilter(system, arithmetic, peaks, settle, realisation)
        if not align:
            return run(self.samples[None])
        alignment = alignment_of(system)
        whole = alignment.past_the_end(partial(map, alignment.shifted(run, settle)), hold=True)
        return np.hstack(list(whole(iter([self.samples[None]]))))


def has_sensor_signal(document: Document) -> bool:
    """Whether the document's sound is a log, or the heartbeat at its own rate."""
    kind = document.sound.kind
    return kind == TABLE or (kind == _HEARTBEAT and document.fs == SIGNALS[kind].rate)


@lru_cache(maxsize=1)
def _heartbeat(fs: float) -> SensorSignal:
    return SensorSignal("Heartbeat", SIGNALS[_HEARTBEAT].make(fs, 0)[0])


def sensor_signal(document: Document) -> SensorSignal:
    """The signal that is shown and heard."""
    return sensor_signals(document, Roles.of(document.sound))[0]


def sensor_signals(document: Document, roles: Roles) -> list[SensorSignal]:
    """Each signal that `roles` names in the document's log."""
    if document.sound.kind != TABLE:
        return [_heartbeat(document.fs)]
    with within(path := Path(document.sound.path)):
        log = read_log(path, roles)
        return [SensorSignal(name, log.samples(index), log) for index, name in log.names.items()]
