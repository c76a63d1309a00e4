"""What must hold before Qt is imported for the window."""

import os
import sys

from designer_core.errors import InputError


def require_display(advice: str = "") -> None:
    """Raises InputError, with `advice` appended, if Linux has no display for a window."""
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in displays):
        raise InputError(f"there is no display for the window{advice}")
