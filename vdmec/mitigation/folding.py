"""Folding: each noisy gate G written as G(G†G)^k, which has 2k + 1 times its noise."""

import functools
import math

from vdmec.ir.gates import GATES
from vdmec.ir.modifiers import inverse
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import Block, Call, Rewrite, Step, Wired
from vdmec.targets.synthesis.blocks import synthesise, written_out
from vdmec.targets.synthesis.gate_set import GateSet, Turn


class Folder:
    """Folds one compilation's native circuits. A state's own blocks stay as they are."""

    def __init__(self, gate_set: GateSet) -> None:
        self._gate_set = gate_set
        self._circuits: dict[tuple[Wired, int], Wired] = {}
        self._inverse = functools.cache(self._native_inverse)
        self._block = functools.cache(self._fold_block)
        self._rewrite = functools.cache(lambda fold: Rewrite(functools.partial(self._step, fold)))

    def fold(self, circuit: Wired, fold: int) -> Wired:
        """Return a circuit with each gate an odd number of times over."""
        if fold == 1:
            return circuit
        if (circuit, fold) not in self._circuits:
            steps = self._rewrite(fold).of(circuit.steps)
            self._circuits[circuit, fold] = Wired(circuit.width, steps, circuit.measured)
        return self._circuits[circuit, fold]

    def _step(self, fold: int, step: Call | Reset) -> Step:
        if isinstance(step, Reset) or step.block.of_state:
            return step
        return Call(self._block(step.block, fold), step.wires)

    def _fold_block(self, block: Block, fold: int) -> Block:
        gates: list[Gate] = []
        for gate in block.gates:
            gates.append(gate)
            # Rz is done in software, and has no noise to multiply.
            if gate.name != "rz":
                gates += (*self._inverse(gate), gate) * (fold // 2)
        return Block(block.width, tuple(gates))

    def _native_inverse(self, gate: Gate) -> tuple[Gate, ...]:
        """Return G† in gates and angles that the device takes: on IonQ, ZZ(−θ) is X·ZZ(θ)·X."""
        if gate.name == "rzz" and abs(gate.params[0]) == math.pi / 2:
            # Synthesis would give the gate itself, whose over-rotation would then add up, and
            # grow as the square of the fold.
            flip = Turn(gate.qubits[0], GATES["x"].matrix())
            return written_out([flip, gate, flip], self._gate_set)
        gates = [each for each in inverse((gate,)) if isinstance(each, Gate)]
        return synthesise(gates, self._gate_set)
