"""Circuit files as steps that keep few qubits alive."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.simulator.gate_clusters import (
    FUSED_QUBITS,
    clusters,
    noisy_steps,
    readout_steps,
    unitary_steps,
)
from vdmec.simulator.islands import numbered
from vdmec.simulator.liveness import most_alive, on_demand, with_discards
from vdmec.simulator.noise import Noise
from vdmec.simulator.steps import REMEMBERED, SimStep
from vdmec.targets.formats.parsing import Flat

#: With no more qubits alive than this, the written order is good enough.
_FEW_QUBITS = 6
#: A longer run of gates is cut into pieces of about this many, so that a loop's rounds recur.
_LONG_RUN = 500
#: Distinct operations that are remembered.
_REMEMBERED_OPS = 200_000


class CircuitSteps:
    """Turns a bundle's circuits into steps, and fuses each distinct run of gates once.

    With a `noise`, the steps have its errors.
    """

    def __init__(self, noise: Noise | None = None) -> None:
        self._noise = noise
        self._codes: dict[Gate | Reset, int] = {}
        self._runs: dict[tuple[bytes, int], list[SimStep | Reset]] = {}

    def of(self, flat: Flat, width: int = FUSED_QUBITS) -> list[SimStep]:
        """Return steps on up to `width` qubits that leave the state of the measured ones."""
        items = [item for run in self._fused_runs(flat.ops, width) for item in run]
        if self._noise:
            items += readout_steps(flat.measured, self._noise)
        return _narrowest(items, flat.measured)

    def _fused_runs(self, ops: list[Gate | Reset], width: int) -> Iterator[list[SimStep | Reset]]:
        """Cut before each reset and each qubit's first use, where the copies of a state begin."""
        if len(self._codes) > _REMEMBERED_OPS or len(self._runs) > 8 * REMEMBERED:
            self._codes, self._runs = {}, {}
        distinct, which = numbered(ops)
        known = [self._codes.setdefault(op, len(self._codes)) for op in distinct]
        codes = np.array(known, dtype=np.int32)[which]
        is_reset = np.array([isinstance(op, Reset) for op in distinct], dtype=bool)[which]
        latest_first = np.unique(which, return_index=True)[1][::-1].tolist()
        births = {qubit: index for index in latest_first for qubit in ops[index].qubits}
        cuts = sorted({len(ops), *births.values(), *np.flatnonzero(is_reset).tolist()})
        for start, stop in itertools.pairwise(cuts):
            for first, last in _pieces(codes, start, stop):
                key = codes[first:last].tobytes(), width
                if key not in self._runs:
                    self._runs[key] = self._fuse(ops[first:last], width)
                yield self._runs[key]

    def _fuse(self, run: list[Gate | Reset], width: int) -> list[SimStep | Reset]:
        """Fuse a run, in which only the first operation can be a reset."""
        gates = [op for op in run if isinstance(op, Gate)]
        steps = noisy_steps(gates, self._noise) if self._noise else unitary_steps(gates, width)
        return [run[0], *steps] if isinstance(run[0], Reset) else [*steps]


def with_early_resets(flat: Flat, noise: Noise | None) -> Flat:
    """Return the gates that results need, and a reset wherever a qubit's state stops mattering.

    That may be long before its last gate, if routing only pushes it aside from then on.
    """
    items: list[SimStep | Reset] = []
    gates_of: dict[int, Sequence[Gate | Reset]] = {}
    for _, run in itertools.groupby(flat.ops, type):
        ops = list(run)
        items += (op for op in ops if isinstance(op, Reset))
        for gates, _ in clusters([op for op in ops if isinstance(op, Gate)], 2):
            (step,) = noisy_steps(gates, noise) if noise else unitary_steps(gates, 2)
            items.append(step)
            gates_of[id(step)] = gates
    steps = _narrowest(items, flat.measured)
    pieces = (gates_of.get(id(step)) or [Reset(step.qubits)] for step in steps)
    return Flat([op for piece in pieces for op in piece], flat.measured)


def _narrowest(items: list[SimStep | Reset], measured: Qubits) -> list[SimStep]:
    """Add the discards, in the written order unless another keeps fewer qubits alive."""
    wanted = frozenset(measured)
    written, _ = with_discards(items, wanted)
    if most_alive(written) <= _FEW_QUBITS:
        return written
    orders = items, on_demand(items, measured)
    return min((with_discards(each, wanted, routed=True)[0] for each in orders), key=most_alive)


def _pieces(codes: NDArray[np.int32], start: int, stop: int) -> Iterable[tuple[int, int]]:
    """Cut a long run where its middle operation recurs, which in a loop gives equal pieces."""
    if stop - start <= 2 * _LONG_RUN:
        return ((start, stop),)
    cuts = [start]
    for index in (start + np.flatnonzero(codes[start:stop] == codes[(start + stop) // 2])).tolist():
        if index - cuts[-1] >= _LONG_RUN:
            cuts.append(index)
    return itertools.pairwise([*cuts, stop])
