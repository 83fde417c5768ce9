"""The wires and gates that circuits take, to hold against a device's limits."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence

from vdmec.ir.nodes import Body, Choice, Prepare, Qubits, Repeat, Reset, distinct, operands
from vdmec.ir.program import Program, qubits_of
from vdmec.passes.analysis.fold import Fold
from vdmec.passes.analysis.spread import weight_above

Extremes = tuple[int, int]
_Uses = tuple[set[int], set[int]]


class Amount:
    """Something that adds up along a circuit: a `base`, and each run of nodes' `own` part."""

    def __init__(self, base: int, own: Callable[[Body], int]) -> None:
        self._base = base
        self._own = own
        self._most: Fold[int] = Fold(lambda run: [own(run)], sum, operator.mul, lambda _, n: max(n))

    def of(self, circuit: Repeat) -> int:
        """Return the amount in a drawn circuit."""
        return self._base + self._most.of((circuit,))

    def weight_above(self, body: Body, most: int) -> float:
        """Return the absolute weight of a body's circuits whose amount is over `most`."""
        return weight_above(body, self._own, most - self._base)


def extremes_of(body: Body, leaves: Callable[[Body], Iterable[Extremes]]) -> Extremes:
    """Return the least and the most of an amount over the circuits of a body with no keys."""

    def chain(parts: Sequence[Extremes]) -> Extremes:
        least, most = zip((0, 0), *parts, strict=True)
        return sum(least), sum(most)

    def choice(node: Choice, parts: Sequence[Extremes]) -> Extremes:
        drawn = [part for part, branch in zip(parts, node.branches, strict=True) if branch.weight]
        least, most = zip(*drawn, strict=True)
        return min(least), max(most)

    fold = Fold(leaves, chain, lambda once, count: (once[0] * count, once[1] * count), choice)
    return fold.of(body)


def own_copies(body: Body) -> int:
    """Return the copies that a run of nodes prepares."""
    return sum(isinstance(n, Prepare) or (isinstance(n, Reset) and n.copy) for n in body)


def used_qubits(program: Program, measured: Iterable[int]) -> Qubits:
    """Return the qubits that some circuit of a program touches or measures."""
    plain = (node for node in distinct(program.body) if not isinstance(node, (Repeat, Choice)))
    touched = {qubit for node in plain for qubit in operands(node)}
    return tuple(sorted(touched.union(measured)))


def first_wires(program: Program, used: Qubits) -> int:
    """Return how many wires a circuit with no reuse takes, beside one for each reset."""
    # Scratch qubits are reset before they are first used, and so may some of the user's be.
    scratch = qubits_of(program, lambda register: register.role == "scratch")
    needed, reset = _first_uses(program.body)
    observed = {qubit for mean in program.means for qubit in mean.observable.qubits}
    return len((needed | (observed - reset)).intersection(used).difference(scratch))


def _first_uses(body: Body) -> _Uses:
    """Return the qubits that some path uses before it resets them, and those that all reset."""

    def leaves(run: Body) -> Iterator[_Uses]:
        for node in run:
            qubits = set(operands(node))
            yield (set(), qubits) if isinstance(node, Reset | Prepare) else (qubits, set())

    def chain(parts: Sequence[_Uses]) -> _Uses:
        needed, reset = set[int](), set[int]()
        for uses, resets in parts:
            needed |= uses - reset
            reset |= resets
        return needed, reset

    def choice(_: Choice, branches: Sequence[_Uses]) -> _Uses:
        needed, reset = zip(*branches, strict=True)
        return set.union(*needed), set.intersection(*reset)

    return Fold(leaves, chain, lambda once, _: once, choice).of(body)


def fresh_wires(program: Program, measured: Iterable[int]) -> Amount:
    """Return the wires of a gate-level program's circuits, where none is reused."""

    def resets(body: Body) -> int:
        return sum(len(node.qubits) for node in body if isinstance(node, Reset))

    return Amount(first_wires(program, used_qubits(program, measured)), resets)
