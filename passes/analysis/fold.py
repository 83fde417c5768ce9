"""The one walk over loops and choices. An analysis says only how its values combine."""

from __future__ import annotations

import itertools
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
        chain: Joins the values of parts that run one after another. There may be none.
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
    # Holding the node keeps its id from being used again.
    known: dict[int, tuple[Node, T]] = field(default_factory=dict)

    def of(self, body: Body) -> T:
        """Return the value of a body with no keyed choice."""
        values: list[T] = []
        for opened, nodes in itertools.groupby(body, self._is_opened):
            run = tuple(nodes)
            values += map(self._inside, run) if opened else self.leaves(run)
        return self.chain(values)

    def _is_opened(self, node: Node) -> bool:
        return isinstance(node, (Repeat, Choice)) and self.opens(node)

    def _inside(self, node: Node) -> T:
        if (found := self.known.get(id(node))) is not None:
            return found[1]
        if isinstance(node, Choice):
            value = self.choice(node, [self.of(branch.body) for branch in node.branches])
        else:
            assert isinstance(node, Repeat)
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
