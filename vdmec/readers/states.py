"""States from circuits, arrays and files."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vdmec.errors import InputError
from vdmec.files import PathLike, blaming
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Body, Gate, Node, Swap, map_nodes
from vdmec.ir.program import Program
from vdmec.ir.states import State, check_size, state_from_gates
from vdmec.ir.synthesis import density_gates, vector_gates
from vdmec.readers import densities
from vdmec.readers.loading import comes_from, is_path, load, read_file


@dataclass(frozen=True)
class Reading:
    """How a source is to be read as a state: the options of ``FILE[:env=K][:pure]``."""

    env: int = 0
    pure: bool = False
    measured: bool = False
    nearest: bool = False

    def __post_init__(self) -> None:
        if self.measured or self.nearest:
            raise InputError("The options 'measured' and 'nearest' cannot be honoured yet.")


def state_from_circuit(circuit: Any, reading: Reading) -> State:
    """Take what anything that `load` reads makes of |0…0⟩, or one of Qiskit's states."""
    if _is_qiskit_state(circuit):
        return _from_array(_as_array(circuit), reading.env, reading.pure)
    with blaming(circuit if is_path(circuit) else ""):
        return _from_program(load(circuit), reading.env, reading.pure)


def state_from_array(array: Any, reading: Reading) -> State:
    """Take a density matrix, or a vector, which is a promise of purity."""
    return _from_array(_as_array(array), 0, reading.pure)


def state_from_file(path: PathLike, reading: Reading) -> State:
    """Read a circuit, a vector or a density matrix, and discard its last `env` qubits."""
    return _from_file(path, reading.env, reading.pure, None)


def state_from_spec(text: str, *, size: int | None = None) -> State:
    """Read ``FILE[:env=K][:pure]``. With a `size`, `env` defaults to the file's extra qubits."""
    return _from_file(*split_spec(text), size)


def split_spec(text: str) -> tuple[str, int | None, bool]:
    """Return the file that ``FILE[:env=K][:pure]`` names, its K, and whether it says `pure`."""
    path, env, pure = text, None, False
    # A colon may be part of the path, so options come off the end only while no file matches.
    while not os.path.lexists(path) and ":" in path:
        rest, _, option = path.rpartition(":")
        count = re.fullmatch(r"env *= *([0-9]{1,9})", option.strip().lower())
        if option.strip().lower() == "pure":
            pure = True
        elif count and env is None:
            env = int(count[1])
        elif rest and os.path.isfile(rest):  # noqa: PTH113, as Path's can raise
            raise InputError(
                f"':{option}' in '{text}' is no option of a state, or is given twice.",
                "Write FILE[:env=K][:pure], where K counts the last qubits, which are discarded.",
            )
        else:
            break
        path = rest
    if not path:
        raise InputError(f"The state '{text}' names no file.", "Write FILE[:env=K][:pure].")
    return os.path.expanduser(path), env, pure  # noqa: PTH111, keeps the spelling


def _from_file(path: PathLike, env: int | None, pure: bool, size: int | None) -> State:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not a {type(path).__name__}.",
            "Use State.from_circuit or State.from_matrix.",
        )
    with blaming(path):
        content = read_file(path)
        if isinstance(content, Program):
            return _from_program(content, _env(len(content.labels), env, size), pure)
        array = content if Path(path).suffix.lower() == ".npy" else _join_columns(content)
        return _from_array(array, _env(densities.qubits_of_state(array), env, size), pure)


def _env(qubits: int, env: int | None, size: int | None) -> int:
    if size is None:
        return env or 0
    if env is None and qubits >= size:
        return qubits - size
    if env is None or qubits - env != size:
        raise InputError(
            f"A state of size {size} is needed, and this one has size {qubits}"
            + (f", less env={env}." if env else "."),
            "Give a state of that size; ':env=K' discards the last K qubits of a file.",
        )
    return env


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


def _from_program(program: Program, env: int, pure: bool) -> State:
    def as_gates(node: Node) -> Body:
        if isinstance(node, Swap) and node.z_qubit is None:
            pairs = zip(node.left, node.right, strict=True)
            return tuple(Gate("swap", pair, (), node.controls) for pair in pairs)
        return (node,)

    check_size(1, env)
    body = map_nodes(program.body, as_gates)
    return state_from_gates(body, len(program.labels), env=int(env), pure=bool(pure))


def _is_qiskit_state(source: object) -> bool:
    return comes_from(source, "qiskit", "Statevector", "DensityMatrix")


def _as_array(source: Any) -> Matrix:
    if _is_qiskit_state(source):
        if set(source.dims()) != {2}:
            raise InputError(f"A state is made of qubits, not of dimensions {source.dims()}.")
        source = source.reverse_qargs().data
    try:
        if isinstance(source, str | os.PathLike):
            raise TypeError
        array = np.array(source.toarray() if hasattr(source, "toarray") else source, np.complex128)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"This {type(source).__name__} is not a vector or a square matrix of numbers.",
            "Give rows of one length, or use State.from_file or State.from_circuit.",
        ) from None
    return array.ravel() if array.ndim == 2 and 1 in array.shape else array


def _from_array(array: Matrix, env: int, pure: bool) -> State:
    qubits = densities.qubits_of_state(array)
    check_size(1, env)
    check_size(size := qubits - int(env), env)
    if array.ndim == 1:
        body = vector_gates(densities.unit_vector(array))
        return _without_phase(body, qubits, int(env), bool(pure) or not env)
    rho, written = (
        matrix.reshape(2**size, 2**env, 2**size, 2**env).trace(0, 1, 3)
        for matrix in (densities.density(array), array)
    )
    if pure:
        vector = densities.pure_vector(written, 2**env * densities.rounding_of(array))
        return _without_phase(vector_gates(vector), size, 0, pure=True)
    body, extra = density_gates(rho)
    return _without_phase(body, size + extra, extra, pure=False)


def _without_phase(body: Body, qubits: int, env: int, pure: bool) -> State:
    gates = tuple(node for node in body if not (isinstance(node, Gate) and node.name == "gphase"))
    return state_from_gates(gates, qubits, env=env, pure=pure)
