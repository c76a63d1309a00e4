"""SciPy's compiled loop for sections, without the rest of scipy.signal, which takes 65 MB and most of a second."""

import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import TypeAlias

import numpy as np

from designer_core.arrays import Array

Kernel: TypeAlias = Callable[[Array, Array, Array], None]
"""Takes sections, rows of samples, and a state of shape (rows, sections, 2), all contiguous and of one type.

It filters the rows in place, and updates the state.
"""
_MODULE = "scipy.signal._sosfilt"


@cache
def sections_kernel() -> Kernel:
    """The loop is private to SciPy, so it is tried out first, and the public function stands in if it has changed."""
    try:
        kernel = _private_kernel()
        samples, state = np.array([[1.0, 0.0]]), np.array([[[8.0, 16.0]]])
        kernel(np.array([[1.0, 2.0, 3.0, 1.0, 0.5, 0.25]]), samples, state)
    except Exception:
        return through_sosfilt
    is_right = samples.tolist() == [[9.0, 13.5]] and state.tolist() == [[[-6.0, -3.375]]]
    return kernel if is_right else through_sosfilt


def through_sosfilt(sos: Array, rows: Array, state: Array) -> None:
    """Filters the rows in place with SciPy's public function, and updates the state."""
    from scipy.signal import sosfilt

    rows[:], state.swapaxes(0, 1)[:] = sosfilt(sos, rows, zi=state.swapaxes(0, 1))


def _private_kernel() -> Kernel:
    import scipy

    if (module := sys.modules.get(_MODULE)) is None:
        spec = PathFinder.find_spec(_MODULE, [str(Path(folder, "signal")) for folder in scipy.__path__])
        assert spec and spec.loader
        spec.loader.exec_module(module := module_from_spec(spec))
    kernel: Kernel = module._sosfilt
    return kernel
