"""A sweep's programs as one, where they differ only in their nodes' times, and back again."""

from collections.abc import Sequence
from dataclasses import replace

from vdmec.ir.nodes import DME, Body, Branch, Choice, Node, bodies, map_bodies
from vdmec.ir.program import Program


class _DifferError(Exception):
    """The programs differ in more than their times."""


def gather_times(programs: Sequence[Program]) -> Program | None:
    """Return one program whose nodes have each point's time, or None if more than those differ."""
    first = programs[0]
    alike = ("registers", "states", "means", "ratios", "logarithms")
    if any(getattr(each, name) != getattr(first, name) for each in programs for name in alike):
        return None
    try:
        return replace(first, body=_body([each.body for each in programs]), applications=())
    except _DifferError:
        return None


def _body(each: Sequence[Body]) -> Body:
    if len(set(map(len, each))) > 1:
        raise _DifferError
    return tuple(map(_node, zip(*each, strict=True)))


def _node(each: Sequence[Node]) -> Node:
    first = each[0]
    if all(node == first for node in each):
        return first
    if len(set(map(_outline, each))) > 1:
        raise _DifferError
    if isinstance(first, DME):
        times = tuple(node.time for node in each if isinstance(node, DME))
        return replace(first, time=max(times, key=abs), times=times)
    gathered = map(_body, zip(*map(bodies, each), strict=True))
    return map_bodies(first, lambda _: next(gathered))


def _outline(node: Node) -> Node:
    return replace(node, time=0.0) if isinstance(node, DME) else map_bodies(node, lambda _: ())


def with_weights_of(program: Program, point: int) -> Program:
    """Return a lowered program with the weights of one point of its sweep."""

    def rewrite(node: Node) -> Body:
        if not (isinstance(node, Choice) and node.branches[0].curve):
            return (node,)
        return (Choice(tuple(Branch(b.weight * b.curve[point], b.body) for b in node.branches)),)

    return program.map_nodes(rewrite)
