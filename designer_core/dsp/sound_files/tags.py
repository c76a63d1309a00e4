"""Titles, artists and the like."""

from pathlib import Path
from typing import TypeAlias

Tags: TypeAlias = dict[str, list[str]]

WRITABLE = {
    name: name for name in ("title", "artist", "album", "comment", "genre", "copyright", "license")
} | {
    "year": "date",
    "track": "tracknumber",
}
"""With soundfile's names for them."""
_OF_THE_ENCODING = ("encoder", "encoder_settings", "software", "isft")


def read_tags(path: Path) -> Tags | None:
    """A sound file's tags, or None if they cannot be read."""
    from tinytag import TinyTag, TinyTagException

    try:
        with path.open("rb") as file:  # its content tells the kind of file; its name may not
            parsed = TinyTag.get(file_obj=file, duration=False, image=True)
    except TinyTagException:
        return None
    tags = {
        name: [str(value) for value in values]
        for name, values in parsed.as_dict().items()
        if isinstance(values, list) and name not in _OF_THE_ENCODING
    }
    return tags | ({"pictures": []} if parsed.images.any else {})
