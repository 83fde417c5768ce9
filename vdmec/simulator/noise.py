"""Noise as a value: the channel that follows each gate or wait, and each readout's two flips."""

import functools
import hashlib
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, Reals, gate_matrix
from vdmec.ir.nodes import Gate
from vdmec.simulator.timeline import MARKS
from vdmec.simulator.transfer_matrices import kraus_of, of_operators, paulis
from vdmec.simulator.waiting import Marks, Waiting
from vdmec.targets.target import Target

#: Gates whose errors one `Noise` remembers.
_REMEMBERED_GATES = 30_000


@dataclass(frozen=True)
class ErrorChannel:
    """The channel ρ → Σ K ρ K† over the matrices K in `kraus`. Equal matrices make equal values."""

    kraus: Matrix = field(compare=False)
    digest: bytes

    @functools.cached_property
    def superoperator(self) -> Matrix:
        """The matrix that multiplies a density matrix whose rows are laid end to end."""
        product: Matrix = np.einsum("rab,rcd->acbd", self.kraus, self.kraus.conj())
        return product.reshape(self.kraus[0].size, -1)

    @functools.cached_property
    def transfer(self) -> Reals:
        """Its Pauli transfer matrix."""
        return np.asarray(of_operators(self.kraus).sum(axis=0))


class GateBatch:
    """Gates on equally many qubits, and in `exact` their transfer matrices."""

    def __init__(self, gates: list[Gate], qubits: int) -> None:
        self.gates, self.side = gates, 2**qubits
        matrices = np.array([gate_matrix(gate) for gate in gates], dtype=np.complex128)
        self.exact = of_operators(matrices.reshape(-1, self.side, self.side))


class Noise:
    """The errors of a simulated device, on the qubits that its circuit files name.

    Args:
        kraus: From a gate to the Kraus operators of the channel that follows it, or to None if it
            is exact. They are stacked in one array, and the gate's first qubit is their most
            significant index.
        flips: From a qubit to the chances that its 0 is read as 1, and that its 1 is read as 0.
        waiting: What happens to a qubit between its gates, if anything does.
    """

    #: Whether it is one of many that the same bundle meets, so that the files are best read once.
    is_one_of_many = False

    def __init__(
        self,
        kraus: Callable[[Gate], Matrix | None],
        flips: Callable[[int], tuple[float, float]],
        waiting: Waiting | None = None,
    ) -> None:
        self.kraus, self.flips, self.waiting = kraus, flips, waiting
        self.after = functools.lru_cache(_REMEMBERED_GATES)(self._after)
        self.before_reading = functools.cache(self._before_reading)

    def in_file(self, index: int) -> "Noise":
        """Return the noise while one file of a bundle runs. Here it is the same for all."""
        return self

    def errors(self, batch: GateBatch) -> Reals:
        """Return the transfer matrix of the channel that follows each gate."""
        exact = np.eye(batch.side**2)
        return np.array([e.transfer if e else exact for e in map(self.after, batch.gates)])

    def noisy(self, batch: GateBatch) -> Reals:
        """Return the transfer matrix of each gate together with its error."""
        return self.errors(batch) @ batch.exact if batch.gates else batch.exact

    def _after(self, gate: Gate) -> ErrorChannel | None:
        """Return the channel that follows a gate, if any does."""
        if self.waiting and gate.name in MARKS:
            (transfer,) = self.waiting.transfers(Marks([gate]))
            kraus = None if (transfer == np.eye(4)).all() else kraus_of(transfer)
        else:
            kraus = self.kraus(gate)
        if kraus is None:
            return None
        error = _checked(np.asarray(kraus, np.complex128).tobytes(), 2 ** len(gate.qubits))
        if error is None:
            raise InputError(
                f"The noise after '{gate.name}' on qubits {gate.qubits} is not a channel on them.",
                "Give Kraus operators K of the gate's size, whose K†K add up to the identity.",
            )
        return error

    def _before_reading(self, qubit: int) -> ErrorChannel | None:
        """Return the channel after which an exact measurement errs as the qubit's readout does."""
        up, down = self.flips(qubit)
        if not (0 <= up <= 1 and 0 <= down <= 1):
            raise InputError(
                f"The readout flips of qubit {qubit}, {up} and {down}, are no chances."
            )
        chances = np.array([[[1 - up, 0], [0, 1 - down]], [[0, 0], [up, 0]], [[0, down], [0, 0]]])
        return _checked(np.sqrt(chances).astype(np.complex128).tobytes(), 2) if up or down else None


@functools.lru_cache(4096)
def _checked(data: bytes, side: int) -> ErrorChannel | None:
    """Make a channel of Kraus operators, unless they lose trace, which simulation relies on."""
    entries = np.frombuffer(data, np.complex128)
    stacked = entries[: len(entries) - len(entries) % side**2].reshape(-1, side)
    if (
        stacked.size < entries.size
        or not abs(stacked.conj().T @ stacked - np.eye(side)).max() < 1e-9
    ):
        return None
    return ErrorChannel(stacked.reshape(-1, side, side), hashlib.sha256(data).digest())


def listed_noise(target: Target, drift: float = 1.0) -> Noise:
    """Return depolarising gates, waits and even misreadings, at `drift` times a target's rates."""
    check_drift(target, drift)

    def flips(qubit: int) -> tuple[float, float]:
        listed = target.measurement_error(qubit)
        chance = min(drift * listed, max(listed, 0.5))
        return chance, chance

    return Noise(
        lambda gate: _depolarising(len(gate.qubits), drift * target.error_of(gate)),
        flips,
        Waiting(target.timing, drift=drift) if target.timing else None,
    )


def check_drift(target: Target, drift: object) -> None:
    """Refuse a target that has no error rates, and a factor that they cannot be multiplied by."""
    rates = (target.one_qubit_error, target.two_qubit_error, target.readout_error)
    if all(rate is None for rate in rates) and not target.edges and not target.sites:
        raise InputError(
            f"The target '{target.name}' has no error rates, so there is no noise to add.",
            "Compile for a device, as with --target ionq, or leave --noise out.",
        )
    # At these rates a gate or a readout leaves nothing but chance.
    room = (worst / rate for worst, rate in zip((1 / 2, 3 / 4, 1 / 2), rates, strict=True) if rate)
    most = max(1.0, min(room, default=1e6))
    if isinstance(drift, bool) or not isinstance(drift, numbers.Real) or not 0 <= drift <= most:  # type: ignore[operator]
        raise InputError(
            f"--drift must be a number from 0 to {math.floor(most * 10) / 10:,g} on {target.name}, "
            f"not {drift!r}.",
            "It multiplies the listed errors: 1.4 is a device that is 40% worse than it says.",
        )


@functools.lru_cache(4096)
def _depolarising(qubits: int, infidelity: float) -> Matrix | None:
    """Return the Kraus operators of ρ → (1 − p)·ρ + p·1/d, at an average gate infidelity."""
    if not infidelity:
        return None
    d = 2**qubits
    p = min(1.0, infidelity * d / (d - 1))
    chances = np.full(d**2, p / d**2)
    chances[0] += 1 - p
    return np.asarray(np.sqrt(chances)[:, None, None] * paulis(qubits), dtype=np.complex128)
