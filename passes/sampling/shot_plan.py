"""How many circuits to list and how many to draw, for a precision."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdmec.errors import BudgetError
from vdmec.ir.formulas import Formula
from vdmec.ir.gates import Reals
from vdmec.ir.observables import Observable
from vdmec.ir.program import Program, formulas_of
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
class SamplingLimits:
    """What the user and the target ask of the sampling.

    Attributes:
        precision: The standard error to reach, unless `shots` is given.
        shots: All shots together.
        circuits: The most circuits for one setting.
        list_all: Up to this many circuits are all listed, even if drawing would take fewer.
        negligible: A weight that may be cut, and added to the bias bound.
        paid: Whether each circuit pays a fee. Even a short list then ends at a negligible weight.
    """

    precision: float | None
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
        distinct: About how many different circuits those draws come to.
        cut: The weight of the others, if they are cut instead.
        floor: A bound on the standard error from drawing, which shots do not shrink.
        largest: The largest size of what one draw takes the unlisted circuits' weight to be.
        rms: A bound on the root mean square of that.
        enough: The circuits that would reach the precision, if those allowed are too few.
    """

    listed: int
    draws: int
    wanted: int
    distinct: int
    cut: float
    floor: float
    largest: float
    rms: float
    enough: int | None


def plan_sampling(
    program: Program, settings: Sequence[Setting], paths: Paths, limits: SamplingLimits
) -> Sampling:
    """Choose the fewest circuits that reach the precision for every result."""
    norms = _norms(program, settings)
    # These shots give each result a variance of at most 1, since its own best share is no more.
    unit = paths.overhead**2 * (norms * norms.sum(axis=1, keepdims=True)).max(axis=0)
    unit = unit if unit.any() else np.ones(len(settings))
    if not math.isfinite(total := float(unit.sum())):
        raise BudgetError("The weights are too large to estimate anything.", "Scale them down.")
    precision = limits.precision or math.sqrt(total / (limits.shots or 1))
    most = limits.circuits
    if limits.shots:
        most = min(most, limits.shots // (LEAST_SHOTS * len(settings)))
    # For each length of the list, the root mean square of what a draw adds to a mean of norm 1.
    rest = np.minimum(paths.tails * paths.largest, np.sqrt(paths.tails) * paths.overhead)
    reach = float(np.sqrt((norms**2).sum(axis=1)).max())
    aim = _DRAW_SHARE * precision / reach if reach else math.inf
    listed, draws = _split(rest, aim, most, limits)
    wanted = max(draws, math.ceil(min(rest[listed] / aim, math.sqrt(_MOST_REPEATS * draws)) ** 2))
    floor = reach * float(rest[listed]) / math.sqrt(draws) if draws else 0.0
    return Sampling(
        listed=listed,
        draws=draws,
        wanted=wanted if draws else 0,
        distinct=min(_distinct(paths, listed, wanted), draws) if draws else 0,
        cut=0.0 if draws else float(rest[listed]),
        floor=floor,
        largest=float(paths.tails[listed]) * paths.largest,
        rms=float(rest[listed]),
        enough=_enough(rest * reach / precision) if floor > precision else None,
    )


def _distinct(paths: Paths, listed: int, draws: int) -> int:
    """Return how many circuits some draws are expected to show. The rarest never repeat."""
    chances = np.minimum(paths.odds[listed:] / paths.tails[listed], 1)
    rarest = draws * paths.tails[-1] / paths.tails[listed]
    return max(round(float((1 - (1 - chances) ** draws).sum() + rarest)), 1)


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
    for formula in (each for each in formulas_of(program) if each.floor):
        parts, guard = {name: rows[name] for name in formula.parts}, formula.guard
        for name in parts.keys() - {guard} if formula.is_scale_free else ():
            shift = _multiple(observables[guard], observables[name])
            parts[name] = np.maximum(parts[name] - abs(shift) * parts[guard], 0)
        steepest = formula.steepest_means({name: row.sum() for name, row in parts.items()})
        slopes = formula.carry(steepest).slopes
        # The errors of its parts add in quadrature.
        rows[formula.name] = np.hypot.reduce([slopes[name] * row for name, row in parts.items()])
    return {name: np.abs(row) for name, row in rows.items()}


def promised_ratios(program: Program) -> list[Formula]:
    """Return an application's ratios, whose tops and bottoms are there only to give them."""
    return [each for each in formulas_of(program) if each.floor and each.is_scale_free]


def _norms(program: Program, settings: Sequence[Setting]) -> Reals:
    """Return those as rows, where a ratio stands in for its top."""
    rows = result_norms(program, settings)
    tops = {name for each in promised_ratios(program) for name in each.parts if name != each.guard}
    return np.array([np.zeros(len(settings)), *(rows[name] for name in rows if name not in tops)])


def _multiple(part: Observable, whole: Observable) -> float:
    """Return c if the whole holds c times the part. That adds c to their ratio, and no error."""
    coefficients = {term.factors: term.coefficient for term in whole.terms}
    found = {coefficients.get(t.factors, 0.0) / t.coefficient for t in part.terms if t.coefficient}
    return found.pop() if len(found) == 1 else 0.0


def _split(rest: Reals, aim: float, most: int, limits: SamplingLimits) -> tuple[int, int]:
    """Return how many circuits to list and how many to draw."""
    lengths = np.arange(min(len(rest), most + 1))
    rest = rest[: len(lengths)]
    light = (rest <= limits.negligible) & (lengths > 0)
    ended = (rest == 0) | (light & limits.paid)
    if ended.any() and (every := int(np.argmax(ended))) <= limits.list_all:
        return every, 0
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        draws = np.maximum(np.ceil((rest / aim) ** 2), LEAST_DRAWS)
    draws[light] = 0
    if (lengths + draws).min() <= most:
        listed = int(np.argmin(lengths + draws))
        return listed, int(draws[listed])
    if most < LEAST_DRAWS:
        option = "--circuits" if most == limits.circuits else "--shots"
        raise BudgetError(
            f"{option} allows too few circuits for each measurement setting ({most}) to "
            f"list this program's, and an honest error bar needs {LEAST_DRAWS} drawn ones.",
            f"Raise {option}: each circuit takes at least {LEAST_SHOTS} shots.",
        )
    lengths = lengths[: most - LEAST_DRAWS + 1]
    listed = int(np.argmin(rest[lengths] ** 2 / (most - lengths)))
    return listed, most - listed
