"""Entropies: S(ρ) = tr[ρ·G(ρ)] and D(ρ‖σ) = tr[ρ·G(σ)] − tr[ρ·G(ρ)], with G ≈ −ln."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from vdmec import choices
from vdmec.apps.arguments import (
    Observables,
    StateLike,
    as_error,
    as_kappa,
    as_state,
    check_option,
    common_size,
)
from vdmec.apps.circuits import alternate, assemble, data, draw_tests, hadamard_tests, record
from vdmec.apps.fitting import Band, fit_polynomial, fit_series
from vdmec.apps.phases import symmetric_phases
from vdmec.apps.promises import check_entropy
from vdmec.errors import InputError
from vdmec.ir.nodes import DME, Branch, Gate, Prepare
from vdmec.ir.observables import Factors, Mean, Observable, Readout, Term
from vdmec.ir.program import Program

#: From a state's name to the tests whose weighted X is G less a constant.
_Tests: TypeAlias = Callable[[str], list[Branch]]


def entropy(
    state: StateLike,
    kappa: float,
    error: float = choices.ERROR,
    *,
    relative_to: StateLike | None = None,
    route: str = "fourier",
    observable: Observables = None,
) -> Program:
    """Measure the von Neumann or the relative entropy in nats, as the result `entropy`.

    Args:
        state: ρ.
        kappa: κ, with the promise that each eigenvalue of ρ and σ is 0 or at least 1/κ.
        error: The most that the result may be off by.
        relative_to: σ, for D(ρ‖σ). Its support must hold that of ρ.
        route: `fourier` draws one term of the logarithm for each circuit, and `coherent` applies
            the whole of it in each.
        observable: More results, by name: O gives −tr[O·ρ·ln ρ]. A relative entropy has none.
    """
    check_option(route, "route", ROUTES)
    kappa = as_kappa(kappa, "Every eigenvalue that is not zero is promised to be at least 1/kappa.")
    error, states = as_error(error), {"rho": as_state(state)}
    if relative_to is not None:
        states["sigma"] = as_state(relative_to)
    size = common_size(states)
    check_entropy(states, kappa, error)

    if relative_to is None:
        tests_of, constant = _ROUTES[route](size, kappa, error)
        tests = tests_of("rho")
        # An observable's constant is scaled by the sum of the weights.
        constant /= sum(branch.weight for branch in tests) or 1
    else:
        if observable:
            raise InputError(
                "A relative entropy leaves no state to observe.", "Drop the observable."
            )
        tests_of, constant = _ROUTES[route](size, kappa, error / 2)[0], 0.0
        tests = tests_of("sigma") + [replace(b, weight=-b.weight) for b in tests_of("rho")]
    x: Factors = ((size, "X"),)
    # With no test, X is 1. A factor on no qubit would say that an observable's constant is exact.
    factor = Observable((Term(1.0, x), Term(constant)) if tests else (Term(constant, x),))
    body = (Prepare("rho", data(size)), *draw_tests(size, tests))
    # σ does not commute with ρ, so the copy ends in no state of use, and is not called data.
    name, readout = ("q", Readout(factor, error=error)) if relative_to is None else ("copy", None)
    result = Mean("entropy", Observable.of(factor.terms), error)
    call = record("entropy", states, error, kappa=kappa, error=error, route=route)
    sizes = {name: size, "test": 1}
    return assemble(sizes, states, body, readout, observable, result, application=call)


def _fourier(size: int, kappa: float, error: float) -> tuple[_Tests, float]:
    """Fit −ln with a Fourier series. Its constant need not be measured."""
    band = Band(1 / kappa, 1, lambda x: -np.log(x), error)
    terms = fit_series([band], sines=True, free_constant=True).terms()
    constant = terms.pop(0.0, 0).real
    return lambda state: hadamard_tests(state, size, terms, commuting=True), constant


def _coherent(size: int, kappa: float, error: float) -> tuple[_Tests, float]:
    """Fit −ln with an even polynomial P in cos(x/2), scaled so that it has room below 1.

    Symmetric phases give U = VᵀV, and then P is the mean of Y after V alone. So the qubit that is
    turned is also the one that is tested, and half of the nodes are enough.
    """
    middle = math.log(kappa) / 2
    scale = 1 + middle
    band = Band(1 / kappa, 1, lambda x: (-np.log(x) - middle) / scale, error / scale)
    phases = symmetric_phases(fit_polynomial([band], odd=False))
    half = phases[: len(phases) // 2 + 1]
    half[-1] /= 2

    def tests(state: str) -> list[Branch]:
        turns = alternate(size, half, (DME(state, -0.5, data(size), z_qubit=size),))
        # A test starts from |+⟩ and ends by measuring X, where V needs |0⟩ and Y.
        return [Branch(scale, (Gate("h", (size,)), *turns, Gate("sdg", (size,))))]

    return tests, middle


_ROUTES = {"fourier": _fourier, "coherent": _coherent}
ROUTES = tuple(_ROUTES)
