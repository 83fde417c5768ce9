"""Channels as Pauli transfer matrices: real matrices that act on a state's means of I, X, Y and Z.

The functions take many channels at once, along the first axis.
"""

import functools

import numpy as np

from vdmec.ir.gates import GATES, Matrix, Reals


@functools.cache
def paulis(qubits: int) -> Matrix:
    """Return the products of I, X, Y and Z on so many qubits, in that order, as one array."""
    if qubits == 1:
        return np.array([GATES[name].matrix() for name in ("id", "x", "y", "z")])
    return np.array([np.kron(first, rest) for first in paulis(1) for rest in paulis(qubits - 1)])


def _basis(side: int) -> Matrix:
    """Return the unitary from a density matrix's rows, end to end, to its Pauli components."""
    rows = paulis(side.bit_length() - 1).reshape(side**2, -1)
    return np.asarray(rows.conj() / np.sqrt(side), dtype=np.complex128)


def pairwise_kron(left: Reals, right: Reals) -> Reals:
    """Return the two-qubit channel that each pair of one-qubit channels makes."""
    return (left[:, :, None, :, None] * right[:, None, :, None, :]).reshape(-1, 16, 16)


def of_operators(operators: Matrix) -> Reals:
    """Return the transfer matrix of ρ → K ρ K† for each K. Over Kraus operators they add up."""
    side = operators.shape[-1]
    size, basis = side**2, _basis(side)
    both = operators[:, :, None, :, None] * operators.conj()[:, None, :, None, :]
    right = (both.reshape(-1, size) @ basis.conj().T).reshape(-1, size, size)
    whole = right.swapaxes(1, 2).reshape(-1, size) @ basis.T
    return np.ascontiguousarray(whole.real.reshape(-1, size, size).swapaxes(1, 2))


def kraus_of(transfer: Reals) -> Matrix:
    """Return Kraus operators for one transfer matrix."""
    side = round(len(transfer) ** 0.5)
    choi = (_basis(side).conj().T @ transfer @ _basis(side)).reshape((side,) * 4).swapaxes(1, 2)
    weights, vectors = np.linalg.eigh(choi.reshape(side**2, -1))
    kept = weights > 1e-15
    kraus: Matrix = (vectors[:, kept] * np.sqrt(weights[kept])).T.reshape(-1, side, side)
    return kraus


def decay(excitation: Reals, coherence: Reals, turn: Reals | float = 0.0) -> Reals:
    """Return the channels that keep these shares of |1⟩ and of the phase, and turn about Z."""
    matrices = np.zeros((len(excitation), 4, 4))
    matrices[:, 0, 0], matrices[:, 3, 0], matrices[:, 3, 3] = 1, 1 - excitation, excitation
    matrices[:, 1, 1] = matrices[:, 2, 2] = coherence * np.cos(turn)
    matrices[:, 2, 1] = coherence * np.sin(turn)
    matrices[:, 1, 2] = -matrices[:, 2, 1]
    return matrices
