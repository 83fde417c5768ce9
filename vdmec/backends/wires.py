"""Laying a file's gates on a simulator's wires, of which each may serve several qubits in turn."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.simulator.circuit_steps import with_early_resets
from vdmec.simulator.noise import Noise
from vdmec.targets.formats.parsing import Flat

#: With no more wires than this, every gate is kept, in the written order.
_FEW_WIRES = 7


@dataclass(frozen=True)
class WireLayout:
    """A file's gates, on the wires 0 to `count` − 1.

    Attributes:
        count: How many wires there are.
        ops: Each gate of the file with the wires that it acts on, or None with a wire to reset.
        measured: For each bit, the file's qubit that it reads and that qubit's last wire.
    """

    count: int
    ops: list[tuple[Gate | None, Qubits]]
    measured: list[tuple[int, int]]


class _Use(NamedTuple):
    """A gate, on qubits that take a new number at each reset."""

    gate: Gate
    qubits: Qubits


def on_own_wires(flat: Flat) -> WireLayout | None:
    """Give each qubit a wire of its own, unless the file has resets."""
    if any(isinstance(op, Reset) for op in flat.distinct):
        return None
    wire = {qubit: place for place, qubit in enumerate(flat.qubits)}
    on = {id(op): tuple(wire[qubit] for qubit in op.qubits) for op in flat.distinct}
    ops = [(op if isinstance(op, Gate) else None, on[id(op)]) for op in flat.ops]
    return WireLayout(len(wire), ops, [(qubit, wire[qubit]) for qubit in flat.measured])


def on_few_wires(flat: Flat, noise: Noise | None) -> WireLayout:
    """Use the wire of each finished qubit again.

    A qubit is finished after its last gate. If that leaves many wires, it is finished as soon as
    no result depends on its state, and gates that no result depends on are left out.
    """
    written = _reusing(flat)
    if written.count <= _FEW_WIRES:
        return written
    return min(written, _reusing(with_early_resets(flat, noise)), key=lambda wires: wires.count)


def _between_resets(flat: Flat) -> tuple[list[_Use], dict[int, int]]:
    """Return the gates, and the number that each measured qubit has by the end."""
    number = {qubit: qubit for qubit in flat.qubits}
    fresh = itertools.count(max(number) + 1)
    uses = []
    for op in flat.ops:
        if isinstance(op, Reset):
            number.update(zip(op.qubits, fresh, strict=False))
        else:
            uses.append(_Use(op, tuple([number[qubit] for qubit in op.qubits])))
    return uses, {qubit: number[qubit] for qubit in flat.measured}


def _reusing(flat: Flat) -> WireLayout:
    uses, read = _between_resets(flat)
    last = {qubit: index for index, use in enumerate(uses) for qubit in use.qubits}
    last.update(dict.fromkeys(read.values(), len(uses)))
    ops: list[tuple[Gate | None, Qubits]] = []
    wires: dict[int, int] = {}
    free: list[int] = []

    def wire(qubit: int) -> int:
        if qubit not in wires:
            if free:
                ops.append((None, (free[-1],)))
            wires[qubit] = free.pop() if free else len(wires)
        return wires[qubit]

    for index, (gate, qubits) in enumerate(uses):
        on = tuple([wire(qubit) for qubit in qubits])
        ops.append((gate, on))
        free += [wires.pop(qubit) for qubit in qubits if last[qubit] == index]
    measured = [(qubit, wire(number)) for qubit, number in read.items()]
    return WireLayout(len(wires) + len(free), ops, measured)
