import numpy as np
import pytest

from tests.apps import algebra as la
from vdmec import InputError, State, apps
from vdmec.ir.nodes import DME, Prepare, Repeat, walk

FILTERS = ["hybrid", "coherent", "distillation"]


def nodes(program, kind):
    return [node for node in walk(program.body) if isinstance(node, kind)]


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize(
    ("spectrum", "eta", "error"),
    [
        ([0.7, 0.3], 0.3, 1e-2),
        ([0.75, 0.15, 0.07, 0.03], 0.3, 1e-3),
        ([0.6, 0.4, 0, 0], 0.4, 1e-6),
        ([1, 0], 0.2, 1e-2),
        ([0.999, 0.001], 0.001, 1e-2),
        ([1, 0], 0, 1e-2),
    ],
)
def test_results_are_those_of_the_top_eigenvector(filter, spectrum, eta, error):
    rho = la.with_spectrum(spectrum, 5)
    paulis = la.paulis(len(spectrum) // 2)
    program = apps.pca(rho, eta, error, filter=filter, observable=paulis)
    top = la.projector(np.linalg.eigh(rho)[1][:, -1])
    assert la.distance(program, top) <= program.readout.error + 1e-11
    assert program.readout.error <= error
    assert la.ideal(program)["readout.norm"] >= program.readout.floor - 1e-12


@pytest.mark.parametrize("filter", FILTERS)
def test_the_bound_holds_for_every_eigenvalue_that_the_promise_allows(filter):
    program = apps.pca(State.opaque(1), 0.3, 1e-2, filter=filter, observable={"z": "Z(q[0])"})
    errors = [
        abs(1 - la.ideal(program.bind({"rho": State.from_matrix(np.diag([1 - p, p]))}))["z"])
        for p in np.linspace(0, 0.3, 31)
    ]
    assert program.readout.error / 3 < max(errors) <= program.readout.error + 1e-12


@pytest.mark.parametrize(("error", "order"), [(1e-2, 6), (1e-3, 8), (1e-6, 14)])
def test_the_coherent_filter_takes_at_most_2m_nodes(error, order):
    program = apps.pca(State.opaque(50), 0.3, error, filter="coherent")
    assert [node.time for node in nodes(program, DME)] in ([0.5] * (2 * order - k) for k in (0, 1))


@pytest.mark.parametrize(("error", "copies"), [(1e-3, 9), (1e-6, 18)])
def test_distillation_takes_the_least_copies(error, copies):
    program = apps.pca(State.opaque(50), 0.3, error, filter="distillation")
    assert isinstance(program.body[0], Prepare)
    assert [node.count for node in nodes(program, Repeat)] == [copies - 1]


@pytest.mark.parametrize(("eta", "error"), [(0.2, 1e-2), (0.3, 1e-3), (0.4, 1e-6), (0.25, 1e-9)])
def test_phase_estimation_takes_the_least_register_whose_sum_is_inside_the_error(eta, error):
    def bias(m):
        k, nearest = np.arange(2**m), round((1 - eta) * 2**m)
        window = np.sin(np.pi * (k + 0.5) / 2**m)
        signal, noise = (
            r * abs(window @ np.exp(-2j * np.pi * k * (nearest / 2**m - r))) ** 2
            for r in (1 - eta, eta)
        )
        return 2 * noise / (signal + noise)

    m = next(m for m in range(1, 20) if bias(m) <= error)
    cost = apps.phase_estimation_cost(eta, error)
    assert cost.ancillas == m
    assert cost.copies == pytest.approx((2 * np.pi * (2**m - 1)) ** 2 / error / (1 - eta))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"noise_bound": 0.5}, "below 1/2"),
        ({"noise_bound": -0.1}, "at least 0"),
        ({"noise_bound": 0.1}, "(?s)top eigenvalue is 0.8,.*at least 0.2[.]"),
        ({"state": np.eye(2) / 2}, "No noise bound"),
        ({"error": 0}, "cannot be reached"),
        ({"error": 1e-30}, "cannot be reached"),
        ({"error": 1e-30, "filter": "coherent"}, "cannot be reached"),
        ({"noise_bound": 0.4999, "filter": "distillation"}, "cannot be reached"),
        ({"filter": "hybird"}, "Did you mean 'hybrid'"),
        ({"observable": {"x": "X(test[0])"}}, "readout"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        apps.pca(**{"state": np.diag([0.8, 0.2]), "noise_bound": 0.3} | arguments)


@pytest.mark.parametrize("filter", ["hybrid", "coherent", "distillation"])
def test_no_filter_claims_an_error_below_rounding(filter):
    with pytest.raises(InputError, match="cannot be reached"):
        apps.pca(np.diag([0.8, 0.2]), 0.2, 1e-18, filter=filter)
