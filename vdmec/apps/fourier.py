"""The general Fourier form: tr[O·G(ρ)·σ], for the user's own G."""

import cmath
import numbers
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts2, chebval

from vdmec import choices
from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values, common_size
from vdmec.apps.circuit_parts import assemble, data, flattened, product, spare_size, unflattened
from vdmec.apps.fitting.fourier_series import Band, fit_series
from vdmec.apps.fitting.swap_series import COMPLEX, REAL, Corridor, SwapSeries, fit_swaps, level
from vdmec.apps.hadamard_tests import draw_tests, hadamard_tests, swap_tests
from vdmec.apps.route_options import DIRECT, as_max_copies, check_option
from vdmec.errors import InputError
from vdmec.ir.applications import as_error, as_real, record
from vdmec.ir.gates import Matrix, Reals
from vdmec.ir.nodes import Prepare
from vdmec.ir.observables import Readout
from vdmec.ir.program import Program
from vdmec.ir.promises.eigenvalues import EigenvalueInterval, as_interval
from vdmec.readers.sweeps import SweepLike

_Function: TypeAlias = Callable[[float], complex]
_Values: TypeAlias = Callable[[Reals], Matrix]

FOURIER_ROUTES = ("fourier", DIRECT)


def fourier(
    function: _Function | Mapping[float, complex],
    state: StateLike,
    error: float = choices.ERROR,
    *,
    initial: StateLike | None = None,
    interval: tuple[float, float] = (0.0, 1.0),
    imaginary: bool = False,
    observable: Observables = None,
    route: str = "fourier",
    max_copies: int | None = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Measure the real part of tr[O·G(ρ)·σ] for each observable O. The observable "1" is allowed.

    Args:
        function: G, as a smooth real or complex function of one eigenvalue. A mapping from times
            t to coefficients g instead gives Σ g·exp(−iρt) exactly.
        state: ρ.
        error: The most that a result may be off by, for an observable of norm 1.
        initial: σ. Left out, it is another copy of ρ, which takes about a quarter of the copies.
        interval: Where G is fitted, with the promise that it holds every eigenvalue of ρ on which
            σ has weight.
        imaginary: Whether to measure the imaginary part instead.
        observable: Results to add, by name.
        route: `fourier` fits G in `DME` nodes, and `direct` in partial swaps, for fewer copies.
            That fits a mapping too, to within the error.
        max_copies: For the direct route, the most copies in any one shot.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    check_option(route, "route", FOURIER_ROUTES)
    max_copies = as_max_copies(max_copies, route, "route")
    states = {"rho": given.state(state)}
    states |= {} if initial is None else {"initial": given.state(initial)}
    size, start = common_size(states), "rho" if initial is None else "initial"
    turn, commuting = -1j if imaginary else 1, initial is None
    if isinstance(function, Mapping):
        terms = {as_real(t, "time"): _as_number(g, f"t = {t}") for t, g in function.items()}
        if route == DIRECT:
            function = partial(_sum_of_waves, terms)
    if isinstance(function, Mapping):
        turned = {time: turn * g for time, g in terms.items() if g}
        tests, error = hadamard_tests("rho", size, turned, commuting=commuting), 0.0
        pairs = flattened(list(terms.items()))
        call = record("fourier", states, error, terms=pairs, imaginary=bool(imaginary))
    elif callable(function):
        low, high = as_interval(interval)
        error = as_error(error)
        EigenvalueInterval(low, high, error).check(states)
        wanted = partial(_values, function, turn)
        if route == DIRECT:
            series = _fit_directly(wanted, low, high, error, commuting, max_copies)
            tests = swap_tests("rho", size, series)
        else:
            terms = {time: g for time, g in _fit(wanted, low, high, error, commuting).items() if g}
            tests = hadamard_tests("rho", size, terms, commuting=commuting)
        call = record(
            "fourier",
            states,
            error,
            interval=(low, high),
            error=error,
            imaginary=bool(imaginary),
            route=route,
            max_copies=max_copies,
            chebyshev=_interpolant(function, low, high),
        )
    else:
        raise InputError("G must be a function, or a mapping from times to coefficients.")
    body = (Prepare(start, data(size)), *draw_tests(size, tests))
    # With no term G is zero, and Z of the test qubit's |+⟩ says so.
    readout = Readout(product("X" if tests else "Z", [size]), error=error)
    sizes = {"q": size, "test": 1, "copy": spare_size(body)}
    return given.finish(assemble(call, sizes, states, body, readout), observable)


def recorded_function(arguments: Mapping[str, Any]) -> _Function | dict[float, complex]:
    """Return G, from what a program's record keeps of it."""
    if "terms" in arguments:
        return {t.real: g for t, g in unflattened(arguments["terms"]).reshape(-1, 2).tolist()}
    if "chebyshev" not in arguments:
        raise InputError(
            "The program cannot be built again: its G is not smooth enough to be saved.",
            "Call apps.fourier again.",
        )
    low, high = as_interval(arguments["interval"])
    series = unflattened(arguments["chebyshev"])
    return lambda x: complex(chebval((2 * x - low - high) / (high - low or 1), series))


def _interpolant(function: _Function, low: float, high: float) -> tuple[float, ...] | None:
    """Return a Chebyshev series that is G to rounding, since a file cannot hold a function."""

    def values(t: Reals) -> Matrix:
        return _values(function, 1, np.interp(t, (-1, 1), (low, high)))

    checked = np.linspace(-1, 1, 1001)
    wanted = values(checked)
    for degree in (8, 16, 32, 64, 128, 256):
        series = chebfit(points := chebpts2(degree + 1), values(points), degree)
        if np.abs(chebval(checked, series) - wanted).max() <= 1e-13 * np.abs(wanted).max():
            return flattened(series)
    return None


def _fit(
    wanted: _Values, low: float, high: float, error: float, commuting: bool
) -> dict[float, complex]:
    """Return terms within `error` of G, or of its real part alone if σ commutes with ρ."""

    def fit(turn: complex, tolerance: float) -> dict[float, complex]:
        def target(x: Reals) -> Reals:
            return (turn * wanted(x)).real

        # The fit limits a series' weight, which is large only beside the size of G.
        scale = max(float(np.abs(target(np.linspace(low, high, 33))).max()), tolerance)
        band = Band(low, high, lambda x: target(x) / scale, tolerance / scale)
        return {time: scale * c for time, c in fit_series([band], sines=True).terms().items()}

    if commuting:
        return fit(1, error)
    terms: defaultdict[float, complex] = defaultdict(complex)
    for unit in (1, 1j):
        for time, c in fit(unit.conjugate(), error / 2**0.5).items():
            terms[time] += unit * c / 2
            terms[-time] += unit * c.conjugate() / 2
    return terms


def _fit_directly(
    wanted: _Values, low: float, high: float, error: float, commuting: bool, max_copies: int | None
) -> SwapSeries:
    """Return runs within `error` of G, or of its real part alone if σ commutes with ρ."""
    samples = wanted(np.linspace(low, high, 33))
    scale = max(float(np.abs(samples.real if commuting else samples).max()), error)
    sides = REAL if commuting else COMPLEX
    corridor = Corridor(low, high, lambda x: wanted(x) / scale, level(error / scale), sides)
    return fit_swaps([corridor], max_copies).times(scale)


def _sum_of_waves(terms: Mapping[float, complex], x: float) -> complex:
    return sum(g * cmath.exp(-1j * x * time) for time, g in terms.items())


def _values(function: _Function, factor: complex, x: Reals) -> Matrix:
    values = []
    for each in x.tolist():
        value: complex = cmath.nan
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            value = function(each)
        values.append(_as_number(value, f"x = {each:g}"))
    return factor * np.array(values, dtype=np.complex128)


def _as_number(value: object, where: str) -> complex:
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    if not isinstance(value, numbers.Complex) or not cmath.isfinite(value):
        raise InputError(
            f"G is not a finite number at {where}: it is {value!r}.",
            "Narrow the interval to where the eigenvalues lie and G is finite.",
        )
    return complex(value)
