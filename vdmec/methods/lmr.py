"""The conventional protocol of Lloyd, Mohseni and Rebentrost, and the error of its runs.

With ad(σ) = ρσ − σρ, R the map that replaces the target by a copy, and t = tan θ, a run of N
partial swaps exp(−iθS) is exactly c·(1 − it·ad)^N + (1 − c)·R, where c = cos^(2N) θ.
"""

import math
from collections.abc import Sequence

from vdmec.methods.fewest_steps import fewest
from vdmec.methods.schemes import Runs, plain_run, rounding

#: The series is summed until two successive terms together fall below this part of it.
_SETTLED = 1e-6
_MOST_TERMS = 400


def series_error(
    time: float,
    copies: int,
    slopes: Sequence[float],
    odds: Sequence[float],
    give_up: float = math.inf,
) -> float:
    """Bound the distance of Σ p_j (1 − i·t_j·ad)^N from exp(−iT·ad), using ‖ad‖ ≤ 1.

    The bound is Σ_q |Σ_j p_j f_q(t_j)|, for the Taylor coefficients f_q of (1 + tz)^N·exp(−Tz).
    It is infinite if the sum does not settle, or passes `give_up`.
    """
    before, now = [0.0] * len(slopes), list(odds)
    total, last = abs(math.fsum([-1.0, *odds])), math.inf
    for q in range(_MOST_TERMS):
        after = [
            ((copies * t - time - t * q) * f - time * t * g) / (q + 1)
            for t, f, g in zip(slopes, now, before, strict=True)
        ]
        before, now, term = now, after, abs(sum(after))
        total += term
        if not total <= give_up:
            break
        if q >= 2 * len(slopes) and term + last <= _SETTLED * total:
            return total * (1 + 10 * _SETTLED)
        last = term
    return math.inf


def conventional(time: float, epsilon: float, log_cap: float) -> Runs | None:
    """Return the shortest single run within the error. It is physical, so any cap will do."""

    def attempt(copies: int) -> Runs | None:
        t = time / copies
        lost = -math.expm1(-copies * math.log1p(t * t))
        error = 2 * lost + (1 - lost) * series_error(time, copies, [t], [1.0]) + rounding(time)
        return Runs((plain_run(1, copies, math.atan(t)),), 0.0, error) if error <= epsilon else None

    return fewest(attempt, guess=2.5 * time * time / epsilon)
