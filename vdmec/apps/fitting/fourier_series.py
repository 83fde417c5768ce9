"""Fourier series and polynomials that stay close to a function, by linear programming."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vdmec.apps.fitting.extrema import crowded_grid, maxima
from vdmec.errors import InputError
from vdmec.ir.gates import Reals

#: The longest time in a series. One term of that time already takes half a million copies.
MAX_TIME = 500
#: The highest degree of a fitted polynomial.
MAX_DEGREE = 512
#: The share of each tolerance that is left for the error to rise between the grid's points.
_MARGIN = 1e-3
#: Longer times are taken only while they cut the cost by this factor.
_WORTH = 0.9
#: Past this total weight a series needs 10^8 times the shots, so it is no answer.
_MAX_WEIGHT = 1e4
#: Below this, rounding in a series' own values is more than the margin.
_MIN_TOLERANCE = 1e-11
_MAX_EXCHANGES = 12
_LAWSON_STEPS = 6


@dataclass(frozen=True)
class Band:
    """An interval on which a filter must stay within `tolerance` of `target`."""

    start: float
    stop: float
    target: Callable[[Reals], Reals]
    tolerance: float

    def __post_init__(self) -> None:
        if self.tolerance < _MIN_TOLERANCE:
            raise InputError(
                f"The error cannot be reached: the filter would have to be right to "
                f"{self.tolerance:.1e}, and double precision allows {_MIN_TOLERANCE:.0e}.",
                "Allow a larger error.",
            )


@dataclass(frozen=True)
class FourierSeries:
    """The real function Re Σ c·exp(−ixt), with a coefficient c for each time t."""

    times: Reals
    coefficients: NDArray[np.complex128]

    def __call__(self, x: Reals) -> Reals:
        """Return the function's values."""
        used = self.coefficients != 0
        waves = np.exp(-1j * np.multiply.outer(x, self.times[used]))
        return np.asarray((waves @ self.coefficients[used]).real)

    def cost(self, costs: Reals) -> float:
        """Return Σ cost·|c|, for a cost of each time."""
        return float(costs @ np.abs(self.coefficients))

    def terms(self) -> dict[float, complex]:
        """Return the coefficients that are not zero, by their times."""
        pairs = zip(self.times.tolist(), self.coefficients.tolist(), strict=True)
        return {time: coefficient for time, coefficient in pairs if coefficient}


def fit_series(
    bands: Sequence[Band], *, sines: bool, free_constant: bool = False, longest: float = 3
) -> FourierSeries:
    """Return the series that takes the fewest copies in all when its terms are drawn at random.

    That is the least Σ|c|·σ·√copies, where `vdme` takes 1 + 2t² copies with the overhead σ = √e.
    Without `sines` the coefficients are real. A `free_constant` is one that the caller adds without
    measuring it. The search starts with times up to `longest`.
    """
    best, least = None, math.inf
    # Wider steps still resolve any function on [0, 1], and keep long series quick to fit.
    allowed = np.array([*range(42), *range(42, MAX_TIME + 1, 4 if sines else 2)], dtype=np.float64)
    while longest <= MAX_TIME:
        times = allowed[allowed <= longest]
        costs = np.sqrt(np.where(times > 0, math.e, 1) * (1 + 2 * times**2))
        costs[0] *= not free_constant
        series = _fit(bands, times, costs, sines, _WORTH * least)
        if series is not None:
            best, least = series, series.cost(costs)
        elif best is not None:
            break
        longest = math.ceil(1.5 * longest)
    if best is None:
        raise _out_of_reach(f"times up to {times[-1]:g}")
    return best


def fit_polynomial(bands: Sequence[Band], *, odd: bool) -> Reals:
    """Return Chebyshev coefficients of a P of least degree with |P| < 1 and P(cos(x/2)) in band.

    P is even, unless `odd` allows an odd one and that saves a degree.
    """
    bounded = [*bands, Band(0, math.pi, np.zeros_like, 1)]

    def attempt(degree: int) -> Reals | None:
        orders = np.arange(degree % 2, degree + 1, 2)
        series = _fit(bounded, orders / 2, None, sines=False)
        if series is None:
            return None
        coefficients = np.zeros(degree + 1)
        coefficients[orders] = series.coefficients.real
        return coefficients

    failed, degree = -2, 0
    while (best := attempt(degree)) is None:
        failed, degree = degree, max(2, 2 * degree)
        if degree > MAX_DEGREE:
            raise _out_of_reach(f"degree up to {MAX_DEGREE}")
    while degree - failed > 2:
        middle = (failed + degree) // 4 * 2
        if (found := attempt(middle)) is None:
            failed = middle
        else:
            best, degree = found, middle
    shorter = attempt(degree - 1) if odd and degree else None
    return best if shorter is None else shorter


def _out_of_reach(limit: str) -> InputError:
    return InputError(
        f"The error cannot be reached: no filter of {limit} was found that stays inside it.",
        "Allow a larger error, or promise a narrower range of eigenvalues.",
    )


def _fit(
    bands: Sequence[Band], times: Reals, costs: Reals | None, sines: bool, budget: float = math.inf
) -> FourierSeries | None:
    """Solve on a grid, add the extrema that lie outside their band, and repeat until none does."""
    grids = [_grid(band, times[-1], 2) for band in bands]
    for _ in range(_MAX_EXCHANGES):
        rows, targets = [], []
        for band, x in zip(bands, grids, strict=True):
            angles = np.outer(x, times)
            waves = np.hstack([np.cos(angles), np.sin(angles)]) if sines else np.cos(angles)
            rows.append(waves / band.tolerance)
            targets.append(band.target(x) / band.tolerance)
        prices = None if costs is None else np.tile(costs, 1 + sines)
        solution = _solve(np.vstack(rows), np.concatenate(targets), prices)
        if solution is None:
            return None
        cosine, sine = solution[: len(times)], solution[len(times) :] if sines else 0
        series = FourierSeries(times, np.asarray(cosine + 1j * sine, dtype=np.complex128))
        if costs is not None and series.cost(costs) >= budget:
            return None
        outside = [_extrema_outside(series, band) for band in bands]
        if not any(len(points) for points in outside):
            return series
        grids = [np.concatenate(pair) for pair in zip(grids, outside, strict=True)]
    return None


def _solve(rows: Reals, targets: Reals, costs: Reals | None) -> Reals | None:
    """Find f with |rows·f − targets| < 1: the least costs·|f|, or else the closest fit."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    if _is_hopeless(rows, targets):
        return None
    # Presolving finds nothing to remove in dense rows.
    solve = functools.partial(milp, options={"presolve": False})
    room, count = 1 - _MARGIN, rows.shape[1]
    if costs is not None:
        inside = LinearConstraint(np.hstack([rows, -rows]), targets - room, targets + room)
        parts = solve(np.tile(costs, 2), constraints=inside, bounds=Bounds(0, _MAX_WEIGHT)).x
        return None if parts is None else np.asarray(parts[:count] - parts[count:])
    slack = -np.ones((len(rows), 1))
    both_sides = np.block([[rows, slack], [-rows, slack]])
    within = LinearConstraint(both_sides, ub=np.concatenate([targets, -targets]))
    found = solve(np.eye(count + 1)[-1], constraints=within, bounds=Bounds(-2, 2)).x
    return None if found is None or found[-1] > room else np.asarray(found[:-1])


def _is_hopeless(rows: Reals, targets: Reals) -> bool:
    """Show by least squares that no f fits, which the simplex method can take minutes to find.

    For any weights that sum to 1, a fit has Σ weight·miss² < 1, and its size adds at most 0.01.
    Lawson's iteration moves the weights to where the misses are largest.
    """
    count = rows.shape[1]
    weights, size = np.full(len(rows), 1 / len(rows)), np.eye(count) * 0.1 / _MAX_WEIGHT
    for _ in range(_LAWSON_STEPS):
        roots = np.sqrt(weights)
        q = np.linalg.qr(np.vstack([roots[:, None] * rows, size]))[0]
        wanted = np.append(roots * targets, np.zeros(count))
        misses = wanted - q @ (q.T @ wanted)
        if misses @ misses > 1.01:
            return True
        weights = roots * np.abs(misses[: len(rows)])
        weights /= weights.sum() or 1
    return False


def _grid(band: Band, longest: float, density: int) -> Reals:
    """Return `density` points for each extremum of the error, which crowd at the band's ends."""
    count = density * math.ceil(longest * (band.stop - band.start) / 2 + 8)
    return crowded_grid(band.start, band.stop, count)


def _extrema_outside(series: FourierSeries, band: Band) -> Reals:
    """Locate every extremum of the error on a band, and return those that use up the tolerance."""
    grid = _grid(band, series.times[-1], 32)
    x, errors = maxima(lambda x: np.abs(series(x) - band.target(x)), grid)
    return np.extract(errors > band.tolerance * (1 - _MARGIN / 4), x)
