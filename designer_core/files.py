"""Reading users' files as they really save them, and writing without losing the old one."""

import codecs
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from designer_core import limits
from designer_core.errors import InputError, within

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949"]
_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5) if sys.platform == "win32" else ()


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """The content of a file, which is refused if it has more than `limit` bytes."""
    with within(path):
        limits.require_at_most(path.stat().st_size, limit, "the file's size in bytes")
        with path.open("rb") as file:
            content = file.read(limit + 1)  # a pipe or device reports no size
        limits.require_at_most(len(content), limit, "the file's size in bytes")
        return content


def decode(content: bytes) -> str:
    """Text with plain newlines, whatever the encoding and line ends were."""
    try:
        text = content.decode(encoding_of(content))
    except UnicodeError as error:
        raise InputError("this is not a text file, or its encoding is damaged") from error
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is not a text file")
    return plain_text(text)


def plain_text(text: str) -> str:
    """The text with plain newlines and no byte-order mark."""
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(content: bytes) -> str:
    """The name of the codec that these bytes are most likely in."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content[:200_000])
    return "utf-8"


def _code_page(content: bytes) -> str:
    # Western text has its accents singly; only runs of high bytes are worth a statistical guess.
    if b"\x01\x01\x01" not in content.translate(bytes(128) + b"\x01" * 128):
        try:
            content.decode("cp1252")
        except UnicodeDecodeError:
            return "latin-1"
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose file replaces `path` only if the block completes."""
    with within(path):
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        if path.exists() and not path.is_file():  # a device or pipe must not be replaced
            yield path
            return
        target = path.resolve()
        if not target.parent.is_dir():
            raise InputError("its folder does not exist")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("the file is read-only")
        if not os.access(target.parent, os.W_OK):
            raise InputError("permission denied: its folder is read-only")
    temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        yield temporary
        with within(path):
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            _replace(temporary, target)
    finally:
        with suppress(OSError):  # it is gone, or its name was what failed
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    """Windows replaces no file that is open, and its virus scanner and indexer open each new one briefly."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    temporary.replace(target)


def start_writing_out(path: Path) -> None:
    """Ask the system to start flushing a long file, so that `replacing` has less to wait for at the end."""
    if sys.platform == "linux" and path.is_file():
        with suppress(OSError), path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write the whole file, or leave the old one untouched. Text is written as UTF-8."""
    with within(path), replacing(path) as temporary:
        temporary.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)


def with_suffix(path: Path, suffix: str) -> Path:
    """Add the suffix to a name that has none, unless that names a file which would be replaced unasked."""
    completed = path if path.suffix else path.with_name(path.name + suffix)
    return path if completed.exists() else completed


def same_file(first: Path, second: Path) -> bool:
    """Whether both paths exist and lead to one file."""
    return first.exists() and second.exists() and first.samefile(second)
