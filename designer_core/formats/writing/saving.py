"""Saving an export, with the files that it loads."""

from contextlib import ExitStack
from pathlib import Path

from designer_core.errors import InputError, within
from designer_core.files import write_atomically
from designer_core.formats.writing.registry import Exported, Format


def save(target: Format, exported: Exported, path: Path) -> list[str]:
    """Write an export and the files that it loads, all or none. Returns notes for the user."""
    with within(path):
        notes = [target.check_stem(path.stem)] if path.suffix == target.suffix else []
        if path.exists() and not (path.is_file() or path.is_dir()):
            exported.alone("name a file in a folder")
    # The companions go first, so that the export never stands without them. They are removed if it fails.
    with ExitStack() as undo:
        for name, content in exported.companions.items():
            beside = path.parent / name
            with within(beside):
                if not beside.exists():
                    write_atomically(beside, content)
                    undo.callback(beside.unlink, missing_ok=True)
                elif beside.read_bytes() != content:
                    raise InputError("the export needs this name, but another file has it; move that away")
            notes.append(f"{path.name} loads {name}, which was saved beside it; keep them in one folder")
        write_atomically(path, exported.content)
        undo.pop_all()
    return [note for note in notes if note]
