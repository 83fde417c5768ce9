"""States from circuits, arrays and files."""

import os
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from vdmec.arrays.synthesis import density_gates, vector_gates, without_phase
from vdmec.errors import InputError, VdmecWarning, suggest
from vdmec.files import PathLike, blaming
from vdmec.ir.gates import Matrix
from vdmec.ir.nodes import Body, Gate, Node, Qubits, Swap, map_nodes, operands, relabel
from vdmec.ir.states import State, check_size, state_from_gates
from vdmec.readers import densities
from vdmec.readers.loading import is_path, read_file, read_source
from vdmec.readers.measurements import Loaded
from vdmec.readers.noise import noisy_state, with_channels
from vdmec.readers.objects import as_array, is_sdk_state
from vdmec.readers.origins import comes_from

_FLAGS = ("pure", "measured", "nearest")
_FORM = "Write FILE[:env=K][:pure][:measured][:nearest], where the last K qubits are discarded."


@dataclass(frozen=True)
class Reading:
    """How a source is to be read as a state.

    Attributes:
        env: How many of the last qubits are discarded. If None, it is those beyond `size`.
        pure: The user's promise that the state is pure.
        measured: Whether a circuit's qubits are those that it measures, in the order of their bits.
        nearest: Whether numbers that are no state are replaced by the nearest one.
        size: The number of qubits that the state must have, if that is known.
        place: The file that warnings name.
        for_pure: Whether it takes the place of a state that is promised pure.
    """

    env: int | None = None
    pure: bool = False
    measured: bool = False
    nearest: bool = False
    size: int | None = None
    place: str = ""
    for_pure: bool = False

    def warn(self, message: str) -> None:
        """Give a warning about the source, unless the message is empty."""
        if message:
            named = f"{self.place}: {message}" if self.place else message
            warnings.warn(named, VdmecWarning, stacklevel=2)

    def env_of(self, qubits: int) -> int:
        """Return how many of a source's qubits are discarded."""
        if self.env is None and self.size is not None and qubits > self.size:
            env = qubits - self.size
            self.warn(
                f"This source has {qubits} qubits and the state has {self.size}, so env={env} is "
                f"assumed, which discards the last. Write FILE:env={env} if that is meant."
            )
            return env
        env = 0 if self.env is None else self.env
        check_size(1, env)
        if self.size not in (None, qubits - env):
            raise InputError(
                f"A state of size {self.size} is needed, and this one has size {qubits}"
                + (f", less env={env}." if env else "."),
                "Give a state of that size; ':env=K' discards the last K qubits of a file.",
            )
        check_size(qubits - env, env)
        return int(env)


def state_from_circuit(circuit: Any, reading: Reading, noise_model: Any = None) -> State:
    """Take what anything that `load` reads makes of |0…0⟩, or a state of Qiskit's or QuTiP's."""
    if noise_model is not None:
        return _from_circuit(_under_model(circuit, noise_model, reading), reading)
    if is_sdk_state(circuit):
        return state_from_array(circuit, reading)
    with blaming(place := str(circuit) if is_path(circuit) else ""):
        return _from_circuit(read_source(circuit, {}), replace(reading, place=place))


def state_from_array(source: Any, reading: Reading) -> State:
    """Take a density matrix, or a vector, which is a promise of purity."""
    array = as_array(source)
    return _from_array(array.ravel() if array.ndim == 2 and 1 in array.shape else array, reading)


def state_from_file(path: PathLike, reading: Reading) -> State:
    """Read a circuit, a vector or a density matrix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not a {type(path).__name__}.",
            "Use State.from_circuit or State.from_matrix.",
        )
    reading = replace(reading, place=str(path))
    with blaming(path):
        content = read_file(path)
        if isinstance(content, Loaded):
            return _from_circuit(content, reading)
        is_npy = Path(path).suffix.lower() == ".npy"
        return _from_array(content if is_npy else _join_columns(content), reading)


def state_from_spec(text: str, *, size: int | None = None, for_pure: bool = False) -> State:
    """Read a file with its options. With a `size`, `env` defaults to the file's extra qubits."""
    path, reading = split_spec(text)
    return state_from_file(path, replace(reading, size=size, for_pure=for_pure))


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


def _under_model(circuit: Any, noise_model: Any, reading: Reading) -> Loaded:
    if not comes_from(circuit, "qiskit", "QuantumCircuit"):
        raise InputError(
            f"'noise_model' is for a Qiskit circuit, and this is a {type(circuit).__name__}.",
            "Load it into Qiskit first. For a model of Braket's, give model.apply(circuit).",
        )
    from vdmec.readers.sdk.aer_noise import AerModel
    from vdmec.readers.sdk.from_qiskit import read_qiskit

    loaded = read_qiskit(circuit, {}, model := AerModel(noise_model))
    reading.warn(model.caveat(circuit))
    return loaded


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


def _from_circuit(loaded: Loaded, reading: Reading) -> State:
    width, body = len(loaded.program.labels), map_nodes(loaded.program.body, _as_gates)
    pure = bool(reading.pure or reading.for_pure)
    if reading.measured:
        measured = loaded.measured()
        kept = measured[: len(measured) - reading.env_of(len(measured))]
        body, extra = with_channels(body, width, kept, pure=pure)
        return _on_qubits(body, width + extra, kept, pure)
    reading.warn(loaded.caveat)
    env = reading.env_of(width)
    reading.warn(loaded.disagreement(width - env))
    return noisy_state(body, width, env=env, pure=pure)


def _as_gates(node: Node) -> Body:
    if isinstance(node, Swap) and node.z_qubit is None:
        pairs = zip(node.left, node.right, strict=True)
        return tuple(Gate("swap", pair, (), node.controls) for pair in pairs)
    return (node,)


def _on_qubits(body: Body, width: int, kept: Qubits, pure: bool) -> State:
    """Return the state of some qubits. Idle others, such as the rest of a device, are left out."""
    wires = {qubit: wire for wire, qubit in enumerate(dict.fromkeys((*kept, *range(width))))}
    gates = state_from_gates(relabel(body, wires.__getitem__), width).body or ()
    used = sorted({*range(len(kept)), *(qubit for gate in gates for qubit in operands(gate))})
    wires = {qubit: wire for wire, qubit in enumerate(used)}
    gates = relabel(gates, wires.__getitem__)
    return state_from_gates(gates, len(used), env=len(used) - len(kept), pure=pure)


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
        return _without_phase(vector_gates(vector), qubits, env, pure or not env)

    def kept(matrix: Matrix) -> Matrix:
        return np.asarray(matrix.reshape(2**size, 2**env, 2**size, 2**env).trace(0, 1, 3))

    if reading.nearest:
        rho = densities.nearest_density(kept(array), reading.warn, pure=pure)
    else:
        rho = kept(densities.density(array, reading.warn))
    if pure:
        written = rho if reading.nearest else kept(array)
        vector = densities.pure_vector(written, 2**env * densities.rounding_of(array))
        return _without_phase(vector_gates(vector), size, 0, pure=True)
    body, extra = density_gates(rho)
    return _without_phase(body, size + extra, extra, pure=False)


def _without_phase(body: Body, qubits: int, env: int, pure: bool) -> State:
    return state_from_gates(without_phase(body), qubits, env=env, pure=pure)
