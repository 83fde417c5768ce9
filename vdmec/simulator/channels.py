"""Linear maps on density matrices: what a stretch of gates does to the qubits that outlive it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.nodes import Qubits
from vdmec.simulator.densities import (
    MAX_DENSE_QUBITS,
    MAX_ENTRIES,
    Dense,
    Density,
    LowRank,
    check_entries,
    others,
    smaller,
)

#: Inputs and outputs together of the largest map that is kept as a superoperator.
MAX_SUPEROPERATOR_QUBITS = 10


def references(qubits: Qubits) -> Qubits:
    """Return the labels of the qubits that a map's inputs are entangled with."""
    return tuple(~qubit for qubit in qubits)


def entangled(qubits: Qubits) -> LowRank:
    """Return Σ|i⟩|i⟩ on qubits and their references. A map turns it into its Choi operator."""
    return LowRank.of(qubits + references(qubits), np.eye(2 ** len(qubits), dtype=np.complex128))


@dataclass(frozen=True, eq=False)
class Channel:
    """A map that consumes the qubits `ins` and yields `outs`, given by its Choi operator."""

    ins: Qubits
    outs: Qubits
    choi: Density

    @classmethod
    def of(cls, ins: Qubits, choi: Density) -> Channel:
        """Take what a map made of `entangled(ins)`."""
        return cls(ins, tuple(sorted(others(choi, references(ins)))), choi)

    @classmethod
    def from_superoperator(cls, qubits: Qubits, matrix: Matrix) -> Channel:
        """Take the matrix that multiplies a density matrix whose rows are laid end to end."""
        size = 2 ** len(qubits)
        choi = matrix.reshape(size, size, size, size).transpose(0, 2, 1, 3)
        return cls(qubits, qubits, Dense.of(qubits + references(qubits), choi))

    @cached_property
    def kraus(self) -> tuple[Matrix, Reals]:
        """Operators K[r] and weights w[r], such that the map is ρ → Σ w[r]·K[r] ρ K[r]†."""
        factor = self.choi.factor()
        rows = factor.columns(self.outs + references(self.ins)).T
        return rows.reshape(factor.rank, 2 ** len(self.outs), -1), factor.weights

    @cached_property
    def superoperator(self) -> Matrix:
        """The matrix that multiplies a density matrix whose rows are laid end to end."""
        choi = self.choi.dense()
        axes = choi.both_axes(self.outs) + choi.both_axes(references(self.ins))
        return choi.tensor.transpose(axes).reshape(4 ** len(self.outs), -1)

    @property
    def rank(self) -> int:
        """A bound on the number of its Kraus operators."""
        return self.choi.rank if isinstance(self.choi, LowRank) else 1 << len(self.choi.qubits)

    @property
    def is_small(self) -> bool:
        """Whether its superoperator is of a size to keep."""
        return len(self.choi.qubits) <= MAX_SUPEROPERATOR_QUBITS

    def power(self, count: int) -> Channel:
        """Return `count` rounds of a map whose outputs are its inputs, by repeated squaring."""
        if self.rank > 1:
            matrix = np.linalg.matrix_power(self.superoperator, count)
            return Channel.from_superoperator(self.ins, matrix)
        (operator,), (weight,) = self.kraus
        matrix = np.linalg.matrix_power(operator * np.sqrt(abs(weight)), count)
        sign = np.array([-1.0 if weight < 0 and count % 2 else 1.0])
        return Channel.of(self.ins, LowRank.of(self.outs + references(self.ins), matrix, sign))

    def apply(self, state: Density, ins: Qubits, outs: Qubits) -> Density:
        """Apply the map with its inputs and outputs on these qubits. The inputs must be listed."""
        rest = others(state, ins)
        width = len(outs) + len(rest)
        if isinstance(state, LowRank) and state.tensor.size > 2**12 and self.rank > 1:
            state = state.factor()
        if width > MAX_DENSE_QUBITS or (
            isinstance(state, LowRank) and self._stays_thin(state, width)
        ):
            return self._on_factor(
                state if isinstance(state, LowRank) else state.factor(), ins, outs
            )
        dense = state.dense()
        blocks = dense.tensor.transpose(dense.both_axes(ins) + dense.both_axes(rest))
        is_tiny = width <= 6 and len(self.choi.qubits) <= 8
        if is_tiny or (self.is_small and 2 * self.rank >= 2 ** len(outs)):
            product = self.superoperator @ blocks.reshape(4 ** len(ins), -1)
        else:
            product = self._by_kraus(blocks.reshape(2 ** len(ins), 2 ** len(ins), -1))
        size, spare = 2 ** len(outs), 2 ** len(rest)
        return Dense.of(outs + rest, product.reshape(size, size, spare, spare).swapaxes(1, 2))

    def _stays_thin(self, state: LowRank, width: int) -> bool:
        if len(state.qubits) > MAX_DENSE_QUBITS or self.rank == 1:
            return True
        rank = state.rank * self.rank
        return rank < 2**width and (width < 8 or 4 * rank <= 2**width or not self.is_small)

    def _on_factor(self, state: LowRank, ins: Qubits, outs: Qubits) -> Density:
        operators, weights = self.kraus
        rest = others(state, ins)
        check_entries(len(outs) + len(rest), state.rank * len(weights))
        columns = operators @ state.columns(ins + rest).reshape(2 ** len(ins), -1)
        products = np.outer(state.weights, weights).reshape(-1)
        return smaller(LowRank.of(outs + rest, np.moveaxis(columns, 0, -1), products))

    def _by_kraus(self, blocks: Matrix) -> Matrix:
        """Map each of the matrices `blocks[:, :, k]`, with as many operators at once as fit."""
        operators, weights = self.kraus
        _, size, inputs = operators.shape
        total = np.zeros((size, size * blocks.shape[-1]), dtype=np.complex128)
        batch = max(1, (MAX_ENTRIES >> 5) // max(blocks.size, total.size))
        for start in range(0, len(weights), batch):
            some = operators[start : start + batch]
            right = some.conj().reshape(-1, inputs) @ blocks.swapaxes(0, 1).reshape(inputs, -1)
            right = right.reshape(len(some), size, inputs, -1).swapaxes(1, 2)
            left = (some * weights[start : start + batch, None, None]).swapaxes(0, 1)
            total += left.reshape(size, -1) @ right.reshape(len(some) * inputs, -1)
        return total
