"""An application inside a larger circuit: its readout, its error and its results go with it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from vdmec.errors import InputError, VdmecWarning
from vdmec.ir.nodes import Body, Choice, Prepare, Qubits, Reset, operands, walk
from vdmec.ir.observables import Logarithm, Mean, Observable, Ratio, Readout, Term
from vdmec.ir.program import Program, add_observable

#: A result that the user added to a circuit: an observable with its name, or a ratio.
Result: TypeAlias = Mean | Ratio


@dataclass(frozen=True)
class Appended:
    """An application, on the qubits of the circuit that it is in.

    Attributes:
        readout: Its readout, or a plain one if only its own results have an error.
        means: Its own results, if they cannot be had without it, and `ratios` and `logarithms` too.
        marks: The qubits that its readout or those results are taken from.
        ancillas: The qubits that it expects in |0⟩.
        nodes: Where it stands in the circuit's body, unless it is in a loop or a choice.
    """

    readout: Readout
    means: tuple[Mean, ...]
    ratios: tuple[Ratio, ...]
    logarithms: tuple[Logarithm, ...]
    marks: frozenset[int]
    ancillas: frozenset[int]
    nodes: range | None = None


def appended(program: Program, wires: Qubits) -> list[Appended]:
    """Return what must go with a program's body onto other wires: for most programs, nothing."""
    if not is_application(program):
        return []

    def move(observable: Observable) -> Observable:
        return Observable.of(
            Term(term.coefficient, tuple((wires[q], operator) for q, operator in term.factors))
            for term in observable.terms
        )

    readout = program.readout or Readout()
    readout = replace(readout, factor=move(readout.factor))
    means = tuple(replace(mean, observable=move(mean.observable)) for mean in program.means)
    read = [readout.factor] if program.readout else [mean.observable for mean in means]
    marks = frozenset(qubit for each in read for qubit in each.qubits)
    ancillas = frozenset(wires[qubit] for qubit in _expected_in_zero(program.body))
    results = (means, program.ratios, program.logarithms) if marks else ((), (), ())
    return [Appended(readout, *results, marks, ancillas)]


def is_application(program: Program) -> bool:
    """Whether a program's results are more than plain means of its final state."""
    has_readout = program.readout not in (None, Readout())
    return has_readout or any(mean.error for mean in program.means)


def with_results(program: Program, parts: Sequence[Appended], results: Sequence[Result]) -> Program:
    """Give a circuit's program the user's results, read as the applications in it require.

    An observable that names a qubit of a readout is that readout done by hand, and is left alone.
    """
    marks = frozenset[int]().union(*(part.marks for part in parts))

    def by_hand(result: Result) -> bool:
        return isinstance(result, Ratio) or bool(result.observable.qubits & marks)

    if marks and results and all(map(by_hand, results)):
        parts = ()
    elif obstacle := _obstacle(program.body, parts):
        if marks:
            labels = ", ".join(program.labels[qubit] for qubit in sorted(marks))
            raise InputError(
                f"An application {obstacle}, so its readout on {labels} no longer holds.",
                "Append one application, on fresh qubits, and leave those of its readout alone. Or "
                "read it out by hand, with observables that each name one of them.",
            )
        warnings.warn(
            f"An application {obstacle}, so its own error is left out of the bias bounds.",
            VdmecWarning,
            stacklevel=3,
        )
        parts = ()
    if parts:
        own = next((part.readout for part in parts if part.marks), Readout())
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
    taken = {each.name for each in program.means + program.ratios}
    dropped = {ratio.top for ratio in part.ratios if ratio.name in taken}
    means = tuple(mean for mean in part.means if mean.name not in taken | dropped)
    kept = {mean.name for mean in program.means + means if mean in part.means}
    ratios = tuple(r for r in part.ratios if r.name not in taken and {r.top, r.bottom} <= kept)
    logarithms = tuple(g for g in part.logarithms if g.name not in taken and g.of in kept)
    return replace(
        program,
        means=program.means + means,
        ratios=program.ratios + ratios,
        logarithms=program.logarithms + logarithms,
    )


def _obstacle(body: Body, parts: Sequence[Appended]) -> str | None:
    """Say why the applications' readouts and errors do not hold for the whole body."""
    if len(parts) > 1 and any(part.marks for part in parts):
        return "shares the circuit with another"
    inside: set[int] = set()
    for part in parts:
        if part.nodes is None:
            return "is inside a loop or a choice"
        if part.ancillas & _in_use(body[: part.nodes.start]):
            return "starts on qubits that are in use"
        if any(part.marks.intersection(operands(node)) for node in body[part.nodes.stop :]):
            return "is followed by operations on its own qubits"
        inside.update(part.nodes)
    outside = tuple(node for index, node in enumerate(body) if parts and index not in inside)
    if not all(_is_random(node) for node in walk(outside) if isinstance(node, Choice)):
        return "stands beside a choice whose weights are not probabilities"
    return None


def _is_random(choice: Choice) -> bool:
    weights = [branch.weight for branch in choice.branches]
    return min(weights) >= 0 and math.isclose(sum(weights), 1)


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
