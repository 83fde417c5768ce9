"""Allocate: put a drawn circuit's qubits on wires, reused through reset or fresh for each copy."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator

from vdmec.ir.nodes import Body, Gate, Node, Qubits, Repeat, Reset, Swap
from vdmec.passes.expansions.levels import StateGate
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.wired import Block, Call, Loop, Step, Wired


class Blocks:
    """Gives each distinct run of gates one `Block`, whatever qubits it lies on."""

    def __init__(self) -> None:
        self._block = functools.cache(Block)
        self._split: dict[int, tuple[Body, tuple[Call | Node, ...]]] = {}
        self.call = functools.cache(Call)

    def split(self, body: Body) -> tuple[Call | Node, ...]:
        """Return a body with each run of gates as one call, on the body's own qubits."""
        if id(body) not in self._split:
            parts: list[Call | Node] = []
            for kind, nodes in itertools.groupby(body, type):
                run = list(nodes)
                if gates := [node for node in run if isinstance(node, Gate)]:
                    parts.append(self._call_of(gates, of_state=kind is StateGate))
                else:
                    parts += run
            # Holding the body keeps its id from being used again.
            self._split[id(body)] = body, tuple(parts)
        return self._split[id(body)][1]

    def _call_of(self, gates: Iterable[Gate], of_state: bool) -> Call:
        local: dict[int, int] = {}
        moved = tuple(
            Gate(
                gate.name, tuple(local.setdefault(q, len(local)) for q in gate.qubits), gate.params
            )
            for gate in gates
        )
        return self.call(self._block(len(local), moved, of_state), tuple(local))


class Allocator:
    """Allocates the circuits of one program, which then share their common loops.

    With `reuse`, every circuit has one wire for each of `qubits`. Without it, a qubit moves to a
    fresh wire when it is first used after a reset. Either way a swap only renames wires.
    """

    def __init__(self, blocks: Blocks, qubits: Qubits, reuse: bool) -> None:
        self._blocks = blocks
        self._reuse = reuse
        self._start = {qubit: wire for wire, qubit in enumerate(qubits)} if reuse else {}
        self._turns = functools.cache(lambda gates: gates)
        self._placed: dict[int, Loop] = {}
        self._wires: dict[int, int] = {}
        self._width = 0
        # Whether wires have moved, or still may: only then does a loop depend on what came before.
        self._moves = 0

    def allocate(self, circuit: Repeat, setting: Setting) -> Wired:
        """Return a circuit on wires, followed by a setting's measurements."""
        self._wires, self._width, self._moves = dict(self._start), len(self._start), 0
        steps = (*self._repeat(circuit), *self._body(self._turns(setting.gates)))
        measured = self._on_wires(setting.qubits)
        return Wired(self._width, steps, measured)

    def _on_wires(self, qubits: Qubits) -> Qubits:
        for qubit in qubits:
            if qubit not in self._wires:
                self._wires[qubit], self._width = self._width, self._width + 1
        return tuple(self._wires[qubit] for qubit in qubits)

    def _body(self, body: Body) -> Iterator[Step]:
        for part in self._blocks.split(body):
            match part:
                case Call():
                    yield self._blocks.call(part.block, self._on_wires(part.wires))
                case Repeat():
                    yield from self._repeat(part)
                case Reset() if self._reuse:
                    yield Reset(self._on_wires(part.qubits))
                case Reset():
                    self._wires = {q: w for q, w in self._wires.items() if q not in part.qubits}
                case Swap():
                    wires = self._on_wires(part.right + part.left)
                    self._wires.update(zip(part.left + part.right, wires, strict=True))
                    self._moves += 1
                case _:
                    raise AssertionError("only gates, resets, swaps and loops are left by now")

    def _repeat(self, node: Repeat) -> tuple[Step, ...]:
        unmoved = self._reuse and not self._moves
        if unmoved and id(node) in self._placed:
            return (self._placed[id(node)],)
        steps = self._rounds(node)
        if unmoved and not self._moves and len(steps) == 1 and isinstance(steps[0], Loop):
            self._placed[id(node)] = steps[0]
        return steps

    def _rounds(self, node: Repeat) -> tuple[Step, ...]:
        """Run a loop round by round until its wires recur, and keep the rest as a loop."""
        rounds: list[tuple[Step, ...]] = []
        seen: dict[object, int] = {}
        # A round that takes a fresh wire and gives it up again leaves only the width changed.
        while (wires := (self._width, *sorted(self._wires.items()))) not in seen:
            if len(rounds) == node.count:
                return tuple(itertools.chain(*rounds))
            seen[wires] = len(rounds)
            rounds.append(tuple(self._body(node.body)))
        before, cycle = rounds[: seen[wires]], rounds[seen[wires] :]
        laps, extra = divmod(node.count - len(before), len(cycle))
        after = [tuple(self._body(node.body)) for _ in range(extra)]
        loop = Loop(laps, tuple(itertools.chain(*cycle)))
        return (*itertools.chain(*before), loop, *itertools.chain(*after))
