"""What to offer when no plan will do. Each way out is found by trying it."""

import bisect
import math
from dataclasses import replace

from vdmec.errors import BudgetError, VdmecError
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.shot_sharing import LEAST_ROOM
from vdmec.ir.program import Program
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.objectives import FEWEST_COPIES
from vdmec.pipeline.request import AUTO, Candidate, Request
from vdmec.search.accuracy import AccuracySearch
from vdmec.search.methods import Plans
from vdmec.targets.prices import money

#: The options that are tried, in turn, for a program that does not fit. The last is the easiest.
_EASIER: tuple[dict[str, float], ...] = (
    *({"overhead": cap} for cap in (2.0, 3.0, 5.0, 10.0)),
    {"epsilon": 0.01},
    *({"epsilon": 0.01, "overhead": cap} for cap in (3.0, 10.0)),
    {"epsilon": 0.1, "overhead": 30},
)
#: In place of an accuracy that is out of reach, these multiples of the error left are tried.
_RETREATS = (1.0, 1.15, 1.35, 1.7, 2.5)


def way_to_fit(candidate: Candidate) -> str:
    """Return what would make a program fit its target."""

    def fits(built: Program) -> bool:
        return Plans(_with_program(candidate, built)).any_fits()

    route = None
    if candidate.program.applications and not candidate.request.sweep:
        from vdmec.search.route_advice import route_that_fits

        route = route_that_fits(candidate.program, fits)
    ways = _values_that_fit(candidate), route, _options_that_fit(candidate, bool(route))
    return " ".join(filter(None, ways))


def too_large(search: AccuracySearch) -> VdmecError:
    """Return the error for a search in which no plan fitted the target."""
    plans = search.easiest()
    cause, accuracy = plans.best().fit.misfit, plans.candidate.request.goal.accuracy
    if cause is None:
        return search.refusal or BudgetError("No plan fits.", way_to_fit(plans.candidate))
    # Budgets that fit leave more error than this accuracy allows, or the search had found them.
    largest = max(mean.observable.norm for mean in plans.candidate.program.means)
    for coarser in (0.3 * largest, 0.5 * largest):
        if accuracy and coarser > accuracy and search.reaching(coarser):
            return BudgetError(cause, f"Give --accuracy {coarser:g}. Or choose another --target.")
    return BudgetError(cause, way_to_fit(plans.candidate))


def too_fine(first: Candidate, search: AccuracySearch) -> BudgetError:
    """Return the error for an accuracy that a search did not reach."""
    target, accuracy = first.request.target, first.request.goal.accuracy or 0.0
    others = "shorten the program, leave more options open, or choose a quieter --target."
    if not has_error_rates(target):
        others = "shorten the program, or leave more options open."
    offer, hint = "No accuracy that is of use was found.", others.capitalize()
    if found := _best_within_reach(first.program, search):
        best, expected = found[0], found[1].forecast()
        price = f"{sum(expected.shots):,} shots"
        price = price if expected.price is None else money(expected.price, target)
        offer = f"The best that can be had is about {best:g}, for {price}."
        hint = f"Give --accuracy {best:g}. For a better one, {others}"
    if first.program.applications and not first.request.sweep:
        from vdmec.search.route_advice import route_that_reaches

        def reaches(built: Program) -> bool:
            return bool(AccuracySearch(_with_program(first, built)).reaching(accuracy))

        hint = " ".join(filter(None, (route_that_reaches(first.program, reaches), hint)))
    why = f"bias and noise alone leave {search.least_fixed():.2g}"
    if search.refusal and search.least_fixed() < accuracy / 2:
        why = search.refusal.cause[0].lower() + search.refusal.cause[1:].rstrip(".")
    return BudgetError(
        f"An accuracy of {accuracy:g} is out of reach on {target.name}: {why}. {offer}", hint
    )


def too_little(request: Request, least: float, accuracy: float) -> BudgetError:
    """Return the error for a budget that is under the least price of any job."""
    least = _rounded_up(least, 3)
    asked, needed = (money(each or 0.0, request.target) for each in (request.goal.budget, least))
    return BudgetError(
        f"No job for this program costs as little as {asked} on {request.target.name}. The "
        f"cheapest takes {needed}, for an accuracy of {accuracy:.2g}.",
        f"Give --budget {least:g} or more.",
    )


def _values_that_fit(candidate: Candidate) -> str | None:
    """Say how far a sweep fits, from its smallest values up."""
    if (sweep := candidate.request.sweep) is None:
        return None
    order = sorted(range(len(sweep.values)), key=lambda point: abs(sweep.values[point]))

    def is_too_long(count: int) -> bool:
        part = candidate.request.only(order[:count])
        ways = (candidate.on(part, apart=apart) for apart in {candidate.apart, True})
        return not any(Plans(each).any_fits() for each in ways)

    if not (count := bisect.bisect(range(1, len(order)), False, key=is_too_long)):
        return None
    return f"The sweep fits up to {sweep.name} = {sweep.values[order[count - 1]]:g}."


def _options_that_fit(candidate: Candidate, has_route: bool) -> str:
    opened = replace(candidate, method=AUTO, gadget="parity", minimize=None)
    held = (name for name in ("method", "gadget") if vars(candidate)[name] != vars(opened)[name])
    changed = [f"--{name} auto" for name in held]
    if candidate.minimize and not candidate.minimize.spare_copies:
        changed.append(f"--minimize {FEWEST_COPIES.name}")
    others = "another --target"
    if candidate.request.target.reset and candidate.request.language == "braket":
        others = f"--format qasm3 or tket, which reuse qubits, or {others}"

    def raised(easier: dict[str, float]) -> dict[str, float]:
        return {name: value for name, value in easier.items() if value > vars(candidate)[name]}

    def fits(easier: dict[str, float]) -> bool:
        return Plans(replace(opened, **raised(easier))).any_fits()  # type: ignore[arg-type]

    # Tight budgets are slow to plan, and none of them fits if the easiest does not.
    if Compilation(candidate).nodes and fits(_EASIER[-1]):
        given = raised(next(filter(fits, ({}, *_EASIER))))
        if flags := [*changed, *(f"--{name} {value:g}" for name, value in given.items())]:
            return f"It fits with {' '.join(flags)}. Or choose {others}."
    if has_route:
        return f"Or choose {others}."
    return (
        "No --overhead, --epsilon or --minimize that is of use makes it fit. "
        f"Make the program smaller, or choose {others}."
    )


def _with_program(candidate: Candidate, program: Program) -> Candidate:
    return candidate.on(replace(candidate.request, program=program))


def _best_within_reach(
    program: Program, search: AccuracySearch
) -> tuple[float, Compilation] | None:
    """Return about the best accuracy that can be asked for, with its plan."""
    largest = max(mean.observable.norm for mean in program.means)

    def with_room(factor: float) -> float:
        # With no bias and no noise, it is the limit on shots that an accuracy has run into.
        fixed = max(search.least_fixed(), 1e-8 * largest)
        # The shots get a fair part, since at the edge the price has no bound.
        return _rounded_up(factor * fixed / math.sqrt(1 - 3 * LEAST_ROOM), 2)

    for best in [*map(with_room, _RETREATS)]:
        if best < largest and (plan := search.reaching(best)):
            # That search has seen shorter circuits than the first, which may leave less.
            if (better := with_room(1)) < 0.9 * best and (other := search.reaching(better)):
                return better, other
            return best, plan
    return None


def _rounded_up(value: float, digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.{digits}g}")
