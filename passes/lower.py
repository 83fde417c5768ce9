"""Lower: planned `DME` nodes become choices among copies, partial swaps and swaps."""

import functools
from collections.abc import Iterable

from vdmec.ir.nodes import (
    DME,
    Body,
    Branch,
    Choice,
    Controls,
    Gate,
    PartialSwap,
    Prepare,
    Qubits,
    Repeat,
    Reset,
    Swap,
    map_nodes,
)
from vdmec.ir.program import Program, qubits_of
from vdmec.methods.schemes import Factor, Run, Runs, Scheme, SharedRuns, Virtual
from vdmec.methods.table import solve
from vdmec.passes.expansions.scratch import Scratch


def lower(program: Program) -> Program:
    """Replace every planned node. If any is virtual, one sign qubit serves them all."""
    scratch = Scratch(program)
    body = lower_body(program.body, scratch)
    sign = qubits_of(scratch.program(()), lambda register: register.role == "sign")
    return scratch.program((*(Gate("h", (qubit,)) for qubit in sign), *body))


def lower_body(body: Body, scratch: Scratch) -> Body:
    """Replace the planned nodes of a body."""

    @functools.cache
    def lowered(node: DME) -> Body:
        scheme = scheme_of(node)
        if isinstance(scheme, Virtual):
            return _virtual(node, scheme, scratch)
        return _signed(node, scheme, scratch)

    return map_nodes(body, lambda node: lowered(node) if isinstance(node, DME) else (node,))


def scheme_of(node: DME) -> Scheme:
    """Return the weights and angles that a node's plan comes to."""
    plan = node.plan
    scheme = plan and solve(plan.form, node.times or node.time, plan.epsilon, plan.log_overhead)
    assert scheme, "the planner gives every node a plan that can be met"
    return scheme


def _repeat(count: int, body: Body) -> Body:
    return body * count if count < 2 else (Repeat(count, body),)


def _sum(terms: Iterable[tuple[float, Body]]) -> Body:
    branches = tuple(Branch(weight, body) for weight, body in terms if weight)
    is_plain = len(branches) == 1 and branches[0].weight == 1
    return branches[0].body if is_plain else (Choice(branches),)


def _target(node: DME) -> Qubits:
    """Return a node's qubits with its controls in front: its state is then |values⟩ ⊗ ρ."""
    return (*(qubit for qubit, _ in node.controls), *node.qubits)


def _padded_copy(node: DME, qubits: Qubits) -> Body:
    """Put |values⟩ ⊗ ρ on a register."""
    pads, rest = qubits[: len(node.controls)], qubits[len(node.controls) :]
    ones = (Gate("x", (pad,)) for pad, (_, value) in zip(pads, node.controls, strict=True) if value)
    return (*((Reset(pads),) if pads else ()), *ones, Prepare(node.state, rest))


def _virtual(node: DME, scheme: Virtual, scratch: Scratch) -> Body:
    (sign,) = scratch.take("sign", role="sign")
    target = _target(node)
    copy = scratch.take("copy", len(target))
    fresh = _padded_copy(node, copy)

    def apply(factor: Factor, side: Controls) -> Body:
        body: Body = ()
        if factor.angle is not None:
            body += (*fresh, PartialSwap(factor.angle, target, copy, side, node.z_qubit))
        body += _repeat(factor.swaps, (*fresh, Swap(target, copy, side)))
        # A lone swap stands for a term that is odd in time, so its phase follows the Z qubit.
        if factor.angle is None and node.z_qubit is not None:
            body += (Gate("rz", (node.z_qubit,), (-2 * factor.phase,), side),)
        elif factor.phase:
            body += (Gate("gphase", (), (factor.phase,), side),)
        return body

    sides = (
        _sum((f.weight, apply(f, ((sign, value),))) for f in scheme.factors) for value in (1, 0)
    )
    return _repeat(scheme.steps, tuple(each for side in sides for each in side))


def _signed(node: DME, scheme: Runs | SharedRuns, scratch: Scratch) -> Body:
    if len(node.controls) > 1:
        # One flag stands for all the controls, so that each step pays for one.
        flag = scratch.take("flag")
        mark = Gate("x", flag, (), node.controls)
        flagged = DME(node.state, node.time, node.qubits, ((flag[0], 1),), node.z_qubit)
        return (Reset(flag), mark, *_signed(flagged, scheme, scratch), mark)
    if isinstance(scheme, SharedRuns):
        return _shared(node, scheme, scratch)
    runs = ((run.weight, _run(node, run, scratch)) for run in scheme.runs)
    return _sum([*runs, (scheme.replacement, _padded_copy(node, _target(node)))])


def _shared(node: DME, scheme: SharedRuns, scratch: Scratch) -> Body:
    branches = []
    for run, weights, odds in zip(scheme.runs, scheme.weights, scheme.odds, strict=True):
        body = _run(node, run, scratch) if run else _padded_copy(node, _target(node))
        largest = max(map(abs, weights)) or 1.0
        branches.append(Branch(largest, body, odds, tuple(each / largest for each in weights)))
    return (Choice(tuple(branches)),)


def _run(node: DME, run: Run, scratch: Scratch) -> Body:
    if run.sweeps == 1:
        step = _sum((weight, _step(node, angle, scratch)) for weight, angle in run.steps)
        return _repeat(run.copies, step)
    target, ((_, angle),) = _target(node), run.steps
    pool = scratch.take("copy", run.copies * len(target))
    copies = [pool[start : start + len(target)] for start in range(0, len(pool), len(target))]
    body = [
        each
        for copy in copies
        for each in (*_padded_copy(node, copy), PartialSwap(angle, target, copy))
    ]
    for sweep in range(1, run.sweeps):
        body += (PartialSwap(angle, target, copy) for copy in copies[:: -1 if sweep % 2 else 1])
    return tuple(body)


def _step(node: DME, angle: float, scratch: Scratch) -> Body:
    """One partial swap with a fresh copy, which is then discarded."""
    copy = scratch.take("copy", len(node.qubits))
    if not node.controls:
        return (Prepare(node.state, copy), PartialSwap(angle, node.qubits, copy, (), node.z_qubit))
    # The qubit padded onto the copy is classical. So its swap with the control is 1 where the
    # control holds its value, and elsewhere an X on a qubit that records whether they traded.
    ((control, value),), (traded,) = node.controls, scratch.take("pad")
    spread = Gate("h", (traded,), (), ((control, 1 - value),))
    sides = () if node.z_qubit is None else (Gate("cx", (node.z_qubit, traded)),)
    swap = PartialSwap(angle, node.qubits, copy, (), traded)
    fresh = (Reset((traded,)), Prepare(node.state, copy))
    return (*fresh, spread, *sides, swap, *sides, spread, Gate("cx", (traded, control)))
