"""Qiskit's QPY files, and the gates that Qiskit does not rebuild from one as they were saved.

A file keeps a library gate's class, its parameters and its label, but no other argument.
"""

import io
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qiskit import circuit as qc
from qiskit import qpy
from qiskit.circuit import library

from vdmec.errors import InputError
from vdmec.readers.origins import comes_from, sdk_errors

_HINT = (
    "Give the circuit itself in Python, or save transpile(circuit, basis_gates=['u', 'cx'], "
    "optimization_level=0, qubits_initially_zero=False)."
)
#: An inverse StatePreparation in a file: the name of its class, and then its label.
_INVERSE = re.compile(rb"StatePreparation[^\0]{0,200} Dg")


def load_circuit(data: bytes) -> qc.QuantumCircuit:
    """Return the one circuit in a file."""
    try:
        with sdk_errors("Qiskit cannot read the QPY file", f"It may be damaged. {_HINT}"):
            circuits = qpy.load(io.BytesIO(data))
    except InputError as error:
        frames = traceback.walk_tb((error.__cause__ or error).__traceback__)
        owners = (frame.f_locals.get("self") for frame, _ in frames)
        if gates := [each for each in owners if isinstance(each, qc.Instruction)]:
            error.cause += f" It fails to rebuild a {type(gates[0]).__name__}."
        raise
    if len(circuits) != 1:
        raise InputError(f"The QPY file holds {len(circuits)} circuits.", "Save one to a file.")
    return circuits[0]


@dataclass(frozen=True)
class Repairs:
    """Gives a gate back what a QPY file lost of it, or says that this cannot be done.

    `data` is the file. It is empty for a circuit in memory, which the user may have reloaded.
    `warn` takes a caveat on the instruction that is being read.
    """

    warn: Callable[[str], None]
    data: bytes = b""

    def instruction(self, instruction: Any) -> Any:
        """Return an instruction's operation, as an inverse if only its label still says so."""
        op = instruction.operation
        label = (instruction.label or "") if _is_forward(op) else ""
        if not label.endswith(" Dg") or label == op.label:
            return op
        # A label of the user's keeps its "Dg" through a second inverse.
        if not self.data or label != "State Preparation Dg":
            self.warn(
                f"The gate labelled '{label}' is read as an inverse StatePreparation. Qiskit "
                "reloads it from QPY as no inverse, and only the label tells them apart."
            )
        return op.inverse()

    def base_gate(self, op: Any) -> Any:
        """Return what a controlled gate controls. Its own name says if that is an inverse."""
        is_lost = _is_forward(op.base_gate) and "state_preparation_dg" in op.name
        return op.base_gate.inverse() if is_lost else op.base_gate

    def base_op(self, op: Any) -> Any:
        """Return what an annotated operation modifies, which is reloaded without its label."""
        if _is_forward(op.base_op) and _INVERSE.search(self.data):
            raise InputError(
                "Qiskit does not reload whether an annotated StatePreparation is an inverse, and "
                "this file holds one that is.",
                _HINT,
            )
        return op.base_op

    def gate(self, op: Any, size: int) -> Any:
        """Return the gate that was saved on `size` qubits."""
        if isinstance(op, library.UniformSuperpositionGate):
            return library.UniformSuperpositionGate(int(op.params[0]), size)
        if op.num_qubits != size or (self.data and isinstance(op, library.QuadraticFormGate)):
            raise InputError(f"A QPY file does not keep the arguments of '{op.name}'.", _HINT)
        if self.data and comes_from(op, "qiskit", "MCXVChain") and op.num_ctrl_qubits > 2:
            self.warn(
                "A QPY file does not keep the options of an MCXVChain, so it is read as exact and "
                f"with ancillas that start in 0. {_HINT}"
            )
        return op


def _is_forward(op: Any) -> bool:
    return isinstance(op, library.StatePreparation) and op.name == "state_preparation"
