"""How something that adds up along a circuit is spread over the circuits of a body."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vdmec.ir.gates import Reals
from vdmec.ir.nodes import Body, Choice
from vdmec.passes.analysis.fold import Fold, by_halving
from vdmec.passes.analysis.weights import draw_odds


class Spread(NamedTuple):
    """Amounts in rising order, the weight of the circuits with each, and the body's overhead."""

    amounts: Reals
    weights: Reals
    overhead: float


def weight_above(body: Body, own: Callable[[Body], int], limit: int) -> float:
    """Return the absolute weight of the circuits whose amount passes a limit.

    `own` gives the amount in a run of nodes with no loop or choice.
    """
    spread = _Spreader(own, lambda amounts, _: np.minimum(amounts, limit + 1), False).body(body)
    return float(spread.weights[spread.amounts > limit].sum())


def histogram(body: Body, own: Callable[[Body], int], bins: int = 128) -> Spread:
    """Return how often a shot has each amount. Beyond `bins` amounts, neighbours are merged."""

    def coarsen(amounts: Reals, odds: Reals) -> Reals:
        if len(np.unique(amounts)) <= bins:
            return amounts
        place = ((amounts - amounts.min()) * (bins / np.ptp(amounts))).astype(int)
        means: Reals = np.bincount(place, odds * amounts)[place] / np.bincount(place, odds)[place]
        return means

    return _Spreader(own, coarsen, True).body(body)


def _certain(amount: int) -> Spread:
    return Spread(np.array([float(amount)]), np.ones(1), 1.0)


class _Spreader:
    def __init__(
        self, own: Callable[[Body], int], merge: Callable[[Reals, Reals], Reals], as_odds: bool
    ) -> None:
        self._own = own
        self._merge = merge
        self._as_odds = as_odds

    def body(self, body: Body) -> Spread:
        return Fold(self._leaves, self._chain, self._repeat, self._choice).of(body)

    def _leaves(self, run: Body) -> list[Spread]:
        return [_certain(amount)] if (amount := self._own(run)) else []

    def _chain(self, parts: Sequence[Spread]) -> Spread:
        return functools.reduce(self._both, parts) if parts else _certain(0)

    def _repeat(self, once: Spread, count: int) -> Spread:
        return by_halving(once, count, self._both)

    def _choice(self, choice: Choice, parts: Sequence[Spread]) -> Spread:
        odds, overhead = draw_odds(choice, [part.overhead for part in parts])
        scales = odds if self._as_odds else [abs(branch.weight) for branch in choice.branches]
        weights = (scale * part.weights for scale, part in zip(scales, parts, strict=True))
        return self._gather((part.amounts for part in parts), weights, overhead)

    def _both(self, first: Spread, second: Spread) -> Spread:
        amounts = np.add.outer(first.amounts, second.amounts).ravel()
        weights = np.outer(first.weights, second.weights).ravel()
        return self._gather([amounts], [weights], first.overhead * second.overhead)

    def _gather(
        self, amounts: Iterable[Reals], weights: Iterable[Reals], overhead: float
    ) -> Spread:
        every, each = np.concatenate(list(amounts)), np.concatenate(list(weights))
        # A picture can do without the rarest amounts, but a bound cannot.
        kept = each > (1e-20 if self._as_odds else 0)
        distinct, place = np.unique(self._merge(every[kept], each[kept]), return_inverse=True)
        return Spread(distinct, np.bincount(place, each[kept]).astype(float), overhead)
