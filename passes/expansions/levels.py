"""From a lowered node down to gates on one or two qubits, a level at a time.

A copy or a swap becomes gates that may have controls. Those become plain gates and Toffolis, and
only the last level writes the Toffolis out, so that they can be counted on the way.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from vdmec.ir.nodes import (
    Body,
    Branch,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Reset,
    Swap,
    map_nodes,
    relabel,
)
from vdmec.ir.states import State
from vdmec.passes.expansions.controls import Toffoli, uncontrolled
from vdmec.passes.expansions.scratch import Scratch
from vdmec.passes.expansions.swaps import GADGETS, controlled_swap


@dataclass(frozen=True)
class Expander:
    """Expands the nodes of one program, with a gadget for partial swaps."""

    states: Mapping[str, State]
    gadget: str
    scratch: Scratch

    def once(self, node: Node) -> Body | None:
        """Return the next level of a node, or None if it stays as it is."""
        match node:
            case Toffoli():
                return node.gates
            case Gate() if node.controls or node.name in ("id", "gphase"):
                return uncontrolled(node, self.scratch)
            case Prepare():
                return self._copy(self.states[node.state], node.qubits)
            case PartialSwap():
                return GADGETS[self.gadget](node, self.scratch)
            case Swap() if node.controls:
                return controlled_swap(node)
            case Swap(z_qubit=int(z_qubit)):
                return (Gate("z", (z_qubit,)), Swap(node.left, node.right))
        return None

    def fully(self, node: Node) -> Body:
        """Return a node as resets, gates with no controls, and swaps that rename wires."""
        parts = self.once(node)
        return (node,) if parts is None else map_nodes(parts, self.fully)

    def _copy(self, state: State, qubits: Qubits) -> Body:
        """Run a state's own circuit. An opaque state has none, and counts as no gates."""
        if state.parts:
            return (Choice(tuple(Branch(p, self._copy(part, qubits)) for p, part in state.parts)),)
        wires = (*qubits, *self.scratch.take("env", state.env))
        return (Reset(wires, copy=True), *relabel(state.body or (), wires.__getitem__))
