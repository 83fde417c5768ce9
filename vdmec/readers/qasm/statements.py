"""What each statement does when the program is run at compile time."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from openqasm3 import ast

from vdmec.errors import InputError
from vdmec.ir.nodes import Reset
from vdmec.ir.validity import check_node
from vdmec.readers.input_values import InputValues
from vdmec.readers.qasm.annotations import Annotations
from vdmec.readers.qasm.context import Context, Jump, JumpKind
from vdmec.readers.qasm.expressions import Evaluator
from vdmec.readers.qasm.gates import Gates
from vdmec.readers.qasm.inputs import bind_input
from vdmec.readers.qasm.library import NamedGate
from vdmec.readers.qasm.loops import run_for, run_while
from vdmec.readers.qasm.memory import Array, Cell, QubitList
from vdmec.readers.qasm.operators import binary
from vdmec.readers.qasm.pragmas import Pragmas
from vdmec.readers.qasm.subroutines import define_subroutine
from vdmec.readers.qasm.syntax import OpaqueGate, ResetInGate, Statement
from vdmec.readers.qasm.values import NOTHING


class Interpreter:
    """Runs statements, and holds the parts that give them meaning."""

    def __init__(self, file: str, library: Mapping[str, NamedGate], inputs: InputValues) -> None:
        self.context = context = Context(file, self._execute)
        self.evaluator = evaluator = Evaluator(context)
        self.gates = Gates(evaluator, library)
        self.annotations = Annotations(self.gates)
        self.pragmas = Pragmas(self.gates)
        self.inputs = inputs
        self._rules: dict[type, Callable[[Any], object]] = {
            ast.QuantumGate: self.gates.call,
            ast.QuantumPhase: self.gates.call,
            ast.QuantumReset: self._reset,
            ResetInGate: self._reset,
            ast.QuantumMeasurementStatement: self._measure,
            ast.QuantumGateDefinition: self._define_gate,
            OpaqueGate: self._define_gate,
            ast.SubroutineDefinition: lambda node: define_subroutine(evaluator, node),
            ast.QubitDeclaration: self._declare_qubits,
            ast.ClassicalDeclaration: self._declare_variable,
            ast.ConstantDeclaration: self._declare_variable,
            ast.IODeclaration: self._declare_variable,
            ast.AliasStatement: self._alias,
            ast.ClassicalAssignment: self._assign,
            ast.ExpressionStatement: lambda node: evaluator.value(node.expression),
            ast.CompoundStatement: lambda node: self._block(node.statements),
            ast.BranchingStatement: self._branch,
            ast.SwitchStatement: self._switch,
            ast.ForInLoop: lambda node: run_for(context, evaluator, node),
            ast.WhileLoop: lambda node: run_while(context, evaluator, node),
            ast.BreakStatement: lambda _: self._jump("break"),
            ast.ContinueStatement: lambda _: self._jump("continue"),
            ast.ReturnStatement: lambda node: self._jump("return", node.expression),
            ast.EndStatement: self._end,
            ast.Pragma: self.pragmas.read,
            # Timing and scheduling leave the ideal circuit as it is.
            ast.Box: self._box,
            ast.QuantumBarrier: lambda node: self._touch(node.qubits),
            ast.DelayInstruction: self._delay,
            ast.QuantumNop: lambda node: self._touch(node.operands),
            ast.CalibrationGrammarDeclaration: lambda _: None,
        }

    def _execute(self, statement: Statement) -> None:
        self.context.meter.spend(2)
        self.context.memory.wrapped = None
        self._rules[type(statement)](statement)

    def _block(self, statements: Iterable[Statement]) -> None:
        self.context.run(statements, self.context.block_scope())

    def _touch(self, operands: Iterable[ast.QASMNode]) -> None:
        for operand in operands:
            self.evaluator.qubits(operand)

    def _box(self, node: ast.Box) -> None:
        if node.duration:
            self.evaluator.value(node.duration)
        self._block(node.body)

    def _delay(self, node: ast.DelayInstruction) -> None:
        self.evaluator.value(node.duration)
        self._touch(node.qubits)

    def _reset(self, node: ast.QuantumReset) -> None:
        if not isinstance(node, ResetInGate):
            self.context.check_not_in_gate("reset")
        circuit, qubits = self.context.circuit, self.evaluator.qubits(node.qubits)
        self.context.meter.spend(8 + len(qubits))
        made = self.annotations.prepare(node, qubits) or Reset(qubits)
        check_node(made, circuit.labels, self.context.states)
        circuit.discard(qubits)
        circuit.add((made,))

    def _measure(self, node: ast.QuantumMeasurementStatement) -> None:
        outcome = self.evaluator.value(node.measure)
        if node.target:
            self.context.memory.write(self.evaluator.reference(node.target), outcome)

    def _define_gate(self, node: ast.QuantumGateDefinition) -> None:
        self.gates.define(node.name.name, self.annotations.gate(node))

    def _declare_qubits(self, node: ast.QubitDeclaration) -> None:
        name = node.qubit.name
        size = self.evaluator.whole(node.size, "A register's size") if node.size else None
        self.context.scope.declare(name, QubitList(self.context.circuit.declare(name, size)))

    def _declare_variable(
        self, node: ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration
    ) -> None:
        name, memory, evaluator = node.identifier.name, self.context.memory, self.evaluator
        variable: Cell | Array
        if isinstance(node.type, ast.ArrayType):
            kind, shape = evaluator.type(node.type.base_type), evaluator.shape(node.type.dimensions)
            variable = memory.new_array(name, kind, shape)
        else:
            variable = memory.new(name, evaluator.type(node.type))
        if isinstance(node, ast.IODeclaration):
            if node.io_identifier.name == "input":
                bind_input(evaluator, self.inputs, name, variable)
        elif node.init_expression:
            is_real = isinstance(node.type, ast.FloatType | ast.AngleType)
            evaluate = evaluator.quantity if is_real else evaluator.value
            memory.write(variable, evaluate(node.init_expression))
        if isinstance(variable, Cell):
            variable.constant = isinstance(node, ast.ConstantDeclaration)
        self.context.scope.declare(name, variable)

    def _alias(self, node: ast.AliasStatement) -> None:
        self.context.scope.declare(node.target.name, self.evaluator.reference(node.value))

    def _assign(self, node: ast.ClassicalAssignment) -> None:
        memory = self.context.memory
        target, value = self.evaluator.reference(node.lvalue), self.evaluator.value(node.rvalue)
        if operator := node.op.name.removesuffix("="):
            value = binary(operator, memory.read(target), value)
        memory.write(target, value)

    def _branch(self, node: ast.BranchingStatement) -> None:
        holds = self.evaluator.holds(node.condition, "if")
        self._block(node.if_block if holds else node.else_block)

    def _switch(self, node: ast.SwitchStatement) -> None:
        target = self.evaluator.whole(node.target, "The value of this 'switch'")
        cases: dict[int, ast.CompoundStatement] = {}
        for labels, block in node.cases:
            for label in (self.evaluator.whole(each, "A case") for each in labels):
                if label in cases:
                    raise InputError(f"This 'switch' has the case {label} twice.")
                cases[label] = block
        if chosen := cases.get(target, node.default):
            self._block(chosen.statements)

    def _end(self, _: ast.EndStatement) -> None:
        self.context.check_not_in_gate("end")
        raise Jump("end")

    def _jump(self, kind: JumpKind, value: ast.QASMNode | None = None) -> None:
        self.context.meter.spend(5)
        raise Jump(kind, self.evaluator.value(value) if value else NOTHING)
