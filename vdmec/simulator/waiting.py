"""What happens to a qubit outside its gates: how it starts, and how it decays while it waits."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Gate
from vdmec.simulator.timeline import START, Schedule
from vdmec.simulator.transfer_matrices import decay
from vdmec.targets.timing import Timing


class Marks:
    """The waits and starts of a timeline, as arrays."""

    def __init__(self, marks: Sequence[Gate]) -> None:
        self.qubits, self.which = np.unique([m.qubits[0] for m in marks], return_inverse=True)
        self.seconds = np.array([sum(mark.params) for mark in marks], dtype=np.float64)
        self.is_start = np.array([mark.name == START for mark in marks], dtype=bool)


@dataclass(frozen=True)
class Waiting:
    """A simulated device's clock, and the errors that come with it.

    Attributes:
        timing: The times of its gates and its qubits.
        schedule: When it starts a gate that has time to spare.
        drift: A factor on all the rates of decay.
        detunings: The hertz by which a qubit turns about Z while it waits, if it does.
        excited: The chance that a qubit starts in |1⟩, if it has one.
    """

    timing: Timing
    schedule: Schedule = "early"
    drift: float = 1.0
    detunings: Mapping[int, float] = field(default_factory=dict)
    excited: Mapping[int, float] = field(default_factory=dict)

    def transfers(self, marks: Marks) -> Reals:
        """Return the transfer matrix of each wait or start."""
        rates = np.array([self._rates(qubit) for qubit in marks.qubits.tolist()]).reshape(-1, 4)
        relaxing, dephasing, turning, excited = rates[marks.which].T
        t = marks.seconds
        matrices = decay(np.exp(-relaxing * t), np.exp(-dephasing * t), turning * t)
        matrices[:, 2:] *= (1 - 2 * excited * marks.is_start)[:, None, None]
        return matrices

    def _rates(self, qubit: int) -> tuple[float, float, float, float]:
        relaxing, dephasing = self.timing.decay_rates(qubit)
        return (
            self.drift * relaxing,
            self.drift * (dephasing + self._memory_rate),
            math.tau * self.detunings.get(qubit, 0.0),
            self.excited.get(qubit, 0.0),
        )

    @functools.cached_property
    def _memory_rate(self) -> float:
        """The 1/T2 at which a layer has the memory error as its average infidelity."""
        kept, layer = max(1 - 3 * self.timing.memory_error, 1e-12), self.timing.two_qubit
        return -math.log(kept) / layer if layer else 0.0
