"""Expressions, types and operands -> values and references."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from openqasm3 import ast

from vdmec.errors import InputError, suggest
from vdmec.ir.nodes import Qubits
from vdmec.readers.qasm.context import Context
from vdmec.readers.qasm.limits import MAX_ELEMENTS, MAX_NUMBER_BITS
from vdmec.readers.qasm.memory import Array, Index, QubitList, Reference, Slice, concatenate, select
from vdmec.readers.qasm.operators import FUNCTIONS, binary, call_function, unary
from vdmec.readers.qasm.values import (
    TIMED,
    Duration,
    Kind,
    Type,
    Value,
    Word,
    cast,
    integer,
    number,
    unknown_in,
    within_limit,
)

Subroutine: TypeAlias = Callable[[Sequence[ast.Expression]], Value]

_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_KINDS: dict[type, Kind] = {
    ast.BoolType: "bool",
    ast.BitType: "bit",
    ast.IntType: "int",
    ast.UintType: "uint",
    ast.AngleType: "angle",
    ast.FloatType: "float",
    ast.ComplexType: "complex",
    ast.DurationType: "duration",
}
_MAX_DIMENSIONS = 7  # As the specification has it.


class Evaluator:
    """Evaluates expressions in the scope that is running."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.subroutines: dict[str, Subroutine] = {}
        self._meter = context.meter
        #: The last division of integers that left a remainder.
        self._rounded: ast.QASMNode | None = None
        self._rules: dict[type, Callable[[Any], Value]] = {
            ast.IntegerLiteral: lambda node: within_limit(node.value),
            ast.FloatLiteral: lambda node: node.value,
            ast.BooleanLiteral: lambda node: node.value,
            ast.ImaginaryLiteral: lambda node: complex(0, node.value),
            ast.BitstringLiteral: lambda node: Word("bit", node.width, node.value),
            ast.DurationLiteral: _duration,
            ast.DurationOf: lambda _: TIMED,
            ast.ArrayLiteral: lambda node: tuple(map(self.value, node.values)),
            ast.Identifier: lambda node: context.memory.read(context.find(node.name)),
            ast.IndexExpression: self._read,
            ast.Concatenation: self._read,
            ast.UnaryExpression: lambda node: unary(node.op.name, self.value(node.expression)),
            ast.BinaryExpression: self._binary,
            ast.Cast: lambda node: cast(self.value(node.argument), self.type(node.type)),
            ast.SizeOf: self._size,
            ast.FunctionCall: self._call,
            ast.QuantumMeasurement: self._measure,
            ast.QuantumCallExpression: _refuse_quantum_call,
        }

    def value(self, node: ast.QASMNode) -> Value:
        """Return the value of an expression."""
        self._meter.spend(1)
        value = self._rules[type(node)](node)
        if type(value) is Word:
            self.context.memory.notice(value)
        return value

    def quantity(self, node: ast.QASMNode) -> Value:
        """Return a value that need not be whole, with a warning if a division has rounded it."""
        self._rounded = None
        value = self.value(node)
        if self._rounded is not None and _is_term(self._rounded, node):
            self.context.warn(
                "A quotient here is rounded, since OpenQASM 3 divides integers as integers. "
                "Write float(a) / b for the fraction, or int(a / b) if rounding is meant."
            )
        return value

    def whole(self, node: ast.QASMNode, what: str) -> int:
        """Return the value of an expression that must be an integer."""
        return integer(self.value(node), what)

    def holds(self, node: ast.QASMNode, keyword: str) -> bool:
        """Return whether a condition is true."""
        return bool(number(self.value(node), f"The condition of this '{keyword}'"))

    def reference(self, node: ast.QASMNode) -> Reference:
        """Return what an expression refers to. A value that has no home gets a constant cell."""
        match node:
            case ast.Identifier():
                return self.context.find(node.name)
            case ast.IndexedIdentifier():
                return self._select(self.context.find(node.name.name), node.indices)
            case ast.IndexExpression():
                return self._select(self.reference(node.collection), [node.index])
            case ast.Concatenation():
                joined = concatenate(self.reference(node.lhs), self.reference(node.rhs))
                self._meter.spend(len(getattr(joined, "items", ())))
                return joined
        value = self.value(node)
        kind = Type(value.kind, value.width) if isinstance(value, Word) else Type("int")
        if isinstance(value, float | complex):
            kind = Type("float" if isinstance(value, float) else "complex")
        cell = self.context.memory.new("the value", kind, value)
        cell.constant = True
        return cell

    def qubits(self, node: ast.QASMNode) -> Qubits:
        """Return the qubits of an operand."""
        found = self.reference(node)
        if not isinstance(found, QubitList):
            raise InputError("A qubit is needed here, and this operand is classical.")
        return found.items

    def type(self, node: ast.ClassicalType) -> Type:
        """Return a scalar type, with its width worked out."""
        if type(node) not in _KINDS:
            raise InputError("A scalar type is needed here, not an array.")
        kind = _KINDS[type(node)]
        size = getattr(node.base_type if isinstance(node, ast.ComplexType) else node, "size", None)
        if size is None:
            return Type(kind)
        width = self.whole(size, "A type's width")
        least, most = (0, MAX_ELEMENTS) if kind == "bit" else (1, MAX_NUMBER_BITS)
        if not least <= width <= most:
            raise InputError(f"The width of '{kind}' must lie between 1 and the limit of {most:,}.")
        return Type(kind, width)

    def shape(self, dimensions: Sequence[ast.Expression]) -> list[int]:
        """Return the sizes of an array's dimensions."""
        shape = [self.whole(each, "An array's size") for each in dimensions]
        if len(shape) > _MAX_DIMENSIONS or min(shape) < 0:
            raise InputError(f"An array has up to {_MAX_DIMENSIONS} dimensions, none negative.")
        if math.prod(max(size, 1) for size in shape) > MAX_ELEMENTS:
            raise InputError(f"The array is past the limit of {MAX_ELEMENTS:,} elements.")
        return shape

    def range(self, node: ast.RangeDefinition) -> Slice:
        """Return the bounds and the step of a range."""
        start, step, end = (
            None if each is None else self.whole(each, "A bound or a step of a range")
            for each in (node.start, node.step, node.end)
        )
        if step == 0:
            raise InputError("A range's step cannot be 0.", "Ranges are [start:step:end].")
        return Slice(start, step or 1, end)

    def _select(self, reference: Reference, brackets: Sequence[ast.IndexElement]) -> Reference:
        for each in brackets:
            indices = [*map(self._index, each)] if isinstance(each, list) else [self._index(each)]
            reference = select(reference, indices, self._meter)
        return reference

    def _index(self, node: ast.QASMNode) -> Index:
        if isinstance(node, ast.RangeDefinition):
            return self.range(node)
        if isinstance(node, ast.DiscreteSet):
            return tuple(self.whole(each, "An index") for each in node.values)
        return integer(self.value(node), "An index")

    def _read(self, node: ast.Expression) -> Value:
        return self.context.memory.read(self.reference(node))

    def _binary(self, node: ast.BinaryExpression) -> Value:
        name, left = node.op._name_, self.value(node.lhs)
        if name in ("&&", "||") and not unknown_in(left) and bool(number(left)) == (name == "||"):
            return name == "||"
        right = self.value(node.rhs)
        result = binary(name, left, right)
        if name == "/" and type(result) is int and binary("*", result, right) != number(left):
            if type(node.lhs) is type(node.rhs) is ast.IntegerLiteral:
                self.context.warn(
                    f"{left}/{right} is {result}, since OpenQASM 3 divides integers as integers. "
                    f"For a fraction, write {left}.0/{right}."
                )
            else:
                self._rounded = node
        elif name == "^" and isinstance(node.lhs, ast.IntegerLiteral) and left in (2, 10):
            self.context.warn("'^' is exclusive or in OpenQASM 3. For a power, write '**'.")
        return result

    def _size(self, node: ast.SizeOf) -> Value:
        shape = shape_of(self.reference(node.target))
        dimension = self.whole(node.index, "A dimension") if node.index else 0
        if not 0 <= dimension < len(shape):
            raise InputError(f"The operand of 'sizeof' has no dimension {dimension}.")
        return shape[dimension]

    def _call(self, node: ast.FunctionCall) -> Value:
        name = node.name.name
        self._meter.spend(3)
        if name in self.subroutines:
            return self.subroutines[name](node.arguments)
        if name not in FUNCTIONS:
            raise InputError(
                f"No subroutine or function is named '{name}'.",
                f"{suggest(name, [*self.subroutines, *FUNCTIONS])} "
                "A gate takes its qubits after the brackets.",
            )
        return call_function(name, [self.value(each) for each in node.arguments])

    def _measure(self, node: ast.QuantumMeasurement) -> Value:
        self.context.check_not_in_gate("measure")
        qubits = self.qubits(node.qubit)
        self._meter.spend(len(qubits))
        self.context.circuit.measure(qubits, self.context.place)
        return Word.outcome(len(qubits), qubits)


def shape_of(reference: Reference) -> list[int]:
    """Return the size of each dimension of an array or a register. A scalar has none."""
    if isinstance(reference, Array):
        first = reference.items[0] if reference.items else None
        return [len(reference.items), *(shape_of(first) if isinstance(first, Array) else ())]
    if hasattr(reference, "items"):
        return [len(reference.items)]
    return [reference.type.bits] if reference.type.kind == "bit" else []


def _is_term(term: ast.QASMNode, node: ast.QASMNode) -> bool:
    """Whether only operators lie between an expression and a part of it."""
    if isinstance(node, ast.BinaryExpression):
        return node is term or _is_term(term, node.lhs) or _is_term(term, node.rhs)
    return isinstance(node, ast.UnaryExpression) and _is_term(term, node.expression)


def _duration(node: ast.DurationLiteral) -> Value:
    if node.unit.name == "dt":
        return Duration(node.value, "dt")
    return Duration(node.value * _SECONDS[node.unit.name], "s")


def _refuse_quantum_call(node: ast.QuantumCallExpression) -> Value:
    raise InputError(
        f"'{node.name.name}' is used as a calibrated measurement, which cannot be compiled.",
        "Use 'measure', or call a subroutine with all its arguments in brackets.",
    )
