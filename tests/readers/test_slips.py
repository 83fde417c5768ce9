"""Slips of the pen: in names, and in observables."""

import pytest

import vdmec
from vdmec import Circuit, InputError, VdmecWarning
from vdmec.errors import suggest
from vdmec.ir.observables import Term, parse_observable

NAMES = ["group2", "rho", "epsilon", "quantinuum", "cx", "x", "q[0]", "q[1]", "swap", "hybrid"]
ZZ = ((0, "Z"), (1, "Z"))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("roh", "rho"), ("RHO", "rho"), ("rhoo", "rho"), ("espilom", "epsilon"), ("eps", "epsilon"),
     ("quantinum", "quantinuum"), ("xc", "cx"), ("xx", "x"), ("q[1", "q[1]"), ("grup2", "group2")],
)  # fmt: skip
def test_a_likely_slip_gets_the_name_that_was_meant(typed, meant):
    assert suggest(typed, NAMES) == f"Did you mean '{meant}'?"


@pytest.mark.parametrize(
    "typed", ["gpi2", "w", "cv", "q[7]", "phi", "stop", "hydra", "echelon", ""]
)
def test_another_word_is_not_taken_for_a_slip(typed):
    assert suggest(typed, NAMES).startswith("Choose from: group2, rho")


@pytest.mark.parametrize(
    "text",
    ["0.4 X(0) 0.2 Z(1)", "0.4 Z(0)\n0.2 Z(1)", "Z(0) 0.2 Z(1)", "0.4*Z(0) 0.2*Z(1)", "2 Z(0) 1",
     "X(2) - 0.4 Z(0) 0.2 Z(0)"],
)  # fmt: skip
def test_two_terms_with_no_sign_between_them_are_refused(text):
    with pytest.raises(InputError, match=r"sign is missing.*\n.*'\+' or '-'.*'\*'"):
        parse_observable(text, int)


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("Z(0)\nZ(1)", Term(1.0, ZZ)),
        ("Z(0) Z(1) 2", Term(2.0, ZZ)),
        ("2\nZ(0) Z(1)", Term(2.0, ZZ)),
    ],
)
def test_a_product_that_may_be_a_sum_is_kept_with_a_warning(text, term):
    with pytest.warns(VdmecWarning, match="sign may be missing"):
        assert parse_observable(text, int).terms == (term,)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["Z(0) Z(1) * 2", "4 Z(0) * 0.5 Z(1)", "\n Z(0) *\n Z(1)\n + Z(0) Z(1)\n"]
)
def test_a_star_or_a_sign_leaves_no_doubt(text):
    assert parse_observable(text, int).terms == (Term(2.0, ZZ),)


def test_results_and_hamiltonians_are_both_checked_for_signs():
    text = "0.7 X(q[0]) 0.1 X(q[1])"
    with pytest.raises(InputError, match="sign is missing"):
        Circuit(2).observe("e", text).program()
    with pytest.raises(InputError, match="sign is missing"):
        vdmec.apps.evolve(hamiltonian=text, time=1)
