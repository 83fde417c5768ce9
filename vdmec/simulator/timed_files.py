"""A file with its waits, laid out once so that it can be simulated quickly under many noises.

Waits and random frames leave no two stretches of a file alike, so there is nothing for the engine
to reuse. Here all the channels of a file are made in a few array operations, and multiplied into
one *block* for each run of gates on a pair of qubits. Only the blocks are applied one by one.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.simulator.circuit_steps import with_early_resets
from vdmec.simulator.islands import islands
from vdmec.simulator.liveness import on_demand
from vdmec.simulator.noise import GateBatch, Noise
from vdmec.simulator.timeline import MARKS
from vdmec.simulator.transfer_matrices import pairwise_kron
from vdmec.simulator.waiting import Marks
from vdmec.targets.formats.parsing import Flat

#: With more qubits alive than this, those that routing only pushes aside are dropped.
_FEW_QUBITS = 7
#: With more than this even so, an island is left to the backend.
_MOST_QUBITS = 10
#: A longer island is left to the backend too, which finds its loops and takes less memory.
_MOST_OPS = 100_000
#: Puts |0⟩ on a qubit that is not yet listed, and so has only the component I.
_BIRTH = np.outer([1.0, 0, 0, 1], [1.0, 0, 0, 0])


@dataclass(eq=False)
class _Block:
    """Gates in a row on one pair, each with the one-qubit operations before it on either qubit.

    A qubit takes a new number at each reset.
    """

    qubits: Qubits
    gates: list[tuple[Gate, list[Gate | None], list[Gate | None]]]


class _Blocks(NamedTuple):
    """An island's blocks in order, and each measured qubit's number and last operations."""

    blocks: list[_Block]
    ends: dict[int, list[Gate | None]]
    width: int


class _Step(NamedTuple):
    """How to apply a block. A qubit that is new, or finished, has 1 component in place of 4."""

    block: int
    part: tuple[slice, ...]
    matrix_shape: tuple[int, int]
    axes: tuple[int, ...]
    state_shape: tuple[int, ...]


class _Route(NamedTuple):
    """An island's steps, the axes of its bits after them, and each bit's qubit, run and size."""

    steps: list[_Step]
    axes: list[int]
    reads: list[tuple[int, int, int]]


class _Products:
    """Lists of rows of a table of matrices, which are multiplied out all together."""

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        order = sorted(range(len(lists)), key=lambda index: -len(lists[index]))
        columns: list[list[int]] = [[] for _ in range(max(map(len, lists), default=1))]
        for index in order:
            for column, row in zip(columns, lists[index], strict=False):
                column.append(row)
        self._columns = [np.array(column, dtype=np.intp) for column in columns]
        self._places = np.argsort(np.array(order, dtype=np.intp))

    def of(self, table: Reals) -> Reals:
        """Return each list's product, in which its first matrix acts first."""
        products = table[self._columns[0]]
        for column in self._columns[1:]:
            products[: len(column)] = table[column] @ products[: len(column)]
        return products[self._places]


class TimedFile:
    """The islands of a file whose waits are marked.

    Attributes:
        islands: Each island's bits and its circuit.
    """

    def __init__(self, flat: Flat) -> None:
        self.islands: list[tuple[tuple[int, ...], Flat]] = []
        laid: list[_Blocks | None] = []
        for island in islands(flat):
            circuit, blocks = _narrowed(island.circuit)
            self.islands.append((island.bits, circuit))
            fits = blocks.width <= _MOST_QUBITS and len(circuit.ops) <= _MOST_OPS
            laid.append(blocks if fits else None)
        runs: list[list[Gate | None]] = []
        pairs: list[tuple[Gate, int]] = []
        members: list[range] = []
        self._routes: list[_Route | None] = []
        for each, (_, circuit) in zip(laid, self.islands, strict=True):
            self._routes.append(
                _route(each, circuit.measured, len(members), len(runs)) if each else None
            )
            runs += each.ends.values() if each else ()
            for block in each.blocks if each else ():
                members.append(range(len(pairs), len(pairs) + len(block.gates)))
                for gate, left, right in block.gates:
                    pairs.append((gate, len(runs)))
                    runs += left, right
        singles = {id(op): op for run in runs for op in run if op}.values()
        marks = [op for op in singles if op.name in MARKS]
        gates = [op for op in singles if op.name not in MARKS]
        doubles = list({id(gate): gate for gate, _ in pairs}.values())
        row = {id(op): k for ops in ([None, *marks, *gates], doubles) for k, op in enumerate(ops)}
        self._marks = Marks(marks)
        self._singles, self._doubles = GateBatch(gates, 1), GateBatch(doubles, 2)
        # The table's last row is the identity.
        self._runs = _Products([[row[id(op)] for op in run] or [-1] for run in runs])
        self._pairs = np.array([(row[id(g)], run) for g, run in pairs], np.intp).reshape(-1, 2).T
        self._blocks = _Products(members)

    def chances(self, noise: Noise) -> Iterator[Reals | None]:
        """Yield each island's chance of each outcome, or None if it is too large."""
        assert noise.waiting is not None
        marks, singles = noise.waiting.transfers(self._marks), noise.noisy(self._singles)
        runs = self._runs.of(np.concatenate(([_BIRTH], marks, singles, [np.eye(4)])))
        gates, left = self._pairs
        pairs = noise.noisy(self._doubles)[gates] @ pairwise_kron(runs[left], runs[left + 1])
        blocks = self._blocks.of(pairs).reshape(-1, 4, 4, 4, 4)
        for route in self._routes:
            yield _follow(route, blocks, runs, noise) if route else None


def _follow(route: _Route, blocks: Reals, runs: Reals, noise: Noise) -> Reals:
    state = np.ones(())
    for block, part, shape, axes, state_shape in route.steps:
        matrix = blocks[block][part].reshape(shape)
        state = matrix.dot(state.transpose(axes).reshape(shape[1], -1)).reshape(state_shape)
    state = state.transpose(route.axes)
    for qubit, run, size in route.reads:
        noise.before_reading(qubit)  # It refuses flips that are no chances.
        up, down = noise.flips(qubit)
        bias, contrast = down - up, 1 - up - down
        read = np.array([[1 + bias, 0, 0, contrast], [1 - bias, 0, 0, -contrast]]) @ runs[run] / 2
        state = (read[:, :size] @ state.reshape(size, -1)).T
    # Rounding may leave chances that cannot be drawn from.
    chances: Reals = np.maximum(state.reshape(-1), 0)
    chances /= chances.sum()
    return chances


def _narrowed(circuit: Flat) -> tuple[Flat, _Blocks]:
    """Lay an island out. If it is wide, reset each qubit once the exact circuit is done with it.

    Decay during a swap lets a finished qubit's state leak into its neighbour's. This changes only
    what leaks, and without it a routed circuit would keep nearly all its qubits alive.
    """
    blocks = _blocks(circuit)
    if blocks.width > _FEW_QUBITS:
        early = with_early_resets(circuit, None)
        if (fewer := _blocks(early)).width < blocks.width:
            return early, fewer
    return circuit, blocks


def _blocks(circuit: Flat) -> _Blocks:
    """Group an island's gates, in the written order unless another keeps fewer qubits alive."""
    fresh = itertools.count()
    number = {qubit: next(fresh) for qubit in circuit.qubits}
    runs: dict[int, list[Gate | None]] = {qubit: [None] for qubit in number}  # None is a birth.
    latest: dict[int, _Block] = {}
    written = []
    for op in circuit.ops:
        if isinstance(op, Reset):
            for qubit in op.qubits:
                number[qubit], runs[qubit] = next(fresh), [None]
        elif len(op.qubits) == 1:
            runs[op.qubits[0]].append(op)
        else:
            a, b = op.qubits
            pair = number[a], number[b]
            block = latest.get(pair[0])
            if block is None or block is not latest.get(pair[1]) or block.qubits != pair:
                block = latest[pair[0]] = latest[pair[1]] = _Block(pair, [])
                written.append(block)
            block.gates.append((op, runs[a], runs[b]))
            runs[a], runs[b] = [], []
    ends = {number[qubit]: runs[qubit] for qubit in circuit.measured}
    demanded = on_demand(written, list(ends))
    needed = set(demanded)
    orders = [block for block in written if block in needed], demanded
    return min((_Blocks(o, ends, _width(o, ends)) for o in orders), key=lambda each: each.width)


def _width(blocks: list[_Block], ends: dict[int, list[Gate | None]]) -> int:
    """Return the most qubits that are alive between two blocks."""
    first = {q: index for index, block in reversed(list(enumerate(blocks))) for q in block.qubits}
    last = {q: index for index, block in enumerate(blocks) for q in block.qubits}
    changes = [0] * (len(blocks) + 1)
    for qubit, index in first.items():
        changes[index] += 1
        changes[-1 if qubit in ends else last[qubit]] -= 1
    return max(len(ends), *itertools.accumulate(changes))


def _route(laid: _Blocks, measured: Qubits, first_block: int, first_run: int) -> _Route:
    """Work out where each qubit's axis is at each block."""
    last = {qubit: block for block in laid.blocks for qubit in block.qubits}
    alive: list[int] = []
    steps = []
    for index, block in enumerate(laid.blocks, first_block):
        ins = [qubit for qubit in block.qubits if qubit in alive]
        outs = [qubit for qubit in block.qubits if qubit in laid.ends or last[qubit] is not block]
        rest = [qubit for qubit in alive if qubit not in ins]
        part = tuple(slice(4 if q in side else 1) for side in (outs, ins) for q in block.qubits)
        axes, alive = tuple(map(alive.index, ins + rest)), outs + rest
        steps.append(_Step(index, part, (4 ** len(outs), 4 ** len(ins)), axes, (4,) * len(alive)))
    order = [alive.index(qubit) for qubit in laid.ends if qubit in alive]
    reads = zip(measured, laid.ends, itertools.count(first_run))
    return _Route(steps, order, [(qubit, run, 4 if n in alive else 1) for qubit, n, run in reads])
