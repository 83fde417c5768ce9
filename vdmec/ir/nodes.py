"""The nodes of the IR, and the ways to walk them. Qubits are integers; states go by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, TypeAlias

from vdmec.documents import STRICT

Qubits: TypeAlias = tuple[int, ...]
#: Pairs of a qubit and the value, 0 or 1, that it must hold.
Controls: TypeAlias = tuple[tuple[int, int], ...]


def _tag(kind: str) -> Any:
    """Return the field that names a node's class in JSON."""
    return field(default=kind, kw_only=True, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Gate:
    """A row of the gate table, on qubits. Its global phase counts when it has controls."""

    name: str
    qubits: Qubits
    params: tuple[float, ...] = ()
    controls: Controls = ()
    kind: Literal["gate"] = _tag("gate")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Reset:
    """Discard what the qubits hold, and put |0⟩ there. `copy` marks where a `Prepare` stood."""

    qubits: Qubits
    copy: bool = False
    kind: Literal["reset"] = _tag("reset")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Prepare:
    """Discard what the qubits hold, and put a fresh copy of a state there."""

    state: str
    qubits: Qubits
    kind: Literal["prepare"] = _tag("prepare")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Plan:
    """How a `DME` node is to be lowered: a form of a method, and its share of both budgets."""

    form: str
    epsilon: float
    log_overhead: float
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class DME:
    """exp(−iρT), or exp(−iT Z⊗ρ) if it has a `z_qubit`. The planner fills in `plan`.

    In a sweep it may have `times`, one for each point, and `time` is then the longest of them.
    """

    state: str
    time: float
    qubits: Qubits
    controls: Controls = ()
    z_qubit: int | None = None
    plan: Plan | None = None
    times: tuple[float, ...] = ()
    kind: Literal["dme"] = _tag("dme")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Reflect:
    """1 − 2|ψ⟩⟨ψ|, for a state that is promised pure."""

    state: str
    qubits: Qubits
    controls: Controls = ()
    kind: Literal["reflect"] = _tag("reflect")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class PartialSwap:
    """exp(−iθS) between two registers, or exp(−iθ Z⊗S) if it has a `z_qubit`."""

    angle: float
    left: Qubits
    right: Qubits
    controls: Controls = ()
    z_qubit: int | None = None
    kind: Literal["partial_swap"] = _tag("partial_swap")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Swap:
    """S between two registers, or Z⊗S if it has a `z_qubit`. Without controls it renames wires."""

    left: Qubits
    right: Qubits
    controls: Controls = ()
    z_qubit: int | None = None
    kind: Literal["swap"] = _tag("swap")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Repeat:
    """A body, run `count` times. It is never unrolled before emission."""

    count: int
    body: Body
    kind: Literal["repeat"] = _tag("repeat")
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Branch:
    """One term of a `Choice`. Either every branch of a choice has a `probability`, or none.

    Once a sweep is lowered, a branch's weight at each point is `weight` times that of its `curve`.
    """

    weight: float
    body: Body
    probability: float | None = None
    curve: tuple[float, ...] = ()
    __pydantic_config__ = STRICT


@dataclass(frozen=True, slots=True)
class Choice:
    """A sum of bodies, as maps on density matrices, with real weights of either sign.

    A choice with no key is drawn anew each time it runs. Choices that share a key have the same
    weights and take the same branch, drawn and weighted once for each run of the innermost body
    that holds them all. A choice that is drawn `by_cost` has no key, and gets its probabilities
    once it is lowered, so that dear branches run less often.
    """

    branches: tuple[Branch, ...]
    key: str | None = None
    by_cost: bool = False
    kind: Literal["choice"] = _tag("choice")
    __pydantic_config__ = STRICT


class _ByKind:
    """Has pydantic tell nodes apart by their `kind`, without importing it until it is needed."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic import Discriminator

        return handler(Annotated[source, Discriminator("kind")])


Node: TypeAlias = Gate | Reset | Prepare | DME | Reflect | PartialSwap | Swap | Repeat | Choice
Body: TypeAlias = tuple[Annotated[Node, _ByKind()], ...]


def stretched(node: DME, factor: float, **changes: Any) -> DME:
    """Return a node with its time, or each of its times, multiplied."""
    times = tuple(factor * time for time in node.times)
    return replace(node, time=factor * node.time, times=times, **changes)


def bodies(node: Node) -> tuple[Body, ...]:
    """Return the bodies directly inside a node."""
    match node:
        case Repeat():
            return (node.body,)
        case Choice():
            return tuple(branch.body for branch in node.branches)
    return ()


def map_bodies(node: Node, rewrite: Callable[[Body], Body]) -> Node:
    """Rewrite the bodies directly inside a node."""
    match node:
        case Repeat():
            return Repeat(node.count, rewrite(node.body))
        case Choice():
            branches = (
                Branch(b.weight, rewrite(b.body), b.probability, b.curve) for b in node.branches
            )
            return Choice(tuple(branches), node.key, node.by_cost)
    return node


def walk(body: Body) -> Iterator[Node]:
    """Yield every node of a body once, at any depth, in the order written."""
    waiting = list(reversed(body))
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Repeat):
            waiting += reversed(node.body)
        elif isinstance(node, Choice):
            for branch in reversed(node.branches):
                waiting += reversed(branch.body)


def with_plan(node: DME, plan: Plan) -> DME:
    """Return a node with another plan. This is several times quicker than `replace`."""
    return DME(node.state, node.time, node.qubits, node.controls, node.z_qubit, plan, node.times)


def distinct(body: Body) -> Iterator[Node]:
    """Yield the nodes of a body in any order, and those of a body that several share only once."""
    # Every body is held by its node meanwhile, so no id is used again.
    waiting, seen = [body], set()
    while waiting:
        for node in waiting.pop():
            yield node
            if isinstance(node, Repeat):
                inner = [node.body]
            elif isinstance(node, Choice):
                inner = [branch.body for branch in node.branches]
            else:
                continue
            for each in inner:
                if id(each) not in seen:
                    seen.add(id(each))
                    waiting.append(each)


def map_nodes(body: Body, rewrite: Callable[[Node], Iterable[Node]]) -> Body:
    """Replace each node by what `rewrite` returns for it, from the inside out."""

    def visit(inner: Body) -> Body:
        return tuple(new for node in inner for new in rewrite(map_bodies(node, visit)))

    return visit(body)


def operands(node: Node) -> Qubits:
    """Return the qubits that a node touches, controls included."""
    match node:
        case Reset() | Prepare():
            return node.qubits
        case Repeat() | Choice():
            inside = (q for body in bodies(node) for each in body for q in operands(each))
            return tuple(dict.fromkeys(inside))
        case Gate() | Reflect():
            own = node.qubits
        case DME():
            own = node.qubits if node.z_qubit is None else (node.z_qubit, *node.qubits)
        case PartialSwap() | Swap():
            own = (*(() if node.z_qubit is None else (node.z_qubit,)), *node.left, *node.right)
    return (*(qubit for qubit, _ in node.controls), *own) if node.controls else own


def relabel_gate(gate: Gate, wire: Callable[[int], int]) -> Gate:
    """Move one gate onto other qubits, several times faster than `relabel` would."""
    controls = tuple((wire(qubit), value) for qubit, value in gate.controls)
    return Gate(gate.name, tuple(map(wire, gate.qubits)), gate.params, controls)


def relabel(body: Body, wire: Callable[[int], int]) -> Body:
    """Move a body onto other qubits."""

    def rewrite(node: Node) -> Body:
        changes: dict[str, Any] = {
            name: tuple(map(wire, getattr(node, name)))
            for name in ("qubits", "left", "right")
            if hasattr(node, name)
        }
        if controls := getattr(node, "controls", ()):
            changes["controls"] = tuple((wire(qubit), value) for qubit, value in controls)
        if (z_qubit := getattr(node, "z_qubit", None)) is not None:
            changes["z_qubit"] = wire(z_qubit)
        return (replace(node, **changes),)

    return map_nodes(body, rewrite)
