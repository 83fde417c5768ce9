import numpy as np
import pytest
from scipy.linalg import logm
from scipy.stats import entropy as shannon

from tests.apps import algebra as la
from vdmec import InputError, State, apps, run

pytestmark = pytest.mark.parametrize("route", ["fourier", "coherent"])


@pytest.mark.parametrize(
    ("spectrum", "kappa", "error"),
    [
        ([0.75, 0.25], 4, 0.02),
        ([0.4, 0.3, 0.2, 0.1], 10, 0.01),
        ([0.5, 0.5, 0, 0], 2, 1e-6),
        ([1, 0], 3, 0.01),
        ([1, 0], 1, 0.01),
        ([0.5, 0.5], 2, 0.5),
    ],
)
def test_the_result_is_the_entropy_of_the_spectrum(route, spectrum, kappa, error):
    program = apps.entropy(la.with_spectrum(spectrum, 1), kappa, error, route=route)
    assert program.means[0].error == error
    assert la.ideal(program)["entropy"] == pytest.approx(shannon(spectrum), abs=error)


@pytest.mark.parametrize(
    ("first", "second"), [([0.8, 0.2], [0.3, 0.7]), ([0.5, 0.3, 0.2, 0], [0.2, 0.2, 0.25, 0.35])]
)
def test_relative_entropy_is_right_for_states_that_do_not_commute(route, first, second):
    rho, sigma = la.with_spectrum(first, 2), la.with_spectrum(second, 3)
    assert np.abs(rho @ sigma - sigma @ rho).max() > 0.01
    expected = -shannon(first) - np.trace(rho @ logm(sigma)).real
    program = apps.entropy(rho, 5, 0.005, relative_to=sigma, route=route)
    assert la.ideal(program)["entropy"] == pytest.approx(expected, abs=0.005)


@pytest.mark.quick_cases
@pytest.mark.parametrize("spectrum", [[0.8, 0.2], [1, 0], [0.6, 0.4, 0, 0]])
def test_rounding_to_single_precision_breaks_no_promise(route, spectrum):
    for seed in range(4):
        rho = la.with_spectrum(spectrum, seed).astype(np.complex64)
        alone, relative = (apps.entropy(rho, 5, relative_to=s, route=route) for s in (None, rho))
        assert la.ideal(alone)["entropy"] == pytest.approx(shannon(spectrum), abs=0.01)
        assert la.ideal(relative)["entropy"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("spectrum", "kappa", "error"), [([1, 0], 1.015, 0.01), ([0.5] * 2, 2, 0.4), ([0.5] * 2, 2, 2)]
)
def test_the_bound_covers_an_observables_constant_where_the_filter_is_flat(
    route, spectrum, kappa, error
):
    program = apps.entropy(np.diag(spectrum), kappa, error, route=route).observe("o", "100")
    found = run(program, shots=1000, seed=1)["o"]
    assert abs(found.value - 100 * shannon(spectrum)) <= found.bias_bound + 4 * found.stderr


def test_a_later_observable_weighs_the_entropy(route):
    rho = la.with_spectrum([0.7, 0.3], 4)
    program = apps.entropy(rho, 4, 1e-3, route=route).observe("o", "Y(q[0]) + 0.5")
    expected = -np.trace((la.PAULI["Y"] + np.eye(2) / 2) @ rho @ logm(rho)).real
    assert program.means[1].error == pytest.approx(1.5e-3)
    assert la.ideal(program)["o"] == pytest.approx(expected, abs=1.5e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kappa": 0.5}, "at least 1, not 0.5"),
        ({"kappa": 3}, "(?s)'rho' breaks the promise.*eigenvalue 0.25.*at least 4[.]"),
        ({"relative_to": np.diag([0.9, 0.1])}, "'sigma' breaks the promise"),
        ({"relative_to": [1, 0]}, "infinite"),
        ({"relative_to": State.opaque(2)}, "differ in size"),
        ({"relative_to": np.eye(2) / 2, "observable": {"z": "Z(q[0])"}}, "no state to observe"),
        ({"error": 1e-20}, "cannot be reached"),
        ({"kappa": 1e6}, "cannot be reached: no filter"),
        ({"state": np.diag([1 - 1e-6, 1e-6])}, "eigenvalue 1e-06"),
        ({"state": np.diag([1 - 1e-8, 1e-8]), "error": 1e-6}, "eigenvalue 1e-08"),
    ],
)
def test_bad_input_names_its_cause(route, arguments, cause):
    with pytest.raises(InputError, match=cause):
        apps.entropy(**{"state": np.diag([0.75, 0.25]), "kappa": 4, "route": route} | arguments)
