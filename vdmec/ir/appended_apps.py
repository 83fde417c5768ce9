"""An application inside a larger circuit: its readout, its error and its results go with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from vdmec.errors import InputError, warn
from vdmec.ir.nodes import Body, Choice, Prepare, Qubits, Reset, operands, walk
from vdmec.ir.observables import Mean, Ratio, Readout
from vdmec.ir.program import Program, add_observable, formulas_of, results_of

#: A result that the user added to a circuit: an observable with its name, or a ratio.
Result: TypeAlias = Mean | Ratio


@dataclass(frozen=True)
class Appended:
    """An application, on the qubits of the circuit that it is in."""

    #: Its readout, or a plain one if only its own results have an error.
    readout: Readout
    #: A program with nothing but its own results, such as an entropy.
    own: Program
    #: The qubits that its readout or those results are taken from.
    measured: frozenset[int]
    #: The qubits that it expects in |0⟩.
    ancillas: frozenset[int]
    #: Where it stands in the circuit's body, unless it is in a loop or a choice.
    nodes: range | None = None


def appended(program: Program, wires: Qubits) -> list[Appended]:
    """Return an application's readout and results on other wires. Other programs have none."""
    if not is_application(program):
        return []
    readout, wire = program.readout or Readout(), wires.__getitem__
    readout = replace(readout, factor=readout.factor.relabelled(wire))
    means = tuple(replace(m, observable=m.observable.relabelled(wire)) for m in program.means)
    read = [readout.factor] if program.readout else [mean.observable for mean in means]
    measured = frozenset(qubit for each in read for qubit in each.qubits)
    ancillas = frozenset(wires[qubit] for qubit in _expected_in_zero(program.body))
    own = Program((), means=means, ratios=program.ratios, logarithms=program.logarithms)
    return [Appended(readout, own if measured else Program(()), measured, ancillas)]


def is_application(program: Program) -> bool:
    """Whether a program's results are more than plain means of its final state."""
    has_readout = program.readout not in (None, Readout())
    return has_readout or any(mean.error for mean in program.means)


def with_results(program: Program, parts: Sequence[Appended], results: Sequence[Result]) -> Program:
    """Give a circuit's program the user's results, read as the applications in it require.

    An observable that names a qubit of a readout is left as it is, since the user is then
    reading the application out by hand.
    """
    measured = frozenset[int]().union(*(part.measured for part in parts))

    def by_hand(result: Result) -> bool:
        return isinstance(result, Ratio) or bool(result.observable.qubits & measured)

    if measured and results and all(map(by_hand, results)):
        parts = ()
    elif obstacle := _obstacle(program.body, parts):
        if measured:
            labels = ", ".join(program.labels[qubit] for qubit in sorted(measured))
            raise InputError(
                f"An application {obstacle}, so its readout on {labels} no longer holds.",
                "Append one application, on fresh qubits, and leave those of its readout alone. Or "
                "read it out by hand, with observables that each name one of them.",
            )
        warn(
            f"An application {obstacle}, so its own error is left out of the bias bounds.",
            stacklevel=3,
        )
        parts = ()
    if parts:
        own = next((part.readout for part in parts if part.measured), Readout())
        readout = replace(own, error=sum(part.readout.error for part in parts))
        program = replace(program, readout=None if readout == Readout() else readout)
    for result in results:
        if isinstance(result, Ratio):
            program = program.ratio(result.name, result.top, result.bottom)
        elif by_hand(result):
            plain = add_observable(replace(program, readout=None), result.name, result.observable)
            program = replace(program, means=plain.means)
        else:
            program = add_observable(program, result.name, result.observable)
    for part in parts:
        program = _with_own_results(program, part)
    return program


def _with_own_results(program: Program, part: Appended) -> Program:
    """Add an application's own results, but for those whose names the user has taken."""
    taken = {each.name for each in results_of(program)}
    dropped = {ratio.top for ratio in part.own.ratios if ratio.name in taken}
    means = tuple(mean for mean in part.own.means if mean.name not in taken | dropped)
    kept = {mean.name for mean in program.means + means if mean in part.own.means}
    lost = taken | {each.name for each in formulas_of(part.own) if not {*each.parts} <= kept}
    ratios = program.ratios + tuple(each for each in part.own.ratios if each.name not in lost)
    logarithms = program.logarithms + tuple(g for g in part.own.logarithms if g.name not in lost)
    return replace(program, means=program.means + means, ratios=ratios, logarithms=logarithms)


def _obstacle(body: Body, parts: Sequence[Appended]) -> str | None:
    """Say why the applications' readouts and errors do not hold for the whole body."""
    if len(parts) > 1 and any(part.measured for part in parts):
        return "shares the circuit with another"
    inside: set[int] = set()
    for part in parts:
        if part.nodes is None:
            return "is inside a loop or a choice"
        if part.ancillas & _in_use(body[: part.nodes.start]):
            return "starts on qubits that are in use"
        if any(part.measured.intersection(operands(node)) for node in body[part.nodes.stop :]):
            return "is followed by operations on its own qubits"
        inside.update(part.nodes)
    outside = tuple(node for index, node in enumerate(body) if parts and index not in inside)
    for choice in (node for node in walk(outside) if isinstance(node, Choice)):
        weights = [branch.weight for branch in choice.branches]
        if not (min(weights) >= 0 and math.isclose(sum(weights), 1)):
            return "stands beside a choice whose weights are not probabilities"
    return None


def _expected_in_zero(body: Body) -> set[int]:
    """Return the qubits that a body acts on before it has put anything there."""
    seen: set[int] = set()
    expected: set[int] = set()
    for node in body:
        qubits = set(operands(node))
        if not isinstance(node, Prepare | Reset):
            expected |= qubits - seen
        seen |= qubits
    return expected


def _in_use(body: Body) -> set[int]:
    """Return the qubits that a body may not leave in |0⟩."""
    used: set[int] = set()
    for node in body:
        used = used - set(node.qubits) if isinstance(node, Reset) else used.union(operands(node))
    return used
