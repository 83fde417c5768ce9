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


@dataclass(frozen=True, slots=True)
class StateGate(Gate):
    """A gate that prepares a copy, and that is to be kept apart from the gadgets' gates."""


@dataclass(frozen=True)
class Expander:
    """Expands one program's nodes, with a gadget for partial swaps, and may mark states' gates."""

    states: Mapping[str, State]
    gadget: str
    scratch: Scratch
    mark_states: bool = False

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
        body = (node,) if parts is None else map_nodes(parts, self.fully)
        return map_nodes(body, _marked) if self.mark_states and isinstance(node, Prepare) else body

    def _copy(self, state: State, qubits: Qubits) -> Body:
        """Run a state's own circuit. An opaque state has none, and counts as no gates."""
        if state.parts:
            return (Choice(tuple(Branch(p, self._copy(part, qubits)) for p, part in state.parts)),)
        wires = (*qubits, *self.scratch.take("env", state.env))
        return (Reset(wires, copy=True), *relabel(state.body or (), wires.__getitem__))


def _marked(node: Node) -> Body:
    return (StateGate(node.name, node.qubits, node.params) if isinstance(node, Gate) else node,)
