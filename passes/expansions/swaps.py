"""The gadgets: circuits for S, exp(−iθS) and exp(−iθ Z⊗S) between two registers.

CX(a, b) and then H(a) on each pair of qubits make S diagonal: there, S = (−1)^(Σ a_k·b_k).
The gates returned here may still have controls.
"""

import math
from collections.abc import Callable

import numpy as np

from vdmec.ir.gates import euler_angles, gate_matrix
from vdmec.ir.nodes import Controls, Gate, PartialSwap, Swap
from vdmec.passes.expansions.controls import (
    Gates,
    around,
    cx,
    doubly_controlled_z,
    relative_toffoli,
    undo,
)
from vdmec.passes.expansions.scratch import Scratch


def _to_bell(node: PartialSwap | Swap) -> Gates:
    pairs = zip(node.left, node.right, strict=True)
    return tuple(gate for a, b in pairs for gate in (cx(a, b), Gate("h", (a,))))


def _signs(node: PartialSwap | Swap, controls: Controls) -> Gates:
    """Return the controlled S, or Z⊗S, in the basis where it is diagonal."""
    pairs = zip(node.left, node.right, strict=True)
    z = () if node.z_qubit is None else (Gate("z", (node.z_qubit,), (), controls),)
    return (*(Gate("z", (a,), (), (*controls, (b, 1))) for a, b in pairs), *z)


def _to_bell_with_signs(node: PartialSwap | Swap, control: int) -> Gates:
    """Return `_to_bell` and then `_signs`, in 6 CX a pair: two neighbouring CX merge into one."""
    gates: list[Gate] = []
    for a, b in zip(node.left, node.right, strict=True):
        merged = (Gate("y", (b,), (), ((a, 1),)), Gate("s", (a,)), Gate("h", (a,)))
        gates += (*merged, doubly_controlled_z(control, b, a, merged=True))
    return (*gates, *_signs(node, ((control, 1),))[len(node.left) :])


def controlled_swap(node: Swap) -> Gates:
    """Return a controlled S, in 7 CX a pair if it has one control."""
    if len(node.controls) != 1:
        return around(_to_bell(node), _signs(node, node.controls))
    ((control, value),) = node.controls
    flip = () if value else (Gate("x", (control,)),)
    return around(flip, (*_to_bell_with_signs(node, control), *undo(_to_bell(node))))


def parity(node: PartialSwap, scratch: Scratch) -> Gates:
    """Return a partial swap that adds the parity into one qubit and turns that: 8n − 2 CX."""
    theta, pairs = node.angle, list(zip(node.left, node.right, strict=True))
    a, b = pairs[-1]
    if len(pairs) == 1 and node.z_qubit is None:
        if not node.controls:
            return (Gate("can", (a, b), (theta,) * 3),)
        singlet = Gate("p", (a,), (2 * theta,), (*node.controls, (b, 1)))
        return around(_to_bell(node), (singlet, Gate("gphase", (), (-theta,), node.controls)))
    p = scratch.take("parity", 1, "clean")[0] if node.z_qubit is None else node.z_qubit
    if node.controls:
        turn: Gates = (Gate("rz", (p,), (2 * theta,), node.controls),)
    else:
        # The last pair needs no Toffoli, since (−1)^(ab) = (1 + Z_a + Z_b − Z_a·Z_b)/2.
        pairs.pop()
        up, down = (Gate("rz", (p,), (angle,)) for angle in (theta, -theta))
        turn = (up, cx(a, p), up, cx(b, p), down, cx(a, p), up, cx(b, p))
    add = tuple(relative_toffoli(*pair, p) for pair in pairs)
    return around((*_to_bell(node), *add), turn)


def two_ancilla(node: PartialSwap, scratch: Scratch) -> Gates:
    """Return the paper's partial swap: cos θ − i·sin θ·S as a sum of unitaries, amplified once."""
    a0, a1 = scratch.take("ancilla", 2, "clean")
    cos, sin, controls = math.cos(node.angle), math.sin(node.angle), node.controls
    gamma = abs(cos) + abs(sin)
    r = Gate("ry", (a1,), (2 * math.atan2(math.sqrt(abs(sin)), math.sqrt(abs(cos))),))
    r_prime = Gate("ry", (a0,), (2 * math.acos(gamma / 2),))
    p = np.diag([-1 if cos < 0 else 1, 1j if sin < 0 else -1j])
    *angles, phase = euler_angles(gate_matrix(r).conj().T @ p)
    close = Gate("u", (a1,), tuple(angles))

    def minus_z(qubit: int, where: Controls) -> Gates:
        return around((Gate("x", (qubit,)),), (Gate("z", (qubit,), (), where),))

    def controlled(gate: Gate) -> Gate:
        return Gate(gate.name, gate.qubits, gate.params, controls)

    # The three swaps share one change of basis.
    first_swap = _to_bell_with_signs(node, a1)
    return (
        *(r_prime, r, *first_swap, close),
        *minus_z(a1, ((a0, 0), *controls)),
        *(*undo((close,)), *_signs(node, ((a1, 1),)), *undo((r_prime, r))),
        *minus_z(a1, ((a0, 0),)),
        *(controlled(r_prime), controlled(r), *undo(first_swap), controlled(close)),
        Gate("gphase", (), (phase,), controls),
        *minus_z(a0, ()),
    )


#: The parity gadget takes fewer gates and fewer qubits for every node, so `auto` is that.
GADGETS: dict[str, Callable[[PartialSwap, Scratch], Gates]] = {
    "parity": parity,
    "two-ancilla": two_ancilla,
}
