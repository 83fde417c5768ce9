"""Which choices share a key, once circuits are put inside one another.

Choices with one key take the same branch, wherever they were written. The exception is a circuit
that pairs a key up by itself, as a twirl does: each use of it draws its own, unless a choice
outside it waits for that key. An application's keys are never the user's.

While a circuit is built, a key is held as a tag: the path of inlinings that it came through, a
mark, and its name. ``2/1/:k`` and ``:2/1/k`` are thus told apart, whatever a key is called.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from vdmec.errors import warn
from vdmec.ir.keys import is_round
from vdmec.ir.nodes import Body, Choice, Node, map_nodes, walk
from vdmec.ir.validity import check_keys

_MARK = ":"
#: Leads the tags of an application's keys.
_PRIVATE = "!"


def tag(key: str) -> str:
    """Return the tag of a key that the user gives."""
    return _MARK + key


def tagged(body: Body, *, is_application: bool) -> Body:
    """Tag the keys of a finished program."""
    return _rekey(body, lambda key: _PRIVATE * (is_application and is_round(key)) + tag(key))


def inlined(body: Body, number: int) -> Body:
    """Note in each tag that its choice came in with a circuit of this number."""
    return _rekey(body, lambda each: f"{number}/{each}")


class Keys:
    """The tags in a circuit's body, and which of them stand for one draw."""

    def __init__(self) -> None:
        #: For each name and each of its tags: one of its choices, and how many there are.
        self._uses: dict[str, dict[str, tuple[Choice, int]]] = {}

    def __copy__(self) -> "Keys":
        twin = Keys()
        twin._uses |= self._uses
        return twin

    def add(self, body: Body) -> None:
        """Note more choices. If they are tied to others of other weights, refuse and note none."""
        changed: dict[str, dict[str, tuple[Choice, int]]] = {}
        for node in walk(body):
            if isinstance(node, Choice) and node.key is not None:
                name = node.key.partition(_MARK)[2]
                if name not in changed:
                    changed[name] = dict(self._uses.get(name, {}))
                first, count = changed[name].get(node.key, (node, 0))
                check_keys(replace(each, key=name) for each in (first, node))
                changed[name][node.key] = first, count + 1
        for name, uses in changed.items():
            check_keys(replace(uses[each][0], key=name) for each in _tied(uses))
        self._uses |= changed

    def joined(self, body: Body) -> Body:
        """Give the choices of one draw one tag."""
        if not self._uses:
            return body
        new = {each: tag(name) for name, uses in self._uses.items() for each in _tied(uses)}
        return _rekey(body, lambda each: new.get(each, each))

    def resolved(self, body: Body) -> Body:
        """Turn tags into keys: the user's own, and for the others a path that none of those is."""
        if not self._uses:
            return body
        body = self.joined(body)
        tags = dict.fromkeys(n.key for n in walk(body) if isinstance(n, Choice) and n.key)
        keys: dict[str, str] = {}
        taken: set[str] = set()
        for each in sorted(tags, key=lambda each: not each.startswith(_MARK)):
            path, _, name = each.partition(_MARK)
            spellings = (path.removesuffix(_PRIVATE) + name + "'" * k for k in itertools.count())
            keys[each] = next(key for key in spellings if key not in taken)
            taken.add(keys[each])
        shared = Counter(each.partition(_MARK)[2] for each in tags if not _is_private(each))
        for name in (name for name, count in shared.items() if count > 1):
            warn(
                f"The key '{name}' is paired up inside each of {shared[name]} inner circuits, so "
                "each draws its own branch. To make that plain, give each its own key. For one "
                "draw in all, use the key in a choice of the outer circuit too.",
                stacklevel=3,
            )
        return _rekey(body, keys.__getitem__)


def _is_private(each: str) -> bool:
    return each.partition(_MARK)[0].endswith(_PRIVATE)


def _tied(uses: Mapping[str, tuple[Choice, int]]) -> list[str]:
    """Return the tags of one name that share a draw: all, if any is outermost or used once."""
    public = [each for each in uses if not _is_private(each)]
    waiting = any(each.startswith(_MARK) or uses[each][1] == 1 for each in public)
    return public if waiting and len(public) > 1 else []


def _rekey(body: Body, change: Callable[[str], str]) -> Body:
    def rewrite(node: Node) -> Body:
        if isinstance(node, Choice) and node.key is not None:
            return (replace(node, key=change(node.key)),)
        return (node,)

    return map_nodes(body, rewrite)
