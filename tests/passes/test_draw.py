import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom, chisquare

from vdmec.ir.nodes import Branch, Choice, Gate, Repeat
from vdmec.passes.analysis.spread import histogram, weight_above
from vdmec.passes.sampling.paths import paths

X, Y, Z, H = (Gate(name, (0,)) for name in "xyzh")
COIN = Choice((Branch(0.9, (X,)), Branch(-0.2, (Y, Y))))
BODY = (
    H,
    Repeat(3, (COIN,)),
    Choice((Branch(0.5, (Z, COIN)), Branch(-0.4, ()), Branch(0.1, (H,)))),
)


def every_path(body):
    """Return the weight of each circuit, by trying every branch."""
    found = {"": 1.0}
    for node in body:
        if isinstance(node, Gate):
            ways = {node.name: 1.0}
        elif isinstance(node, Repeat):
            ways = every_path(node.body * node.count)
        else:
            ways = {t: b.weight * w for b in node.branches for t, w in every_path(b.body).items()}
        found = {a + b: v * w for (a, v), (b, w) in itertools.product(found.items(), ways.items())}
    return found


def spell(circuit):
    return (
        "".join(n.name if isinstance(n, Gate) else spell(n) for n in circuit.body) * circuit.count
    )


def test_a_long_enough_list_holds_every_path_with_its_exact_weight():
    tree = paths(BODY, 100)
    listed = {
        spell(tree.listed(k).circuit): p * tree.listed(k).factor for k, p in enumerate(tree.odds)
    }
    assert listed == pytest.approx(every_path(BODY))
    assert tree.tails[-1] == 0
    assert tree.overhead == pytest.approx(sum(map(abs, listed.values())))


@pytest.mark.parametrize(("most", "skip"), [(1, 0), (2, 1), (5, 5), (100, 7)])
def test_draws_follow_the_odds_of_the_paths_that_are_not_listed(most, skip):
    tree, rest = paths(BODY, most), every_path(BODY)
    for rank in range(skip):
        del rest[spell(tree.listed(rank).circuit)]
    total = sum(map(abs, rest.values()))
    assert tree.tails[skip] * tree.overhead == pytest.approx(total)
    rng = np.random.default_rng(most)
    drawn = [tree.draw(rng, skip) for _ in range(20_000)]
    seen = Counter(spell(path.circuit) for path in drawn)
    assert set(seen) <= set(rest)
    assert all(path.factor * rest[spell(path.circuit)] > 0 for path in drawn[:500])
    expected = [abs(weight) / total * len(drawn) for weight in rest.values()]
    assert chisquare([seen[text] for text in rest], expected).pvalue > 1e-4


def test_given_probabilities_are_used_and_divided_out():
    tree = paths((Choice((Branch(2.0, (X,), 0.25), Branch(-1.0, (Y,), 0.75))),), 10)
    assert tree.odds.tolist() == [0.75, 0.25]
    assert [tree.listed(k).factor for k in range(2)] == pytest.approx([-4 / 3, 8])
    assert tree.overhead == pytest.approx(math.sqrt(4 / 0.25 + 1 / 0.75))


def test_a_billion_rounds_are_drawn_without_being_unrolled():
    rare = Choice((Branch(1 - 2e-9, (X,)), Branch(2e-9, (Y,))))
    tree = paths((Repeat(10**9, (rare,)),), 50)
    assert tree.odds[0] == pytest.approx(math.exp(-2), rel=1e-6)

    def ys(circuit, known):
        if id(circuit) not in known:
            inner = (n == Y if isinstance(n, Gate) else ys(n, known) for n in circuit.body)
            known[id(circuit)] = circuit.count * sum(inner)
        return known[id(circuit)]

    rng, known = np.random.default_rng(0), {}
    circuits = [tree.draw(rng).circuit for _ in range(1000)]
    assert np.mean([ys(each, known) for each in circuits]) == pytest.approx(2, abs=4 * 0.045)


@pytest.mark.parametrize("rare", [1e-5, 0.1])
def test_the_odds_alone_agree_with_the_paths_of_a_long_body(rare):
    body = tuple(
        Choice((Branch(1.0, (X,)), Branch(-rare * (1 + k / 3000), (Y,)))) for k in range(3000)
    )
    quick, whole = paths(body, 100, odds_only=True), paths(body, 100)
    np.testing.assert_allclose(quick.tails, whole.tails, rtol=1e-9)
    assert (quick.overhead, quick.largest) == pytest.approx((whole.overhead, whole.largest))


def gates(body):
    return sum(isinstance(node, Gate) for node in body)


@pytest.mark.parametrize("limit", range(3, 12))
def test_the_weight_above_a_limit_is_that_of_the_longer_paths(limit):
    longer = sum(abs(w) for text, w in every_path(BODY).items() if len(text) > limit)
    assert weight_above(BODY, gates, limit) == pytest.approx(longer)


def test_the_histogram_of_a_loop_is_binomial_and_keeps_its_mean_when_merged():
    spread = histogram((Repeat(10, (COIN,)),), gates)
    np.testing.assert_allclose(spread.weights, binom.pmf(spread.amounts - 10, 10, 2 / 11))
    merged = histogram((Repeat(3000, (COIN,)),), gates, bins=32)
    assert len(merged.amounts) <= 33
    assert merged.amounts @ merged.weights == pytest.approx(3000 * 13 / 11)
