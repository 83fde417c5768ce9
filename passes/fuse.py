"""Fuse: add up neighbouring nodes, reduce a pure state's time, and drop identities."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.keys import anchor
from vdmec.ir.nodes import (
    DME,
    Body,
    Gate,
    Node,
    Reflect,
    Repeat,
    bodies,
    map_bodies,
    operands,
    stretched,
)
from vdmec.ir.program import Program
from vdmec.ir.states import State
from vdmec.passes.analysis.weights import size

#: Multiples of π add up to a whole turn only to this accuracy.
_WHOLE_TURN = 2e-15
#: A shorter time is zero in every sense, and its square would underflow.
_NO_TIME = 1e-100


@dataclass(frozen=True)
class Approximation:
    """A program, and a bound on its diamond-norm distance from the one that it stands for."""

    program: Program
    error: float


def fuse(program: Program) -> Approximation:
    """Return a program with fewer, shorter `DME` nodes and no `Reflect`. Only rounding differs."""
    body, slip = _fuse(anchor(program.body), program.states)
    # A two-sided node moves by twice the change in its time.
    return Approximation(replace(program, body=body), 2 * slip * size(body) if slip else 0.0)


def _fuse(body: Body, states: Mapping[str, State]) -> tuple[Body, float]:
    """Return the fused body, and by how much rounding may have changed its times in all."""
    kept: list[Node | None] = []
    # For each qubit, the places in `kept` that touch it: nodes on other qubits do not come between.
    touching: defaultdict[int, list[int]] = defaultdict(list)
    inside = [_fuse_inside(node, states) for node in reversed(body)]
    waiting, slip = [node for node, _ in inside], sum(each for _, each in inside)
    while waiting:
        node = waiting.pop()
        if (simpler := _simplify(node, states)) is not None:
            waiting += reversed(simpler[0])
            slip += simpler[1]
            continue
        qubits = operands(node)
        if isinstance(node, DME) and (places := touching[qubits[0]]):
            place = places[-1]
            adjacent = all(touching[qubit][-1:] == [place] for qubit in qubits)
            if adjacent and (merged := _merge(kept[place], node)):
                kept[place] = None
                for qubit in qubits:
                    touching[qubit].pop()
                waiting.append(merged)
                slip += math.ulp(merged.time)
                continue
        for qubit in qubits:
            touching[qubit].append(len(kept))
        kept.append(node)
    return tuple(node for node in kept if node is not None), slip


def _fuse_inside(node: Node, states: Mapping[str, State]) -> tuple[Node, float]:
    fused = [_fuse(body, states) for body in bodies(node)]
    new = iter(body for body, _ in fused)
    slip = max((each for _, each in fused), default=0.0)
    return map_bodies(node, lambda _: next(new)), slip * getattr(node, "count", 1)


def _simplify(node: Node, states: Mapping[str, State]) -> tuple[Body, float] | None:
    """Return what a node comes to by itself and the rounding in that, or None if it stays."""
    match node:
        case Gate(name="id") | Gate(name="gphase", controls=()) | Repeat(count=0) | Repeat(body=()):
            return (), 0.0
        case DME() if abs(node.time) < _NO_TIME:
            return (), 0.0
        case Repeat(count=1):
            return node.body, 0.0
        case Repeat(body=(DME(times=(_, *_)) as only,)):
            return (stretched(only, node.count),), 2 * math.ulp(only.time * node.count)
        case Repeat(body=(DME() as only,)):
            reflects = states[only.state].pure and only.time == math.pi
            time = only.time * (node.count % 2 if reflects else node.count)
            return (replace(only, time=time),), 2 * math.ulp(time)
        case Reflect():
            return (DME(node.state, math.pi, node.qubits, node.controls),), 0.0
        case DME() if not math.isfinite(node.time):
            raise InputError(f"The times of neighbouring nodes of '{node.state}' overflow.")
        case DME(times=()) if states[node.state].pure:
            if not -math.pi < node.time <= math.pi:
                return (replace(node, time=_reduce(node.time)),), _WHOLE_TURN
            if node.time == math.pi and node.z_qubit is not None:
                return (replace(node, z_qubit=None),), 0.0
    return None


def _reduce(time: float) -> float:
    """Bring a time into (−π, π]."""
    reduced = math.atan2(math.sin(time), math.cos(time))
    if abs(reduced) < _WHOLE_TURN:
        return 0.0
    return math.pi if math.pi - abs(reduced) < _WHOLE_TURN else reduced


def _merge(first: Node | None, second: DME) -> DME | None:
    """Return the one node that two neighbours make, if there is one."""
    if not isinstance(first, DME):
        return None
    if (first.state, first.qubits, first.z_qubit) != (second.state, second.qubits, second.z_qubit):
        return None
    differing = set(first.controls) ^ set(second.controls)
    if not differing:
        return _added(first, second)
    if len(differing) != 2 or len({qubit for qubit, _ in differing}) != 1:
        return None
    qubit = differing.pop()[0]
    shared = tuple(control for control in first.controls if control[0] != qubit)
    if _times(first) == _times(second):
        return replace(first, controls=shared)
    if _times(first) == _times(stretched(second, -1)) and first.z_qubit is None:
        where_zero = first if (qubit, 0) in first.controls else second
        return replace(where_zero, controls=shared, z_qubit=qubit)
    return None


def _times(node: DME) -> tuple[float, ...]:
    return node.times or (node.time,)


def _added(first: DME, second: DME) -> DME:
    if not (first.times or second.times):
        return replace(first, time=first.time + second.time)
    times = tuple(np.add(_times(first), _times(second)).tolist())
    return replace(first, time=max(times, key=abs), times=times)
