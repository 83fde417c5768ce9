"""Powers of a unitary body. A fractional one takes the principal branch."""

import math
from dataclasses import replace

import numpy as np

from vdmec.errors import InputError
from vdmec.ir.gates import Matrix
from vdmec.ir.matrices import unitary
from vdmec.ir.modifiers import controlled, inverse
from vdmec.ir.nodes import DME, Body, Gate, Qubits, Reflect, Repeat, operands, relabel, walk
from vdmec.limits import MAX_REPEAT
from vdmec.readers.noise import ChannelNode
from vdmec.readers.qasm.limits import MAX_MATRIX_QUBITS, WorkMeter

#: Gates exp(iaH), with the size of angle a at which an eigenvalue reaches −1.
_HALF_TURNS = dict.fromkeys(("rx", "ry", "rz", "rxx", "ryy", "rzz"), math.tau)
_HALF_TURNS |= dict.fromkeys(("p", "gphase"), math.pi)
#: Up to this exponent, multiplying an angle by it loses nothing that matters to rounding.
_MAX_FACTOR = 2**20
#: An eigenphase this close to −π is taken for +π, so that rounding cannot choose the branch.
_BRANCH_CUT = 1e-10
#: How far from unitary a matrix may be, which allows for entries typed to six digits.
_UNITARY_TOLERANCE = 1e-5


def repeat(body: Body, count: int) -> Body:
    """Return a body run `count` times, with no loop where none is needed."""
    if count == 1 or not body:
        return body
    inner = body[0]
    if len(body) == 1 and isinstance(inner, Repeat) and count * inner.count <= MAX_REPEAT:
        body, count = inner.body, count * inner.count
    if count > MAX_REPEAT:
        raise InputError(f"A loop or a power is past the limit of {MAX_REPEAT:.0e} rounds.")
    return (Repeat(count, body),) if count else ()


def power(body: Body, exponent: float, meter: WorkMeter | None = None) -> Body:
    """Return a body to a power, global phase included."""
    if exponent == int(exponent):
        return _whole_power(inverse(body) if exponent < 0 else body, abs(int(exponent)))
    match body:
        case (Reflect() as node,):
            return (DME(node.state, -exponent * math.pi, node.qubits, node.controls),)
        case (DME() as node,) if abs(node.time) < math.pi:
            return (replace(node, time=exponent * node.time),)
    if any(isinstance(node, ChannelNode) for node in walk(body)):
        raise InputError(f"A gate that holds noise is not unitary, so it has no pow({exponent:g}).")
    if not all(isinstance(node, Gate | Repeat) for node in walk(body)):
        raise InputError(
            f"pow({exponent:g}) of this gate depends on the state, which is not known.",
            "A fractional power can be taken of one Reflect, or of one DME with |t| < pi. "
            "Scale the time instead.",
        )
    return _fractional_power(body, exponent, meter or WorkMeter())


def _whole_power(body: Body, count: int) -> Body:
    match body:
        case (DME() as node,) if 0 < count <= MAX_REPEAT:
            return (replace(node, time=count * node.time),)
        case (Gate() as gate,) if gate.name in _HALF_TURNS and 0 < count <= _MAX_FACTOR:
            return (replace(gate, params=(count * gate.params[0],)),)
        case (Gate() | Reflect(),) if inverse(body) == body:
            count %= 2
    return repeat(body, count)


def _fractional_power(body: Body, exponent: float, meter: WorkMeter) -> Body:
    match body:
        case (Gate() as gate,) if gate.name in _HALF_TURNS and (
            abs(gate.params[0]) < _HALF_TURNS[gate.name] - 2 * _BRANCH_CUT
        ):
            return (replace(gate, params=(exponent * gate.params[0],)),)
        case (Gate(name="cx" | "cz") as gate,):
            control, target = gate.qubits
            alone = Gate(gate.name[1], (target,), (), (*gate.controls, (control, 1)))
            return _fractional_power((alone,), exponent, meter)
        case (Gate() as gate,) if gate.controls:
            root = _fractional_power((replace(gate, controls=()),), exponent, meter)
            return controlled(root, gate.controls)
    from scipy.linalg import schur

    qubits = operands(Repeat(1, body))
    check_matrix_size(len(qubits))
    meter.spend(sum(50 + 4 ** len(qubits) // 32 for _ in walk(body)))
    with np.errstate(all="ignore"):
        matrix = _nearest_unitary(unitary(relabel(body, qubits.index), len(qubits)))
    diagonal, vectors = schur(matrix, output="complex")
    phases = np.angle(np.diag(diagonal))
    phases[phases < _BRANCH_CUT - math.pi] += math.tau
    raised = (vectors * np.exp(1j * exponent * phases)) @ vectors.conj().T
    return matrix_gates(raised, qubits, meter)


def check_matrix_size(qubits: int) -> None:
    """Refuse a matrix that is too large to turn into gates."""
    if qubits > MAX_MATRIX_QUBITS:
        raise InputError(
            f"A matrix on {qubits} qubits is past the limit of {MAX_MATRIX_QUBITS}.",
            "Write the unitary, or the fractional power, with gates.",
        )


def _nearest_unitary(matrix: Matrix) -> Matrix:
    with np.errstate(all="ignore"):
        gap = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max()
    if not gap <= _UNITARY_TOLERANCE:
        raise InputError(f"The matrix is not unitary: U†U differs from 1 by {gap:.2g}.")
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right, dtype=np.complex128)


def matrix_gates(matrix: Matrix, qubits: Qubits, meter: WorkMeter) -> Body:
    """Return gates for a unitary on these qubits, the first being the most significant."""
    from vdmec.arrays.synthesis import unitary_gates

    meter.spend(100 * matrix.size)
    return relabel(unitary_gates(_nearest_unitary(matrix)), qubits.__getitem__)
