"""What is to be compiled, and how."""

from dataclasses import dataclass

from vdmec.ir.program import Program
from vdmec.methods.table import METHODS, Method
from vdmec.mitigation.allocation import Goal
from vdmec.mitigation.levels import NONE, Level
from vdmec.pipeline.objectives import WORK, Objective
from vdmec.targets.target import Language, Target

#: The `--method` that gives each node the best of all.
AUTO = "auto"


@dataclass(frozen=True)
class Request:
    """A program with its states and results in place, and every option checked.

    `minimize` and `circuits` are None where the user left them open. `searched` names the other
    options that were left open for `accuracy` or `budget`. `warnings` are those that reading the
    program gave.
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

    @property
    def programs(self) -> tuple[Program, ...]:
        """The program at each point."""
        return (self.program,)

    def label(self, name: str, point: int) -> str:
        """Return what a result is called at a point."""
        return name

    @property
    def goal(self) -> Goal:
        """What its shots must reach."""
        given = self.accuracy, self.budget, self.shots
        return Goal(*given) if any(given) else Goal(precision=self.precision)

    @property
    def is_plain(self) -> bool:
        """Whether its circuits run as they are drawn, each with shots by its odds."""
        return self.mitigate == NONE and not (self.pack or self.accuracy or self.budget)

    @property
    def methods(self) -> list[Method]:
        """The methods that its nodes may take."""
        return list(METHODS.values()) if self.method == AUTO else [METHODS[self.method]]

    @property
    def objective(self) -> Objective:
        """What its plans are compared by."""
        return self.minimize or WORK
