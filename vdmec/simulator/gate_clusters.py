"""Runs of gates, multiplied into a few matrices. Each distinct product is formed once."""

import functools
from collections.abc import Iterator, Sequence

from vdmec.ir.gates import gate_matrix
from vdmec.ir.matrices import unitary
from vdmec.ir.nodes import Gate, Qubits, operands
from vdmec.simulator.steps import REMEMBERED, Step, Unitary

#: Qubits of one product: past this a matrix costs more to apply than the passes that it saves.
FUSED_QUBITS = 5


def fuse(gates: Sequence[Gate], width: int = FUSED_QUBITS) -> list[Step]:
    """Return unitaries on up to `width` qubits that do what the gates do."""
    return [Step(_product(local, len(qubits)), qubits) for local, qubits in clusters(gates, width)]


def clusters(gates: Sequence[Gate], width: int) -> Iterator[tuple[tuple[Gate, ...], Qubits]]:
    """Yield connected groups of gates on at most `width` qubits, in an order that they can run in.

    Each comes on its own qubits 0, 1, …, with the qubits that those stand for. A wider gate is a
    group by itself.
    """
    groups: dict[int, tuple[list[int], set[int]]] = {}  # by the index of their last gate
    open_on: dict[int, int] = {}
    for index, gate in enumerate(gates):
        members, qubits = [index], set(operands(gate))
        touched = {open_on[qubit] for qubit in qubits if qubit in open_on}
        for last in sorted(touched, key=lambda last: len(groups[last][1])):
            earlier, held = groups[last]
            if len(qubits | held) <= width:
                earlier += members
                members, qubits = groups.pop(last)[0], qubits | held
            else:
                for qubit in held:
                    del open_on[qubit]
        groups[index] = members, qubits
        open_on.update(dict.fromkeys(qubits, index))
    for members, qubits in groups.values():
        if qubits:
            yield _localised([gates[index] for index in sorted(members)])


def _localised(gates: Sequence[Gate]) -> tuple[tuple[Gate, ...], Qubits]:
    order = tuple(dict.fromkeys(qubit for gate in gates for qubit in operands(gate)))
    local = (
        Gate(
            gate.name,
            tuple(map(order.index, gate.qubits)),
            gate.params,
            tuple((order.index(qubit), value) for qubit, value in gate.controls),
        )
        for gate in gates
    )
    return tuple(local), order


@functools.lru_cache(REMEMBERED)
def _product(gates: tuple[Gate, ...], width: int) -> Unitary:
    if width > FUSED_QUBITS:
        (gate,) = gates
        return Unitary(gate_matrix(gate), tuple(value for _, value in gate.controls))
    return Unitary(unitary(gates, width))
