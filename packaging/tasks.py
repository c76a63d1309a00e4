"""What the scripts beside this one do, on every system. It uses nothing newer than Python 3.8."""

import os
import signal
import subprocess
import sys

from environment import PACKAGING, ROOT, WINDOWS, Environment
from system_packages import BENCHMARKS, DESKTOP, LINUX, TARGETS, TOOLS, WINDOW, install, say


def _become(*command):
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows has no true exec. It sends Ctrl+C to both processes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(subprocess.call(command))


def _for_the_program(name):
    environment = Environment(name)
    if not environment.is_ready():
        if not install(WINDOW):
            say("going on; the window or the sound may not work")
        environment.make_with_checkout("requirements.txt")
        environment.mark_ready()
    return environment


def _for_the_tests():
    if not install({**WINDOW, **TOOLS, **TARGETS, **(DESKTOP if LINUX else {})}):
        say("going on; the tests that need them will fail")
    environment = Environment(".venv-test")
    if not environment.is_ready():
        environment.make_with_checkout("requirements-test.txt")
        # Its source archive holds Arm's C library, against which the tests compile the CMSIS export.
        place = ("--dest", environment.folder / "sources")
        environment.pip("download", "--no-deps", "--no-binary", "cmsisdsp", *place, "cmsisdsp==1.10.3")
        environment.mark_ready()
    os.chdir(ROOT)
    os.environ["PATH"] = os.pathsep.join([str(environment.programs), *os.get_exec_path()])
    return environment


def run(*words):
    _become(_for_the_program(".venv").python, "-P", "-m", "polewright", *words)


def test(*words):
    programs = _for_the_tests().programs
    for check in () if words else ("ruff check .", "ruff format --check .", "mypy", "lint-imports"):
        program, *options = check.split()
        subprocess.check_call([programs / program, *options])
    _become(programs / "pytest", "-n", "auto", "--dist", "loadgroup", *words)


def benchmark(*words):
    environment, peer = _for_the_tests(), Environment(".venv-pyfda")
    if not peer.is_ready():
        peer.make()
        peer.pip("install", "pyfda==0.9.5", "PyQt5")
        peer.mark_ready()
    if not install(BENCHMARKS):
        sys.exit(1)
    os.environ["PYFDA_PYTHON"] = str(peer.python)
    _become(environment.python, "-m", "tests.benchmarks", *words)


def freeze():
    if LINUX and not install({**WINDOW, "binutils": "objdump"}):
        sys.exit(1)
    environment = _for_the_program(".venv-freeze")
    environment.pip("install", "pyinstaller>=6.11")
    os.chdir(ROOT)
    options = ("--noconfirm", "--log-level", "WARN")
    _become(environment.programs / "pyinstaller", *options, PACKAGING / "frozen" / "polewright.spec")


if __name__ == "__main__":
    if WINDOWS:
        sys.stderr.reconfigure(encoding="utf-8")
    try:
        {task.__name__: task for task in (run, test, benchmark, freeze)}[sys.argv[1]](*sys.argv[2:])
    except subprocess.CalledProcessError as failure:  # it has said why
        sys.exit(failure.returncode)
    except KeyboardInterrupt:
        sys.exit(130)
