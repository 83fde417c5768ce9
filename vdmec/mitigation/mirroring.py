"""Mirroring: the same circuit, with the errors that folding misses turned the other way.

Folding does not multiply an over-rotation of ZZ that its inverse undoes, nor the decay of a qubit
that is flipped to make that inverse. Both change sign when a gate is put between Paulis that leave
it as it is, so the mean of a circuit and its mirror image has neither, to first order.
"""

import functools
import math
from collections.abc import Iterator

from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate, Reset
from vdmec.passes.sampling.wired import Block, Call, Rewrite, Step, Wired
from vdmec.targets.synthesis.blocks import written_out
from vdmec.targets.synthesis.gate_set import GateSet, Op, Turn
from vdmec.targets.synthesis.rotations import as_turn

_X, _Z = (GATES[name].matrix() for name in "xz")


class Mirror:
    """Mirrors one compilation's native circuits. A state's own blocks stay as they are.

    Attributes:
        is_of_use: Whether the gate set has ZZ. A CZ is its own inverse, so folding misses nothing.
    """

    def __init__(self, gate_set: GateSet) -> None:
        self.is_of_use = "rzz" in gate_set.rows
        self._gate_set = gate_set
        self._block = functools.cache(self._mirror_block)
        self._rewrite = Rewrite(self._step)
        self.image = functools.cache(self._image)

    def _image(self, circuit: Wired) -> Wired:
        """Return a circuit's mirror image."""
        return Wired(circuit.width, self._rewrite.of(circuit.steps), circuit.measured)

    def _step(self, step: Call | Reset) -> Step:
        if isinstance(step, Reset) or step.block.of_state:
            return step
        return Call(self._block(step.block), step.wires)

    def _mirror_block(self, block: Block) -> Block:
        if not any(gate.name == "rzz" for gate in block.gates):
            return block
        ops = (op for gate in block.gates for op in _mirrored(gate))
        return Block(block.width, written_out(ops, self._gate_set))


def _mirrored(gate: Gate) -> Iterator[Op]:
    if gate.name != "rzz":
        yield gate if len(gate.qubits) == 2 else as_turn(gate)
    elif abs(gate.params[0]) == math.pi / 2:
        # X on one qubit reverses the turn, and a quarter turn back is one forward with Z on both.
        first, second = gate.qubits
        yield from (Turn(first, _X), gate, Turn(first, _Z @ _X), Turn(second, _Z))
    else:
        flips = [Turn(qubit, _X) for qubit in gate.qubits]
        yield from flips
        yield gate
        yield from flips
