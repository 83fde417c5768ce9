"""The annotations that declare states, and that make gates and resets stand for nodes."""

import re
from collections.abc import Callable

from openqasm3 import ast

from vdmec.errors import InputError, suggest
from vdmec.ir.nodes import DME, Body, Prepare, Qubits, Reflect
from vdmec.ir.states import State, check_size
from vdmec.ir.validity import check_node
from vdmec.readers.noise import noisy_state
from vdmec.readers.qasm.directives import ANNOTATIONS, content, pass_over
from vdmec.readers.qasm.gates import Angles, AnyGate, DefinedGate, Gates, refusing_gate
from vdmec.readers.qasm.node_list import NodeList
from vdmec.readers.qasm.syntax import OpaqueGate, line_of

_ENV = re.compile(r"env=(\d{1,9})", re.ASCII)


class Annotations:
    """Gives annotated statements their meaning."""

    def __init__(self, gates: Gates) -> None:
        self._gates, self._context = gates, gates.context
        #: Checks of gates whose state is declared further down, with their places.
        self.postponed: list[tuple[str, Callable[[], object]]] = []

    def check(self, statement: ast.Statement) -> None:
        """Refuse annotations that are unknown, doubled, or on the wrong kind of statement."""
        seen = False
        for annotation in statement.annotations:
            self._context.line, keyword = line_of(annotation), annotation.keyword
            if keyword not in ANNOTATIONS:
                pass_over(self._context, "annotation", keyword, ANNOTATIONS)
                continue
            on_reset = keyword == "vdmec.prepare"
            kind = ast.QuantumReset if on_reset else ast.QuantumGateDefinition
            if not isinstance(statement, kind):
                wanted = "a 'reset'" if on_reset else "a gate's definition"
                raise InputError(f"@{keyword} must stand on the line above {wanted}.")
            if seen:
                raise InputError("A statement takes only one of vdmec's annotations.")
            seen = True

    def gate(self, node: ast.QuantumGateDefinition) -> AnyGate:
        """Return the gate that a definition stands for."""
        names = [each.name for each in (*node.arguments, *node.qubits)]
        if len(set(names)) < len(names):
            raise InputError(f"Two arguments of the gate '{node.name.name}' have the same name.")
        if (annotation := _own(node)) is None:
            return self._gates.plain_gate(node)
        if annotation.keyword == "vdmec.state":
            return self._state_gate(node, annotation)
        return self._node_gate(node, annotation)

    def prepare(self, node: ast.QuantumReset, qubits: Qubits) -> Prepare | None:
        """Return the node that an annotated reset stands for."""
        annotation = _own(node)
        return Prepare(self._state_name(annotation), qubits) if annotation else None

    def _error(self, annotation: ast.Annotation, cause: str, hint: str = "") -> InputError:
        return InputError(cause, hint, place=f"{self._context.scope.file}:{line_of(annotation)}")

    def _state_name(self, annotation: ast.Annotation) -> str:
        if len(words := content(annotation.command).split()) != 1:
            raise self._error(
                annotation,
                f"@{annotation.keyword} takes the name of one state.",
                f"Write '@{annotation.keyword} rho' on a line of its own.",
            )
        return words[0]

    def _state_options(self, annotation: ast.Annotation) -> tuple[int, set[str]]:
        env, seen = 0, set[str]()
        for word in re.sub(r" ?= ?", "=", " ".join(content(annotation.command).split())).split():
            if found := _ENV.fullmatch(word):
                env, word = int(found[1]), "env"
            elif word not in ("pure", "opaque"):
                hint = suggest(word, ("env=K", "pure", "opaque"))
                raise self._error(annotation, f"@vdmec.state has no option '{word}'.", hint)
            if word in seen:
                raise self._error(annotation, f"@vdmec.state has the option '{word}' twice.")
            seen.add(word)
        return env, seen

    def _state_gate(self, node: ast.QuantumGateDefinition, annotation: ast.Annotation) -> AnyGate:
        name, width, context = node.name.name, len(node.qubits), self._context
        env, options = self._state_options(annotation)
        if node.arguments:
            hint = "Use a 'const' or an 'input' in its body."
            raise InputError(f"The state '{name}' cannot have parameters.", hint)
        check_size(width - env, env)
        if "opaque" in options or isinstance(node, OpaqueGate):
            if node.body:
                raise InputError(f"The opaque state '{name}' must have an empty body.")
            context.states[name] = State.opaque(width - env, pure="pure" in options)
            cause = f"The state '{name}' is opaque, so it cannot be called as a gate."
            return refusing_gate(node, cause, f"Put '@vdmec.prepare {name}' above a 'reset'.")
        gate = self._gates.from_body(node)
        outer, context.circuit = context.circuit, NodeList(context.meter)
        try:
            qubits = [context.circuit.declare(each.name, None)[0] for each in node.qubits]
            body = gate.on((), tuple(qubits))
        finally:
            context.circuit = outer
        context.states[name] = noisy_state(body, width, env=env, pure="pure" in options)
        return gate

    def _node_gate(self, node: ast.QuantumGateDefinition, annotation: ast.Annotation) -> AnyGate:
        state, context = self._state_name(annotation), self._context
        params = 1 if annotation.keyword == "vdmec.dme" else 0
        if node.body or len(node.arguments) != params:
            raise InputError(
                f"A gate under @{annotation.keyword} must have an empty body and "
                f"{'one parameter, the time' if params else 'no parameter'}.",
                f"Write it as 'gate {node.name.name}{'(t)' * params} a {{ }}'.",
            )

        def on(angles: Angles, qubits: Qubits) -> Body:
            made = DME(state, angles[0], qubits) if params else Reflect(state, qubits)
            check_node(made, context.circuit.labels, context.states)
            if isinstance(made, DME):
                self._check_time(made)
            return (made,)

        def check() -> None:
            wires = tuple(range(len(node.qubits)))
            made = DME(state, 0.0, wires) if params else Reflect(state, wires)
            check_node(made, [each.name for each in node.qubits], context.states)

        if state in context.states:
            check()
        else:
            self.postponed.append((f"{context.scope.file}:{line_of(annotation)}", check))
        return DefinedGate(params, len(node.qubits), on)

    def _check_time(self, node: DME) -> None:
        """Warn of a time that comes from a reduced angle. Only a pure state has the period 2π."""
        angle = self._context.memory.wrapped
        if angle is None or (self._context.states[node.state].pure and abs(node.time) == angle):
            return
        self._context.warn(
            f"The time of '{node.state}' comes from an 'angle' that was reduced modulo 2π, to "
            f"{angle:.4g}, and that changes the evolution. A 'float' would keep its value."
        )


def _own(statement: ast.Statement) -> ast.Annotation | None:
    return next((each for each in statement.annotations if each.keyword in ANNOTATIONS), None)
