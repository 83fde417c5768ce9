"""The one walk over loops and choices. An analysis says only how its values combine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from vdmec.ir.nodes import Body, Choice, Node, Repeat

T = TypeVar("T")


def _always(_: Repeat | Choice) -> bool:
    return True


def no_leaves(_: Body) -> tuple[()]:
    """Give no value to the nodes between loops and choices."""
    return ()


@dataclass(frozen=True)
class Fold(Generic[T]):
    """Works out a value for a body from those of its parts, and that of a shared part once.

    The longest circuit of a body, in nodes, is::

        Fold(lambda run: [len(run)], sum, operator.mul, lambda _, each: max(each)).of(body)

    Attributes:
        leaves: From an unbroken run of plain nodes to its values, which may be any number.
        chain: Joins the values of parts that run one after another. There may be none. One
            alone is taken as it is.
        repeat: From the value of one round, and the number of rounds, to that of a loop.
        choice: From a choice and the values of its branches' bodies to its own.
        opens: Whether to look inside a loop or a choice, or else to take it as a plain node.
        known: Each loop and choice seen so far, with its value, by its id.
    """

    leaves: Callable[[Body], Iterable[T]]
    chain: Callable[[Sequence[T]], T]
    repeat: Callable[[T, int], T]
    choice: Callable[[Choice, Sequence[T]], T]
    opens: Callable[[Repeat | Choice], bool] = _always
    # Holding a node or a body keeps its id from being used again.
    known: dict[int, tuple[Node, T]] = field(default_factory=dict)
    _bodies: dict[int, tuple[Body, T]] = field(default_factory=dict)

    def of(self, body: Body) -> T:
        """Return the value of a body with no keyed choice."""
        if (found := self._bodies.get(id(body))) is not None:
            return found[1]
        values: list[T] = []
        start = 0
        for index, node in enumerate(body):
            if isinstance(node, (Repeat, Choice)) and self.opens(node):
                if start < index:
                    values += self.leaves(body[start:index])
                values.append(self._inside(node))
                start = index + 1
        if start < len(body):
            values += self.leaves(body[start:])
        value = values[0] if len(values) == 1 else self.chain(values)
        self._bodies[id(body)] = body, value
        return value

    def _inside(self, node: Repeat | Choice) -> T:
        if (found := self.known.get(id(node))) is not None:
            return found[1]
        if isinstance(node, Choice):
            value = self.choice(node, [self.of(branch.body) for branch in node.branches])
        else:
            value = self.repeat(self.of(node.body), node.count) if node.count else self.chain(())
        self.known[id(node)] = node, value
        return value


def by_halving(once: T, count: int, both: Callable[[T, T], T]) -> T:
    """Join one or more repeats of something, in about 2·log₂(count) steps."""
    if count == 1:
        return once
    half = by_halving(once, count // 2, both)
    twice = both(half, half)
    return both(twice, once) if count % 2 else twice
