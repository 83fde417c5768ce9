"""The state that a circuit leaves: which qubits are kept, and what becomes of its noise."""

from dataclasses import dataclass
from typing import Any

from vdmec.errors import InputError, warn
from vdmec.ir.nodes import Body, Gate, Node, Qubits, Swap, map_nodes, operands, relabel
from vdmec.ir.states import State, check_size, state_from_gates
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded
from vdmec.readers.noise import noisy_state, with_channels
from vdmec.readers.origins import comes_from
from vdmec.readers.sdk_circuits import read_sdk_circuit
from vdmec.readers.sources import read_source


@dataclass(frozen=True)
class Reading:
    """How a source is to be read as a state."""

    #: How many of the last qubits are discarded. If None, it is those beyond `size`.
    env: int | None = None
    #: The user's promise that the state is pure.
    pure: bool = False
    #: Whether a circuit's qubits are those that it measures, in the order of their bits.
    measured: bool = False
    #: Whether numbers that are no state are replaced by the nearest one.
    nearest: bool = False
    #: The number of qubits that the state must have, if that is known.
    size: int | None = None
    #: The file that warnings name.
    place: str = ""
    #: Whether it takes the place of a state that is promised pure.
    for_pure: bool = False

    def warn(self, message: str) -> None:
        """Give a warning about the source, unless the message is empty."""
        if message:
            warn(f"{self.place}: {message}" if self.place else message)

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


def read_under_model(
    circuit: Any, noise_model: Any, reading: Reading, inputs: InputValues
) -> Loaded:
    """Read a circuit, with the errors of a noise model of Aer's if there is one."""
    if noise_model is None:
        return read_source(circuit, inputs)
    if not comes_from(circuit, "qiskit", "QuantumCircuit"):
        raise InputError(
            f"'noise_model' is for a Qiskit circuit, and this is a {type(circuit).__name__}.",
            "Load it into Qiskit first. For a model of Braket's, give model.apply(circuit).",
        )
    from vdmec.readers.sdk.aer_noise import AerModel

    loaded = read_sdk_circuit(circuit, inputs, model := AerModel(noise_model))
    assert loaded
    reading.warn(model.caveat(circuit))
    return loaded


def state_of_circuit(loaded: Loaded, reading: Reading) -> State:
    """Return what a circuit that has been read makes of |0…0⟩."""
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
