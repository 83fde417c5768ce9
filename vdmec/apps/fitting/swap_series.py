"""Functions of a state, fitted directly in runs of controlled partial swaps.

N controlled partial swaps by θ with fresh copies multiply a test qubit's coherence by exactly
(cos θ − i·ρ·sin θ)^N. The sum of such runs that takes the least work is a linear programme with a
column for every N, θ and phase, and a row for every eigenvalue. Only a few of each matter, so they
are added as they are found: the runs that would lower the cost, and the points that lie outside.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdmec.apps.fitting.extrema import crowded_grid, maxima
from vdmec.errors import InputError
from vdmec.ir.gates import Matrix, Reals

#: The most copies that one shot of a fit may take.
MAX_COPIES = 20_000
#: The work may grow by this factor, if that makes the longest circuit shorter.
_WORTH = 1.1
#: Past this cost, for a function of size 1, a fit needs 10^8 times the shots, so it is no answer.
_MAX_COST = 1e4
#: Below this, rounding in a series' own values is more than the margin.
_LEAST_RADIUS = 1e-10
#: The share of each radius that is left for the error to rise between the rows.
_MARGIN = 2e-3
#: After this many rounds the margin grows. Only small errors take so long, and they lose little.
_PATIENCE = 12
_MAX_ROUNDS = 60
#: A larger programme would take minutes.
_MAX_ROWS = 1000
_ANGLES = 48
_NEW_RUNS = 24

#: The sides of a corridor: it bounds the real part both ways, only from below, or the whole value.
REAL, FROM_BELOW = (1, -1), (-1,)
COMPLEX = tuple(cmath.rect(1 / math.cos(math.pi / 8), k * math.pi / 4) for k in range(8))


class TooFewCopiesError(InputError):
    """No fit keeps to a limit on the copies. `least` is the smallest limit that one does."""

    def __init__(self, given: int, least: int) -> None:
        super().__init__(
            f"The error cannot be reached within --max-copies {given}: it takes at least {least}.",
            f"Give --max-copies {least} or more, or allow a larger error.",
        )
        self.least = least


@dataclass(frozen=True)
class Corridor:
    """An interval on which a fit g must keep Re[side·(g − centre)] ≤ radius, for each side."""

    start: float
    stop: float
    centre: Callable[[Reals], Reals | Matrix]
    radius: Callable[[Reals], Reals]
    sides: tuple[complex, ...] = REAL

    def excess(self, series: SwapSeries, x: Reals) -> Reals:
        """Return how far out a series is on each side, where the corridor's edge is 1."""
        miss = (series(x) - self.centre(x)) / self.radius(x)
        return np.asarray(np.multiply.outer(miss, self.sides).real)

    def worst_excess(self, series: SwapSeries, x: Reals) -> Reals:
        """Return how far out a series is on its worst side."""
        return np.asarray(self.excess(series, x).max(axis=-1))


def level(value: float) -> Callable[[Reals], Reals]:
    """Return the function that has one value everywhere."""
    return lambda x: np.full(x.shape, value)


class SwapRun(NamedTuple):
    """Controlled partial swaps by one angle, each with a fresh copy."""

    swaps: int
    angle: float


#: The run with no swap, which is the constant 1.
CONSTANT = SwapRun(0, 0.0)


@dataclass(frozen=True)
class SwapSeries:
    """The function Σ c·(cos θ − i·x·sin θ)^N, with a complex c for each run."""

    terms: dict[SwapRun, complex]

    @classmethod
    def power(cls, exponent: int, scale: float = 1.0) -> SwapSeries:
        """Return scale·x^exponent, which takes whole swaps."""
        return cls({SwapRun(exponent, math.pi / 2): scale * 1j ** (exponent % 4)})

    def __call__(self, x: Reals) -> Matrix:
        """Return the function's values."""
        runs = np.array(list(self.terms), dtype=np.float64).reshape(-1, 2)
        return _waves(x, *runs.T) @ np.array(list(self.terms.values()), dtype=np.complex128)

    def times(self, factor: float) -> SwapSeries:
        """Return a multiple of the function."""
        return SwapSeries({run: factor * c for run, c in self.terms.items()})

    @property
    def copies(self) -> int:
        """The copies in the longest circuit, with the one that it starts from."""
        return 1 + max((run.swaps for run in self.terms), default=0)

    def cost(self, *, free_constant: bool = False) -> float:
        """Return Σ|c|·√copies, whose square is the work: mean copies × overhead²."""
        paid = ((run, c) for run, c in self.terms.items() if run.swaps or not free_constant)
        return sum(abs(c) * math.sqrt(run.swaps + 1) for run, c in paid)

    def grid(self, start: float, stop: float) -> Reals:
        """Return points that show each extremum. A run's k-th derivative is at most |N·sin θ|^k."""
        fastest = max((abs(n * math.sin(angle)) for n, angle in self.terms), default=0)
        return crowded_grid(start, stop, 16 * math.ceil(fastest * (stop - start) / 2 + 16))


def fit_swaps(
    corridors: Sequence[Corridor],
    max_copies: int | None,
    *,
    free_constant: bool = False,
    known: SwapSeries | None = None,
) -> SwapSeries:
    """Return the series of least work that stays inside the corridors.

    Args:
        corridors: What it must keep to, for a function whose size is about 1.
        max_copies: The most copies in one shot. With None, it is the fewest that come within 10%
            of the least work.
        free_constant: Whether the caller adds the constant without measuring it.
        known: A series that is proved to do the job, to fall back on.
    """
    radii = (each.radius(np.array([each.start, each.stop])) for each in corridors)
    is_hopeless = any(ends.min() < _LEAST_RADIUS for ends in radii)

    def attempt(copies: int, like: _Found = None, budget: float | None = None) -> _Found:
        """Return the cheapest series, or the first within a budget, starting from `like`."""
        found = None
        if not is_hopeless:
            found = _LinearProgramme(corridors, copies, free_constant, like).run(budget)
        fits = (each for each in (known, like, found) if each and each.copies <= copies)
        return min((f for f in fits if budget is None or cost(f) <= budget), key=cost, default=None)

    def cost(series: SwapSeries) -> float:
        return series.cost(free_constant=free_constant)

    if max_copies is not None and (found := attempt(min(max_copies, MAX_COPIES))):
        return found
    if not (best := attempt(MAX_COPIES)):
        raise InputError(
            f"The error cannot be reached: no direct fit of up to {MAX_COPIES:,} copies was found "
            "that stays inside it.",
            "Allow a larger error, promise a narrower range of eigenvalues, or take another route.",
        )
    if max_copies is not None:
        enough = known.copies if known else MAX_COPIES
        least = _fewest(lambda copies: bool(attempt(copies, None, _MAX_COST)), max_copies, enough)
        raise TooFewCopiesError(max_copies, least)
    budget, shortest = cost(best) * math.sqrt(_WORTH), best

    def is_enough(copies: int) -> bool:
        nonlocal shortest
        shortest = (found := attempt(copies, shortest, budget)) or shortest
        return bool(found)

    return attempt(_fewest(is_enough, 0, best.copies, within=0.03), shortest) or shortest


_Found = SwapSeries | None


def _fewest(is_enough: Callable[[int], bool], failed: int, enough: int, within: float = 0) -> int:
    """Bisect for the fewest copies that are enough, or for a number `within` a share of that."""
    while enough - failed > max(1, within * enough):
        middle = max(failed + 1, math.isqrt(failed * min(enough, 16 * failed)))
        failed, enough = (failed, middle) if is_enough(middle) else (middle, enough)
    return enough


def _waves(x: Reals, swaps: Reals, angles: Reals) -> Matrix:
    """Return (cos θ − i·x·sin θ)^N, with a row for each x and a column for each run."""
    return np.asarray((np.cos(angles) - 1j * np.multiply.outer(x, np.sin(angles))) ** swaps)


class _LinearProgramme:
    """The linear programme for one limit on the copies, with the rows and columns found so far.

    Row j asks that Re[factor_j·g(x_j)] ≤ limit_j. A column is a run with a phase.
    """

    def __init__(
        self, corridors: Sequence[Corridor], copies: int, free_constant: bool, like: _Found
    ) -> None:
        self.corridors, self.free_constant = corridors, free_constant
        self.swaps, self.angles = _ladder(copies - 1, any(c.sides == COMPLEX for c in corridors))
        self.x, self.limits = np.empty(0), np.empty(0)
        self.factors: Matrix = np.empty(0, dtype=np.complex128)
        self.columns: list[tuple[SwapRun, complex]] = [(CONSTANT, 1), (CONSTANT, -1)]
        for run, c in like.terms.items() if like else ():
            self.columns += [(run, c / abs(c))] * (run.swaps < copies)
        for corridor in corridors:
            x = crowded_grid(corridor.start, corridor.stop, 12)
            for side in corridor.sides:
                self._add_rows(corridor, x, np.full(len(x), side))

    def run(self, budget: float | None) -> _Found:
        """Return the cheapest series that passes the check, or the first within a budget."""
        best, most = None, _MAX_COST if budget is None else budget
        penalty, margin = 10.0, _MARGIN
        for count in range(_MAX_ROUNDS):
            if len(self.x) > _MAX_ROWS or not (solved := self._solve(penalty, margin)):
                break
            weights, duals, value, is_inside = solved
            series = self._series(weights)
            is_sound = is_inside and self._check(series)
            if is_sound and (cost := series.cost(free_constant=self.free_constant)) <= most:
                best, most = series, cost
                if budget is not None:
                    break
            gain = self._add_columns(weights, duals)
            # The duals, shrunk until no run gains from them, bound every fit's cost from below.
            if value / gain * (1 + margin * bool(best)) > most:
                break
            # A high penalty from the start would make the programme hard to solve.
            penalty *= 10 if gain < 1.5 and not is_inside else 1
            margin = min(margin * 1.4, 0.3) if count >= _PATIENCE and is_inside else margin
        return best

    def _add_rows(self, corridor: Corridor, x: Reals, sides: NDArray[np.generic]) -> None:
        factors = sides.astype(np.complex128) / corridor.radius(x)
        self.x, self.factors = np.append(self.x, x), np.append(self.factors, factors)
        self.limits = np.append(self.limits, (factors * corridor.centre(x)).real + 1)

    def _solve(self, penalty: float, margin: float) -> tuple[Reals, Reals, float, bool] | None:
        """Return the weights, the duals, the cost, and whether every row is kept.

        Rows may be broken at a `penalty`, so that the duals also lead the way to a first fit.
        """
        from scipy.optimize import linprog

        runs, phases = zip(*self.columns, strict=True)
        swaps, angles = np.array(runs, dtype=np.float64).T
        rows = (self.factors[:, None] * _waves(self.x, swaps, angles) * phases).real
        costs = np.sqrt(swaps + 1) * ((swaps > 0) | (not self.free_constant))
        matrix = np.hstack([rows, -np.ones((len(rows), 1))])
        # Nearly parallel columns can stall the solver one way, and not the other.
        for presolve in (False, True):
            options: Any = {"presolve": presolve, "maxiter": 20 * len(rows)}
            found: Any = linprog(
                [*costs, penalty], matrix, self.limits - margin, method="highs-ds", options=options
            )
            if found.success:
                return found.x[:-1], found.ineqlin.marginals, found.fun, found.x[-1] < _MARGIN / 4
        return None

    def _series(self, weights: Reals) -> SwapSeries:
        terms: defaultdict[SwapRun, complex] = defaultdict(complex)
        for (run, phase), weight in zip(self.columns, weights.tolist(), strict=True):
            terms[run] += weight * phase
        return SwapSeries({run: c for run, c in sorted(terms.items()) if c})

    def _check(self, series: SwapSeries) -> bool:
        """Check a series at every extremum of its error, whatever the solver said of it."""
        rounding = 1e-15 * sum(abs(c) * (run.swaps / 4 + 1) for run, c in series.terms.items())
        is_sound = math.isfinite(rounding)
        for corridor in self.corridors:
            grid = series.grid(corridor.start, corridor.stop)
            x, heights = maxima(partial(corridor.worst_excess, series), grid)
            outside = x[~(heights + rounding / corridor.radius(x) <= 1 - _MARGIN / 4)]
            worst = corridor.excess(series, outside).argmax(axis=-1)
            self._add_rows(corridor, outside, np.array(corridor.sides)[worst])
            is_sound &= not len(outside)
        return is_sound

    def _add_columns(self, weights: Reals, duals: Reals) -> float:
        """Add the runs that gain most beside their cost, and return the largest such factor."""
        from scipy.ndimage import maximum_filter

        tight = np.flatnonzero(duals)
        waves = _waves(self.x[tight], self.swaps.ravel(), self.angles.ravel())
        pulls = ((duals[tight] * self.factors[tight]) @ waves).reshape(self.swaps.shape)
        gains = np.abs(pulls) / np.sqrt(self.swaps + 1)
        peaks = np.flatnonzero((gains == maximum_filter(gains, (1, 3))) & (gains > 1))
        if len(self.columns) > 150 + 3 * np.count_nonzero(weights):
            recent = len(self.columns) - 100
            kept = enumerate(zip(self.columns, weights, strict=True))
            self.columns = [column for k, (column, w) in kept if w or not 2 <= k < recent]
        for k in peaks[np.argsort(-gains.flat[peaks], kind="stable")][:_NEW_RUNS]:
            run, pull = SwapRun(int(self.swaps.flat[k]), float(self.angles.flat[k])), pulls.flat[k]
            self.columns.append((run if run.swaps else CONSTANT, complex(abs(pull) / pull)))
        return max(float(gains.max()), 1.0)


def _ladder(longest: int, both_ways: bool) -> tuple[Reals, Reals]:
    """Return the lengths and the angles to choose from, with a row for each length.

    A run fades as exp(−Nθ²/2), so only a whole swap is of use past θ = 3/√N.
    """
    lengths = np.unique(np.append(np.round(1.12 ** np.arange(90)), (0, longest)).clip(0, longest))
    widest = np.minimum(math.pi / 2, 3 / np.sqrt(lengths.clip(1)))
    angles = np.outer(widest, np.arange(1, _ANGLES + 2) / _ANGLES)
    angles[:, -1] = math.pi / 2
    angles = np.hstack([angles, -angles[:, -2::-1]]) if both_ways else angles
    return np.broadcast_to(lengths[:, None], angles.shape), angles
