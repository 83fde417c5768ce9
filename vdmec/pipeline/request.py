"""What the user asks for, and a candidate: one way to do it, with every open option decided."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from vdmec import choices
from vdmec.bundle.manifest import SweepEntry, at_point
from vdmec.forecast.filtered_states import StateNoise, state_noise
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.program import Program
from vdmec.methods.table import METHODS, Method
from vdmec.mitigation.levels import NONE, Level
from vdmec.passes.gather_times import gather_times
from vdmec.passes.plan_methods import total_time
from vdmec.pipeline.objectives import WORK, Objective
from vdmec.readers.sweeps import Sweep
from vdmec.targets.target import Language, Target

#: The `--method` that gives each node the best of all.
AUTO = "auto"


@dataclass(frozen=True)
class Request:
    """A program with its states and results in place, and the user's options, all checked.

    An option is None where the user left it open. With a `sweep`, `program` is that of its first
    point. `warnings` are those that reading the program gave.
    """

    program: Program
    target: Target
    language: Language
    goal: Goal
    seed: int
    epsilon: float | None
    overhead: float | None
    method: str
    gadget: str
    minimize: Objective | None
    circuits: int | None
    pack: bool | None
    mitigate: Level
    sweep: Sweep | None
    warnings: tuple[str, ...]

    @property
    def programs(self) -> tuple[Program, ...]:
        """The program at each point."""
        return self.sweep.programs if self.sweep else (self.program,)

    @property
    def sweep_entry(self) -> SweepEntry | None:
        """What a manifest says of its sweep."""
        return SweepEntry(self.sweep.name, self.sweep.values) if self.sweep else None

    @property
    def is_mitigated(self) -> bool:
        """Whether its circuits may be changed for the device: folded, corrected or packed."""
        return bool(self.goal.counts_noise or self.pack or self.mitigate != NONE)

    @cached_property
    def states(self) -> StateNoise:
        """What becomes of the noise of its states' own gates."""
        return state_noise(self.programs, self.target, self.mitigate.keeps_states)

    def label(self, name: str, point: int) -> str:
        """Return what a result is called at a point."""
        return at_point(name, point) if self.sweep else name

    def only(self, points: Sequence[int]) -> Request:
        """Return the request for some of a sweep's points."""
        sweep = self.sweep and self.sweep.only(points)
        return replace(self, sweep=sweep, program=self.programs[points[0]])

    def point(self, point: int) -> Request:
        """Return the request for one point alone, with random numbers of its own."""
        seed = self.seed + (point + 1) * 2**64
        return replace(self, program=self.programs[point], sweep=None, seed=seed)


@dataclass(frozen=True)
class Candidate:
    """One way to compile a request. A search tries many, and the pipeline takes one.

    Its options are those of a request, and then:

    Attributes:
        program: What is lowered. If a sweep's points share their circuits, it has every point's
            times. If they are `apart`, it is the longest point's.
        precision: The standard error that circuits are drawn for, unless the goal is in shots.
        purify: Whether the states' noise is made of gates, in place of being drawn.
        shorter: How far to prefer short runs to a small overhead, as a device's noise may repay.
        apart: Whether each point of a sweep has circuits of its own.
        points: The candidate of each such point, unless they all take these options.
    """

    request: Request
    program: Program
    epsilon: float
    overhead: float
    method: str
    gadget: str
    minimize: Objective | None
    circuits: int | None
    pack: bool
    precision: float
    purify: bool = False
    shorter: int = 0
    apart: bool = False
    points: tuple[Candidate, ...] = ()

    @classmethod
    def first(cls, request: Request) -> Candidate:
        """Return the candidate that has the default of every option that was left open."""
        return cls(
            request,
            request.program,
            choices.EPSILON if request.epsilon is None else request.epsilon,
            request.overhead or choices.OVERHEAD,
            request.method,
            request.gadget,
            request.minimize,
            request.circuits,
            bool(request.pack),
            request.goal.precision or choices.PRECISION,
        ).on(request)

    def on(self, request: Request, *, apart: bool = False) -> Candidate:
        """Return these options for a request. A sweep's points share circuits where they can."""
        shares = request.sweep and not apart and any(method.shares for method in self.methods)
        program = gather_times(request.programs) if shares else None
        apart = request.sweep is not None and program is None
        if program is None:
            program = max(request.programs, key=total_time) if apart else request.program
        return replace(self, request=request, program=program, apart=apart, points=())

    def point(self, point: int) -> Candidate:
        """Return the candidate for one of the points that are apart."""
        return self.points[point] if self.points else self.on(self.request.point(point))

    @property
    def shares(self) -> bool:
        """Whether it is a sweep whose points share their circuits."""
        return self.request.sweep is not None and not self.apart

    @property
    def drawn_for(self) -> Goal:
        """The shots, or the precision, that its circuits are drawn for."""
        return self.request.goal if self.request.goal.shots else Goal(precision=self.precision)

    @property
    def methods(self) -> list[Method]:
        """The methods that its nodes may take."""
        return list(METHODS.values()) if self.method == AUTO else [METHODS[self.method]]

    @property
    def objective(self) -> Objective:
        """What its plans are compared by."""
        return self.minimize or WORK
