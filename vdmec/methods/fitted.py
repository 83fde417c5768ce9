"""Fitted LMR: signed LMR with runs of several lengths, chosen for the least work.

Signed LMR makes every run as long as the longest. Here most of the weight goes to shorter ones,
and the polynomial in ad is fitted over its whole spectrum, not expanded about zero. Where that
gains nothing, these forms give None, and the planner falls back on signed LMR.

On a noisy device a run of N copies keeps about exp(−decay·N) of its signal, which shots must make
up for. With a `decay`, the runs are chosen for the least price of those shots instead.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from vdmec.ir.gates import Reals
from vdmec.methods import pure, signed
from vdmec.methods.mixing import cheapest_mix
from vdmec.methods.schemes import EXACT, Runs, plain_run, rounding

#: The decays that are worth trying. Which serves best depends on the device, and on the accuracy.
DECAYS = {"short": 0.1, "shorter": 0.25, "shortest": 0.5}
#: With longer runs than this, fitting gains too little to pay for its extra circuits.
_MOST_COPIES = 25
_LEAST_GAIN = 0.03
#: The degree up to which the error is expanded; what lies beyond is bounded as a whole.
_DEGREE = 32
#: The parts of its budgets that a solution aims for, to stay inside despite the solver's tolerance.
_CAP_MARGIN, _ERROR_MARGIN = 1 - 1e-5, 0.99
#: Below this error, the solver's tolerance swamps the fit.
_LEAST_ERROR = 1e-7

_POINTS = chebyshev.chebpts1(_DEGREE + 1)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))


def any_state(time: float, epsilon: float, log_cap: float, decay: float = 0) -> Runs | None:
    """Return the mix with the least work that needs no more copies than signed LMR."""
    baseline = signed.any_state(time, epsilon, log_cap)
    # The terms past _DEGREE are at most 2(T/2)^k/k! each, and their norms at most 2^k.
    beyond = 8 * min(abs(time), 9.0) ** (_DEGREE + 1) / math.factorial(_DEGREE + 1)
    if not _worth_fitting(baseline) or epsilon < max(_LEAST_ERROR, 10 * beyond) or abs(time) > 8:
        return None
    assert baseline is not None
    copies, angles = _candidates(time, baseline)
    survive = np.append(np.cos(angles) ** (2 * copies), 0)
    values = survive[:-1] * (1 - 1j * np.outer(_POINTS, np.tan(angles))) ** copies
    terms = np.pad(_coefficients(values), ((0, 0), (0, 1)))
    goal = _coefficients(np.exp(-1j * time * _POINTS))
    norms, count = chebyshev_norms(), len(survive)
    # After the runs' weights come the error's coefficients, as unknowns in units of epsilon.
    rows = np.block(
        [
            [np.vstack([np.ones(count), survive]), np.zeros((2, len(norms)))],
            [terms, epsilon * np.eye(len(norms))],
        ]
    )

    def error(weights: Reals) -> float:
        lost = abs(weights.sum() - survive @ weights)
        return float(norms @ np.abs(terms @ weights - goal) + lost + beyond + rounding(time, 64))

    wanted = np.append([1, 1], goal)
    weights = _weights(rows, wanted, copies, norms, log_cap, decay)
    fitted = _within(weights, copies, angles, error, epsilon, log_cap)
    return fitted if decay else _if_less_work(fitted, baseline)


def pure_state(time: float, epsilon: float, log_cap: float, decay: float = 0) -> Runs | None:
    """Return the exact mix with the least work that needs no more copies than signed LMR."""
    baseline = pure.one_sweep(time, epsilon, log_cap)
    if baseline is None or not _worth_fitting(baseline):
        return None
    copies, angles = _candidates(time, baseline)
    rows = pure.conditions(np.append(pure.amplitude(angles, copies), 0))
    wanted = pure.conditions(np.exp([-1j * time]))[:, 0]
    error = functools.partial(pure.residual_error, rows, time=time)
    weights = _weights(rows, wanted, copies, np.zeros(0), log_cap, decay)
    fitted = _within(weights, copies, angles, error, min(epsilon, 10 * EXACT), log_cap)
    return fitted if decay else _if_less_work(fitted, baseline)


@functools.cache
def chebyshev_norms() -> Reals:
    """Bound the diamond norm of T_k(ad), for each k up to the degree.

    With A and B for multiplying by 2ρ − 1 on the left and on the right, ad = (A − B)/2, and every
    T_i(A)·T_j(B) has norm at most 1. So the absolute coefficients of T_k(ad) in those bound it.
    """
    values = chebyshev.chebvander(np.subtract.outer(_POINTS, _POINTS) / 2, _DEGREE)
    coefficients = _TO_CHEBYSHEV @ values.transpose(2, 0, 1) @ _TO_CHEBYSHEV.T
    norms: Reals = np.abs(coefficients).sum(axis=(1, 2))
    return norms


def _coefficients(values: NDArray[np.complex128]) -> Reals:
    """Return Chebyshev coefficients, which here are real if even and imaginary if odd."""
    coefficients = _TO_CHEBYSHEV @ values
    return np.asarray(coefficients.real + coefficients.imag, dtype=np.float64)


def _worth_fitting(baseline: Runs | None) -> bool:
    return baseline is not None and baseline.runs[0].copies <= _MOST_COPIES


def _candidates(time: float, baseline: Runs) -> tuple[NDArray[np.int64], Reals]:
    """Return the lengths and angles to choose from: the identity, a grid, and the baseline's."""
    longest = baseline.runs[0].copies
    slopes = np.linspace(-1.5, 4, 111) * time
    copies = np.repeat(np.arange(1, longest + 1), len(slopes))
    angles = np.arctan(np.tile(slopes, longest) / copies)
    own = [run.steps[0][1] for run in baseline.runs]
    return np.concatenate([[0], copies, [longest] * len(own)]), np.concatenate([[0], angles, own])


def _weights(
    rows: Reals,
    wanted: Reals,
    copies: NDArray[np.int64],
    norms: Reals,
    log_cap: float,
    decay: float,
) -> Reals | None:
    """Return the weights of the runs, and last that of the replacement."""
    count = len(copies) + 1
    sizes = np.pad(np.ones(count), (0, len(norms)))
    cap = 1 + math.expm1(min(log_cap, 30)) * _CAP_MARGIN
    limits = np.array([sizes, np.pad(norms, (count, 0))]), np.array([cap, _ERROR_MARGIN])

    def cheapest(costs: Reals) -> Reals | None:
        padded = np.pad(costs, (0, len(norms)))
        weights = cheapest_mix(rows, wanted, padded, limits, len(rows) - len(norms))
        return None if weights is None else weights[:count]

    if decay:
        # The price is (Σ|w|·√c)², where a shot's c goes as its qubits over its signal squared.
        taken = np.append(copies, 1)
        return cheapest(np.sqrt(1 + 2 * taken) * np.exp(decay * taken))
    # Work is Σ|w| × Σ|w|·N, so the two sums are weighed against each other, and then again.
    lengths = np.append(copies, 0.0)
    if (first := cheapest(lengths + copies.max() / 2)) is None:
        return None
    return cheapest(lengths + (lengths @ np.abs(first)) / np.abs(first).sum())


def _within(
    weights: Reals | None,
    copies: NDArray[np.int64],
    angles: Reals,
    error: Callable[[Reals], float],
    epsilon: float,
    log_cap: float,
) -> Runs | None:
    """Return the runs that have a weight, if they keep to both budgets."""
    if weights is None:
        return None
    runs = (plain_run(weights[j], copies[j], angles[j]) for j in np.flatnonzero(weights[:-1]))
    fitted = Runs(tuple(runs), float(weights[-1]), error(weights))
    return fitted if fitted.error <= epsilon and fitted.log_overhead <= log_cap else None


def _if_less_work(fitted: Runs | None, baseline: Runs) -> Runs | None:
    def work(scheme: Runs) -> float:
        return math.exp(scheme.log_overhead) * sum(run.size * run.copies for run in scheme.runs)

    return fitted if fitted and work(fitted) < (1 - _LEAST_GAIN) * work(baseline) else None
