"""A job: the weighted circuits that pass from `draw` to `text`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from vdmec.bundle.manifest import SettingEntry
from vdmec.passes.sampling.settings import Setting
from vdmec.passes.sampling.shot_plan import Sampling

C = TypeVar("C")
D = TypeVar("D")


@dataclass(frozen=True, slots=True)
class Weighted(Generic[C]):
    """One term of the signed sum.

    Attributes:
        circuit: The circuit, in the form that the last stage left it in.
        setting: The measurement setting that it belongs to.
        weight: What its mean is multiplied by.
        odds: The probability that it stands for.
        draws: How often it was drawn, or 0 if it was listed.
        copies: The copies of states that it prepares.
        shots: How often it runs, once the shots are shared.
    """

    circuit: C
    setting: int
    weight: float
    odds: float
    draws: int
    copies: int
    shots: int = 0


@dataclass(frozen=True)
class Job(Generic[C]):
    """The circuits of every setting, in the order of the settings.

    Attributes:
        circuits: The circuits.
        settings: The measurement settings.
        draws: What the manifest says of each setting's draws.
        sampling: How many circuits and shots were planned.
        error: A bound on the diamond-norm error, with the circuits that were cut.
    """

    circuits: tuple[Weighted[C], ...]
    settings: tuple[Setting, ...]
    draws: tuple[SettingEntry, ...]
    sampling: Sampling
    error: float

    def map(self, convert: Callable[[Weighted[C]], D]) -> Job[D]:
        """Return the job with each circuit in another form."""
        job: Job[Any] = self
        return replace(job, circuits=tuple(replace(c, circuit=convert(c)) for c in job.circuits))
