"""Random frames: the same circuit, written so that its miscalibrations get random signs.

Folding misses an error that a gate's inverse undoes, such as a pulse that always turns too far. So
each qubit carries a frame F = Rz(β)·Xˣ, and the device holds F·ψ where the circuit means ψ. A pulse
by θ may be replaced by one by θ − π, which errs the other way and flips x. That also gives a random
sign to what a qubit suffers while it waits, and to the errors of CZ and of a quarter turn of ZZ.
The frame is gone by the time that a qubit is measured, so counts need no correction.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from random import Random

from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import WiredOp
from vdmec.targets.synthesis.gate_set import GateSet
from vdmec.targets.synthesis.rotations import QUARTER, SMALLEST_TURN, wrap

#: The gates that a frame can pass through.
_KNOWN = frozenset({"gpi", "gpi2", "r", "rx", "rz", "cz", "rzz", "can"})


def takes_frames(gate_set: GateSet) -> bool:
    """Whether a gate set is one of pulses, as every device's is."""
    return _KNOWN.issuperset(gate_set.rows)


def framed(
    ops: Iterable[WiredOp], measured: Collection[int], gate_set: GateSet, rng: Random, flipped: bool
) -> list[WiredOp]:
    """Return a native circuit in random frames, whose measured qubits may end `flipped`.

    The last one-qubit gates of a qubit that is discarded are left out.
    """
    frames = _Frames(gate_set, rng)
    for op in ops:
        if isinstance(op, Reset):
            frames.reset(op)
        elif len(op.qubits) == 1:
            frames.waiting[op.qubits[0]].append(op)
        else:
            frames.entangle(op)
    for qubit in measured:
        frames.flush(qubit, flipped)
    return frames.written


def _pulse(gate: Gate) -> tuple[float, float]:
    """Return the angle of a pulse, which is not negative, and the direction of its axis."""
    match gate.name, gate.params:
        case "gpi", (axis,):
            return math.pi, axis
        case "gpi2", (axis,):
            return QUARTER, axis
    angle, axis = (*gate.params, 0.0)[:2]
    return abs(angle), axis + math.pi * (angle < 0)


def _is_reversible(gate: Gate) -> bool:
    return gate.name != "rz" and _pulse(gate)[0] < math.pi - SMALLEST_TURN


class _Frames:
    """Each qubit's frame, and its one-qubit gates, held until it is known how they must end."""

    def __init__(self, gate_set: GateSet, rng: Random) -> None:
        self._rows, self._rng = gate_set.rows, rng
        self._x: defaultdict[int, bool] = defaultdict(bool)
        self._beta: defaultdict[int, float] = defaultdict(float)
        self.waiting: defaultdict[int, list[Gate]] = defaultdict(list)
        self.written: list[WiredOp] = []

    def reset(self, op: Reset) -> None:
        for qubit in op.qubits:
            self._x[qubit], self._beta[qubit], self.waiting[qubit] = False, 0.0, []
        self.written.append(op)

    def entangle(self, gate: Gate) -> None:
        """Write a two-qubit gate, and what waits before it."""
        x, beta = self._x, self._beta
        is_quarter = gate.name == "rzz" and abs(gate.params[0]) == QUARTER
        # Frames that differ would reverse the gate. IonQ has no ZZ by a negative angle.
        must_agree = gate.name == "can" or ("gpi" in self._rows and not is_quarter)
        a, b = sorted(gate.qubits, key=lambda q: any(map(_is_reversible, self.waiting[q])))
        self.flush(a)
        self.flush(b, x[a] if must_agree else None)
        if gate.name == "cz":
            beta[a], beta[b] = beta[a] + math.pi * x[b], beta[b] + math.pi * x[a]
        elif gate.name == "can":
            for qubit in gate.qubits:
                self._turn_back(qubit, beta[qubit])
        elif x[a] != x[b] and is_quarter:
            beta[a], beta[b] = beta[a] + math.pi, beta[b] + math.pi
        elif x[a] != x[b]:
            gate = Gate(gate.name, gate.qubits, (-gate.params[0],))
        self.written.append(gate)

    def flush(self, qubit: int, wanted: bool | None = None) -> None:
        """Write a qubit's waiting gates, so that its frame's x ends as `wanted`, if given."""
        gates, x, beta = self.waiting.pop(qubit, []), self._x, self._beta
        last = max((k for k, gate in enumerate(gates) if _is_reversible(gate)), default=-1)
        for index, gate in enumerate(gates):
            sign = -1 if x[qubit] else 1
            if gate.name == "rz":
                beta[qubit] -= sign * gate.params[0]
                continue
            angle, axis = _pulse(gate)
            # With these odds, the mean error of a pulse and of its reverse is zero.
            reverse = _is_reversible(gate) and self._rng.random() * math.pi < angle
            if index == last and wanted is not None:
                reverse = x[qubit] != wanted
            self._write(qubit, angle, beta[qubit] + sign * axis, reverse)
        if wanted is not None and x[qubit] != wanted:
            self._write(qubit, 0.0, 0.0, reverse=True)

    def _write(self, qubit: int, angle: float, axis: float, reverse: bool) -> None:
        """Write a pulse about an axis of the device's, or its reverse, which flips the frame."""
        if reverse:
            self._x[qubit], self._beta[qubit] = not self._x[qubit], 2 * axis - self._beta[qubit]
            angle, axis = math.pi - angle, axis + math.pi
        if angle == math.pi and self._rng.random() < 0.5:
            axis += math.pi
        axis = wrap(axis)
        if "gpi" in self._rows:
            gate = Gate("gpi" if angle == math.pi else "gpi2", (qubit,), (axis,))
        elif "r" in self._rows:
            gate = Gate("r", (qubit,), (angle, axis))
        else:
            is_back = abs(axis) > QUARTER
            self._turn_back(qubit, axis - math.pi * is_back)
            gate = Gate("rx", (qubit,), (-angle if is_back else angle,))
        self._beta[qubit] = wrap(self._beta[qubit])
        self.written.append(gate)

    def _turn_back(self, qubit: int, angle: float) -> None:
        """Take an angle out of a qubit's frame, with an Rz."""
        self._beta[qubit] -= angle
        if angle := wrap(-angle):
            self.written.append(Gate("rz", (qubit,), (angle,)))
