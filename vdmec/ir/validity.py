"""What makes a program valid. Readers and the builder check this, and every pass keeps it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from vdmec.documents import from_versioned, parse_json
from vdmec.errors import InputError, suggest
from vdmec.files import blaming
from vdmec.ir.binding import names_to_bind, uses_of_states
from vdmec.ir.gates import GATES
from vdmec.ir.nodes import (
    DME,
    Body,
    Choice,
    Gate,
    Node,
    PartialSwap,
    Prepare,
    Reflect,
    Repeat,
    Swap,
    bodies,
    operands,
    walk,
)
from vdmec.ir.observables import Observable
from vdmec.ir.program import NEWEST_FORMAT, Program, formulas_of, results_of
from vdmec.ir.states import State, check_form, check_purity, check_size, check_state_body
from vdmec.limits import MAX_NESTING, MAX_QUBITS, MAX_REPEAT

_LARGEST = 1e50


def check_program(program: Program) -> None:
    """Raise `InputError`, with the field at fault, unless the whole program is valid."""
    _check_registers(program)
    for name, state in program.states.items():
        _check_state(state, f"states.{name}")
    check_nesting(program.body)
    _check_body(program.body, program.labels, program.states, "body")
    check_keys(walk(program.body))
    _check_results(program)
    _check_applications(program)
    if program.sweep and not program.sweep.values:
        raise InputError("Field 'sweep' has no values.")


def program_from_json(text: str, place: str = "<json>") -> Program:
    """Read what `Program.to_json` wrote, or name the field that is damaged."""
    program = from_versioned(Program, parse_json(text, place), place, newest=NEWEST_FORMAT)
    with blaming(place):
        check_program(program)
    return program


def check_source(program: Program) -> None:
    """Refuse what only the passes may write, and numbers whose products would overflow."""
    if any(register.role != "data" for register in program.registers):
        raise InputError("Field 'registers' has a 'role', which only vdmec's own passes set.")
    sizes = [term.coefficient for mean in program.means for term in mean.observable.terms]
    for node in walk(program.body):
        if getattr(node, "plan", None) or getattr(node, "copy", None):
            raise InputError("A node has a field 'plan' or 'copy', which only vdmec's passes set.")
        sizes += (branch.weight for branch in getattr(node, "branches", ()))
    if any(abs(size) > _LARGEST for size in sizes):
        raise InputError(f"A weight or a coefficient is past the limit of {_LARGEST:g}.")
    for body in (program.body, *(state.body or () for state in program.states.values())):
        if _rounds(body) > MAX_REPEAT:
            raise InputError(f"Nested loops have more than {MAX_REPEAT:.0e} rounds, the limit.")


def _rounds(body: Body) -> int:
    """Return how often the innermost loop of a body runs, at the most."""
    inner = (getattr(node, "count", 1) * _rounds(each) for node in body for each in bodies(node))
    return max(inner, default=1)


def check_bound(program: Program) -> None:
    """Refuse a program that uses a state with no way to make a copy."""
    for state in dict.fromkeys(node.state for node in uses_of_states(program.body)):
        for name in names_to_bind(state, program.states[state]):
            raise InputError(
                f"The state '{name}' is opaque and unbound, so no copy of it can be made.",
                f"Bind it with --state {name}=FILE, or only count with 'resources'.",
            )


def check_node(node: Node, labels: Sequence[str], states: Mapping[str, State]) -> None:
    """Check one node against a program's qubits and states, but not the bodies inside it."""
    match node:
        case Repeat():
            if not 0 <= node.count <= MAX_REPEAT:
                raise InputError(f"A loop's count must lie between 0 and {MAX_REPEAT:.0e}.")
            return
        case Choice():
            _check_choice(node)
            return
        case Gate():
            _check_gate(node)
        case Prepare() | DME() | Reflect():
            _check_use_of_state(node, states)
        case PartialSwap() | Swap():
            if not node.left or len(node.left) != len(node.right):
                raise InputError("A swap needs two registers of one size.")
            _check_finite("angle", (node.angle,) if isinstance(node, PartialSwap) else ())
    _check_qubits(operands(node), labels)
    if any(value not in (0, 1) for _, value in getattr(node, "controls", ())):
        raise InputError("A control's value must be 0 or 1.")


def _check_gate(gate: Gate) -> None:
    if not isinstance(gate.name, str):
        raise InputError(f"A gate is given by its name, not as a {type(gate.name).__name__}.")
    if gate.name not in GATES:
        raise InputError(f"Unknown gate '{gate.name}'.", suggest(gate.name, GATES))
    row = GATES[gate.name]
    if (len(gate.params), len(gate.qubits)) != (row.params, row.qubits):
        raise InputError(
            f"Gate '{gate.name}' takes {row.params} angles and {row.qubits} qubits, "
            f"not {len(gate.params)} and {len(gate.qubits)}."
        )
    _check_finite("angle", gate.params)


def _check_use_of_state(node: Prepare | DME | Reflect, states: Mapping[str, State]) -> None:
    if node.state not in states:
        raise InputError(f"No state is named '{node.state}'.", suggest(node.state, states))
    state = states[node.state]
    if state.size != len(node.qubits):
        raise InputError(
            f"The state '{node.state}' has size {state.size}, but is used on "
            f"{len(node.qubits)} qubits.",
            "Give the node as many qubits as the state keeps.",
        )
    if isinstance(node, DME):
        _check_finite("time", (node.time,))
    if isinstance(node, Reflect) and not state.pure:
        raise InputError(
            f"Reflect needs a pure state, and '{node.state}' is not promised pure.",
            "Promise it with 'pure', or use a DME node with time pi.",
        )


def _check_choice(choice: Choice) -> None:
    _check_finite("weight", (branch.weight for branch in choice.branches))
    if not any(branch.weight for branch in choice.branches):
        raise InputError("A choice needs a branch whose weight is not zero.")
    if not isinstance(choice.key, str | None):
        raise InputError(f"A choice's key is text, not {choice.key!r}.")
    if choice.by_cost and choice.key is not None:
        raise InputError("A choice that is drawn by cost cannot have a key.")
    odds = [branch.probability for branch in choice.branches if branch.probability is not None]
    is_whole = len(odds) == len(choice.branches) and math.isclose(sum(odds), 1)
    if odds and not (is_whole and min(odds) > 0):
        raise InputError("A choice needs no probabilities, or positive ones that sum to 1.")


def _check_finite(what: str, numbers: Iterable[float]) -> None:
    for number in numbers:
        if not math.isfinite(number):
            raise InputError(f"The {what} {number} is not finite.", "Give a real, finite number.")


def _check_qubits(qubits: Sequence[int], labels: Sequence[str]) -> None:
    for qubit in qubits:
        if not 0 <= qubit < len(labels):
            raise InputError(f"There is no qubit {qubit}: they run from 0 to {len(labels) - 1}.")
    if len(set(qubits)) < len(qubits):
        raise InputError(
            f"Qubit {labels[Counter(qubits).most_common(1)[0][0]]} is repeated in one operation.",
            "Targets and controls must all be different qubits.",
        )


def _at(field: str, error: InputError) -> InputError:
    return InputError(f"Field '{field}': {error.cause}", error.hint)


def check_nesting(body: Body, depth: int = 0) -> None:
    """Refuse loops and choices that lie too deep in one another."""
    if depth > MAX_NESTING:
        raise InputError(f"Loops and choices are nested past the limit of {MAX_NESTING} levels.")
    for node in body:
        for inner in bodies(node):
            check_nesting(inner, depth + 1)


def _check_body(body: Body, labels: Sequence[str], states: Mapping[str, State], field: str) -> None:
    for index, node in enumerate(body):
        try:
            check_node(node, labels, states)
        except InputError as error:
            raise _at(f"{field}[{index}]", error) from None
        for branch, inner in enumerate(bodies(node)):
            part = f".branches[{branch}]" if isinstance(node, Choice) else ""
            _check_body(inner, labels, states, f"{field}[{index}]{part}.body")


def _check_registers(program: Program) -> None:
    registers = program.registers
    if not registers:
        raise InputError("The program has no qubits.", "Declare some, as in 'qubit[2] q;'.")
    for index, register in enumerate(registers):
        if register.size < 1 or (register.scalar and register.size > 1):
            raise InputError(f"Field 'registers[{index}].size' cannot be {register.size}.")
    own = sum(register.size for register in registers if register.role == "data")
    # The passes need a few registers of a state's size beside the user's own.
    if own > MAX_QUBITS or sum(register.size for register in registers) - own > 10 * MAX_QUBITS:
        raise InputError(f"Field 'registers' is past the limit of {MAX_QUBITS:,} qubits.")
    if len(set(program.labels)) < len(program.labels):
        raise InputError("Field 'registers' gives two qubits the same name.")


def _check_state(state: State, field: str) -> None:
    parts = state.parts or state.pending
    for index, (_, part) in enumerate(parts):
        _check_state(part, f"{field}.{'parts' if state.parts else 'pending'}[{index}]")
    try:
        check_size(state.size, state.env)
        check_state_body(state.body or ())
        check_form(state)
        check_nesting(state.body or ())
        _check_body(state.body or (), [str(k) for k in range(state.size + state.env)], {}, "body")
        check_purity(state)
    except InputError as error:
        raise _at(field, error) from None


def check_keys(nodes: Iterable[Node]) -> None:
    """Refuse choices that share a key and not their weights."""
    shapes: dict[str, list[tuple[float, float | None]]] = {}
    for node in nodes:
        if isinstance(node, Choice) and node.key is not None:
            shape = [(branch.weight, branch.probability) for branch in node.branches]
            if shapes.setdefault(node.key, shape) != shape:
                raise InputError(f"The choices with the key '{node.key}' differ in their weights.")


def _check_observable(observable: Observable, labels: Sequence[str], field: str) -> None:
    try:
        for term in observable.terms:
            _check_finite("coefficient", (term.coefficient,))
            _check_qubits([qubit for qubit, _ in term.factors], labels)
    except InputError as error:
        raise _at(field, error) from None


def _check_results(program: Program) -> None:
    names = Counter(result.name for result in results_of(program))
    if names and (most := names.most_common(1)[0])[1] > 1:
        raise InputError(f"Two results are named '{most[0]}'.", "Give each its own name.")
    for index, mean in enumerate(program.means):
        _check_observable(mean.observable, program.labels, f"means[{index}].observable")
    observables = {mean.name for mean in program.means}
    for field in ("ratios", "logarithms"):
        for index, each in enumerate(getattr(program, field)):
            for part in set(each.formula.parts) - observables:
                raise InputError(f"Field '{field}[{index}]': no observable is named '{part}'.")
    readouts = (program.readout,) if program.readout else ()
    for readout in readouts:
        _check_observable(readout.factor, program.labels, "readout.factor")
    if any(each.error < 0 for each in results_of(program) + readouts):
        raise InputError("Field 'error' of a result or of the readout is negative.")
    floors = (each.floor for each in formulas_of(program) + readouts)
    if any(floor is not None and floor <= 0 for floor in floors):
        raise InputError("Field 'floor' of a ratio or of the readout is not positive.")


def _check_applications(program: Program) -> None:
    for index, each in enumerate(program.applications):
        field = f"applications[{index}]"
        for name in each.states.values():
            if name not in program.states:
                raise InputError(f"Field '{field}.states': no state is named '{name}'.")
        sizes = {program.states[name].size for name in each.states.values()}
        if len(sizes) > 1 or not (sizes or "hamiltonian" in each.arguments):
            raise InputError(f"Field '{field}.states': it must name states, all of one size.")
        if each.error < 0:
            raise InputError(f"Field '{field}.error' is negative.")
