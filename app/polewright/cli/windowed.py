"""The command `polewright [SOURCE] [--play AUDIO]`."""

import os
from argparse import Namespace

from designer_core.document import edits
from designer_core.document.document import DEFAULT_RATE
from designer_core.dsp.sources import SoundFile
from designer_core.errors import InputError
from polewright.cli.temporary_files import INPUT_NAME
from polewright.display import require_display


def run(options: Namespace) -> None:
    """Opens the window on SOURCE, or on the starting design."""
    from polewright.cli.loading import given_rate, load_source

    if options.play:
        SoundFile(options.play).close()
    opened = load_source(options) if options.source else None
    require_display("; 'polewright --help' lists the commands that need none")
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from polewright.state.models import first_document
        from polewright.window import launch
        from polewright.window.reading import report_on
    except ImportError as error:
        raise InputError(f"the window needs a library that is missing: {error}") from None
    if opened:
        origin = options.source if options.source.exists() and options.source.name != INPUT_NAME else None
        launch.run(opened.document, origin, options.play, report_on(opened))
    else:
        start = edits.with_settings(first_document(given_rate(options) or DEFAULT_RATE), options.set)
        launch.run(start, None, options.play)
