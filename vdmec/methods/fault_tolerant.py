"""What one gate or one swap costs on an error-corrected machine, where Clifford gates are free.

Such a machine can measure and act on the outcome, so an ancilla is never uncomputed by a second
Toffoli. It is measured in X, and the outcome 1 is mended by CZ gates. That gives the *measured
gadget* for exp(−iθS) on n pairs of qubits: in the basis where S = (−1)^(Σ a_k·b_k), n Toffolis add
the parity into a clean ancilla, Rz(2θ) turns it, and one measurement removes it.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from vdmec.ir.gates import Matrix, euler_angles, gate_matrix
from vdmec.ir.nodes import Gate, Node, PartialSwap, Swap

T_PER_TOFFOLI = 4

#: The gates that are a Pauli gate between Clifford gates, and how many controls they bring along.
_PAULIS = {"x": 0, "y": 0, "z": 0, "cx": 1, "cz": 1, "swap": 1}
#: The gates that turn about one Pauli product for each of their angles.
_TURNS = ("rx", "ry", "rz", "rxx", "ryy", "rzz", "can")
#: An angle may miss a multiple of π/4 by this much, for rounding.
_ROUNDING = 1e-12
#: A gate's angle under this is what rounding has left of a zero.
_ZERO = 1e-15


@dataclass(frozen=True, slots=True)
class Operations:
    """All but the Clifford gates of a circuit.

    `rotations` are by an angle that is no multiple of π/4, and `bare_t_gates` are no part of one or
    of a Toffoli. A measurement is of one qubit. `ancillas` is the most clean qubits in use at once.
    """

    toffolis: int = 0
    bare_t_gates: int = 0
    rotations: int = 0
    measurements: int = 0
    ancillas: int = 0

    def __add__(self, then: Operations) -> Operations:
        """One after the other, with the same ancillas."""
        return Operations(
            self.toffolis + then.toffolis,
            self.bare_t_gates + then.bare_t_gates,
            self.rotations + then.rotations,
            self.measurements + then.measurements,
            max(self.ancillas, then.ancillas),
        )

    def holding(self, ancillas: int) -> Operations:
        """Return the same, run while some more ancillas are in use."""
        return self + Operations(ancillas=self.ancillas + ancillas)


def t_per_rotation(error: float) -> int:
    """Return the T gates of a rotation to a diamond-norm error (arXiv:2211.07629)."""
    return math.ceil(0.53 * math.log2(1 / error) + 5.3)


def operations(node: Node) -> Operations:
    """Return what a gate or a swap takes. The Toffolis depend on none of its qubits and angles.

    Any other node takes nothing by itself: a copy costs what the gates of its state do.
    """
    match node:
        case Gate():
            return _gate(node)
        case PartialSwap():
            turn = _turn(2 * node.angle, controlled=bool(node.controls))
            gadget = Operations(toffolis=len(node.left), measurements=1) + turn.holding(1)
            return _on_one_control(len(node.controls), gadget)
        case Swap() if node.controls:
            return _on_one_control(len(node.controls), Operations(toffolis=len(node.left)))
    return Operations()


def _on_one_control(controls: int, inner: Operations) -> Operations:
    """Add a ladder that gathers several controls into one ancilla, and is measured away."""
    rungs = max(controls - 1, 0)
    return Operations(toffolis=rungs, measurements=rungs) + inner.holding(rungs)


def _gate(gate: Gate) -> Operations:
    name, controls = gate.name, len(gate.controls)
    if name == "id" or (name == "gphase" and not controls):
        return Operations()
    if name in _PAULIS:
        controls += _PAULIS[name]
        return _on_one_control(controls - 1, Operations(toffolis=int(controls > 1)))
    if name == "gphase":
        name, controls = "p", controls - 1
    angles = [angle * (abs(angle) > _ZERO) for angle in gate.params]
    if name in _TURNS:
        inner = sum((_turn(angle, controlled=bool(controls)) for angle in angles), Operations())
    elif name == "p":
        (angle,) = angles
        inner = _turn(angle, controlled=True) + _turn(angle / 2) if controls else _turn(angle)
    else:
        inner = (_controlled_unitary if controls else _unitary)(gate_matrix(gate))
    return _on_one_control(controls, inner)


def _turn(angle: float, *, controlled: bool = False) -> Operations:
    """Tell a rotation about a Pauli product apart: a Clifford gate, a T gate, or neither."""
    if controlled:
        return _turn(angle / 2) + _turn(-angle / 2)
    eighths = angle / (math.pi / 4)
    # A tiny angle is no rounding error: a long run is made of such steps.
    if abs(math.remainder(eighths, 1)) > _ROUNDING * min(abs(eighths), 1):
        return Operations(rotations=1)
    return Operations(bare_t_gates=round(eighths) % 2)


def _unitary(matrix: Matrix) -> Operations:
    """Count a one-qubit gate as Rz(φ)·Ry(θ)·Rz(λ). At a pole, the outer two are one."""
    theta, phi, lam, _ = euler_angles(matrix)
    if math.sin(theta) < _ROUNDING:
        return _computed_turns(phi + math.copysign(1, math.cos(theta)) * lam)
    return _computed_turns(theta, phi, lam)


def _controlled_unitary(matrix: Matrix) -> Operations:
    """Count exp(iγ)·V·Rz(λ)·V† under one control, which V and V† do without."""
    (a, b), (c, d) = matrix.tolist()
    gamma = cmath.phase(a * d - b * c) / 2
    # Without its phase, the first column is (cos − i·z·sin, (y − i·x)·sin) for the axis (x, y, z).
    top, bottom = (each * cmath.exp(-1j * gamma) for each in (a, c))
    half = math.atan2(math.hypot(top.imag, abs(bottom)), top.real)
    is_diagonal = abs(bottom) < _ROUNDING
    axis = () if is_diagonal else (math.atan2(abs(bottom), top.imag), cmath.phase(bottom))
    return _computed_turns(*axis, half, half, gamma, *axis)


def _computed_turns(*angles: float) -> Operations:
    """Count rotations whose angles come from a matrix, and so are never exactly zero."""
    return sum((_turn(angle) for angle in angles if abs(angle) > _ROUNDING), Operations())
