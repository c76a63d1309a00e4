"""The process behind `polewright.edit`: a window that hands its design back when it is closed."""

import os
import threading

from designer_core.processes.child import Pipe

_HINT = "Close the window to hand this design back to Python."


def serve(pipe: Pipe) -> None:
    """Receives a document, lets the user edit it, and sends back the last good one with any error."""
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    from polewright.state.models import first_document
    from polewright.window import launch

    (given,) = pipe.receive()
    # Once the caller has gone, nobody waits for the design. Recovery keeps it.
    threading.Thread(target=lambda: pipe.receive() or os._exit(0), daemon=True).start()
    launch.application()
    window = launch.open_window(working := given or first_document())
    bench, fault = window.models.bench, ""

    def keep() -> None:
        nonlocal working
        working = working if bench.why_outdated else bench.document

    def may_close() -> bool:
        nonlocal fault
        keep()
        fault = bench.why_outdated
        return not fault or window.files.may_discard()

    bench.changed.connect(keep)
    window.may_close = may_close
    window.banner.hint(_HINT, lambda: None)
    launch.until_closed(window)
    pipe.send((working, fault))
