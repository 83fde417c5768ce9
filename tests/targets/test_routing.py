from dataclasses import replace

import numpy as np
import pytest

from tests.targets.circuits import (
    emit,
    line_of_copies,
    one_block,
    probabilities,
    random_circuit,
    unrolled,
)
from vdmec.errors import BudgetError
from vdmec.ir.nodes import Gate
from vdmec.passes.sampling.wired import Block, Call, Loop, Wired
from vdmec.targets.formats.parsing import read_circuit
from vdmec.targets.lookup import find_target

RIGETTI = find_target("rigetti")


def chip(edges, sites=()):
    qubits = len({qubit for edge in edges for qubit in edge[:2]})
    return replace(RIGETTI, qubits=qubits, edges=tuple(edges), sites=tuple(sites))


def routed(target, wired):
    text = emit(target, "braket", wired)[1]
    flat = read_circuit(text, "braket", "file")
    edges = {tuple(sorted(op.qubits)) for op in flat.ops if op.name == "cz"}
    assert edges <= {edge[:2] for edge in target.edges}
    return flat, edges


def assert_same_outcomes(target, wired):
    flat, _ = routed(target, wired)
    wanted = probabilities(unrolled(wired.steps), wired.measured)
    np.testing.assert_allclose(probabilities(flat.ops, flat.measured), wanted, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    "target",
    [
        RIGETTI,
        chip([(k, k + 1, 0.01 + 0.02 * (k % 3)) for k in range(5)]),
        chip([(0, k, 0.01) for k in range(1, 8)]),
        chip([(k, k + 1, 0.001) for k in range(7)] + [(0, 7, 0.4)]),
    ],
    ids=["cepheus", "full line", "star", "ring"],
)
def test_routed_circuits_keep_their_outcomes(target):
    for seed in range(8):
        assert_same_outcomes(target, random_circuit(seed, width=6, gates=20))


def test_the_target_keeps_its_state_as_it_walks_along_copies():
    assert_same_outcomes(RIGETTI, line_of_copies(6))


@pytest.mark.parametrize(("copies", "most"), [(3, 12), (6, 30), (20, 100), (34, 200)])
def test_a_line_of_copies_needs_few_swaps(copies, most):
    assert emit("rigetti", "braket", line_of_copies(copies))[0].two_qubit_gates <= most


def test_a_circuit_on_the_whole_chip_is_routed_rightly():
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Pauli, StabilizerState

    rng = np.random.default_rng(0)
    pairs = [tuple(rng.choice(105, 2, replace=False).tolist()) for _ in range(150)]
    bits = rng.integers(2, size=105).tolist()
    gates = [Gate("x", (k,)) for k in range(105) if bits[k]] + [Gate("cx", p) for p in pairs]
    for control, target in pairs:
        bits[target] ^= bits[control]
    flat, _ = routed(RIGETTI, one_block(gates, 105, tuple(range(105))))
    circuit = QuantumCircuit(108)
    for op in flat.ops:
        getattr(circuit, op.name)(*op.params, *op.qubits)
    state = StabilizerState(circuit)
    signs = [state.expectation_value(Pauli("Z"), [qubit]) for qubit in flat.measured]
    assert signs == [1 - 2 * bit for bit in bits]


def test_a_gate_lands_on_the_best_edge():
    target = chip([(0, 1, 0.05), (1, 2, 0.03), (2, 3, 0.002), (3, 4, 0.04)])
    assert routed(target, one_block([Gate("cz", (0, 1))], 2, (0,)))[1] == {(2, 3)}


def test_a_measured_wire_lands_on_the_best_readout():
    sites = [(0, 0.0, 0.2), (1, 0.0, 0.2), (2, 0.0, 0.01), (3, 0.0, 0.2)]
    target = chip([(k, k + 1, 0.01) for k in range(3)], sites)
    assert routed(target, one_block([Gate("cz", (0, 1))], 2, (1,)))[0].measured == (2,)


def test_a_triangle_on_a_line_costs_one_more_cz():
    triangle = [Gate("cx", pair) for pair in ((0, 1), (1, 2), (0, 2))]
    flat, _ = routed(chip([(0, 1, 0.01), (1, 2, 0.01)]), one_block(triangle, 3, (0,)))
    assert sum(op.name == "cz" for op in flat.ops) == 4


def test_an_endless_loop_is_refused_before_it_is_unrolled():
    loop = Loop(10**12, (Call(Block(1, (Gate("x", (0,)),)), (0,)),))
    with pytest.raises(BudgetError, match="limit of 1,000,000 gates"):
        emit("rigetti", "braket", Wired(1, (loop,), (0,)))
