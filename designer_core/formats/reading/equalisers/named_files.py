"""The files that a configuration names: more bands, and impulse responses."""

from dataclasses import dataclass
from pathlib import Path

from designer_core import limits
from designer_core.arrays import Array
from designer_core.dsp.sources import open_sound
from designer_core.errors import InputError
from designer_core.formats.reading.referenced_paths import is_below, local_path

_LONGEST_NAME = 120


class NotRead(InputError):
    """A named file or an effect was not read. The rest of the configuration can still be, if the user agrees."""


@dataclass
class NamedFiles:
    """Finds the files that a configuration names, and keeps it to its own folder."""

    folder: Path | None
    """None for pasted text."""
    may_leave_folder: bool = False
    needs_permission: bool = False
    """Whether a file was held back only because it is outside the folder."""

    def locate(self, name: str, start: Path | None = None) -> Path:
        """The file's path, counted from `start` or else from the folder. Raises NotRead."""
        shown = name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}"
        try:
            if self.folder is None:
                raise InputError("pasted text has no folder")
            if not (path := local_path(name, start or self.folder)).is_file():
                raise InputError("there is no such file")
            if not (self.may_leave_folder or is_below(self.folder, path)):
                self.needs_permission = True
                raise InputError("it is outside the configuration's folder")
        except (InputError, OSError) as error:
            cause = (
                error.cause if isinstance(error, InputError) else f"it cannot be reached ({error.strerror})"
            )
            shown = "".join(filter(str.isprintable, shown))
            raise NotRead(f"'{shown}' is left out, as {cause}") from None
        return path


def impulse_responses(path: Path) -> tuple[Array, float]:
    """The samples of a sound file, with a column for each channel, and its rate."""
    with open_sound(path) as sound:
        limits.require_taps(sound.frames)
        responses = sound.read(sound.frames)
        if sound.notes:
            raise InputError(f"{path.name}: {sound.notes[0]}")
        return responses, float(sound.samplerate)
