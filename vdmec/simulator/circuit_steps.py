"""Circuit files as steps that keep few qubits alive."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Gate, Reset
from vdmec.simulator.gate_clusters import FUSED_QUBITS, fuse
from vdmec.simulator.liveness import with_discards
from vdmec.simulator.noise import noisy_gates, noisy_readout
from vdmec.simulator.steps import REMEMBERED, Step, Wiring
from vdmec.targets.parsing import Flat
from vdmec.targets.target import Target

#: With no more qubits alive than this, the written order is good enough.
_FEW_QUBITS = 6
#: With more than this, narrower steps are tried, which hold fewer qubits that are pushed aside.
_MANY_QUBITS = 8
#: A longer run of gates is cut into pieces of about this many, so that a loop's rounds recur.
_LONG_RUN = 500
#: Distinct operations that are remembered.
_REMEMBERED_OPS = 200_000


class CircuitSteps:
    """Turns a bundle's circuits into steps, and fuses each distinct run of gates once.

    With a `noisy` target, the steps have its errors.
    """

    def __init__(self, noisy: Target | None = None) -> None:
        self._noisy = noisy
        self._codes: dict[Gate | Reset, int] = {}
        self._runs: dict[tuple[bytes, int], list[Step | Reset]] = {}

    def narrowest(self, flat: Flat) -> list[Step]:
        """Like `of`, for a simulator to which each qubit alive costs more than many steps."""
        steps = self.of(flat)
        if self._noisy or _most_alive(steps) <= _MANY_QUBITS:
            return steps
        return min(steps, self.of(flat, 2), key=_most_alive)

    def of(self, flat: Flat, width: int = FUSED_QUBITS) -> list[Step]:
        """Return steps on up to `width` qubits that leave the state of the measured ones."""
        items = [item for run in self._fused_runs(flat.ops, width) for item in run]
        if self._noisy:
            items += noisy_readout(flat.measured, self._noisy)
        wanted = frozenset(flat.measured)
        written, _ = with_discards(items, wanted)
        if _most_alive(written) <= _FEW_QUBITS:
            return written
        orders = items, _on_demand(items, flat.measured)
        return min(
            (with_discards(each, wanted, routed=True)[0] for each in orders), key=_most_alive
        )

    def _fused_runs(self, ops: list[Gate | Reset], width: int) -> Iterator[list[Step | Reset]]:
        """Cut before each reset and each qubit's first use, where the copies of a state begin."""
        if len(self._codes) > _REMEMBERED_OPS or len(self._runs) > 8 * REMEMBERED:
            self._codes, self._runs = {}, {}
        # Equal lines are one object, so only the distinct ones are looked at in Python.
        ids = np.fromiter(map(id, ops), dtype=np.uint64, count=len(ops))
        _, firsts, which = np.unique(ids, return_index=True, return_inverse=True)
        distinct = [ops[index] for index in firsts.tolist()]
        known = [self._codes.setdefault(op, len(self._codes)) for op in distinct]
        codes = np.array(known, dtype=np.int32)[which]
        is_reset = np.array([isinstance(op, Reset) for op in distinct], dtype=bool)[which]
        latest_first = sorted(firsts.tolist(), reverse=True)
        births = {qubit: index for index in latest_first for qubit in ops[index].qubits}
        cuts = sorted({len(ops), *births.values(), *np.flatnonzero(is_reset).tolist()})
        for start, stop in itertools.pairwise(cuts):
            for first, last in _pieces(codes, start, stop):
                key = codes[first:last].tobytes(), width
                if key not in self._runs:
                    self._runs[key] = self._fuse(ops[first:last], width)
                yield self._runs[key]

    def _fuse(self, run: list[Gate | Reset], width: int) -> list[Step | Reset]:
        """Fuse a run, in which only the first operation can be a reset."""
        gates = [op for op in run if isinstance(op, Gate)]
        steps = noisy_gates(gates, self._noisy) if self._noisy else fuse(gates, width)
        return [run[0], *steps] if isinstance(run[0], Reset) else [*steps]


def _pieces(codes: NDArray[np.int32], start: int, stop: int) -> Iterable[tuple[int, int]]:
    """Cut a long run where its middle operation recurs, which in a loop gives equal pieces."""
    if stop - start <= 2 * _LONG_RUN:
        return ((start, stop),)
    cuts = [start]
    for index in (start + np.flatnonzero(codes[start:stop] == codes[(start + stop) // 2])).tolist():
        if index - cuts[-1] >= _LONG_RUN:
            cuts.append(index)
    return itertools.pairwise([*cuts, stop])


def _most_alive(steps: Sequence[Step]) -> int:
    alive: set[int] = set()
    most = 0
    for part, qubits in steps:
        if part is Wiring.DISCARD:
            alive.difference_update(qubits)
        else:
            alive.update(qubits)
            most = max(most, len(alive))
    return most


def _on_demand(items: Sequence[Step | Reset], measured: Sequence[int]) -> list[Step | Reset]:
    """Put each item just before the first that needs it, so that a copy is made as it is used.

    Of the items that one needs, that with the longest past goes first, as in register allocation.
    """
    latest: dict[int, int] = {}
    needs: list[list[int]] = []
    depths: list[int] = []
    for index, item in enumerate(items):
        earlier = sorted({latest[q] for q in item.qubits if q in latest}, key=depths.__getitem__)
        needs.append(earlier)
        depths.append(depths[earlier[-1]] + 1 if earlier else 0)
        latest.update(dict.fromkeys(item.qubits, index))
    waiting = sorted({latest[q] for q in measured if q in latest}, key=depths.__getitem__)
    order: dict[int, None] = {}
    while waiting:
        if pending := needs[waiting[-1]]:
            waiting.append(pending.pop())
        else:
            order.setdefault(waiting.pop())
    return [items[index] for index in order]
