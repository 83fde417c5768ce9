"""Two-qubit gates, against Qiskit's level 3: python -m benchmarks.gate_counts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import random_statevector
from qiskit.transpiler import CouplingMap

import vdmec
from benchmarks.printing import print_table
from vdmec.ir.nodes import operands
from vdmec.targets.lookup import find_target

#: Qiskit's count is the least over this many seeds.
SEEDS = 5
RIGETTI = find_target("rigetti")
#: Each program's name, its state's qubits, its time, and whether a qubit controls it.
ROUTED = (
    ("T = 1, one qubit", 1, 1.0, False),
    ("T = 2, one qubit", 1, 2.0, False),
    ("T = 1, one qubit, controlled", 1, 1.0, True),
    ("T = 1, two qubits", 2, 1.0, False),
    ("T = 0.5, three qubits", 3, 0.5, False),
)

Row = tuple[str, int, int]


def least_in_qiskit(circuit: QuantumCircuit, gate: str, coupling: CouplingMap | None = None) -> int:
    """Return the fewest two-qubit gates that level 3 leaves."""
    options = {"basis_gates": [gate, "rx", "rz"], "coupling_map": coupling, "optimization_level": 3}
    results = (transpile(circuit, seed_transpiler=seed, **options) for seed in range(SEEDS))
    return min(int(result.count_ops()[gate]) for result in results)


def evolution(size: int, time: float, controlled: bool) -> vdmec.Circuit:
    """Return one node for a state of rank 2, with all its qubits read."""
    source = vdmec.Circuit(size + 1).ry(0.7, size)
    for qubit in reversed(range(size)):
        source.cx(qubit + 1, qubit).rx(0.5, qubit)
    circuit = vdmec.Circuit(size + controlled)
    for qubit in range(size + controlled):
        circuit.h(qubit)
    state, controls = vdmec.State.from_circuit(source, env=1), [size] if controlled else []
    circuit.dme(state, time, range(size), controls=controls)
    return circuit.observe("y", " ".join(f"Y(q[{k}])" for k in range(size + controlled)))


def routing_rows() -> Iterator[Row]:
    """Route each program's longest circuit. Qiskit gets it as vdmec writes it with no lattice."""
    assert RIGETTI.edges
    pairs = [(a, b) for a, b, _ in RIGETTI.edges]
    sites = sorted({site for pair in pairs for site in pair})
    coupling = CouplingMap([(sites.index(a), sites.index(b)) for a, b in pairs])
    coupling.make_symmetric()
    for name, size, time, controlled in ROUTED:
        program = evolution(size, time, controlled)
        routed, free = (
            vdmec.compile(program, target=target, method="signed-lmr", seed=1)
            for target in (RIGETTI, replace(RIGETTI, edges=(), sites=()))
        )
        if [c.terms for c in routed.circuits] != [c.terms for c in free.circuits]:
            raise SystemExit(f"{name}: the two bundles hold different circuits.")
        longest = int(np.argmax([entry.two_qubit_gates for entry in free.circuits]))
        ours = routed.to_qiskit()[longest].count_ops()["cz"]
        yield (
            f"CZ on Rigetti, {name}",
            ours,
            least_in_qiskit(free.to_qiskit()[longest], "cz", coupling),
        )


def preparation_row() -> Row:
    """Prepare a random state of five qubits."""
    vector = random_statevector(2**5, seed=1)
    circuit = QuantumCircuit(5)
    circuit.prepare_state(vector)
    ours = sum(len(operands(gate)) == 2 for gate in vdmec.State.from_matrix(vector).body or ())
    return "CX of a five-qubit state", ours, least_in_qiskit(circuit, "cx")


def main() -> None:
    """Print the table, and exit with 1 if vdmec does not take fewer gates in every row."""
    rows = [*routing_rows(), preparation_row()]
    print_table(("job", "vdmec", "Qiskit"), [tuple(map(str, row)) for row in rows])
    raise SystemExit(not all(ours < theirs for _, ours, theirs in rows))


if __name__ == "__main__":
    main()
