"""The files that an opened file names. Unless the user allows more, it may read only in its own folder."""

from pathlib import Path, PureWindowsPath

from designer_core.errors import InputError


def local_path(name: str, start: Path) -> Path:
    """The path that `name` stands for, counted from `start`. A network share is never touched."""
    written = PureWindowsPath(name)
    if written.drive.startswith("\\\\") or "\0" in name:
        raise InputError("it is not a file on this computer")
    if written.anchor:
        return start.absolute() / name
    path = start
    for part in written.parts:
        # Such files come from Windows, where letter case does not matter.
        alike = (entry for entry in path.iterdir() if entry.name.lower() == part.lower())
        path = path / part if (path / part).exists() or not path.is_dir() else next(alike, path / part)
    return path


def is_below(folder: Path, path: Path) -> bool:
    """Whether `path` is in `folder` or below it, once links are followed."""
    return path.resolve().is_relative_to(folder.resolve())


def path_below(folder: Path, name: str, reader: str) -> Path:
    """The path of `name`, counted from `folder`, which it must not leave."""
    if PureWindowsPath(name).anchor or not is_below(folder, path := local_path(name, folder)):
        raise InputError(f"{reader} may read only from its own folder, or below it")
    return path
