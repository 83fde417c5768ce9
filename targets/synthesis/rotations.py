"""Runs of one-qubit gates, merged and written in a gate set's own. Global phases are dropped."""

import math
from collections.abc import Iterable

import numpy as np

from vdmec.ir.gates import GATES, Matrix, euler_angles, gate_matrix
from vdmec.ir.nodes import Gate
from vdmec.targets.synthesis.gate_set import GateSet, Op, Pulses, Turn

#: Angles that differ by less than this differ by rounding alone.
ROUNDING = 1e-13
#: Quantinuum's smallest PhasedX is 3e-4 in an unstated unit. This meets it in half-turns too.
SMALLEST_TURN = 3e-4 * math.pi

IDENTITY = np.eye(2, dtype=np.complex128)
QUARTER = math.pi / 2


def wrap(angle: float) -> float:
    """Reduce an angle to (−π, π], and put a multiple of π/4 exactly on it."""
    angle = math.remainder(angle, math.tau)
    nearest = round(angle / (math.pi / 4)) * (math.pi / 4)
    if abs(angle - nearest) < ROUNDING:
        return math.pi if nearest == -math.pi else nearest
    return angle


def _rz(angle: float) -> Pulses:
    return [("rz", (angle,))] if (angle := wrap(angle)) else []


# Each function below writes Rz(φ)·Ry(θ)·Rz(λ), for θ in (0, π], as pulses and then a turn about Z,
# whose angle it returns. That turn commutes with CZ and ZZ, so it can join the next run.


def in_ry(theta: float, phi: float, lam: float) -> tuple[Pulses, float]:
    """Write a turn in Rz and Ry."""
    return [*_rz(lam), ("ry", (theta,))], phi


def in_u(theta: float, phi: float, lam: float) -> tuple[Pulses, float]:
    """Write a turn as one general gate."""
    return [("u", (theta, wrap(phi), wrap(lam)))], 0.0


def in_phased_x(theta: float, phi: float, lam: float) -> tuple[Pulses, float]:
    """Write a turn in PhasedX, none of which is too small for Quantinuum."""
    if theta == math.pi:
        return [("r", (theta, wrap(QUARTER + (phi - lam) / 2)))], 0.0
    axis = wrap(QUARTER - lam)
    if theta < SMALLEST_TURN:
        return [("r", (theta + QUARTER, axis)), ("r", (QUARTER, wrap(axis + math.pi)))], phi + lam
    return [("r", (theta, axis))], phi + lam


def in_gpi(theta: float, phi: float, lam: float) -> tuple[Pulses, float]:
    """Write a turn in GPi and GPi2."""
    if theta == math.pi:
        return [("gpi", (wrap(QUARTER + (phi - lam) / 2),))], 0.0
    if theta == QUARTER:
        return [("gpi2", (wrap(QUARTER - lam),))], phi + lam
    return [("gpi2", (wrap(-lam),)), ("gpi2", (wrap(math.pi - theta - lam),))], phi + lam + theta


def in_rx(theta: float, phi: float, lam: float) -> tuple[Pulses, float]:
    """Write a turn in Rz, and Rx by ±π/2 or π."""
    if theta == math.pi:
        return [("rx", (math.pi,))], phi - lam + math.pi
    if theta != QUARTER:
        return [*_rz(lam), ("rx", (QUARTER,)), *_rz(theta), ("rx", (-QUARTER,))], phi
    if wrap(lam) == -QUARTER:
        return [("rx", (-QUARTER,))], phi - QUARTER
    return [*_rz(lam - QUARTER), ("rx", (QUARTER,))], phi + QUARTER


def last_rz(written: Pulses, angle: float) -> Pulses:
    """Follow pulses by a turn about Z, where Rz is a native gate."""
    return written + _rz(angle)


def last_gpi(written: Pulses, angle: float) -> Pulses:
    """Do so with no Rz: Rz(a) is GPi(b + a/2)·GPi(b), and GPi(b)·GPi2(b) is GPi2(b + π)."""
    if not written:
        return [("gpi", (0.0,)), ("gpi", (wrap(angle / 2),))]
    *first, (_, (axis,)) = written
    return [*first, ("gpi2", (wrap(axis + math.pi),)), ("gpi", (wrap(axis + angle / 2),))]


def pulses_before_z(matrix: Matrix, gate_set: GateSet) -> tuple[Pulses, float]:
    """Write a unitary as native gates, but for a last turn about Z, whose angle is returned."""
    theta, phi, lam, _ = euler_angles(matrix)
    theta = wrap(theta)
    return gate_set.turn(theta, phi, lam) if theta else ([], phi + lam)


def pulses(matrix: Matrix, gate_set: GateSet) -> Pulses:
    """Write a unitary as native gates."""
    written, left = pulses_before_z(matrix, gate_set)
    return gate_set.last_turn(written, left) if wrap(left) else written


def write_turns(ops: Iterable[Op], gate_set: GateSet) -> tuple[list[Gate], dict[int, Matrix]]:
    """Write the one-qubit work before each two-qubit gate; return what each qubit is still owed."""
    gates: list[Gate] = []
    owed: dict[int, Matrix] = {}
    for op in ops:
        if isinstance(op, Turn):
            owed[op.qubit] = op.matrix @ owed[op.qubit] if op.qubit in owed else op.matrix
            continue
        for qubit in op.qubits:
            if (matrix := owed.pop(qubit, None)) is None:
                continue
            if op.name in ("cz", "rzz"):
                written, left = pulses_before_z(matrix, gate_set)
                owed[qubit] = GATES["rz"].matrix(left)
            else:
                written = pulses(matrix, gate_set)
            gates += place(written, qubit)
        gates.append(op)
    return gates, owed


def place(written: Pulses, qubit: int) -> list[Gate]:
    """Put pulses on a qubit."""
    return [Gate(name, (qubit,), angles) for name, angles in written]


def as_turn(gate: Gate) -> Turn:
    """Return a one-qubit gate as its matrix."""
    return Turn(gate.qubits[0], gate_matrix(gate))
