"""A job: the weighted circuits that a bundle is made of, and the files that run them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from vdmec.bundle.manifest import Lane, SettingEntry
from vdmec.ir.nodes import Qubits
from vdmec.ir.program import Program
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.shot_plan import Sampling
from vdmec.passes.sampling.wired import Wired

C = TypeVar("C")
D = TypeVar("D")


@dataclass(frozen=True, slots=True)
class Weighted(Generic[C]):
    """One circuit of the signed sum.

    Attributes:
        circuit: The circuit, in the form that the last stage left it in.
        setting: The measurement setting that it belongs to.
        weights: What its mean is multiplied by, at each point of the sweep that it serves. With no
            sweep there is the one point 0.
        odds: The probability that it stands for.
        draws: How often it was drawn, or 0 if it was listed.
        copies: The copies of states that it prepares.
        count: How many circuits it stands for, which is 1 unless the job is only a sample.
        region: The part of a lattice that it is routed on.
    """

    circuit: C
    setting: int
    weights: Mapping[int, float]
    odds: float
    draws: int
    copies: float
    count: float = 1.0
    region: int = 0

    @property
    def weight(self) -> float:
        """The largest of its weights, with its sign."""
        return max(self.weights.values(), key=abs)


@dataclass(frozen=True, slots=True)
class JobSetting:
    """A measurement setting within a job.

    Attributes:
        setting: What it measures.
        entry: What the manifest says of its draws.
        points: The points of the sweep that it serves.
        sampling: How many circuits were planned for it.
    """

    setting: Setting
    entry: SettingEntry
    points: range
    sampling: Sampling


@dataclass(frozen=True, slots=True)
class File:
    """What one shot runs.

    Attributes:
        circuit: The native circuit.
        lanes: The circuits of the sum that it runs. A calibration circuit has none.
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
        programs: The program at each point of the sweep or, with none, the one program.
        errors: At each point, a bound on the diamond-norm error, with the circuits that were cut.
        settings: The measurement settings.
        circuits: The circuits.
        method: The method that lowered the nodes, or `auto` if they differ.
        overhead: The largest factor that outcomes are multiplied by.
        qubits: The qubits of the lowered program that its circuits use.
        files: Its files, once they are laid out.
    """

    programs: tuple[Program, ...]
    errors: tuple[float, ...]
    settings: tuple[JobSetting, ...]
    circuits: tuple[Weighted[C], ...]
    method: str
    overhead: float
    qubits: Qubits = ()
    files: tuple[File, ...] = ()

    @property
    def is_whole(self) -> bool:
        """Whether it has every circuit of its bundle, and not only a sample of them."""
        return all(each.count == 1 for each in self.circuits)

    @property
    def sampling(self) -> Sampling:
        """The sampling of the setting whose draws leave the most error."""
        return max((each.sampling for each in self.settings), key=lambda each: each.floor)

    def map(self, convert: Callable[[Weighted[C]], D]) -> Job[D]:
        """Return the job with each circuit in another form."""
        job: Job[Any] = self
        return replace(job, circuits=tuple(replace(c, circuit=convert(c)) for c in job.circuits))
