"""A circuit file as each library's own object. Bit k of the register `c` stays bit k."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.formats.dialects import Dialect, as_gates, without_can
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.formats.spelling import SPELLING
from vdmec.targets.target import Target

if TYPE_CHECKING:
    import pytket

T = TypeVar("T")


def to_qasm3(flat: Flat, target: Target) -> str:
    """Return a circuit as OpenQASM 3 that stands alone."""
    return _text(flat, Dialect.of(target, "qasm3"))


def to_tket(flat: Flat, target: Target) -> pytket.Circuit:
    """Return a circuit as pytket's."""
    from pytket import Circuit

    return Circuit.from_dict(json.loads(_text(flat, Dialect.of(target, "tket"))))


def to_braket(flat: Flat, target: Target) -> Any:
    """Return a circuit as Braket's, with fresh qubits in place of resets, which Braket lacks."""
    from braket.circuits import Circuit, Instruction
    from braket.circuits.translations import BRAKET_GATES

    gates = list(without_can(_on_fresh_qubits(flat)))
    touched = {qubit for gate in gates for qubit in gate.qubits}
    needed = flat.measured if target.verbatim else range(max([*touched, *flat.measured]) + 1)
    gates += target.gates.idle_gates(qubit for qubit in needed if qubit not in touched)
    circuit = Circuit(
        Instruction(BRAKET_GATES[SPELLING["braket"][gate.name]](*gate.params), gate.qubits)
        for gate in gates
    )
    if target.verbatim:
        circuit = Circuit().add_verbatim_box(circuit)
    # The managed simulators take only circuits that measure every qubit. `estimate` drops the rest.
    spare = [qubit for qubit in needed if qubit not in flat.measured] if target.arn else []
    return circuit.measure([*flat.measured, *spare])


def to_qiskit(flat: Flat, target: Target) -> Any:
    """Return a circuit in Qiskit's own gates. A lattice's qubit 37 is the register `node37`."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit.library import get_standard_gate_name_mapping

    used = flat.qubits
    if target.edges:
        registers = [QuantumRegister(1, f"node{qubit}") for qubit in used]
    else:
        used = list(range(used[-1] + 1))
        registers = [QuantumRegister(len(used), "q")]
    circuit = QuantumCircuit(*registers, ClassicalRegister(len(flat.measured), "c"))
    wire = dict(zip(used, circuit.qubits, strict=True))
    standard = get_standard_gate_name_mapping()

    def instructions(op: Gate | Reset) -> Iterator[Any]:
        for gate in without_can(as_gates(op)):
            name, params = gate.name, gate.params
            if name in ("gpi", "gpi2"):
                name, params = "r", (math.pi if name == "gpi" else math.pi / 2, *params)
            operation = standard[name].base_class(*params)
            yield CircuitInstruction(operation, [wire[qubit] for qubit in gate.qubits])

    for instruction in _each(flat, instructions):
        # The documented fast path: its arguments are known to be sound.
        circuit._append(instruction)
    circuit.measure([wire[qubit] for qubit in flat.measured], circuit.clbits)
    return circuit


def _each(flat: Flat, convert: Callable[[Gate | Reset], Iterable[T]]) -> Iterator[T]:
    """Convert a circuit's operations, each distinct one once."""
    converted = {id(op): list(convert(op)) for op in flat.distinct}
    return (item for op in flat.ops for item in converted[id(op)])


def _text(flat: Flat, dialect: Dialect) -> str:
    names = {op.name for op in flat.distinct if isinstance(op, Gate)}
    head = dialect.head(flat.qubits, len(flat.measured), names)
    lines = _each(flat, lambda op: (dialect.template(g) % g.qubits for g in as_gates(op)))
    return "".join((head.decode(), *lines, dialect.foot(flat.measured).decode()))


def _on_fresh_qubits(flat: Flat) -> list[Gate]:
    """Move what precedes each reset to a new qubit, so that measured qubits keep their numbers."""
    wires = {qubit: qubit for qubit in flat.qubits}
    width = max(wires) + 1
    gates = []
    for op in reversed(flat.ops):
        for qubit in op.qubits:
            if isinstance(op, Reset):
                wires.pop(qubit, None)
            elif qubit not in wires:
                wires[qubit], width = width, width + 1
        if isinstance(op, Gate):
            gates.append(Gate(op.name, tuple(wires[qubit] for qubit in op.qubits), op.params))
    return gates[::-1]
