"""Shots simulated one by one, each as a state vector, where a density matrix would be too wide."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.nodes import Qubits
from vdmec.simulator.channels import Channel
from vdmec.simulator.liveness import most_alive
from vdmec.simulator.steps import SimStep, Unitary

#: Numbers in the vectors of the shots that are simulated together.
_BATCH_ENTRIES = 2**17
#: The Kraus operators of a discard, which may as well measure its qubit.
_DISCARD = np.eye(2, dtype=np.complex128).reshape(2, 1, 2)


def draw_shots(
    steps: Sequence[SimStep], measured: Qubits, shots: int, generator: np.random.Generator
) -> NDArray[np.int64]:
    """Return the outcome of each shot of a file's steps."""
    batch = max(1, _BATCH_ENTRIES >> most_alive(steps))
    drawn = []
    for done in range(0, shots, batch):
        vectors = _Vectors(min(batch, shots - done), generator)
        vectors.run(steps)
        drawn.append(_pick(vectors.chances(measured), generator))
    return np.concatenate(drawn)


def pure_chances(steps: Sequence[SimStep], measured: Qubits) -> Reals:
    """Return the chance of each outcome of unitary steps, which all shots go through alike."""
    vectors = _Vectors(1, np.random.default_rng(0))
    vectors.run(steps)
    return vectors.chances(measured).reshape(-1)


class _Vectors:
    """A state for each shot. The tensor's first axis is the shot, and then comes one a qubit."""

    def __init__(self, shots: int, generator: np.random.Generator) -> None:
        self._qubits: Qubits = ()
        self._tensor: Matrix = np.ones(shots, dtype=np.complex128)
        self._generator = generator

    def run(self, steps: Sequence[SimStep]) -> None:
        for part, qubits in steps:
            if isinstance(part, Unitary):
                self._put(part.matrix @ self._take(qubits), qubits)
            elif isinstance(part, Channel):
                operators, weights = part.kraus
                self._jump(operators * np.sqrt(weights.clip(0))[:, None, None], qubits, qubits)
            else:
                for qubit in qubits:
                    self._jump(_DISCARD, (qubit,), ())

    def chances(self, measured: Qubits) -> Reals:
        """Return each shot's chance of each outcome."""
        return np.asarray((np.abs(self._take(measured)) ** 2).sum(axis=2), dtype=np.float64)

    def _jump(self, operators: Matrix, ins: Qubits, outs: Qubits) -> None:
        """Apply to each shot one Kraus operator K, drawn with the chance ‖Kψ‖²."""
        vectors = self._take(ins)
        reduced = vectors.conj() @ vectors.swapaxes(1, 2)
        effects = operators.conj().swapaxes(1, 2) @ operators
        chances = (reduced.reshape(len(vectors), -1) @ effects.reshape(len(effects), -1).T).real
        picked = _pick(chances.clip(0), self._generator)
        norms = np.sqrt(chances[np.arange(len(picked)), picked])
        self._put((operators[picked] / norms[:, None, None]) @ vectors, outs)

    def _take(self, qubits: Qubits) -> Matrix:
        """Take qubits off the list, and return the states as matrices with a row for each value."""
        for qubit in qubits:
            if qubit not in self._qubits:
                self._tensor = np.stack((self._tensor, np.zeros_like(self._tensor)), axis=1)
                self._qubits = (qubit, *self._qubits)
        rest = tuple(qubit for qubit in self._qubits if qubit not in qubits)
        front = self._tensor.transpose(0, *(1 + self._qubits.index(q) for q in qubits + rest))
        self._qubits = rest
        return front.reshape(len(front), 2 ** len(qubits), -1)

    def _put(self, matrices: Matrix, qubits: Qubits) -> None:
        """Undo `_take`, with these qubits for the rows."""
        self._qubits = qubits + self._qubits
        self._tensor = matrices.reshape((-1,) + (2,) * len(self._qubits))


def _pick(chances: Reals, generator: np.random.Generator) -> NDArray[np.int64]:
    """Draw one column in each row."""
    totals = chances.cumsum(axis=1)
    marks = (1 - generator.random((len(totals), 1))) * totals[:, -1:]
    return np.asarray((totals < marks).sum(axis=1), dtype=np.int64)
