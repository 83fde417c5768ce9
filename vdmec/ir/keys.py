"""Keyed choices, rewritten as plain ones for whatever counts, draws or evaluates them."""

import re
from collections import Counter
from dataclasses import replace

from vdmec.errors import InputError
from vdmec.ir.nodes import Body, Branch, Choice, Node, Repeat, bodies, distinct, map_bodies, walk
from vdmec.limits import MAX_NODES

#: Keys that may be open at once, which is how deep their plain choices come to be nested.
_MAX_OPEN_KEYS = 100
#: How the emulator's keys begin, before the number of the round.
ROUND = "round"


def untie(body: Body, *, keep_order: bool = True) -> Body:
    """Return a body of the same meaning in which no choice has a key.

    The stretch from a key's first choice to its last becomes one plain choice. What lies between
    is one `Repeat(1, …)` object, shared by the branches, so walk the result with a cache by `id`.
    Without `keep_order` it is left outside instead, which is right only for counting.
    """
    if not any(isinstance(node, Choice) and node.key is not None for node in distinct(body)):
        return body
    return _Untier(keep_order, body).untie(anchor(body), 0)


def anchor(body: Body, outer: frozenset[str] = frozenset()) -> Body:
    """Mark where each key is drawn, with an empty choice in the body that holds all its uses.

    The key is then still drawn there when a pass drops some of its other choices.
    """
    if not _keys(body).keys() - outer:
        return body
    places = Counter(key for node in body for inner in bodies(node) for key in _keys(inner))
    direct = {node.key for node in body if isinstance(node, Choice) and node.key is not None}
    spread = [key for key, count in places.items() if count > 1 and key not in outer | direct]
    anchors = (map_bodies(_first(body, key), lambda _: ()) for key in spread)
    inside = outer.union(direct, spread)
    return (*anchors, *(map_bodies(node, lambda inner: anchor(inner, inside)) for node in body))


def is_round(key: str) -> bool:
    """Whether a key is like those of the emulator's rounds, perhaps from an inner circuit."""
    return re.fullmatch(rf"(\d+/)*{ROUND}\d+", key) is not None


def _past_the_limit(body: Body) -> InputError:
    """Return the error for too many keys, in terms of rounds if the emulator made them."""
    keys = _keys(body)
    rounds = sum(map(is_round, keys))
    if rounds > len(keys) / 2:
        return InputError(
            f"The emulator's {rounds:,} rounds are too many to simulate or compile: the limit is "
            f"about {_MAX_OPEN_KEYS}, or fewer with very many pairs.",
            "Allow a larger error, or give fewer rounds. 'resources' can still count them.",
        )
    return InputError(
        f"Keyed choices overlap past the limit: {_MAX_OPEN_KEYS} keys open at once, or "
        f"{MAX_NODES:,} nodes for all their combinations.",
        "Use fewer keys at a time.",
    )


def _first(body: Body, key: str) -> Choice:
    return next(node for node in walk(body) if isinstance(node, Choice) and node.key == key)


def _keys(body: Body) -> Counter[str]:
    return Counter(n.key for n in walk(body) if isinstance(n, Choice) and n.key is not None)


def _take(body: Body, key: str, branch: int) -> Body:
    """Replace the choices with a key by one of their branches."""
    taken: list[Node] = []
    for node in body:
        if isinstance(node, Choice) and node.key == key:
            taken += _take(node.branches[branch].body, key, branch)
        else:
            taken.append(map_bodies(node, lambda inner: _take(inner, key, branch)))
    return tuple(taken)


class _Untier:
    def __init__(self, keep_order: bool, whole: Body) -> None:
        self.keep_order = keep_order
        self.whole = whole
        self.work = 0

    def untie(self, body: Body, depth: int) -> Body:
        """Untie a body that holds every use of each of its keys."""
        if not _keys(body):
            return body
        self.work += len(body)
        if depth > _MAX_OPEN_KEYS or self.work > MAX_NODES:
            raise _past_the_limit(self.whole)
        uses = [_keys((node,)) for node in body]
        holders: dict[str, list[int]] = {}
        for index, keys in enumerate(uses):
            for key in keys:
                holders.setdefault(key, []).append(index)
        result: list[Node] = []
        done: set[int] = set()
        for index, node in enumerate(body):
            if index in done:
                continue
            own = getattr(node, "key", None)
            drawn = next((k for k in uses[index] if len(holders[k]) > 1 or k == own), None)
            if drawn is None:
                result.append(map_bodies(node, lambda inner: self.untie(inner, depth)))
                continue
            tied = _tied_to(index, uses, holders)
            span = self._span(tied, uses, holders) if self.keep_order else sorted(tied)
            done.update(span)
            result.append(self._choose(drawn, body, span, tied, depth))
        return tuple(result)

    @staticmethod
    def _span(tied: set[int], uses: list[Counter[str]], holders: dict[str, list[int]]) -> list[int]:
        """Return the least stretch that holds `tied` and splits no key, and tie in what crosses."""
        index, last = min(tied), max(tied)
        while (index := index + 1) < last:
            if any(holders[key][-1] > last for key in uses[index]):
                tied |= _tied_to(index, uses, holders)
                last = max(tied)
        return list(range(min(tied), last + 1))

    def _choose(self, key: str, body: Body, span: list[int], tied: set[int], depth: int) -> Choice:
        between = tuple(body[index] for index in span[1:-1])
        shared = tied == {span[0], span[-1]} and bool(between)
        pieces = tuple(body[index] for index in ((span[0], span[-1]) if shared else span))
        model = _first(pieces, key)
        # Sharing the middle is sound only if the two ends have no other key in common.
        if shared and (_keys(pieces[:1]) & _keys(pieces[1:])).keys() - {key}:
            shared, pieces = False, (pieces[0], *between, pieces[1])
        middle = Repeat(1, self.untie(between, depth + 1)) if shared else None

        def branch(index: int, each: Branch) -> Branch:
            if middle is None:
                return replace(each, body=self.untie(_take(pieces, key, index), depth + 1))
            head, tail = (self.untie(_take((end,), key, index), depth + 1) for end in pieces)
            return replace(each, body=(*head, middle, *tail))

        return Choice(tuple(branch(index, each) for index, each in enumerate(model.branches)))


def _tied_to(index: int, uses: list[Counter[str]], holders: dict[str, list[int]]) -> set[int]:
    """Return the nodes that are linked to one by a chain of shared keys."""
    tied, waiting = {index}, [index]
    while waiting:
        for key in uses[waiting.pop()]:
            waiting += (other for other in holders[key] if other not in tied)
            tied.update(holders[key])
    return tied
