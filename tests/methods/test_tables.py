"""The methods against figures that were worked out apart from this code."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

from vdmec.methods import pure, vdme
from vdmec.methods.table import solve

LOG_E, LOG_ROOT_E = 1.0, 0.5


@pytest.mark.parametrize("steps", [1, 2, 18, 200, 10**9])
@pytest.mark.parametrize("epsilon", [0.4, 1e-3, 1e-6, 1e-10])
def test_truncation_order_is_the_papers_formula(steps, epsilon):
    u = math.log(3 * steps / epsilon)
    expected = math.ceil(u / (2 * lambertw(u / math.e).real) - 0.5)
    assert vdme.truncation_order(steps, epsilon) == expected


@pytest.mark.parametrize(("epsilon", "copies"), [(1e-2, 250), (1e-3, 2500)])
def test_conventional_protocol_takes_copies_in_inverse_proportion_to_the_error(epsilon, copies):
    (run,) = solve("lmr", 1.0, epsilon, 0.0).runs
    assert (run.copies, run.weight) == (copies, 1)


@pytest.mark.parametrize(
    ("time", "epsilon", "log_cap", "copies", "runs", "overhead", "error"),
    [
        (1, 1e-2, LOG_E, 5, 2, 1.67463, 9.27e-3),
        (1, 1e-3, LOG_ROOT_E, 6, 3, 1.57167, 5.27e-4),
        (1, 1e-6, LOG_ROOT_E, 10, 4, 1.24196, 9.10e-7),
        (1, 1e-10, LOG_ROOT_E, 13, 7, 1.58538, 2.92e-11),
        (-3, 1e-3, LOG_E, 17, 4, 2.66866, 2.49e-4),
        (3, 1e-3, LOG_ROOT_E, 34, 3, 1.63701, 2.40e-4),
        (10, 1e-6, LOG_ROOT_E, 358, 5, 1.64744, 6.77e-8),
        (100, 1e-6, LOG_E, 16128, 6, 2.71828, 1.01e-7),
    ],
)
def test_signed_lmr_takes_the_fewest_copies(time, epsilon, log_cap, copies, runs, overhead, error):
    scheme = solve("signed-lmr", time, epsilon, log_cap)
    assert [run.copies for run in scheme.runs] == [copies] * runs
    assert math.exp(scheme.log_overhead) == pytest.approx(overhead, abs=1e-5)
    assert scheme.error == pytest.approx(error, rel=5e-3)


def test_signed_lmr_has_the_known_angles_and_weights():
    scheme = solve("signed-lmr", 1.0, 1e-3, LOG_ROOT_E)
    found = [(run.steps[0][1], run.weight) for run in scheme.runs]
    known = [(0.81853875, 0.05665817), (0.29378047, 0.36259047), (0.12817976, 0.86658639)]
    np.testing.assert_allclose(found, known, atol=1e-8)
    assert scheme.replacement == pytest.approx(-0.28583502, abs=1e-8)


@pytest.mark.parametrize(("time", "copies", "overhead"), [(0.5, 6, 1.109375), (3, 38, 1.63809)])
def test_two_sided_signed_lmr_takes_the_fewest_copies(time, copies, overhead):
    scheme = solve("signed-lmr/two-sided", time, 1e-3, LOG_ROOT_E)
    assert {run.copies for run in scheme.runs} == {copies}
    assert math.exp(scheme.log_overhead) == pytest.approx(overhead, abs=1e-5)


@pytest.mark.parametrize(
    ("copies", "sweeps", "overhead"),
    [
        (4, 1, 5.658),
        (8, 1, 2.906),
        (14, 1, 2.054),
        (24, 1, 1.654),
        (40, 1, 1.397),
        (4, 3, 3.670),
        (8, 3, 2.128),
        (14, 3, 1.616),
        (40, 3, 1.2054),
    ],
)
def test_a_reflections_overhead_is_the_known_one_and_above_the_limit(copies, sweeps, overhead):
    found = math.exp(pure.least_overhead(math.pi, copies, sweeps).log_overhead)
    assert found == pytest.approx(overhead, abs=6e-4)
    assert found >= 1 + 8 / copies + 8 / copies**2


@pytest.mark.parametrize(("copies", "overhead"), [(8, 37.8), (24, 4.84), (40, 2.642)])
def test_the_papers_reflection_has_the_known_overhead(copies, overhead):
    factors = vdme.pure_step(2 * math.pi / copies)
    assert sum(f.weight for f in factors) ** copies == pytest.approx(overhead, rel=2e-3)
