"""What is to be compiled, and how."""

from dataclasses import dataclass

from vdmec.ir.program import Program
from vdmec.methods.table import METHODS, Method
from vdmec.pipeline.objectives import WORK, Objective
from vdmec.targets.target import Language, Target

#: The `--method` that gives each node the best of all.
AUTO = "auto"


@dataclass(frozen=True)
class Request:
    """A program with its states and results in place, and every option checked.

    `minimize` and `circuits` are None where the user left them open. `warnings` are those that
    reading the program gave.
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
    warnings: tuple[str, ...] = ()

    @property
    def methods(self) -> list[Method]:
        """The methods that its nodes may take."""
        return list(METHODS.values()) if self.method == AUTO else [METHODS[self.method]]

    @property
    def objective(self) -> Objective:
        """What its plans are compared by."""
        return self.minimize or WORK
