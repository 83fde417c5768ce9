import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vdmec.methods import fitted, pure, signed, table
from vdmec.methods.fewest_steps import fewest

FORMS = {
    name: form
    for method in table.METHODS.values()
    for name, form in method.forms.items()
    if "curve" not in name
}


def solve(form, *budgets):
    fallback = FORMS[form].fallback
    return table.solve(form, *budgets) or (fallback and solve(fallback, *budgets))


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@pytest.mark.quick_cases(
    "signed-lmr", "signed-lmr/two-sided", "signed-lmr/pure", "fitted-lmr", "vdme", "lmr"
)
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=15)
@given(
    time=powers(-12, 7), sign=st.sampled_from([1, -1]), epsilon=powers(-10, 0), cap=powers(-7, 1)
)
def test_a_scheme_is_inside_both_budgets_or_there_is_none(form, time, sign, epsilon, cap):
    if "pure" in form or "sweeps" in form:
        time = min(time, math.pi)
    scheme = solve(form, sign * time, epsilon, cap)
    if scheme is None:
        # Only rounding, or more copies than can be kept alive, may stand in the way.
        assert "sweeps" in form or time**2 / min(cap, epsilon) * 1e-14 > epsilon
    else:
        assert scheme.error <= epsilon
        assert scheme.log_overhead <= cap


@given(answer=st.integers(1, 10**5), guess=st.floats(0, 1e7))
def test_the_search_finds_the_least_count_from_any_guess(answer, guess):
    assert fewest(lambda count: count if count >= answer else None, guess) == answer


@pytest.mark.parametrize("form", ["signed-lmr", "fitted-lmr", "fitted-lmr/shorter"])
@pytest.mark.parametrize("time", [0.05, -0.4, 1.0, 2.2])
@pytest.mark.parametrize("epsilon", [1e-2, 1e-3, 1e-5])
def test_the_error_bounds_every_eigenvalue_of_the_commutator(form, time, epsilon):
    scheme = solve(form, time, epsilon, 0.5)
    x = np.linspace(-1, 1, 401)
    made = sum(
        run.weight * (math.cos(angle) ** 2 - 0.5j * math.sin(2 * angle) * x) ** run.copies
        for run in scheme.runs
        for _, angle in run.steps
    )
    assert np.abs(made - np.exp(-1j * time * x)).max() <= scheme.error
    assert sum(run.weight for run in scheme.runs) + scheme.replacement == pytest.approx(
        1, abs=1e-12
    )


@pytest.mark.parametrize("form", ["fitted-lmr", "fitted-lmr/pure"])
def test_the_form_for_a_noisy_device_is_cheaper_there_than_that_of_least_work(form):
    def root_of_price(name):
        scheme = solve(name, 1.5, 1e-2, math.log(3))
        runs = [(scheme.replacement, 1), *((run.weight, run.copies) for run in scheme.runs)]
        return sum(abs(w) * math.sqrt(1 + 2 * n) * math.exp(0.5 * n) for w, n in runs)

    assert root_of_price(f"{form}/shortest") < root_of_price(form)


def test_chebyshev_norms_start_with_those_worked_out_from_the_expansion():
    # T_2((a − b)/2) = T_2(a)/4 + T_2(b)/4 − ab − 1/2.
    np.testing.assert_allclose(fitted.chebyshev_norms()[:3], [1, 1, 2], atol=1e-12)


@pytest.mark.parametrize("fault", ["fails", "lies"])
def test_a_faulty_solver_never_yields_a_false_bound(monkeypatch, fault):
    def linprog(costs, **_):
        return SimpleNamespace(success=fault == "lies", x=np.eye(len(costs))[7])

    monkeypatch.setattr("scipy.optimize.linprog", linprog)
    # Remembered solutions would hide the fault, and faulty ones must not be remembered.
    monkeypatch.setattr(pure, "least_overhead", pure.least_overhead.__wrapped__)
    assert pure.three_sweeps(1.0, 1e-3, 0.5) is None
    assert pure.one_sweep(1.0, 1e-3, 0.5) == signed.any_state(1.0, 1e-3, 0.5, exact=True)
    assert fitted.any_state(1.0, 1e-3, 0.5) is None
