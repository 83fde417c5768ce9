"""Fault-tolerant counts of a lowered program and of its states, in closed form."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from vdmec.ir.keys import untie
from vdmec.ir.nodes import Body, Branch, Choice, Node, PartialSwap, Prepare, Repeat, distinct
from vdmec.ir.program import Program
from vdmec.ir.states import State
from vdmec.methods.fault_tolerant import Operations, operations
from vdmec.passes.analysis.amounts import extremes_of
from vdmec.passes.analysis.counter import Range, ranges_of
from vdmec.passes.expansions.scratch import Scratch
from vdmec.passes.expansions.swaps import GADGETS, parity

#: Picks the amounts to count from what a run of nodes takes. Each must add up along a circuit.
Amounts = Callable[[Operations], Sequence[float]]


class LogicalCounter:
    """Counts lowered bodies of one program. No step takes longer for a wider register."""

    def __init__(self, program: Program, gadget: str) -> None:
        self._states = program.states
        self._gadget = GADGETS[gadget]
        self._own = functools.cache(self._operations)

    def ranges(self, body: Body, amounts: Amounts) -> list[Range]:
        """Return the range of each amount over a body with no keys, with its copies' gates."""
        of_copy = functools.cache(lambda name: self.ranges(_recipe(self._states[name]), amounts))

        def bounds(run: Body) -> list[float]:
            # A copy may be drawn too, so each amount is followed at its mean, its least and most.
            copies = [of_copy(node.state) for node in run if isinstance(node, Prepare)]
            return [
                own + sum(getattr(copy[row], key) for copy in copies)
                for row, own in enumerate(amounts(sum(map(self._own, run), Operations())))
                for key in ("mean", "min", "max")
            ]

        rows = ranges_of(body, bounds)
        triples = zip(rows[::3], rows[1::3], rows[2::3], strict=True)
        return [Range(mean.mean, least.min, most.max) for mean, least, most in triples]

    def extremes(self, body: Body, amount: Callable[[Operations], int]) -> tuple[int, int]:
        """Return the least and the most of one amount, which take no odds to find."""

        @functools.cache
        def leaves(run: Body) -> list[tuple[int, int]]:
            own = amount(sum(map(self._own, run), Operations()))
            copied = (self._states[node.state] for node in run if isinstance(node, Prepare))
            return [(own, own), *(self.extremes(_recipe(state), amount) for state in copied)]

        return extremes_of(body, leaves)

    def toffolis(self, body: Body) -> Range:
        """Return the Toffolis of a body's circuits, which depend on no qubit and no angle."""
        return self.ranges(untie(body, keep_order=False), lambda each: [each.toffolis])[0]

    def ancillas(self, body: Body) -> int:
        """Return the most qubits that a node borrows. What a copy discards is free again after."""
        nodes = [node for node in distinct(body) if not isinstance(node, (Repeat, Choice))]
        copied = {node.state for node in nodes if isinstance(node, Prepare)}
        own = (self._own(node).ancillas for node in nodes)
        return max([0, *own, *(self._borrowed(self._states[name]) for name in copied)])

    def _borrowed(self, state: State) -> int:
        parts = (self._borrowed(part) for _, part in state.parts)
        return max(parts, default=state.env + self.ancillas(state.body or ()))

    def _operations(self, node: Node) -> Operations:
        if not isinstance(node, PartialSwap) or self._gadget is parity:
            return operations(node)
        # Any other gadget is counted as it is built. Each further pair adds the same Toffolis.
        built = functools.partial(_as_built, self._gadget, len(node.controls))
        a_pair = built(0.0, 2).toffolis - built(0.0, 1).toffolis
        return built(node.angle, 1) + Operations(toffolis=(len(node.left) - 1) * a_pair)


@functools.lru_cache(maxsize=2**12)
def _as_built(
    gadget: Callable[[PartialSwap, Scratch], Body], controls: int, angle: float, pairs: int
) -> Operations:
    """Count a gadget's own gates. A Z qubit adds only Clifford gates, so none is given."""
    scratch = Scratch(Program(()))
    left, right = (scratch.take(side, pairs) for side in ("left", "right"))
    held = tuple((qubit, 1) for qubit in scratch.take("control", controls))
    gates = gadget(PartialSwap(angle, left, right, held), scratch)
    borrowed = len(scratch.program(()).registers) - 2 * pairs - controls
    return sum(map(operations, gates), Operations()).holding(borrowed)


def _recipe(state: State) -> Body:
    """Return the gates that make a copy. An opaque state has none."""
    if state.parts:
        return (Choice(tuple(Branch(p, _recipe(part)) for p, part in state.parts)),)
    return untie(state.body or (), keep_order=False)
