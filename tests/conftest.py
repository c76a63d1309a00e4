import hashlib
import math
import os
import sys
import tempfile
from collections import defaultdict

import pytest
from hypothesis import HealthCheck, settings

# Before Qt loads: no test may open a window on the user's screen, or touch their settings.
_home = tempfile.TemporaryDirectory(prefix="polewright-tests-")
os.environ |= {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
os.environ |= dict.fromkeys(
    ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"), _home.name
)
if sys.platform == "win32":  # there, the offscreen platform finds no fonts by itself
    os.environ["QT_QPA_FONTDIR"] = os.path.expandvars(r"%WINDIR%\Fonts")
if sys.platform != "linux":
    collect_ignore = ["e2e"]  # they run on Xvfb and PulseAudio

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--sample-seed", default="0", help="picks the slow cases that run when there is no -m")


def _sample(cases, seed):
    """The square root of their number. Each is ranked by a hash of its name, so a new case displaces at most one."""
    ranked = sorted(cases, key=lambda case: hashlib.sha256(f"{seed} {case.name}".encode()).digest())
    return ranked[: math.ceil(math.sqrt(len(cases)))]


@pytest.hookimpl(tryfirst=True)  # xdist reads the groups in its own hook
def pytest_collection_modifyitems(config, items):
    """Keeps the desktop tests in one process. Without -m, leaves out all but a sample of each test's slow cases."""
    slow = defaultdict(list)
    for item in items:
        if item.path.parent.name == "e2e":  # two windows that play at once would starve each other's sound
            item.add_marker(pytest.mark.xdist_group("desktop"))
        if item.get_closest_marker("slow") and not config.option.markexpr:
            slow[item.path, item.originalname].append(item)
    left_out = {case for cases in slow.values() for case in cases}
    for cases in slow.values():
        eligible = [case for case in cases if not case.get_closest_marker("slow").kwargs.get("never_sampled")]
        left_out.difference_update(_sample(eligible, config.option.sample_seed))
    config.hook.pytest_deselected(items=[item for item in items if item in left_out])
    items[:] = [item for item in items if item not in left_out]
