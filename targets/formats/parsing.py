"""Reads emitted circuits back, in all three formats, and refuses what it does not know."""

import ast
import functools
import json
import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from vdmec.documents import parse_json
from vdmec.errors import InputError, suggest
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import Gate, Qubits, Reset
from vdmec.limits import MAX_QUBITS
from vdmec.targets.formats.spelling import DEFINITIONS, REGISTER, SPELLING, in_order
from vdmec.targets.target import Language

_UNDO = "Undo the edit, or compile the bundle again."
_ALSO: dict[Language, dict[str, str]] = {
    "qasm3": {"U": "u", "u1": "p", "phase": "p", "CX": "cx"},
    "braket": {},
    "tket": {},
}
_SILENT = re.compile(r'OPENQASM\s+3(\.\d)?|include\s+"stdgates\.inc"|')
_BARRIER = re.compile(r"barrier\b\s*(.*)")
_FRAME = re.compile(r"#pragma\s+braket\s+verbatim|box\s*\{|\}")
_REGISTER = re.compile(rf"bit\s*\[(\d{{1,9}})\]\s*({REGISTER})|qubit\s*\[(\d{{1,9}})\]\s*q")
_MEASURE = re.compile(rf"({REGISTER})\s*\[(\d{{1,9}})\]\s*=\s*measure\s*(.+)")
_BESIDE_GATES = re.compile(
    r"//.*|#pragma.*|\bbarrier\b[^;]*;"
    r"|\bbit\s*\[\d+\]\s*\w+\s*;|\b(\w+\s*(\[\d+\])?\s*=\s*)?measure\b[^;]*;"
)
_CALL = re.compile(r"(\w+)\s*(?:\((.*)\))?\s*([q$][^()=]*)")
_QUBIT = re.compile(r"\s*(?:q\s*\[(\d{1,9})\]|\$(\d{1,9}))\s*")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Barrier(NamedTuple):
    """Qubits that wait for each other, after the first `place` operations of a file."""

    place: int
    qubits: Qubits


@dataclass(frozen=True)
class Flat:
    """A circuit file as plain operations, on the file's own qubit numbers.

    Attributes:
        ops: Uncontrolled gates and resets, in order. Equal lines are one object.
        measured: The qubit that each bit of `c` reads, after all the operations.
        barriers: Its barriers, in order.
    """

    ops: list[Gate | Reset]
    measured: Qubits
    barriers: tuple[Barrier, ...] = ()

    def with_barriers(self) -> list[Gate | Reset]:
        """Return the operations, with each barrier in its place as a gate named `barrier`."""
        ops: list[Gate | Reset] = []
        done = 0
        for place, qubits in self.barriers:
            ops += (*self.ops[done:place], Gate("barrier", qubits))
            done = place
        return ops + self.ops[done:]

    @functools.cached_property
    def distinct(self) -> list[Gate | Reset]:
        """Each operation once, of which even a long circuit has few."""
        return list({id(op): op for op in self.ops}.values())

    @functools.cached_property
    def qubits(self) -> list[int]:
        """The qubits that it touches or measures, in ascending order."""
        return sorted({*self.measured, *(qubit for op in self.distinct for qubit in op.qubits)})


def read_circuit(text: str, language: Language, place: str) -> Flat:
    """Read a circuit as vdmec writes it, perhaps with other angles or more of the usual gates."""
    reader = _Reader(language)
    try:
        if language == "tket":
            reader.read_tket(text, place)
        else:
            reader.read_lines(text.split("\n"), reader.qasm_line, 1)
        return reader.finish()
    except InputError as error:
        where = error.place or (f"{place}:{reader.line}" if reader.line else place)
        raise InputError(error.cause, error.hint or _UNDO, place=where) from None


def read_braket_gates(source: str) -> list[Gate | Reset]:
    """Read the gates of a program that Braket ran, without its noise, barriers or measurements."""
    reader = _Reader("braket")
    reader.read_lines(_BESIDE_GATES.sub("", source).split("\n"), reader.qasm_line, 1)
    return reader.ops


class _Reader:
    def __init__(self, language: Language) -> None:
        self.line = 0
        self._language = language
        self._rows = {name: row for row, name in SPELLING[language].items()} | _ALSO[language]
        self.ops: list[Gate | Reset] = []
        self._measured: dict[tuple[str, int], int] = {}
        self._bits: dict[str, int] = {}
        self._barriers: list[Barrier] = []
        self._register = 0
        self._units: dict[str, int] = {}

    def read_lines(self, lines: Sequence[str], read: Callable[[str], None], first: int) -> None:
        """Read each distinct line once, until a measurement makes their order matter."""
        ops, measured = self.ops, self._measured
        known: dict[str, Gate | Reset] = {}
        for number, line in enumerate(lines, first):
            if (op := known.get(line)) is not None:
                ops.append(op)
                continue
            self.line, before, barriers = number, len(ops), len(self._barriers)
            read(line)
            if measured:
                known.clear()
            elif len(ops) == before + 1 and len(self._barriers) == barriers:
                known[line] = ops[-1]
        self.line = 0

    def finish(self) -> Flat:
        if not self._bits.get("c"):
            raise InputError("The circuit has no bit register 'c'.")
        measured = []
        for name in in_order(self._bits):
            for bit in range(self._bits[name]):
                if (name, bit) not in self._measured:
                    cause = f"No measurement writes {name}[{bit}]; the file may be cut short."
                    raise InputError(cause)
                measured.append(self._measured[name, bit])
        flat = Flat(self.ops, tuple(measured))
        # A barrier that names no qubits holds them all.
        barriers = (Barrier(place, own or tuple(flat.qubits)) for place, own in self._barriers)
        return Flat(flat.ops, flat.measured, tuple(barriers))

    def qasm_line(self, line: str) -> None:
        code = line.partition("//")[0].strip()
        if self._language == "braket" and _FRAME.fullmatch(code):
            return
        if self._language == "qasm3" and code in DEFINITIONS.values():
            return
        *statements, rest = code.split(";")
        if rest or "{" in code:
            raise InputError(f"Cannot read the line {code[:60]!r}.")
        for statement in statements:
            self._statement(statement.strip())

    def read_tket(self, text: str, place: str) -> None:
        lines = text.rstrip().split("\n")
        if _has_a_command_a_line(lines):
            self._tket_units(parse_json(lines[0] + lines[-1], place))
            self.read_lines(lines[1:-1], lambda line: self._command(_tket_line(line)), 2)
            return
        document = parse_json(text, place)
        self._tket_units(document)
        for command in document["commands"]:
            self._command(command)

    def _statement(self, statement: str) -> None:
        if _SILENT.fullmatch(statement):
            return
        if match := _REGISTER.fullmatch(statement):
            if match[1]:
                self._bits[match[2]] = int(match[1])
            else:
                self._register = int(match[3])
        elif match := _BARRIER.fullmatch(statement):
            names = [] if match[1] in ("", "q") else match[1].split(",")
            self._barrier(map(self._qasm_qubit, names))
        elif match := _MEASURE.fullmatch(statement):
            self._measure(self._qasm_qubit(match[3]), match[1], int(match[2]))
        elif match := _CALL.fullmatch(statement):
            angles = [_angle(each) for each in match[2].split(",")] if match[2] else []
            self._apply(match[1], tuple(map(self._qasm_qubit, match[3].split(","))), angles)
        else:
            raise InputError(f"Cannot read the statement {statement[:60]!r}.")

    def _qasm_qubit(self, text: str) -> int:
        if match := _QUBIT.fullmatch(text):
            qubit = int(match[1] or match[2])
            # A file has a register or physical qubits, never both.
            if qubit < (self._register if match[1] else 0 if self._register else MAX_QUBITS):
                return qubit
        raise InputError(f"{text.strip()[:60]!r} is not one of the circuit's qubits.")

    def _tket_units(self, document: Any) -> None:
        match document:
            case {"qubits": [*qubits], "bits": [*bits], "commands": list()}:
                names = (str(bit[0]) if isinstance(bit, list) and bit else "c" for bit in bits)
                self._bits = Counter(names)
            case _:
                raise InputError("A tket circuit needs the lists 'qubits', 'bits' and 'commands'.")
        for unit in qubits:
            match unit:
                case [register, [int(index)]] if register == qubits[0][0] and index >= 0:
                    self._units[repr(unit)] = index
                case _:
                    raise InputError("The circuit's qubits must all lie in one plain register.")

    def _command(self, command: Any) -> None:
        match command:
            case {"op": {"type": "Barrier"}, "args": [*units]}:
                # It may hold bits too.
                if own := [self._units[repr(u)] for u in units if repr(u) in self._units]:
                    self._barrier(own)
            case {"op": {"type": "Measure"}, "args": [qubit, [str(name), [int(bit)]]]}:
                self._measure(self._tket_qubit(qubit), name, bit)
            case {"op": {"type": str(name)} as op, "args": [*qubits]} if isinstance(
                params := op.get("params", []), list
            ):
                angles = [math.pi * _angle(str(each)) for each in params]
                self._apply(name, tuple(map(self._tket_qubit, qubits)), angles)
            case _:
                raise InputError(f"Cannot read the command {json.dumps(command)[:60]}.")

    def _tket_qubit(self, unit: Any) -> int:
        if repr(unit) not in self._units:
            raise InputError(f"{json.dumps(unit)[:60]} is not one of the circuit's qubits.")
        return self._units[repr(unit)]

    def _barrier(self, qubits: Iterable[int]) -> None:
        self._barriers.append(Barrier(len(self.ops), tuple(dict.fromkeys(qubits))))

    def _measure(self, qubit: int, name: str, bit: int) -> None:
        place = f"{name:.60}[{bit}]"
        if not (re.fullmatch(REGISTER, name) and 0 <= bit < self._bits.get(name, 0)):
            raise InputError(f"The circuit has no bit {place}.")
        if (name, bit) in self._measured or qubit in self._measured.values():
            raise InputError(f"The measurement of qubit {qubit} into {place} repeats one of them.")
        self._measured[name, bit] = qubit

    def _apply(self, name: str, qubits: Qubits, angles: list[float]) -> None:
        if not set(qubits).isdisjoint(self._measured.values()):
            raise InputError(f"'{name}' acts on a qubit after its measurement.")
        if name in ("reset", "Reset") and self._language != "braket" and not angles:
            self.ops.append(Reset(qubits))
            return
        if name not in self._rows:
            raise InputError(f"Unknown gate '{name[:60]}'.", suggest(name, self._rows))
        row = GATES[self._rows[name]]
        if not len(qubits) == len(set(qubits)) == row.qubits or len(angles) != row.params:
            raise InputError(f"'{name}' takes {row.params} angle(s) and {row.qubits} qubit(s).")
        self.ops.append(Gate(self._rows[name], qubits, tuple(angles)))


def _has_a_command_a_line(lines: list[str]) -> bool:
    return lines[0].endswith('"commands":[') and lines[-1] == "]}"


def _tket_line(line: str) -> Any:
    try:
        return json.loads(line.rstrip().removesuffix(","))
    except (ValueError, RecursionError):
        raise InputError(f"The line {line[:60]!r} is not one command in JSON.") from None


def _angle(text: str) -> float:
    try:
        value = _evaluate(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"The angle {text.strip()[:60]!r} is not a finite number.")
    return value


def _evaluate(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left), _evaluate(right))
    return math.nan
