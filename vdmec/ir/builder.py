"""`Circuit`, which builds a program step by step."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias, TypeVar

from vdmec.errors import InputError, warn
from vdmec.ir import key_scopes
from vdmec.ir.appended_apps import Appended, Result, appended, is_application, with_results
from vdmec.ir.applications import Application, as_parts
from vdmec.ir.nodes import (
    DME,
    Body,
    Branch,
    Choice,
    Controls,
    Gate,
    Node,
    Prepare,
    Qubits,
    Reflect,
    Repeat,
    Reset,
    Swap,
    map_nodes,
    relabel,
)
from vdmec.ir.program import Program, Register, applications_of
from vdmec.ir.state_names import merge_states, name_state
from vdmec.ir.states import State, as_state, pairs_of
from vdmec.ir.validity import check_nesting, check_node, check_program

T = TypeVar("T")

#: Qubits that must all be 1, or pairs of a qubit and its value, or a mapping between the two.
ControlsLike: TypeAlias = Mapping[int, int] | Iterable[int | tuple[int, int]]
QubitsLike: TypeAlias = int | Iterable[int]


@dataclass
class _Step:
    """What one call adds to a circuit. It is kept apart until nothing more can be refused."""

    states: dict[str, State]
    inlined: int
    body: Body = ()
    declared: list[str] = field(default_factory=list)
    parts: list[Appended] = field(default_factory=list)
    applications: list[Application] = field(default_factory=list)


class Circuit:
    """Builds a program. Every method returns the circuit, so that calls can be chained.

    ``Circuit(2)`` has the register ``q[2]``, and ``Circuit(q=2, c=1)`` names its own. Qubits are
    numbered across the registers, in order. States are named ``rho``, ``rho1``, … as they are first
    used, unless `declare` has named them. A call that is refused changes nothing.
    """

    def __init__(self, qubits: int = 0, /, **registers: int) -> None:
        sizes = [*([("q", qubits)] if qubits else []), *registers.items()]
        self._head = Program(tuple(Register(name, _whole(size)) for name, size in sizes))
        check_program(self._head)
        self._labels = self._head.labels
        self._states: dict[str, State] = {}
        self._declared: set[str] = set()
        self._body: list[Node] = []
        self._keys = key_scopes.Keys()
        self._inlined = 0
        self._results: list[Result] = []
        self._parts: list[Appended] = []
        self._applications: list[Application] = []

    def program(self) -> Program:
        """Return the program built so far."""
        program = replace(
            self._head,
            body=self._keys.resolved(tuple(self._body)),
            states=dict(self._states),
            applications=tuple(self._applications),
        )
        if self._parts:
            bare = replace(program, means=(), ratios=())
            program = with_results(bare, self._parts, self._results)
        check_program(program)
        return program

    def __str__(self) -> str:
        return str(self.program())

    def __copy__(self) -> Self:
        """Return a circuit that grows apart, and still knows each state by its identity."""
        twin = object.__new__(type(self))
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    def declare(self, name: str, state: State) -> Self:
        """Name a state, so that it can be bound or replaced by that name."""
        if not isinstance(name, str) or not name:
            raise InputError(f"A state's name is text, not {name!r}.")
        for known, each in self._states.items():
            if each is state and known != name:
                raise InputError(f"This state is already named '{known}'.", "Declare it only once.")
        if self._states.setdefault(name, as_state(state)) is not state:
            raise InputError(f"A state is already named '{name}'.", "Choose another name.")
        self._declared.add(name)
        return self

    def dme(
        self,
        state: State,
        time: float,
        qubits: QubitsLike,
        controls: ControlsLike = (),
        z_qubit: int | None = None,
    ) -> Self:
        """Apply exp(−iρ·time), or exp(−i·time·Z⊗ρ) with Z on `z_qubit`."""
        z = None if z_qubit is None else _whole(z_qubit)
        return self._use(state, DME("", _real(time), _qubits(qubits), _controls(controls), z))

    def reflect(self, state: State, qubits: QubitsLike, controls: ControlsLike = ()) -> Self:
        """Apply 1 − 2|ψ⟩⟨ψ|, for a state that is promised pure."""
        return self._use(state, Reflect("", _qubits(qubits), _controls(controls)))

    def prepare(self, state: State, qubits: QubitsLike) -> Self:
        """Discard what the qubits hold, and put a fresh copy of a state there."""
        return self._use(state, Prepare("", _qubits(qubits)))

    def reset(self, qubits: QubitsLike) -> Self:
        """Discard what the qubits hold, and put |0⟩ there."""
        return self._add(Reset(_qubits(qubits)))

    def swap(self, left: QubitsLike, right: QubitsLike, controls: ControlsLike = ()) -> Self:
        """Exchange two qubits, or two registers of one size. Without controls it costs no gate."""
        return self._add(Swap(_qubits(left), _qubits(right), _controls(controls)))

    def gate(
        self,
        name: str,
        qubits: QubitsLike,
        params: float | Iterable[float] = (),
        controls: ControlsLike = (),
    ) -> Self:
        """Apply any gate of the gate table, with any controls."""
        wires, angles = _qubits(qubits), tuple(map(_real, _each(params)))
        return self._add(Gate(name, wires, angles, _controls(controls)))

    def h(self, qubit: int) -> Self:
        """Apply a Hadamard gate."""
        return self.gate("h", qubit)

    def x(self, qubit: int) -> Self:
        """Apply a Pauli X."""
        return self.gate("x", qubit)

    def y(self, qubit: int) -> Self:
        """Apply a Pauli Y."""
        return self.gate("y", qubit)

    def z(self, qubit: int) -> Self:
        """Apply a Pauli Z."""
        return self.gate("z", qubit)

    def s(self, qubit: int) -> Self:
        """Apply diag(1, i)."""
        return self.gate("s", qubit)

    def t(self, qubit: int) -> Self:
        """Apply diag(1, exp(iπ/4))."""
        return self.gate("t", qubit)

    def rx(self, angle: float, qubit: int) -> Self:
        """Apply exp(−i·angle·X/2)."""
        return self.gate("rx", qubit, (angle,))

    def ry(self, angle: float, qubit: int) -> Self:
        """Apply exp(−i·angle·Y/2)."""
        return self.gate("ry", qubit, (angle,))

    def rz(self, angle: float, qubit: int) -> Self:
        """Apply exp(−i·angle·Z/2)."""
        return self.gate("rz", qubit, (angle,))

    def cx(self, control: int, target: int) -> Self:
        """Apply a controlled X."""
        return self.gate("cx", (control, target))

    def cz(self, control: int, target: int) -> Self:
        """Apply a controlled Z."""
        return self.gate("cz", (control, target))

    def append(self, other: Circuit | Program, qubits: QubitsLike | None = None) -> Self:
        """Run another circuit here, on `qubits` or the first ones.

        An application brings its readout, its error and its promises with it.
        """
        with self._step() as step:
            step.body = self._inline(step, other, qubits)
            self._place(step)
        return self

    def repeat(self, count: int, other: Circuit | Program) -> Self:
        """Run another circuit's body `count` times, at no cost in memory."""
        with self._step() as step:
            loop = Repeat(_whole(count), self._inline(step, other))
            check_node(loop, self._labels, step.states)
            step.body = (loop,)
            if loop.count == 1:
                self._place(step)
        return self

    def choice(
        self,
        branches: Iterable[tuple[float, Circuit | Program]],
        *,
        probabilities: Sequence[float] | None = None,
        key: str | None = None,
    ) -> Self:
        """Add up circuits, given as pairs of a real weight and a circuit.

        By default a branch is drawn in proportion to the size of its weight. Choices with the same
        `key` must have the same weights, and take the same branch, in inner circuits too. Only a
        circuit that pairs a key up by itself draws it anew each time that it is used.
        """
        with self._step() as step:
            terms = [
                Branch(_real(weight), self._inline(step, other))
                for weight, other in pairs_of(branches, "a weight and a circuit")
            ]
            if probabilities is not None:
                given: Iterable[float] = _each(probabilities)
                odds = [*map(_real, given)]
                if len(odds) != len(terms):
                    raise InputError("A choice needs one probability for each branch.")
                terms = [replace(b, probability=p) for b, p in zip(terms, odds, strict=True)]
            check_node(Choice(tuple(terms), key), self._labels, step.states)
            step.body = (Choice(tuple(terms), None if key is None else key_scopes.tag(key)),)
        return self

    def observe(self, name: str, observable: str) -> Self:
        """Add a result, such as ``"0.5 Z(q[0]) Z(q[1]) - X(q[0]) + 0.2"``."""
        self._head = self._head.observe(name, observable)
        self._results.append(self._head.means[-1])
        return self

    def ratio(self, name: str, top: str, bottom: str) -> Self:
        """Add a result that is the ratio of two observables, given by their names."""
        self._head = self._head.ratio(name, top, bottom)
        self._results.append(self._head.ratios[-1])
        return self

    def _add(self, node: Node) -> Self:
        check_node(node, self._labels, self._states)
        self._body.append(node)
        return self

    def _use(self, state: State, node: DME | Reflect | Prepare) -> Self:
        with self._step() as step:
            node = replace(node, state=name_state(step.states, state))
            check_node(node, self._labels, step.states)
            step.body = (node,)
        return self

    @contextmanager
    def _step(self) -> Iterator[_Step]:
        """Yield a step to fill in, and keep it only if all of it is sound."""
        step = _Step(dict(self._states), self._inlined)
        yield step
        check_nesting(step.body)
        self._keys.add(step.body)
        self._states, self._inlined = step.states, step.inlined
        self._declared.update(step.declared)
        self._body += step.body
        self._parts += step.parts
        self._applications += step.applications

    def _place(self, step: _Step) -> None:
        """Note that a step's applications run exactly once, as its own nodes."""
        nodes = range(len(self._body), len(self._body) + len(step.body))
        step.parts = [replace(part, nodes=nodes) for part in step.parts]

    def _inline(
        self, step: _Step, other: Circuit | Program, qubits: QubitsLike | None = None
    ) -> Body:
        """Return another circuit's body in this one's qubits, names and keys."""
        if isinstance(other, Circuit):
            program, declared = other.program(), other._declared
            body = other._keys.joined(tuple(other._body))
        elif isinstance(other, Program):
            program, declared = other, set()
            body = key_scopes.tagged(program.body, is_application=is_application(program))
        else:
            raise InputError(f"Expected a Circuit or a Program, not a {type(other).__name__}.")
        width = len(program.labels)
        wires = tuple(range(width)) if qubits is None else _qubits(qubits)
        if len(wires) != width:
            raise InputError(f"A circuit of {width} qubits cannot run on {len(wires)}.")
        check_node(Reset(wires), self._labels, {})

        names = merge_states(step.states, program.states, declared)
        for name in sorted(declared):
            if names[name] == name:
                step.declared.append(name)
            elif name in step.states:
                warn(
                    f"Another state is already named '{name}', so the inner circuit's is bound as "
                    f"'{names[name]}'. Declare it under a name of its own.",
                    stacklevel=3,
                )
        step.inlined += 1
        step.parts += appended(program, wires)
        step.applications += (
            replace(each, states={role: names[name] for role, name in each.states.items()})
            for each in as_parts(applications_of(program))
        )

        def rename(node: Node) -> Body:
            if isinstance(node, Prepare | DME | Reflect):
                return (replace(node, state=names[node.state]),)
            return (node,)

        moved = map_nodes(relabel(body, wires.__getitem__), rename)
        return key_scopes.inlined(moved, step.inlined)


def _each(values: T | Iterable[T]) -> Iterable[T]:
    return values if isinstance(values, Iterable) else (values,)


def _whole(number: object) -> int:
    try:
        return operator.index(number)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"Expected a whole number, not {number!r}.") from None


def _real(number: float) -> float:
    try:
        if isinstance(number, str) or complex(number).imag:
            raise TypeError
        return complex(number).real
    except (TypeError, OverflowError):
        raise InputError(f"Expected a real number, not {number!r}.") from None


def _qubits(qubits: QubitsLike) -> Qubits:
    return tuple(map(_whole, _each(qubits)))


def _controls(controls: ControlsLike) -> Controls:
    given = controls.items() if isinstance(controls, Mapping) else controls
    if not isinstance(given, Iterable):
        raise InputError(f"Expected a list of controls, not {controls!r}.")
    pairs = (_qubits(each) if isinstance(each, Iterable) else (_whole(each), 1) for each in given)
    try:
        return tuple((qubit, value) for qubit, value in pairs)
    except ValueError:
        raise InputError("A control is a qubit, or a pair of a qubit and its value.") from None
