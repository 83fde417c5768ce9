"""A sweep never costs more than its points one by one."""

import numpy as np
import pytest

import vdmec
from tests.curves.samples import MIXED, assert_verifies, evolved, true_curve

PURE = vdmec.State.from_matrix([0.28, 0.96j])


def two_sided(t):
    return vdmec.Circuit(2).h(0).dme(PURE, t, [1], z_qubit=0).observe("y", "Y(q[0])")


def turned(t):
    return vdmec.Circuit(1).ry(1 + t, 0).dme(MIXED, t, [0]).observe("y", "Y(q[0])")


def cost(bundle):
    """Return the price or, where there is none, all the copies."""
    return bundle.to_dict()["price"] or sum(c.shots * c.copies for c in bundle.circuits)


CASES = {
    "times that share badly": (two_sided, [0, 0.8, 3.1415, 4.5, -6.9], {}),
    "one long time": (evolved, [0, 0.05, 1.8], {}),
    "both signs": (evolved, [-0.5, 0.5], {}),
    "billed gates": (evolved, [0.02, 1.5], {"target": "h2"}),
    "billed gates that share badly": (two_sided, [0.3, 3.1], {"target": "h2"}),
    "a swept angle": (turned, [0, 0.1, 2.5], {}),
    "an accuracy": (turned, [0, 0.1, 1], {"target": "ionq", "accuracy": 0.04}),
    "an accuracy, shared": (evolved, [0.05, 1.4], {"target": "h2", "accuracy": 0.02}),
}


@pytest.mark.quick_cases("times that share badly", "one long time", "a swept angle")
@pytest.mark.parametrize("case", CASES)
def test_a_sweep_costs_no_more_than_its_points(case):
    program, values, options = CASES[case]
    whole = vdmec.compile(program, sweep={"t": values}, seed=3, **options)
    points = [vdmec.compile(program(value), seed=3, **options) for value in values]
    # The points draw other circuits in the sweep than alone, which moves a cost by about 1%.
    assert cost(whole) <= 1.02 * sum(map(cost, points))


def test_points_that_are_planned_apart_verify_and_are_reported_as_compiled():
    program, values, _ = CASES["times that share badly"]
    assert_verifies(program, "y", true_curve(program, "y", values), sweep={"t": values})
    report = vdmec.resources(program, sweep={"t": values})
    shots = vdmec.compile(program, sweep={"t": values}, seed=3).to_dict()["shots"]
    assert report.shots == pytest.approx(shots, rel=0.05)


def test_many_points_still_share_their_circuits():
    curve = vdmec.compile(evolved, sweep={"t": np.linspace(0, 1, 20)}, seed=3)
    assert cost(curve) < 2 * cost(vdmec.compile(evolved(1.0), seed=3))


def test_a_point_that_is_out_of_reach_is_named():
    with pytest.raises(vdmec.BudgetError, match=r"At t = 9: "):
        vdmec.compile(turned, sweep={"t": [0.1, 9]}, target="ionq", accuracy=0.05)
