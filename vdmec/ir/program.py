"""A program: registers, states, a body and named results."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from vdmec.documents import STRICT, to_versioned
from vdmec.errors import InputError, suggest
from vdmec.files import PathLike, write_atomically
from vdmec.ir.applications import NO_BOUND, OWN_REGISTERS, Application, as_parts
from vdmec.ir.binding import bind_states, find_state, open_states
from vdmec.ir.formulas import Formula
from vdmec.ir.nodes import Body, Node, Qubits, map_nodes
from vdmec.ir.observables import Logarithm, Mean, Observable, Ratio, Readout, Term, parse_observable
from vdmec.ir.open_inputs import DefaultSweep
from vdmec.ir.printing import body_lines, format_application, format_observable, state_lines
from vdmec.ir.promises import recorded
from vdmec.ir.promises.inferred import infer_record
from vdmec.ir.states import State, has_drawn_noise, is_bound, is_pending, stored

#: The result under which an application's readout factor has its own mean reported.
NORMALISER = "readout.norm"
#: Format 2 adds `applications`, `logarithms`, and a state's `pending` and noise. Format 3 adds
#: `sweep` and a state's `circuit`. A program is written in the oldest format that holds it.
NEWEST_FORMAT = 3


@dataclass(frozen=True, slots=True)
class Register:
    """Consecutive qubits, which go by one name and an index."""

    name: str
    size: int
    #: Whether it is one qubit that goes by the bare name, as `ancilla` and `$3` do.
    scalar: bool = False
    #: `data` for the user's qubits. The passes add `sign`, the qubit whose X multiplies every
    #: outcome; `scratch`, which is reset before each use and never measured; and `clean`, which
    #: holds |0⟩ before and after each unbroken run of gates.
    role: Literal["data", "sign", "scratch", "clean"] = "data"
    __pydantic_config__ = STRICT


@dataclass(frozen=True)
class Program:
    """A circuit with `DME` and `Reflect` nodes, and the results to estimate from it.

    Get one from `vdmec.load`, `Circuit.program` or `vdmec.apps`. It is immutable: its methods
    return a new program.
    """

    registers: tuple[Register, ...]
    body: Body = ()
    states: dict[str, State] = field(default_factory=dict)
    means: tuple[Mean, ...] = ()
    ratios: tuple[Ratio, ...] = ()
    readout: Readout | None = None
    applications: tuple[Application, ...] = ()
    logarithms: tuple[Logarithm, ...] = ()
    sweep: DefaultSweep | None = None
    __pydantic_config__ = STRICT

    def observe(self, name: str, observable: str) -> Program:
        """Add a result, such as ``"0.5 Z(q[0]) Z(q[1]) - X(q[0])"``, through the readout."""
        return add_observable(self, name, parse_observable(observable, self.find_qubit))

    def ratio(self, name: str, top: str, bottom: str) -> Program:
        """Add a result that is the ratio of two observables, given by their names."""
        known = [mean.name for mean in self.means]
        for part in (top, bottom):
            if part not in known:
                raise InputError(f"No observable is named '{part}'.", suggest(part, known))
        _check_new_name(self, name)
        return replace(self, ratios=(*self.ratios, Ratio(name, top, bottom)))

    def bind(self, states: Mapping[str, State]) -> Program:
        """Bind or replace states by name, and check again what was promised of them.

        A part of a mixture that is still opaque goes by ``NAME.K``, with K counted from 0.
        """
        new, calls = bind_states(self.states, states), applications_of(self)
        changed = {name for name, state in new.items() if state is not self.states[name]}
        bound = replace(self, states=new)
        if others := changed.difference(*(call.states.values() for call in calls)):
            # A state that an application made for itself would be lost in building it again.
            bound = replace(bound, applications=as_parts(self.applications))
        recorded.warn_of_unused(self.body, others)
        if rests_on_promises(self) and not calls and any(is_bound(new[name]) for name in changed):
            recorded.warn_of_lost_promises()
        for call in calls:
            if (error := recorded.check_binding(call, self.states, new, changed)) is not None:
                bound = _with_error(bound, error)
            if error == NO_BOUND:
                # Without its error, the program's shape would no longer show the promise.
                bound = replace(bound, applications=calls)
        return bound

    def save(self, path: PathLike) -> None:
        """Write the program as JSON, which `vdmec.load` and every command read."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
        write_atomically(path, self.to_json().encode())

    def to_json(self) -> str:
        """Return the program's JSON form."""
        has_new_state = any(is_pending(s) or has_drawn_noise(s) for s in self.states.values())
        is_new = self.applications or self.logarithms or has_new_state
        version = 3 if self.sweep or open_states(self.states) else 2 if is_new else 1
        plain = replace(self, states={name: stored(state) for name, state in self.states.items()})
        document = to_versioned(plain, defaults=False, version=version)
        return json.dumps(document, allow_nan=False) + "\n"

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs that have no value yet: those of its states, and an application's time."""
        circuits = [state.circuit for state in open_states(self.states).values() if state.circuit]
        names = [*(call.inputs for call in self.applications), *(each.inputs for each in circuits)]
        return tuple(dict.fromkeys(name for each in names for name in each))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The name of each qubit, in order."""
        return tuple(
            register.name if register.scalar else f"{register.name}[{index}]"
            for register in self.registers
            for index in range(register.size)
        )

    @cached_property
    def _qubit_by_label(self) -> dict[str, int]:
        return {label: qubit for qubit, label in enumerate(self.labels)}

    def find_qubit(self, label: str) -> int:
        """Return the number of the qubit with a name such as ``q[0]``."""
        qubit = self._qubit_by_label.get(re.sub(r"\s*([\[\]])\s*", r"\1", label))
        if qubit is None:
            raise InputError(f"No qubit is named '{label}'.", suggest(label, self.labels))
        return qubit

    def find_state(self, name: str) -> State:
        """Return the state with a name, or the part of a mixture."""
        return find_state(self.states, name)

    def map_nodes(self, rewrite: Callable[[Node], Iterable[Node]]) -> Program:
        """Replace each node of the body by what `rewrite` returns for it, from the inside out."""
        body = map_nodes(self.body, rewrite)
        return replace(self, body=body, applications=as_parts(self.applications))

    def __str__(self) -> str:
        labels = self.labels
        lines = [
            f"{register.role} {register.name}{'' if register.scalar else f'[{register.size}]'}"
            for register in self.registers
        ]
        for name, state in self.states.items():
            lines += state_lines(f"state {name}", state)
        lines += body_lines(self.body, labels)
        if readout := self.readout:
            use = "times and over" if readout.normalise else "times"
            factor = format_observable(readout.factor, labels)
            lines.append(f"readout {use} {factor}, within {readout.error:.3g}")
        for call in self.applications:
            lines.append(f"application {format_application(call)}")
        for mean in self.means:
            lines.append(f"observe {mean.name} = {format_observable(mean.observable, labels)}")
        lines += (f"ratio {r.name} = {r.top} / {r.bottom}" for r in self.ratios)
        lines += (f"logarithm {g.name} = {g.scale:.12g} ln {g.of}" for g in self.logarithms)
        if sweep := self.sweep:
            lines.append(f"sweep {sweep.name} = {', '.join(f'{v:.6g}' for v in sweep.values)}")
        return "\n".join(lines)


def applications_of(program: Program) -> tuple[Application, ...]:
    """Return the applications that a program records, or in format 1, that its shape shows."""
    if program.applications or not rests_on_promises(program):
        return program.applications
    sizes = {register.name: register.size for register in program.registers}
    results = (program.readout, program.means, program.logarithms)
    return as_parts(infer_record(sizes, program.states, program.body, *results))


def rests_on_promises(program: Program) -> bool:
    """Whether a program claims an approximation error or a floor, as only applications do."""
    claims = (*results_of(program), program.readout)
    return any(each.error or getattr(each, "floor", None) for each in claims if each)


def formulas_of(program: Program) -> tuple[Formula, ...]:
    """Return a program's ratios and logarithms. Only its file tells the two apart."""
    return tuple(each.formula for each in program.ratios + program.logarithms)


def results_of(program: Program) -> tuple[Mean | Formula, ...]:
    """Return a program's means, and the results that are worked out from them."""
    return (*program.means, *formulas_of(program))


def is_normalised(ratio: Ratio) -> bool:
    """Whether a ratio is an observable over the readout's own mean, and not one of the user's."""
    return ratio.bottom == NORMALISER and bool(ratio.floor)


def ceiling_of(program: Program, ratio: Ratio) -> float | None:
    """Return the most that a ratio's bottom can be if the promise behind its floor is broken."""
    ceilings = (call.ceiling for call in program.applications if call.ceiling is not None)
    return next(ceilings, None) if is_normalised(ratio) else None


def qubits_of(program: Program, wanted: Callable[[Register], bool]) -> Qubits:
    """Return the qubits of the registers that pass a test."""
    owners = (register for register in program.registers for _ in range(register.size))
    return tuple(qubit for qubit, register in enumerate(owners) if wanted(register))


def add_observable(program: Program, name: str, observable: Observable) -> Program:
    """Add a result for an observable of the program's data, read through its readout."""
    _check_new_name(program, name)
    readout = program.readout or Readout()
    if shared := observable.qubits & readout.factor.qubits:
        raise InputError(
            f"Qubit {program.labels[min(shared)]} belongs to the application's readout.",
            "Observe the data register, q.",
        )
    product = observable * readout.factor
    if not readout.normalise:
        # Without a factor the program preserves the trace, so the constant has no error.
        size = observable.norm + (abs(observable.constant) if readout.factor.qubits else 0)
        return replace(program, means=(*program.means, Mean(name, product, readout.error * size)))
    top = Mean(f"{name}.top", product)
    _check_new_name(program, top.name)
    has_bottom = any(mean.name == NORMALISER for mean in program.means)
    bottom = () if has_bottom else (Mean(NORMALISER, readout.factor),)
    ratio = Ratio(name, top.name, NORMALISER, readout.floor, readout.error * observable.norm)
    return replace(program, means=(*program.means, *bottom, top), ratios=(*program.ratios, ratio))


def with_default_results(program: Program) -> Program:
    """If a program has no results, add Z of every qubit, or of an application's data register."""
    if program.means:
        return program
    own = OWN_REGISTERS if program.readout else ()
    read = program.readout.factor.qubits if program.readout else set()
    data = qubits_of(program, lambda r: r.role == "data" and r.name not in own)
    free = (qubit for qubit in data if qubit not in read)
    means = [Mean(program.labels[q], Observable((Term(1.0, ((q, "Z"),)),))) for q in free]
    if program.readout is None:
        return replace(program, means=tuple(means))
    for mean in means:
        program = add_observable(program, mean.name, mean.observable)
    return program


def _with_error(program: Program, error: float) -> Program:
    """Set the error of a normalised readout, and of the ratios that were read through it."""
    readout = program.readout
    if readout is None or not readout.normalise or readout.error == error:
        return program
    terms, width = {m.name: m.observable.terms for m in program.means}, len(readout.factor.qubits)

    def rescaled(ratio: Ratio) -> Ratio:
        # A term with nothing but the readout's factor is the constant, which has no error.
        norm = sum(abs(term.coefficient) for term in terms[ratio.top] if len(term.factors) > width)
        return replace(ratio, error=error * norm) if is_normalised(ratio) else ratio

    ratios = tuple(map(rescaled, program.ratios))
    return replace(program, ratios=ratios, readout=replace(readout, error=error))


def _check_new_name(program: Program, name: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A result needs a name, and {name!r} is none.")
    if any(result.name == name for result in results_of(program)):
        raise InputError(f"A result is already named '{name}'.", "Choose another name.")
