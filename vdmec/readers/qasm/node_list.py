"""The qubits and the nodes of the program that is being read."""

from collections.abc import Iterable
from dataclasses import replace

from vdmec.errors import InputError
from vdmec.ir.nodes import Body, Node, Qubits, Repeat, relabel
from vdmec.ir.program import Program, Register
from vdmec.ir.states import State
from vdmec.limits import MAX_NESTING, MAX_NODES, MAX_QUBITS
from vdmec.readers.qasm.limits import WorkMeter


def count_nodes(body: Body) -> int:
    """Count the nodes of a body, each loop's body once, and refuse loops nested too deep."""
    total, level = 0, body
    for _ in range(MAX_NESTING + 1):
        total += len(level)
        if Repeat not in map(type, level):
            return total
        level = tuple([inner for node in level if type(node) is Repeat for inner in node.body])
    raise InputError(f"Loops and powers are nested past the limit of {MAX_NESTING} levels.")


class NodeList:
    """Nodes in order. A gate call or a loop takes its own nodes back out to rework them.

    `labels` names each qubit, in order of first appearance. `measured` is a mask of those that have
    been measured, and not reset since.
    """

    def __init__(self, meter: WorkMeter) -> None:
        self.labels: list[str] = []
        self.nodes: list[Node] = []
        self.measured = 0
        self._meter = meter
        self._size = 0
        self._registers: list[Register] = []
        self._physical: dict[int, int] = {}
        self._measured_at: dict[int, str] = {}

    def declare(self, name: str, size: int | None) -> Qubits:
        """Add a register, or a single qubit if there is no size."""
        if size is not None and size < 1:
            raise InputError(f"A register needs at least one qubit, not {size}.")
        qubits = self._new_qubits(name, size)
        self._registers.append(Register(name, len(qubits), scalar=size is None))
        return qubits

    def physical(self, number: int) -> int:
        """Return the qubit `$number`, which needs no declaration."""
        if number not in self._physical:
            (self._physical[number],) = self._new_qubits(f"${number}", None)
        return self._physical[number]

    def _new_qubits(self, name: str, size: int | None) -> Qubits:
        start = len(self.labels)
        if start + (size or 1) > MAX_QUBITS:
            raise InputError(
                f"With '{name}', the program is past the limit of {MAX_QUBITS:,} qubits."
            )
        self.labels += [name] if size is None else [f"{name}[{index}]" for index in range(size)]
        return tuple(range(start, len(self.labels)))

    def add(self, body: Body) -> None:
        """Append nodes."""
        size = count_nodes(body)
        self._meter.spend(1 + size // 8)
        self._size += size
        if self._size > MAX_NODES:
            raise InputError(
                f"The program expands past the limit of {MAX_NODES:,} gates.",
                "Write repetition as a loop or a power, which are not expanded.",
            )
        self.nodes += body

    def take(self, start: int) -> Body:
        """Remove the nodes from a position on, and return them."""
        body = tuple(self.nodes[start:])
        del self.nodes[start:]
        self._size -= count_nodes(body)
        return body

    def measure(self, qubits: Iterable[int], place: str) -> None:
        """Note a measurement. It leaves no node, since only a reset may follow it."""
        for qubit in qubits:
            self.measured |= 1 << qubit
            self._measured_at[qubit] = place

    def discard(self, qubits: Iterable[int]) -> None:
        """Note a reset, after which it makes no difference that the qubits were measured."""
        for qubit in qubits:
            self.measured &= ~(1 << qubit)

    def final_measurements(self) -> list[int]:
        """Return the qubits that end measured, in the order of their first measurements."""
        return [qubit for qubit in self._measured_at if self.measured >> qubit & 1]

    def check_unmeasured(self, qubits: Iterable[int]) -> None:
        """Refuse a gate on a qubit that has been measured."""
        for qubit in qubits if self.measured else ():
            if self.measured >> qubit & 1:
                raise InputError(
                    f"A gate follows the measurement of {self.labels[qubit]} at "
                    f"{self._measured_at[qubit]}.",
                    "Only final measurements can be compiled: move it to the end, or remove it.",
                )

    def program(self, states: dict[str, State]) -> Program:
        """Return the program, with the physical qubits last and in numeric order."""
        if not self.labels:
            raise InputError("The program has no qubits.", "Declare some, as in 'qubit[2] q;'.")
        physical = (Register(f"${number}", 1, scalar=True) for number in sorted(self._physical))
        program = Program((*self._registers, *physical), tuple(self.nodes), states)
        if program.labels == tuple(self.labels):
            return program
        wires = [program.find_qubit(label) for label in self.labels]
        return replace(program, body=relabel(program.body, wires.__getitem__))
