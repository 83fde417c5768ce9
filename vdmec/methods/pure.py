"""Exact signed LMR for a pure state, by a linear programme over the angles of its runs.

On a pure state a run is described by one complex number z, and the replacement by z = 0. Weights
with Σw = 1, Σw|z|² = 1 and Σwz = exp(−iT) make exp(−iT|ψ⟩⟨ψ|) exactly.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from vdmec.ir.gates import Reals
from vdmec.methods import signed
from vdmec.methods.fewest_steps import fewest
from vdmec.methods.mixing import cheapest_mix
from vdmec.methods.schemes import EXACT, Runs, plain_run, rounding

_ANGLES = 1000
#: Past this many copies the any-state form is within a few percent, and far quicker to find.
_MOST_COPIES = 600


def amplitude(angles: Reals, copies: int | NDArray[np.int64]) -> NDArray[np.complex128]:
    """Return z = (cos θ·exp(−iθ))^N, for one sweep over the copies."""
    z: NDArray[np.complex128] = np.exp(-copies * (np.log1p(np.tan(angles) ** 2) / 2 + 1j * angles))
    return z


def swept_amplitude(angles: Reals, copies: int, sweeps: int) -> NDArray[np.complex128]:
    """Return z for sweeps 1…N, N…1, 1…N, by following one excitation among target and copies."""
    stay, hop = np.exp(1j * angles) * np.cos(angles), -1j * np.exp(1j * angles) * np.sin(angles)
    target = np.ones(len(angles), dtype=np.complex128)
    held = [np.zeros_like(target)] * copies
    for sweep in range(sweeps):
        for j in range(copies)[:: -1 if sweep % 2 else 1]:
            target, held[j] = stay * target + hop * held[j], hop * target + stay * held[j]
    return target.conj()


def conditions(z: NDArray[np.complex128]) -> Reals:
    """Return the rows 1, |z|², Re z and Im z, whose weighted sums describe a mix of runs."""
    return np.array([np.ones(len(z)), np.abs(z) ** 2, z.real, z.imag])


def residual_error(rows: Reals, weights: Reals, time: float) -> float:
    """Bound the error that is left where weights meet the conditions only to rounding."""
    wanted = conditions(np.exp([-1j * time]))[:, 0]
    # Each condition is the coefficient of a map whose diamond norm is at most 2.
    return 2 * float(np.abs(rows @ weights - wanted).sum()) + rounding(time)


def one_sweep(time: float, epsilon: float, log_cap: float) -> Runs | None:
    """Return the fewest copies under the cap, with each copy discarded after its one swap."""
    found = _fewest_copies(time, epsilon, log_cap, sweeps=1, guess=2 * time * time / log_cap)
    return found or signed.any_state(time, epsilon, log_cap, exact=True)


def three_sweeps(time: float, epsilon: float, log_cap: float) -> Runs | None:
    """Return the fewest copies under the cap, with all of them kept alive for three sweeps."""
    return _fewest_copies(time, epsilon, log_cap, sweeps=3, guess=0.8 * time * time / log_cap)


def _fewest_copies(
    time: float, epsilon: float, log_cap: float, sweeps: int, guess: float
) -> Runs | None:
    def attempt(copies: int) -> Runs | None:
        found = least_overhead(time, copies, sweeps)
        fits = found and found.log_overhead <= log_cap and found.error <= min(epsilon, 10 * EXACT)
        return found if fits else None

    # Below this time the solver cannot tell a run from the identity.
    if guess > _MOST_COPIES or abs(time) < 1e-3:
        return None
    return fewest(attempt, guess, least=2, most=min(int(3 * guess) + 8, 2 * _MOST_COPIES))


@functools.lru_cache(maxsize=2**14)
def least_overhead(time: float, copies: int, sweeps: int) -> Runs | None:
    """Return the exact mix of runs on `copies` copies with the least sum of absolute weights."""
    near = min(2 * abs(time) / (sweeps * copies), math.pi / 2)
    grid = np.linspace(-1, 1, _ANGLES + 2)[1:-1]
    angles = np.concatenate([grid * math.pi / 2, grid * near])
    z = amplitude(angles, copies) if sweeps == 1 else swept_amplitude(angles, copies, sweeps)
    rows = conditions(np.append(z, 0))
    weights = cheapest_mix(rows, conditions(np.exp([-1j * time]))[:, 0], np.ones(len(z) + 1))
    if weights is None:
        return None
    runs = (plain_run(weights[j], copies, angles[j], sweeps) for j in np.flatnonzero(weights[:-1]))
    return Runs(tuple(runs), float(weights[-1]), residual_error(rows, weights, time))
