"""One bundle for a whole curve: its circuits, its files and its estimates."""

import json
import re

import numpy as np
import pytest

import vdmec
from tests.curves.samples import (
    MIXED,
    TIMES,
    assert_near,
    assert_verifies,
    evolved,
    post_selected,
    true_curve,
    true_y,
)
from vdmec.estimation.error_bars import estimate_counts
from vdmec.simulator.noise import listed_noise
from vdmec.simulator.sampler import Sampler, draw_counts


def turned(t):
    return vdmec.Circuit(1).ry(t, 0).dme(MIXED, 0.5, [0]).observe("y", "Y(q[0])")


def twice(t):
    return evolved(t).rx(0.6, 0).dme(MIXED, t / 2, [0])


def tilted(t):
    state = vdmec.State.from_matrix([np.cos(t), np.sin(t)])
    return vdmec.Circuit(1).h(0).dme(state, 0.5, [0]).observe("y", "Y(q[0])")


def weighted(t):
    return evolved(0.3).choice([(1 + t, vdmec.Circuit(1)), (-0.2, vdmec.Circuit(1).z(0))])


CASES = {
    "shared": (evolved, "y", {}),
    "two nodes": (twice, "y", {"epsilon": 0.01}),
    "drawn": (twice, "y", {"epsilon": 0.01, "circuits": 20}),
    "a ratio": (post_selected, "r", {}),
    "vdme": (evolved, "y", {"method": "vdme", "circuits": 20}),
    "lmr": (evolved, "y", {"method": "lmr", "epsilon": 0.1}),
    "a gate's angle": (turned, "y", {}),
    "a state": (tilted, "y", {}),
    "a weight": (weighted, "y", {}),
    "packed": (evolved, "y", {"target": "ionq", "pack": True, "epsilon": 0.01}),
    "mitigated": (evolved, "y", {"target": "ionq", "mitigate": "all", "epsilon": 0.01}),
    "mitigated apart": (turned, "y", {"target": "ionq", "mitigate": "all", "epsilon": 0.05}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_saved_bundle_verifies_and_gives_the_true_curve(case, tmp_path):
    function, name, options = CASES[case]
    options = options | {"sweep": {"t": TIMES}, "seed": 1}
    true = true_curve(function, name, TIMES)
    assert_verifies(function, name, true, **options)
    made = vdmec.compile(function, output=tmp_path / "b", **options)
    bundle = vdmec.Bundle.load(tmp_path / "b")
    assert (bundle.id, bundle.manifest.sweep) == (made.id, made.manifest.sweep)
    assert_verifies(bundle, name, true)
    curve = vdmec.run(bundle, seed=2).curve(name)
    assert_near(curve, true)
    if name != "r":
        assert curve.bias_bound.max() <= options.get("epsilon", 1e-3)
        assert "circuits" in options or curve.stderr.max() <= 0.0105


def test_more_points_take_no_more_circuits():
    few, many = (vdmec.compile(evolved, sweep=f"t=0:1:{n}", seed=1) for n in (5, 40))
    assert len(many.circuits) <= len(few.circuits) + 2


def test_equal_circuits_of_separate_points_are_merged():
    once, again = (vdmec.compile(turned, sweep={"t": v}, seed=1) for v in ([0, 1], [0, 1, 0, 1]))
    texts = again.to_qasm3()
    assert len(set(texts)) == len(texts) == len(once.circuits)
    curve = vdmec.run(again, seed=1).curve("y")
    assert curve.covariance[0, 2] == pytest.approx(curve.stderr[0] ** 2)
    assert curve.covariance[0, 1] == 0


def test_a_cap_that_the_user_gives_is_kept():
    assert vdmec.compile(evolved, sweep="t=0:0.5:4", overhead=1.4).manifest.overhead <= 1.4


@pytest.mark.quick_cases("shared-False", "a ratio-False")
@pytest.mark.parametrize(
    ("case", "noisy"),
    [("shared", False), ("a ratio", False), ("packed", False), ("mitigated", True)],
)
def test_the_covariance_is_that_of_many_runs(case, noisy):
    function, name, options = CASES[case]
    bundle = vdmec.compile(function, sweep={"t": TIMES}, seed=1, **options)
    outcomes = list(Sampler(listed_noise(bundle.target, 1) if noisy else None).outcomes(bundle))
    counts = (draw_counts(bundle, outcomes, seed) for seed in range(150))
    curves = [estimate_counts(bundle.manifest, each).curve(name) for each in counts]
    stated = np.mean([curve.covariance for curve in curves], axis=0)
    seen = np.cov([curve.value for curve in curves], rowvar=False)
    # Points, and sums and differences of two. A variance of 150 runs is good to 12%.
    unit = np.eye(len(TIMES))
    for way in [*unit, *(unit[1:] - unit[:-1]), *(unit[1:] + unit[0])]:
        assert way @ seen @ way == pytest.approx(way @ stated @ way, rel=0.42)


def test_a_budget_is_kept_and_its_curve_holds_on_a_noisy_device():
    options = {"target": "ionq", "budget": 300, "epsilon": 0.01, "pack": True, "seed": 1}
    bundle = vdmec.compile(evolved, sweep={"t": TIMES}, **options)
    assert 250 < vdmec.submit(bundle, dry_run=True).cost_usd <= 300
    assert_near(vdmec.run(bundle, noise=True, seed=1).curve("y"), true_y(TIMES))


def test_an_unmitigated_sweep_is_format_1_and_its_terms_alone_give_every_point(tmp_path):
    bundle = vdmec.compile(evolved, sweep={"t": TIMES}, output=tmp_path / "b", seed=1)
    found = vdmec.run(bundle, counts_out=tmp_path / "counts.json", seed=1)
    manifest = json.loads((tmp_path / "b" / "manifest.json").read_text())
    counts = json.loads((tmp_path / "counts.json").read_text())["counts"]
    assert manifest["format"] == 1
    for name, entry in manifest["observables"].items():
        parts = (
            term["weight"] * (-1) ** int(bits[term["bits"][0]]) * n / circuit["shots"]
            for circuit in manifest["circuits"]
            for term in circuit["terms"].get(name, ())
            for bits, n in counts[circuit["file"]].items()
        )
        assert found[name].value == pytest.approx(entry["constant"] + sum(parts))


def test_a_bundle_that_lost_a_point_is_not_verified(tmp_path):
    vdmec.compile(evolved, sweep={"t": TIMES}, output=tmp_path / "b")
    path = tmp_path / "b" / "points.jsonl"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[1:]))
    with pytest.raises(vdmec.InputError, match="has 4 points, and this has 3"):
        vdmec.verify(tmp_path / "b")


@pytest.mark.quick_cases("70")
@pytest.mark.parametrize("budget", [40, 70, 100, 150])
def test_a_budget_near_the_fewest_shots_is_kept_or_names_one_that_is(budget):
    options = {"target": "ionq", "epsilon": 0.01, "pack": True, "seed": 1, "sweep": {"t": TIMES}}
    try:
        bundle = vdmec.compile(evolved, budget=budget, **options)
    except vdmec.BudgetError as error:
        budget = float(re.search(r"--budget ([\d.]+) or more", error.hint)[1])
        bundle = vdmec.compile(evolved, budget=budget, **options)
    assert bundle.to_dict()["price"] <= budget
