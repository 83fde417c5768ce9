"""How long a device's gates take, and how fast its qubits decay while they wait."""

import functools
from dataclasses import dataclass, field
from typing import Literal

from vdmec.documents import STRICT
from vdmec.ir.nodes import Gate

#: Starts the last sentence of a target's note, which goes on to name the times.
UNTIMED = "Typical times stand in for those that are missing or absurd in its document"


@dataclass(frozen=True)
class Timing:
    """A device's times, in seconds. A gate's listed error includes the decay during that gate.

    Attributes:
        order: How the device runs a file. `serial` is one gate at a time, in the file's order.
            `parallel` is all qubits at once, as early or as late as the gates and barriers allow.
            `layers` is two-qubit gates in layers, each as early as it can be.
        one_qubit: The time of a one-qubit gate. Rz takes none.
        two_qubit: The time of a two-qubit gate, or of a layer.
        t1: The typical time in which a waiting qubit falls from |1⟩ to |0⟩, if it does.
        t2: The typical time in which it loses its phase, if that is how the vendor lists it.
        lifetimes: Each qubit that has times of its own, with its T1 and T2.
        memory_error: The error of each qubit in each layer, whether it has a gate there or not.
        detuning: The hertz at which a waiting qubit is known to turn about Z.
        driven: How many times its listed error a one-qubit gate has, when all qubits are driven.
        barriers: Whether a file may hold barriers.
        guesses: The fields that are guessed, since the vendor or its document does not give them.
    """

    order: Literal["serial", "parallel", "layers"]
    one_qubit: float
    two_qubit: float
    t1: float | None = None
    t2: float | None = None
    lifetimes: tuple[tuple[int, float, float], ...] = field(default=(), repr=False)
    memory_error: float = 0.0
    detuning: float = 0.0
    driven: float = 1.0
    barriers: bool = False
    guesses: tuple[str, ...] = ()
    __pydantic_config__ = STRICT

    def duration(self, gate: Gate) -> float:
        """Return how long a native gate, or a barrier, takes."""
        if gate.name in ("rz", "barrier"):
            return 0.0
        return self.one_qubit if len(gate.qubits) == 1 else self.two_qubit

    def decay_rates(self, qubit: int) -> tuple[float, float]:
        """Return a qubit's 1/T1 and 1/T2. T2 is never taken to be more than twice T1."""
        t1, t2 = self._lifetimes.get(qubit, (self.t1, self.t2))
        relaxing = 1 / t1 if t1 else 0.0
        return relaxing, max(1 / t2 if t2 else 0.0, relaxing / 2)

    def waiting_error(self, qubit: int) -> float:
        """Return the average infidelity that a qubit gains in a second of waiting."""
        relaxing, dephasing = self.decay_rates(qubit)
        return relaxing / 6 + dephasing / 3

    @functools.cached_property
    def _lifetimes(self) -> dict[int, tuple[float | None, float | None]]:
        return {qubit: (t1, t2) for qubit, t1, t2 in self.lifetimes}
