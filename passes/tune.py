"""Tune: draw a choice's dear branches less often, now that it is known what each costs."""

import math
from collections.abc import Callable
from dataclasses import replace

from vdmec.ir.nodes import Body, Choice, Node, distinct
from vdmec.ir.program import Program
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.counter import Tally


def tune(program: Program, count: Callable[[Body], Tally]) -> Program:
    """Give each `by_cost` choice the probabilities for the least overhead² × mean copies."""
    if not any(isinstance(node, Choice) and node.by_cost for node in distinct(program.body)):
        return program
    whole = count(program.body)[COPIES].mean

    def rewrite(node: Node) -> tuple[Node]:
        if not (isinstance(node, Choice) and node.by_cost):
            return (node,)
        # Every shot pays for the copies outside the choice, and for at least one.
        outside = max(whole - count((node,))[COPIES].mean, 1)
        branches = [(b, count(b.body)) for b in node.branches if b.weight]
        odds = [
            abs(branch.weight) * tally.overhead / math.sqrt(outside + tally[COPIES].mean)
            for branch, tally in branches
        ]
        pairs = zip(branches, odds, strict=True)
        return (Choice(tuple(replace(b, probability=p / sum(odds)) for (b, _), p in pairs)),)

    return program.map_nodes(rewrite)
