"""A circuit on wires, with its loops kept rolled.

It is the one form of a circuit from `allocate` to its text: first in any gates on one or two
qubits, and then in a target's own. Equal parts are one object, so each is worked on once.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from vdmec.ir.nodes import Gate, Qubits, Reset, relabel_gate


@dataclass(frozen=True, eq=False, slots=True)
class Block:
    """An unbroken run of gates on the local qubits 0 to `width` − 1, such as one gadget.

    The gates have no controls and act on one or two qubits. Equal runs are one object throughout a
    compilation and compare by identity, so a target synthesises each once. A block is marked
    `of_state` if it prepares a copy whose noise is to be left as it is.
    """

    width: int
    gates: tuple[Gate, ...]
    of_state: bool = False


@dataclass(frozen=True, eq=False, slots=True)
class Call:
    """A block whose local qubit k lies on `wires[k]`. Equal calls are one object."""

    block: Block
    wires: Qubits


@dataclass(frozen=True, eq=False, slots=True)
class Loop:
    """Steps that run `count` times, which may be once. Circuits share their common loops."""

    count: int
    steps: tuple[Step, ...]


Step: TypeAlias = Call | Reset | Loop
#: One operation of a circuit that is written out in full.
WiredOp: TypeAlias = Gate | Reset


@dataclass(frozen=True, eq=False, slots=True)
class Wired:
    """One circuit on the wires 0 to `width` − 1, which all start in |0⟩.

    Attributes:
        width: How many wires it has. Once it is routed, those are all the device's qubits.
        steps: What it does. There is no `Reset` if it was allocated without reuse.
        measured: The wire that each bit of the register `c` reads at the end; at least one.
    """

    width: int
    steps: tuple[Step, ...]
    measured: Qubits


class Sum:
    """Adds up something that each call and reset has, along circuits."""

    def __init__(self, amount: Callable[[Call | Reset], float]) -> None:
        self._amount = amount
        self._known: dict[Step, float] = {}

    def of(self, steps: Iterable[Step]) -> float:
        """Return the total for some steps."""
        known = self._known
        return sum([known[step] if step in known else self._new(step) for step in steps])

    def _new(self, step: Step) -> float:
        total = step.count * self.of(step.steps) if isinstance(step, Loop) else self._amount(step)
        return self._known.setdefault(step, total)


class Rewrite:
    """Replaces each call and reset along circuits. Parts that they shared stay shared."""

    def __init__(self, rewrite: Callable[[Call | Reset], Step]) -> None:
        self._rewrite = rewrite
        self._known: dict[Step, Step] = {}

    def of(self, steps: Iterable[Step]) -> tuple[Step, ...]:
        """Return the new steps."""
        return tuple([self._known.get(step) or self._new(step) for step in steps])

    def _new(self, step: Step) -> Step:
        if isinstance(step, Loop):
            return self._known.setdefault(step, Loop(step.count, self.of(step.steps)))
        return self._known.setdefault(step, self._rewrite(step))


def unrolled(steps: Iterable[Step]) -> Iterator[Call | Reset]:
    """Yield each call and reset as often as it runs."""
    for step in steps:
        if not isinstance(step, Loop):
            yield step
        elif step.steps:
            for _ in range(step.count):
                yield from unrolled(step.steps)


class Flattener:
    """Writes circuits out gate by gate. A call that they share is put on its wires once."""

    def __init__(self) -> None:
        self._placed = functools.lru_cache(2**14)(_placed)

    def of(self, circuit: Wired) -> list[WiredOp]:
        """Return a circuit's operations, on its own wires."""
        return [op for step in unrolled(circuit.steps) for op in self._placed(step)]


def _placed(step: Call | Reset) -> list[WiredOp]:
    if isinstance(step, Reset):
        return [step]
    return [relabel_gate(gate, step.wires.__getitem__) for gate in step.block.gates]


def with_ops(circuit: Wired, ops: Iterable[WiredOp]) -> Wired:
    """Return a circuit with these operations in place of its own."""
    steps: list[Step] = []
    wires = tuple(range(circuit.width))
    for _, group in itertools.groupby(ops, lambda op: isinstance(op, Gate)):
        run = list(group)
        gates = tuple(op for op in run if isinstance(op, Gate))
        steps += [Call(Block(len(wires), gates), wires)] if gates else []
        steps += (op for op in run if isinstance(op, Reset))
    return Wired(circuit.width, tuple(steps), circuit.measured)
