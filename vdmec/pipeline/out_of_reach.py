"""What to offer instead of an accuracy or a budget that no plan meets."""

import math
from dataclasses import replace

from vdmec.errors import BudgetError
from vdmec.ir.program import Program
from vdmec.mitigation.allocation import LEAST_ROOM
from vdmec.pipeline.accuracy_search import Search
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.request import Request
from vdmec.pipeline.stages import Compilation
from vdmec.targets.prices import money

#: These multiples of the error that is left are tried.
_RETREATS = (1.0, 1.15, 1.35, 1.7, 2.5)


def too_large(search: Search) -> BudgetError:
    """Return the error for a search in which no plan fitted the target."""
    plans = search.easiest()
    return BudgetError(plans.best().fit.misfit or "No plan fits.", plans.way_to_fit())


def too_fine(request: Request, search: Search) -> BudgetError:
    """Return the error for an accuracy that a search did not reach."""
    others = "shorten the program, leave more options open, or choose a quieter --target."
    offer, hint = "No accuracy that is of use was found.", others.capitalize()
    if found := _best_within_reach(request, search):
        best, expected = found[0], forecast(found[1])
        price = f"{sum(expected.shots):,} shots"
        price = price if expected.price is None else money(expected.price, request.target)
        offer = f"The best that can be had is about {best:g}, for {price}."
        hint = f"Give --accuracy {best:g}. For a better one, {others}"
    why = f"bias and noise alone leave {search.least_fixed():.2g}"
    if search.least_fixed() < (request.accuracy or 0) / 2:
        why = "it would take more than 1e18 shots"
    return BudgetError(
        f"An accuracy of {request.accuracy:g} is out of reach on {request.target.name}: {why}. "
        f"{offer}",
        " ".join(filter(None, (_route_within_reach(request), hint))),
    )


def too_little(request: Request, least: float, accuracy: float) -> BudgetError:
    """Return the error for a budget that is under the least price of any job."""
    least = _rounded_up(least, 3)
    asked, needed = (money(each or 0.0, request.target) for each in (request.budget, least))
    return BudgetError(
        f"No job for this program costs as little as {asked} on {request.target.name}. The "
        f"cheapest takes {needed}, for an accuracy of {accuracy:.2g}.",
        f"Give --budget {least:g} or more.",
    )


def _best_within_reach(request: Request, search: Search) -> tuple[float, Compilation] | None:
    """Return about the best accuracy that can be asked for, with its plan."""
    largest = max(mean.observable.norm for mean in request.program.means)
    # With no bias and no noise, it is the limit on shots that an accuracy has run into.
    finest = 1e-8 * largest
    fixed = max(search.least_fixed(), finest)
    for best in (_with_room(factor * fixed) for factor in _RETREATS):
        if best < largest and (plan := search.reaching(best)):
            # That search has seen shorter circuits than the first, which may leave less.
            better = _with_room(max(search.least_fixed(), finest))
            if better < 0.9 * best and (other := search.reaching(better)):
                return better, other
            return best, plan
    return None


def _route_within_reach(request: Request) -> str | None:
    """Say how to build an application so that it reaches the accuracy."""
    from vdmec.search.route_advice import route_that_reaches

    if request.sweep or (accuracy := request.accuracy) is None:
        return None

    def reaches(program: Program) -> bool:
        return Search(replace(request, program=program)).reaching(accuracy) is not None

    return route_that_reaches(request.program, reaches)


def _with_room(fixed: float) -> float:
    """Return an accuracy that leaves the shots a fair part: at the edge the price has no bound."""
    return _rounded_up(fixed / math.sqrt(1 - 3 * LEAST_ROOM), 2)


def _rounded_up(value: float, digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.{digits}g}")
