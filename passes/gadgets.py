"""Gadgets: copies, partial swaps and controls become gates on one or two qubits."""

import functools

from vdmec.ir.nodes import Body, Choice, Node, Repeat, map_nodes
from vdmec.ir.program import Program
from vdmec.passes.expansions.levels import Expander
from vdmec.passes.expansions.scratch import Scratch


def gadgets(program: Program, gadget: str, mark_states: bool = False) -> Program:
    """Leave only resets, gates with no controls, and swaps that rename wires."""
    scratch = Scratch(program)
    expand = functools.cache(Expander(program.states, gadget, scratch, mark_states).fully)

    def rewrite(node: Node) -> Body:
        return (node,) if isinstance(node, Repeat | Choice) else expand(node)

    return scratch.program(map_nodes(program.body, rewrite))
