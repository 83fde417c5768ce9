"""The direct route, against NumPy."""

import cmath
import math
import re

import numpy as np
import pytest
import scipy.optimize
from scipy.linalg import logm

import vdmec
from tests.apps import algebra as la
from vdmec import InputError, State, apps
from vdmec.ir.nodes import DME, walk

OPAQUE = State.opaque(1)


def spectrum(rng, side, least):
    """Random eigenvalues that are 0 or at least `least`, one of them at that edge."""
    rank = rng.integers(2, min(side, int(1 / least)) + 1)
    spare = np.append(0, rng.dirichlet(np.ones(rank - 1))) * (1 - rank * least)
    return np.append(least + spare, np.zeros(side - rank))


def work(program):
    """Mean copies × γ², and the most copies."""
    cost, signal = vdmec.resources(program), la.ideal(program.observe("o", "Z(q[0])"))
    return cost.copies.mean * (cost.overhead / signal.get("readout.norm", 1)) ** 2, cost.copies.max


def filtered(eta, error, **options):
    return apps.pca(np.diag([1 - eta, eta]), eta, error, **{"filter": "direct", **options})


@pytest.mark.parametrize("seed", range(8))
def test_the_filter_is_within_its_error_up_to_the_edge_of_the_promise(seed):
    rng = np.random.default_rng(seed)
    eta, error = rng.uniform(0.05, 0.36), 10 ** rng.uniform(-3, -1.3)
    limit = [None, 12][seed % 2]
    program = apps.pca(
        State.opaque(2), eta, error, filter="direct", max_copies=limit, observable=la.paulis(2)
    )
    assert not any(isinstance(node, DME) for node in walk(program.body))
    for noise, shares in [(eta, [1, 0, 0]), (eta, None), (rng.uniform(0, eta), None)]:
        rest = noise * np.array(shares or rng.dirichlet(np.ones(3)))
        rho = la.with_spectrum([1 - noise, *rest], seed)
        bound = program.bind({"rho": State.from_matrix(rho)})
        assert la.distance(bound, la.projector(np.linalg.eigh(rho)[1][:, -1])) <= error
        assert la.ideal(bound)["readout.norm"] >= program.readout.floor - 1e-9


@pytest.mark.quick_cases("1", "3")
@pytest.mark.parametrize("seed", range(4))
def test_entropies_are_within_their_error_up_to_the_edge_of_the_promise(seed):
    rng = np.random.default_rng(seed)
    kappa, error = rng.uniform(4, 9), 10 ** rng.uniform(-2, -1)
    values = spectrum(rng, 4, 1 / kappa)
    rho = la.with_spectrum(values, seed)
    sigma = la.with_spectrum(1 / kappa + np.append(0, rng.dirichlet([1] * 3)) * (1 - 4 / kappa), 9)
    entropy = -sum(p * math.log(p) for p in values if p)
    options = {"route": "direct", "max_copies": [None, 30][seed % 2]}
    found = la.ideal(apps.entropy(rho, kappa, error, **options))["entropy"]
    assert found == pytest.approx(entropy, abs=error)
    found = la.ideal(apps.entropy(rho, kappa, error, relative_to=sigma, **options))["entropy"]
    assert found == pytest.approx(-entropy - np.trace(rho @ logm(sigma)).real, abs=error)


def test_an_observable_beside_an_entropy_weighs_each_eigenvector():
    rho = la.with_spectrum([0.7, 0.3], 1)
    program = apps.entropy(rho, 4, 0.02, route="direct", observable={"x": "X(q[0]) + 1"})
    true = -np.trace((la.PAULI["X"] + np.eye(2)) @ rho @ logm(rho)).real
    assert la.ideal(program)["x"] == pytest.approx(true, abs=0.04)


@pytest.mark.parametrize("imaginary", [False, True])
@pytest.mark.parametrize("commuting", [False, True])
@pytest.mark.parametrize(
    "function", [lambda x: 30 * cmath.exp(-2j * x) * x, math.sqrt, {2.0: 1j, -1.0: 0.5}]
)
def test_a_function_is_within_its_error_for_any_sigma(function, commuting, imaginary):
    u, values = la.unitary(4, 1), np.array([0.1, 0.15, 0.3, 0.45])
    rho, sigma = (u * values) @ u.conj().T, la.with_spectrum([0.7, 0.2, 0.1, 0], 2)
    g = function if callable(function) else lambda x: 1j * np.exp(-2j * x) + np.exp(1j * x) / 2
    program = apps.fourier(
        function,
        rho,
        0.02,
        initial=None if commuting else sigma,
        interval=(0.1, 0.5),
        imaginary=imaginary,
        observable=la.paulis(2) | {"II": "1"},
        route="direct",
        max_copies=12,
    )
    product = (u * [*map(g, values)]) @ u.conj().T @ (rho if commuting else sigma)
    for word, found in la.ideal(program).items():
        true = np.trace(la.matrix(word) @ product)
        assert found == pytest.approx(true.imag if imaginary else true.real, abs=0.02)


@pytest.mark.parametrize("target", ["ionq-forte-enterprise-1", "quantinuum-h2", "generic"])
def test_the_emitted_circuits_give_the_filtered_value(target):
    rho = la.with_spectrum([0.8, 0.2], 3)
    program = apps.pca(rho, 0.2, 0.01, filter="direct", observable={"x": "X(q[0])"})
    verdict = vdmec.verify(vdmec.compile(program, target=target))
    top = np.linalg.eigh(rho)[1][:, -1]
    assert verdict.ok
    assert verdict["x"].lowered == pytest.approx(np.vdot(top, top[::-1]).real, abs=0.01)


@pytest.mark.parametrize(
    ("eta", "error", "copies", "most"),
    [
        (0.1, 0.01, 3, 3.9),
        (0.2, 0.01, 6, 13.5),
        (0.3, 0.01, 16, 52),
        (0.3, 0.01, 56, 42),
        (0.3, 0.001, 41, 69),
        (0.3, 0.001, 101, 59),
    ],
)
def test_the_filter_takes_no_more_work_than_a_fit_on_a_fixed_grid(eta, error, copies, most):
    found, longest = work(filtered(eta, error, max_copies=copies))
    assert (found <= most, longest <= copies) == (True, True)


@pytest.mark.parametrize(("kappa", "copies", "most"), [(4, 8, 34), (4, 28, 20), (20, 701, 593)])
def test_the_entropy_takes_no_more_work_than_a_fit_on_a_fixed_grid(kappa, copies, most):
    program = apps.entropy(np.eye(2) / 2, kappa, 0.02, route="direct", max_copies=copies)
    assert round(work(program)[0]) <= most


@pytest.mark.parametrize("rival", ["distillation", "hybrid"])
@pytest.mark.parametrize(
    ("eta", "error"), [(0.02, 0.01), (0.09, 0.0194), (0.1, 1e-4), (0.25, 0.1), (0.4, 0.02)]
)
def test_no_other_filter_takes_less_work_with_as_many_copies(eta, error, rival):
    theirs, copies = work(filtered(eta, error, filter=rival))
    assert work(filtered(eta, error, max_copies=copies))[0] <= theirs * (1 + 1e-9)


def test_the_default_is_the_shortest_circuit_within_a_tenth_of_the_least_work():
    def built(limit):
        return work(apps.entropy(np.eye(2) / 2, 4, 0.02, route="direct", max_copies=limit))

    (chosen, copies), (least, _) = built(None), built(10**9)
    assert chosen <= 1.1 * least < built(copies - 1)[0]


@pytest.mark.parametrize(
    "build",
    [
        lambda k: filtered(0.3, 0.001, max_copies=k),
        lambda k: apps.entropy(OPAQUE, 6, 0.01, route="direct", max_copies=k),
        lambda k: apps.entropy(OPAQUE, order=5, max_copies=k),
        lambda k: apps.fourier(math.exp, OPAQUE, 0.001, route="direct", max_copies=k),
    ],
)
def test_too_few_copies_get_the_least_number_that_is_enough(build):
    with pytest.raises(InputError, match="within --max-copies 1: it takes at least") as raised:
        build(1)
    least = int(re.search(r"at least (\d+)", raised.value.cause)[1])
    assert vdmec.resources(build(least)).copies.max == least
    with pytest.raises(InputError, match=f"at least {least}"):
        build(least - 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_copies": 0}, "whole number"),
        ({"max_copies": 2.5}, "whole number"),
        ({"max_copies": 5, "filter": "hybrid"}, "Add --filter direct"),
    ],
)
def test_a_bad_limit_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        filtered(0.2, 0.01, **options)


@pytest.mark.parametrize("factor", [1.05, math.nan])
def test_a_solver_that_lies_gives_no_program(factor, monkeypatch):
    honest = scipy.optimize.linprog

    def lying(*arguments, **options):
        found = honest(*arguments, **options)
        found.x[:-1] *= factor
        return found

    monkeypatch.setattr(scipy.optimize, "linprog", lying)
    monkeypatch.setattr("vdmec.apps.fitting.swap_series._MAX_ROUNDS", 12)
    with pytest.raises(InputError, match="cannot be reached"):
        apps.entropy(OPAQUE, 4, 0.02, route="direct")
    # The filter falls back on distillation, which needs no solver.
    assert work(filtered(0.2, 0.01)) == pytest.approx(
        work(filtered(0.2, 0.01, filter="distillation"))
    )


@pytest.mark.filterwarnings("ignore::vdmec.VdmecWarning")
@pytest.mark.parametrize(
    ("top", "verdict"),
    [(0.95, "noise bound held"), (0.8, "does not prove it"), (0.7, "noise bound did not hold")],
)
def test_a_run_says_whether_the_noise_bound_held(top, verdict):
    program = apps.pca(OPAQUE, 0.2, filter="direct", observable=la.paulis(1))
    state = {"rho": State.from_matrix(np.diag([top, 1 - top]))}
    messages = vdmec.run(program, state=state, precision=0.02, seed=1).messages
    assert [
        verdict in each for each in messages if "norm' is" in each and "noise bound" in each
    ] == [True]


@pytest.mark.filterwarnings("ignore::vdmec.VdmecWarning")
@pytest.mark.parametrize("name", ["hybrid", "coherent", "distillation", "direct"])
def test_no_state_past_the_noise_bound_gives_more_than_the_ceiling(name):
    program = apps.pca(State.opaque(2), 0.25, 0.03, filter=name, observable={"z": "Z(q[0])"})
    rng = np.random.default_rng(0)
    for top in (0.7499, 0.7499, 0.7, 0.6, 0.5, 0.3):
        rest = (1 - top) * rng.dirichlet([0.3] * 3)
        state = State.from_matrix(np.diag([top, *rest]))
        assert (
            la.ideal(program.bind({"rho": state}))["readout.norm"]
            <= program.applications[0].ceiling
        )


def test_noise_in_the_filters_own_gates_is_not_blamed_on_the_state():
    program = apps.pca(np.diag([0.8, 0.2]), 0.2, filter="direct")
    messages = vdmec.run(program, target="ionq", noise=True, seed=1).messages
    assert sum(each.startswith("Either the noise bound did not hold") for each in messages) == 1
