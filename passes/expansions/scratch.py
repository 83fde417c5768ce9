"""The extra qubits that a pass asks for, shared by all the nodes of a program."""

from dataclasses import replace
from typing import Literal

from vdmec.ir.nodes import Body, Qubits
from vdmec.ir.program import Program, Register

Role = Literal["sign", "scratch", "clean"]


class Scratch:
    """Hands out qubits after a program's own: the same ones each time a name is asked for."""

    def __init__(self, program: Program, gap: int = 0) -> None:
        self._first = len(program.labels) + gap
        self._program = program
        self._pools: dict[str, list[int]] = {}
        self._registers: list[Register] = []

    def take(self, name: str, count: int = 1, role: Role = "scratch") -> Qubits:
        """Return the first `count` qubits that go by a name."""
        pool = self._pools.setdefault(name, [])
        while len(pool) < count:
            # No user's qubit has a percent sign in its name.
            self._registers.append(Register(f"%{name}{len(pool)}", 1, scalar=True, role=role))
            pool.append(self._first + len(self._registers) - 1)
        return tuple(pool[:count])

    def program(self, body: Body) -> Program:
        """Return the program with a new body, and with the qubits handed out so far."""
        registers = (*self._program.registers, *self._registers)
        return replace(self._program, registers=registers, body=body)
