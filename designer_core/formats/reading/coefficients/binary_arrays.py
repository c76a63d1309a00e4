"""NumPy's .npz and .npy, and MATLAB's .mat."""

import io
import math
import zipfile

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import grouping
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading
from designer_core.processes import effort

_CONTAINERS = ("cell", "struct", "object", "opaque", "function", "char", "sparse")


def _npy(content: bytes) -> Array:
    """The header is checked first, since a small file can claim a huge array."""
    stream, reader = io.BytesIO(content), np.lib.format
    first = reader.read_magic(stream) == (1, 0)
    shape, _, dtype = (reader.read_array_header_1_0 if first else reader.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which could run code. Save plain arrays; from pyfda, save JSON"
        )
    limits.require_at_most(math.prod(shape), limits.VECTOR_LENGTH, "the number of elements in an array")
    limits.require_at_most(math.prod(shape) * dtype.itemsize, limits.FILE_BYTES, "an array's size in bytes")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def read_numpy(content: bytes, answers: Answers) -> Reading:
    """Read a .npy or .npz file, without unpickling anything."""
    try:
        if not content.startswith(b"PK"):
            arrays = {"": _npy(content)}
        else:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size = sum(member.file_size for member in archive.infolist())
                limits.require_at_most(size, limits.FILE_BYTES, "the unpacked size in bytes")
                arrays = {name.removesuffix(".npy"): _npy(archive.read(name)) for name in archive.namelist()}
    except InputError:
        raise
    except Exception as error:  # zip, zlib and NumPy's header parser each have their own
        raise InputError(f"this is not a NumPy file, or it is damaged ({error})") from None
    return grouping.read_values(arrays, answers)


def read_mat(content: bytes, answers: Answers) -> Reading:
    """Read the numeric variables of a .mat file, up to version 7."""
    effort.heavy()  # SciPy's reader can crash on a damaged file
    from scipy.io import loadmat, whosmat

    if content.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise InputError("this kind of .mat file cannot be read. Save it again with the option -v7")
    try:
        variables = whosmat(io.BytesIO(content))
        numeric = {name: shape for name, shape, kind in variables if kind not in _CONTAINERS}
        size = sum(map(math.prod, numeric.values()))
        limits.require_at_most(size, limits.VECTOR_LENGTH, "the number of elements")
        arrays = loadmat(io.BytesIO(content), variable_names=list(numeric)) if numeric else {}
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a MATLAB file, or it is damaged ({error})") from None
    containers = {name: object() for name, _, kind in variables if kind in _CONTAINERS and kind != "char"}
    return grouping.read_values(arrays | containers, answers)
