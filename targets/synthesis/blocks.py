"""A block of gates in a gate set's own, equal to it up to a global phase."""

from collections.abc import Iterable, Iterator

from vdmec.ir.nodes import Gate
from vdmec.targets.synthesis.entanglers import entangle, in_cx
from vdmec.targets.synthesis.gate_set import GateSet, Op
from vdmec.targets.synthesis.interactions import interactions
from vdmec.targets.synthesis.rotations import IDENTITY, as_turn, place, pulses, write_turns

#: One-qubit gates that every format has, and that stay as they are when they stand alone.
_FAMILIAR = frozenset({"x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry", "rz"})


def synthesise(gates: Iterable[Gate], gate_set: GateSet) -> tuple[Gate, ...]:
    """Rewrite uncontrolled gates on one or two qubits as native gates."""
    if gate_set.keeps_cx:
        return tuple(_merge_runs(gates, gate_set))
    return written_out(entangle(interactions(gates, gate_set), gate_set), gate_set)


def written_out(ops: Iterable[Op], gate_set: GateSet) -> tuple[Gate, ...]:
    """Write the turns between native two-qubit gates, and those that are left at the end."""
    written, owed = write_turns(ops, gate_set)
    for qubit in sorted(owed):
        written += place(pulses(owed[qubit], gate_set), qubit)
    return tuple(written)


def _merge_runs(gates: Iterable[Gate], gate_set: GateSet) -> Iterator[Gate]:
    """Keep every CX of the definitions, so that counting them beforehand is exact."""
    runs: dict[int, list[Gate]] = {}

    def close(qubit: int) -> list[Gate]:
        run = runs.pop(qubit, [])
        if not run or (len(run) == 1 and run[0].name in _FAMILIAR):
            return run
        matrix = IDENTITY
        for gate in run:
            matrix = as_turn(gate).matrix @ matrix
        return place(pulses(matrix, gate_set), qubit)

    for gate in (part for whole in gates for part in in_cx(whole)):
        if len(gate.qubits) == 1:
            runs.setdefault(gate.qubits[0], []).append(gate)
        elif gate.qubits:
            yield from (*close(gate.qubits[0]), *close(gate.qubits[1]), gate)
    for qubit in sorted(runs):
        yield from close(qubit)
