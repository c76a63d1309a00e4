"""NumPy's .npz and MATLAB's .mat."""

import io
from typing import Any

import numpy as np

from designer_core.formats.writing.flattening import flattened
from designer_core.formats.writing.job import Job


def _arrays(job: Job) -> dict[str, Any]:
    flat = flattened(job)
    loops = np.array([[loop.length, loop.coefficient] for loop in flat.loops]) if flat.loops else None
    named = {"fs": np.array(job.fs), "sos": flat.sos, "taps": flat.taps, "loops": loops}
    return {name: values for name, values in named.items() if values is not None}


def write_npz(job: Job) -> bytes:
    """A .npz file with fs, and whichever of sos, taps and loops the filter has."""
    content = io.BytesIO()
    np.savez(content, **_arrays(job))
    return content.getvalue()


def write_mat(job: Job) -> bytes:
    """A .mat file with the same arrays as `write_npz`."""
    from scipy.io import savemat

    content = io.BytesIO()
    savemat(content, _arrays(job))
    return content.getvalue()
