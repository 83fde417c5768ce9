"""When each gate of a file runs, and so how long each qubit waits between its gates."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, TypeAlias

from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.formats.parsing import Flat
from vdmec.targets.timing import Timing

#: Whether a device that runs gates in parallel starts each as early as it can, or as late.
Schedule: TypeAlias = Literal["early", "late"]

#: Two gates that do nothing, and only mark a place for noise: a wait, whose one parameter is its
#: seconds, and the moment before a qubit's first pulse.
WAIT, START = "wait", "start"
MARKS = (WAIT, START)
#: Waits are rounded to this many decimals of a second, so that equal ones are equal gates.
_DECIMALS = 12


def with_waits(flat: Flat, timing: Timing, schedule: Schedule = "early") -> Flat:
    """Return a whole file with its waits marked, in place of its barriers.

    All qubits are read at the end. A wait that cannot change a result is left out: that of a qubit
    which still holds |0⟩, and that of one which will neither meet another nor be read.
    """
    ops = flat.with_barriers()
    lengths = [_length(op, timing) for op in ops]
    starts, end = _starts(ops, lengths, timing, schedule)
    marked: list[Gate | Reset] = []
    idle_since: dict[int, float] = {}
    started: set[int] = set()
    mark = functools.cache(Gate)

    def wait(qubit: int, until: float) -> None:
        if qubit not in started:
            started.add(qubit)
            marked.append(mark(START, (qubit,)))
        elif (seconds := round(until - idle_since.get(qubit, until), _DECIMALS)) > 0:
            marked.append(mark(WAIT, (qubit,), (seconds,)))

    for op, start, length, matters in zip(ops, starts, lengths, _matters(ops, flat), strict=True):
        if isinstance(op, Reset):
            started.update(op.qubits)
            for qubit in op.qubits:
                idle_since.pop(qubit, None)
        elif op.name == "barrier":
            continue
        elif matters and op.name != "rz":  # Waiting commutes with Rz.
            for qubit in op.qubits:
                wait(qubit, start)
                # A layer's memory error falls on the qubits that have a gate in it too.
                idle_since[qubit] = start if timing.order == "layers" else start + length
        marked.append(op)
    for qubit in flat.measured:
        wait(qubit, end)
    return Flat(marked, flat.measured)


def _length(op: Gate | Reset, timing: Timing) -> float:
    if isinstance(op, Reset) or (timing.order == "layers" and len(op.qubits) == 1):
        return 0.0
    return timing.duration(op)


def _starts(
    ops: Sequence[Gate | Reset], lengths: list[float], timing: Timing, schedule: Schedule
) -> tuple[list[float], float]:
    """Return when each operation starts, and when the last one ends."""
    if timing.order == "serial":
        return _earliest([(0,)] * len(ops), lengths)
    places = [op.qubits for op in ops]
    if timing.order == "parallel" and schedule == "late":
        backwards, end = _earliest(places[::-1], lengths[::-1])
        return [end - t - length for t, length in zip(backwards[::-1], lengths, strict=True)], end
    starts, end = _earliest(places, lengths)
    if timing.order == "layers":
        # A one-qubit gate runs just before the layer that needs it.
        needed: dict[int, float] = {}
        for index, qubits in reversed(list(enumerate(places))):
            if len(qubits) == 1:
                starts[index] = needed.get(qubits[0], end)
            needed.update(dict.fromkeys(qubits, starts[index]))
    return starts, end


def _earliest(places: Sequence[Sequence[int]], lengths: list[float]) -> tuple[list[float], float]:
    """Start each operation as soon as all its places are free."""
    free: defaultdict[int, float] = defaultdict(float)
    starts = []
    for own, length in zip(places, lengths, strict=True):
        starts.append(max(map(free.__getitem__, own), default=0.0))
        for place in own:
            free[place] = starts[-1] + length
    return starts, max(free.values(), default=0.0)


def _matters(ops: Sequence[Gate | Reset], flat: Flat) -> list[bool]:
    """Return for each operation whether its qubits have yet to meet another, or to be read."""
    live, backwards = set(flat.measured), []
    for op in reversed(ops):
        if isinstance(op, Reset):
            live.difference_update(op.qubits)
        elif len(op.qubits) > 1 and op.name != "barrier":
            live.update(op.qubits)
        backwards.append(not live.isdisjoint(op.qubits))
    return backwards[::-1]
