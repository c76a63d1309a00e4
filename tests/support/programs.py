"""Running other programs. One that is missing fails the test."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
RESOURCES = ROOT / "resources"
AWKWARD = "Zoë Łoś 音"
"""A name with spaces, and with letters that no one code page holds."""
ONLY_ON_LINUX = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's limits, links, pipes or displays"
)
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
_MAIN = """
#include <stdio.h>
#include "filter.h"
int main(void)
{
    static NAME_state state;
    static TYPE in[37], out[37];
    size_t count;
    NAME_init(&state);
    while ((count = fread(in, sizeof in[0], 37, stdin)) > 0) {
        NAME_process(&state, in, out, count);
        fwrite(out, sizeof out[0], count, stdout);
    }
    return RESULT;
}
"""
C_TYPES = {"float64": "double", "float32": "float", "int8": "int8_t", "int16": "int16_t", "int32": "int32_t"}


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, check=False, **options)
    assert done.returncode == 0, f"{command[0]} gave {done.returncode}: {done.stderr}"
    return done.stdout


def run_c(header, samples, folder, name="filter", compiler=("gcc", "-std=c99"), flags=(), self_test=False):
    """Compile an exported header, and filter the samples with it in blocks."""
    (folder / "filter.h").write_text(header, encoding="utf-8")
    main = _MAIN.replace("RESULT", "NAME_self_test()" if self_test else "0")
    (folder / "main.c").write_text(main.replace("NAME", name).replace("TYPE", C_TYPES[samples.dtype.name]))
    call(*compiler, *STRICT, "-O1", folder / "main.c", *flags, "-o", folder / "main")
    return np.frombuffer(call(folder / "main", input=samples.tobytes()), samples.dtype)


def polewright(*words, **options):
    """The command, in a process of its own and with no display."""
    environment = {
        name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")
    }
    command = [sys.executable, "-m", "polewright", *map(str, words)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=environment, check=False, **options
    )
