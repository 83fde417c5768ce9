"""Telling which of a bundle's circuits Braket ran, from the OpenQASM that its result holds."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable

from vdmec.errors import InputError
from vdmec.ir.nodes import Gate, Reset
from vdmec.targets.formats.parsing import Flat, read_braket_gates
from vdmec.targets.formats.sdk import braket_gates
from vdmec.targets.target import Target

_DIGITS = 9


class SourceIndex:
    """Some circuits, by their gates.

    The SDK writes a circuit anew, an emulator adds noise to it, and `submit` pads it. None of that
    changes which gates each qubit meets, so those are compared and not the text.
    """

    def __init__(self, circuits: Iterable[Flat], target: Target) -> None:
        self._idle = [(gate.name, _rounded(gate)) for gate in target.gates.idle_gates([0])]
        self._indices: defaultdict[bytes, list[int]] = defaultdict(list)
        for index, flat in enumerate(circuits):
            self._indices[self._digest(braket_gates(flat))].append(index)

    def find(self, source: str) -> list[int]:
        """Return the index of each circuit that has the gates of a source."""
        try:
            return self._indices.get(self._digest(read_braket_gates(source)), [])
        except InputError:
            return []

    def _digest(self, gates: Iterable[Gate | Reset]) -> bytes:
        wires: defaultdict[int, list[Gate]] = defaultdict(list)
        for gate in gates:
            assert isinstance(gate, Gate)
            for qubit in gate.qubits:
                wires[qubit].append(gate)
        digest = hashlib.sha256()
        for _, wire in sorted(wires.items()):
            steps = [(gate.name, _rounded(gate)) for gate in wire]
            if steps != self._idle:
                digest.update(repr((steps, [gate.qubits for gate in wire])).encode())
        return digest.digest()


def _rounded(gate: Gate) -> list[float]:
    # Adding 0.0 turns −0.0 into 0.0.
    return [round(angle, _DIGITS) + 0.0 for angle in gate.params]
