"""The order and the timing of a file's gates, so that qubits wait as little as they can.

A qubit takes no harm in |0⟩, before its first gate. From then on it decays until it is discarded or
read. So it should start late, and finish with the rest where all qubits are read at the end.
"""

import bisect
from collections import defaultdict
from collections.abc import Collection, Sequence

from vdmec.forecast.waiting import waits_of
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import WiredOp
from vdmec.targets.timing import Timing


def started_late(ops: Sequence[WiredOp], timing: Timing) -> list[WiredOp]:
    """Return a file's gates with each qubit's first one held back, as late as it can be.

    A barrier ties it to a qubit on the longest path, at the right gate of that path. A device that
    starts every gate as early as it can is then held, and one that starts them late loses nothing.
    """
    # Times are whole nanoseconds before the end of the file, so that ties are exact.
    starts, ends = [0] * len(ops), [0] * len(ops)
    following: dict[int, int] = {}
    holder: dict[int, tuple[int, int]] = {}
    for index in reversed(range(len(ops))):
        op = ops[index]
        later = [(starts[following[q]], following[q], q) for q in op.qubits if q in following]
        if later:
            ends[index], after, qubit = max(later)
            holder[index] = after, qubit
        starts[index] = ends[index] + (isinstance(op, Gate) and round(timing.duration(op) * 1e9))
        following.update(dict.fromkeys(op.qubits, index))
    path = [max(following.values(), key=starts.__getitem__)] if following else []
    while path and path[-1] in holder:
        path.append(holder[path[-1]][0])
    path = [index for index in path[:-1] if starts[index] > ends[index]]
    held: defaultdict[int, list[int]] = defaultdict(list)
    for qubit, first in sorted(following.items()):
        if done := bisect.bisect(path, -starts[first], key=lambda index: -ends[index]):
            held[path[done - 1]].append(qubit)
    timed: list[WiredOp] = []
    for index in _in_order(ops, starts):
        timed.append(ops[index])
        if index in held:
            timed.append(Gate("barrier", (holder[index][1], *held[index])))
    return timed


def _in_order(ops: Sequence[WiredOp], starts: Sequence[int]) -> list[int]:
    """Sort gates by their times, but write a qubit's last pulses right after its last partner.

    That changes no time, and lets a simulator that goes through the file drop the qubit early.
    """
    joined = {qubit: k for k, op in enumerate(ops) if op.qubits[1:] for qubit in op.qubits}
    places = [min(k, joined.get(op.qubits[0], k)) for k, op in enumerate(ops)]
    return sorted(range(len(ops)), key=lambda index: -starts[places[index]])


def in_waiting_order(
    ops: Sequence[WiredOp], measured: Collection[int], timing: Timing
) -> list[WiredOp]:
    """Return one circuit's gates in an order that keeps few qubits alive at a time.

    One-qubit gates go just before the two-qubit gate that needs them, and a qubit's last
    ones just after its last. The two-qubit gates keep their order, unless another waits less.
    """
    runs: defaultdict[int, list[WiredOp]] = defaultdict(list)
    groups: list[list[WiredOp]] = []
    joins: list[WiredOp] = []
    latest: dict[int, int] = {}
    for op in ops:
        if isinstance(op, Gate) and len(op.qubits) == 1:
            runs[op.qubits[0]].append(op)
            continue
        latest.update(dict.fromkeys(op.qubits, len(groups)))
        groups.append([*(each for qubit in op.qubits for each in runs.pop(qubit, ())), op])
        joins.append(op)
    rest: list[WiredOp] = []
    for qubit, run in runs.items():
        (groups[latest[qubit]] if qubit in latest else rest).extend(run)
    orders = range(len(groups)), _fewest_alive(joins)
    both = [[*(op for index in order for op in groups[index]), *rest] for order in orders]
    return min(both, key=lambda each: waits_of(each, measured, timing))


def _fewest_alive(joins: Sequence[WiredOp]) -> list[int]:
    """Order two-qubit gates and resets from the last, each time taking one that wakes fewest."""
    stacks: defaultdict[int, list[int]] = defaultdict(list)
    for index, op in enumerate(joins):
        for qubit in op.qubits:
            stacks[qubit].append(index)
    alive: set[int] = set()

    def is_ready(index: int) -> bool:
        return all(stacks[qubit][-1] == index for qubit in joins[index].qubits)

    def is_first(qubit: int) -> bool:
        return len(stacks[qubit]) == 1 or isinstance(joins[stacks[qubit][-2]], Reset)

    def cost(index: int) -> tuple[int, int]:
        if isinstance(op := joins[index], Reset):
            return -3, -index
        return sum((qubit not in alive) - is_first(qubit) for qubit in op.qubits), -index

    ready = {stack[-1] for stack in stacks.values() if is_ready(stack[-1])}
    backwards = []
    while ready:
        ready.remove(index := min(ready, key=cost))
        backwards.append(index)
        qubits = joins[index].qubits
        for qubit in qubits:
            is_over = isinstance(joins[index], Reset) or is_first(qubit)
            (alive.discard if is_over else alive.add)(qubit)
            stacks[qubit].pop()
        ready.update(stacks[q][-1] for q in qubits if stacks[q] and is_ready(stacks[q][-1]))
    return backwards[::-1]
