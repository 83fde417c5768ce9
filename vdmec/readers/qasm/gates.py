"""Gate definitions and gate calls: broadcasting, modifiers and expansion."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from openqasm3 import ast

from vdmec.errors import InputError, suggest
from vdmec.ir.modifiers import controlled
from vdmec.ir.nodes import Body, Gate, Qubits, Reset
from vdmec.ir.validity import check_node
from vdmec.readers.qasm.expressions import Evaluator
from vdmec.readers.qasm.library import BRAKET, INCLUDED_2, NamedGate
from vdmec.readers.qasm.memory import QubitList
from vdmec.readers.qasm.node_list import count_nodes
from vdmec.readers.qasm.powers import power
from vdmec.readers.qasm.syntax import OpaqueGate, line_of, within
from vdmec.readers.qasm.values import Type, number, real

Angles: TypeAlias = tuple[float, ...]

_FLOAT = Type("float")
_CONTROL_VALUES = {"ctrl": 1, "negctrl": 0}
#: Expansions that are kept. Calls repeat in bursts, so the cache is simply emptied when it is full.
_CACHED = 20_000


@dataclass(frozen=True, eq=False)
class DefinedGate:
    """A gate that the program defines. `on` gives its nodes for some angles and qubits."""

    params: int
    qubits: int
    on: Callable[[Angles, Qubits], Body]


AnyGate: TypeAlias = NamedGate | DefinedGate


def refusing_gate(node: ast.QuantumGateDefinition, cause: str, hint: str) -> DefinedGate:
    """Return a gate that may be declared, but not called."""

    def refuse(*_: object) -> Body:
        raise InputError(cause, hint)

    return DefinedGate(len(node.arguments), len(node.qubits), refuse)


class Gates:
    """The gates that a program can call."""

    def __init__(self, evaluator: Evaluator, library: Mapping[str, NamedGate]) -> None:
        self.context, self.evaluator = evaluator.context, evaluator
        #: The names that the program has taken from the library, and not defined for itself.
        self.borrowed: set[str] = set()
        self._library = library
        self._defined: dict[str, AnyGate] = {}
        self._callees: Mapping[str, AnyGate] = {}
        self._expansions: dict[tuple[AnyGate, Angles, Qubits, int], Body] = {}

    def define(self, name: str, gate: AnyGate) -> None:
        """Add a gate. It takes the place of one in the library."""
        if name in self._defined:
            raise InputError(f"The gate '{name}' is already defined.", "Choose another name.")
        self._defined[name] = gate

    def plain_gate(self, node: ast.QuantumGateDefinition) -> AnyGate:
        """Return the gate of a definition that has no annotation of vdmec's."""
        name, shape = node.name.name, (len(node.arguments), len(node.qubits))
        if isinstance(node, OpaqueGate):
            if (known := INCLUDED_2.get(name)) and (known.params, known.qubits) == shape:
                return known
            cause = f"The gate '{name}' is opaque, so what it does is not known."
            return refusing_gate(node, cause, "Define it with 'gate'.")
        if node.body:
            return self.from_body(node)

        def warn(*_: object) -> Body:
            self.context.warn(
                f"The gate '{name}' is empty and has no annotation, so it does nothing. If it "
                "stands for a node, put @vdmec.dme STATE or @vdmec.reflect STATE above it."
            )
            return ()

        return DefinedGate(*shape, warn)

    def from_body(self, node: ast.QuantumGateDefinition) -> DefinedGate:
        """Return the gate that runs a definition's body, with the gates known at this point."""
        context, file = self.context, self.context.scope.file
        callees: dict[str, AnyGate] = {}
        for call in within(node.body):
            if isinstance(call, ast.QuantumGate):
                callees[call.name.name] = self._find(call.name.name, f"{file}:{line_of(call)}")

        def on(angles: Angles, qubits: Qubits) -> Body:
            scope = context.call_scope(file, gate=True)
            context.meter.spend(12 + 3 * len(angles) + len(qubits))
            for param, angle in zip(node.arguments, angles, strict=True):
                scope.declare(param.name, context.memory.new(param.name, _FLOAT, angle))
            for wire, qubit in zip(node.qubits, qubits, strict=True):
                scope.declare(wire.name, QubitList((qubit,)))
            start, outer = len(context.circuit.nodes), self._callees
            self._callees = callees
            try:
                context.run(node.body, scope)
            finally:
                self._callees = outer
            return context.circuit.take(start)

        return DefinedGate(len(node.arguments), len(node.qubits), on)

    def _find(self, name: str, place: str = "") -> AnyGate:
        if gate := self._callees.get(name) or self._defined.get(name):
            return gate
        if gate := self._library.get(name):
            self.borrowed.add(name)
            return gate
        hint = suggest(name, [*self._defined, *self._library], "Define it with 'gate' first.")
        if name in self.evaluator.subroutines:
            hint = f"It is a subroutine: call it as {name}(...), with its qubits in the brackets."
        raise InputError(f"Unknown gate '{name}'.", hint, place=place)

    def call(self, node: ast.QuantumGate | ast.QuantumPhase) -> None:
        """Add the nodes of a call, once for each qubit of the registers that it is given."""
        evaluator, circuit = self.evaluator, self.context.circuit
        controls, exponents = self._modifiers(node) if node.modifiers else ([], [])
        operands = [evaluator.qubits(each) for each in node.qubits]
        if isinstance(node, ast.QuantumPhase):
            name, arguments = "gphase", [node.argument]
            gate: AnyGate = BRAKET[name]
        else:
            name, arguments = node.name.name, node.arguments
            gate = self._find(name)
        if not gate.qubits:
            # A global phase or an identity is the same whichever qubits it is said to act on.
            operands = operands[: len(controls)]
        if (len(arguments), len(operands)) != (gate.params, len(controls) + gate.qubits):
            raise InputError(
                f"The gate '{name}' takes {gate.params} parameters and "
                f"{len(controls) + gate.qubits} qubits{', controls included' * bool(controls)}, "
                f"not {len(arguments)} and {len(operands)}."
            )
        angles = tuple([real(evaluator.quantity(each), "A gate's parameter") for each in arguments])
        for qubits in _broadcast(operands):
            self.check_operands(qubits)
            body = self._expand(gate, angles, qubits[len(controls) :])
            if node.modifiers:
                body = self._modify(body, exponents, qubits, controls)
            circuit.add(body)

    def check_operands(self, qubits: Qubits) -> None:
        """Refuse a gate on qubits that are repeated, or that have been measured."""
        circuit = self.context.circuit
        self.context.meter.spend(2 + len(qubits) // 2)
        if len(set(qubits)) < len(qubits):
            check_node(Reset(qubits), circuit.labels, {})
        circuit.check_unmeasured(qubits)

    def _expand(self, gate: AnyGate, angles: Angles, qubits: Qubits) -> Body:
        if isinstance(gate, NamedGate) and isinstance(gate.build, str):
            # One row of the table is valid, since its angles and qubits have been checked.
            self.context.meter.spend(2)
            return gate.on(angles, qubits)
        # A gate may read a global variable, so what it expands to holds only until one changes.
        key = (gate, angles, qubits, self.context.memory.changes)
        if (body := self._expansions.get(key)) is None:
            body = gate.on(angles, qubits)
            if isinstance(gate, NamedGate):
                self._check(body)
            if len(self._expansions) >= _CACHED:
                self._expansions.clear()
            self._expansions[key] = body
        return body

    def _check(self, body: Body) -> None:
        self.context.meter.spend(12 * len(body))
        for node in body:
            check_node(node, self.context.circuit.labels, self.context.states)

    def _modifiers(self, node: ast.QuantumGate | ast.QuantumPhase) -> tuple[list[int], list[float]]:
        """Return the value that each control must hold, and the exponents from the outside in."""
        controls: list[int] = []
        exponents: list[float] = []
        for modifier in node.modifiers:
            keyword, argument = modifier.modifier.name, modifier.argument
            if keyword in _CONTROL_VALUES:
                count = self.evaluator.whole(argument, "A number of controls") if argument else 1
                if not 1 <= count <= len(node.qubits):
                    raise InputError(
                        f"'{keyword}({count})' needs from 1 to as many qubits as follow."
                    )
                controls += [_CONTROL_VALUES[keyword]] * count
            else:
                value = number(self.evaluator.value(argument), "A power") if argument else -1
                exponents.append(value if isinstance(value, int) else real(value, "A power"))
        return controls, exponents

    def _modify(
        self, body: Body, exponents: Sequence[float], qubits: Qubits, controls: Sequence[int]
    ) -> Body:
        """Apply the powers, and then the controls, which commute with them."""
        meter = self.context.meter
        for exponent in reversed(exponents):
            meter.spend(5 + count_nodes(body) * (5 if exponent < 0 else 1))
            body = power(body, exponent, meter)
            self._check(body if len(body) == 1 else ())
        if controls:
            meter.spend(count_nodes(body) * (8 + len(qubits) // 8))
            body = controlled(body, tuple(zip(qubits, controls, strict=False)))
        match body:
            case (Gate(name="x" | "z", controls=((control, 1),)) as gate,):
                return (Gate(f"c{gate.name}", (control, *gate.qubits)),)
        return body


def _broadcast(operands: Sequence[Qubits]) -> Iterable[Qubits]:
    """Pair registers up element by element, and repeat each single qubit."""
    sizes = set(map(len, operands)) - {1}
    if not sizes:
        return (tuple([each[0] for each in operands]),)
    if len(sizes) > 1:
        raise InputError(
            f"The registers of one gate call must have one size, and these have {sorted(sizes)}."
        )
    (size,) = sizes
    return zip(*(each * (size // len(each)) for each in operands), strict=True)
