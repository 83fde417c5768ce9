"""What a circuit with noise and discarded qubits makes of |0…0⟩, for checks and exact values.

There are two ways, and the smaller is taken. One keeps a vector for each outcome of the noise. The
other keeps a density matrix, in which a discarded qubit has room only while it is in use.
"""

import math

import numpy as np

from vdmec.ir.gates import Matrix
from vdmec.ir.matrices import apply_gates, apply_matrix, zero_state
from vdmec.ir.nodes import Body, Choice, Node, Repeat, Reset, operands, relabel, walk

#: A noisy loop on at most this many qubits is raised to its power as a matrix.
_POWER_QUBITS = 4
#: A wider one is run round by round, up to this many operations.
_MAX_STEPS = 10**5
#: What a reset does to a qubit's flattened density matrix.
_RESET = np.outer([1, 0, 0, 0], [1, 0, 0, 1]).astype(np.complex128)


def has_choices(body: Body) -> bool:
    """Whether a state's circuit holds noise that is drawn."""
    return any(isinstance(node, Choice) for node in walk(body))


def root_qubits(body: Body, size: int, env: int) -> float:
    """Return log₂ of how many amplitudes `root_of` holds at once."""
    return min(_qubits_of_vectors(body, size + env), _qubits_of_density(body, size))


def root_of(body: Body, size: int, env: int) -> Matrix:
    """Return a matrix A such that A·A† is the state of the first `size` qubits."""
    if _qubits_of_vectors(body, size + env) <= _qubits_of_density(body, size):
        return _on_vectors(zero_state(size + env)[..., None], body).reshape(2**size, -1)
    body, width = _on_few_qubits(body, size)
    shape = (2**size, 2 ** (width - size)) * 2
    rho = _on_density(zero_state(2 * width), body, width).reshape(shape)
    values, vectors = np.linalg.eigh(rho[:, 0, :, 0])
    # The root of a rounding error would be far larger than the error.
    kept = values > len(values) * np.finfo(float).eps
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]), dtype=np.complex128)


def _qubits_of_vectors(body: Body, width: float) -> float:
    for node in body:
        if isinstance(node, Choice):
            width += math.log2(len(node.branches))
        elif isinstance(node, Repeat):
            width += node.count * _qubits_of_vectors(node.body, 0)
    return width


def _on_vectors(tensor: Matrix, body: Body) -> Matrix:
    """Run a body on vectors that lie along the last axis."""
    for node in body:
        if isinstance(node, Choice):
            terms = [math.sqrt(b.weight) * apply_gates(tensor, b.body) for b in node.branches]
            tensor = np.concatenate(terms, axis=-1)
        elif isinstance(node, Repeat) and has_choices(node.body):
            for _ in range(node.count):
                tensor = _on_vectors(tensor, node.body)
        else:
            tensor = apply_gates(tensor, (node,))
    return tensor


def _qubits_of_density(body: Body, size: int) -> float:
    return 2 * _wires(body, size)[1] if _steps(body) <= _MAX_STEPS + len(body) else math.inf


def _is_run_in_rounds(loop: Repeat) -> bool:
    return has_choices(loop.body) and len(operands(loop)) > _POWER_QUBITS


def _steps(body: Body) -> int:
    loops = (node for node in body if isinstance(node, Repeat) and _is_run_in_rounds(node))
    return len(body) + sum(loop.count * _steps(loop.body) for loop in loops)


def _last_uses(body: Body, size: int) -> dict[int, int]:
    return {q: index for index, node in enumerate(body) for q in operands(node) if q >= size}


def _wires(body: Body, size: int) -> tuple[dict[int, int], int]:
    """Give each discarded qubit a wire that is free while it is in use. Also return how many."""
    last, wires, width = _last_uses(body, size), {qubit: qubit for qubit in range(size)}, size
    idle: list[int] = []
    for index, node in enumerate(body if last else ()):
        for qubit in (qubits := operands(node)):
            if qubit not in wires:
                wires[qubit], width = (idle.pop(), width) if idle else (width, width + 1)
        idle += (wires[qubit] for qubit in qubits if last.get(qubit) == index)
    return wires, width


def _on_few_qubits(body: Body, size: int) -> tuple[Body, int]:
    """Put a body on those wires, with a reset after each discarded qubit's last use."""
    last, (wires, width) = _last_uses(body, size), _wires(body, size)
    nodes: list[Node] = []
    for index, node in enumerate(body):
        nodes += (node, *(Reset((q,)) for q in operands(node) if last.get(q) == index))
    return relabel(tuple(nodes), wires.__getitem__), width


def _on_density(tensor: Matrix, body: Body, width: int) -> Matrix:
    """Run a body on a tensor whose axes k and `width` + k are qubit k's row and column."""
    for node in body:
        match node:
            case Reset(qubits=(qubit,)):
                tensor = apply_matrix(tensor, _RESET, (qubit, width + qubit))
            case Choice():
                terms = (b.weight * _on_density(tensor, b.body, width) for b in node.branches)
                tensor = sum(terms, np.zeros_like(tensor))
            case Repeat() if _is_run_in_rounds(node):
                for _ in range(node.count):
                    tensor = _on_density(tensor, node.body, width)
            case Repeat() if has_choices(node.body):
                qubits = operands(node)
                size = 4 ** len(qubits)
                every = np.eye(size, dtype=np.complex128).reshape((2,) * 2 * len(qubits) + (size,))
                once = _on_density(every, relabel(node.body, qubits.index), len(qubits))
                power = np.linalg.matrix_power(once.reshape(size, size), node.count)
                tensor = apply_matrix(tensor, power, (*qubits, *(width + q for q in qubits)))
            case _:
                columns = relabel((node,), lambda qubit: width + qubit)
                tensor = apply_gates(apply_gates(tensor, (node,)).conj(), columns).conj()
    return tensor
