"""A `can` gate as a device's two-qubit gates and one-qubit turns, up to a global phase."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from vdmec.ir.gates import GATES, Matrix
from vdmec.ir.nodes import Gate, Qubits, relabel_gate
from vdmec.targets.synthesis.gate_set import Angles, GateSet, Op, Turn
from vdmec.targets.synthesis.rotations import IDENTITY, QUARTER, as_turn, wrap

#: Quantinuum's smallest ZZ is 1e-4 in an unstated unit. This meets it in half-turns too.
SMALLEST_ZZ = 1e-4 * math.pi
#: A smaller angle is written as the difference of two angles of about this size.
_DETOUR = 0.01

_PAULIS = tuple(GATES[name].matrix() for name in "xyz")
_H, _S, _SX = (GATES[name].matrix() for name in ("h", "s", "sx"))
#: On both qubits, the turn at index k exchanges the two axes other than k.
_EXCHANGE = (_SX, _H, _S)


def entangle(ops: Iterable[Op], gate_set: GateSet) -> Iterator[Op]:
    """Replace each `can` gate by native two-qubit gates and turns."""
    for op in ops:
        if isinstance(op, Turn):
            yield op
            continue
        for angle, pauli in zip(op.params, _PAULIS, strict=True):
            if round((angle - _reduce(angle)) / math.pi) % 2:
                yield from _both(op.qubits, pauli)
        for angles in _factors(op.params, gate_set.smallest_angle):
            yield from gate_set.interaction(op.qubits, angles) if any(angles) else ()


def native_count(angles: Angles, gate_set: GateSet) -> int:
    """Return how many two-qubit gates `entangle` makes of one `can` gate."""
    ops = entangle([Gate("can", (0, 1), tuple(angles))], gate_set)
    return sum(isinstance(op, Gate) for op in ops)


def in_cx(gate: Gate) -> Iterator[Gate]:
    """Yield a gate's definition in `cx` and one-qubit gates, or the gate if it has none."""
    if (definition := GATES[gate.name].definition) is None:
        yield gate
        return
    for part in definition(*gate.params):
        yield relabel_gate(part, gate.qubits.__getitem__)


def cx_as_cz(pair: Qubits) -> list[Op]:
    """Write a CX as a CZ between two turns."""
    basis = Turn(pair[1], _H)
    return [basis, Gate("cz", pair), basis]


def _through_cz(gates: Iterable[Gate]) -> Iterator[Op]:
    for gate in gates:
        yield from cx_as_cz(gate.qubits) if gate.name == "cx" else [as_turn(gate)]


def _reduce(angle: float) -> float:
    """Reduce an angle to (−π/2, π/2]. Each π that this drops is a Pauli on both qubits."""
    return wrap(2 * angle) / 2


def _factors(angles: Angles, smallest: float) -> list[list[float]]:
    """Return the reduced angles, as two `can` gates if one is too small for the device."""
    reduced = [_reduce(angle) for angle in angles]
    detour = [math.copysign(_DETOUR, a) if 0 < abs(a) < smallest else 0.0 for a in reduced]
    if not any(detour):
        return [reduced]
    return [[a + d for a, d in zip(reduced, detour, strict=True)], [-d for d in detour]]


def _both(pair: Qubits, matrix: Matrix) -> tuple[Turn, Turn]:
    return Turn(pair[0], matrix), Turn(pair[1], matrix)


def _conjugated(into: Sequence[Turn], ops: Iterable[Op]) -> list[Op]:
    return [*into, *ops, *(Turn(qubit, matrix.conj().T) for qubit, matrix in reversed(into))]


def by_cx(pair: Qubits, angles: Angles) -> Iterator[Op]:
    """Write an interaction in 3 CX."""
    for gate in in_cx(Gate("can", pair, tuple(angles))):
        yield gate if len(gate.qubits) == 2 else as_turn(gate)


def by_cz(pair: Qubits, angles: Angles) -> list[Op]:
    """Write an interaction in the fewest CZ."""
    return _in_weyl_chamber(pair, angles, _fewest_cz)


def by_tk2(pair: Qubits, angles: Angles) -> list[Op]:
    """Write an interaction as one TK2."""
    return _in_weyl_chamber(pair, angles, lambda pair, *ordered: [Gate("can", pair, ordered)])


def by_zz(pair: Qubits, angles: Angles, *, positive: bool = False) -> Iterator[Op]:
    """Write an interaction as a ZZ for each axis, perhaps with `positive` angles alone."""
    for angle, basis in zip(angles, (_H, _SX, IDENTITY), strict=True):
        into = [*_both(pair, basis)]
        if positive and angle < 0:
            into.append(Turn(pair[0], _PAULIS[0]))
        if angle:
            yield from _conjugated(into, [Gate("rzz", pair, (abs(angle) if positive else angle,))])


def _in_weyl_chamber(pair: Qubits, reduced: Angles, write: Callable[..., Iterable[Op]]) -> list[Op]:
    """Bring the angles to π/2 ≥ a ≥ b ≥ |c|, which TK2 needs and which shows the fewest CZ."""
    angles = list(reduced)
    into: list[Turn] = []
    for i, j in ((0, 1), (1, 2), (0, 1)):
        if abs(angles[i]) < abs(angles[j]):
            angles[i], angles[j] = angles[j], angles[i]
            into += _both(pair, _EXCHANGE[3 - i - j])
    for i in (0, 1):
        # A Pauli on one qubit changes the signs of the other two axes.
        if angles[i] < 0:
            angles[i], angles[2] = -angles[i], -angles[2]
            into.append(Turn(pair[0], _PAULIS[1 - i]))
    return _conjugated(into, write(pair, *(angle + 0.0 for angle in angles)))


def _fewest_cz(pair: Qubits, a: float, b: float, c: float) -> Iterable[Op]:
    if c:
        return _through_cz(in_cx(Gate("can", pair, (a, b, c))))
    if not b and a == QUARTER:
        return _conjugated(_both(pair, _H), [Gate("cz", pair), *_both(pair, _S)])
    cx = Gate("cx", pair)
    xx_and_zz = [cx, Gate("rx", pair[:1], (a,)), Gate("rz", pair[1:], (b,)), cx]
    return _conjugated(_both(pair, _SX), _through_cz(xx_and_zz))
