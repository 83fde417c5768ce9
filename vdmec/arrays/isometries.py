"""Unitaries and isometries as CX and one-qubit matrices, exact up to rounding.

This is the quantum Shannon decomposition (Shende, Bullock and Markov, quant-ph/0406176) on top of
the KAK decomposition. It is written out here because Qiskit's rounds a matrix that lies near a
special case to that case, which moves its entries by far more than an error budget may allow.
`vdmec.targets.synthesis.interactions` says why it has a KAK decomposition of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vdmec.ir.gates import GATES, Matrix, Reals, gate_matrix
from vdmec.ir.nodes import Gate, Qubits

#: An angle or an amplitude below this is rounding noise, and earns no gate.
NOISE = 1e-13


class MatrixGate(NamedTuple):
    """A 2×2 unitary on one qubit, or a CX on two."""

    matrix: Matrix
    qubits: Qubits


_CX, _H, _ONE = (GATES[name].matrix() for name in ("cx", "h", "id"))
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / math.sqrt(2)
#: The eigenvalues of XX, YY and ZZ on the columns of the magic basis.
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
#: Conjugating by this turns X into Y, Y into Z and Z into X.
_CYCLE = _H @ GATES["sdg"].matrix()
#: rzz(π/2), up to one-qubit gates that come after it.
_QUARTER_TURN = (Gate("h", (1,)), Gate("cx", (0, 1)))


def cx(control: int, target: int) -> MatrixGate:
    """Return a CX."""
    return MatrixGate(_CX, (control, target))


def count_cx(steps: list[MatrixGate]) -> int:
    """Return how many of the steps are CX."""
    return sum(len(step.qubits) == 2 for step in steps)


def is_diagonal(matrix: Matrix) -> bool:
    """Whether a matrix, square or tall, has only noise off its diagonal."""
    return bool(np.abs(matrix * (1 - np.eye(*matrix.shape))).max() < NOISE)


def isometry_steps(
    columns: Matrix, qubits: Qubits, *, exact: bool = False
) -> tuple[list[MatrixGate], Matrix]:
    """Return steps and phases such that the steps turn phases[j]·|j⟩ into column j.

    Leaving the phases to whatever comes before saves a CX. If `exact`, they are all 1.
    """
    size, width = columns.shape
    if not exact and is_diagonal(columns):
        return [], columns.diagonal()
    if size == 2:
        return [MatrixGate(columns, qubits)], np.ones(width, dtype=np.complex128)
    if size == 4:
        steps, phases = _two_qubit_up_to_phases(_complete(columns), qubits, exact)
        return steps, phases[:width]
    half = size // 2
    if width == size and np.abs(columns[half:, :half]).max() < NOISE:
        steps, phases = _select(columns[:half, :half], columns[half:, half:], qubits, exact)
        return steps, np.tile(phases, 2)
    (upper, lower), angles, (first, second) = _cosine_sine(columns)
    inputs = qubits[-(len(angles).bit_length() - 1) :]
    middle, signs = open_ry_steps(2 * angles, inputs, qubits[0])
    last, phases = _select(upper, lower * signs, qubits, exact=False)
    first, second = phases[:, None] * first, phases[:, None] * second
    if width < size:
        steps, phases = isometry_steps(first, inputs, exact=exact)
    else:
        steps, phases = _select(first, second, qubits, exact)
    return steps + middle + last, np.resize(phases, width)


def _complete(columns: Matrix) -> Matrix:
    """Extend orthonormal columns to a unitary."""
    return np.hstack([columns, np.linalg.qr(columns, mode="complete").Q[:, columns.shape[1] :]])


def _cosine_sine(columns: Matrix) -> tuple[tuple[Matrix, Matrix], Reals, tuple[Matrix, Matrix]]:
    """Split an isometry into two blocks, turns of its first qubit, and two blocks before them."""
    from scipy.linalg import cossin

    if columns.shape[0] == columns.shape[1]:
        half = len(columns) // 2
        parts: Any = cossin(columns, p=half, q=half, separate=True)
        return parts[0], parts[1], parts[2]
    (top, top_rest), (bottom, bottom_rest) = map(np.linalg.qr, np.split(columns, 2))
    (upper, lower), angles, before = _cosine_sine(_complete(np.vstack([top_rest, bottom_rest])))
    return (top @ upper, bottom @ lower), angles, before


def _select(
    zero: Matrix, one: Matrix, qubits: Qubits, exact: bool
) -> tuple[list[MatrixGate], Matrix]:
    """Apply one of two isometries to the other qubits, by the value of the first."""
    from scipy.linalg import schur

    width, zero, one = zero.shape[1], _complete(zero), _complete(one)
    squares, after = schur(zero @ one.conj().T, output="complex")
    angles = np.angle(squares.diagonal())
    last, phases = isometry_steps(after, qubits[1:])
    before = (phases * np.exp(0.5j * angles))[:, None] * (after.conj().T @ one)
    first, phases = isometry_steps(before[:, :width], qubits[1:], exact=exact)
    return first + rz_steps(-angles, qubits[1:], qubits[0]) + last, phases


def rz_steps(angles: Reals, controls: Qubits, target: int) -> list[MatrixGate]:
    """Turn the target about Z by angles[j] where the controls hold j."""
    steps, parity = _parity_turns("rz", angles, controls, target)
    return steps + _flips(parity, controls, target)


def open_ry_steps(angles: Reals, controls: Qubits, target: int) -> tuple[list[MatrixGate], Reals]:
    """Turn the target about Y by angles[j], then multiply its |1⟩ by the returned signs[j].

    The signs are CZ gates that are left out. In reverse order, the steps apply the signs first.
    """
    # Between Hadamards each CX is a CZ, and a turn about Y changes its sign.
    steps, parity = _parity_turns("ry", -angles, controls, target)
    signs = (-1.0) ** np.bitwise_count(np.arange(len(angles)) & parity)
    return [MatrixGate(_H, (target,)), *steps, MatrixGate(_H, (target,))], signs


def _parity_turns(
    name: str, angles: Reals, controls: Qubits, target: int
) -> tuple[list[MatrixGate], int]:
    """Turn once for each parity of the controls, and return the one left on the target."""
    walsh = angles.reshape((2,) * len(controls))
    for axis in range(walsh.ndim):
        zero, one = np.split(walsh, 2, axis)
        walsh = np.concatenate([zero + one, zero - one], axis) / 2
    steps: list[MatrixGate] = []
    parity = 0
    for index in range(len(angles)):
        gray = index ^ index >> 1
        if abs(angle := walsh.flat[gray]) > NOISE / math.sqrt(len(angles)):
            steps += _flips(gray ^ parity, controls, target)
            steps.append(MatrixGate(GATES[name].matrix(angle), (target,)))
            parity = gray
    return steps, parity


def _flips(mask: int, controls: Qubits, target: int) -> list[MatrixGate]:
    return [cx(qubit, target) for bit, qubit in enumerate(reversed(controls)) if mask >> bit & 1]


def _two_qubit_up_to_phases(
    matrix: Matrix, qubits: Qubits, exact: bool
) -> tuple[list[MatrixGate], Matrix]:
    """Split off the ZZ turn that leaves a unitary of two CX, unless that saves nothing."""
    phases = np.ones(4, dtype=np.complex128)
    before, core = _kak(matrix)
    if not exact and (count := sum(gate.name == "cx" for gate in core)) > 1:
        # Two CX are enough where the trace of this square is real.
        square = _magic_square(matrix)
        trace, turned = np.trace(square), square.diagonal() @ _SIGNS[2]
        turn = GATES["rzz"].matrix(math.atan2(-trace.imag, turned.real)).diagonal()
        other = _kak(matrix / turn)
        if sum(gate.name == "cx" for gate in other[1]) < count:
            matrix, phases, (before, core) = matrix / turn, turn, other
    steps = [*_split(before), *(MatrixGate(gate_matrix(gate), gate.qubits) for gate in core)]
    for step in steps:
        matrix = matrix @ _on_two_qubits(step).conj().T
    steps += _split(matrix)
    return [MatrixGate(each, tuple(qubits[k] for k in own)) for each, own in steps], phases


def _magic_square(matrix: Matrix) -> Matrix:
    """Return UᵀU in the magic basis, which one-qubit gates after U leave alone."""
    magic = _MAGIC.conj().T @ matrix @ _MAGIC
    square: Matrix = magic.T @ magic / np.sqrt(np.linalg.det(magic))
    return square


def _kak(matrix: Matrix) -> tuple[Matrix, tuple[Gate, ...]]:
    """Write a unitary as A·core·B, where A and B are one-qubit gates. Return B and the core."""
    square = _magic_square(matrix)
    # Each of the six pairs of eigenvalues can spoil one direction, so one of seven is sound.
    directions = np.exp(1j * (0.1 + np.arange(7) * math.pi / 7))
    bases = np.linalg.eigh((directions[:, None, None] * square).real).eigenvectors
    diagonals = bases.mT @ square @ bases
    best = np.abs(diagonals * (1 - np.eye(4))).max(axis=(1, 2)).argmin()
    basis = bases[best] * [np.sign(np.linalg.det(bases[best])), 1, 1, 1]
    halves = np.angle(diagonals[best].diagonal()) / 2
    halves[0] = -halves[1:].sum()
    angles = [math.remainder(angle, math.pi) for angle in -_SIGNS @ halves / 2]
    before: Matrix = _MAGIC @ basis.T @ _MAGIC.conj().T
    idle = [abs(angle) < NOISE for angle in angles]
    for _ in range(max(range(3), key=lambda shift: (idle[1 - shift], idle[-shift]))):
        angles, before = [angles[2], *angles[:2]], np.kron(_CYCLE, _CYCLE) @ before
    return before, _core(*angles)


def _core(xx: float, yy: float, zz: float) -> tuple[Gate, ...]:
    """Return the fewest CX for `can(xx, yy, zz)`, where any zero angles are yy and then xx."""
    if abs(yy) >= NOISE:
        definition = GATES["can"].definition
        assert definition is not None
        return definition(xx, yy, zz)
    if abs(xx) < NOISE and abs(zz) < NOISE:
        return ()
    if abs(xx) < NOISE and abs(zz) > math.pi / 2 - NOISE:
        return _QUARTER_TURN
    link = Gate("cx", (0, 1))
    return (link, Gate("rx", (0,), (xx,)), Gate("rz", (1,), (zz,)), link)


def _split(product: Matrix) -> list[MatrixGate]:
    """Return the two factors of a product of one-qubit unitaries."""
    blocks = product.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    right = blocks[np.abs(blocks).max(axis=1).argmax()]
    right = right * (math.sqrt(2) / np.linalg.norm(right))
    return [
        MatrixGate((blocks @ right.conj()).reshape(2, 2) / 2, (0,)),
        MatrixGate(right.reshape(2, 2), (1,)),
    ]


def _on_two_qubits(step: MatrixGate) -> Matrix:
    if len(step.qubits) == 2:
        return _CX if step.qubits == (0, 1) else _CX[[0, 2, 1, 3]][:, [0, 2, 1, 3]]
    left, right = (_ONE, step.matrix) if step.qubits[0] else (step.matrix, _ONE)
    return (left[:, None, :, None] * right[:, None, :]).reshape(4, 4)
