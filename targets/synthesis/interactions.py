"""Gates as one-qubit turns and `can` gates, a run on one pair of qubits being a single `can`.

Runs are split by pytket's KAK decomposition, and not by the one in `vdmec.arrays.isometries`. A
unitary has many such decompositions: pytket's folds the three angles into the Weyl chamber, and
the other only reduces them modulo π, so the one-qubit factors differ too and swapping them would
change the circuits that a seed gives. Nor can pytket's serve there. It rounds near special cases,
when a run can simply be kept as written, but a state's matrix has no written form to fall back on.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vdmec.ir.gates import GATES, Matrix, gate_matrix
from vdmec.ir.nodes import Gate
from vdmec.targets.synthesis.entanglers import native_count
from vdmec.targets.synthesis.gate_set import GateSet, Op, Turn
from vdmec.targets.synthesis.rotations import IDENTITY, QUARTER, as_turn

#: How far an entry of a run's matrix may move when the run is synthesised anew.
TOLERANCE = 1e-13

_H, _SDG = GATES["h"].matrix(), GATES["sdg"].matrix()


def interactions(gates: Iterable[Gate], gate_set: GateSet) -> Iterator[Op]:
    """Rewrite gates as turns and `can` gates, equal to them up to a global phase."""
    for run in _runs(gates):
        written = [op for gate in run for op in _as_written(gate)]
        if sum(len(gate.qubits) == 2 for gate in run) > 1:
            pair = run[0].qubits
            anew = _decompose(_matrix(written, pair).tobytes())
            if anew is not None and _count(anew, gate_set) <= _count(written, gate_set):
                written = [_moved(op, pair) for op in anew]
        yield from written


def _runs(gates: Iterable[Gate]) -> list[list[Gate]]:
    """Group gates, keeping their effect: a run is a two-qubit gate and what follows on its pair."""
    runs: list[list[Gate]] = []
    latest: dict[int, list[Gate]] = {}
    for gate in gates:
        if not gate.qubits:
            continue
        run = latest.get(gate.qubits[0])
        if run is None or run is not latest.get(gate.qubits[-1]):
            runs.append(run := [])
            latest.update(dict.fromkeys(gate.qubits, run))
        run.append(gate)
    return runs


def _as_written(gate: Gate) -> list[Op]:
    first, last = gate.qubits[0], gate.qubits[-1]
    match gate.name:
        case "can":
            return [gate]
        case "rxx" | "ryy" | "rzz":
            angles = tuple(gate.params[0] if axis == gate.name[1] else 0.0 for axis in "xyz")
            return [Gate("can", gate.qubits, angles)]
        case "swap":
            return [Gate("can", gate.qubits, (QUARTER,) * 3)]
        case "cz":
            zz = Gate("can", gate.qubits, (0.0, 0.0, QUARTER))
            return [zz, Turn(first, _SDG), Turn(last, _SDG)]
        case "cx":
            return [Turn(last, _H), *_as_written(Gate("cz", gate.qubits)), Turn(last, _H)]
    return [as_turn(gate)]


def _count(ops: Iterable[Op], gate_set: GateSet) -> int:
    return sum(native_count(op.params, gate_set) for op in ops if isinstance(op, Gate))


def _moved(op: Op, pair: Sequence[int]) -> Op:
    if isinstance(op, Turn):
        return Turn(pair[op.qubit], op.matrix)
    return Gate("can", tuple(pair), op.params)


def _matrix(ops: Iterable[Op], pair: Sequence[int]) -> Matrix:
    product = np.eye(4, dtype=np.complex128)
    for op in ops:
        if isinstance(op, Gate):
            product = gate_matrix(op) @ product
        else:
            left, right = (op.matrix, IDENTITY) if op.qubit == pair[0] else (IDENTITY, op.matrix)
            product = (left[:, None, :, None] * right[None, :, None, :]).reshape(4, 4) @ product
    return product


@functools.lru_cache(maxsize=4096)
def _decompose(entries: bytes) -> tuple[Op, ...] | None:
    """Return pytket's KAK decomposition of a 4×4 unitary, unless it is only approximate."""
    from pytket.circuit import OpType, Unitary2qBox

    wanted = np.frombuffer(entries, dtype=np.complex128).reshape(4, 4)
    ops: list[Op] = []
    for command in Unitary2qBox(wanted.copy()).get_circuit():
        if command.op.type == OpType.TK2:
            angles = tuple(math.pi * float(angle) for angle in command.op.params)
            ops.append(Gate("can", (0, 1), angles))
        elif len(command.qubits) == 1:
            ops.append(Turn(command.qubits[0].index[0], command.op.get_unitary()))
    found = _matrix(ops, (0, 1))
    overlap = np.vdot(found, wanted)
    error = np.abs(found * np.exp(1j * np.angle(overlap)) - wanted).max()
    return tuple(ops) if error <= TOLERANCE else None
