"""Hermitian operators on the qubits that are alive, kept as a thin factor or in full.

A qubit that an operator does not list holds |0⟩. Signed sums of states are allowed, so an operator
need not be positive.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.matrices import apply_matrix
from vdmec.ir.nodes import Controls, Qubits

#: Numbers in one operator: a vector of 25 qubits, or a full matrix of 12.
MAX_ENTRIES = 2**25
#: Qubits of the largest full matrix.
MAX_DENSE_QUBITS = 12
#: Cutting an operator to its rank takes this many multiplications for each number and column.
FACTORING = 8
#: A factor on no more qubits than this is quick to multiply out.
_FEW = 8
#: An eigenvalue this far below the largest is rounding error.
_NEGLIGIBLE = 4e-16
#: A qubit is back in |0⟩ if no amplitude outside it is above this share of the largest. A gadget's
#: rounding leaves up to 1e-15. What is dropped in each round of a loop adds up, so this stays near.
_CLEAN = 5e-15


class TooLargeError(InputError):
    """A simulation would not fit in memory, or would take far too long."""


def check_entries(qubits: int, rank: int) -> None:
    """Refuse a factor that would pass the limit, before it is allocated."""
    if rank << qubits > MAX_ENTRIES:
        kind = "a pure state" if rank == 1 else f"a mixed state of rank {rank:,}"
        raise TooLargeError(
            f"Exact simulation needs {kind} on {qubits} or more qubits at once. The limit is "
            f"{MAX_ENTRIES.bit_length() - 1} qubits if pure, or {MAX_DENSE_QUBITS} at full rank.",
            "Try a smaller instance; 'resources' and 'compile' have no such limit.",
        )


@dataclass(frozen=True, eq=False, slots=True)
class LowRank:
    """A factor: Σ_r weights[r]·|v_r⟩⟨v_r|. Its tensor has an axis for each qubit, then for r."""

    qubits: Qubits
    tensor: Matrix
    weights: Reals

    @classmethod
    def of(cls, qubits: Qubits, columns: Matrix, weights: Reals | None = None) -> LowRank:
        """Take the vectors as the columns of a matrix; their weights default to 1."""
        tensor = columns.reshape((2,) * len(qubits) + (-1,))
        return cls(qubits, tensor, np.ones(tensor.shape[-1]) if weights is None else weights)

    @property
    def rank(self) -> int:
        """How many vectors it holds."""
        return len(self.weights)

    def columns(self, order: Qubits) -> Matrix:
        """Return the vectors as the columns of a matrix, with all the qubits in an order."""
        return self.tensor.transpose(*_axes(self, order), -1).reshape(-1, self.rank)

    def dense(self) -> Dense:
        """Multiply the factor out."""
        check_entries(len(self.qubits), 2 ** len(self.qubits))
        columns = self.columns(self.qubits)
        return Dense.of(self.qubits, (columns * self.weights) @ columns.conj().T)

    def factor(self) -> LowRank:
        """Return the same operator with as few vectors as its rank."""
        if self.rank == 1:
            return self
        basis, triangle = np.linalg.qr(self.columns(self.qubits))
        weights, vectors = _spectrum((triangle * self.weights) @ triangle.conj().T)
        if len(weights) == self.rank:
            return self
        return LowRank.of(self.qubits, basis @ vectors, weights)

    def padded(self, qubits: Iterable[int]) -> Density:
        """List more qubits, in |0⟩."""
        new = tuple(qubit for qubit in qubits if qubit not in self.qubits)
        if not new:
            return self
        thin = self.factor() if self.padding_work(len(new)) else self
        check_entries(len(new) + len(self.qubits), thin.rank)
        tensor = np.zeros((2,) * len(new) + thin.tensor.shape, dtype=np.complex128)
        tensor[(0,) * len(new)] = thin.tensor
        return LowRank(new + self.qubits, tensor, thin.weights)

    def padding_work(self, new: int) -> int:
        """Return the work for each number of first cutting it to its rank, if `padded` would."""
        return FACTORING * self.rank if new and self.tensor.size << new > 2**16 else 0

    def turned(self, matrix: Matrix, qubits: Qubits, controls: Controls) -> Density:
        """Apply a unitary to listed qubits."""
        held = tuple((self.qubits.index(qubit), value) for qubit, value in controls)
        tensor = apply_matrix(self.tensor, matrix, _axes(self, qubits), held)
        return LowRank(self.qubits, tensor, self.weights)

    def without(self, qubits: Qubits) -> Density:
        """Trace out listed qubits. A wide result waits for `settled`, as more may be traced out."""
        kept = others(self, qubits)
        rest = LowRank.of(
            kept, self.columns(kept + qubits), np.tile(self.weights, 2 ** len(qubits))
        )
        return smaller(rest) if len(kept) <= _FEW else rest

    def released(self, qubit: int) -> Density:
        """Stop listing a qubit, if it holds |0⟩."""
        zero, one = np.moveaxis(self.tensor, self.qubits.index(qubit), 0)
        if np.abs(one).max() > _CLEAN * np.abs(zero).max():
            return self
        return LowRank(others(self, (qubit,)), zero, self.weights)

    def diagonal(self, order: Qubits) -> Reals:
        """Return the weight of each basis state, with all the qubits in an order."""
        return np.asarray(np.abs(self.columns(order)) ** 2 @ self.weights, dtype=np.float64)

    def mean(self, operators: Sequence[tuple[int, Matrix]]) -> float:
        """Return the trace with a product of Hermitian operators on listed qubits."""
        return float(np.vdot(self.tensor * self.weights, _times(self, operators)).real)


@dataclass(frozen=True, eq=False, slots=True)
class Dense:
    """A full matrix. The tensor has a row axis for each qubit, and then a column axis for each."""

    qubits: Qubits
    tensor: Matrix

    @classmethod
    def of(cls, qubits: Qubits, matrix: Matrix) -> Dense:
        """Take a matrix whose first qubit is the most significant index."""
        return cls(qubits, matrix.reshape((2,) * (2 * len(qubits))))

    def matrix(self, order: Qubits) -> Matrix:
        """Return the matrix, with all the qubits in an order."""
        return self.tensor.transpose(self.both_axes(order)).reshape(2 ** len(order), -1)

    def both_axes(self, qubits: Qubits) -> list[int]:
        """Return the row axes of some qubits, and then their column axes."""
        rows = _axes(self, qubits)
        return rows + [axis + len(self.qubits) for axis in rows]

    def dense(self) -> Dense:
        """Return the operator itself."""
        return self

    def factor(self) -> LowRank:
        """Return the same operator as its eigenvectors."""
        weights, vectors = _spectrum(self.matrix(self.qubits))
        return LowRank.of(self.qubits, vectors, weights)

    def padded(self, qubits: Iterable[int]) -> Density:
        """List more qubits, in |0⟩."""
        new = tuple(qubit for qubit in qubits if qubit not in self.qubits)
        if not new:
            return self
        width = len(new) + len(self.qubits)
        if self.padding_work(len(new)):
            return self.factor().padded(new)
        size = 2 ** len(self.qubits)
        matrix = np.zeros((2**width, 2**width), dtype=np.complex128)
        matrix[:size, :size] = self.matrix(self.qubits)
        return Dense.of(new + self.qubits, matrix)

    def padding_work(self, new: int) -> int:
        """Return the work for each number of first making it a factor, if `padded` would."""
        width = new + len(self.qubits)
        must = width > MAX_DENSE_QUBITS or (width > 8 and new > 2)
        return FACTORING << len(self.qubits) if must else 0

    def turned(self, matrix: Matrix, qubits: Qubits, controls: Controls) -> Density:
        """Apply a unitary to listed qubits."""
        tensor = self.tensor
        for shift, side in ((0, matrix), (len(self.qubits), matrix.conj())):
            held = tuple((self.qubits.index(qubit) + shift, value) for qubit, value in controls)
            tensor = apply_matrix(tensor, side, [a + shift for a in _axes(self, qubits)], held)
        return Dense(self.qubits, tensor)

    def without(self, qubits: Qubits) -> Density:
        """Trace out listed qubits."""
        kept = others(self, qubits)
        blocks = self.matrix(kept + qubits).reshape((2 ** len(kept), 2 ** len(qubits)) * 2)
        return Dense.of(kept, np.asarray(blocks.trace(axis1=1, axis2=3)))

    def released(self, qubit: int) -> Density:
        """Stop listing a qubit, if it holds |0⟩."""
        blocks = np.moveaxis(self.tensor, self.both_axes((qubit,)), (0, 1))
        if np.abs(blocks[1]).max() > _CLEAN * np.abs(blocks[0, 0]).max():
            return self
        return Dense(others(self, (qubit,)), np.asarray(blocks[0, 0]))

    def diagonal(self, order: Qubits) -> Reals:
        """Return the weight of each basis state, with all the qubits in an order."""
        return self.matrix(order).diagonal().real

    def mean(self, operators: Sequence[tuple[int, Matrix]]) -> float:
        """Return the trace with a product of Hermitian operators on listed qubits."""
        return float(_times(self, operators).reshape(2 ** len(self.qubits), -1).trace().real)


Density: TypeAlias = LowRank | Dense

#: Every qubit in |0⟩.
VACUUM = LowRank.of((), np.ones(1, dtype=np.complex128))


def others(state: Density, qubits: Qubits) -> Qubits:
    """Return the qubits that an operator lists beside the given ones."""
    return tuple(qubit for qubit in state.qubits if qubit not in qubits)


def smaller(state: LowRank) -> Density:
    """Multiply a factor out if the full matrix is no larger."""
    return state.dense() if state.rank >= 2 ** len(state.qubits) else state


def settled(state: Density, width: int) -> Density:
    """Multiply out, if that is no larger, a factor that `without` left on `width` qubits."""
    return smaller(state) if isinstance(state, LowRank) and width > _FEW else state


def added(total: Density | None, weight: float, term: Density) -> Density:
    """Return `total` + `weight` × `term`."""
    if total is not None:
        total, term = total.padded(term.qubits), term.padded(total.qubits)
    if isinstance(term, LowRank) and not isinstance(total, Dense):
        if total is None:
            return LowRank(term.qubits, term.tensor, weight * term.weights)
        order = term.qubits
        check_entries(len(order), total.rank + term.rank)
        columns = np.hstack((total.columns(order), term.columns(order)))
        both = LowRank.of(order, columns, np.concatenate((total.weights, weight * term.weights)))
        return smaller(both) if len(order) <= 8 else both.factor()
    matrix = weight * term.dense().matrix(term.qubits)
    if total is not None:
        matrix += total.dense().matrix(term.qubits)
    return Dense.of(term.qubits, matrix)


def _axes(state: Density, qubits: Qubits) -> list[int]:
    return [state.qubits.index(qubit) for qubit in qubits]


def _times(state: Density, operators: Sequence[tuple[int, Matrix]]) -> Matrix:
    tensor = state.tensor
    for qubit, matrix in operators:
        tensor = apply_matrix(tensor, matrix, _axes(state, (qubit,)))
    return tensor


def _spectrum(matrix: Matrix) -> tuple[Reals, Matrix]:
    """Return the eigenvalues that are not rounding error, at least one, and their vectors."""
    values, vectors = np.linalg.eigh(matrix)
    sizes = np.abs(values)
    kept = sizes > _NEGLIGIBLE * np.sqrt(len(values)) * sizes.max()
    kept[sizes.argmax()] = True
    return values[kept], vectors[:, kept]
