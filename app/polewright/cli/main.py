"""The entry point: runs a command, and turns bad input into a message and status 2."""

import importlib
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Sequence

from designer_core.errors import InputError
from designer_core.processes.child import CHILD_FLAG, serve_parent
from polewright.cli import arguments
from polewright.cli.streams import discard_unwritable_output, prepare_streams
from polewright.cli.temporary_files import streams_as_files

_HANDLERS = {"window": "windowed", "export": "exporting", "render": "rendering"}
_OVERRIDES = {
    "allow_unstable": " (--allow-unstable exports it all the same)",
    "log_columns": " (naming the signals with --columns filters it all the same)",
    "log_time": " (--time none filters the rows as they stand)",
}


def _hint(error: InputError) -> str:
    """Text that names the flag which resolves an error, if there is one."""
    if choices := getattr(error, "choices", None):
        join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
        flags = {join([f"--{error.field}", key]): text for key, text in choices.items()}
        width = max(map(len, flags))
        return ". Settle it with one of:" + "".join(
            f"\n  {flag:{width}}  {text}" for flag, text in flags.items()
        )
    return _OVERRIDES.get(error.field or "", "")


def main(words: Sequence[str] | None = None) -> int:
    """Runs the command line (by default `sys.argv`), and returns the exit status."""
    words = list(sys.argv[1:] if words is None else words)
    # On these small matrices, threads cost more than they save and take the core that the sound needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if len(words) == 2 and words[0] == CHILD_FLAG and getattr(sys, "frozen", False):
        serve_parent(words[1])
    prepare_streams()
    options = arguments.parse(words)
    signal.signal(
        signal.SIGTERM, lambda number, _: sys.exit(128 + number)
    )  # so that scratch files are removed
    try:
        handler = importlib.import_module(f"polewright.cli.{_HANDLERS.get(options.command, options.command)}")
        with streams_as_files(options):
            handler.run(options)
        if sys.stdout:
            sys.stdout.flush()
    except InputError as error:
        print(f"polewright: {error}{_hint(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("polewright: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        pass
    except OSError as error:  # files report their own errors, so this is most likely a print to a full disk
        print(
            f"polewright: {error.filename or 'standard output'}: {error.strerror or error}", file=sys.stderr
        )
        return 2
    finally:
        discard_unwritable_output()
    return 0
