"""A circuit file as each library's own object. Bit k of the file stays bit k."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from vdmec.ir.nodes import Gate, Qubits, Reset, relabel_gate
from vdmec.targets.formats.dialects import Dialect, as_gates, without_can
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.formats.spelling import SPELLING, registers
from vdmec.targets.target import Language, Target

if TYPE_CHECKING:
    import pytket

T = TypeVar("T")


class Frame(NamedTuple):
    """What all the circuits of a bundle have in common.

    Attributes:
        sites: On a lattice, the qubits that any of them uses. Each circuit holds them all, so that
            a qubit has the same place in every one.
        barriers: Whether a barrier follows each noisy gate. Without them, a compiler cancels the
            folds of a mitigated circuit, or moves a measurement to a qubit that was not calibrated.
            Each holds only its gate's qubits, so it delays nothing. A file's own are always kept.
    """

    sites: Qubits = ()
    barriers: bool = False

    def qubits(self, flat: Flat, target: Target) -> list[int]:
        """Return the qubits that a circuit holds, idle ones included."""
        if target.edges:
            return sorted({*self.sites, *flat.qubits})
        return list(range(flat.qubits[-1] + 1))

    def fenced(self, gates: Iterable[Gate]) -> Iterator[Gate]:
        """Yield gates with their barriers. Rz has no noise, and may merge with the next gate."""
        for gate in gates:
            yield gate
            if self.barriers and gate.name not in ("rz", "reset", "barrier"):
                yield Gate("barrier", gate.qubits)


_ALONE = Frame()


def to_qasm3(flat: Flat, target: Target, frame: Frame = _ALONE) -> str:
    """Return a circuit as OpenQASM 3 that stands alone."""
    return _text(flat, target, "qasm3", frame)


def to_tket(flat: Flat, target: Target, frame: Frame = _ALONE) -> pytket.Circuit:
    """Return a circuit as pytket's."""
    from pytket import Circuit

    return Circuit.from_dict(json.loads(_text(flat, target, "tket", frame)))


def to_braket(flat: Flat, target: Target, frame: Frame = _ALONE) -> Any:
    """Return a circuit as Braket's, with fresh qubits in place of resets, which Braket lacks."""
    from braket.circuits import Circuit, Instruction
    from braket.circuits.compiler_directives import Barrier
    from braket.circuits.translations import BRAKET_GATES

    gates = braket_gates(_with_barriers(flat))
    touched = {qubit for gate in gates if gate.name != "barrier" for qubit in gate.qubits}
    needed = flat.measured if target.verbatim else range(max([*touched, *flat.measured]) + 1)
    gates += target.gates.idle_gates(qubit for qubit in needed if qubit not in touched)

    def operator(gate: Gate) -> Any:
        if gate.name == "barrier":
            return Barrier(list(gate.qubits))
        return BRAKET_GATES[SPELLING["braket"][gate.name]](*gate.params)

    # Nothing compiles a verbatim box or a simulator's task, and IonQ refuses a barrier.
    fenced = gates if target.verbatim or target.arn else frame.fenced(gates)
    circuit = Circuit(Instruction(operator(gate), gate.qubits) for gate in fenced)
    if target.verbatim:
        circuit = Circuit().add_verbatim_box(circuit)
    # The managed simulators take only circuits that measure every qubit. `estimate` drops the rest.
    spare = [qubit for qubit in needed if qubit not in flat.measured] if target.arn else []
    return circuit.measure([*flat.measured, *spare])


def braket_gates(flat: Flat) -> list[Gate]:
    """Return a circuit's gates as Braket runs them."""
    return list(without_can(_on_fresh_qubits(flat)))


def to_qiskit(flat: Flat, target: Target, frame: Frame = _ALONE) -> Any:
    """Return a circuit in Qiskit's own gates. A lattice's qubit 37 is the register `node37`."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit import Barrier, CircuitInstruction
    from qiskit.circuit.library import get_standard_gate_name_mapping

    used = frame.qubits(flat, target)
    qubits = {f"node{qubit}": 1 for qubit in used} if target.edges else {"q": len(used)}
    bits = registers(len(flat.measured), target.max_register_bits)
    circuit = QuantumCircuit(
        *(QuantumRegister(size, name) for name, size in qubits.items()),
        *(ClassicalRegister(size, name) for name, size in bits.items()),
    )
    wire = dict(zip(used, circuit.qubits, strict=True))
    standard = get_standard_gate_name_mapping()

    def instructions(op: Gate | Reset) -> Iterator[Any]:
        for gate in frame.fenced(without_can(as_gates(op))):
            name, params = gate.name, gate.params
            if name in ("gpi", "gpi2"):
                name, params = "r", (math.pi if name == "gpi" else math.pi / 2, *params)
            if name == "barrier":
                operation = Barrier(len(gate.qubits))
            else:
                operation = standard[name].base_class(*params)
            yield CircuitInstruction(operation, [wire[qubit] for qubit in gate.qubits])

    for instruction in _each(flat, instructions):
        # The documented fast path: its arguments are known to be sound.
        circuit._append(instruction)
    circuit.measure([wire[qubit] for qubit in flat.measured], circuit.clbits)
    return circuit


def _with_barriers(flat: Flat) -> Flat:
    """Put a file's barriers among its gates, on those of their qubits that it uses."""
    if not flat.barriers:
        return flat
    used = set(flat.qubits)
    held = (b._replace(qubits=tuple(q for q in b.qubits if q in used)) for b in flat.barriers)
    kept = replace(flat, barriers=tuple(each for each in held if each.qubits))
    return Flat(kept.with_barriers(), flat.measured)


def _each(flat: Flat, convert: Callable[[Gate | Reset], Iterable[T]]) -> Iterator[T]:
    """Convert a circuit's operations and barriers, each distinct one once."""
    flat = _with_barriers(flat)
    converted = {id(op): list(convert(op)) for op in flat.distinct}
    return (item for op in flat.ops for item in converted[id(op)])


def _text(flat: Flat, target: Target, language: Language, frame: Frame) -> str:
    dialect = Dialect.of(target, language)
    names = {op.name for op in flat.distinct if isinstance(op, Gate)}
    head = dialect.head(frame.qubits(flat, target), len(flat.measured), names)
    lines = _each(
        flat, lambda op: (dialect.template(g) % g.qubits for g in frame.fenced(as_gates(op)))
    )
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
            gates.append(relabel_gate(op, wires.__getitem__))
    return gates[::-1]
