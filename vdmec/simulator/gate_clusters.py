"""Runs of gates, multiplied into a few matrices. Each distinct product is formed once."""

import functools
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from vdmec.ir.gates import GATES, Matrix, gate_matrix
from vdmec.ir.matrices import apply_matrix, unitary
from vdmec.ir.nodes import Gate, Qubits, operands, relabel_gate
from vdmec.simulator.channels import Channel
from vdmec.simulator.noise import ErrorChannel, Noise
from vdmec.simulator.steps import REMEMBERED, SimStep, Unitary
from vdmec.simulator.timeline import MARKS

#: Qubits of one product: past this a matrix costs more to apply than the passes that it saves.
FUSED_QUBITS = 5

#: A gate's name, its angles, its qubits within a cluster, and the error that follows it.
_NoisyGate: TypeAlias = tuple[str, tuple[float, ...], Qubits, ErrorChannel | None]


def unitary_steps(gates: Sequence[Gate], width: int = FUSED_QUBITS) -> list[SimStep]:
    """Return unitaries on up to `width` qubits that do what the gates do."""
    return [
        SimStep(
            _product(tuple(relabel_gate(gate, qubits.index) for gate in members), len(qubits)),
            qubits,
        )
        for members, qubits in clusters(gates, width)
    ]


def noisy_steps(gates: Sequence[Gate], noise: Noise) -> list[SimStep]:
    """Return channels on up to two qubits that do what a file's gates do under a noise."""
    steps = []
    for members, qubits in clusters(gates, 2):
        local = [
            (g.name, g.params, (*map(qubits.index, g.qubits),), noise.after(g)) for g in members
        ]
        steps.append(SimStep(_noisy_product(tuple(local), len(qubits)), qubits))
    return steps


def readout_steps(measured: Qubits, noise: Noise) -> list[SimStep]:
    """Return the channels that make each measured bit wrong as often as a noise does."""
    errors = {qubit: error for qubit in measured if (error := noise.before_reading(qubit))}
    return [
        SimStep(_noisy_product((("id", (), (0,), e),), 1), (qubit,)) for qubit, e in errors.items()
    ]


def clusters(gates: Sequence[Gate], width: int) -> Iterator[tuple[list[Gate], Qubits]]:
    """Yield connected groups of gates on at most `width` qubits, in an order that they can run in.

    Each comes with its qubits, in the order of their first use. A wider gate is a group by itself.
    """
    touches = [operands(gate) if gate.controls else gate.qubits for gate in gates]
    groups: dict[int, tuple[list[int], set[int]]] = {}  # by the index of their last gate
    open_on: dict[int, int] = {}
    for index, own in enumerate(touches):
        members, qubits = [index], set(own)
        touched = {open_on[qubit] for qubit in own if qubit in open_on}
        for last in sorted(touched, key=lambda last: len(groups[last][1])):
            earlier, held = groups[last]
            if len(qubits | held) <= width:
                earlier += members
                members, qubits = groups.pop(last)[0], qubits | held
            else:
                for qubit in held:
                    del open_on[qubit]
        groups[index] = members, qubits
        for qubit in qubits:
            open_on[qubit] = index
    for members, qubits in groups.values():
        if qubits:
            members.sort()
            order = dict.fromkeys([qubit for index in members for qubit in touches[index]])
            yield [gates[index] for index in members], tuple(order)


@functools.lru_cache(REMEMBERED)
def _product(gates: tuple[Gate, ...], width: int) -> Unitary:
    if width > FUSED_QUBITS:
        (gate,) = gates
        return Unitary(gate_matrix(gate), tuple(value for _, value in gate.controls))
    return Unitary(unitary(tuple(gate for gate in gates if gate.name not in MARKS), width))


@functools.lru_cache(REMEMBERED)
def _noisy_product(gates: tuple[_NoisyGate, ...], width: int) -> Channel:
    total = functools.reduce(np.dot, [_superoperator(gate, width) for gate in reversed(gates)])
    return Channel.from_superoperator(tuple(range(width)), total)


@functools.lru_cache(REMEMBERED)
def _superoperator(gate: _NoisyGate, width: int) -> Matrix:
    """Return what a gate and its error do to a density matrix on `width` qubits."""
    name, angles, qubits, error = gate
    matrix = GATES["id"].matrix() if name in MARKS else GATES[name].matrix(*angles)
    own = np.einsum("ab,cd->acbd", matrix, matrix.conj()).reshape(matrix.size, -1)
    identity = np.eye(4**width, dtype=np.complex128).reshape((2,) * (2 * width) + (-1,))
    axes = (*qubits, *(qubit + width for qubit in qubits))
    placed = apply_matrix(identity, error.superoperator @ own if error else own, axes)
    return placed.reshape(4**width, -1)
