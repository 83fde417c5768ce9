"""Entropies: S(ρ) = tr[ρ·G(ρ)] and D(ρ‖σ) = tr[ρ·G(σ)] − tr[ρ·G(ρ)], with G ≈ −ln.

The Rényi entropy is ln(tr[ρ·G(ρ)])/(1 − α), with G ≈ x^(α − 1).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from vdmec import choices
from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values, common_size
from vdmec.apps.circuit_parts import alternate, assemble, data, spare_size
from vdmec.apps.fitting.fourier_series import Band, fit_polynomial, fit_series
from vdmec.apps.fitting.qsp_phases import symmetric_phases
from vdmec.apps.fitting.swap_series import (
    CONSTANT,
    MAX_COPIES,
    Corridor,
    SwapSeries,
    TooFewCopiesError,
    fit_swaps,
    level,
)
from vdmec.apps.hadamard_tests import draw_tests, hadamard_tests, swap_tests
from vdmec.apps.route_options import DIRECT, as_max_copies, check_option
from vdmec.errors import InputError
from vdmec.ir.applications import as_error, as_real, record
from vdmec.ir.gates import Reals
from vdmec.ir.nodes import DME, Branch, Gate, Prepare
from vdmec.ir.observables import Factors, Logarithm, Mean, Observable, Readout, Term
from vdmec.ir.program import Program
from vdmec.ir.promises.eigenvalues import LeastEigenvalue, as_kappa, is_exact
from vdmec.readers.sweeps import SweepLike

_KAPPA = "Every eigenvalue that is not zero is promised to be at least 1/kappa."

#: From a state's name to Hadamard tests, whose weighted mean of X is tr[ρ·G] less a constant.
_Tests: TypeAlias = Callable[[str], list[Branch]]


def entropy(
    state: StateLike,
    kappa: float | None = None,
    error: float = choices.ERROR,
    *,
    relative_to: StateLike | None = None,
    route: str = "fourier",
    observable: Observables = None,
    order: float = 1,
    max_copies: int | None = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Measure the von Neumann, the relative or a Rényi entropy in nats, as the result `entropy`.

    Args:
        state: ρ.
        kappa: κ, with the promise that each eigenvalue of ρ and σ is 0 or at least 1/κ. A whole
            order above 1 needs none.
        error: The most that the result may be off by.
        relative_to: σ, for D(ρ‖σ). Its support must hold that of ρ.
        route: `direct` takes the fewest copies, `fourier` draws one term of the logarithm for each
            circuit, and `coherent` applies the whole of it in each.
        observable: More results, by name: O gives −tr[O·ρ·ln ρ], or with an order, tr[O·ρ^α]. A
            relative entropy has none.
        order: α, for the Rényi entropy, which always takes the direct route. tr ρ^α is then the
            result `trace`, or for α = 2, `purity`.
        max_copies: For the direct route, the most copies in any one shot.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    check_option(route, "route", ENTROPY_ROUTES)
    order = _as_order(order, route, relative_to is not None)
    route = route if order == 1 else DIRECT
    max_copies = as_max_copies(max_copies, route, "route")
    error, states = as_error(error), {"rho": given.state(state)}
    if relative_to is not None:
        states["sigma"] = given.state(relative_to)
    size = common_size(states)
    if kappa is not None:
        LeastEigenvalue(kappa := as_kappa(kappa, _KAPPA), error, order).check(states)
    elif not is_exact(order):
        raise InputError("This entropy needs --kappa. Only a whole order above 1 does not.", _KAPPA)
    limit = {"max_copies": max_copies} if max_copies else {}
    bound, alpha = 0.0 if is_exact(order) else error, None if order == 1 else order
    call = record(
        "entropy", states, bound, kappa=kappa, error=error, route=route, order=alpha, **limit
    )
    fit, name = partial(_ROUTES[route], size, kappa, **limit), "entropy"
    logarithms: tuple[Logarithm, ...] = ()
    if order != 1:
        tests, constant, error, logarithm = _renyi(size, order, kappa, call.error, max_copies)
        name, logarithms = logarithm.of, (logarithm,)
    elif relative_to is None:
        tests_of, constant = fit(error)
        tests = tests_of("rho")
    elif not isinstance(observable, Mapping | None) or observable:
        raise InputError("A relative entropy leaves no state to observe.", "Drop the observable.")
    else:
        tests_of, constant = fit(error / 2)[0], 0.0
        tests = tests_of("sigma") + [replace(b, weight=-b.weight) for b in tests_of("rho")]

    factor = _tested_sum(size, tests, constant)
    body = (Prepare("rho", data(size)), *draw_tests(size, tests))
    # σ does not commute with ρ, so the copy ends in no state of use, and is not called data.
    first, last = ("copy", "fresh") if "sigma" in states else ("q", "copy")
    readout = None if "sigma" in states else Readout(factor, error=error)
    sizes = {first: size, "test": 1, last: spare_size(body)}
    means = (Mean(name, Observable.of(factor.terms), error),)
    program = assemble(call, sizes, states, body, readout)
    return given.finish(replace(program, means=means, logarithms=logarithms), observable)


def _tested_sum(test_qubit: int, tests: list[Branch], constant: float) -> Observable:
    """Return the observable whose mean is a constant plus the tests' weighted X."""
    x: Factors = ((test_qubit, "X"),)
    # An observable's constant is scaled by the sum of the weights.
    constant /= sum(branch.weight for branch in tests) or 1
    # With no test, X is 1. A factor on no qubit would say that an observable's constant is exact.
    return Observable((Term(1.0, x), Term(constant)) if tests else (Term(constant, x),))


def _as_order(value: object, route: str, is_relative: bool) -> float:
    order = as_real(value, "order")
    if not 0 <= order <= MAX_COPIES:
        raise InputError(f"The order must be from 0 to {MAX_COPIES:,}, not {order:g}.")
    if order != 1 and is_relative:
        raise InputError("A relative entropy has no order but 1.", "Drop --order or --relative-to.")
    if order != 1 and route not in (ENTROPY_ROUTES[0], DIRECT):
        raise InputError(f"A Rényi entropy cannot take the route '{route}'.", "Drop --route.")
    return order


def _renyi(
    size: int, order: float, kappa: float | None, error: float, max_copies: int | None
) -> tuple[list[Branch], float, float, Logarithm]:
    """Return tests and a constant that add up to tr ρ^α, their error, and the entropy from that.

    The trace is right to within a factor of e^±u, so its logarithm has the error u/|1 − α|.
    """
    power = order - 1
    u = min(abs(power) * error, 1)
    if kappa is None or is_exact(order):
        if max_copies and max_copies < order:
            raise TooFewCopiesError(max_copies, int(order))
        tests, constant, miss = swap_tests("rho", size, SwapSeries.power(int(power))), 0.0, 0.0
    else:
        # (G − 1)/(α − 1) is what is fitted, as it keeps its size when α is near 1.
        def centre(x: Reals) -> Reals:
            return (np.expm1(power * np.log(x)) * math.cosh(u) + 2 * math.sinh(u / 2) ** 2) / power

        corridor = Corridor(1 / kappa, 1, centre, lambda x: x**power * math.sinh(u) / abs(power))
        series = fit_swaps([corridor], max_copies, free_constant=True)
        tests_of, constant = _split_constant(size, series.times(power))
        tests, constant = tests_of("rho"), 1 + constant
        miss = math.expm1(u) * max(1, kappa**-power)
    # The trace is least for the even mixture of the highest rank, or if α < 1, for a pure state.
    floor = None if kappa is None else min(kappa, 1 << size) ** -max(power, 0) or None
    name = "purity" if order == 2 else "trace"
    return tests, constant, miss, Logarithm("entropy", name, -1 / power, floor, u / abs(power))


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


def _direct(
    size: int, kappa: float, error: float, max_copies: int | None = None
) -> tuple[_Tests, float]:
    """Fit −ln in runs of partial swaps."""
    corridor = Corridor(1 / kappa, 1, lambda x: -np.log(x), level(error))
    return _split_constant(size, fit_swaps([corridor], max_copies, free_constant=True))


def _split_constant(size: int, series: SwapSeries) -> tuple[_Tests, float]:
    """Return a series' tests, and its constant, which needs no circuit."""
    runs = SwapSeries({run: c for run, c in series.terms.items() if run.swaps})
    return lambda state: swap_tests(state, size, runs), series.terms.get(CONSTANT, 0).real


_ROUTES: dict[str, Callable[..., tuple[_Tests, float]]] = {
    "fourier": _fourier,
    "coherent": _coherent,
    DIRECT: _direct,
}
ENTROPY_ROUTES = tuple(_ROUTES)
