"""Random frames: the same circuit, written in several ways whose miscalibrations cancel.

Folding misses an error that a gate's inverse undoes, such as a pulse that always turns too far. So
each qubit carries a frame F = Rz(β)·Xˣ, and the device holds F·ψ where the circuit means ψ. A pulse
by θ may be replaced by one by θ − π, which errs the other way and flips x. The x also sets the sign
of what a qubit suffers while it waits, and two of them that of the error of a CZ or a quarter turn
of ZZ. The frame is gone by the time that a qubit is measured, so counts need no correction.

The draws of one circuit are balanced. Between two pulses, a qubit's x follows a *pattern* over the
draws: the parity of some bits of the draw's number, or its opposite. Two patterns that take other
bits agree in exactly half of the draws. So where neighbours have other bits, and none has no bits,
each error cancels to first order. Four draws are enough for that.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from random import Random
from typing import NamedTuple

from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import WiredOp
from vdmec.targets.synthesis.gate_set import GateSet
from vdmec.targets.synthesis.rotations import QUARTER, SMALLEST_TURN, wrap

#: The gates that a frame can pass through.
_KNOWN = frozenset({"gpi", "gpi2", "r", "rx", "rz", "cz", "rzz", "can"})
#: A pattern's lowest bit says whether it is the opposite. This one is set in every odd draw.
_ODD = 0b10


class Draw(NamedTuple):
    """One of the ways in which a circuit is written.

    Attributes:
        seed: What all of its draws share.
        number: Which of them this is.
        of: How many they are, which is a power of two.
        flips: Whether the odd ones flip each qubit before it is read.
    """

    seed: float
    number: int = 0
    of: int = 1
    flips: bool = False

    @property
    def is_flipped(self) -> bool:
        """Whether this one flips its qubits."""
        return self.flips and self.number % 2 == 1


def takes_frames(gate_set: GateSet) -> bool:
    """Whether a gate set is one of pulses, as every device's is."""
    return _KNOWN.issuperset(gate_set.rows)


def framed(
    ops: Iterable[WiredOp], measured: Collection[int], gate_set: GateSet, draw: Draw
) -> list[WiredOp]:
    """Return one draw of a native circuit. A discarded qubit's last pulses are left out."""
    frames = _Frames(gate_set, draw)
    for op in ops:
        if isinstance(op, Reset):
            frames.reset(op)
        elif len(op.qubits) == 1:
            frames.waiting[op.qubits[0]].append(op)
        else:
            frames.entangle(op)
    for qubit in measured:
        frames.flush(qubit, _ODD * draw.flips)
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
    return gate.name == "gpi2" or (
        gate.name in ("r", "rx") and abs(gate.params[0]) < math.pi - SMALLEST_TURN
    )


class _Frames:
    """Each qubit's frame, and its one-qubit gates, held until it is known how they must end."""

    def __init__(self, gate_set: GateSet, draw: Draw) -> None:
        self._rows, self._draw, self._rng = gate_set.rows, draw, Random(draw.seed)
        self._pattern: defaultdict[int, int] = defaultdict(int)
        self._x: defaultdict[int, bool] = defaultdict(bool)
        self._beta: defaultdict[int, float] = defaultdict(float)
        self.waiting: defaultdict[int, list[Gate]] = defaultdict(list)
        self.written: list[WiredOp] = []

    def reset(self, op: Reset) -> None:
        for qubit in op.qubits:
            for each in (self._pattern, self._x, self._beta, self.waiting):
                each.pop(qubit, None)
        self.written.append(op)

    def entangle(self, gate: Gate) -> None:
        """Write a two-qubit gate, and what waits before it."""
        x, beta, pattern = self._x, self._beta, self._pattern
        is_quarter = gate.name == "rzz" and abs(gate.params[0]) == QUARTER
        # Frames that differ would reverse the gate. IonQ has no ZZ by a negative angle.
        must_agree = gate.name == "can" or ("gpi" in self._rows and not is_quarter)

        def is_free(qubit: int) -> bool:
            has_pulse = any(map(_is_reversible, self.waiting[qubit]))
            return has_pulse or (gate.name == "can" and pattern[qubit] < _ODD)

        a, b = sorted(gate.qubits, key=is_free)
        self.flush(a)
        self.flush(b, pattern[a] if must_agree else None, pattern[a])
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

    def flush(self, qubit: int, wanted: int | None = None, partner: int = 0) -> None:
        """Write a qubit's waiting gates, to end in the `wanted` pattern or unlike a partner's."""
        gates, x, beta = self.waiting.pop(qubit, []), self._x, self._beta
        last = max((k for k, gate in enumerate(gates) if _is_reversible(gate)), default=-1)
        for index, gate in enumerate(gates):
            sign = -1 if x[qubit] else 1
            if gate.name == "rz":
                beta[qubit] -= sign * gate.params[0]
                continue
            (angle, axis), before = _pulse(gate), self._pattern[qubit]
            if index == last and wanted is not None:
                self._pattern[qubit] = wanted
            elif _is_reversible(gate):
                after = (0, partner) if index == last else (wanted or 0,)
                self._pattern[qubit] = self._unlike(before, angle, after)
            self._write(qubit, angle, beta[qubit] + sign * axis)
        if wanted is not None and self._pattern[qubit] != wanted:
            self._pattern[qubit] = wanted
            self._write(qubit, 0.0, 0.0)

    def _unlike(self, before: int, angle: float, others: tuple[int, ...] = ()) -> int:
        """Draw a pattern to follow a pulse, with other bits than as many neighbours as can be."""
        taken = [each // 2 for each in (before, *others)]
        bits = int(self._rng.random() * self._draw.of)
        while bits in taken and len({*taken}) < self._draw.of:
            bits = int(self._rng.random() * self._draw.of)
        # With these odds, the mean error of a pulse and of its reverse is zero.
        odds = angle / math.pi if bits == before // 2 else 0.5
        return 2 * bits + (before + (self._rng.random() < odds)) % 2

    def _is_set(self, pattern: int) -> bool:
        return (pattern & (2 * self._draw.number + 1)).bit_count() % 2 == 1

    def _write(self, qubit: int, angle: float, axis: float) -> None:
        """Write a pulse about an axis of the device's, or its reverse if the frame is to flip."""
        # Every draw takes the same random numbers, whichever pulses it writes.
        is_back = angle % math.pi == 0 and self._is_set(self._unlike(0, QUARTER))
        if self._x[qubit] != self._is_set(self._pattern[qubit]):
            self._x[qubit], self._beta[qubit] = not self._x[qubit], 2 * axis - self._beta[qubit]
            angle, axis = math.pi - angle, axis + math.pi
        if not angle:
            return
        axis += math.pi * is_back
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
