"""A target's error rates as channels: depolarising after each gate, and a flip before readout."""

import functools
from collections.abc import Sequence

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, gate_matrix
from vdmec.ir.matrices import apply_matrix
from vdmec.ir.nodes import Gate, Qubits
from vdmec.simulator.channels import Channel
from vdmec.simulator.gate_clusters import clusters
from vdmec.simulator.steps import REMEMBERED, Step
from vdmec.targets.target import Target


def check_noisy(target: Target) -> None:
    """Refuse a target that has no error rates."""
    rates = (target.one_qubit_error, target.two_qubit_error, target.readout_error)
    if all(rate is None for rate in rates) and not target.edges and not target.sites:
        raise InputError(
            f"The target '{target.name}' has no error rates, so there is no noise to add.",
            "Compile for a device, as with --target ionq, or leave --noise out.",
        )


def noisy_gates(gates: Sequence[Gate], target: Target) -> list[Step]:
    """Return channels that do what native gates do on a target."""

    def error(gate: Gate, wires: Qubits) -> float:
        # Devices do rz in software, by shifting the phase of later pulses.
        on = tuple(wires[qubit] for qubit in gate.qubits)
        return 0.0 if gate.name == "rz" else target.gate_error(on)

    return [
        Step(_product(local, tuple(error(gate, wires) for gate in local), len(wires)), wires)
        for local, wires in clusters(gates, 2)
    ]


def noisy_readout(measured: Qubits, target: Target) -> list[Step]:
    """Return the flips that make each measured bit wrong as often as the target does."""
    return [Step(_flip(target.measurement_error(qubit)), (qubit,)) for qubit in measured]


@functools.lru_cache(REMEMBERED)
def _flip(chance: float) -> Channel:
    identity = np.eye(4, dtype=np.complex128)
    return Channel.from_superoperator((0,), (1 - chance) * identity + chance * identity[::-1])


@functools.lru_cache(REMEMBERED)
def _product(gates: tuple[Gate, ...], errors: tuple[float, ...], width: int) -> Channel:
    total = np.eye(4**width, dtype=np.complex128).reshape((2,) * (2 * width) + (-1,))
    for gate, error in zip(gates, errors, strict=True):
        axes = (*gate.qubits, *(qubit + width for qubit in gate.qubits))
        total = apply_matrix(total, _depolarised(gate_matrix(gate), error), axes)
    return Channel.from_superoperator(tuple(range(width)), total.reshape(4**width, -1))


def _depolarised(unitary: Matrix, infidelity: float) -> Matrix:
    """Return the superoperator of ρ → (1 − p)·UρU† + p·1/d, at an average gate infidelity."""
    d = len(unitary)
    p = min(1.0, infidelity * d / (d - 1))
    identity = np.eye(d).reshape(-1)
    noisy = (1 - p) * np.kron(unitary, unitary.conj()) + p / d * np.outer(identity, identity)
    return np.asarray(noisy, dtype=np.complex128)
