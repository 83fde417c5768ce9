"""The mean, the least and the most of each cost, in closed form over loops and choices."""

from __future__ import annotations

import collections
import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.keys import untie
from vdmec.ir.nodes import (
    Body,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Reset,
    Swap,
    distinct,
    operands,
)
from vdmec.ir.program import Program
from vdmec.passes.analysis.costs import COSTS, TWO_QUBIT_GATES, Cost, NativeGates
from vdmec.passes.analysis.fold import Fold
from vdmec.passes.analysis.weights import draw_odds, power
from vdmec.passes.expansions.controls import Toffoli
from vdmec.passes.expansions.levels import Expander
from vdmec.passes.expansions.scratch import Scratch

#: From gates on one or two qubits to the target's native one-qubit and two-qubit gates.
GateCounter = Callable[[Sequence[Gate]], tuple[int, int]]
#: From this many pairs of qubits on, each further pair adds the same to a swap's gadget.
_PAIRS = 2


@dataclass(frozen=True, slots=True)
class Range:
    """The mean, the least and the most of something, over the circuits that a shot may run."""

    mean: float
    min: int
    max: int


@dataclass(frozen=True, slots=True)
class Tally:
    """A body's overhead, and the range of each cost by its name."""

    overhead: float
    ranges: Mapping[str, Range]

    def __getitem__(self, cost: Cost) -> Range:
        return self.ranges[cost.name]

    @property
    def work(self) -> float:
        """overhead² × mean two-qubit gates: what a given precision costs on a device."""
        return self.overhead * self.overhead * self[TWO_QUBIT_GATES].mean


class _Part(NamedTuple):
    """A part's overhead, and a table with a row for each cost: its mean, least and most."""

    overhead: float
    table: Reals


class Counter:
    """Counts lowered bodies of one program. Each shape of gadget is expanded once."""

    def __init__(self, program: Program, gadget: str, count_gates: GateCounter) -> None:
        self._costs = tuple(COSTS.values())
        self._overlapping = [row for row, cost in enumerate(self._costs) if cost.overlaps]
        self._count_gates = count_gates
        # The bodies counted have scratch qubits of their own, so the gadgets' lie far beyond.
        self._expander = Expander(program.states, gadget, Scratch(program, gap=10**9))
        # One-qubit gates merge into a layer beside each two-qubit gate, so only those add depth.
        one, two = count_gates([Gate("cx", (1, k % 2 * 2)) for k in range(100)])
        self._layers = 1 + max(1, round(one / two / 2))
        self._nothing = np.zeros((len(self._costs), 3))
        self._shapes: dict[Hashable, Reals] = {}
        self._owns: dict[Hashable, Reals] = {}
        self._known_run = functools.lru_cache(maxsize=2**10)(self._run)

    def count(self, body: Body) -> Tally:
        """Count a body that has no `DME` or `Reflect` left."""
        overhead, table = self._fold(self._known_run).of(untie(body, keep_order=False))
        names = (cost.name for cost in self._costs)
        return Tally(overhead, dict(zip(names, _ranges(table), strict=True)))

    def _fold(self, run: Callable[[Body], Reals]) -> Fold[_Part]:
        return _fold(run, len(self._costs))

    def _run(self, nodes: Body) -> Reals:
        """Add up nodes that have no loop or choice among them."""
        tables = [self._node(node) for node in nodes]
        total: Reals = sum(tables, self._nothing)
        if sum(isinstance(node, Gate) for node in nodes) > 1:
            for row in self._overlapping:
                total[row] -= _overlap(nodes, (table.item(row, 0) for table in tables))
        return total

    def _node(self, node: Node) -> Reals:
        assert isinstance(node, Gate | Reset | Prepare | PartialSwap | Swap), "lower, then count"
        if (key := shape(node)) not in self._shapes:
            self._shapes[key] = self._new_shape(node)
        return self._shapes[key]

    def _new_shape(self, node: Node) -> Reals:
        if isinstance(node, PartialSwap | Swap) and len(node.left) > _PAIRS + 1:
            less, more = (self._node(_narrowed(node, _PAIRS + k)) for k in (0, 1))
            return less + (more - less) * (len(node.left) - _PAIRS)
        if (parts := self._expander.once(node)) is not None:
            return self._own(node) + self._fold(self._gadget).of(parts).table
        return self._own(node) + (self._native([node]) if isinstance(node, Gate) else self._nothing)

    def _gadget(self, parts: Body) -> Reals:
        """Add up what a node expands to."""
        between, plain = self._expanded(parts)
        table = sum(map(self._own, between), self._run(tuple(plain)))
        if gates := [each for each in plain if isinstance(each, Gate)]:
            # A target merges and routes a gadget's gates, so the whole differs from its parts.
            change = self._native(gates)
            times = collections.Counter(gate.name for gate in gates)
            for name, gate in {gate.name: gate for gate in gates}.items():
                change -= times[name] * (self._node(gate) - self._own(gate))
            change[self._overlapping] = 0
            table = table + change
        return table

    def _expanded(self, parts: Body) -> tuple[list[Node], list[Node]]:
        """Return the nodes on the way from some parts to their plain ones, and those in order."""
        between: list[Node] = []
        plain: list[Node] = []
        waiting = list(reversed(parts))
        while waiting:
            if (inner := self._expander.once(part := waiting.pop())) is None:
                plain.append(part)
            else:
                between.append(part)
                waiting += reversed(inner)
        return between, plain

    def _own(self, node: Node) -> Reals:
        key = Toffoli if isinstance(node, Toffoli) else shape(node)
        if key not in self._owns:
            self._owns[key] = _fixed(cost.of_node(node) for cost in self._costs)
        return self._owns[key]

    def _native(self, gates: Sequence[Gate]) -> Reals:
        one, two = self._count_gates(gates)
        native = NativeGates(one, two, two * self._layers)
        return _fixed(cost.of_native(native) for cost in self._costs)


def ranges_of(body: Body, amounts: Callable[[Body], Sequence[float]]) -> list[Range]:
    """Return the range of each of the `amounts` of a run of nodes, over a body with no keys."""
    fold = _fold(functools.cache(lambda run: _fixed(amounts(run))), len(amounts(())))
    return _ranges(fold.of(body).table)


def _ranges(table: Reals) -> list[Range]:
    rows = table.tolist()
    return [Range(min(max(mean, low), high), round(low), round(high)) for mean, low, high in rows]


def _fold(run: Callable[[Body], Reals], rows: int) -> Fold[_Part]:
    # Many choices have the same branches, and differ only in their weights.
    stacks: dict[tuple[int, ...], tuple[list[_Part], Reals, Reals]] = {}

    def chain(parts: Sequence[_Part]) -> _Part:
        overhead, table = 1.0, np.zeros((rows, 3))
        for part in parts:
            overhead *= part.overhead
            table += part.table
        return _Part(overhead, table)

    def choice(node: Choice, branches: Sequence[_Part]) -> _Part:
        odds, overhead = draw_odds(node, [branch.overhead for branch in branches])
        drawn = list(itertools.compress(branches, odds))
        if (key := tuple(map(id, drawn))) not in stacks:
            tables = np.array([branch.table for branch in drawn])
            extremes = np.maximum.reduce(tables)
            extremes[:, 1] = np.minimum.reduce(tables[:, :, 1])
            stacks[key] = drawn, tables[:, :, 0], extremes
        _, means, extremes = stacks[key]
        table = extremes.copy()
        table[:, 0] = np.dot([p for p in odds if p], means)
        return _Part(overhead, table)

    return Fold(lambda nodes: [_Part(1.0, run(nodes))], chain, _repeat, choice)


def _fixed(amounts: Iterable[float]) -> Reals:
    return np.fromiter(amounts, np.float64)[:, None].repeat(3, axis=1)


def _repeat(once: _Part, count: int) -> _Part:
    return _Part(power(once.overhead, count), once.table * float(count))


def _overlap(nodes: Body, lengths: Iterable[float]) -> float:
    """Return the time saved where gates run at once. Anything larger waits for all of them."""
    busy: dict[int, float] = {}
    end = saved = 0.0
    for node, length in zip(nodes, lengths, strict=True):
        if isinstance(node, Gate) and (qubits := operands(node)):
            start = max([busy.get(qubit, 0.0) for qubit in qubits])
            busy.update(dict.fromkeys(qubits, start + length))
            saved += min(length, end - start)
            end = max(end, start + length)
        else:
            busy.clear()
            end = 0.0
    return saved


def shape(node: Node) -> Hashable:
    """Return all that the cost of a lowered node depends on. Its qubits and angles do not count."""
    match node:
        case Gate():
            assert not isinstance(node, Toffoli), "a gadget's Toffoli is counted in its gadget"
            return ("gate", node.name, *[value for _, value in node.controls])
        case PartialSwap() | Swap():
            values = [value for _, value in node.controls]
            return (node.kind, len(node.left), node.z_qubit is None, *values)
        case Prepare():
            return node.state
        case Reset():
            return len(node.qubits)
    return None


def _narrowed(node: Node, pairs: int) -> Node:
    """Return a swap between no more than its first few pairs of qubits, and any other as it is."""
    if isinstance(node, PartialSwap | Swap):
        return replace(node, left=node.left[:pairs], right=node.right[:pairs])
    return node


def one_of_each(program: Program) -> Program:
    """Return a lowered program cut down to one node of each shape: enough to see its ancillas."""
    examples = {key: node for node in distinct(program.body) if (key := shape(node)) is not None}
    return replace(program, body=tuple(_narrowed(node, _PAIRS) for node in examples.values()))
