"""To which nodes a lowering's cost goes."""

import functools
import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from vdmec.ir.keys import untie
from vdmec.ir.nodes import DME, Body, Choice
from vdmec.ir.printing import format_node
from vdmec.passes.analysis.costs import COPIES, TWO_QUBIT_GATES, Cost
from vdmec.passes.analysis.counter import Tally
from vdmec.passes.analysis.fold import Fold
from vdmec.passes.analysis.weights import draw_odds, power
from vdmec.passes.expansions.scratch import Scratch
from vdmec.passes.lower import Lowerer
from vdmec.passes.tune import tune
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.stages import PLAN
from vdmec.report.figures import NodeCost

_SHOWN = 5


def costliest_nodes(plan: Compilation) -> tuple[NodeCost, ...]:
    """Return the planned nodes with the most two-qubit gates in a shot. Equal nodes are one."""
    planned = plan.after(PLAN).program
    lowerer = Lowerer(Scratch(planned), skeleton=True)

    def count(body: Body) -> Tally:
        return plan.tools.counter.count(lowerer.body(body))

    tally = functools.cache(lambda node: count((node,)))
    runs = _runs(tally).of(untie(tune(planned, count).body, keep_order=False)).times
    whole = plan.tally[TWO_QUBIT_GATES].mean

    def mean(node: DME, cost: Cost) -> float:
        return runs[node] * tally(node)[cost].mean

    dearest = heapq.nlargest(_SHOWN, runs, key=lambda node: mean(node, TWO_QUBIT_GATES))
    return tuple(
        NodeCost(
            node=format_node(replace(node, plan=None), planned.labels),
            form=node.plan.form if node.plan else "",
            runs=runs[node],
            copies=mean(node, COPIES),
            two_qubit_gates=mean(node, TWO_QUBIT_GATES),
            share=mean(node, TWO_QUBIT_GATES) / (whole or 1),
        )
        for node in dearest
    )


class _Runs(NamedTuple):
    """How often each node runs in a body, and the body's overhead, which sets its odds."""

    times: dict[DME, float]
    overhead: float


def _runs(tally: Callable[[DME], Tally]) -> Fold[_Runs]:
    def leaves(run: Body) -> list[_Runs]:
        return [_Runs({node: 1}, tally(node).overhead) for node in run if isinstance(node, DME)]

    def chain(parts: Sequence[_Runs]) -> _Runs:
        return _Runs(_mix((1, part) for part in parts), math.prod(p.overhead for p in parts))

    def repeat(once: _Runs, count: int) -> _Runs:
        return _Runs(_mix([(count, once)]), power(once.overhead, count))

    def choice(node: Choice, branches: Sequence[_Runs]) -> _Runs:
        odds, overhead = draw_odds(node, [branch.overhead for branch in branches])
        return _Runs(_mix(zip(odds, branches, strict=True)), overhead)

    return Fold(leaves, chain, repeat, choice)


def _mix(parts: Iterable[tuple[float, _Runs]]) -> dict[DME, float]:
    times: defaultdict[DME, float] = defaultdict(float)
    for factor, part in parts:
        for node, count in part.times.items():
            times[node] += factor * count
    return times
