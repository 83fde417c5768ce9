"""Packing: which circuits run side by side in one shot, and for how many shots."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

#: Only so many circuits that need nothing more are tried for the room that a layout has left.
_SPARES = 16


class Need(NamedTuple):
    """A circuit to pack.

    Attributes:
        shots: The shots that it should get, in all its lanes together.
        least: The fewest shots of a layout that holds it.
        qubits: Its qubits.
        gates: Its gates, at its largest fold.
        bay: The part of a lattice that it is routed on, or None if it can lie anywhere.
    """

    shots: float
    least: float
    qubits: int
    gates: int
    bay: int | None = None


class Layout(NamedTuple):
    """The index of the circuit in each lane, and their shots. A circuit may be in several."""

    lanes: tuple[int, ...]
    shots: float


class _Room:
    def __init__(self, qubits: int, gates: float) -> None:
        self._qubits, self._gates = qubits, gates
        self._bays: set[int | None] = set()
        self.lanes: list[int] = []

    def holds(self, need: Need) -> bool:
        is_free = need.bay is None or need.bay not in self._bays
        fits = need.qubits <= self._qubits and need.gates <= self._gates and is_free
        return fits or not self.lanes

    def add(self, index: int, need: Need) -> None:
        self._qubits -= need.qubits
        self._gates -= need.gates
        self._bays.add(need.bay)
        self.lanes.append(index)


def pack(needs: Sequence[Need], qubits: int, gates: int | None, fill: bool) -> Iterator[Layout]:
    """Cover each circuit's shots with layouts inside a device's qubits and gates.

    Each layout takes the widest circuits that still need shots, and runs until one has its own. If
    a lane costs nothing, `fill` gives what room is left to the circuits that weigh most.
    """
    left = [need.shots for need in needs]
    by_size: defaultdict[tuple[int, int | None], list[int]] = defaultdict(list)
    for index in sorted(range(len(needs)), key=lambda index: (-needs[index].qubits, left[index])):
        by_size[needs[index].qubits, needs[index].bay].append(index)
    queues = list(by_size.values())
    spares = sorted(range(len(needs)), key=lambda index: -left[index])[:_SPARES] if fill else []
    while queues := [queue for queue in queues if queue]:
        room = _Room(qubits, gates or math.inf)
        for queue in queues:
            for index in reversed(queue):
                need = needs[index]
                if not room.holds(need):
                    break
                for _ in range(max(1, int(left[index] / need.least))):
                    if not room.holds(need):
                        break
                    room.add(index, need)
        times = Counter(room.lanes)
        shots = max(min(left[k] / n for k, n in times.items()), *(needs[k].least for k in times))
        for index in itertools.chain(spares, spares):
            if room.holds(needs[index]) and needs[index].least <= shots:
                room.add(index, needs[index])
        yield Layout(tuple(room.lanes), shots)
        for index in room.lanes:
            left[index] -= shots
        for queue in queues:
            # A last few shots are not worth a layout: sharing the shots makes up for them.
            queue[:] = [k for k in queue if k not in times or left[k] > 0.03 * needs[k].shots]
