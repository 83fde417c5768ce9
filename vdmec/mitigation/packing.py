"""Packing: which circuits run side by side in one shot, and for how many shots."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

#: Only so many circuits that need nothing more are tried for the room that a layout has left.
_SPARES = 16
#: No layout is looked for with more circuits than this.
_MOST_LANES = 128
#: Circuits whose shots are within this factor run for the same shots, which saves files.
_ALIKE = 0.85


class Packable(NamedTuple):
    """A circuit to pack.

    Attributes:
        shots: The shots that it should get, in all its lanes together.
        least: The fewest shots of a layout that holds it.
        qubits: Its qubits.
        gates: Its gates, at its largest fold.
        region: The part of a lattice that it is routed on, or None if it can lie anywhere.
    """

    shots: float
    least: float
    qubits: int
    gates: int
    region: int | None = None


class Layout(NamedTuple):
    """The index of the circuit in each lane, and their shots. A circuit may be in several."""

    lanes: tuple[int, ...]
    shots: float


class _Room:
    def __init__(self, qubits: int, gates: float) -> None:
        self._qubits, self._gates = qubits, gates
        self._regions: set[int | None] = set()
        self.lanes: list[int] = []

    def holds(self, each: Packable) -> bool:
        is_free = each.region is None or each.region not in self._regions
        fits = each.qubits <= self._qubits and each.gates <= self._gates and is_free
        return fits or not self.lanes

    def add(self, index: int, each: Packable) -> None:
        self._qubits -= each.qubits
        self._gates -= each.gates
        self._regions.add(each.region)
        self.lanes.append(index)


def pack(
    circuits: Sequence[Packable], qubits: int, gates: int | None, fill: bool
) -> Iterator[Layout]:
    """Cover each circuit's shots with layouts inside a device's qubits and gates.

    Each layout takes the widest circuits that still need shots, and runs until one has its own. If
    a lane costs nothing, `fill` gives what room is left to the circuits that weigh most, and each
    circuit takes as many lanes as it can, which averages over good and bad qubits.
    """
    left = [each.shots for each in circuits]
    by_size: defaultdict[tuple[int, int | None], list[int]] = defaultdict(list)
    for index in sorted(
        range(len(circuits)), key=lambda index: (-circuits[index].qubits, left[index])
    ):
        by_size[circuits[index].qubits, circuits[index].region].append(index)
    queues = list(by_size.values())
    spares = sorted(range(len(circuits)), key=lambda index: -left[index])[:_SPARES] if fill else []
    while queues := [queue for queue in queues if queue]:
        room = _Room(qubits, gates or math.inf)
        for queue in queues:
            for index in _in_turn(queue, left, circuits, 1 if fill else _MOST_LANES):
                if not room.holds(circuits[index]):
                    break
                room.add(index, circuits[index])
        times = Counter(room.lanes)
        wanted = sorted(left[k] / n for k, n in times.items())
        enough = max(each for each in wanted if _ALIKE * each <= wanted[0])
        shots = max(enough, *(circuits[k].least for k in times))
        for index in itertools.chain(spares, spares):
            if room.holds(circuits[index]) and circuits[index].least <= shots:
                room.add(index, circuits[index])
        yield Layout(tuple(room.lanes), shots)
        for index in room.lanes:
            left[index] -= shots
        served = set(room.lanes)
        for queue in queues:
            # A last few shots are not worth a layout: sharing the shots makes up for them.
            queue[:] = [k for k in queue if k not in served or left[k] > 0.03 * circuits[k].shots]


def _in_turn(
    queue: Sequence[int], left: Sequence[float], circuits: Sequence[Packable], most: int
) -> Iterator[int]:
    """Yield circuits for a layout's lanes, from the heaviest. Up to `most` alike take turns."""
    end = len(queue)
    while end:
        start, lightest = end - 1, _ALIKE * left[queue[end - 1]]
        while start and end - start < most and left[queue[start - 1]] >= lightest:
            start -= 1
        alike = queue[start:end][::-1]
        for _ in range(max(1, int(left[alike[-1]] / circuits[alike[-1]].least))):
            yield from alike
        end = start
