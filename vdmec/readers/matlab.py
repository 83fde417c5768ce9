"""The one vector or matrix in a MATLAB .mat file."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix

#: Entries of the array, which a compressed or sparse file may have far more of than bytes.
_MAX_ENTRIES = 2**20
_NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def is_mat(data: bytes, name: str) -> bool:
    """Whether a file is a binary .mat file. Version 4 has no mark, and is told by its name."""
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return True
    return name.lower().endswith(".mat") and b"\0\0\0\0" in data[:20]


def parse_mat(data: bytes) -> Matrix:
    """Return the only variable that is an array of numbers. Scalars and text are passed over."""
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError(
            "This .mat file is of version 7.3, which is HDF5 and is not read.",
            "Save it again with save('rho.mat', 'rho', '-v7').",
        )
    file: Any = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            name = _only_array(whosmat(file))
            array = loadmat(file, variable_names=[name])[name]
        return np.array(array.toarray() if hasattr(array, "toarray") else array, np.complex128)
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in any of the ways that unpacking can.
        raise InputError(f"The .mat file is damaged: {error}.", "Save it again.") from None


def _only_array(variables: Sequence[tuple[str, tuple[int, ...], str]]) -> str:
    sizes = {name: math.prod(shape) for name, shape, kind in variables if kind not in _NOT_NUMBERS}
    names = [name for name, size in sizes.items() if size > 1]
    if len(names) != 1:
        held = ", ".join(f"'{name}'" for name in (names or [each[0] for each in variables])[:8])
        raise InputError(
            f"The .mat file holds {len(names)} arrays of numbers, and not one: it has "
            f"{held or 'nothing'}.",
            "Save the vector or the matrix alone, as in save('rho.mat', 'rho').",
        )
    if sizes[names[0]] > _MAX_ENTRIES:
        raise InputError(f"The array is past the limit of {_MAX_ENTRIES:,} entries.")
    return names[0]
