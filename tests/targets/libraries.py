"""Each format read by its own library, into matrices and measurements, with no help from vdmec."""

import json
from typing import NamedTuple

import numpy as np


class Read(NamedTuple):
    """Operations as (name, qubits, matrix), a reset having no matrix; and what each bit reads."""

    ops: list
    measured: list


def from_qiskit(circuit):
    from qiskit.quantum_info import Operator

    ops, measured, matrices = [], {}, {}
    for each in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in each.qubits]
        if each.name == "measure":
            measured[circuit.find_bit(each.clbits[0]).index] = qubits[0]
            continue
        if each.name == "barrier":
            continue
        key = each.name, *each.params
        if key not in matrices:
            matrices[key] = None if each.name == "reset" else Operator(each.operation).data
        ops.append((each.name, qubits[::-1], matrices[key]))
    return Read(ops, [measured[bit] for bit in range(circuit.num_clbits)])


def from_tket(circuit):
    ops, measured = [], {}
    for command in circuit:
        name, qubits = command.op.type.name, [qubit.index[0] for qubit in command.qubits]
        if name == "Measure":
            measured[command.bits[0].index[0]] = qubits[0]
        elif name != "Barrier":
            ops.append((name, qubits, None if name == "Reset" else command.op.get_unitary()))
    return Read(ops, [measured[bit] for bit in range(circuit.n_bits)])


def from_braket(circuit):
    from braket.circuits import Gate

    ops, measured = [], []
    for each in circuit.instructions:
        qubits = list(map(int, each.target))
        if isinstance(each.operator, Gate):
            ops.append((each.operator.name, qubits, each.operator.to_matrix()))
        elif each.operator.name == "Measure":
            measured += qubits
    return Read(ops, measured)


def load(text, language):
    if language == "tket":
        from pytket import Circuit

        return Circuit.from_dict(json.loads(text))
    if language == "braket":
        from braket.circuits import Circuit

        return Circuit.from_ir(text)
    from qiskit import qasm3

    return qasm3.loads(text)


def read(text, language):
    convert = {"tket": from_tket, "braket": from_braket, "qasm3": from_qiskit}[language]
    return convert(load(text, language))


def outcomes(circuit):
    """Return the probabilities of the bits, c[0] first, for a circuit of any width.

    The state is a purification on the qubits in use, whose last axis is everything discarded.
    """
    ops = _needed_first(circuit)
    last = {qubit: index for index, (_, qubits, _) in enumerate(ops) for qubit in qubits}
    state, axes = np.ones(1, complex), []

    def add(qubits):
        nonlocal state
        for qubit in qubits:
            if qubit not in axes:
                state = np.stack([state, np.zeros_like(state)])
                axes.insert(0, qubit)

    for index, (_, qubits, matrix) in enumerate(ops):
        add(qubits)
        if matrix is not None:
            where, front = [axes.index(qubit) for qubit in qubits], range(len(qubits))
            moved = np.moveaxis(state, where, front)
            moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
            state = np.moveaxis(moved, front, where)
        for qubit in qubits:
            if matrix is None or (last[qubit] == index and qubit not in circuit.measured):
                state = _discard(state, axes.index(qubit))
                axes.remove(qubit)
    add(circuit.measured)
    order = [axes.index(qubit) for qubit in circuit.measured]
    return (np.abs(state) ** 2).sum(axis=-1).transpose(order).reshape(-1)


def _discard(state, axis):
    kept = np.moveaxis(state, axis, -2).reshape(2 ** (state.ndim - 2), -1)
    if kept.shape[1] > len(kept):
        kept = np.linalg.qr(kept.T, mode="r").T
    return kept.reshape((2,) * (state.ndim - 2) + (-1,))


def _needed_first(circuit):
    """Keep what the measurements need, each as late as it can be; pytket lists by layers."""
    latest, needs, depth = {}, [], []
    for index, (_, qubits, _) in enumerate(circuit.ops):
        needs.append(sorted({latest[q] for q in qubits if q in latest}, key=depth.__getitem__))
        depth.append(1 + max((depth[each] for each in needs[-1]), default=0))
        latest.update(dict.fromkeys(qubits, index))
    ends = {latest[qubit] for qubit in circuit.measured if qubit in latest}
    stack, order = sorted(ends, key=depth.__getitem__), {}
    while stack:
        if needs[stack[-1]]:
            stack.append(needs[stack[-1]].pop())
        else:
            order.setdefault(stack.pop())
    return [circuit.ops[index] for index in order]
