"""Gates with controls, as gates on one or two qubits.

The number of gates depends on a gate's name and controls, never on its angles, so that one count
serves for every angle.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from vdmec.ir.gates import GATES, euler_angles, gate_matrix
from vdmec.ir.modifiers import inverse
from vdmec.ir.nodes import Gate, Qubits, relabel_gate
from vdmec.passes.expansions.scratch import Scratch

Gates = tuple[Gate, ...]

#: For each reflection, the gates that turn it into X.
_TO_X: dict[str, tuple[str, tuple[float, ...]] | None] = {
    "x": None,
    "y": ("sdg", ()),
    "z": ("h", ()),
    "h": ("ry", (math.pi / 4,)),
}


@dataclass(frozen=True, slots=True)
class Toffoli(Gate):
    """A doubly controlled X or Z inside a gadget, with the fewest `gates` that serve for it there.

    Those need not equal it: a phase that is undone later, or a CX that merges with a neighbour,
    may be left out.
    """

    gates: Gates = ()


def undo(gates: Gates) -> Gates:
    """Return the inverse of a run of gates."""
    return tuple(map(_undone, reversed(gates)))


def _undone(gate: Gate) -> Gate:
    if isinstance(gate, Toffoli):
        return Toffoli(gate.name, gate.qubits, (), gate.controls, gates=undo(gate.gates))
    (inverted,) = inverse((gate,))
    assert isinstance(inverted, Gate)
    return inverted


def around(outer: Gates, inner: Gates) -> Gates:
    """Return `outer`, then `inner`, then the inverse of `outer`."""
    return (*outer, *inner, *undo(outer))


def cx(control: int, target: int) -> Gate:
    """Return a CX."""
    return Gate("cx", (control, target))


def relative_toffoli(a: int, b: int, target: int) -> Toffoli:
    """Return a Toffoli up to a diagonal, in 3 CX: enough where it is undone around a diagonal."""
    up, down = (Gate("ry", (target,), (angle,)) for angle in (math.pi / 4, -math.pi / 4))
    gates = (up, cx(b, target), up, cx(a, target), down, cx(b, target), down)
    return Toffoli("x", (target,), (), ((a, 1), (b, 1)), gates=gates)


def doubly_controlled_z(a: int, b: int, target: int, *, merged: bool = False) -> Toffoli:
    """Return the sign on |111⟩, in 6 CX. If `merged`, the caller applies the first, from `b`."""
    gates = (*_doubly_controlled_rz(math.pi, a, b, target), *_controlled_phase(math.pi / 2, a, b))
    return Toffoli("z", (target,), (), ((a, 1), (b, 1)), gates=gates[merged:])


def uncontrolled(gate: Gate, scratch: Scratch) -> Gates:
    """Return Toffolis and gates with no controls that equal a gate, up to a global phase."""
    if not gate.controls:
        return () if gate.name in ("id", "gphase") else (gate,)
    flips = tuple(Gate("x", (qubit,)) for qubit, value in gate.controls if not value)
    controls = tuple(qubit for qubit, _ in gate.controls)
    return around(flips, _with_controls(gate, controls, scratch))


def _with_controls(gate: Gate, controls: Qubits, scratch: Scratch) -> Gates:
    """Apply a gate's own row where all of `controls` are 1."""
    name, qubits = gate.name, gate.qubits
    if name == "gphase":
        return _with_controls(Gate("p", controls[-1:], gate.params), controls[:-1], scratch)
    if name == "id" or not controls:
        return uncontrolled(Gate(name, qubits, gate.params), scratch)
    if name in ("cx", "cz"):
        return _with_controls(Gate(name[1], qubits[1:]), (*controls, qubits[0]), scratch)
    if name == "swap":
        flip = _with_controls(Gate("x", qubits[1:]), (*controls, qubits[0]), scratch)
        return around((cx(qubits[1], qubits[0]),), flip)
    if len(qubits) == 2:
        return _two_qubit_rotation(gate, controls, scratch)
    if len(controls) > 2:
        ands = scratch.take("and", len(controls) - 2, "clean")
        chain = zip((controls[0], *ands), controls[1:], ands, strict=False)
        ladder = tuple(relative_toffoli(*rung) for rung in chain)
        return around(ladder, _one_qubit(gate, (ands[-1], controls[-1])))
    return _one_qubit(gate, controls)


def _two_qubit_rotation(gate: Gate, controls: Qubits, scratch: Scratch) -> Gates:
    """Control only the one rotation in the definition of each of rxx, ryy and rzz."""
    names = ("rxx", "ryy", "rzz") if gate.name == "can" else (gate.name,)
    gates: list[Gate] = []
    for name, angle in zip(names, gate.params, strict=True):
        definition = GATES[name].definition
        assert definition is not None
        for each in definition(angle):
            placed = relabel_gate(each, gate.qubits.__getitem__)
            gates += _with_controls(placed, controls if each.params else (), scratch)
    return tuple(gates)


def _one_qubit(gate: Gate, controls: Qubits) -> Gates:
    """Apply a one-qubit gate under one or two controls."""
    (target,) = gate.qubits
    if gate.name in _TO_X:
        turn = _TO_X[gate.name]
        into: Gates = () if turn is None else (Gate(turn[0], (target,), turn[1]),)
        if len(controls) == 1:
            return around(into, (cx(controls[0], target),))
        sign = (doubly_controlled_z(controls[0], controls[1], target),)
        return sign if gate.name == "z" else around((*into, Gate("h", (target,))), sign)
    into, angle, phase = _diagonalise(gate)
    if len(controls) == 1:
        gates = around(into, _controlled_rz(angle, controls[0], target))
        shift: Gates = (Gate("p", controls, (phase,)),)
    else:
        gates = around(into, _doubly_controlled_rz(angle, controls[0], controls[1], target))
        shift = _controlled_phase(phase, *controls)
    return gates if gate.name in ("rx", "ry", "rz", "r", "gpi2") else (*gates, *shift)


def _diagonalise(gate: Gate) -> tuple[Gates, float, float]:
    """Return V, λ and γ such that the gate is V, then exp(iγ)·Rz(λ), then V†."""
    if gate.name == "rz":
        return (), gate.params[0], 0.0
    if gate.name == "p":
        return (), gate.params[0], gate.params[0] / 2
    matrix = gate_matrix(gate)
    phase = cmath.phase(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]) / 2
    special = matrix * cmath.exp(-1j * phase)
    # The matrix is cos(λ/2) − i·sin(λ/2)·n·σ, and this Hermitian part has its axis.
    (_, sine), axes = np.linalg.eigh(0.5j * (special - special.conj().T))
    *angles, _ = euler_angles(axes[:, ::-1].conj().T.astype(np.complex128))
    return (Gate("u", gate.qubits, tuple(angles)),), 2 * math.atan2(sine, special[0, 0].real), phase


def _controlled_rz(angle: float, control: int, target: int) -> Gates:
    return (Gate("rz", (target,), (angle / 2,)), Gate("rzz", (control, target), (-angle / 2,)))


def _controlled_phase(angle: float, control: int, target: int) -> Gates:
    return (*_controlled_rz(angle, control, target), Gate("p", (control,), (angle / 2,)))


def _doubly_controlled_rz(angle: float, a: int, b: int, target: int) -> Gates:
    up, down = (Gate("rz", (target,), (each,)) for each in (angle / 4, -angle / 4))
    return (cx(b, target), down, cx(a, target), up) * 2
