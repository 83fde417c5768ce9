"""What is to be compiled, and how."""

from dataclasses import dataclass, replace

from vdmec.bundle.manifest import SweepEntry, at_point
from vdmec.ir.program import Program
from vdmec.methods.table import METHODS, Method
from vdmec.mitigation.allocation import Goal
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
    """A program with its states and results in place, and every option checked.

    `minimize` and `circuits` are None where the user left them open. `searched` names the other
    options that were left open for `accuracy` or `budget`. `warnings` are those that reading the
    program gave.

    With a `sweep`, `program` has every point's times if the points share their circuits. If they
    are `apart`, it is the longest point's, and `points` may have each one's own options. With
    `purify`, no state's noise is drawn. The search raises `shorter` where a device's noise makes
    short runs worth a larger overhead.
    """

    program: Program
    target: Target
    language: Language
    epsilon: float
    overhead: float
    method: str
    gadget: str
    minimize: Objective | None
    shots: int | None
    precision: float
    circuits: int | None
    seed: int
    accuracy: float | None = None
    budget: float | None = None
    mitigate: Level = NONE
    pack: bool = False
    searched: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()
    sweep: Sweep | None = None
    apart: bool = False
    purify: bool = False
    shorter: int = 0
    points: tuple["Request", ...] = ()

    @property
    def programs(self) -> tuple[Program, ...]:
        """The program at each point."""
        return self.sweep.programs if self.sweep else (self.program,)

    @property
    def shares(self) -> bool:
        """Whether it is a sweep whose points share their circuits."""
        return self.sweep is not None and not self.apart

    @property
    def sweep_entry(self) -> SweepEntry | None:
        """What a manifest says of its sweep."""
        return SweepEntry(self.sweep.name, self.sweep.values) if self.sweep else None

    def label(self, name: str, point: int) -> str:
        """Return what a result is called at a point."""
        return at_point(name, point) if self.sweep else name

    def swept(self, sweep: Sweep, *, apart: bool = False) -> "Request":
        """Return the request for a sweep, whose points share their circuits wherever they can."""
        shares = not apart and any(method.shares for method in self.methods)
        if shares and (program := gather_times(sweep.programs)):
            return replace(self, sweep=sweep, program=program, apart=False)
        return replace(self, sweep=sweep, program=max(sweep.programs, key=total_time), apart=True)

    def point(self, point: int) -> "Request":
        """Return the request for one point alone, with random numbers of its own."""
        if self.points:
            return self.points[point]
        seed = self.seed + (point + 1) * 2**64
        return replace(self, program=self.programs[point], sweep=None, apart=False, seed=seed)

    @property
    def goal(self) -> Goal:
        """What its shots must reach."""
        given = self.accuracy, self.budget, self.shots
        return Goal(*given) if any(given) else Goal(precision=self.precision)

    @property
    def counts_price(self) -> bool:
        """Whether a designed job's shots go where they are cheap, or else are only few."""
        return bool(self.target.currency or self.accuracy or self.objective.billed)

    @property
    def is_plain(self) -> bool:
        """Whether its circuits run as they are drawn, each with shots by its odds."""
        return self.mitigate == NONE and not (
            self.pack or self.accuracy or self.budget or self.sweep
        )

    @property
    def methods(self) -> list[Method]:
        """The methods that its nodes may take."""
        return list(METHODS.values()) if self.method == AUTO else [METHODS[self.method]]

    @property
    def objective(self) -> Objective:
        """What its plans are compared by."""
        return self.minimize or WORK
