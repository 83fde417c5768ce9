"""How many circuits to list and to draw, and how many shots to run, for a precision."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdmec.errors import BudgetError
from vdmec.ir.gates import Reals
from vdmec.ir.observables import Observable
from vdmec.ir.program import Program
from vdmec.passes.sampling.paths import Paths
from vdmec.passes.sampling.settings import Setting

#: A setting that draws at all draws this often, so that the spread of its draws means something.
LEAST_DRAWS = 20
#: A circuit has at least this many shots, so that their variance can be estimated.
LEAST_SHOTS = 2
#: The part of the precision that the error of drawing aims for. It costs 1/8 more shots.
_DRAW_SHARE = 1 / 3
#: Draws stop at this many for each circuit allowed, even if they keep repeating.
_MOST_REPEATS = 50


@dataclass(frozen=True)
class Wishes:
    """What the user and the target ask of the sampling.

    Attributes:
        precision: The standard error to reach, unless `shots` is given.
        shots: All shots together.
        circuits: The most circuits for one setting.
        list_all: Up to this many circuits are all listed, even if drawing would take fewer.
        negligible: A weight that may be cut, and added to the bias bound.
        paid: Whether each circuit pays a fee. Even a short list then ends at a negligible weight.
    """

    precision: float
    shots: int | None
    circuits: int
    list_all: int
    negligible: float
    paid: bool


@dataclass(frozen=True)
class Sampling:
    """What each setting runs.

    Attributes:
        listed: How many of the likeliest circuits it lists with their exact weights.
        draws: The most circuits that it draws among the others, and so its fewest draws.
        wanted: How often it would need to for the precision. It draws on while circuits repeat.
        cut: The weight of the others, if they are cut instead.
        shots: The shots of each setting.
        precision: The standard error that those are meant to reach.
        floor: A bound on the standard error from drawing, which shots do not shrink.
        largest: The largest size of what one draw takes the unlisted circuits' weight to be.
        rms: A bound on the root mean square of that.
        enough: The circuits that would reach the precision, if those allowed are too few.
    """

    listed: int
    draws: int
    wanted: int
    cut: float
    shots: tuple[int, ...]
    precision: float
    floor: float
    largest: float
    rms: float
    enough: int | None


def plan_sampling(
    program: Program, settings: Sequence[Setting], paths: Paths, wishes: Wishes
) -> Sampling:
    """Choose the fewest circuits, and the shots, that reach the precision for every result."""
    norms = _norms(program, settings)
    # These shots give each result a variance of at most 1, since its own best share is no more.
    unit = paths.overhead**2 * (norms * norms.sum(axis=1, keepdims=True)).max(axis=0)
    unit = unit if unit.any() else np.ones(len(settings))
    if not math.isfinite(total := float(unit.sum())):
        raise BudgetError("The weights are too large to estimate anything.", "Scale them down.")
    precision = math.sqrt(total / wishes.shots) if wishes.shots else wishes.precision
    most = wishes.circuits
    if wishes.shots:
        most = min(most, wishes.shots // (LEAST_SHOTS * len(settings)))
    # For each length of the list, the root mean square of what a draw adds to a mean of norm 1.
    rest = np.minimum(paths.tails * paths.largest, np.sqrt(paths.tails) * paths.overhead)
    reach = float(np.sqrt((norms**2).sum(axis=1)).max())
    aim = _DRAW_SHARE * precision / reach if reach else math.inf
    listed, draws = _split(rest, aim, most, wishes)
    wanted = max(draws, math.ceil(min(rest[listed] / aim, math.sqrt(_MOST_REPEATS * draws)) ** 2))
    floor = reach * float(rest[listed]) / math.sqrt(draws) if draws else 0.0
    if wishes.shots:
        shots = apportion(wishes.shots, unit, LEAST_SHOTS * (listed + draws))
    else:
        # Shots make up for a floor under the precision, but it is not worth more than twice them.
        left = max(1 - (floor / precision) ** 2, 0.5) if floor < precision else 1.0
        needed = (each / precision / precision / left if reach else 0 for each in unit.tolist())
        shots = [
            max(math.ceil(min(each, 1e300)), LEAST_SHOTS * (listed + draws)) for each in needed
        ]
    return Sampling(
        listed=listed,
        draws=draws,
        wanted=wanted if draws else 0,
        cut=0.0 if draws else float(rest[listed]),
        shots=tuple(shots),
        precision=precision,
        floor=floor,
        largest=float(paths.tails[listed]) * paths.largest,
        rms=float(rest[listed]),
        enough=_enough(rest * reach / precision) if floor > precision else None,
    )


def _enough(rest: Reals) -> int:
    """Return circuits that bring the floor under the precision, given `rest` in units of it."""
    with np.errstate(over="ignore"):
        draws = np.where(rest > 0, np.maximum(np.ceil(rest**2), LEAST_DRAWS), 0)
    return int(min((np.arange(len(rest)) + draws).min(), 1e18))


def result_norms(program: Program, settings: Sequence[Setting]) -> dict[str, Reals]:
    """Return the size of one shot's part, from each setting, in each result that has a bound."""
    observables = {mean.name: mean.observable for mean in program.means}
    table = np.array([[s.norms.get(name, 0.0) for s in settings] for name in observables])
    rows = dict(zip(observables, table, strict=True))
    for ratio in program.ratios:
        if ratio.floor is not None:
            shift = _multiple(observables[ratio.bottom], observables[ratio.top])
            bottom = rows[ratio.bottom]
            top = np.maximum(rows[ratio.top] - abs(shift) * bottom, 0)
            # The ratio is at most about top/bottom in norm, and the two errors add in quadrature.
            size = top.sum() / (bottom.sum() or 1)
            rows[ratio.name] = np.hypot(top, size * bottom) / ratio.floor
    for logarithm in program.logarithms:
        if logarithm.floor is not None:
            rows[logarithm.name] = rows[logarithm.of] * abs(logarithm.scale) / logarithm.floor
    return rows


def _norms(program: Program, settings: Sequence[Setting]) -> Reals:
    """Return those as rows, where a ratio stands in for its top."""
    rows = result_norms(program, settings)
    for ratio in program.ratios:
        if ratio.floor is not None:
            rows[ratio.top] = rows.pop(ratio.name)
    return np.array([np.zeros(len(settings)), *rows.values()])


def _multiple(part: Observable, whole: Observable) -> float:
    """Return c if the whole holds c times the part. That adds c to their ratio, and no error."""
    coefficients = {term.factors: term.coefficient for term in whole.terms}
    found = {coefficients.get(t.factors, 0.0) / t.coefficient for t in part.terms if t.coefficient}
    return found.pop() if len(found) == 1 else 0.0


def _split(rest: Reals, aim: float, most: int, wishes: Wishes) -> tuple[int, int]:
    """Return how many circuits to list and how many to draw."""
    lengths = np.arange(min(len(rest), most + 1))
    rest = rest[: len(lengths)]
    light = (rest <= wishes.negligible) & (lengths > 0)
    ended = (rest == 0) | (light & wishes.paid)
    if ended.any() and (every := int(np.argmax(ended))) <= wishes.list_all:
        return every, 0
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        draws = np.maximum(np.ceil((rest / aim) ** 2), LEAST_DRAWS)
    draws[light] = 0
    if (lengths + draws).min() <= most:
        listed = int(np.argmin(lengths + draws))
        return listed, int(draws[listed])
    if most < LEAST_DRAWS:
        option = "--circuits" if most == wishes.circuits else "--shots"
        raise BudgetError(
            f"{option} allows too few circuits for each measurement setting ({most}) to "
            f"list this program's, and an honest error bar needs {LEAST_DRAWS} drawn ones.",
            f"Raise {option}: each circuit takes at least {LEAST_SHOTS} shots.",
        )
    lengths = lengths[: most - LEAST_DRAWS + 1]
    listed = int(np.argmin(rest[lengths] ** 2 / (most - lengths)))
    return listed, most - listed


def apportion(total: int, sizes: Reals, least: int) -> list[int]:
    """Share out a total in proportion to sizes, giving each at least `least`."""
    sizes = sizes / sizes.max() if sizes.any() else np.ones(len(sizes))
    # The smallest are raised to the least, one by one, until the others can all stay above it.
    order = np.sort(sizes)
    scales = (total - least * np.arange(len(order), dtype=float)) / np.cumsum(order[::-1])[::-1]
    exact = np.maximum(sizes * scales.min(), least)
    shares = [int(each) for each in exact.tolist()]
    spare = total - sum(shares)
    for index in np.argsort(np.floor(exact) - exact, kind="stable")[: max(spare, 0)].tolist():
        shares[index] += 1
    shares[int(np.argmax(sizes))] += total - sum(shares)
    return shares
