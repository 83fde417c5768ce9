"""What vdmec knows of a device."""

import functools
import math
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from vdmec.documents import STRICT
from vdmec.ir.nodes import Gate
from vdmec.targets.gate_sets import GATE_SETS
from vdmec.targets.synthesis.gate_set import GateSet
from vdmec.targets.timing import Timing

Language: TypeAlias = Literal["qasm3", "braket", "tket"]

#: Ends the note of a target whose capability document lists no errors.
UNCALIBRATED = "Its document has no calibration, so the built-in errors of its kind stand in."

# These limits hold for all of a vendor's devices, and no capability document gives them. They are
# not fields of a target, so a stored bundle keeps them whenever it was compiled.
_GATE_SHOTS = {"IonQ": 1_000_000}
_REGISTER_BITS = {"Quantinuum": 63}


@dataclass(frozen=True)
class Target:
    """A device or a simulator. A limit, a price or an error that is None is absent or unknown.

    Errors of gates are average infidelities; that of readout is the chance of a wrong bit.

    Attributes:
        name: What `--target` calls it.
        vendor: Who makes it.
        gate_set: Its native gates, a key of `GATE_SETS`.
        language: Its own format.
        as_of: When its figures were true.
        qubits: How many qubits one circuit can use.
        max_gates: The most gates in one circuit.
        min_shots: The fewest shots of one task.
        max_shots: The most shots of one task.
        reset: Whether it can reset a qubit.
        arn: Its name on Amazon Braket.
        set_circuits: The most circuits in one Braket program set, if it takes sets.
        set_shots: The most shots in one program set, all circuits together.
        currency: What it charges in, where the price is known before the run.
        task_price: The fee for one task.
        shot_price: The price of one shot.
        operation_price: The price of one one-qubit gate in one shot.
        minute_price: Dollars for a minute, if it charges by running time.
        one_qubit_error: The typical error of a one-qubit gate.
        two_qubit_error: The typical error of a two-qubit gate.
        readout_error: The typical error of a measurement.
        edges: Each live edge as its lower qubit, its higher qubit and its error. There are none
            if every pair of qubits is connected.
        sites: Each qubit that has figures of its own, with its one-qubit and readout errors.
        note: What else a user should know.
        angle_error: If a ZZ's error falls with its angle θ, the (a, b) that make it a·|θ|/π + b
            times the listed one.
        timing: Its times, if they are known.
    """

    name: str
    vendor: str
    gate_set: str
    language: Language
    as_of: str
    qubits: int | None = None
    max_gates: int | None = None
    min_shots: int = 1
    max_shots: int | None = None
    reset: bool = False
    arn: str | None = None
    set_circuits: int | None = None
    set_shots: int | None = None
    currency: Literal["USD", "HQC"] | None = None
    task_price: float = 0.0
    shot_price: float = 0.0
    operation_price: float = 0.0
    minute_price: float | None = None
    one_qubit_error: float | None = None
    two_qubit_error: float | None = None
    readout_error: float | None = None
    edges: tuple[tuple[int, int, float], ...] = field(default=(), repr=False)
    sites: tuple[tuple[int, float, float], ...] = field(default=(), repr=False)
    note: str = ""
    angle_error: tuple[float, float] | None = None
    timing: Timing | None = None
    __pydantic_config__ = STRICT

    def __post_init__(self) -> None:
        if self.gate_set not in GATE_SETS:
            raise ValueError(f"its gate_set must be one of {', '.join(GATE_SETS)}")

    @property
    def gates(self) -> GateSet:
        """The row of its gate set."""
        return GATE_SETS[self.gate_set]

    def gates_in(self, language: Language) -> GateSet:
        """Return the gate set that its files have in a format."""
        stand_in = self.gates.on_braket if language == "braket" else None
        return GATE_SETS[stand_in or self.gate_set]

    @property
    def verbatim(self) -> bool:
        """Whether its Braket files hold their gates in a verbatim box."""
        return self.gates.verbatim

    @property
    def max_gate_shots(self) -> int | None:
        """The most that a circuit's gates times its shots may come to in one task."""
        return _GATE_SHOTS.get(self.vendor)

    @property
    def max_register_bits(self) -> int | None:
        """The most bits in one classical register."""
        return _REGISTER_BITS.get(self.vendor)

    def most_shots(self, gates: float = 0) -> int | None:
        """Return the most shots of one task, for a circuit of so many native gates."""
        by_gates = max(1, int(self.max_gate_shots // gates)) if self.max_gate_shots and gates else 0
        return min(filter(None, (self.max_shots, self.set_shots, by_gates)), default=None)

    def error_of(self, gate: Gate) -> float:
        """Return the listed error of a native gate on the device's qubits."""
        # Devices do Rz in software, by shifting the phase of later pulses.
        if gate.name == "rz":
            return 0.0
        error = self.gate_error(gate.qubits)
        if gate.name == "rzz" and self.angle_error:
            slope, floor = self.angle_error
            return error * (slope * abs(math.remainder(gate.params[0], math.pi)) / math.pi + floor)
        return error

    def gate_error(self, qubits: tuple[int, ...]) -> float:
        """Return the error of a gate on these qubits: their own, or else the typical one."""
        typical = self.one_qubit_error if len(qubits) == 1 else self.two_qubit_error
        return self._gate_errors.get(tuple(sorted(qubits)), typical or 0.0)

    def measurement_error(self, qubit: int) -> float:
        """Return the readout error of a qubit: its own, or else the typical one."""
        own = (readout for site, _, readout in self.sites if site == qubit)
        return next(own, self.readout_error or 0.0)

    def fidelity(self, pulses: float, two_qubit: float, measured: float) -> float | None:
        """Return the product of the typical fidelities of a circuit's gates and measurements."""
        if self.two_qubit_error is None:
            return None
        return (
            math.pow(1 - (self.one_qubit_error or 0.0), pulses)
            * math.pow(1 - self.two_qubit_error, two_qubit)
            * math.pow(1 - (self.readout_error or 0.0), measured)
        )

    @functools.cached_property
    def _gate_errors(self) -> dict[tuple[int, ...], float]:
        errors: dict[tuple[int, ...], float] = {(site,): error for site, error, _ in self.sites}
        errors.update({(a, b): error for a, b, error in self.edges})
        return errors
