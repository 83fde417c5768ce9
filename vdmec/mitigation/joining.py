"""Making a file out of native circuits: in random frames, side by side, and scheduled."""

import functools
import itertools
import math
from collections.abc import Sequence

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.mitigation.frames import Draw, framed, takes_frames
from vdmec.mitigation.scheduling import in_waiting_order, started_late
from vdmec.passes.sampling.wired import Block, Call, Flattener, Rewrite, Step, Wired, with_ops
from vdmec.targets.native import Emitter
from vdmec.targets.synthesis.blocks import synthesise

#: A file with more gates has no signal left on any device. It is not written out gate by gate.
_MOST_GATES = 50_000


class Joiner:
    """Makes the files of one compilation out of its native circuits."""

    def __init__(self, emitter: Emitter) -> None:
        self._emitter = emitter
        self._flip = Block(1, synthesise([Gate("x", (0,))], emitter.gate_set))
        self._flat = Flattener()
        self._shift = functools.cache(lambda by: Rewrite(functools.partial(_shifted, by)))

    def file(self, lanes: Sequence[Wired], draw: Draw | None, has_frames: bool = True) -> Wired:
        """Return the file that runs some circuits, scheduled for the device.

        In a `draw`, each gets frames of its own, unless their few added pulses do not fit.
        """
        emitter, timing = self._emitter, self._emitter.target.timing
        plain = [*map(self.flipped, lanes)] if draw and draw.is_flipped else lanes
        if sum(emitter.size(each).counts.gates for each in lanes) > _MOST_GATES:
            return self.side_by_side(plain)
        is_framed = draw and has_frames and takes_frames(emitter.gate_set)
        circuits = []
        for place, lane in enumerate(lanes if is_framed else plain):
            ops = self._flat.of(lane)
            if draw and is_framed:
                own = draw._replace(seed=draw.seed + place)
                ops = framed(ops, lane.measured, emitter.gate_set, own)
            if timing and timing.order != "parallel":
                ops = in_waiting_order(ops, lane.measured, timing)
            circuits.append(emitter.padded(with_ops(lane, ops)))
        whole = self.side_by_side(circuits)
        if is_framed and emitter.size(whole).counts.gates > (emitter.target.max_gates or math.inf):
            return self.file(lanes, draw, has_frames=False)
        if timing and timing.order == "parallel" and timing.barriers:
            return with_ops(whole, started_late(self._flat.of(whole), timing))
        return whole

    def side_by_side(self, circuits: Sequence[Wired]) -> Wired:
        """Write circuits one after another, each on qubits of its own.

        Where gates run in the file's order, a qubit then waits in a state of Z, before its circuit
        and after it. Circuits that are routed stay where they are, and must not overlap.
        """
        if len(circuits) == 1:
            return circuits[0]
        widths = (0 if self._emitter.target.edges else each.width for each in circuits)
        starts = itertools.accumulate(widths, initial=0)
        steps: list[Step] = []
        measured: list[int] = []
        for circuit, start in zip(circuits, starts, strict=False):
            steps += self._shift(start).of(circuit.steps) if start else circuit.steps
            measured += (start + wire for wire in circuit.measured)
        return Wired(start + circuit.width, tuple(steps), tuple(measured))

    def flipped(self, circuit: Wired) -> Wired:
        """Flip each qubit just before it is measured."""
        flips = (Call(self._flip, (qubit,)) for qubit in circuit.measured)
        return Wired(circuit.width, (*circuit.steps, *flips), circuit.measured)

    def calibration(self, qubits: Qubits, value: int) -> Wired:
        """Return the circuit that measures some qubits, all in |0⟩ or all in |1⟩."""
        circuit = Wired(max(qubits) + 1, (), qubits)
        return self._emitter.padded(self.flipped(circuit) if value else circuit)


def _shifted(by: int, step: Call | Reset) -> Step:
    if isinstance(step, Reset):
        return Reset(tuple(by + qubit for qubit in step.qubits))
    return Call(step.block, tuple(by + wire for wire in step.wires))
