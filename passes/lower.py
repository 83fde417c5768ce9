"""Lower: planned `DME` nodes become choices among copies, partial swaps and swaps."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from vdmec.ir.nodes import (
    DME,
    Body,
    Branch,
    Choice,
    Controls,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Repeat,
    Reset,
    Swap,
    map_nodes,
)
from vdmec.ir.program import Program, qubits_of
from vdmec.methods.schemes import Run, Runs, Scheme, SharedRuns, Virtual
from vdmec.methods.table import solve
from vdmec.passes.expansions.scratch import Scratch

#: In a skeleton, this stands for every angle that is no multiple of π/16.
_ANY_ANGLE = 0.1


def lower(program: Program, *, skeleton: bool = False) -> Program:
    """Replace every planned node. If any is virtual, one sign qubit serves them all.

    A `skeleton` has the right weights and counts, and the wrong angles. It costs the same, and is
    far quicker to make and to count, since nodes of different times then share their steps.
    """
    scratch = Scratch(program)
    body = Lowerer(scratch, skeleton=skeleton).body(program.body)
    sign = qubits_of(scratch.program(()), lambda register: register.role == "sign")
    return scratch.program((*(Gate("h", (qubit,)) for qubit in sign), *body))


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


class _Place(NamedTuple):
    """All of a node but its time."""

    state: str
    qubits: Qubits
    controls: Controls
    z_qubit: int | None

    @property
    def target(self) -> Qubits:
        """Its qubits with its controls in front: its state is then |values⟩ ⊗ ρ."""
        return (*(qubit for qubit, _ in self.controls), *self.qubits)

    def padded_copy(self, qubits: Qubits) -> Body:
        """Put |values⟩ ⊗ ρ on a register."""
        pads, rest = qubits[: len(self.controls)], qubits[len(self.controls) :]
        ones = (Gate("x", (pad,)) for pad, (_, one) in zip(pads, self.controls, strict=True) if one)
        return (*((Reset(pads),) if pads else ()), *ones, Prepare(self.state, rest))


class Lowerer:
    """Lowers bodies of one program, each distinct node once."""

    def __init__(self, scratch: Scratch, *, skeleton: bool = False) -> None:
        self._scratch = scratch
        self._angle: Callable[[float], float] = _blurred if skeleton else float
        self._node = functools.cache(self._new_node)
        share = functools.cache if skeleton else lambda function: function
        self._factor, self._step = share(self._new_factor), share(self._new_step)
        self._replacement = share(lambda place: place.padded_copy(place.target))

    def body(self, body: Body) -> Body:
        """Replace the planned nodes of a body."""
        return map_nodes(body, lambda node: self._node(node) if isinstance(node, DME) else (node,))

    def _new_node(self, node: DME) -> Body:
        place = _Place(node.state, node.qubits, node.controls, node.z_qubit)
        scheme = scheme_of(node)
        if isinstance(scheme, Virtual):
            return self._virtual(place, scheme)
        return self._signed(place, scheme)

    def _virtual(self, place: _Place, scheme: Virtual) -> Body:
        terms = [
            (
                f.weight,
                (None if f.angle is None else self._angle(f.angle), f.swaps, self._angle(f.phase)),
            )
            for f in scheme.factors
        ]
        one, zero = (
            _sum((weight, self._factor(place, side, *factor)) for weight, factor in terms)
            for side in (1, 0)
        )
        return _repeat(scheme.steps, one + zero)

    def _new_factor(
        self, place: _Place, value: int, angle: float | None, swaps: int, phase: float
    ) -> Body:
        """Apply a factor where the sign qubit holds a value."""
        (sign,) = self._scratch.take("sign", role="sign")
        side, target = ((sign, value),), place.target
        copy = self._scratch.take("copy", len(target))
        fresh = place.padded_copy(copy)
        body: list[Node] = []
        if angle is not None:
            body += (*fresh, PartialSwap(angle, target, copy, side, place.z_qubit))
        body += _repeat(swaps, (*fresh, Swap(target, copy, side)))
        # A lone swap stands for a term that is odd in time, so its phase follows the Z qubit.
        if angle is None and place.z_qubit is not None:
            body.append(Gate("rz", (place.z_qubit,), (-2 * phase,), side))
        elif phase:
            body.append(Gate("gphase", (), (phase,), side))
        return tuple(body)

    def _signed(self, place: _Place, scheme: Runs | SharedRuns) -> Body:
        if len(place.controls) > 1:
            # One flag stands for all the controls, so that each step pays for one.
            flag = self._scratch.take("flag")
            mark = Gate("x", flag, (), place.controls)
            flagged = place._replace(controls=((flag[0], 1),))
            return (Reset(flag), mark, *self._signed(flagged, scheme), mark)
        if isinstance(scheme, SharedRuns):
            return self._shared(place, scheme)
        runs = ((run.weight, self._run(place, run)) for run in scheme.runs)
        return _sum([*runs, (scheme.replacement, self._replacement(place))])

    def _shared(self, place: _Place, scheme: SharedRuns) -> Body:
        branches = []
        for run, weights, odds in zip(scheme.runs, scheme.weights, scheme.odds, strict=True):
            body = self._run(place, run) if run else self._replacement(place)
            largest = max(map(abs, weights)) or 1.0
            branches.append(Branch(largest, body, odds, tuple(each / largest for each in weights)))
        return (Choice(tuple(branches)),)

    def _run(self, place: _Place, run: Run) -> Body:
        if run.sweeps == 1:
            steps = ((weight, self._step(place, self._angle(angle))) for weight, angle in run.steps)
            return _repeat(run.copies, _sum(steps))
        target, ((_, angle),) = place.target, run.steps
        pool = self._scratch.take("copy", run.copies * len(target))
        copies = [pool[start : start + len(target)] for start in range(0, len(pool), len(target))]
        body = [
            each
            for copy in copies
            for each in (*place.padded_copy(copy), PartialSwap(angle, target, copy))
        ]
        for sweep in range(1, run.sweeps):
            body += (PartialSwap(angle, target, copy) for copy in copies[:: -1 if sweep % 2 else 1])
        return tuple(body)

    def _new_step(self, place: _Place, angle: float) -> Body:
        """One partial swap with a fresh copy, which is then discarded."""
        state, qubits, controls, z_qubit = place
        copy = self._scratch.take("copy", len(qubits))
        if not controls:
            return (Prepare(state, copy), PartialSwap(angle, qubits, copy, (), z_qubit))
        # The qubit padded onto the copy is classical. So its swap with the control is 1 where the
        # control holds its value, and elsewhere an X on a qubit that records whether they traded.
        ((control, value),), (traded,) = controls, self._scratch.take("pad")
        spread = Gate("h", (traded,), (), ((control, 1 - value),))
        sides = () if z_qubit is None else (Gate("cx", (z_qubit, traded)),)
        swap = PartialSwap(angle, qubits, copy, (), traded)
        fresh = (Reset((traded,)), Prepare(state, copy))
        return (*fresh, spread, *sides, swap, *sides, spread, Gate("cx", (traded, control)))


def _blurred(angle: float) -> float:
    """Keep an angle only if a fault-tolerant machine would treat it apart."""
    sixteenths = angle / (math.pi / 16)
    is_special = abs(math.remainder(sixteenths, 1)) <= 1e-9 * min(abs(sixteenths), 1)
    return angle if is_special else _ANY_ANGLE
