"""What gates do to vectors. The first qubit is the most significant index."""

from collections.abc import Sequence

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import GATES, Matrix, gate_matrix
from vdmec.ir.nodes import Body, Controls, Gate, Repeat, operands, relabel

#: The matrix of each factor that an observable may have.
OPERATORS = {
    **{name: GATES[name.lower()].matrix() for name in "XYZ"},
    "P0": np.diag([1 + 0j, 0]),
    "P1": np.diag([0j, 1]),
}
#: A loop on at most this many qubits is raised to its power as a matrix.
_POWER_QUBITS = 9
#: A wider loop is run round by round, up to this many rounds.
_MAX_ROUNDS = 10_000


def apply_matrix(
    tensor: Matrix, matrix: Matrix, axes: Sequence[int], controls: Controls = ()
) -> Matrix:
    """Multiply a matrix onto some length-2 axes of a tensor, where the control axes agree."""
    if controls:
        held = dict(controls)
        where = tuple(
            slice(held[axis], held[axis] + 1) if axis in held else slice(None)
            for axis in range(tensor.ndim)
        )
        result = tensor.copy()
        result[where] = apply_matrix(tensor[where], matrix, axes)
        return result
    order = [*axes, *(axis for axis in range(tensor.ndim) if axis not in axes)]
    front = tensor.transpose(order)
    product: Matrix = matrix @ front.reshape(len(matrix), -1)
    return product.reshape(front.shape).transpose(np.argsort(order))


def apply_gates(tensor: Matrix, body: Body) -> Matrix:
    """Run gates, and loops of gates, on a tensor whose axis k is qubit k."""
    for node in body:
        match node:
            case Gate():
                tensor = apply_matrix(tensor, gate_matrix(node), node.qubits, node.controls)
            case Repeat() if len(qubits := operands(node)) <= _POWER_QUBITS:
                once = unitary(relabel(node.body, qubits.index), len(qubits))
                tensor = apply_matrix(tensor, np.linalg.matrix_power(once, node.count), qubits)
            case Repeat() if node.count <= _MAX_ROUNDS:
                for _ in range(node.count):
                    tensor = apply_gates(tensor, node.body)
            case Repeat():
                raise InputError(
                    f"A loop of {node.count:,} rounds on {len(operands(node))} qubits is past "
                    f"the limit of {_MAX_ROUNDS:,} rounds for simulating so wide a loop."
                )
            case _:
                raise InputError(f"A {node.kind} is not a gate, so it has no matrix.")
    return tensor


def unitary(body: Body, qubits: int) -> Matrix:
    """Return the matrix of gates on qubits 0 to `qubits` − 1."""
    size = 2**qubits
    identity = np.eye(size, dtype=np.complex128).reshape((2,) * qubits + (size,))
    return apply_gates(identity, body).reshape(size, size)


def zero_state(axes: int) -> Matrix:
    """Return |0…0⟩, as a tensor with that many axes."""
    zero = np.zeros((2,) * axes, dtype=np.complex128)
    zero[(0,) * axes] = 1
    return zero
