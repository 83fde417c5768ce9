"""Circuits for the tests of the targets, and their outcomes by plain linear algebra."""

import math
from types import SimpleNamespace

import numpy as np

from tests.vectors import statevector
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate, relabel
from vdmec.passes.sampling.wired import Block, Call, Loop, Wired
from vdmec.targets.lookup import find_target
from vdmec.targets.native import Emitter

NAMES = [name for name, row in GATES.items() if row.qubits]
AWKWARD = [0.0, math.pi / 4, math.pi / 2, -math.pi / 2, math.pi, -math.pi, 7.0, 1e-5, -1e-9]


def random_gates(rng, width, count):
    gates = []
    for name in map(str, rng.choice(NAMES, count)):
        qubits = tuple(rng.choice(width, GATES[name].qubits, replace=False).tolist())
        angles = [
            rng.choice(AWKWARD) if rng.random() < 0.5 else rng.uniform(-4, 4)
            for _ in range(GATES[name].params)
        ]
        gates.append(Gate(name, qubits, tuple(map(float, angles))))
    return tuple(gates)


def random_circuit(seed, width=4, gates=10):
    """Return shared blocks in nested loops, measured out of order."""
    rng = np.random.default_rng(seed)
    blocks = [Block(3, random_gates(rng, 3, gates)) for _ in range(2)]
    calls = [
        Call(blocks[k % 2], tuple(rng.choice(width, 3, replace=False).tolist())) for k in range(4)
    ]
    steps = (calls[0], Loop(2, (calls[1], Loop(1, (calls[2],)))), calls[3])
    return Wired(width, steps, (2, 0, width - 1))


def line_of_copies(copies, angle=0.17):
    """Return one qubit that meets each of some purified copies in a partial swap."""
    prepare = (Gate("ry", (1,), (0.9,)), Gate("cx", (1, 2)), Gate("ry", (1,), (0.4,)))
    block = Block(3, (*prepare, Gate("can", (0, 1), (angle,) * 3)))
    calls = [Call(block, (0, 2 * k + 1, 2 * k + 2)) for k in range(copies)]
    return Wired(2 * copies + 1, (Call(Block(1, (Gate("h", (0,)),)), (0,)), *calls), (0,))


def one_block(gates, width, measured):
    return Wired(width, (Call(Block(width, tuple(gates)), tuple(range(width))),), measured)


def unrolled(steps):
    for step in steps:
        if isinstance(step, Loop):
            yield from list(unrolled(step.steps)) * step.count
        else:
            yield from relabel(step.block.gates, step.wires.__getitem__)


def marginal(vector, axes):
    """Return the probabilities of some qubits, the first being the most significant."""
    width = len(vector).bit_length() - 1
    table = np.abs(np.reshape(vector, (2,) * width)) ** 2
    return np.moveaxis(table, axes, range(len(axes))).reshape(2 ** len(axes), -1).sum(axis=1)


def probabilities(gates, measured):
    gates = tuple(gates)
    used = sorted({*measured, *(qubit for gate in gates for qubit in gate.qubits)})
    vector = statevector(relabel(gates, used.index), len(used))
    return marginal(vector, [used.index(qubit) for qubit in measured])


def native(target, language, wired):
    """Return a circuit's figures as a manifest gives them, and a function for its chunks."""
    emitter = Emitter(find_target(target), language)
    circuit = emitter.native(wired)
    qubits, counts, _ = emitter.size(circuit)
    return SimpleNamespace(
        measured=circuit.measured,
        qubits=qubits,
        one_qubit_gates=counts.one_qubit,
        two_qubit_gates=counts.two_qubit,
        resets=counts.resets,
        depth=emitter.depth(circuit),
        chunks=lambda: emitter.text(circuit),
    )


def emit(target, language, wired):
    emitted = native(target, language, wired)
    return emitted, b"".join(emitted.chunks()).decode()
