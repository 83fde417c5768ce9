"""The qubits, gates and depth of native circuits, worked out once for each part that they share."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from operator import add
from typing import NamedTuple, TypeAlias

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.passes.sampling.wired import Block, Call, Loop, Step

#: A part on at most this many wires has its depth as a matrix; a wider one is walked.
_MATRIX_WIRES = 64

#: Some wires, and a matrix whose entry [i][j] is the longest path of gates from the start of wire j
#: to the end of wire i, or −∞.
_Layer: TypeAlias = tuple[Qubits, list[list[float]]]
_ONE_GATE: dict[int, list[list[float]]] = {1: [[1.0]], 2: [[1.0, 1.0], [1.0, 1.0]]}


class GateCounts(NamedTuple):
    """A circuit's native operations. The `virtual` ones are the Rz among its one-qubit gates."""

    one_qubit: int = 0
    virtual: int = 0
    two_qubit: int = 0
    resets: int = 0

    @property
    def gates(self) -> int:
        """All its gates."""
        return self.one_qubit + self.two_qubit

    @property
    def pulses(self) -> int:
        """The one-qubit gates that a device really applies."""
        return self.one_qubit - self.virtual


class Meter:
    """Measures the circuits of one compilation without unrolling their loops."""

    def __init__(self) -> None:
        self._block_counts = functools.cache(_block_counts)
        self._block_layers = functools.cache(_block_layers)
        self._counts = functools.cache(self._step_counts)
        self._layers = functools.cache(self._step_layers)

    def counts(self, steps: Iterable[Step]) -> GateCounts:
        """Return the gates and resets of some steps."""
        return GateCounts(*map(sum, zip(*map(self._counts, steps), strict=True)))

    def wires(self, steps: Iterable[Step]) -> set[int]:
        """Return the wires that some steps touch."""
        touched: set[int] = set()
        waiting, seen = set(steps), set[Step]()
        while waiting:
            seen.add(step := waiting.pop())
            if not isinstance(step, Loop):
                touched.update(*(wires for wires, _ in self._layers(step) or ()))
            elif step.count:
                waiting.update(set(step.steps) - seen)
        return touched

    def depth(self, steps: Iterable[Step]) -> int:
        """Return the longest path of gates and resets through some steps."""
        reached: dict[int, float] = {}
        for wires, paths in self._walk(steps):
            before = [reached.get(wire, 0.0) for wire in wires]
            for wire, row in zip(wires, paths, strict=True):
                reached[wire] = max(map(add, row, before))
        return int(max(reached.values(), default=0))

    def _step_counts(self, step: Step) -> GateCounts:
        match step:
            case Call():
                return self._block_counts(step.block)
            case Reset():
                return GateCounts(resets=len(step.qubits))
        once = self.counts(step.steps)
        return once if step.count == 1 else GateCounts(*(step.count * each for each in once))

    def _walk(self, steps: Iterable[Step]) -> Iterator[_Layer]:
        for step in steps:
            if isinstance(step, Loop) and step.count == 1:
                yield from self._walk(step.steps)
            elif (layers := self._layers(step)) is not None:
                yield from layers
            elif isinstance(step, Loop):
                for _ in range(step.count):
                    yield from self._walk(step.steps)

    def _step_layers(self, step: Step) -> list[_Layer] | None:
        """Return what stands for a step, or None for a loop that is too wide to sum up."""
        match step:
            case Call():
                local = self._block_layers(step.block)
                return [(tuple(step.wires[q] for q in qubits), paths) for qubits, paths in local]
            case Reset():
                return [((qubit,), _ONE_GATE[1]) for qubit in step.qubits]
        wires = tuple(sorted(self.wires((step,))))
        if len(wires) > _MATRIX_WIRES:
            return None
        return [(wires, _loop_paths(self._walk(step.steps), step.count, wires))] if wires else []


def _real_gates(block: Block) -> list[Gate]:
    return [gate for gate in block.gates if gate.name != "barrier"]


def _block_counts(block: Block) -> GateCounts:
    gates = _real_gates(block)
    two_qubit = sum(len(gate.qubits) == 2 for gate in gates)
    return GateCounts(len(gates) - two_qubit, sum(gate.name == "rz" for gate in gates), two_qubit)


def _block_layers(block: Block) -> list[_Layer]:
    gates = _real_gates(block)
    qubits = tuple(sorted({qubit for gate in gates for qubit in gate.qubits}))
    if not 0 < len(qubits) <= _MATRIX_WIRES:
        return [(gate.qubits, _ONE_GATE[len(gate.qubits)]) for gate in gates]
    rows = dict(zip(qubits, _no_paths(len(qubits)), strict=True))
    for gate in gates:
        first, last = gate.qubits[0], gate.qubits[-1]
        rows[first] = rows[last] = np.maximum(rows[first], rows[last]) + 1
    return [(qubits, [row.tolist() for row in rows.values()])]


def _no_paths(width: int) -> Reals:
    return np.where(np.eye(width, dtype=bool), 0.0, -np.inf)


def _after(later: Reals, earlier: Reals) -> Reals:
    """Multiply matrices in the max-plus algebra, which joins longest paths end to end."""
    product: Reals = (later[:, :, None] + earlier[None, :, :]).max(axis=1)
    return product


def _loop_paths(layers: Iterable[_Layer], rounds: int, wires: Qubits) -> list[list[float]]:
    index = {wire: row for row, wire in enumerate(wires)}
    once = _no_paths(len(wires))
    for touched, inner in layers:
        rows = [index[wire] for wire in touched]
        once[rows] = _after(np.array(inner), once[rows])
    total = once
    for bit in f"{rounds:b}"[1:]:
        total = _after(total, total)
        if bit == "1":
            total = _after(once, total)
    paths: list[list[float]] = total.tolist()
    return paths
