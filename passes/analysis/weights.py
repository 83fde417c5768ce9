"""The weights of a body's choices: their sums, and the odds that they are drawn with."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vdmec.ir.keys import untie
from vdmec.ir.nodes import Body, Choice
from vdmec.passes.analysis.fold import Fold, no_leaves


def trace(body: Body) -> float:
    """Return the signed sum of the weights, which is what the body multiplies a trace by."""
    return _total(untie(body, keep_order=False), float)


def size(body: Body) -> float:
    """Return the sum of the absolute weights, which bounds the body's diamond norm."""
    return _total(untie(body, keep_order=False), abs)


def _total(body: Body, term: Callable[[float], float]) -> float:
    def choice(node: Choice, totals: Sequence[float]) -> float:
        return math.fsum(term(b.weight) * t for b, t in zip(node.branches, totals, strict=True))

    return Fold(no_leaves, _product, power, choice).of(body)


def _product(factors: Sequence[float]) -> float:
    return math.prod(factors, start=1.0)


def power(base: float, count: int) -> float:
    """Return a power, which is infinite where it overflows."""
    try:
        return base**count
    except OverflowError:
        return math.inf


def draw_odds(choice: Choice, overheads: Sequence[float]) -> tuple[list[float], float]:
    """Return the probability of each branch and the choice's overhead, given its bodies'.

    An overhead is the root mean square of the factor that outcomes are multiplied by. Unless the
    choice says otherwise, branches are drawn so as to make it least: the sum of their sizes.
    """
    sizes = [
        abs(b.weight) * overhead for b, overhead in zip(choice.branches, overheads, strict=True)
    ]
    if choice.branches[0].probability is None:
        total = math.fsum(sizes)
        return [each / total for each in sizes], total
    odds = [branch.probability for branch in choice.branches if branch.probability is not None]
    if choice.branches[0].curve:
        # In a sweep, the overhead is that of the worst point.
        squares = (np.array([b.curve for b in choice.branches]).T * sizes) ** 2
        return odds, math.sqrt((squares / odds).sum(axis=1).max())
    return odds, math.sqrt(math.fsum(s * s / p for s, p in zip(sizes, odds, strict=True)))


class Outline(NamedTuple):
    """What is known of a body's paths without listing them.

    Attributes:
        peak: The probability of the likeliest.
        overhead: The root mean square of their factors.
        largest: The largest size of a factor.
        detours: How often one takes other than a choice's likeliest branch, on average. That is
            what drawing spends its time on.
    """

    peak: float = 1.0
    overhead: float = 1.0
    largest: float = 1.0
    detours: float = 0.0


def outlines() -> Fold[Outline]:
    """Return a fold that gives a body's outline."""

    def chain(parts: Sequence[Outline]) -> Outline:
        *factors, detours = zip(Outline(), *parts, strict=True)
        peak, overhead, largest = map(_product, factors)
        return Outline(peak, overhead, largest, sum(detours))

    def repeat(once: Outline, count: int) -> Outline:
        peak, overhead, largest = (power(each, count) for each in once[:3])
        return Outline(peak, overhead, largest, once.detours * count)

    def choice(node: Choice, inner: Sequence[Outline]) -> Outline:
        odds, overhead = draw_odds(node, [each.overhead for each in inner])
        rows = [row for row in zip(odds, node.branches, inner, strict=True) if row[0]]
        peak = max(p * each.peak for p, _, each in rows)
        largest = max(abs(branch.weight) / p * each.largest for p, branch, each in rows)
        detours = math.fsum(p * (each.detours + 1) for p, _, each in rows) - max(odds)
        return Outline(peak, overhead, largest, detours)

    return Fold(no_leaves, chain, repeat, choice)
