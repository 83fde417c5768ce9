"""One set of runs for many times.

A run of N partial swaps at the angle θ does not depend on the time: only its weight does. With a
share p_j of the shots for run j, a time's variance is its *shot factor* Σ w_j²/p_j. So each time
takes the weights of least variance inside the error, and the shares are moved to help the worst.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from vdmec.ir.gates import Reals
from vdmec.methods import fitted, pure, signed
from vdmec.methods.schemes import EXACT, Run, Runs, SharedRuns, plain_run, rounding

#: With longer runs than this, the fit is too large to be worth it.
_MOST_COPIES = 600
#: The shares are fitted to at most so many of the times.
_MOST_FITTED = 41
#: What one more run is taken to add to the price, as a part of it.
_EACH_RUN = 0.006
_MARGIN = 0.98

Times = tuple[float, ...]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class _Problem:
    """Runs to choose from, as columns, and what their weighted sums must be at each time."""

    #: The runs, where None is the map that replaces the target by a copy.
    runs: list[Run | None]
    #: Rows that must hold to rounding.
    exact: Reals
    #: Rows whose absolute errors add up to a bound on the diamond-norm error.
    near: Reals
    #: For each time, a column with the values of the exact rows and then of the near ones.
    wanted: Reals
    #: The error that the rows leave out.
    beyond: float


def any_state(
    times: Times, epsilon: float, log_cap: float, short: bool = False
) -> SharedRuns | None:
    """Return runs that serve every time, no longer than the longest time needs alone.

    They take the fewest shots or, if `short`, shots are spent to keep them short.
    """
    baseline = signed.any_state(max(times, key=abs), epsilon, log_cap)
    return _shared(_mixed_problem, baseline, times, epsilon, short)


def two_sided(
    times: Times, epsilon: float, log_cap: float, short: bool = False
) -> SharedRuns | None:
    """Return the same for exp(−iT Z⊗ρ)."""
    baseline = signed.two_sided(max(times, key=abs), epsilon, log_cap)
    return _shared(_two_sided_problem, baseline, times, epsilon, short)


def pure_state(
    times: Times, epsilon: float, log_cap: float, short: bool = False
) -> SharedRuns | None:
    """Return the same for a pure state, exactly. Its times count only up to whole turns."""
    reduced = tuple(math.remainder(time, math.tau) for time in times)
    baseline = pure.one_sweep(max(*reduced, 0.01, key=abs), epsilon, log_cap)
    return _shared(_pure_problem, baseline, reduced, min(epsilon, 10 * EXACT), short)


def _candidates(times: Times, copies: int) -> tuple[Reals, Reals]:
    """Return lengths and tan θ to choose from, the identity first."""
    low, high = min(4 * min(times), -1.5 * max(times)), max(4 * max(times), -1.5 * min(times))
    slopes = np.linspace(low, high, max(61, min(round(3 * (high - low)), 200)))
    lengths = np.unique(np.ceil(copies * np.array([0.05, 0.12, 0.2, 0.33, 0.5, 0.66, 0.83, 1])))
    each = np.repeat(lengths, len(slopes))
    return np.append(0, each), np.append(0, np.tile(slopes, len(lengths)) / each)


def _polynomials(times: Reals, lengths: Reals, slopes: Reals) -> tuple[Reals, Reals, float]:
    """Expand each (1 − it·x)^N, and each exp(−iTx), in Chebyshev terms scaled by their norms."""
    reach = float(np.abs(times).max())
    degree = max(32, int(lengths.max()), math.ceil(2 * reach) + 24)
    points = chebyshev.chebpts1(degree + 1)
    # A term of degree k has at most (k + 1)(k + 2)/2 coefficients, whose squares add up to 4.
    norms = math.sqrt(2) * (np.arange(degree + 1) + 2)
    norms[:33] = np.minimum(norms[:33], fitted.chebyshev_norms())
    expand = norms[:, None] * np.linalg.inv(chebyshev.chebvander(points, degree))
    runs = expand @ (1 - 1j * np.outer(points, slopes)) ** lengths
    goals = expand @ np.exp(-1j * np.outer(points, times))
    # The terms past the degree are at most 2(T/2)^k/k! each, and fall by more than half.
    log_first = (degree + 1) * math.log(reach / 2) - math.lgamma(degree + 2)
    return runs.real + runs.imag, goals.real + goals.imag, 24 * (degree + 4) * math.exp(log_first)


def _mixed_problem(times: Times, copies: int) -> _Problem:
    lengths, slopes = _candidates(times, copies)
    near, goals, beyond = _polynomials(np.array(times), lengths, slopes)
    survive = (1 + slopes**2) ** -lengths
    runs = [plain_run(1, n, math.atan(t)) for n, t in zip(lengths, slopes, strict=True)]
    exact = np.array([np.ones(len(runs) + 1), np.append(survive, 0)])
    near = np.pad(near * survive, ((0, 0), (0, 1)))
    wanted = np.vstack([np.ones((2, len(times))), goals])
    return _Problem([*runs, None], exact, near, wanted, beyond)


def _two_sided_problem(times: Times, copies: int) -> _Problem:
    lengths, slopes = _candidates(times, copies)
    # The commutator with Z⊗ρ reaches twice as far as that with ρ.
    near, goals, beyond = _polynomials(2 * np.array(times), lengths, 2 * slopes)
    runs = [Run(1, int(n), signed.two_sided_step(t)) for n, t in zip(lengths, slopes, strict=True)]
    wanted = np.vstack([np.ones(len(times)), goals])
    return _Problem([*runs], np.ones((1, len(runs))), near, wanted, beyond)


def _pure_problem(times: Times, copies: int) -> _Problem:
    # Tiny angles could not tell a run from the identity.
    lengths, slopes = _candidates((*times, 0.1), copies)
    angles = np.arctan(slopes)
    runs = [plain_run(1, n, angle) for n, angle in zip(lengths, angles, strict=True)]
    exact = pure.conditions(np.append(pure.amplitude(angles, lengths.astype(np.int64)), 0))
    wanted = pure.conditions(np.exp(-1j * np.array(times)))
    return _Problem([*runs, None], exact, np.zeros((0, len(runs) + 1)), wanted, 0.0)


def _shared(
    pose: Callable[[Times, int], _Problem],
    baseline: Runs | None,
    times: Times,
    epsilon: float,
    short: bool,
) -> SharedRuns | None:
    """Return runs of the baseline's length or, as their bounds differ, a little more."""
    if baseline is None or (copies := max(run.copies for run in baseline.runs)) > _MOST_COPIES:
        return None
    found = (_solved(pose, copies + more, times, epsilon, short) for more in range(4))
    best = next(filter(None, found), None)
    return best and replace(best, log_overhead=baseline.log_overhead)


@functools.lru_cache(maxsize=256)
def _solved(
    pose: Callable[[Times, int], _Problem], length: int, times: Times, epsilon: float, short: bool
) -> SharedRuns | None:
    """Find the shares, drop the light runs, and work out the bound from the final weights.

    Many budgets come to one length, so a search asks for the same runs again and again.
    """
    problem = pose(times, length)
    lengths = np.array([run.copies if run else 0 for run in problem.runs])
    copies = lengths.max()
    sizes = np.array([run.size if run else 1.0 for run in problem.runs])
    # A long run takes more qubits and gates, and then more shots to correct its noise.
    prices = (1 + lengths) * (1 + 2 * lengths / copies) if short else 1 + 0.05 * lengths / copies
    fit = _Fit(problem, sizes, _MARGIN * epsilon - problem.beyond)
    picks = np.linspace(0, len(times) - 1, min(len(times), _MOST_FITTED)).round().astype(int)
    for kept, shares in fit.shares(np.argsort(times)[picks], prices):
        weights = fit.weights(kept, shares, np.arange(len(times)))
        if (error := fit.error(kept, weights) + rounding(max(times, key=abs), 64)) <= epsilon:
            runs = tuple(problem.runs[index] for index in kept)
            rows = tuple(map(tuple, weights.tolist()))
            return SharedRuns(runs, rows, tuple(shares.tolist()), error, 0.0)
    return None


class _Fit:
    def __init__(self, problem: _Problem, sizes: Reals, epsilon: float) -> None:
        self._problem, self._sizes, self._epsilon = problem, sizes, epsilon
        exact = len(problem.exact)
        # Terms that no run comes near are left out of the fit, though not out of the bound.
        used = np.abs(problem.near / sizes).max(axis=1, initial=0) > 1e-4 * epsilon
        self._near = problem.near[used]
        self._wanted = problem.wanted[:exact], problem.wanted[exact:][used]

    def error(self, kept: Indices, weights: Reals) -> float:
        """Bound the diamond-norm error at the worst time."""
        problem, exact = self._problem, len(self._problem.exact)
        off = np.abs(np.vstack([problem.exact, problem.near])[:, kept] @ weights - problem.wanted)
        # An exact row is the coefficient of a map whose diamond norm is at most 2.
        return float((2 * off[:exact].sum(axis=0) + off[exact:].sum(axis=0)).max()) + problem.beyond

    def weights(self, kept: Indices, shares: Reals, times: Indices) -> Reals:
        """Return a column for each time: the weights of least Σ w²/p inside the error.

        That is a ridge regression, among the weights that meet the exact rows.
        """
        scale = np.sqrt(shares) / self._sizes[kept]
        exact, near = self._problem.exact[:, kept] * scale, self._near[:, kept] * scale
        inverse = np.linalg.pinv(exact)
        u = inverse @ self._wanted[0][:, times]
        if len(near):
            left, singular, right = np.linalg.svd(
                near - near @ inverse @ exact, full_matrices=False
            )
            miss = self._wanted[1][:, times] - near @ u
            along, squares = left.T @ miss, singular[:, None] ** 2
            # The largest ridge that stays inside the error, by bisection of its logarithm.
            log_ridge = np.full(len(times), -50.0)
            for step in 32 * 0.5 ** np.arange(12):
                kept_part = squares / (squares + np.exp(log_ridge + step))
                fits = np.abs(miss - left @ (kept_part * along)).sum(axis=0) <= self._epsilon
                log_ridge += step * fits
            u += right.T @ (singular[:, None] / (squares + np.exp(log_ridge)) * along)
        u += inverse @ (self._wanted[0][:, times] - exact @ u)
        weights: Reals = scale[:, None] * u
        return weights

    def shares(self, times: Indices, prices: Reals) -> list[tuple[Indices, Reals]]:
        """Drop runs until too few are left, and return each set with its shares, best first."""
        kept = np.arange(len(prices))
        shares, pull = np.full(len(kept), 1 / len(kept)), np.ones(len(times))
        found, rounds = [], 30
        while len(kept) >= len(self._problem.exact):
            for _ in range(rounds):
                squares = (self.weights(kept, shares, times) * self._sizes[kept, None]) ** 2
                factors = (1 / shares) @ squares
                pull = np.maximum(pull * (factors / factors.max()) ** 2, 1e-4 * pull.max())
                shares = np.sqrt(squares @ pull / prices[kept])
                shares = np.maximum(shares / shares.sum(), 1e-12)
            weights = self.weights(kept, shares, times)
            cost = ((1 / shares) @ (weights * self._sizes[kept, None]) ** 2).max()
            cost *= shares @ prices[kept]
            if not self._holds(kept, weights, times):
                break
            found.append((cost * (1 + _EACH_RUN * len(kept)), kept, shares / shares.sum()))
            (kept, shares), rounds = self._fewer(kept, shares), 5
        return [each[1:] for each in sorted(found, key=lambda each: each[0])]

    def _holds(self, kept: Indices, weights: Reals, times: Indices) -> bool:
        exact = np.abs(self._problem.exact[:, kept] @ weights - self._wanted[0][:, times]).max()
        near = np.abs(self._near[:, kept] @ weights - self._wanted[1][:, times]).sum(axis=0).max()
        return bool(exact < 1e-12 and near <= 1.01 * self._epsilon)

    def _fewer(self, kept: Indices, shares: Reals) -> tuple[Indices, Reals]:
        """Drop the runs that are light or have a near twin, and give their shares to that twin."""
        columns = np.vstack([self._problem.exact, self._near])[:, kept]
        lengths = np.einsum("ij,ij->j", columns, columns)
        apart = lengths[:, None] + lengths - 2 * columns.T @ columns
        np.fill_diagonal(apart, np.inf)
        shares, alive = shares.copy(), np.ones(len(kept), dtype=bool)
        for _ in range(max(1, len(kept) // 4 if len(kept) > 24 else 1)):
            loss = np.where(alive, shares * np.sqrt(np.maximum(apart.min(axis=1), 0)), np.inf)
            dropped = int(loss.argmin())
            shares[apart[dropped].argmin()] += shares[dropped]
            alive[dropped], apart[:, dropped] = False, np.inf
        return kept[alive], shares[alive]
