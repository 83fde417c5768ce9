"""Principal component analysis: an observable in the top eigenvector of ρ."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebval

from vdmec import choices
from vdmec.apps.arguments import GivenInputs, Observables, StateLike, Values
from vdmec.apps.circuit_parts import alternate, assemble, data, product, spare, spare_size
from vdmec.apps.fitting.extrema import maxima
from vdmec.apps.fitting.fourier_series import Band, fit_polynomial, fit_series
from vdmec.apps.fitting.qsp_phases import symmetric_phases
from vdmec.apps.fitting.swap_series import FROM_BELOW, Corridor, SwapSeries, fit_swaps, level
from vdmec.apps.hadamard_tests import draw_tests, hadamard_tests, swap_tests
from vdmec.apps.route_options import DIRECT, as_max_copies, check_option
from vdmec.errors import InputError
from vdmec.ir.applications import as_error, record
from vdmec.ir.gates import Reals
from vdmec.ir.nodes import DME, Body, Gate, Prepare, Repeat, Swap
from vdmec.ir.observables import Readout
from vdmec.ir.program import Program
from vdmec.ir.promises.eigenvalues import KEPT, TopEigenvalue, as_noise_bound
from vdmec.readers.sweeps import SweepLike

#: The hybrid filter may always use times up to this.
_HYBRID_TIME = 42
#: Distillation is refused if its signal is smaller than this, as no run could measure it.
_LEAST_SIGNAL = 1e-30

#: A filter's circuit, its readout, and the factor that it puts on each eigenvalue's weight.
_Filter: TypeAlias = tuple[Body, Readout, Callable[[Reals], Reals]]


def pca(
    state: StateLike,
    noise_bound: float,
    error: float = choices.ERROR,
    *,
    filter: str = "hybrid",
    observable: Observables = None,
    max_copies: int | None = None,
    input: Values = None,
    sweep: SweepLike | None = None,
) -> Program:
    """Measure observables in the top eigenvector of a state.

    Args:
        state: ρ.
        noise_bound: η < ½, with the promise that the top eigenvalue is at least 1 − η.
        error: The most that a result may be off by, for an observable of norm 1.
        filter: `direct` for the fewest copies in all, or the paper's `hybrid`, `coherent` or
            `distillation`.
        observable: Results to add, by name.
        max_copies: For the direct filter, the most copies in any one shot.
        input: Values for the inputs of the states' circuits. Any that it leaves out stay open.
        sweep: One such input and its values. The program then runs as that curve.
    """
    given = GivenInputs(input, sweep)
    check_option(filter, "filter", FILTERS)
    max_copies = as_max_copies(max_copies, filter, "filter")
    rho, eta, error = given.state(state), as_noise_bound(noise_bound), as_error(error)
    TopEigenvalue(eta, error).check({"rho": rho})
    body: Body
    ceiling = None
    limit = {"max_copies": max_copies} if max_copies else {}
    if 2 * eta <= error:
        # ρ itself is close enough.
        body, readout = (Gate("h", (rho.size,)),), _hadamard_readout(rho.size, 1.0, 2 * eta)
    else:
        body, readout, gain = _FILTERS[filter](rho.size, eta, error, **limit)
        ceiling = _ceiling(gain, eta)
    sizes = {"q": rho.size, "test": 1, "copy": spare_size(body)}
    body = (Prepare("rho", data(rho.size)), *body)
    bound = readout.error
    call = record("pca", ["rho"], bound, noise_bound=eta, error=error, filter=filter, **limit)
    call = replace(call, ceiling=ceiling)
    return given.finish(assemble(call, sizes, {"rho": rho}, body, readout), observable)


def _ceiling(gain: Callable[[Reals], Reals], eta: float) -> float:
    """Return the largest Σ λ·gain(λ), which results are divided by, if the promise is broken."""
    top = np.linspace(0, 1 - eta, 8193)
    gains = gain(top)
    # No other eigenvalue is above the top one, or above what that leaves.
    others = np.maximum.accumulate(gains)[np.searchsorted(top, np.minimum(top, 1 - top))]
    return float(np.max(top * gains + (1 - top) * others)) * (1 + 1e-3)


def _hadamard_readout(size: int, floor: float, error: float) -> Readout:
    return Readout(product("X", [size]), normalise=True, floor=floor, error=error)


def _bands(eta: float, leak: float) -> list[Band]:
    """Return the bands on which F(1 − ρ) keeps the top eigenvalue and stops the others."""
    return [Band(0, eta, np.ones_like, 1 - KEPT), Band(1 - eta, 1, np.zeros_like, leak)]


def _hybrid(size: int, eta: float, error: float) -> _Filter:
    """Measure tr[O·F(1 − ρ)·ρ], drawing one term of F for each circuit."""
    leak = error * (1 - eta) * KEPT / (eta * (2 + error))
    series = fit_series(_bands(eta, leak), sines=False, longest=_HYBRID_TIME)
    terms = {k: f * cmath.exp(1j * k) for k, f in series.terms().items()}
    body = draw_tests(size, hadamard_tests("rho", size, terms, commuting=True))
    readout = _hadamard_readout(size, (1 - eta) * KEPT - eta * leak, error)
    return body, readout, lambda x: series(1 - x)


def _coherent(size: int, eta: float, error: float) -> _Filter:
    """Apply F(1 − ρ) itself, as a polynomial in cos((1 − ρ)/2), and post-select."""
    leak = KEPT * math.sqrt(error * (1 - eta) / (2 * eta))
    polynomial = fit_polynomial(_bands(eta, leak), odd=True)
    phases = symmetric_phases(polynomial)
    # This turns the imaginary part of the corner into the whole of ⟨+|U|+⟩.
    phases[0] -= math.pi / 2
    signal = (DME("rho", 0.5, data(size), z_qubit=size), Gate("rz", (size,), (-1.0,)))
    readout = Readout(product("P0", [size]), True, (1 - eta) * KEPT**2, error)
    body = alternate(size, phases, signal)
    return body, readout, lambda x: chebval(np.cos((1 - x) / 2), polynomial) ** 2


def _distillation(size: int, eta: float, error: float) -> _Filter:
    """Measure tr[O·ρ^l] by a controlled cycle of l copies, whose error is 2Q/(1 + Q)."""
    copies = _distilled_copies(eta, error)
    if (floor := (1 - eta) ** copies) < _LEAST_SIGNAL:
        raise InputError(
            f"The error cannot be reached by distillation: its {copies:,} copies leave a signal "
            f"below {_LEAST_SIGNAL:.0e}.",
            "Use the direct, the hybrid or the coherent filter.",
        )
    copy = spare(size)
    cycle = Repeat(copies - 1, (Prepare("rho", copy), Swap(data(size), copy, ((size, 1),))))
    q = (eta / (1 - eta)) ** copies
    readout = _hadamard_readout(size, floor, 2 * q / (1 + q))
    return (Gate("h", (size,)), cycle), readout, lambda x: x ** (copies - 1)


def _distilled_copies(eta: float, error: float) -> int:
    return math.ceil((math.log(error) - math.log(2 - error)) / math.log(eta / (1 - eta)))


def _direct(size: int, eta: float, error: float, max_copies: int | None = None) -> _Filter:
    """Measure tr[O·F(ρ)·ρ], with F fitted in partial swaps. F ≥ 1 on the top eigenvalue.

    If the others add P − M to the bottom, the error is at most 2(P + M)/(1 − η + P − M). So F may
    lie a little further above zero than below.
    """
    above, below = (error * (1 - eta) / (eta * (2 + sign * error)) for sign in (-1, 1))
    corridors = [
        Corridor(1 - eta, 1, level(1.1), level(0.1), FROM_BELOW),
        Corridor(0, eta, level((above - below) / 2), level((above + below) / 2)),
    ]
    swaps = _distilled_copies(eta, error) - 1
    is_measurable = (1 - eta) ** (swaps + 1) >= _LEAST_SIGNAL
    distilled = SwapSeries.power(swaps, (1 - eta) ** -swaps) if is_measurable else None
    series = fit_swaps(corridors, max_copies, known=distilled)
    if distilled and distilled.copies <= (max_copies or series.copies):
        # The fit leaves out what the other eigenvalues add to the signal, which can tip a near tie.
        spectrum = np.array([1 - eta, eta])
        series = min(distilled, series, key=lambda f: f.cost() / (spectrum @ f(spectrum).real))
    dip = maxima(lambda x: -series(x).real, series.grid(0, eta))[1].max(initial=0)
    readout = _hadamard_readout(size, 1 - eta - eta * float(dip), error)
    return draw_tests(size, swap_tests("rho", size, series)), readout, lambda x: series(x).real


_FILTERS: dict[str, Callable[..., _Filter]] = {
    "hybrid": _hybrid,
    "coherent": _coherent,
    "distillation": _distillation,
    DIRECT: _direct,
}
FILTERS = tuple(_FILTERS)
