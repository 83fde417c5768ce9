"""States from circuits, arrays and files."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vdmec.arrays.synthesis import density_gates, vector_gates, without_phase
from vdmec.errors import InputError, suggest
from vdmec.files import PathLike, blaming, read_bytes
from vdmec.ir.gates import Matrix
from vdmec.ir.states import State, state_from_gates
from vdmec.limits import MAX_DOCUMENT_BYTES
from vdmec.readers.circuit_states import Reading as Reading
from vdmec.readers.circuit_states import read_under_model
from vdmec.readers.input_values import InputValues
from vdmec.readers.numeric import densities
from vdmec.readers.numeric.array_files import parse_array
from vdmec.readers.numeric.python_objects import as_array, is_sdk_state
from vdmec.readers.open_states import state_or_open
from vdmec.readers.sources import is_path, reader_of

_FLAGS = ("pure", "measured", "nearest")
_FORM = "Write FILE[:env=K][:pure][:measured][:nearest], where the last K qubits are discarded."


@contextlib.contextmanager
def input_values(given: object) -> Iterator[InputValues]:
    """Yield the values of `input=` for one state, and then refuse any that it has not taken."""
    yield (inputs := InputValues.of(given))
    inputs.check_all_used("The state")


def state_from_circuit(
    circuit: Any, reading: Reading, inputs: InputValues, noise_model: Any = None
) -> State:
    """Take what anything that `load` reads makes of |0…0⟩, or a state of Qiskit's or QuTiP's."""
    if noise_model is None and is_sdk_state(circuit):
        return state_from_array(circuit, reading)
    reading = replace(reading, place=os.fspath(circuit) if is_path(circuit) else "")
    read = partial(read_under_model, circuit, noise_model, reading)
    with blaming(reading.place):
        return state_or_open(read, reading, inputs, circuit, noise_model)


def state_from_array(source: Any, reading: Reading) -> State:
    """Take a density matrix, or a vector, which is a promise of purity."""
    array = as_array(source)
    return _from_array(array.ravel() if array.ndim == 2 and 1 in array.shape else array, reading)


def state_from_file(path: PathLike, reading: Reading, inputs: InputValues) -> State:
    """Read a circuit, a vector or a density matrix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not a {type(path).__name__}.",
            "Use State.from_circuit or State.from_matrix.",
        )
    reading = replace(reading, place=os.fsdecode(path))
    with blaming(reading.place):
        # The file is opened once, so it may be a pipe.
        data = read_bytes(path, MAX_DOCUMENT_BYTES)
        if read := reader_of(data, reading.place):
            return state_or_open(read, reading, inputs)
        array = parse_array(data, reading.place)
        is_npy = Path(path).suffix.lower() == ".npy"
        return _from_array(array if is_npy else _join_columns(array), reading)


def state_from_spec(
    text: str, inputs: InputValues | None = None, *, size: int | None = None, for_pure: bool = False
) -> State:
    """Read a file with its options. With a `size`, `env` defaults to the file's extra qubits."""
    path, reading = split_spec(text)
    reading = replace(reading, size=size, for_pure=for_pure)
    return state_from_file(path, reading, inputs or InputValues())


def split_spec(text: str) -> tuple[str, Reading]:
    """Return the file that ``FILE[:env=K][:pure][:measured][:nearest]`` names, and its options."""
    path, options = text, dict[str, Any]()
    # A colon may be part of the path, so options come off the end only while no file matches.
    while not os.path.lexists(path) and ":" in path:
        rest, _, written = path.rpartition(":")
        option = written.strip().lower()
        count = re.fullmatch(r"env *= *([0-9]{1,9})", option)
        if option in _FLAGS:
            options[option] = True
        elif count and "env" not in options:
            options["env"] = int(count[1])
        elif rest and os.path.isfile(rest):  # noqa: PTH113, as Path's can raise
            raise InputError(
                f"':{written}' in '{text}' is no option of a state, or is given twice.",
                suggest(option, _FLAGS, _FORM),
            )
        else:
            break
        path = rest
    if not path:
        raise InputError(f"The state '{text}' names no file.", _FORM)
    return os.path.expanduser(path), Reading(**options)  # noqa: PTH111, keeps the spelling


def _join_columns(array: Matrix) -> Matrix:
    """Read a tall pair of real columns as the two parts of a vector."""
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < 4 or array.imag.any():
        return array
    top, bottom = array[:2], array[2:]
    # These could as well be the two parts of a one-qubit density matrix, one above the other.
    if len(array) == 4 and np.array_equal([top.T, -bottom.T], [top, bottom]):
        raise InputError(
            "These rows may be a vector's real and imaginary parts, or those of a matrix.",
            "Write each entry as a+bj, or head a vector's columns 're' and 'im'.",
        )
    return array[:, 0] + 1j * array[:, 1]


def _from_array(array: Matrix, reading: Reading) -> State:
    if reading.measured:
        raise InputError(
            "The option 'measured' is for a circuit, and this is a vector or a matrix.",
            "Drop it. For measured data that are not quite a state, the option is 'nearest'.",
        )
    qubits, pure = densities.qubits_of_state(array), bool(reading.pure)
    env = reading.env_of(qubits)
    size = qubits - env
    if array.ndim == 1:
        vector = densities.unit_vector(array, reading.warn, nearest=reading.nearest)
        gates = without_phase(vector_gates(vector))
        return state_from_gates(gates, qubits, env=env, pure=pure or not env)

    def kept(matrix: Matrix) -> Matrix:
        return np.asarray(matrix.reshape(2**size, 2**env, 2**size, 2**env).trace(0, 1, 3))

    if reading.nearest:
        rho = densities.nearest_density(kept(array), reading.warn, pure=pure)
    else:
        rho = kept(densities.density(array, reading.warn))
    if pure:
        written = rho if reading.nearest else kept(array)
        vector = densities.pure_vector(written, 2**env * densities.rounding_of(array))
        return state_from_gates(without_phase(vector_gates(vector)), size, pure=True)
    body, extra = density_gates(rho)
    return state_from_gates(without_phase(body), size + extra, env=extra)
