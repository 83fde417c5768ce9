"""Where the reader is in a program: its place, its scopes, and what it has built."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from vdmec.errors import InputError, suggest
from vdmec.ir.states import State
from vdmec.limits import MAX_NESTING
from vdmec.readers.qasm.limits import WorkMeter
from vdmec.readers.qasm.memory import Cell, Memory, QubitList, Reference
from vdmec.readers.qasm.node_list import NodeList
from vdmec.readers.qasm.operators import CONSTANTS
from vdmec.readers.qasm.syntax import Statement, line_of
from vdmec.readers.qasm.values import NOTHING, Type, Value

_BUILT_IN: dict[str, Reference] = {
    name: Cell(name, Type("float"), value, 0, constant=True) for name, value in CONSTANTS.items()
}
JumpKind = Literal["break", "continue", "return", "end"]


class Jump(Exception):
    """A statement that leaves its block."""

    def __init__(self, kind: JumpKind, value: Value = NOTHING) -> None:
        self.kind, self.value = kind, value


@dataclass(slots=True)
class Scope:
    """The names that one block of a file declares. Its `parent` is the block around it in the text.

    It runs inside `depth` loops and calls, and is `in_gate` if it runs as part of a gate.
    """

    file: str
    parent: Scope | None = None
    depth: int = 0
    in_gate: bool = False
    names: dict[str, Reference] = field(default_factory=dict)

    def declare(self, name: str, reference: Reference) -> None:
        """Add a name, which may shadow one of an outer block."""
        if name in self.names:
            raise InputError(f"'{name}' is already declared.", "Choose another name.")
        self.names[name] = reference


class Context:
    """The state that every part of the reader shares."""

    def __init__(self, file: str, execute: Callable[[Statement], None]) -> None:
        self.meter = WorkMeter()
        self.memory = Memory(self.meter)
        self.circuit = NodeList(self.meter)
        self.states: dict[str, State] = {}
        self.globals = self.scope = Scope(file, Scope(file, names=_BUILT_IN))
        self.line = 1
        #: Each warning, with the first place that earned it.
        self.warnings: dict[str, str] = {}
        self._execute = execute

    @property
    def place(self) -> str:
        """The statement that is running, as ``FILE:LINE``."""
        return f"{self.scope.file}:{self.line}"

    def warn(self, message: str) -> None:
        """Keep a warning, to be given once if the program is read to its end."""
        self.warnings.setdefault(message, self.place)

    def block_scope(self, *, loop: bool = False) -> Scope:
        """Return a scope for a block inside the present one."""
        outer = self.scope
        return Scope(outer.file, outer, self._deeper() if loop else outer.depth, outer.in_gate)

    def call_scope(self, file: str, *, gate: bool = False) -> Scope:
        """Return a scope for the body of a gate or a subroutine, which sees only global names."""
        return Scope(file, self.globals, self._deeper(), gate or self.scope.in_gate)

    def _deeper(self) -> int:
        if self.scope.depth >= MAX_NESTING:
            raise InputError(f"Loops and calls are nested past the limit of {MAX_NESTING} levels.")
        return self.scope.depth + 1

    @contextmanager
    def inside(self, scope: Scope) -> Iterator[None]:
        """Look names up in another scope, while errors keep the present place."""
        outer, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = outer

    def run(self, block: Iterable[Statement], scope: Scope) -> None:
        """Run statements in a scope. An error gets the place of the innermost one."""
        self.meter.spend(3)
        outer, line = self.scope, self.line
        self.scope = scope
        try:
            for statement in block:
                self.line = line_of(statement)
                self._execute(statement)
        except InputError as error:
            error.place = error.place or self.place
            raise
        except RecursionError:
            raise InputError("The program is nested past the limit.", place=self.place) from None
        finally:
            self.scope, self.line = outer, line

    def find(self, name: str) -> Reference:
        """Return what a name refers to here."""
        scope: Scope | None = self.scope
        while scope is not None:
            if (found := scope.names.get(name)) is not None:
                if isinstance(found, Cell):
                    found.used = True
                elif scope is self.globals and isinstance(found, QubitList):
                    self._check_reachable(name)
                return found
            scope = scope.parent
        if name.startswith("$"):
            self._check_reachable(name)
            return QubitList((self.circuit.physical(int(name[1:])),))
        raise InputError(f"'{name}' is not declared.", suggest(name, self._visible()))

    def check_not_in_gate(self, keyword: str) -> None:
        """Refuse what is not unitary, where a gate reaches it through a subroutine."""
        if self.scope.in_gate:
            raise InputError(f"A gate must be unitary, so it cannot run '{keyword}'.")

    def _check_reachable(self, name: str) -> None:
        if self.scope.in_gate:
            raise InputError(
                f"A gate can act only on its own qubits, and '{name}' is not one of them.",
                "Add it to the gate's arguments.",
            )

    def _visible(self) -> Iterator[str]:
        scope: Scope | None = self.scope
        while scope is not None:
            yield from scope.names
            scope = scope.parent
