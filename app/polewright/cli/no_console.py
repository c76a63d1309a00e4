"""The entry point `polewright-window`. On Windows it has no console, so what would be lost is shown in a box."""

import ctypes
import io
import sys
import traceback

from polewright.cli import main as command

_INFORMATION, _ERROR = 0x40, 0x10
_LONGEST = 3000


def main() -> int:
    """Runs the command line, and shows its output in a message box if there is no console."""
    if sys.platform != "win32" or sys.stderr is not None:
        return command.main()
    printed, complaints = io.BytesIO(), io.StringIO()
    sys.stdout, sys.stderr = io.TextIOWrapper(printed, "utf-8", write_through=True), complaints
    try:
        status = command.main()
    except SystemExit as end:
        status = int(end.code or 0)
    except Exception:
        traceback.print_exc()
        status = 1
    if status:
        _show(complaints.getvalue().removeprefix("polewright: "), _ERROR)
    elif printed.getvalue():
        _show(printed.getvalue().decode("utf-8", "replace"), _INFORMATION)
    return status


def _show(text: str, icon: int) -> None:
    """Not with Qt, which may be what has failed."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text[-_LONGEST:], "Polewright", icon)
