"""A file and its includes, from text to a program."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from openqasm3 import ast

from vdmec.errors import InputError, warn
from vdmec.files import blaming, read_text
from vdmec.ir.open_inputs import CircuitText
from vdmec.limits import MAX_NESTING, MAX_NODES
from vdmec.readers.input_values import InputValues
from vdmec.readers.measurements import Loaded
from vdmec.readers.qasm.context import Jump
from vdmec.readers.qasm.exporters import blame_qiskit, library_of, mended
from vdmec.readers.qasm.library import BRAKET, OPENQASM_3
from vdmec.readers.qasm.limits import MAX_SOURCE_BYTES
from vdmec.readers.qasm.memory import outcomes_in
from vdmec.readers.qasm.parsing import parse
from vdmec.readers.qasm.statements import Interpreter
from vdmec.readers.qasm.syntax import SourceText, Statement, line_of, open_source, within

_LIBRARIES = ("stdgates.inc", "qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")
#: Python frames that the deepest program within the limits needs, in the parser or in the reader.
_FRAMES = 8_000
#: What it costs to parse a character of a file that has been included before.
_STEPS_PER_CHARACTER = 40


def read_program(
    text: str, file: str, folder: Path, inputs: InputValues, includes: tuple[str, ...] | None
) -> Loaded:
    """Read a program with its final measurements, and give its warnings."""
    source = mended(open_source(text, file))
    with _deep_stack(), blaming(file):
        reading = _Reading(Interpreter(file, library_of(source), inputs), includes)
        try:
            reading.run(source, folder)
        except InputError as error:
            raise blame_qiskit(source, error) from None
        if source.version == 3 and reading.means_brakets_u():
            reading = _Reading(Interpreter(file, OPENQASM_3 | BRAKET, inputs), includes)
            reading.run(source, folder)
        loaded = reading.finish(text)
    for message, place in reading.context.warnings.items():
        warn(f"{place}: {message}", stacklevel=3)
    return loaded


@contextmanager
def _deep_stack() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


class _Reading:
    """One pass over a file and those that it includes."""

    def __init__(self, interpreter: Interpreter, kept: tuple[str, ...] | None) -> None:
        self._interpreter, self.context = interpreter, interpreter.context
        self._has_library = self._ended = False
        self._characters = self._semicolons = 0
        self._open: list[Path] = []
        self._seen: set[Path] = set()
        self._kept = kept
        #: The text of each included file, in the order of reading.
        self._includes: list[str] = []

    def run(self, source: SourceText, folder: Path, *, again: bool = False) -> None:
        """Run the top-level statements of one file. If it is run `again`, they earn no steps."""
        self._check_size(source)
        scope = self.context.globals
        outer, scope.file = scope.file, source.file
        for statement in parse(source):
            self.context.line = line_of(statement)
            if not again:
                self.context.meter.earn()
            try:
                self._top_level(statement, source, folder)
            except InputError as error:
                error.place = error.place or self.context.place
                raise
        scope.file = outer

    def _check_size(self, source: SourceText) -> None:
        self._characters += len(source.text)
        self._semicolons += source.text.count(";")
        if self._characters > MAX_SOURCE_BYTES:
            raise InputError(f"The program is past the limit of {MAX_SOURCE_BYTES:,} bytes.")
        if self._semicolons > MAX_NODES:
            raise InputError(f"The program is past the limit of {MAX_NODES:,} statements.")

    def _top_level(self, statement: Statement, source: SourceText, folder: Path) -> None:
        # Annotations are checked as written, so that a slip shows even in code that never runs.
        for each in within([statement]):
            if isinstance(each, ast.Statement) and each.annotations:
                self._interpreter.annotations.check(each)
        if isinstance(statement, ast.Include):
            self._include(statement.filename, source, folder)
        elif not self._ended or _declares(statement):
            try:
                self.context.run([statement], self.context.globals)
            except Jump:
                self._ended = True

    def _include(self, name: str, source: SourceText, folder: Path) -> None:
        if name in _LIBRARIES:
            self._has_library = True
            return
        path = folder / name
        identity = self._identify(path)
        if identity is None:
            raise InputError(
                f"Cannot find the included file '{name}'.",
                f"Put it beside the program. Only these are built in: {', '.join(_LIBRARIES)}.",
            )
        if identity in self._open:
            raise InputError(f"The file '{name}' includes itself.")
        if len(self._open) >= MAX_NESTING:
            raise InputError(f"Includes are nested past the limit of {MAX_NESTING} levels.")
        text = self._kept[len(self._includes)] if self._kept else read_text(path, MAX_SOURCE_BYTES)
        self._includes.append(text)
        if again := identity in self._seen:
            self.context.meter.spend(_STEPS_PER_CHARACTER * (len(text) + 10))
        self._seen.add(identity)
        self._open.append(identity)
        self.run(open_source(text, str(path), source.version), path.parent, again=again)
        self._open.pop()

    def _identify(self, path: Path) -> Path | None:
        """Return what tells an included file from others, or None if it is not there."""
        if self._kept is not None:
            return path if len(self._includes) < len(self._kept) else None
        try:
            return path.resolve() if path.is_file() else None
        except OSError:
            return None

    def means_brakets_u(self) -> bool:
        """Whether the program is in Braket's flavour and calls U, whose phase differs there.

        It is if it includes no library, and yet has a Braket pragma or calls a gate of Braket's.
        """
        borrowed = self._interpreter.gates.borrowed
        if self._has_library or "U" not in borrowed:
            return False
        return self._interpreter.pragmas.met_braket_pragma or bool(borrowed & BRAKET.keys() - {"U"})

    def finish(self, text: str) -> Loaded:
        """Make the checks that need the whole file, and return the program that `text` is."""
        for place, check in self._interpreter.annotations.postponed:
            with blaming(place):
                check()
        circuit, variables = self.context.circuit, self.context.globals.names.values()
        program = self._interpreter.pragmas.with_results(circuit.program(self.context.states))
        # The bits of the final measurements count in the order of their declarations.
        wires = {q: program.find_qubit(circuit.labels[q]) for q in circuit.final_measurements()}
        in_bits = [wires[q] for each in variables for q in outcomes_in(each) if q in wires]
        placed = set(in_bits)
        loose = tuple(q for q in wires.values() if q not in placed)
        source = CircuitText("qasm", text, tuple(self._includes))
        return Loaded(program, tuple(in_bits), loose, source=source)


def _declares(statement: Statement) -> bool:
    """Whether a statement still counts after `end`: it says what the results are, or are of."""
    if isinstance(statement, ast.Pragma):
        return not statement.command.startswith("braket")
    return isinstance(statement, ast.QubitDeclaration | ast.ConstantDeclaration)
