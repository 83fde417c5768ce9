import json
import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom, sem

from tests.bundle.samples import entry, manifest, term
from vdmec.bundle.manifest import ObservableEntry, RatioEntry
from vdmec.errors import InputError
from vdmec.estimation.error_bars import estimate_counts
from vdmec.estimation.estimates import Estimate, Estimates


def estimate(circuits, tallies, **fields):
    counts = {circuit.file: tally for circuit, tally in zip(circuits, tallies, strict=True)}
    return estimate_counts(manifest(circuits, **fields), counts)


def coin(ones, shots):
    return {"0": shots - int(ones), "1": int(ones)}


def test_a_value_is_its_constant_plus_the_weighted_means_of_the_shots_returned():
    terms = [term(2.0, [0, 1]), term(0.5, [0], [1]), term(4.0, [], [0, 1])]
    circuits = [entry(0, {"o": terms}, measured=(0, 1)), entry(1, {"o": [term(-1.0)]})]
    tallies = [{"00": 4, "01": 3, "10": 2, "11": 1}, coin(50, 200)]
    found = estimate(circuits, tallies, observables={"o": ObservableEntry(0.25, 0.125)})
    assert found["o"].value == pytest.approx(0.25 + 2 * 0.0 + 0.5 * 0.2 + 4 * 0.4 - 0.5)
    assert (found["o"].bias_bound, found.shots) == (0.125, 210)
    assert "1 of 2 circuits returned fewer shots" in found.messages[0]


def test_terms_that_share_shots_covary():
    rng = np.random.default_rng(1)
    first = rng.random(5000) < 0.3
    second = first ^ (rng.random(5000) < 0.1)
    tally = Counter(f"{a:d}{b:d}" for a, b in zip(first.tolist(), second.tolist(), strict=True))
    circuit = entry(0, {"o": [term(1.0, [0]), term(-0.8, [1])]}, measured=(0, 1))
    expected = sem((1 - 2 * first) - 0.8 * (1 - 2 * second))
    assert estimate([circuit], [tally])["o"].stderr == pytest.approx(expected, rel=1e-3)


def test_the_spread_among_single_draws_already_holds_their_shot_noise():
    ones = np.random.default_rng(2).integers(0, 11, 1000)
    circuits = [entry(i, {"o": [term(1.5 / 1000)]}, draws=1) for i in range(1000)]
    found = estimate(circuits, [coin(k, 10) for k in ones], draws=(1000,))["o"]
    assert found.stderr == pytest.approx(sem(1.5 * (1 - ones / 5)), rel=1e-4)


def test_settings_draw_independently_and_a_draw_with_no_circuit_is_zero():
    many = 10**15
    circuits = [
        entry(0, {"o": [term(1200 / 2000)]}, draws=12_000),
        entry(1, {"o": [term(-500 / 2000)]}, draws=5000),
        entry(2, {"o": [term(2 * 1000 / 3000)]}, draws=10_000, setting=1),
        entry(3, {"o": [term(2 * 2000 / 3000)]}, draws=20_000, setting=1),
    ]
    tallies = [coin(many * p, many) for p in (0.25, 0.0, 1.0, 0.5)]
    first, second = [0.5] * 12_000 + [-1] * 5000 + [0] * 3000, [-2] * 10_000 + [0] * 20_000
    found = estimate(circuits, tallies, draws=(20_000, 30_000))["o"]
    assert found.value == pytest.approx(np.mean(first) + np.mean(second))
    assert found.stderr == pytest.approx(math.hypot(sem(first), sem(second)), rel=1e-6)


@pytest.mark.quick_cases("4-40-2", "4-200-50")
@pytest.mark.parametrize(("kinds", "draws", "shots"), [(4, 40, 2), (4, 200, 50), (500, 60, 2)])
def test_the_error_bar_matches_the_scatter_of_repeated_experiments(kinds, draws, shots):
    rng = np.random.default_rng(3)
    chances = np.linspace(0.1, 0.7, kinds)

    def experiment():
        drawn = Counter(rng.integers(kinds, size=draws).tolist())
        circuits = [entry(k, {"o": [term(d / draws)]}, draws=d) for k, d in drawn.items()]
        tallies = [coin(rng.binomial(shots * d, chances[k]), shots * d) for k, d in drawn.items()]
        return estimate(circuits, tallies, draws=(draws,))["o"]

    found = [experiment() for _ in range(400)]
    means = 1 - 2 * chances
    variance = (means.var() + (1 - means**2).mean() / shots) / draws
    assert np.mean([each.stderr**2 for each in found]) == pytest.approx(variance, rel=0.1)
    assert np.mean([each.value for each in found]) == pytest.approx(
        0.2, abs=4 * math.sqrt(variance / 400)
    )


@pytest.mark.parametrize("shots", [1, 2, 5, 20, 100])
@pytest.mark.parametrize("bits", [[0], []], ids=["pauli", "projector"])
def test_the_interval_covers_even_where_shots_tend_to_agree(shots, bits):
    circuit = entry(0, {"o": [term(1.0, bits, [] if bits else [0])]})
    found = [estimate([circuit], [coin(k, shots)])["o"] for k in range(shots + 1)]
    for p in np.linspace(0, 1, 501):
        truth = 1 - 2 * p if bits else 1 - p
        covers = np.array([abs(each.value - truth) <= 1.96 * each.stderr for each in found])
        assert binom.pmf(np.arange(shots + 1), shots, p) @ covers >= 0.9


@pytest.mark.parametrize("width", [4, 12])
def test_the_interval_covers_where_one_rare_outcome_flips_every_term(width):
    circuit = entry(0, {"o": [term(1.0, [k]) for k in range(width)]}, measured=tuple(range(width)))
    found = [estimate([circuit], [{"0" * width: 150 - k, "1" * width: k}])["o"] for k in range(30)]
    for p in np.linspace(0, 0.05, 51):
        covers = [abs(each.value - width * (1 - 2 * p)) <= 1.96 * each.stderr for each in found]
        assert binom.pmf(np.arange(30), 150, p) @ covers >= 0.92


def test_a_constant_is_exact():
    observables = {"o": ObservableEntry(0.0, 0.0), "k": ObservableEntry(0.5, 0.0)}
    found = estimate([entry(0, {"o": [term(1.0)]})], [coin(1, 100)], observables=observables)
    assert found["k"] == Estimate(0.5, 0.0, 0.0)


def post_selected(tally, *, bottom_bias=0.02, floor=None):
    circuit = entry(0, {"t": [term(1.0, [0], [1])], "b": [term(1.0, [], [1])]}, measured=(0, 1))
    observables = {"t": ObservableEntry(0.0, 0.01), "b": ObservableEntry(0.0, bottom_bias)}
    ratios = {"r": RatioEntry("t", "b", floor, 0.003)}
    return estimate([circuit], [tally], observables=observables, ratios=ratios)


KEPT_TWO_FIFTHS = {"00": 400, "10": 3600, "01": 2500, "11": 3500}


def test_a_post_selected_ratio_has_the_error_of_the_shots_that_were_kept():
    found = post_selected(KEPT_TWO_FIFTHS, floor=0.4)
    assert found["r"].value == pytest.approx(-0.8)
    assert found["r"].stderr == pytest.approx(sem([1] * 400 + [-1] * 3600), rel=1e-3)
    assert found["r"].bias_bound == pytest.approx((0.01 + 0.8 * 0.02) / 0.38 + 0.003)
    assert found.messages == ()


def test_draws_that_scale_top_and_bottom_alike_do_not_move_a_ratio():
    circuits = [
        entry(i, {"t": [term(0.3 * w)], "b": [term(w)]}, draws=5000) for i, w in enumerate((-1, 2))
    ]
    tallies = [coin(10**8, 10**9)] * 2
    found = estimate(circuits, tallies, draws=(10_000,), ratios={"r": RatioEntry("t", "b")})
    assert found["b"].stderr == pytest.approx(sem([-1.6, 3.2] * 5000), rel=1e-4)
    assert found["r"].stderr < found["b"].stderr / 100


@pytest.mark.parametrize("tally", [{"01": 1000}, {"00": 8, "01": 992}])
def test_a_ratio_whose_bottom_may_be_zero_is_null_with_a_message(tally):
    found = post_selected(tally)
    assert found["r"] == Estimate(None, None, None)
    assert "'r' has no value" in str(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["results"]["r"]["value"] is None


def test_a_bottom_within_its_bias_of_zero_leaves_no_bias_bound():
    found = post_selected(KEPT_TWO_FIFTHS, bottom_bias=0.5)
    assert (found["r"].value, found["r"].bias_bound) == (pytest.approx(-0.8), None)
    assert "--epsilon" in found.messages[0]


def test_a_broken_promise_on_the_bottom_gets_a_message():
    assert "below the promised 0.5" in post_selected(KEPT_TWO_FIFTHS, floor=0.5).messages[0]


def over_a_coin(ones, shots=400):
    """Return 0.8, measured all but exactly, over the mean of a Pauli."""
    circuits = [entry(0, {"t": [term(1.0)]}), entry(1, {"b": [term(1.0)]})]
    tallies = [coin(10**8, 10**9), coin(ones, shots)]
    return estimate(circuits, tallies, ratios={"r": RatioEntry("t", "b")})


def test_a_ratio_covers_among_the_values_that_are_given_however_faint_its_bottom():
    found = [over_a_coin(ones)["r"] for ones in range(401)]
    given = np.array([each.value is not None for each in found])
    # The bottom is from 1 to 16 of its standard errors, so values are given for 2% to all runs.
    for bottom in np.linspace(0.05, 0.62, 58):
        chances = binom.pmf(np.arange(401), 400, (1 - bottom) / 2)
        covers = [
            e.value is not None and abs(e.value - 0.8 / bottom) <= 1.96 * e.stderr for e in found
        ]
        assert chances @ covers / (chances @ given) >= 0.92


@pytest.mark.parametrize("ones", [138, 262], ids=["positive", "negative"])
def test_a_faint_bottom_gives_a_lopsided_interval_and_a_message(ones):
    found = over_a_coin(ones)
    bottom = found["b"]
    # With an exact top, the interval's ends are those of the bottom's, turned over.
    ends = sorted(0.8 / (bottom.value + z * bottom.stderr) for z in (-1.96, 1.96))
    assert found["r"].interval == pytest.approx(ends, rel=0.01)
    furthest = max(abs(end - found["r"].value) for end in found["r"].interval)
    assert 1.96 * found["r"].stderr == pytest.approx(furthest)
    assert "Fieller" in found.messages[0]
    assert found.to_dict()["results"]["r"]["interval"] == list(found["r"].interval)


def test_a_clear_bottom_keeps_the_delta_method():
    found = over_a_coin(100)
    assert found["r"].stderr == pytest.approx(0.8 / 0.5**2 * sem([1] * 300 + [-1] * 100), rel=1e-3)
    assert (found["r"].interval, found.messages) == (None, ())


def test_what_compile_warned_of_is_said_again():
    said = {"warnings": ("a.qasm:3: The qubits may be crossed.",), "enough_circuits": 321}
    found = estimate([entry(0, {"o": [term(1.0)]})], [coin(50, 100)], draw_floor=0.04, **said)
    assert "a.qasm:3: The qubits may be crossed." in found.messages[0]
    assert "up to 0.04" in found.messages[1]
    assert "--circuits 321 would do" in found.messages[1]


@pytest.mark.parametrize(
    ("floor", "way"), [(0.25, "--circuits 12501 would do"), (25, "no bundle holds")]
)
def test_enough_circuits_are_worked_out_for_a_bundle_that_does_not_state_them(floor, way):
    circuits = [entry(i, {"o": [term(0.05)]}, draws=min(i, 1)) for i in range(21)]
    found = estimate(circuits, [coin(50, 100)] * 21, draws=(20,), draw_floor=floor)
    assert way in found.messages[0]


@pytest.mark.parametrize(
    ("one", "text"),
    [
        (Estimate(-0.123456, 0.00987, 0.000527), "-0.1235 ± 0.0099 (bias at most 0.00053)"),
        (Estimate(0.5, 0.0, 0.0), "0.5 ± 0 (bias at most 0)"),
        (
            Estimate(5.2, 3.3, None, None, (2.64, 11.7)),
            "5.2 ± 3.3 (between 2.64 and 11.7; no bias bound)",
        ),
        (Estimate(None, None, None), "no value"),
    ],
)
def test_one_estimate_prints_as_a_value_and_its_error_bar(one, text):
    assert str(one) == repr(one) == f"{one}" == text


@pytest.mark.filterwarnings("error")
def test_an_overflow_is_a_message_and_never_infinity():
    with pytest.raises(InputError, match="overflows"):
        estimate([entry(0, {"o": [term(1e300)]})], [coin(50, 100)])


def test_estimates_are_a_mapping_that_prints_significant_digits():
    found = Estimates({"energy": Estimate(-0.123456, 0.00987, 0.000527)}, 12000)
    assert str(found).split()[-4:] == ["energy", "-0.1235", "0.0099", "0.00053"]
    assert found.to_dict()["results"] == {
        "energy": {
            "value": -0.123456,
            "stderr": 0.00987,
            "bias_bound": 0.000527,
            "noise_bound": None,
        }
    }
    assert list(found) == ["energy"]
    assert "other" not in found
    with pytest.raises(KeyError, match="Did you mean 'energy'"):
        found["enrgy"]
