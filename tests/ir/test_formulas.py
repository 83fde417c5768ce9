import itertools
import math

import numpy as np
import pytest

from vdmec.ir.formulas import Formula, Operation, quotient, scaled_log

RATIO = quotient("r", "a", "b", 0.3, 0.0)
LOGARITHM = scaled_log("s", "b", -0.5, 0.3, 0.0)
#: The mean `a` is in it twice.
NESTED = Formula("n", Operation("*", (RATIO.expression, Operation("log", ("a",)))))
WRITTEN_OUT = {
    RATIO: lambda a, b: a / b,
    LOGARITHM: lambda a, b: -0.5 * np.log(b),
    NESTED: lambda a, b: a / b * np.log(a),
}
each_formula = pytest.mark.parametrize("formula", WRITTEN_OUT, ids=lambda each: each.name)
each_point = pytest.mark.parametrize(("a", "b"), [(0.7, 0.4), (0.2, 1.5), (3.0, 0.11)])


def furthest(formula, a, b, all_a, all_b):
    function = WRITTEN_OUT[formula]
    return np.abs(function(*np.meshgrid(all_a, all_b)) - function(a, b)).max()


@each_formula
@each_point
def test_slopes_match_finite_differences(formula, a, b):
    function, h = WRITTEN_OUT[formula], 1e-6
    value, slopes, shift = formula.carry({"a": a, "b": b})
    assert (value, shift) == (pytest.approx(function(a, b)), 0)
    for name, (da, db) in {"a": (h, 0), "b": (0, h)}.items():
        slope = (function(a + da, b + db) - function(a - da, b - db)) / (2 * h)
        assert slopes.get(name, 0) == pytest.approx(slope, rel=1e-6)


@each_formula
@each_point
def test_the_shift_is_the_furthest_move_within_the_bounds(formula, a, b):
    shift = formula.carry({"a": a, "b": b}, {"a": 0.05, "b": 0.1}).shift
    steps = np.linspace(-1, 1, 41)
    most = furthest(formula, a, b, a + 0.05 * steps, b + 0.1 * steps)
    # A mean that is used twice is taken to move both ways at once, so that bound is not reached.
    assert most <= shift if formula is NESTED else shift == pytest.approx(most)


def test_a_ratio_has_the_same_shift_whatever_the_signs():
    for a, b in itertools.product((0.7, -0.7), (0.4, -0.4)):
        shift = RATIO.carry({"a": a, "b": b}, {"a": 0.05, "b": 0.1}).shift
        assert shift == pytest.approx(0.75 / 0.3 - 0.7 / 0.4)


@pytest.mark.parametrize("formula", [RATIO, LOGARITHM], ids=["ratio", "logarithm"])
@pytest.mark.parametrize("b", [0.1, 0.35, 0.5])
def test_a_trusted_floor_bounds_a_guard_that_could_reach_zero(formula, b):
    means, bounds = {"a": 0.7, "b": b}, {"a": 0.05, "b": 0.5}
    assert formula.carry(means, bounds).shift == math.inf
    most = furthest(formula, 0.7, b, np.linspace(0.65, 0.75, 41), np.linspace(0.3, b + 0.5, 41))
    assert most - 1e-12 <= formula.carry(means, bounds, trust_floor=True).shift < math.inf


@pytest.mark.parametrize(("formula", "b"), [(RATIO, 0.0), (LOGARITHM, 0.0), (LOGARITHM, -0.2)])
def test_outside_its_domain_a_formula_has_no_value_and_no_bound(formula, b):
    value, _, shift = formula.carry({"a": 1.0, "b": b})
    assert math.isnan(value)
    assert shift == math.inf


def test_a_formula_names_its_means_and_its_guard():
    found = [(f.parts, f.guard, f.guarded_by, f.is_scale_free) for f in (RATIO, LOGARITHM)]
    assert found == [(("a", "b"), "b", "/", True), (("b",), "b", "log", False)]
    assert RATIO.renamed(str.upper) == quotient("R", "A", "B", 0.3, 0.0)
