import math
from fractions import Fraction

import numpy as np
import pytest

import vdmec
from vdmec import BudgetError, Circuit, State
from vdmec.methods.table import METHODS

RHO, PSI = State.opaque(1), State.opaque(1, pure=True)
E, ROOT_E = math.e, math.sqrt(math.e)


def node(time, state=RHO):
    return Circuit(state.size).dme(state, time, range(state.size))


@pytest.mark.parametrize(
    ("state", "time", "epsilon", "cap", "steps", "overhead", "mean", "most"),
    [
        (RHO, 1, 1e-3, E, 2, 2.42114, 4.8467, 36),
        (RHO, 1, 1e-6, E, 2, 2.42114, 4.8467, 52),
        (RHO, 1, 1e-3, ROOT_E, 4, 1.62170, 8.4772, 72),
        (RHO, 3, 1e-3, E, 18, 2.67757, 36.979, 396),
        (RHO, 10, 1e-3, E, 200, 2.71452, 400.998, 4400),
        (PSI, 1, 0, E, 2, 2.38079, 4, 4),
        (PSI, math.pi, 0, E, 20, 2.64248, 40, 40),
        (PSI, math.pi, 0, ROOT_E, 40, 1.63484, 80, 80),
    ],
)
def test_vdme_costs_what_the_paper_says(state, time, epsilon, cap, steps, overhead, mean, most):
    options = {"method": "vdme", "gadget": "two-ancilla", "epsilon": epsilon, "overhead": cap}
    cost = vdmec.resources(node(time, state), **options)
    assert cost.overhead == pytest.approx(overhead, abs=1e-5)
    assert cost.copies.mean == pytest.approx(mean, rel=2e-5)
    assert (cost.copies.min, cost.copies.max) == (2 * steps, most)
    assert cost.partial_swaps.max == 2 * steps
    assert cost.partial_swaps.mean + cost.cswaps.mean == pytest.approx(cost.copies.mean)
    assert cost.bias_bound <= epsilon


@pytest.mark.parametrize(
    ("time", "size", "pure", "known"),
    [(1, 1, 0, 36.4), (1, 4, 0, 364), (3, 1, 0, 220), (math.pi, 1, 1, 199), (math.pi, 4, 1, 1988)],
)
def test_signed_lmr_has_the_known_work_and_auto_has_no_more(time, size, pure, known):
    circuit = node(time, State.opaque(size, pure=bool(pure)))
    work = vdmec.resources(circuit, method="signed-lmr").work
    assert work == pytest.approx(known, rel=2e-3)
    assert vdmec.resources(circuit).work <= work


def test_a_reflection_takes_fourteen_copies_at_the_least():
    reflect = Circuit(1).reflect(PSI, 0)
    assert vdmec.resources(reflect, minimize="copies").copies.max == 14
    assert vdmec.resources(reflect, method="signed-lmr").copies.max == 25


@pytest.mark.quick_cases("0-work", "1-copies")
@pytest.mark.parametrize("minimize", ["work", "copies"])
@pytest.mark.parametrize("seed", range(4))
def test_auto_is_never_worse_than_the_best_single_method(seed, minimize):
    rng, circuit = np.random.default_rng(seed), Circuit(3)
    for _ in range(3):
        controls, z_qubit = [1][: rng.integers(2)], [2, None][rng.integers(2)]
        circuit.dme([RHO, PSI][rng.integers(2)], rng.normal(), 0, controls, z_qubit).h(0)
    costs = [
        vdmec.resources(circuit, method=method, minimize=minimize) for method in ("auto", *METHODS)
    ]
    auto, *singles = [cost.work if minimize == "work" else cost.copies.mean for cost in costs]
    assert auto <= min(singles) * (1 + 1e-9)
    assert all(cost.overhead <= ROOT_E and cost.bias_bound <= 1e-3 for cost in costs)


def test_copies_are_shared_in_proportion_to_time():
    times = [1.0, -4.0, 15.0]
    circuit = Circuit(1)
    for time in times:
        circuit.dme(RHO, time, 0).h(0)
    steps = vdmec.resources(circuit, method="vdme").partial_swaps.max / 2
    assert steps == pytest.approx(2 * sum(map(abs, times)) ** 2 / math.log(ROOT_E), rel=5e-3)


@pytest.mark.quick_cases
@pytest.mark.parametrize("state", [RHO, PSI])
@pytest.mark.parametrize("time", [0, 1e-300, -1e-12, 1e-5, -0.3, 20_000])
@pytest.mark.parametrize(("epsilon", "cap"), [(1e-10, ROOT_E), (1e-3, 1.0001), (1e-3, 1)])
def test_extreme_times_and_budgets_give_a_plan_inside_both(state, time, epsilon, cap):
    circuit = Circuit(1).dme(state, time, 0).h(0).dme(state, 1, 0)
    cost = vdmec.resources(circuit, epsilon=epsilon, overhead=cap)
    assert cost.overhead <= cap
    assert cost.bias_bound <= epsilon


@pytest.mark.parametrize(
    ("time", "options", "hint"),
    [
        (1, {"epsilon": 0}, "Raise --epsilon"),
        (1, {"method": "vdme", "overhead": 1}, "Raise --overhead"),
        (1, {"method": "signed-lmr", "overhead": 1, "epsilon": 0}, "--epsilon and --overhead"),
        (1e7, {"epsilon": 1e-10}, "Raise --epsilon"),
        (1, {"epsilon": 1e-320}, "Raise --epsilon"),
        (1e200, {}, "too long"),
    ],
)
def test_a_budget_that_cannot_be_met_is_named(time, options, hint):
    with pytest.raises(BudgetError, match=hint):
        vdmec.resources(node(time), **options)


def test_rounding_in_a_long_loop_is_in_the_bias_bound():
    rounds = 10**12
    cost = vdmec.resources(Circuit(1).repeat(rounds, node(0.1, PSI)))
    assert abs(Fraction(0.1) * rounds - Fraction(0.1 * rounds)) < cost.bias_bound < 1e-3
    with pytest.raises(BudgetError, match="too long"):
        vdmec.resources(node(1e17).dme(RHO, 1, 0).dme(RHO, -1e17, 0))


def test_an_applications_own_error_is_in_the_bias_bound():
    cost = vdmec.resources(vdmec.apps.entropy(RHO, kappa=4, error=0.05))
    assert cost.lowering_error <= 1e-3 < cost.bias_bound == cost.results["entropy"]


def test_replacing_an_applications_input_gets_a_warning():
    program = vdmec.apps.pca(State.from_matrix([[0.9, 0], [0, 0.1]]), 0.2)
    with pytest.warns(vdmec.VdmecWarning, match="Build it again"):
        program.bind({"rho": State.from_matrix([[0.5, 0], [0, 0.5]])})


def test_a_billion_copies_of_fifty_qubits_are_counted():
    cost = vdmec.resources(node(20_000, State.opaque(50)))
    assert cost.copies.max == pytest.approx(20_000**2 / math.log((1 + ROOT_E) / 2), rel=1e-5)
    assert cost.two_qubit_gates.max == cost.copies.max * (8 * 50 - 2)
