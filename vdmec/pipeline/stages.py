"""The compiler: its stages in order, and one request on its way through them.

    program → purify, fuse, plan                    a program whose nodes each have a method
            → lower, tune, gadgets                  a program with choices, at the level of gates
            → measure, draw, allocate               weighted circuits on wires
            → native                                the same in the target's gates
            → mitigate, pack                        their folds, side by side in files
            → shots, text                           a bundle

Each stage takes what the one before it gave. A `Compilation` runs them only as far as it is asked,
so that plans can be compared, and counted, without a circuit being made.
"""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

from vdmec.compiled.bundle import Bundle
from vdmec.errors import BudgetError
from vdmec.ir.nodes import DME, Body, Repeat, walk
from vdmec.ir.program import Program
from vdmec.methods.table import owner
from vdmec.passes.analysis.amounts import used_qubits
from vdmec.passes.analysis.counter import Tally
from vdmec.passes.fuse import Approximation, fuse
from vdmec.passes.gadgets import gadgets
from vdmec.passes.lower import lower
from vdmec.passes.plan_methods import Preference, plan
from vdmec.passes.purify import purify
from vdmec.passes.sampling.allocate import Allocator
from vdmec.passes.sampling.settings import Setting, measure
from vdmec.passes.sampling.wired import Wired
from vdmec.passes.tune import tune
from vdmec.pipeline.bundling import write_bundle
from vdmec.pipeline.closed_form import Lowering
from vdmec.pipeline.device_limits import Fit, check_fit
from vdmec.pipeline.draw_circuits import draw_circuits
from vdmec.pipeline.job import Job
from vdmec.pipeline.make_native import make_native
from vdmec.pipeline.merge_points import merge_points
from vdmec.pipeline.mitigate import mitigate, pack_files
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.share_shots import share_shots
from vdmec.pipeline.toolchain import Toolchain

T = TypeVar("T")

#: The exact forms for pure states are left with rounding alone. Under this, it counts as none.
_EXACT = 1e-12


class OverBudgetError(Exception):
    """No plan by the methods asked for stays inside the error and the overhead."""


@dataclass(frozen=True, eq=False)
class Stage(Generic[T]):
    """One step of the compiler, from the last step's result and the compilation to its own."""

    name: str
    run: Callable[[Any, Compilation], T]


def _purify(program: Program, c: Compilation) -> Approximation:
    return Approximation(purify(program) if c.request.purify else program, 0.0)


def _fuse(purified: Approximation, _: Compilation) -> Approximation:
    return fuse(purified.program)


def _plan(fused: Approximation, c: Compilation) -> Approximation:
    request, objective = c.request, c.request.objective
    pure = all(fused.program.states[node.state].pure for node in c.nodes)
    # With `auto`, one exact method is enough, and an inexact one would not meet so small an error.
    exact = pure and any(method.exact for method in request.methods)
    epsilon = max(request.epsilon, _EXACT) if exact else request.epsilon

    def rank(body: Body, part: float) -> tuple[float, ...]:
        return objective.rank(c.tools.shot(body, c.tools.counter.count(body)), part)

    preference = Preference(request.methods, rank, objective.spare_copies, request.shorter)
    left = epsilon - fused.error
    planned = left >= 0 and plan(fused.program, left, request.overhead, preference)
    if not planned:
        raise OverBudgetError
    error = min(planned.error + fused.error, epsilon)
    return Approximation(planned.program, 0.0 if exact and error <= _EXACT else error)


def _lower(planned: Approximation, _: Compilation) -> Approximation:
    return replace(planned, program=lower(planned.program))


def _tune(lowered: Approximation, c: Compilation) -> Approximation:
    return replace(lowered, program=tune(lowered.program, c.tools.counter.count))


def _gadgets(tuned: Approximation, c: Compilation) -> Approximation:
    apart = c.request.mitigate.keeps_states
    return replace(tuned, program=gadgets(tuned.program, c.request.gadget, apart))


def _measure(gates: Approximation, _: Compilation) -> tuple[Setting, ...]:
    return measure(gates.program)


def _draw(settings: tuple[Setting, ...], c: Compilation) -> Job[Repeat]:
    return draw_circuits(c.lowering, c.fit, settings, c.is_sketch)


def _allocate(job: Job[Repeat], c: Compilation) -> Job[Wired]:
    if c.request.apart:
        return merge_points([point.after(ALLOCATE) for point in c.points])
    qubits = used_qubits(c.after(GADGETS).program, c.lowering.measured)
    allocator = Allocator(c.tools.blocks, qubits, c.emitter.reuse)
    return job.map(lambda each: allocator.allocate(each.circuit, job.settings[each.setting]))


def _native(job: Job[Wired], c: Compilation) -> Job[Wired]:
    return make_native(job, c.emitter, c.request.pack)


def _mitigate(job: Job[Wired], c: Compilation) -> Job[Wired]:
    return mitigate(job, c.request, c.tools)


def _pack(job: Job[Wired], c: Compilation) -> Job[Wired]:
    return pack_files(job, c.request, c.tools)


def _shots(job: Job[Wired], c: Compilation) -> Job[Wired]:
    return share_shots(job, c.request, c.emitter)


def _text(job: Job[Wired], c: Compilation) -> Bundle:
    return write_bundle(job, c.request, c.emitter, c.method, c.tally.overhead)


STAGES: tuple[Stage[Any], ...] = (
    PURIFY := Stage("purify", _purify),
    FUSE := Stage("fuse", _fuse),
    PLAN := Stage("plan", _plan),
    LOWER := Stage("lower", _lower),
    TUNE := Stage("tune", _tune),
    GADGETS := Stage("gadgets", _gadgets),
    MEASURE := Stage("measure", _measure),
    DRAW := Stage("draw", _draw),
    ALLOCATE := Stage("allocate", _allocate),
    NATIVE := Stage("native", _native),
    MITIGATE := Stage("mitigate", _mitigate),
    PACK := Stage("pack", _pack),
    SHOTS := Stage("shots", _shots),
    TEXT := Stage("text", _text),
)


class Compilation:
    """One request on its way through the stages.

    Attributes:
        request: What was asked for.
        tools: What it shares with the other plans for its program and target.
        emitter: The target's emitter.
        is_sketch: Whether it draws only a few circuits, to judge a plan by.
    """

    def __init__(self, request: Request, tools: Toolchain | None = None) -> None:
        self.request = request
        self.tools = tools or Toolchain(request)
        self.emitter = self.tools.emitter
        self.is_sketch = False
        self._results: list[Any] = [request.program]

    @property
    def points(self) -> list[Compilation]:
        """For a sweep whose points are apart, the compilation of each."""
        return [point.sketch if self.is_sketch else point for point in self._points]

    @functools.cached_property
    def _points(self) -> list[Compilation]:
        requests = map(self.request.point, range(len(self.request.programs)))
        points = [Compilation(each, self.tools.for_program(each)) for each in requests]
        try:
            for point in points:
                point.after(PLAN)
        except OverBudgetError:
            raise BudgetError("A point of the sweep is over budget.", "Raise --epsilon.") from None
        return points

    @functools.cached_property
    def sketch(self) -> Compilation:
        """The same compilation, going on from `draw` with only a few of its circuits."""
        self.after(MEASURE)
        sketch = copy.copy(self)
        sketch.is_sketch, sketch._results = True, self._results[: STAGES.index(DRAW) + 1]
        return sketch

    def varied(self, request: Request) -> Compilation:
        """Start again from `plan`, with a request that differs in nothing that came before."""
        self.after(FUSE)
        is_alike = request.gadget == self.request.gadget
        other = Compilation(request, self.tools if is_alike else self.tools.for_gadget(request))
        other._results = self._results[: STAGES.index(PLAN) + 1]
        return other

    def after(self, stage: Stage[T]) -> T:
        """Return what a stage gives, and run those up to it that have not run yet."""
        place = STAGES.index(stage) + 1
        for each in STAGES[len(self._results) - 1 : place]:
            self._results.append(each.run(self._results[-1], self))
        return cast(T, self._results[place])

    @functools.cached_property
    def nodes(self) -> list[DME]:
        """The nodes that there are to lower."""
        return [node for node in walk(self.after(FUSE).program.body) if isinstance(node, DME)]

    @functools.cached_property
    def method(self) -> str:
        """The method asked for or, if every node fell back on another, that one."""
        if self.request.points:
            names = {point.method for point in self.points if point.nodes}
            return names.pop() if len(names) == 1 else AUTO if names else self.request.method
        plans = (node.plan for node in walk(self.after(PLAN).program.body) if isinstance(node, DME))
        used = {owner(form).name for form in {plan.form for plan in plans if plan}}
        is_as_asked = self.request.method in (*used, AUTO) or len(used) != 1
        return self.request.method if is_as_asked else used.pop()

    @property
    def tally(self) -> Tally:
        """What one shot takes."""
        return self.lowering.tally

    @functools.cached_property
    def lowering(self) -> Lowering:
        """What is known of the lowered program in closed form."""
        planned = self.after(PLAN)
        counted = self.tools.counted(planned.program)
        return Lowering(
            self.request, *counted, planned.error, self.emitter, lambda: self.after(GADGETS).program
        )

    @functools.cached_property
    def fit(self) -> Fit:
        """Whether the target holds the circuits."""
        return check_fit(self.lowering, self.tools.blocks)
