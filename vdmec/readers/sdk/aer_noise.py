"""Qiskit Aer's errors as channels, and the places where its noise models put them."""

import math
from collections.abc import Callable
from typing import Any

from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr

from vdmec.arrays.channels import (
    check_channel_size,
    kraus_channel,
    pauli_channel,
    superoperator_channel,
)
from vdmec.errors import InputError
from vdmec.ir.nodes import Body, Qubits, relabel
from vdmec.readers.origins import comes_from

_LETTERS = {library.IGate: "I", library.XGate: "X", library.YGate: "Y", library.ZGate: "Z"}


def is_channel(op: Any) -> bool:
    """Whether an instruction is one of Aer's errors, or Kraus operators."""
    return hasattr(op, "_quantum_error") or (op.name == "kraus" and not isinstance(op, qc.Gate))


def instruction_channel(op: Any) -> Body:
    """Return the channel of such an instruction."""
    if op.name == "kraus":
        return _reversed(kraus_channel(op.params, op.num_qubits), op.num_qubits)
    return error_channel(op._quantum_error)


def error_channel(error: Any) -> Body:
    """Return the channel of an error. One that lists Pauli strings may have any width."""
    if comes_from(error, "qiskit_aer", "PauliLindbladError"):
        body: Body = ()
        for pauli, rate in zip(error.generators, error.rates, strict=True):
            flip = -math.expm1(-2 * rate) / 2
            body += pauli_channel([("I" * error.num_qubits, 1 - flip), (_string(pauli), flip)])
        return body
    if comes_from(error, "qiskit_aer", "PauliError"):
        return pauli_channel(zip(map(_string, error.paulis), error.probabilities, strict=True))
    if all(strings := [_string_of_circuit(circuit) for circuit in error.circuits]):
        return pauli_channel(zip(strings, error.probabilities, strict=True))
    check_channel_size(error.num_qubits)
    # Qiskit flattens ρ column by column, which conjugates the matrix.
    return _reversed(superoperator_channel(error.to_quantumchannel().data.conj()), error.num_qubits)


def _reversed(channel: Body, size: int) -> Body:
    """Qiskit's last qubit is the most significant index."""
    return relabel(channel, lambda q: size - 1 - q if q < size else q)


def _string(pauli: Any) -> str:
    return "".join("IXZY"[code] for code in pauli.x + 2 * pauli.z)


def _string_of_circuit(circuit: QuantumCircuit) -> str:
    """Return the Pauli string that a circuit multiplies to, or nothing if it has other gates."""
    codes = [0] * circuit.num_qubits
    for each in circuit.data:
        op = each.operation
        if not (isinstance(op, library.PauliGate) or op.base_class in _LETTERS):
            return ""
        letters = _LETTERS.get(op.base_class) or op.params[0][::-1]
        for qubit, letter in zip(each.qubits, letters, strict=True):
            codes[circuit.find_bit(qubit).index] ^= "IXZY".index(letter)
    return "".join("IXZY"[code] for code in codes)


class AerModel:
    """Says which error of a noise model follows an instruction.

    It `is_used` once any of its errors has found a place, and `is_timed` if it has noise that
    depends on durations, as a backend's model has.
    """

    def __init__(self, model: Any) -> None:
        if not comes_from(model, "qiskit_aer", "NoiseModel"):
            raise InputError(
                f"'noise_model' takes a NoiseModel of Qiskit Aer, not a {type(model).__name__}.",
                "For a model of Braket's, give model.apply(circuit) as the circuit.",
            )
        from qiskit_aer import AerSimulator

        self._model, self.is_used = model, False
        self._known = {"barrier", *AerSimulator().operation_names}
        self._channels: dict[str, Body] = {}
        self._passes = model._pass_manager()
        self.is_timed = self._passes is not None
        self._relaxations: dict[tuple[Qubits, float, str], list[tuple[Any, Qubits]]] = {}

    def with_relaxation(
        self, op: Any, qubits: Qubits, number: Callable[[Any], float]
    ) -> list[tuple[Any, Qubits]]:
        """Return an instruction, and after it the relaxation for as long as it lasts.

        Aer keeps that as a pass, which neither enters a block nor binds a parameter. So the pass
        gets one instruction at a time, and `number` evaluates a delay's duration.
        """
        kinds = (each._ops or object for each in self._model._custom_noise_passes)
        if not any(isinstance(op, kind) for kind in kinds):
            return [(op, qubits)]
        self.is_used = True
        if not isinstance(op, qc.Delay):
            return [(op, qubits)] if op.num_clbits else self._passed(op, qubits)
        key = (qubits, *_duration(op, number))
        if key not in self._relaxations:
            self._relaxations[key] = self._passed(qc.Delay(*key[1:]), qubits)
        return self._relaxations[key]

    def _passed(self, op: Any, qubits: Qubits) -> list[tuple[Any, Qubits]]:
        alone = QuantumCircuit(max(qubits, default=0) + 1)
        alone.append(op, qubits)
        passed = self._passes.run(alone)
        wires = {qubit: index for index, qubit in enumerate(passed.qubits)}
        return [(each.operation, tuple(wires[q] for q in each.qubits)) for each in passed.data]

    def after(self, op: Any, qubits: Qubits) -> tuple[Body, Qubits] | None:
        """Return the channel that follows an instruction, with its qubits."""
        if isinstance(op, qc.Measure | qc.Barrier) or is_channel(op):
            return None
        if op.name not in self._known:
            raise InputError(
                "Aer does not run this instruction, so the noise model says nothing of it.",
                "Transpile the circuit first, to the model's basis_gates.",
            )
        label = getattr(op, "label", None) if isinstance(op, qc.Gate) else None
        name = label or op.name
        error = self._model._local_quantum_errors.get(name, {}).get(qubits)
        if error is None and (error := self._model._default_quantum_errors.get(name)) is None:
            return None
        if error.num_qubits > len(qubits):
            raise InputError(
                f"The model's error for '{name}' acts on {error.num_qubits} qubits, and the "
                f"instruction on {len(qubits)}."
            )
        if error.id not in self._channels:
            self._channels[error.id] = error_channel(error)
        self.is_used = True
        return self._channels[error.id], qubits[: error.num_qubits]

    def caveat(self, circuit: QuantumCircuit) -> str:
        """Say what of the model has been left out, once a circuit is read."""
        model = self._model
        if not self.is_used and not model.is_ideal():
            return (
                "The noise model adds no noise to this circuit. Its errors are for "
                f"{', '.join(model.noise_instructions)}, on the qubits that it names; a "
                "measurement's errors are no part of a state."
            )
        if _measures(circuit) and "measure" in model.noise_instructions:
            return (
                "The noise model's errors of measurement and readout are left out, since a "
                "state's copies are never measured."
            )
        return ""


def _duration(delay: Any, number: Callable[[Any], float]) -> tuple[float, str]:
    """Return how long a delay lasts, and in what unit."""
    duration = delay.duration
    if isinstance(duration, expr.Value):
        return duration.value.value(), duration.value.unit()
    if isinstance(duration, expr.Expr):
        names = ", ".join(f"'{each.name}'" for each in expr.iter_identifiers(duration))
        raise InputError(
            f"The delay lasts for {f'the stretch {names}' if names else 'an expression'}, which "
            "only a scheduler resolves, and the noise model needs its duration.",
            "Give the delay a number, or a Parameter.",
        )
    value = number(duration)
    return int(value) if value.is_integer() else value, delay.unit


def _measures(circuit: QuantumCircuit) -> bool:
    """Whether a circuit holds a measurement, also inside a loop or a box."""
    blocks = (b for each in circuit.data if each.is_control_flow() for b in each.operation.blocks)
    return "measure" in circuit.count_ops() or any(map(_measures, blocks))
