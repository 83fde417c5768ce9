"""pytket circuits, whose angles are in half turns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pytket import Circuit
from pytket.circuit import Op, OpType

from vdmec.ir.modifiers import controlled
from vdmec.ir.nodes import Body, Gate, Qubits
from vdmec.readers.measurements import Loaded
from vdmec.readers.origins import sdk_errors
from vdmec.readers.qasm.library import OPENQASM_2, QISKIT
from vdmec.readers.sdk.assembly import Assembly, not_honoured, swaps
from vdmec.readers.sdk.parameters import UnboundError, evaluated, symbols_in

_AS_IN_QISKIT = (
    "X Y Z H S Sdg T Tdg SX SXdg Rx Ry Rz U1 U2 U3 "
    "CX CY CZ CH CS CSdg CSX CRx CRy CRz CU1 CU3 CCX SWAP CSWAP ECR"
)
_NAMED = {
    **{name: QISKIT[name.lower()] for name in _AS_IN_QISKIT.split()},
    "Phase": QISKIT["global_phase"],
    "PhasedX": QISKIT["r"],
    "XXPhase": QISKIT["rxx"],
    "YYPhase": QISKIT["ryy"],
    "ZZPhase": QISKIT["rzz"],
    "ZZMax": OPENQASM_2["ZZ"],
    "TK2": OPENQASM_2["Rxxyyzz"],
}


@sdk_errors("The pytket circuit cannot be read")
def read_tket(circuit: Circuit, values: Mapping[str, float]) -> Loaded:
    """Read a circuit, with its implicit permutation. Its qubits keep their names and order."""
    for name in sorted(set(map(str, circuit.free_symbols())) - values.keys()):
        raise UnboundError(name)
    assembly = Assembly([(qubit.reg_name, _index(qubit.index)) for qubit in circuit.qubits])
    qubits = tuple(range(circuit.n_qubits))
    renaming = _Reader(assembly, values).circuit(circuit, qubits, range(circuit.n_bits))
    moves = _moves(circuit, qubits)
    return Loaded(assembly.program(renaming), tuple(moves[q] for q in assembly.in_bits()))


def _index(index: list[int]) -> int | str:
    return index[0] if len(index) == 1 else ",".join(map(str, index))


def _moves(circuit: Circuit, qubits: Qubits) -> dict[int, int]:
    """Return the wire that the implicit permutation takes each one to."""
    wires = dict(zip(circuit.qubits, qubits, strict=True))
    return {wires[start]: wires[end] for start, end in circuit.implicit_qubit_permutation().items()}


@dataclass(frozen=True)
class _Reader:
    """Binds each angle as it is met, since pytket's substitution resets a box's control state."""

    assembly: Assembly
    values: Mapping[str, float]

    def circuit(self, circuit: Circuit, qubits: Qubits, bits: Sequence[int]) -> Body:
        """Read the commands, and return the swaps of the implicit permutation that follows them."""
        wires = dict(zip(circuit.qubits, qubits, strict=True))
        numbers: dict[object, int] = dict(zip(circuit.bits, bits, strict=False))
        for index, command in enumerate(circuit.get_commands()):
            with self.assembly.instruction(index, command.op.type.name):
                written = [numbers[bit] for bit in command.args if bit in numbers]
                self.operation(command.op, tuple(wires[q] for q in command.qubits), written)
        self.assembly.add_phase(math.pi * evaluated(circuit.phase, self.values))
        return swaps(_moves(circuit, qubits))

    def operation(self, op: Any, qubits: Qubits, bits: Sequence[int]) -> None:
        assembly = self.assembly
        match op.type.name:
            case "Barrier" | "noop":
                pass
            case "Measure":
                assembly.measure(qubits, bits)
            case "Reset":
                assembly.reset(qubits)
            case "QControlBox":
                held = tuple(zip(qubits, map(int, op.get_control_state_bits()), strict=False))
                targets = qubits[len(held) :]
                body = assembly.capture(lambda: self.operation(op.get_op(), targets, bits))
                assembly.add(controlled(body, held))
            case "Unitary1qBox" | "Unitary2qBox" | "Unitary3qBox" | "ExpBox":
                assembly.add_matrix(op.get_unitary(), qubits)
            case "ProjectorAssertionBox" | "StabiliserAssertionBox" | "Collapse":
                raise not_honoured("A measurement in mid-circuit")
            case "StatePreparationBox" if op.with_initial_reset():
                # The box's own circuit can lack the reset.
                self.operation(Op.create(OpType.Reset), qubits, bits)
                assembly.add(self.circuit(op.get_circuit(), qubits, bits))
            case "MultiplexedU2Box" | "MultiplexedTensoredU2Box" if op.free_symbols():
                # These have a circuit only for numbers.
                alone = Circuit(len(qubits)).add_gate(op, list(range(len(qubits))))
                alone.symbol_substitution({s: evaluated(s, self.values) for s in op.free_symbols()})
                assembly.add(self.circuit(alone, qubits, bits))
            case _ if hasattr(op, "get_circuit"):
                assembly.add(self.circuit(op.get_circuit(), qubits, bits))
            case _ if op.is_gate():
                self.gate(op, qubits)
            case _:
                raise not_honoured("A condition, a classical operation or a placeholder")

    def gate(self, op: Any, qubits: Qubits) -> None:
        assembly, half_turns = self.assembly, [evaluated(each, self.values) for each in op.params]
        name, angles = op.type.name, tuple(math.pi * each for each in half_turns)
        if name in _NAMED:
            assembly.add(_NAMED[name].on(angles, qubits))
        elif name.startswith("Cn"):
            held = tuple((qubit, 1) for qubit in qubits[:-1])
            assembly.add(controlled(_NAMED[name.removeprefix("Cn")].on(angles, qubits[-1:]), held))
        elif name == "NPhasedX":
            assembly.add(tuple(Gate("r", (qubit,), angles) for qubit in qubits))
        elif name == "BRIDGE":
            assembly.add((Gate("cx", qubits[::2]),))
        elif name == "PhaseGadget" and qubits:
            parity = tuple(Gate("cx", (qubit, qubits[-1])) for qubit in qubits[:-1])
            assembly.add((*parity, Gate("rz", qubits[-1:], angles), *parity))
        else:
            bound = Op.create(op.type, half_turns) if any(map(symbols_in, op.params)) else op
            assembly.add_matrix(bound.get_unitary(), qubits)
