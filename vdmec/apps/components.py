"""Principal component analysis: an observable in the top eigenvector of ρ."""

import cmath
import math

import numpy as np

from vdmec import choices
from vdmec.apps.arguments import (
    Observables,
    StateLike,
    as_error,
    as_noise_bound,
    as_state,
    check_option,
)
from vdmec.apps.circuits import (
    alternate,
    assemble,
    data,
    draw_tests,
    hadamard_tests,
    product,
    record,
)
from vdmec.apps.fitting import Band, fit_polynomial, fit_series
from vdmec.apps.phases import symmetric_phases
from vdmec.apps.promises import check_top_eigenvalue
from vdmec.errors import InputError
from vdmec.ir.nodes import DME, Body, Choice, Gate, Prepare, Repeat, Swap
from vdmec.ir.observables import Readout
from vdmec.ir.program import Program

#: 1 − ε₁: the least that a filter keeps of the top eigenvector.
_KEPT = 0.9
#: The hybrid filter may always use times up to this.
_HYBRID_TIME = 42
#: Distillation is refused if its signal is smaller than this, as no run could measure it.
_LEAST_SIGNAL = 1e-30


def pca(
    state: StateLike,
    noise_bound: float,
    error: float = choices.ERROR,
    *,
    filter: str = "hybrid",
    observable: Observables = None,
) -> Program:
    """Measure observables in the top eigenvector of a state.

    Args:
        state: ρ.
        noise_bound: η < ½, with the promise that the top eigenvalue is at least 1 − η.
        error: The most that a result may be off by, for an observable of norm 1.
        filter: `hybrid` for the fewest copies in all, `coherent` for the fewest shots, or
            `distillation` for no `DME` node.
        observable: Results to add, by name.
    """
    check_option(filter, "filter", FILTERS)
    rho, eta, error = as_state(state), as_noise_bound(noise_bound), as_error(error)
    check_top_eigenvalue(rho, eta, error)
    body: Body
    if 2 * eta <= error:
        # ρ itself is close enough.
        body, readout = (Gate("h", (rho.size,)),), _hadamard_readout(rho.size, 1.0, 2 * eta)
    else:
        body, readout = _FILTERS[filter](rho.size, eta, error)
    copy = rho.size if any(isinstance(node, Repeat) for node in body) else 0
    sizes = {"q": rho.size, "test": 1, "copy": copy}
    body = (Prepare("rho", data(rho.size)), *body)
    call = record("pca", ["rho"], readout.error, noise_bound=eta, error=error, filter=filter)
    return assemble(sizes, {"rho": rho}, body, readout, observable, application=call)


def noise_bound_of(readout: Readout, body: Body) -> float:
    """Return the η that `pca` was given, from the floor that it led to."""
    floor = readout.floor or 0.0
    if copies := sum(node.count + 1 for node in body if isinstance(node, Repeat)):
        return 1 - math.pow(floor, 1 / copies)
    if any(isinstance(node, DME) for node in body):
        return 1 - floor / _KEPT**2
    if any(isinstance(node, Choice) for node in body):
        return 1 - floor * (2 + readout.error) / (2 * _KEPT)
    return readout.error / 2


def _hadamard_readout(size: int, floor: float, error: float) -> Readout:
    return Readout(product("X", [size]), normalise=True, floor=floor, error=error)


def _bands(eta: float, leak: float) -> list[Band]:
    """Ask of F, which is applied to 1 − ρ, to keep the top eigenvalue and stop the others."""
    return [Band(0, eta, np.ones_like, 1 - _KEPT), Band(1 - eta, 1, np.zeros_like, leak)]


def _hybrid(size: int, eta: float, error: float) -> tuple[Body, Readout]:
    """Measure tr[O·F(1 − ρ)·ρ], drawing one term of F for each circuit."""
    leak = error * (1 - eta) * _KEPT / (eta * (2 + error))
    series = fit_series(_bands(eta, leak), sines=False, longest=_HYBRID_TIME)
    terms = {k: f * cmath.exp(1j * k) for k, f in series.terms().items()}
    body = draw_tests(size, hadamard_tests("rho", size, terms, commuting=True))
    return body, _hadamard_readout(size, (1 - eta) * _KEPT - eta * leak, error)


def _coherent(size: int, eta: float, error: float) -> tuple[Body, Readout]:
    """Apply F(1 − ρ) itself, as a polynomial in cos((1 − ρ)/2), and post-select."""
    leak = _KEPT * math.sqrt(error * (1 - eta) / (2 * eta))
    phases = symmetric_phases(fit_polynomial(_bands(eta, leak), odd=True))
    # This turns the imaginary part of the corner into the whole of ⟨+|U|+⟩.
    phases[0] -= math.pi / 2
    signal = (DME("rho", 0.5, data(size), z_qubit=size), Gate("rz", (size,), (-1.0,)))
    readout = Readout(product("P0", [size]), True, (1 - eta) * _KEPT**2, error)
    return alternate(size, phases, signal), readout


def _distillation(size: int, eta: float, error: float) -> tuple[Body, Readout]:
    """Measure tr[O·ρ^l] by a controlled cycle of l copies, whose error is 2Q/(1 + Q)."""
    odds = eta / (1 - eta)
    copies = math.ceil((math.log(error) - math.log(2 - error)) / math.log(odds))
    if (floor := (1 - eta) ** copies) < _LEAST_SIGNAL:
        raise InputError(
            f"The error cannot be reached by distillation: its {copies:,} copies leave a signal "
            f"below {_LEAST_SIGNAL:.0e}.",
            "Use the hybrid or the coherent filter.",
        )
    copy = tuple(range(size + 1, 2 * size + 1))
    cycle = Repeat(copies - 1, (Prepare("rho", copy), Swap(data(size), copy, ((size, 1),))))
    q = odds**copies
    return (Gate("h", (size,)), cycle), _hadamard_readout(size, floor, 2 * q / (1 + q))


_FILTERS = {"hybrid": _hybrid, "coherent": _coherent, "distillation": _distillation}
FILTERS = tuple(_FILTERS)
