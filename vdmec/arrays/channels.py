"""Noise channels as gates and choices of Pauli gates, on as few further qubits as they allow.

A channel on n qubits becomes a body on qubits 0 to n − 1. Any qubits beyond those start in |0⟩
and are discarded. The work is done on the transfer matrix R[P, Q] = tr(P·Λ(Q))/2ⁿ, over Pauli
strings P and Q, which is the same however the channel was written.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vdmec.arrays.isometries import NOISE
from vdmec.arrays.synthesis import (
    MAX_MATRIX_QUBITS,
    isometry_gates,
    matrix_factors,
    unitary_gates,
    without_phase,
)
from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.matrices import unitary
from vdmec.ir.nodes import Body, Branch, Choice, Gate, Qubits, operands, relabel

#: Qubits of a channel that is given by matrices.
MAX_CHANNEL_QUBITS = 5
#: How far from preserving the trace a channel may be, which allows for entries typed to six digits.
_TOLERANCE = 1e-5


def pauli_channel(terms: Iterable[tuple[str, float]]) -> Body:
    """Return a choice of Pauli strings, such as ``"XI"``, each with its probability."""
    odds: dict[str, float] = {}
    for string, probability in terms:
        if not probability >= -NOISE:
            raise InputError(
                f"The noise is not a channel: it gives {string} the probability {probability:.6g}.",
                "Probabilities must be at least 0, and those of the errors sum to 1 at most.",
            )
        odds[string] = odds.get(string, 0.0) + float(probability)
    _check_trace(abs(math.fsum(odds.values()) - 1), "the sum of its probabilities")
    odds = {string: p for string, p in sorted(odds.items()) if p > NOISE}
    total = math.fsum(odds.values())
    branches = tuple(Branch(p / total, _pauli_gates(string)) for string, p in odds.items())
    return (Choice(branches),) if len(branches) > 1 else branches[0].body


def kraus_channel(operators: Sequence[ArrayLike], qubits: int) -> Body:
    """Return the channel ρ ↦ Σ K·ρ·K†. The first qubit is the most significant index."""
    check_channel_size(qubits)
    size = 2**qubits
    if {np.shape(operator) for operator in operators} != {(size, size)}:
        raise InputError(f"Each Kraus operator must be {size} by {size}, to fit its qubits.")
    kraus = np.array(operators, dtype=np.complex128)
    with np.errstate(all="ignore"):
        total = (kraus.conj().mT @ kraus).sum(axis=0)
        _check_trace(np.abs(total - np.eye(size)).max(), "Σ K†K")
    values, vectors = np.linalg.eigh(total)
    return _channel(_transfer_matrix(kraus @ (vectors / np.sqrt(values)) @ vectors.conj().T))


def superoperator_channel(matrix: Matrix) -> Body:
    """Return the channel that multiplies ρ, flattened row by row, by a matrix."""
    values, vectors = np.linalg.eigh(_reshuffled(matrix))
    size = math.isqrt(len(matrix))
    kraus = (vectors * np.sqrt(values.clip(0))).T.reshape(-1, size, size)
    return kraus_channel(list(kraus), size.bit_length() - 1)


def check_channel_size(qubits: int) -> None:
    """Refuse a channel whose matrices are too large to work with."""
    if qubits > MAX_CHANNEL_QUBITS:
        raise InputError(
            f"A channel on {qubits} qubits is past the limit of {MAX_CHANNEL_QUBITS}.",
            "Write it as channels on fewer qubits, or as a list of Pauli errors.",
        )


def pauli_strings(qubits: int) -> list[str]:
    """Return every Pauli string on so many qubits, with the identity first."""
    return ["".join(letters) for letters in itertools.product("IXYZ", repeat=qubits)]


def moved(channel: Body, qubits: Qubits, free: int) -> tuple[Body, int]:
    """Put a channel on `qubits`, and its own further ones from `free` on. Return the next free."""
    size = len(qubits)
    extra = max([size - 1, *(qubit for node in channel for qubit in operands(node))]) + 1 - size
    wires = (*qubits, *range(free, free + extra))
    return relabel(channel, wires.__getitem__), free + extra


def _check_trace(gap: float, what: str) -> None:
    if not gap <= _TOLERANCE:
        raise InputError(
            f"The channel is not trace-preserving: {what} differs from 1 by {gap:.2g}.",
            "Add what is missing, or give its numbers to six digits or more.",
        )


def _pauli_gates(string: str) -> Body:
    return tuple(Gate(letter.lower(), (k,)) for k, letter in enumerate(string) if letter != "I")


@functools.cache
def _basis(qubits: int) -> Matrix:
    """Return the Pauli strings as the orthonormal rows of a matrix."""
    strings = [unitary(_pauli_gates(string), qubits).ravel() for string in pauli_strings(qubits)]
    return np.array(strings) / math.sqrt(2**qubits)


def _qubits(transfer: Reals) -> int:
    return len(transfer).bit_length() // 2


def _reshuffled(matrix: Matrix) -> Matrix:
    """Turn a Choi matrix into the matrix that acts on a flattened ρ, or back."""
    size = math.isqrt(len(matrix))
    return matrix.reshape((size,) * 4).swapaxes(1, 2).reshape(matrix.shape)


def _transfer_matrix(kraus: Matrix) -> Reals:
    rows, basis = kraus.reshape(len(kraus), -1), _basis(kraus.shape[1].bit_length() - 1)
    return np.asarray((basis.conj() @ _reshuffled(rows.T @ rows.conj()) @ basis.T).real)


def _choi_matrix(transfer: Reals) -> Matrix:
    basis = _basis(_qubits(transfer))
    return _reshuffled(basis.T @ transfer @ basis.conj())


def _channel(transfer: Reals) -> Body:
    """Write a channel in the first of these ways that fits it, which are in order of cost."""
    for way in (_as_product, _as_paulis, _as_relaxation, _as_depolarised_product):
        if (body := way(transfer)) is not None:
            return body
    return _as_isometry(transfer)


def _as_product(transfer: Reals) -> Body | None:
    """Split a channel that acts on groups of its qubits apart."""
    parts = matrix_factors(transfer.astype(np.complex128), side=4)
    if len(parts) == 1:
        return None
    body: Body = ()
    free = _qubits(transfer)
    for qubits, part in parts:
        gates, free = moved(_channel((part / part[0, 0]).real), qubits, free)
        body += gates
    return body


def _as_paulis(transfer: Reals) -> Body | None:
    """A Pauli channel is one whose transfer matrix is diagonal."""
    if np.abs(transfer - np.diag(transfer.diagonal())).max() > NOISE:
        return None
    size = _qubits(transfer)
    commutes = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
    odds = functools.reduce(np.kron, [commutes / 4] * size) @ transfer.diagonal()
    return pauli_channel(zip(pauli_strings(size), odds, strict=True))


def _as_relaxation(transfer: Reals) -> Body | None:
    """Damping at any temperature is an exchange with one thermal qubit, and then dephasing."""
    if len(transfer) != 4:
        return None
    coherence, kept, shift = transfer[1, 1], transfer[3, 3], transfer[3, 0]
    model = np.diag([1, coherence, coherence, kept])
    model[3, 0] = shift
    if np.abs(transfer - model).max() > NOISE or not -NOISE < kept < 1:
        return None
    cosine = math.sqrt(kept) if kept > NOISE else 0.0
    if abs(coherence) > cosine + NOISE:
        return None
    sine = math.sqrt(1 - cosine**2)
    exchange = np.eye(4)
    exchange[1:3, 1:3] = [[cosine, sine], [-sine, cosine]]
    excited = 0.0 if 1 - kept - shift < NOISE else min((1 - shift / (1 - kept)) / 2, 1.0)
    flipped = np.clip((1 - coherence / cosine) / 2, 0, 1) if cosine else 0.0
    return (
        *pauli_channel([("II", 1 - excited), ("IX", excited)]),
        *without_phase(unitary_gates(exchange)),
        *pauli_channel([("I", 1 - flipped), ("Z", flipped)]),
    )


def _as_depolarised_product(transfer: Reals) -> Body | None:
    """Split a device's error of a two-qubit gate: depolarising, and each qubit's own relaxation."""
    if len(transfer) != 16 or abs(transfer[5, 5]) < NOISE:
        return None
    # XI and IX each shrink by the depolarising factor, and XX does so only once.
    factor = transfer[4, 4] * transfer[1, 1] / transfer[5, 5]
    if not NOISE < factor < 1:
        return None
    shrink = np.array([1] + [factor] * 15)
    depolarising = _as_paulis(np.diag(shrink)) or ()
    for comes_first, rest in ((True, transfer / shrink), (False, transfer / shrink[:, None])):
        is_channel = np.linalg.eigvalsh(_choi_matrix(rest))[0] > -NOISE
        if is_channel and (body := _as_product(rest)) is not None:
            return depolarising + body if comes_first else body + depolarising
    return None


def _as_isometry(transfer: Reals) -> Body:
    """Apply Σ K⊗|k⟩ with the fewest Kraus operators, which are the Choi matrix's eigenvectors."""
    size = _qubits(transfer)
    values, vectors = np.linalg.eigh(_choi_matrix(transfer))
    extra = (int(np.sum(values > NOISE)) - 1).bit_length()
    if size + extra > MAX_MATRIX_QUBITS:
        raise InputError(
            f"This channel is a matrix on {size + extra} qubits once it is purified, which is past "
            f"the limit of {MAX_MATRIX_QUBITS}.",
            "Write it as channels on fewer qubits.",
        )
    kraus = (vectors * np.sqrt(np.where(values > NOISE, values, 0))).T[::-1][: 2**extra]
    wires = (*range(size, size + extra), *range(size))
    return without_phase(relabel(isometry_gates(kraus.reshape(-1, 2**size)), wires.__getitem__))
