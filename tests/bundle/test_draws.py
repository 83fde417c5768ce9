"""What the draws may have missed. Coverage is summed exactly over how often a rare circuit came."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import binom, binomtest

from tests.bundle.samples import entry, manifest, term
from vdmec.bundle.draws import drawn_settings
from vdmec.bundle.manifest import RatioEntry, SettingEntry
from vdmec.bundle.terms import reach
from vdmec.estimation import draw_error
from vdmec.estimation.error_bars import estimate_counts

ENDLESS = 10**15
#: For each kind of result: its terms, and the usual and the rare outcome, each with its value.
KINDS = {
    "projector": ({"o": [term(1, []), term(-1, [], [0])]}, ("00", 0), ("10", 1)),
    "pauli": ({"o": [term(1)]}, ("00", 1), ("10", -1)),
    "ratio": ({"t": [term(1, [0], [1])], "b": [term(1, [], [1])]}, ("00", 1), ("10", -1)),
}


def draw_allowance(described, name, means):
    return draw_error.draw_allowance(drawn_settings(described), name, means)


def drawn(terms, rows, total, stated=None, settings=1, **fields):
    """Return a manifest whose settings each drew `rows`: pairs of draws and one draw's weight."""
    circuits = [
        entry(
            index,
            {name: [term(d * w * t.weight, t.bits, t.zero) for t in terms[name]] for name in terms},
            draws=d,
            setting=setting,
            measured=(0, 1),
            weight=stated and d * w,
        )
        for index, (setting, (d, w)) in enumerate(itertools.product(range(settings), rows))
    ]
    described = (SettingEntry("ZZ", total, *(stated or ())),) * settings
    ratios = {"o": RatioEntry("t", "b")} if "t" in terms else {}
    return manifest(circuits, settings=described, ratios=ratios, **fields)


def estimate(described, outcomes):
    pairs = zip(described.circuits, itertools.cycle(outcomes))
    return estimate_counts(described, {each.file: {bits: ENDLESS} for each, bits in pairs})


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "first release"])
@pytest.mark.parametrize("total", [20, 200])
@pytest.mark.parametrize("kind", KINDS)
def test_the_interval_covers_however_rare_a_branch_is(kind, total, stated):
    terms, (usual, low), (rare, high) = KINDS[kind]
    weights = [1 / total] * 3 if stated else None

    def with_rare(k):
        # The usual outcome comes from several circuits, so that the draws look varied.
        draws = [d for d in ((total - k) // 2, (total - k + 1) // 2, k) if d]
        described = drawn(terms, [(d, 1 / total) for d in draws], total, weights)
        return estimate(described, [usual, usual, rare])["o"]

    ks = np.arange(min(total - 1, 45))
    values, stderrs = np.array([(e.value, e.stderr) for e in map(with_rare, ks.tolist())]).T
    for p in np.linspace(0, min(0.4, 20 / total), 201):
        covers = abs(values - (low + p * (high - low))) <= 1.96 * stderrs
        assert binom.pmf(ks, total, p) @ covers >= 0.92


def test_draws_that_all_give_nothing_leave_room_for_wilsons_upper_limit():
    described = drawn(KINDS["projector"][0], [(1, 0.05)] * 20, 20, [0.05] * 3)
    found = estimate(described, ["00"])
    limit = binomtest(0, 20).proportion_ci(method="wilson").high
    assert limit <= 1.96 * found["o"].stderr <= 1.25 * limit
    assert "could have been drawn" in found.messages[0]


@pytest.mark.parametrize("settings", [1, 3])
def test_a_heavy_circuit_that_no_setting_drew_is_allowed_for_in_each(settings):
    # Half the weight is in a circuit that is drawn one time in a million.
    stated = [0.5e6 / 100, 500 / 100, 1 / 100]
    described = drawn(KINDS["pauli"][0], [(100, 0.5 / 100)], 100, stated, settings)
    found = estimate(described, ["00"])["o"]
    assert found.value == pytest.approx(0.5 * settings)
    assert 0.5 * settings < 1.96 * found.stderr < 1.1 * settings
    assert 0.5 * settings < draw_allowance(described, "o", np.full(settings, 0.5)) < 1.6 * settings


def test_the_draw_floor_of_an_early_bundle_gives_its_unseen_heavy_circuits_away():
    rows = [(1, 0.5 / 100)] * 100
    even, uneven = (drawn(KINDS["pauli"][0], rows, 100, draw_floor=each) for each in (0.05, 50))
    assert 1.96 * estimate(even, ["00"])["o"].stderr < 0.05
    assert 1.96 * estimate(uneven, ["00"])["o"].stderr > 50
    assert draw_allowance(uneven, "o", np.full(100, 0.005)) > 50


def test_a_setting_whose_draws_were_all_too_large_for_the_device_still_has_its_allowance():
    listed = entry(0, {"o": [term(0.8)]}, weight=0.8)
    described = manifest([listed], settings=(SettingEntry("Z", 20, 0.01, 0.01, 0.01),))
    assert 1.96 * estimate(described, ["0"])["o"].stderr > 3 * 0.01


@pytest.mark.parametrize("heavy", [1, 30])
@pytest.mark.parametrize(("total", "chance"), [(20, 0.5), (20, 0.03), (2000, 0.5), (2000, 0.001)])
def test_verifys_allowance_covers_all_but_the_rarest_draws(total, chance, heavy):
    sizes, odds = np.array([1, heavy]) / total, np.array([1 - chance, chance])
    stated = [sizes[1], math.sqrt(odds @ sizes**2), odds @ sizes]
    missed = 0.0
    for k in np.flatnonzero(binom.pmf(np.arange(total + 1), total, chance) > 1e-12).tolist():
        rows = [(d, w) for d, w in ((total - k, sizes[0]), (k, -sizes[1])) if d]
        means = np.array([d * w for d, w in rows])
        allowance = draw_allowance(drawn(KINDS["pauli"][0], rows, total, stated), "o", means)
        if abs(means.sum() - (1 - chance - heavy * chance)) > allowance:
            missed += binom.pmf(k, total, chance)
    assert missed < 1e-5


@pytest.mark.parametrize("stated", [[1 / 2000] * 3, None])
def test_verifys_allowance_is_a_few_standard_errors(stated):
    described = drawn(KINDS["pauli"][0], [(1000, 1 / 2000)] * 2, 2000, stated)
    assert 3 < draw_allowance(described, "o", np.array([0.5, -0.5])) * math.sqrt(2000) < 6


@pytest.mark.parametrize(
    ("terms", "most"),
    [
        ([term(1, []), term(-1, [], [3]), term(-1, [], [7]), term(1, [], [3, 7])], 1),
        ([term(1, [0], [1]), term(-0.85, [], [1])], 1.85),
        ([term(1, [0]), term(1, [1]), term(-1, [0, 1])], 3),
        ([term(2, range(30)), term(-1.5, range(30)), term(1, [0])], 1.5),
        ([term(-2, [])], 2),
    ],
)
def test_the_reach_of_terms_is_their_largest_sum_at_one_outcome(terms, most):
    assert reach(tuple(terms)) == pytest.approx(most)
