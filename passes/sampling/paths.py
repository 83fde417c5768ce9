"""The circuits that a body's choices can come to: the likeliest in a list, and a way to the rest.

A body is a tree of two kinds of join, `_Both` and `_OneOf`, with loops built by halving. Each join
lists its likeliest paths from those of its parts. What it leaves out is, for each part, the tail of
that part's list, so an unlisted path is drawn directly, with its exact odds and no rejection.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Body, Choice, Repeat, walk
from vdmec.passes.analysis.fold import Fold, by_halving
from vdmec.passes.analysis.weights import draw_odds, outlines

Indices = NDArray[np.intp]

#: A body with more loops and choices than this lists only its likeliest path.
_MANY_PARTS = 2_000


class Path(NamedTuple):
    """A circuit with no choice left, and its weight divided by its probability.

    The circuit is a tree of `Repeat`s, in which equal parts are one object. In a sweep, its
    factor at each point is `factor` times that point's `curve`.
    """

    circuit: Repeat
    factor: float
    curve: Reals | float = 1.0


class Paths:
    """A distribution over paths.

    Attributes:
        odds: The probabilities of the likeliest paths, in falling order.
        tails: For each k, the probability of all but the first k of those.
        overhead: The root mean square of the paths' factors.
        largest: The largest size of a factor.
    """

    def __init__(self, odds: Reals, unlisted: float, overhead: float, largest: float) -> None:
        self.odds = odds
        # Summing from the small end keeps a tiny tail accurate, and an empty one exactly zero.
        self.tails: Reals = np.cumsum(np.append(odds, unlisted)[::-1])[::-1]
        self.overhead = overhead
        self.largest = largest
        self.listed = functools.cache(self._listed)

    def _listed(self, rank: int) -> Path:
        """Return the path at a place in the list."""
        raise NotImplementedError("these paths have only their odds")

    def _unlisted(self, rng: np.random.Generator) -> Path:
        """Draw a path that is not in the list."""
        raise NotImplementedError("these paths have only their odds, or are all listed")

    def draw(self, rng: np.random.Generator, skip: int = 0) -> Path:
        """Draw a path other than the first `skip` of the list."""
        rank = _pick(self.tails, rng, skip)
        return self.listed(rank) if rank < len(self.odds) else self._unlisted(rng)


def _pick(tails: Reals, rng: np.random.Generator, skip: int = 0) -> int:
    """Draw an index of at least `skip`, given the sum of the odds from each index on."""
    threshold = (1 - rng.random()) * tails[skip]
    return max(skip, len(tails) - 1 - int(tails[::-1].searchsorted(threshold)))


def _likeliest(odds: Reals, unlisted: float, most: int) -> Indices:
    """Return the paths worth listing. One far lighter than the unlisted ones saves no draw."""
    order = np.argsort(-odds, kind="stable")
    left_out = unlisted + odds[order[most:]].sum()
    return order[: min(most, int(np.count_nonzero(odds > left_out / (4 * most))))]


class _Fixed(Paths):
    def __init__(self, circuit: Repeat) -> None:
        super().__init__(np.ones(1), 0.0, 1.0, 1.0)
        self._path = Path(circuit, 1.0)

    def _listed(self, rank: int) -> Path:
        return self._path


class _Both(Paths):
    """One path of `first`, and then one of `second`."""

    def __init__(self, first: Paths, second: Paths, most: int) -> None:
        self._parts = first, second
        self._joined: dict[tuple[int, int], Repeat] = {}
        # The pair (i, j) is outranked by (i + 1)(j + 1) − 1 others.
        reach = np.minimum(most // np.arange(1, len(first.odds) + 1), len(second.odds))
        i = np.repeat(np.arange(len(reach)), reach)
        j = np.arange(len(i)) - np.repeat(np.cumsum(reach) - reach, reach)
        odds = first.odds[i] * second.odds[j]
        chosen = _likeliest(odds, first.tails[-1] + first.odds @ second.tails[reach], most)
        self._ranks = i[chosen], j[chosen]
        self._taken = np.bincount(i[chosen], minlength=len(reach))
        left = np.append(first.odds * second.tails[self._taken], first.tails[-1])
        self._left = np.cumsum(left[::-1])[::-1]
        overhead, largest = first.overhead * second.overhead, first.largest * second.largest
        super().__init__(odds[chosen], self._left[0], overhead, largest)

    def _listed(self, rank: int) -> Path:
        (first, second), (i, j) = self._parts, self._ranks
        return self._join(first.listed(int(i[rank])), second.listed(int(j[rank])))

    def _unlisted(self, rng: np.random.Generator) -> Path:
        (first, second), i = self._parts, _pick(self._left, rng)
        if i < len(first.odds):
            return self._join(first.listed(i), second.draw(rng, int(self._taken[i])))
        return self._join(first.draw(rng, i), second.draw(rng))

    def _join(self, first: Path, second: Path) -> Path:
        a, b = first.circuit, second.circuit
        if (id(a), id(b)) not in self._joined:
            loop = Repeat(a.count + b.count, a.body) if a.body is b.body else Repeat(1, (a, b))
            self._joined[id(a), id(b)] = loop
        return Path(
            self._joined[id(a), id(b)], first.factor * second.factor, first.curve * second.curve
        )


class _OneOf(Paths):
    """One path of one of a choice's branches."""

    def __init__(self, choice: Choice, branches: Sequence[Paths], most: int) -> None:
        chances, overhead = draw_odds(choice, [branch.overhead for branch in branches])
        self._branches = branches
        self._factors = [p and b.weight / p for b, p in zip(choice.branches, chances, strict=True)]
        self._curves: list[Reals | float] = [
            np.array(b.curve) if b.curve else 1.0 for b in choice.branches
        ]
        pairs = list(zip(chances, branches, strict=True))
        odds = np.concatenate([p * branch.odds for p, branch in pairs])
        owner = np.repeat(np.arange(len(pairs)), [len(branch.odds) for branch in branches])
        inner = np.concatenate([np.arange(len(branch.odds)) for branch in branches])
        chosen = _likeliest(odds, sum(p * branch.tails[-1] for p, branch in pairs), most)
        self._ranks = owner[chosen], inner[chosen]
        self._taken = np.bincount(owner[chosen], minlength=len(pairs))
        left = [p * branch.tails[k] for (p, branch), k in zip(pairs, self._taken, strict=True)]
        self._left = np.cumsum(left[::-1])[::-1]
        largest = max(abs(f) * b.largest for f, b in zip(self._factors, branches, strict=True))
        super().__init__(odds[chosen], self._left[0], overhead, largest)

    def _listed(self, rank: int) -> Path:
        owner, inner = (int(ranks[rank]) for ranks in self._ranks)
        return self._weigh(owner, self._branches[owner].listed(inner))

    def _unlisted(self, rng: np.random.Generator) -> Path:
        owner = _pick(self._left, rng)
        return self._weigh(owner, self._branches[owner].draw(rng, int(self._taken[owner])))

    def _weigh(self, owner: int, path: Path) -> Path:
        return Path(
            path.circuit, self._factors[owner] * path.factor, self._curves[owner] * path.curve
        )


def paths(body: Body, most: int, *, odds_only: bool = False) -> Paths:
    """Return the paths of a body with no keyed choice, listing at most `most` of them.

    With `odds_only` the circuits are left empty, which makes parts with equal weights one.
    """
    outline = outlines()
    whole = outline.of(body)
    # Lists take the time. Where the likeliest path is light, or the choices are many, the other
    # paths are each too light to save a draw.
    if whole.peak > 1 / (8 * most) and len(outline.known) <= _MANY_PARTS:
        return _Builder(most, odds_only).body(body)
    if not odds_only:
        return _Builder(1, odds_only).body(body)
    odds = np.array([whole.peak])
    odds = odds[_likeliest(odds, 1 - whole.peak, 1)]
    return Paths(odds, max(1 - odds.sum(), 0.0), whole.overhead, whole.largest)


class _Builder:
    """Builds each distinct part once, since programs repeat themselves."""

    def __init__(self, most: int, odds_only: bool) -> None:
        self._most = most
        self._odds_only = odds_only
        self._fixed = functools.cache(lambda nodes: _Fixed(Repeat(1, nodes)))
        self._both = functools.cache(lambda first, second: _Both(first, second, most))
        self._choices: dict[object, Paths] = {}

    def body(self, body: Body) -> Paths:
        return Fold(self._leaves, self._chain, self._loop, self._choice, _chooses).of(body)

    def _leaves(self, run: Body) -> list[Paths]:
        return [] if self._odds_only else [self._fixed(run)]

    def _loop(self, once: Paths, count: int) -> Paths:
        return by_halving(once, count, self._both)

    def _choice(self, choice: Choice, branches: Sequence[Paths]) -> Paths:
        key = (
            *branches,
            *((branch.weight, branch.probability, branch.curve) for branch in choice.branches),
        )
        if key not in self._choices:
            self._choices[key] = _OneOf(choice, branches, self._most)
        return self._choices[key]

    def _chain(self, parts: Sequence[Paths]) -> Paths:
        if len(parts) <= 1:
            return parts[0] if parts else self._fixed(())
        half = math.ceil(len(parts) / 2)
        return self._both(self._chain(parts[:half]), self._chain(parts[half:]))


def _chooses(node: Repeat | Choice) -> bool:
    return any(isinstance(inner, Choice) for inner in walk((node,)))
