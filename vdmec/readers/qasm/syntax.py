"""The text that is parsed, and what vdmec adds to the syntax tree of `openqasm3`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from openqasm3 import ast

from vdmec.errors import InputError

Statement: TypeAlias = ast.Statement | ast.Pragma

#: White space and comments.
GAP = re.compile(r"(?:[ \t\n]++|//[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_PULSES = "Pulse calibrations ('{}') cannot be compiled."
#: The keywords that no program may use, each with the cause and the way out.
REFUSED = {
    "cal": (_PULSES.format("cal"), "Define the gate with 'gate' instead."),
    "defcal": (_PULSES.format("defcal"), "Define the gate with 'gate' instead."),
    "stretch": ("A 'stretch' needs a device's timing, which is not kept.", "Remove the timing."),
    "extern": ("An 'extern' function cannot be run at compile time.", "Define it with 'def'."),
}
_HEADER = re.compile(r"OPENQASM\s++((\d{1,9})[\d.]{0,9})", re.ASCII)
_VERSION_2_INCLUDE = re.compile(r"include\s*+[\"'](?:qelib1|hqslib1(?:_dev)?)\.inc")


@dataclass(frozen=True)
class SourceText:
    """Text to parse, in a major `version` of OpenQASM and with newlines as its line ends.

    Messages call it `file`. If `real`, whole numbers are read as floats, so that 1/2 is 0.5.
    """

    text: str
    file: str
    version: int = 3
    real: bool = False

    def error(self, line: int, cause: str, hint: str = "") -> InputError:
        """Return an error at one of its lines."""
        return InputError(cause, hint, place=f"{self.file}:{line}")


@dataclass
class OpaqueGate(ast.QuantumGateDefinition):
    """The `opaque` declaration of OpenQASM 2."""


@dataclass
class ResetInGate(ast.QuantumReset):
    """A reset in a gate's body, as Qiskit writes its `initialize` in OpenQASM 2."""


def open_source(text: str, file: str, version: int = 3) -> SourceText:
    """Find which OpenQASM a text is in. Without a sign of it, that is `version`."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    start = gap.end() if (gap := GAP.match(text)) else 0
    if header := _HEADER.match(text, start):
        version = int(header[2])
        if version not in (2, 3):
            raise SourceText(text, file).error(
                text.count("\n", 0, start) + 1,
                f"OpenQASM {header[1]} is not a version that can be read.",
                "Use OpenQASM 2 or 3.",
            )
    elif _VERSION_2_INCLUDE.match(text, start):
        version = 2
    return SourceText(text, file, version, real=version == 2)


def line_of(node: ast.QASMNode) -> int:
    """Return the line on which a statement or an annotation starts."""
    return node.span.start_line if node.span else 0


def within(block: Iterable[Statement]) -> Iterator[Statement]:
    """Yield every statement of a block, at any depth."""
    for statement in block:
        yield statement
        match statement:
            case ast.CompoundStatement():
                yield from within(statement.statements)
            case ast.ForInLoop() | ast.WhileLoop():
                yield from within(statement.block)
            case ast.BranchingStatement():
                yield from within([*statement.if_block, *statement.else_block])
            case ast.Box() | ast.QuantumGateDefinition() | ast.SubroutineDefinition():
                yield from within(statement.body)
            case ast.SwitchStatement():
                yield from within(case for _, case in statement.cases)
                yield from within([statement.default] if statement.default else [])
