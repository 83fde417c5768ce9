"""A job: the weighted circuits that pass from `draw` to `text`, and the files that run them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from vdmec.bundle.manifest import Lane, SettingEntry
from vdmec.mitigation.design import Design
from vdmec.mitigation.error_model import Profile
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.passes.sampling.wired import Wired

C = TypeVar("C")
D = TypeVar("D")


@dataclass(frozen=True, slots=True)
class Weighted(Generic[C]):
    """One term of the signed sum.

    Attributes:
        circuit: The circuit, in the form that the last stage left it in.
        setting: The measurement setting that it belongs to.
        weights: What its mean is multiplied by, at each point of the sweep that it serves. With no
            sweep there is the one point 0.
        odds: The probability that it stands for.
        draws: How often it was drawn, or 0 if it was listed.
        copies: The copies of states that it prepares.
        count: How many circuits it stands for, which is 1 unless the job is a sketch.
        bay: The part of a lattice that it is routed on.
    """

    circuit: C
    setting: int
    weights: Mapping[int, float]
    odds: float
    draws: int
    copies: int
    count: float = 1.0
    bay: int = 0

    @property
    def weight(self) -> float:
        """The largest of its weights, with its sign."""
        return max(self.weights.values(), key=abs)


@dataclass(frozen=True, slots=True)
class File:
    """What one shot runs.

    Attributes:
        circuit: The native circuit.
        lanes: The terms of the sum that it runs. A calibration circuit has none.
        shots: How often it runs. Until the shots are shared, this is only a first guess.
        flipped: Whether each measured qubit is flipped before it is read.
        prepares: For a calibration circuit, the 0 or 1 on every qubit.
    """

    circuit: Wired
    lanes: tuple[Lane, ...]
    shots: int = 0
    flipped: bool = False
    prepares: int | None = None


@dataclass(frozen=True)
class Job(Generic[C]):
    """The circuits of every setting, in the order of the settings.

    Attributes:
        circuits: The circuits.
        settings: The measurement settings.
        draws: What the manifest says of each setting's draws.
        points: The points of the sweep that each setting serves.
        sampling: How many circuits and shots were planned.
        errors: At each point, a bound on the diamond-norm error, with the circuits that were cut.
        profile: The job in numbers, from `mitigate` on, unless nothing needs them.
        design: Its mitigation, from `mitigate` on, unless it runs as it was drawn.
        files: Its files, from `pack` on.
    """

    circuits: tuple[Weighted[C], ...]
    settings: tuple[Setting, ...]
    draws: tuple[SettingEntry, ...]
    points: tuple[range, ...]
    sampling: Sampling
    errors: tuple[float, ...]
    profile: Profile | None = None
    design: Design | None = None
    files: tuple[File, ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether it has every circuit of its bundle, and is no mere sketch."""
        return all(each.count == 1 for each in self.circuits)

    def map(self, convert: Callable[[Weighted[C]], D]) -> Job[D]:
        """Return the job with each circuit in another form."""
        job: Job[Any] = self
        return replace(job, circuits=tuple(replace(c, circuit=convert(c)) for c in job.circuits))
