"""Unsaved work, kept on disk so that it outlives a crash. Each running instance locks its recovery file."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from platformdirs import user_state_path
from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from designer_core.document.document import Document
from designer_core.document.plain_data import field, parse_json
from designer_core.document.project import project_from, project_text
from designer_core.errors import InputError, within
from designer_core.files import write_atomically

_DELAY_MILLISECONDS = 1500


def _lock(path: Path) -> QLockFile | None:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # only the death of its holder frees it
    return lock if lock.tryLock(0) else None


@dataclass(frozen=True)
class UnsavedWork:
    """A modified document, with its title and the file that it came from."""

    document: Document
    title: str
    origin: Path | None


@dataclass(frozen=True)
class Leftover:
    """The recovery file of an instance that has died. While we hold its lock, no other instance offers it."""

    work: UnsavedWork
    time: datetime
    path: Path
    lock: QLockFile

    def discard(self) -> None:
        """Deletes the file and releases its lock."""
        self.path.unlink(missing_ok=True)
        self.lock.unlock()


class Recovery(QObject):
    """Writes this instance's recovery file on a background thread, shortly after each edit."""

    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path = user_state_path("polewright", appauthor=False) / "recovery" / f"{uuid.uuid4().hex}.json"
        self._work: UnsavedWork | None = None
        self._lock: QLockFile | None = None
        self._has_failed = False
        self._writer = ThreadPoolExecutor(1)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MILLISECONDS)
        self._timer.timeout.connect(lambda: self._writer.submit(self._write, self._work))

    def keep(self, work: UnsavedWork | None) -> None:
        """Schedules a write of the work; None, for nothing unsaved, removes the file."""
        if (work or self._work) and not self._timer.isActive():
            self._timer.start()
        self._work = work

    def flush(self) -> bool:
        """Writes the work now, and returns whether that succeeded."""
        self._timer.stop()
        return self._writer.submit(self._write, self._work).result()

    def close(self) -> None:
        """Removes the recovery file and releases its lock."""
        self._work = None
        self.flush()
        if self._lock:
            self._lock.unlock()
        self._lock = None

    def leftovers(self) -> list[Leftover]:
        """Recovery files of dead instances, newest first. An unreadable one, perhaps of a newer version, is skipped."""
        leftovers = []
        for path in self.path.parent.glob("*.json"):
            if path != self.path and (lock := _lock(path)):
                with suppress(InputError, OSError, UnicodeError):
                    data = parse_json(path.read_text("utf-8"))
                    origin = field(data, "origin", str, "")
                    work = UnsavedWork(
                        project_from(field(data, "project", dict)),
                        field(data, "title", str),
                        Path(origin) if origin else None,
                    )
                    leftovers.append(Leftover(work, datetime.fromtimestamp(path.stat().st_mtime), path, lock))
        return sorted(leftovers, key=lambda leftover: leftover.time, reverse=True)

    def _write(self, work: UnsavedWork | None) -> bool:
        try:
            with within(self.path.parent):
                if work is None:
                    self.path.unlink(missing_ok=True)
                    return True
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._lock = self._lock or _lock(self.path)
                about = json.dumps({"title": work.title, "origin": str(work.origin or "")})
                write_atomically(self.path, f'{about[:-1]}, "project": {project_text(work.document)}}}')
        except InputError as error:
            if work and not self._has_failed:
                self._has_failed = True
                self.failed.emit(f"Unsaved work cannot be kept for recovery: {error}")
            return False
        return True
