"""Vectors and matrices from files: NumPy's .npy, MATLAB's .mat, JSON and text."""

import io
import itertools
import json
import math
import re
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy

from vdmec.documents import parse_json
from vdmec.errors import InputError
from vdmec.files import PathLike, blaming, decode_text, read_bytes
from vdmec.ir.gates import Matrix
from vdmec.readers.numeric.matlab import is_mat, parse_mat
from vdmec.readers.numeric.number_text import parse_number, plain_typography
from vdmec.readers.numeric.tables import IMAGINARY, REAL, parse_table

#: Size of a file that holds an array.
MAX_ARRAY_BYTES = 16 * 2**20
#: Lines of such a file, and numbers written in it. A complex entry may be two.
MAX_NUMBERS = 2**18

#: The fields of a JSON object that only describe its array.
_REMARK = re.compile("name|title|comment|description|notes?|label|dtype|cirq_type")
_ZIP = b"PK\x03\x04"
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_FORMS = 'Write [a, b] or [[a, b], [c, d]], with a complex entry as "0.5-0.5j".'


def read_array(path: PathLike) -> Matrix:
    """Read a vector or a matrix of finite complex numbers, whatever the file's extension."""
    return parse_array(read_bytes(path, MAX_ARRAY_BYTES), str(path))


def is_binary_array(data: bytes, name: str) -> bool:
    """Whether a file is in one of the binary formats that arrays are saved in."""
    return data.startswith((npy.MAGIC_PREFIX, _ZIP, *_PICKLES)) or is_mat(data, name)


def parse_array(data: bytes, place: str) -> Matrix:
    """Read the content of a file, as `read_array` does."""
    with blaming(place):
        return _parse(data, place)


def _parse(data: bytes, place: str) -> Matrix:
    if len(data) > MAX_ARRAY_BYTES:
        raise InputError(f"The array is past the limit of {MAX_ARRAY_BYTES:,} bytes.")
    if data.startswith(_ZIP):
        raise InputError(
            "This is a zip archive, such as .npz or .xlsx.",
            "Save the one array with numpy.save, or as CSV.",
        )
    if data.startswith(_PICKLES):
        raise InputError(
            "This is a Python pickle, as QuTiP's qsave writes. It is never unpickled.",
            "Save the array with numpy.save; for a Qobj, that is its full().",
        )
    if data.startswith(npy.MAGIC_PREFIX):
        array = _parse_npy(data)
    elif is_mat(data, place):
        array = parse_mat(data)
    else:
        array = _parse_text(decode_text(data, place), place)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"An array of shape {array.shape} is not a vector or a matrix.")
    if not np.isfinite(array).all():
        raise InputError("An entry is not finite: it is NaN or infinite.")
    return array.ravel() if 1 in array.shape else array


def _parse_npy(data: bytes) -> Matrix:
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read_header(file)
        if dtype.kind not in "biufc":
            raise InputError(
                f"The array holds '{dtype}' values and not numbers. It is never unpickled.",
                "Save it with numpy.save(path, numpy.asarray(array, dtype=complex)).",
            )
        bytes_left = len(data) - file.tell()
        if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != bytes_left:
            raise ValueError(f"its size does not fit the shape {shape} in its header")
        flat = np.frombuffer(data, dtype, offset=file.tell())
        return flat.reshape(shape, order="F" if fortran else "C").astype(np.complex128)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError(f"The .npy file is damaged: {error}.", "Save it again.") from None


def _parse_text(text: str, place: str) -> Matrix:
    numbers = re.finditer(r"(?:\d[\d.]*(?:[eE][-+]?\d+)?)|[ij]\b(?<![\d.].)", text)
    marks = max(map(text.count, "\n[{,;|"))
    if marks > MAX_NUMBERS or any(itertools.islice(numbers, MAX_NUMBERS, None)):
        raise InputError(f"The file is past the limit of {MAX_NUMBERS:,} numbers or lines.")
    if not is_json_object(text):
        try:
            is_list = isinstance(json.loads(text), list)
        except (ValueError, RecursionError):
            is_list = False
        if not is_list:
            return parse_table(text, place)
    array = _from_json(parse_json(text, place), 0)
    if array.ndim == 3 and array.shape[2] == 2 and not array.imag.any():
        return array[..., 0] + 1j * array[..., 1]
    return array


def is_json_object(text: str) -> bool:
    """Whether a text begins as a JSON object does."""
    return re.match(r'\s*\{\s*["}]', text) is not None


def _from_json(value: Any, depth: int) -> Matrix:
    """Read nested lists, in which any level may be an object of a real and an imaginary part."""
    if isinstance(value, dict) and depth < 4:
        return _from_object(value, depth + 1)
    if isinstance(value, list) and depth < 4:
        items = [_from_json(item, depth + 1) for item in value]
        if len({item.shape for item in items}) > 1:
            raise InputError("The rows differ in length.", _FORMS)
        return np.array(items, dtype=np.complex128)
    spelled = isinstance(value, str | int | float)
    if not spelled or (number := parse_number(plain_typography(str(value)))) is None:
        shown = "A list this deep" if isinstance(value, list | dict) else json.dumps(value)[:60]
        raise InputError(f"{shown} is not a finite number.", _FORMS)
    return np.array(number)


def _from_object(fields: dict[str, Any], depth: int) -> Matrix:
    keys = [key for key in fields if not _REMARK.fullmatch(key.lower())]
    real, imaginary = ([key for key in keys if part.match(key)] for part in (REAL, IMAGINARY))
    if len(keys) == 1 and not imaginary and (real or isinstance(fields[keys[0]], list | dict)):
        return _from_json(fields[keys[0]], depth)
    if len(keys) == 2 and len(real) == len(imaginary) == 1:
        first, second = (_from_json(fields[key], depth) for key in real + imaginary)
        if first.shape != second.shape:
            raise InputError("The real and the imaginary part differ in shape.")
        return np.asarray(first + 1j * second)
    raise InputError(
        f"A JSON object with the fields {keys[:8]} is not one vector or one matrix.",
        "Give a list, or an object with the fields 'real' and 'imag'.",
    )
