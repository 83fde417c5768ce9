"""The gate table, which drives the readers, the simulators, the emitters and the tests.

Matrices include their global phase, angles are in radians, and a gate's first qubit is the most
significant index. Toffoli gates and the like are rows with controls.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.nodes import Gate

Matrix: TypeAlias = NDArray[np.complex128]
Reals: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class GateRow:
    """What is known of a gate on so many `qubits`, which takes `params` angles."""

    qubits: int
    params: int
    #: From its angles to its unitary.
    matrix: Callable[..., Matrix]
    #: From its angles to the name and the angles of its exact inverse.
    inverse: Callable[..., tuple[str, tuple[float, ...]]]
    #: For a two-qubit gate other than `cx`, from its angles to `cx` and one-qubit gates on qubits 0
    #: and 1, equal to it up to a global phase.
    definition: Callable[..., tuple[Gate, ...]] | None = None


def _matrix(*rows: tuple[complex, ...]) -> Matrix:
    return np.array(rows, dtype=np.complex128)


def _phase(angle: float) -> Matrix:
    return _matrix((1, 0), (0, cmath.exp(1j * angle)))


def _turn(pauli: Matrix, angle: float) -> Matrix:
    turned = math.cos(angle / 2) * np.eye(len(pauli)) - 1j * math.sin(angle / 2) * pauli
    return np.asarray(turned, dtype=np.complex128)


def _axis(phi: float) -> Matrix:
    return _matrix((0, cmath.exp(-1j * phi)), (cmath.exp(1j * phi), 0))


def _u(theta: float, phi: float, lam: float) -> Matrix:
    return _phase(phi) @ _turn(_Y, theta) @ _phase(lam)


def _can(xx: float, yy: float, zz: float) -> Matrix:
    return _turn(_XX, xx) @ _turn(_YY, yy) @ _turn(_ZZ, zz)


_I = _matrix((1, 0), (0, 1))
_X = _matrix((0, 1), (1, 0))
_Y = _matrix((0, -1j), (1j, 0))
_Z = _matrix((1, 0), (0, -1))
_SX = _matrix((0.5 + 0.5j, 0.5 - 0.5j), (0.5 - 0.5j, 0.5 + 0.5j))
_XX, _YY, _ZZ = (np.kron(pauli, pauli).astype(np.complex128) for pauli in (_X, _Y, _Z))
_TWO = np.eye(4, dtype=np.complex128)
_CX, _XC, _H1 = Gate("cx", (0, 1)), Gate("cx", (1, 0)), Gate("h", (1,))


def _rxx_gates(angle: float) -> tuple[Gate, ...]:
    return (_CX, Gate("rx", (0,), (angle,)), _CX)


def _ryy_gates(angle: float) -> tuple[Gate, ...]:
    into, back = ([Gate(name, (0,)), Gate(name, (1,))] for name in ("sdg", "s"))
    return (*into, *_rxx_gates(angle), *back)


def _rzz_gates(angle: float) -> tuple[Gate, ...]:
    return (_CX, Gate("rz", (1,), (angle,)), _CX)


def _can_gates(xx: float, yy: float, zz: float) -> tuple[Gate, ...]:
    return (
        Gate("sdg", (1,)),
        _XC,
        Gate("rz", (0,), (zz - math.pi / 2,)),
        Gate("ry", (1,), (math.pi / 2 - xx,)),
        _CX,
        Gate("ry", (1,), (yy - math.pi / 2,)),
        _XC,
        Gate("s", (0,)),
    )


def _fixed(matrix: Matrix, inverse: str, *definition: Gate) -> GateRow:
    qubits = len(matrix).bit_length() - 1
    gates = (lambda: definition) if definition else None
    return GateRow(qubits, 0, matrix.copy, lambda: (inverse, ()), gates)


def _rotation(
    name: str, pauli: Matrix, definition: Callable[..., tuple[Gate, ...]] | None = None
) -> GateRow:
    qubits = len(pauli).bit_length() - 1
    return GateRow(qubits, 1, lambda a: _turn(pauli, a), lambda a: (name, (-a,)), definition)


GATES: dict[str, GateRow] = {
    "gphase": GateRow(0, 1, lambda a: _matrix((cmath.exp(1j * a),)), lambda a: ("gphase", (-a,))),
    "id": _fixed(_I, "id"),
    "x": _fixed(_X, "x"),
    "y": _fixed(_Y, "y"),
    "z": _fixed(_Z, "z"),
    "h": _fixed(_matrix((1, 1), (1, -1)) / math.sqrt(2), "h"),
    "s": _fixed(_matrix((1, 0), (0, 1j)), "sdg"),
    "sdg": _fixed(_matrix((1, 0), (0, -1j)), "s"),
    "t": _fixed(_phase(math.pi / 4), "tdg"),
    "tdg": _fixed(_phase(-math.pi / 4), "t"),
    "sx": _fixed(_SX, "sxdg"),
    "sxdg": _fixed(_SX.conj(), "sx"),
    "rx": _rotation("rx", _X),
    "ry": _rotation("ry", _Y),
    "rz": _rotation("rz", _Z),
    "p": GateRow(1, 1, _phase, lambda a: ("p", (-a,))),
    # Qiskit's U, whose top left entry is real.
    "u": GateRow(1, 3, _u, lambda theta, phi, lam: ("u", (-theta, -lam, -phi))),
    # A turn by theta about the axis at phi in the XY plane: tket's PhasedX.
    "r": GateRow(1, 2, lambda a, phi: _turn(_axis(phi), a), lambda a, phi: ("r", (-a, phi))),
    "gpi": GateRow(1, 1, _axis, lambda phi: ("gpi", (phi,))),
    "gpi2": GateRow(
        1, 1, lambda phi: _turn(_axis(phi), math.pi / 2), lambda phi: ("gpi2", (phi + math.pi,))
    ),
    "cx": _fixed(_TWO[[0, 1, 3, 2]], "cx"),
    "cz": _fixed(np.diag(_matrix((1, 1, 1, -1))[0]), "cz", _H1, _CX, _H1),
    "swap": _fixed(_TWO[[0, 2, 1, 3]], "swap", _CX, _XC, _CX),
    "rxx": _rotation("rxx", _XX, _rxx_gates),
    "ryy": _rotation("ryy", _YY, _ryy_gates),
    "rzz": _rotation("rzz", _ZZ, _rzz_gates),
    # rxx, ryy and rzz together: tket's TK2. With three angles θ it is exp(−iθS), up to a phase.
    "can": GateRow(2, 3, _can, lambda *a: ("can", tuple(-each for each in a)), _can_gates),
}


def gate_matrix(gate: Gate) -> Matrix:
    """Return a gate's unitary on its own qubits, without its controls."""
    return GATES[gate.name].matrix(*gate.params)


def euler_angles(matrix: Matrix) -> tuple[float, float, float, float]:
    """Return θ, φ, λ and γ such that a 2×2 unitary is exp(iγ) times the gate `u(θ, φ, λ)`."""
    (a, b), (c, d) = matrix.tolist()
    half = cmath.phase(a * d - b * c) / 2
    mean, spread = cmath.phase(d * cmath.exp(-1j * half)), cmath.phase(c * cmath.exp(-1j * half))
    return 2 * math.atan2(abs(c), abs(a)), mean + spread, mean - spread, half - mean
