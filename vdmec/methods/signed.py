"""Signed LMR: a few runs at different angles, less one replacement, make exp(−iT·ad)."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from vdmec.methods.fewest_steps import fewest
from vdmec.methods.lmr import series_error
from vdmec.methods.schemes import EXACT, Run, Runs, plain_run, rounding

_MOST_NODES = 32


@functools.lru_cache(maxsize=2**15)
def quadrature(copies: int, nodes: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return g_j and p_j such that Σ p_j (1 + Tz/g_j)^N matches exp(Tz) below order 2m."""
    if nodes == 1:
        return (float(copies),), (1.0,)
    a, matrix = float(copies - 2 * nodes + 1), np.zeros((nodes, nodes))
    # The generalised Gauss–Laguerre matrix, less a + 1 so that a large N costs no accuracy.
    for k in range(1, nodes):
        matrix[k, k - 1], matrix[k, k] = math.sqrt(k * (k + a)), 2 * k
    shifts, vectors = np.linalg.eigh(matrix)
    g = shifts + (a + 1)
    p = vectors[0] ** 2 * (g / g[-1]) ** (2 * nodes - 1)
    return tuple(g.tolist()), tuple((p / p.sum()).tolist())


def any_state(time: float, epsilon: float, log_cap: float, exact: bool = False) -> Runs | None:
    """Return the fewest copies N, and then the fewest runs m, inside both budgets."""

    def scheme(copies: int, slopes: Sequence[float], odds: Sequence[float], error: float) -> Runs:
        gains = [math.expm1(min(copies * math.log1p(t * t), 700)) for t in slopes]
        runs = tuple(
            plain_run(p * (1 + gain), copies, math.atan(t))
            for t, p, gain in zip(slopes, odds, gains, strict=True)
        )
        replacement = -math.fsum(p * gain for p, gain in zip(odds, gains, strict=True))
        return Runs(runs, replacement, error + rounding(time) * (1 - replacement))

    guess = time * time / math.log1p(math.expm1(log_cap) / 2)
    return _fewest_copies(scheme, time, 1, epsilon, log_cap, exact, guess + 1)


def two_sided(time: float, epsilon: float, log_cap: float, exact: bool = False) -> Runs | None:
    """Return the same for exp(−iT Z⊗ρ), where each step is a signed sum of two partial swaps."""

    def scheme(copies: int, slopes: Sequence[float], odds: Sequence[float], error: float) -> Runs:
        runs = tuple(Run(p, copies, two_sided_step(t)) for t, p in zip(slopes, odds, strict=True))
        return Runs(runs, 0.0, error + rounding(time, copies))

    return _fewest_copies(scheme, time, 2, epsilon, log_cap, exact, 2 * time * time / log_cap + 1)


def two_sided_step(t: float) -> tuple[tuple[float, float], ...]:
    """Split 1 − it·ad of Z⊗ρ into the steps exp(−iφ Z⊗S) at φ and φ + π/2, with their weights."""
    excess = 2 * t * t / (1 + math.hypot(1, 2 * t))
    phi = math.atan(2 * t) / 2
    return ((1 + excess, phi), (-excess, phi + math.pi / 2))


def _fewest_copies(
    scheme: Callable[[int, Sequence[float], Sequence[float], float], Runs],
    time: float,
    spread: int,
    epsilon: float,
    log_cap: float,
    exact: bool,
    guess: float,
) -> Runs | None:
    """Search for N and m, where `spread` bounds ‖ad‖."""
    # Rounding grows with the copies, so where it breaks the budget at the guess, nothing helps.
    if rounding(time, round(min(guess, 1e30)) if spread > 1 else 1) > epsilon / 2:
        return None
    tolerance = min(epsilon, EXACT) if exact else epsilon

    def attempt(copies: int) -> Runs | None:
        for nodes in range(1, min((copies + 1) // 2, _MOST_NODES) + 1):
            g, odds = quadrature(copies, nodes)
            slopes = [time / each for each in g]
            scaled = [spread * t for t in slopes]
            error = series_error(spread * time, copies, scaled, odds, give_up=tolerance)
            if error <= tolerance:
                found = scheme(copies, slopes, odds, error)
                if found.log_overhead > log_cap:
                    return None
                if found.error <= epsilon:
                    return found
        return None

    return fewest(attempt, guess, most=min(int(64 * guess) + 4096, 10**18))
