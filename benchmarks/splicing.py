"""The peer in the speed benchmark: compile each distinct piece once, and splice the text.

    python -m benchmarks.splicing qiskit|pytket JOB.json FOLDER

The job holds the pieces ready-built, in the SDK's own format: the start of a circuit, each
factor, and its end. Each SDK is imported alone, as it would be in a user's script.
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

DECLARATIONS = ("OPENQASM", "include", "qubit", "bit", "qreg", "creg")


def in_qiskit(piece: str) -> str:
    """Transpile a piece to CX and one-qubit gates at level 1, and write it in OpenQASM 3."""
    from qiskit import QuantumCircuit, qasm3, transpile

    circuit = QuantumCircuit.from_qasm_str(piece)
    options = {"optimization_level": 1, "qubits_initially_zero": False}
    return str(qasm3.dumps(transpile(circuit, basis_gates=["cx", "u"], **options)))


def in_pytket(piece: dict[str, Any]) -> str:
    """Rebase a piece to H2's gates, and write it in Quantinuum's OpenQASM."""
    from pytket import Circuit, OpType
    from pytket.passes import AutoRebase, SquashRzPhasedX
    from pytket.qasm.qasm import circuit_to_qasm_str

    circuit = Circuit.from_dict(piece)
    AutoRebase({OpType.PhasedX, OpType.Rz, OpType.ZZPhase}).apply(circuit)
    SquashRzPhasedX().apply(circuit)
    return circuit_to_qasm_str(circuit, header="hqslib1")


def write_circuits(sdk: str, job: dict[str, Any], folder: Path) -> None:
    """Draw each circuit's factors by their weights, and write a file for each circuit."""
    start, *others = (in_qiskit(p) if sdk == "qiskit" else in_pytket(p) for p in job["pieces"])
    *factors, end = (
        "".join(line for line in text.splitlines(True) if not line.startswith(DECLARATIONS))
        for text in others
    )
    folder.mkdir(parents=True)
    rng = random.Random(1)
    for index in range(job["circuits"]):
        drawn = rng.choices(factors, job["weights"], k=job["factors"])
        (folder / f"{index:04}.qasm").write_text("".join([start, *drawn, end]))


if __name__ == "__main__":
    write_circuits(sys.argv[1], json.loads(Path(sys.argv[2]).read_text()), Path(sys.argv[3]))
