"""Native circuits side by side in one, with flipped readouts, and for calibrating a readout."""

import functools
import itertools
from collections.abc import Sequence

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.passes.sampling.wired import Block, Call, Rewrite, Step, Wired
from vdmec.targets.native import Emitter
from vdmec.targets.synthesis.blocks import synthesise


class Joiner:
    """Makes the files of one compilation out of its native circuits."""

    def __init__(self, emitter: Emitter) -> None:
        self._emitter = emitter
        self._flip = Block(1, synthesise([Gate("x", (0,))], emitter.gate_set))
        self._shift = functools.cache(lambda by: Rewrite(functools.partial(_shifted, by)))

    def side_by_side(self, circuits: Sequence[Wired]) -> Wired:
        """Write circuits one after another, each on qubits of its own.

        A qubit then waits in a state of Z, before its circuit and after it. Circuits that are
        routed stay where they are, and must not overlap.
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
