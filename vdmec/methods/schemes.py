"""What a method returns: the weights and angles that stand for one node.

Every scheme has `error`, a bound on its diamond-norm distance from the node, and `log_overhead`,
the logarithm of the sum of its absolute weights.
"""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

#: Where a state is pure, a series is cut this far out, which makes the scheme exact to rounding.
EXACT = 1e-13


@dataclass(frozen=True, slots=True)
class Factor:
    """A term of one side of a virtual step: a partial swap, if any, then swaps and a phase."""

    weight: float
    angle: float | None = None
    swaps: int = 0
    phase: float = 0.0


@dataclass(frozen=True, slots=True)
class Virtual:
    """`steps` times over, one drawn factor where the sign qubit is 1 and another where it is 0."""

    steps: int
    factors: tuple[Factor, ...]
    error: float

    @property
    def log_overhead(self) -> float:
        """The logarithm of (Σ|weight|)^(2·steps)."""
        return 2 * self.steps * log_size(factor.weight for factor in self.factors)


@dataclass(frozen=True, slots=True)
class Run:
    """Partial swaps with `copies` fresh copies, each a sum of `steps`, given as (weight, angle).

    With more than one sweep the copies stay alive, and are met again in alternating order.
    """

    weight: float
    copies: int
    steps: tuple[tuple[float, float], ...]
    sweeps: int = 1

    @property
    def size(self) -> float:
        """The sum of the absolute weights of its circuits."""
        per_step = log_size(weight for weight, _ in self.steps)
        return abs(self.weight) * math.exp(min(self.copies * per_step, 700))


@dataclass(frozen=True, slots=True)
class Runs:
    """A signed sum of runs, and of the map that replaces the target by a copy."""

    runs: tuple[Run, ...]
    replacement: float
    error: float

    @property
    def log_overhead(self) -> float:
        """The logarithm of the sum of the absolute weights."""
        return log_size([self.replacement, *(run.size for run in self.runs)])


@dataclass(frozen=True, slots=True)
class SharedRuns:
    """Runs that serve several times, each with weights of its own."""

    #: The runs, each of weight 1. None is the map that replaces the target by a copy.
    runs: tuple[Run | None, ...]
    #: For each run, its weight at each time.
    weights: tuple[tuple[float, ...], ...]
    #: Each run's share of the shots.
    odds: tuple[float, ...]
    #: The error at the worst time.
    error: float
    #: That of the longest time alone, which set the runs' length. Serving the other times too takes
    #: somewhat more.
    log_overhead: float


Scheme: TypeAlias = Virtual | Runs | SharedRuns


def plain_run(weight: float, copies: int, angle: float, sweeps: int = 1) -> Run:
    """Return a run whose every partial swap has the same angle."""
    return Run(float(weight), int(copies), ((1.0, float(angle)),), sweeps)


def log_size(weights: Iterable[float]) -> float:
    """Return ln Σ|w|, accurately even when the sum is close to 1."""
    excess = math.fsum([-1.0, *map(abs, weights)])
    return math.log1p(excess) if excess > -1 else -math.inf


def rounding(time: float, weights: int = 1) -> float:
    """Return the error of holding a time, and a product of so many weights, in double precision."""
    return sys.float_info.epsilon * (abs(time) + weights)
