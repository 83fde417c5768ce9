"""The compiler's stages, in order.

    program → purify, fuse, plan                    a program whose nodes each have a method
            → lower, tune, gadgets                  a program with choices, at the level of gates
            → measure, draw, allocate               weighted circuits on wires
            → native                                the same in the target's gates
            → mitigate, pack                        their folds, side by side in files
            → shots, text                           a bundle

Each stage takes what the one before it gave, and a `StageContext`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from vdmec.bundle.job import Job
from vdmec.compiled.bundle import Bundle
from vdmec.forecast.design import Design
from vdmec.forecast.job_profile import profile_of
from vdmec.forecast.plan_counts import PlanCounts
from vdmec.forecast.tariff import tariff_of
from vdmec.ir.nodes import DME, Body, Repeat, walk
from vdmec.ir.program import Program
from vdmec.mitigation.extrapolation import best_design
from vdmec.mitigation.levels import NONE
from vdmec.passes.fuse import Approximation, fuse
from vdmec.passes.gadgets import gadgets
from vdmec.passes.lower import lower
from vdmec.passes.plan_methods import Preference, plan
from vdmec.passes.purify import purify
from vdmec.passes.sampling.allocate import Allocator
from vdmec.passes.sampling.settings import measure
from vdmec.passes.sampling.wired import Wired
from vdmec.passes.tune import tune
from vdmec.pipeline.draw_circuits import Planned, draw_circuits
from vdmec.pipeline.make_native import make_native
from vdmec.pipeline.pack_files import pack_files
from vdmec.pipeline.request import Candidate
from vdmec.pipeline.share_shots import check_shots, share_shots
from vdmec.pipeline.toolchain import Toolchain
from vdmec.pipeline.write_bundle import write_bundle

T = TypeVar("T")

#: The exact forms for pure states are left with rounding alone. Under this, it counts as none.
_EXACT = 1e-12


class OverBudgetError(Exception):
    """No plan by the methods asked for stays inside the error and the overhead."""


class StageContext(NamedTuple):
    """What is being compiled, the tools for it, and whether to draw only a sample of circuits."""

    candidate: Candidate
    tools: Toolchain
    is_sample: bool = False


class Designed(NamedTuple):
    """A native job, and how it is to be run."""

    job: Job[Wired]
    design: Design


@dataclass(frozen=True, eq=False)
class Stage(Generic[T]):
    """One step of the compiler, from the last step's result and a context to its own."""

    name: str
    run: Callable[[Any, StageContext], T]


def _purify(program: Program, context: StageContext) -> Approximation:
    return Approximation(purify(program) if context.candidate.purify else program, 0.0)


def _fuse(purified: Approximation, _: StageContext) -> Approximation:
    return fuse(purified.program)


def _plan(fused: Approximation, context: StageContext) -> Planned:
    candidate, tools, _ = context
    objective, states = candidate.objective, fused.program.states
    pure = all(states[n.state].pure for n in walk(fused.program.body) if isinstance(n, DME))
    # With `auto`, one exact method is enough, and an inexact one would not meet so small an error.
    exact = pure and any(method.exact for method in candidate.methods)
    epsilon = max(candidate.epsilon, _EXACT) if exact else candidate.epsilon

    def rank(body: Body, part: float) -> tuple[float, ...]:
        return objective.rank(tools.shot(body, tools.counter.count(body)), part)

    preference = Preference(candidate.methods, rank, objective.spare_copies, candidate.shorter)
    left = epsilon - fused.error
    planned = left >= 0 and plan(fused.program, left, candidate.overhead, preference)
    if not planned:
        raise OverBudgetError
    error = min(planned.error + fused.error, epsilon)

    @functools.cache
    def in_gates() -> Program:
        return _gadgets(_tune(_lower(result, context), context), context).program

    counts = PlanCounts(
        *tools.counted(planned.program),
        error=0.0 if exact and error <= _EXACT else error,
        emitter=tools.emitter,
        gadget=candidate.gadget,
        epsilon=candidate.epsilon,
        goal=candidate.drawn_for,
        circuits=candidate.circuits,
        in_gates=in_gates,
    )
    return (result := Planned.of(planned.program, counts, candidate, tools))


def _lower(planned: Planned, _: StageContext) -> Planned:
    return replace(planned, program=lower(planned.program))


def _tune(lowered: Planned, context: StageContext) -> Planned:
    return replace(lowered, program=tune(lowered.program, context.tools.counter.count))


def _gadgets(tuned: Planned, context: StageContext) -> Planned:
    gadget, marks_states = context.candidate.gadget, context.candidate.request.states.is_kept
    return replace(tuned, program=gadgets(tuned.program, gadget, marks_states))


def _measure(gates: Planned, _: StageContext) -> Planned:
    return replace(gates, settings=measure(gates.program))


def _draw(measured: Planned, context: StageContext) -> Job[Repeat]:
    return draw_circuits(measured, context.candidate, context.is_sample)


def _allocate(job: Job[Repeat], context: StageContext) -> Job[Wired]:
    allocator = Allocator(context.tools.blocks, job.qubits, context.tools.emitter.reuse)
    return job.map(lambda c: allocator.allocate(c.circuit, job.settings[c.setting].setting))


def _native(job: Job[Wired], context: StageContext) -> Job[Wired]:
    return make_native(job, context.tools.emitter, context.candidate.pack)


def _mitigate(job: Job[Wired], context: StageContext) -> Designed:
    candidate, tools, _ = context
    request, goal = candidate.request, candidate.request.goal
    thrice = functools.partial(tools.folder.fold, fold=3) if request.mitigate.folds else None
    sizes = tools.measurer.sizes(job, thrice, request.states)
    if request.mitigate != NONE:
        sizes = sizes._replace(angle=0 * sizes.angle)
    profile = profile_of(job, sizes, request.target, request.states, goal)
    is_billed = bool(request.target.currency or goal.accuracy or candidate.objective.billed)
    tariff = tariff_of(job, sizes, tools.emitter, is_billed=is_billed, is_packed=candidate.pack)
    design = best_design(profile, tariff, request.mitigate, goal)
    check_shots(design.total, goal)
    return Designed(job, design)


def _pack(designed: Designed, context: StageContext) -> Designed:
    candidate, tools, is_sample = context
    return designed._replace(job=pack_files(*designed, candidate, tools, is_sample))


def _shots(packed: Designed, context: StageContext) -> Designed:
    return packed._replace(job=share_shots(*packed, context.tools.emitter))


def _text(shared: Designed, context: StageContext) -> Bundle:
    return write_bundle(*shared, context.candidate, context.tools.emitter)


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
