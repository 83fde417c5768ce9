"""The printed form of nodes, states and observables, of which `print(program)` is made."""

import math
from collections.abc import Iterator, Sequence

from vdmec.ir.applications import Application
from vdmec.ir.nodes import (
    DME,
    Body,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Qubits,
    Reflect,
    Repeat,
    Reset,
    Swap,
)
from vdmec.ir.observables import Observable
from vdmec.ir.states import State


def format_application(call: Application) -> str:
    """Return the call that made a program, with a matrix or a series left as its length."""
    values = (
        f"{name}={f'[{len(v)} numbers]' if isinstance(v, tuple) and len(v) > 2 else v}"
        for name, v in call.arguments.items()
    )
    inputs = (f"input {name}" for name in call.inputs)
    return f"{call.name}({', '.join([*call.states.values(), *values, *inputs])})"


def format_observable(observable: Observable, labels: Sequence[str]) -> str:
    """Return an observable in the form that programs write it in."""
    words = []
    for term in observable.terms:
        words.append("-" if term.coefficient < 0 else "+")
        if abs(term.coefficient) != 1 or not term.factors:
            words.append(f"{abs(term.coefficient):.12g}")
        words += (f"{operator}({labels[qubit]})" for qubit, operator in term.factors)
    return " ".join(words).removeprefix("+ ") or "0"


def format_node(node: Node, labels: Sequence[str]) -> str:
    """Return a node's own line, without the bodies inside it."""

    def names(qubits: Qubits) -> str:
        return ", ".join(labels[qubit] for qubit in qubits)

    match node:
        case Reset():
            return f"reset {names(node.qubits)}{'  # for a copy' if node.copy else ''}"
        case Prepare():
            return f"prepare({node.state}) {names(node.qubits)}"
        case Repeat():
            return f"repeat {node.count}"
        case Choice():
            plain = "choice by cost" if node.by_cost else "choice"
            return plain if node.key is None else f"choice '{node.key}'"
        case Gate():
            angles = ", ".join(f"{angle:.6g}" for angle in node.params)
            text = f"{node.name}{f'({angles})' if angles else ''} {names(node.qubits)}".rstrip()
        case DME():
            times = f"{len(node.times)} times up to " if node.times else ""
            text = f"dme({node.state}, {times}{node.time:.6g}) {names(node.qubits)}"
        case Reflect():
            text = f"reflect({node.state}) {names(node.qubits)}"
        case PartialSwap():
            text = f"partial_swap({node.angle:.6g}) {names(node.left)} <-> {names(node.right)}"
        case Swap():
            text = f"swap {names(node.left)} <-> {names(node.right)}"
    if not isinstance(node, Gate | Reflect) and node.z_qubit is not None:
        text += f" with Z({labels[node.z_qubit]})"
    if node.controls:
        text += " if " + ", ".join(f"{labels[qubit]}={value}" for qubit, value in node.controls)
    if isinstance(node, DME) and (plan := node.plan):
        cap = math.exp(plan.log_overhead)
        text += f"  # {plan.form}, within error {plan.epsilon:.3g} and overhead {cap:.6g}"
    return text


def body_lines(body: Body, labels: Sequence[str], indent: str = "") -> Iterator[str]:
    """Yield a line for each node, with the bodies inside it indented."""
    for node in body:
        yield indent + format_node(node, labels)
        if isinstance(node, Repeat):
            yield from body_lines(node.body, labels, indent + "  ")
        elif isinstance(node, Choice):
            for branch in node.branches:
                odds = "" if branch.probability is None else f" drawn {branch.probability:.6g}"
                yield f"{indent}  weight {branch.weight:+.6g}{odds}"
                yield from body_lines(branch.body, labels, indent + "    ")


def state_lines(title: str, state: State, indent: str = "") -> Iterator[str]:
    """Yield a state's heading, and below it its circuit or its parts."""
    marks = {f"env={state.env}": state.env, "pure": state.pure, "opaque": state.is_opaque}
    if state.circuit:
        marks |= {"opaque": False, f"input {', '.join(state.circuit.inputs)}": True}
    yield " ".join([f"{indent}{title}[{state.size}]", *(mark for mark in marks if marks[mark])])
    labels = [f"a{k}" for k in range(state.size)] + [f"e{k}" for k in range(state.env)]
    yield from body_lines(state.body or (), labels, indent + "  ")
    for probability, part in state.parts or state.pending:
        yield from state_lines(f"{probability:.6g} of state", part, indent + "  ")
