"""Subroutines: binding their arguments, and running their bodies."""

from collections.abc import Sequence

from openqasm3 import ast

from vdmec.errors import InputError
from vdmec.readers.qasm.context import Jump
from vdmec.readers.qasm.expressions import Evaluator, shape_of
from vdmec.readers.qasm.memory import Array, Cell, QubitList, Reference
from vdmec.readers.qasm.values import NOTHING, Value, cast

_Parameter = ast.ClassicalArgument | ast.QuantumArgument


def define_subroutine(evaluator: Evaluator, node: ast.SubroutineDefinition) -> None:
    """Make a subroutine callable from expressions."""
    context, name = evaluator.context, node.name.name
    file = context.scope.file
    if name in evaluator.subroutines:
        raise InputError(f"The subroutine '{name}' is already defined.", "Choose another name.")

    def call(arguments: Sequence[ast.Expression]) -> Value:
        if len(arguments) != len(node.arguments):
            raise InputError(
                f"'{name}' takes {len(node.arguments)} arguments, not {len(arguments)}."
            )
        context.meter.spend(8 + 4 * len(arguments))
        scope = context.call_scope(file)
        # Sizes in the signature see global names and earlier parameters, never the caller's.
        for parameter, argument in zip(node.arguments, arguments, strict=True):
            given = _given(evaluator, parameter, argument)
            with context.inside(scope):
                scope.declare(parameter.name.name, _bind(evaluator, parameter, given))
        result: Value = NOTHING
        try:
            context.run(node.body, scope)
        except Jump as jump:
            if jump.kind != "return":
                raise
            result = jump.value
        if node.return_type is None:
            return NOTHING
        if result == NOTHING:
            raise InputError(f"'{name}' ends without returning a value.")
        with context.inside(scope):
            return cast(result, evaluator.type(node.return_type))

    evaluator.subroutines[name] = call


def _given(
    evaluator: Evaluator, parameter: _Parameter, argument: ast.QASMNode
) -> Reference | Value:
    """Qubits and arrays are passed by reference, and everything else by value."""
    if isinstance(parameter, ast.QuantumArgument):
        return QubitList(evaluator.qubits(argument))
    if isinstance(parameter.type, ast.ArrayReferenceType):
        return evaluator.reference(argument)
    return evaluator.value(argument)


def _bind(evaluator: Evaluator, parameter: _Parameter, given: Reference | Value) -> Reference:
    name = parameter.name.name
    if isinstance(parameter, ast.QuantumArgument):
        size = evaluator.whole(parameter.size, "A register's size") if parameter.size else 1
        if not isinstance(given, QubitList) or len(given.items) != size:
            raise InputError(f"The parameter '{name}' takes exactly {size} qubits.")
        return given
    if isinstance(parameter.type, ast.ArrayReferenceType):
        if not isinstance(given, Array) or not _fits(evaluator, given, parameter.type):
            raise InputError(
                f"The parameter '{name}' takes an array of the shape that it declares."
            )
        readonly = parameter.access == ast.AccessControl["readonly"]
        return _constant_copy(evaluator, given, name) if readonly else given
    assert not isinstance(given, Reference)
    return evaluator.context.memory.new(name, evaluator.type(parameter.type), given)


def _fits(evaluator: Evaluator, array: Array, declared: ast.ArrayReferenceType) -> bool:
    if isinstance(declared.dimensions, list):
        return shape_of(array) == evaluator.shape(declared.dimensions)
    return len(shape_of(array)) == evaluator.whole(declared.dimensions, "'#dim'")


def _constant_copy(evaluator: Evaluator, item: Cell | Array, name: str) -> Cell | Array:
    evaluator.context.meter.spend(1)
    if isinstance(item, Array):
        return Array(tuple(_constant_copy(evaluator, each, name) for each in item.items))
    return Cell(name, item.type, item.value, item.born, constant=True)
