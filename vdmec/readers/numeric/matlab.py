"""The one vector or matrix in a MATLAB .mat file."""

import io
import math
import subprocess
import sys
import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix

_Shape: TypeAlias = tuple[int, ...]

#: Entries of the array, which a compressed or sparse file may have far more of than bytes.
_MAX_ENTRIES = 2**20
_NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")
#: SciPy can crash the interpreter on damaged data, so they are unpacked in another one.
_UNPACK = """
import io, sys, numpy, scipy.io
name = sys.argv[1]
array = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
if hasattr(array, "toarray"):
    array.tocsc().check_format()
    array = array.toarray()
sys.stdout.buffer.write(numpy.asarray(array, complex).tobytes())
"""


def is_mat(data: bytes, name: str) -> bool:
    """Whether a file is a binary .mat file. Version 4 has no mark, and is told by its name."""
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return True
    return name.lower().endswith(".mat") and b"\0\0\0\0" in data[:20]


def parse_mat(data: bytes) -> Matrix:
    """Return the only variable that is an array of numbers. Scalars and text are passed over."""
    from scipy.io import whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            "This .mat file is of version 7.3, which is HDF5 and is not read.",
            "Save it again with save('rho.mat', 'rho', '-v7').",
        )
    file: Any = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = whosmat(file)
    except Exception as error:  # A damaged file fails in any of the ways that unpacking can.
        raise InputError(f"The .mat file is damaged: {error}.", "Save it again.") from None
    name, shape = _only_array(variables)
    command = [sys.executable, "-P", "-c", _UNPACK, name.replace("\0", "")]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode or len(done.stdout) != 16 * math.prod(shape) or min(shape) < 0:
        raise InputError(f"The .mat file is damaged: '{name}' cannot be read.", "Save it again.")
    return np.frombuffer(done.stdout, np.complex128).reshape(shape)


def _only_array(variables: Sequence[tuple[str, _Shape, str]]) -> tuple[str, _Shape]:
    arrays = {
        name: shape
        for name, shape, kind in variables
        if kind not in _NOT_NUMBERS and math.prod(shape) > 1
    }
    if len(arrays) != 1:
        held = ", ".join(f"'{name}'" for name in [*(arrays or (each[0] for each in variables))][:8])
        raise InputError(
            f"The .mat file holds {len(arrays)} arrays of numbers, and not one: it has "
            f"{held or 'nothing'}.",
            "Save the vector or the matrix alone, as in save('rho.mat', 'rho').",
        )
    ((name, shape),) = arrays.items()
    if math.prod(shape) > _MAX_ENTRIES:
        raise InputError(f"The array is past the limit of {_MAX_ENTRIES:,} entries.")
    return name, shape
