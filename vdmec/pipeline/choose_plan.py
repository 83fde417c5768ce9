"""From a request to the plan that is compiled: the choices that lie outside any one search."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from vdmec.errors import BudgetError, InputError
from vdmec.ir.keys import untie
from vdmec.ir.states import has_drawn_noise
from vdmec.mitigation.design import merit
from vdmec.passes.analysis.weights import outlines
from vdmec.pipeline.accuracy_search import Search
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.out_of_reach import too_fine, too_large, too_little
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import Request
from vdmec.pipeline.share_shots import price_of
from vdmec.pipeline.stages import SHOTS, Compilation
from vdmec.pipeline.sweep_search import sweep_plans

_BUDGET_TRIES = 4
#: A plan that takes this part of a budget ends the search for one that is within it.
_WELL_SPENT = 0.8
#: A search with this budget finds the cheapest job of all.
_NO_MONEY = 1e-6


def best_plan(request: Request) -> Compilation:
    """Return the plan to compile: the best for the request's goal that fits its target."""
    plans = plans_for(request, bill=_bill)
    best = plans.best()
    if best.fit.misfit is not None:
        raise BudgetError(best.fit.misfit, plans.way_to_fit())
    return best


def _bill(plan: Compilation) -> float:
    job = plan.after(SHOTS)
    return price_of(job, [file.shots for file in job.files], plan.emitter)


def _quote(plan: Compilation) -> float:
    return forecast(plan).price or 0.0


def plans_for(request: Request, bill: Callable[[Compilation], float] = _quote) -> Plans:
    """Return a request's plans. The best one's `bill` is within the budget, if there is one."""
    plans, budget = _best(request), request.budget
    if budget is None or plans.best().fit.misfit or (price := bill(plans.best())) <= budget:
        return plans
    cheapest = _best(replace(request, budget=_NO_MONEY))
    if (least := bill(cheapest.best())) > budget:
        raise too_little(request, least, forecast(cheapest.best()).error.accuracy)
    # Files at their fewest shots can cost more than was designed. A smaller design has fewer.
    best, within, over, aim = cheapest, 0.0, budget, 0.95 * budget * budget / price
    for _ in range(_BUDGET_TRIES):
        plans = _best(replace(request, budget=aim))
        if (price := bill(plans.best())) > budget:
            over = aim
        elif price >= _WELL_SPENT * budget:
            return plans
        else:
            best, within = plans, aim
        aim = math.sqrt(within * over) or 0.6 * over
    return best


def _best(request: Request) -> Plans:
    if request.sweep:
        return sweep_plans(request, _drawn_or_purified)
    return _drawn_or_purified(request)


def _drawn_or_purified(request: Request) -> Plans:
    """Return a request's plans, with its states' noise drawn or purified, whichever is cheaper."""
    if not any(map(has_drawn_noise, request.program.states.values())):
        return _plans(request)
    purified = []
    with contextlib.suppress(BudgetError, InputError):
        purified = [(_cost(plans := _plans(replace(request, purify=True))), plans)]
    try:
        drawn = [(_cost(plans := _plans(request)), plans)]
    except BudgetError:
        if not purified:
            raise
        drawn = []
    return min([*drawn, *purified], key=lambda each: each[0])[1]


def _cost(plans: Plans) -> tuple[float, ...]:
    best, request = plans.best(), plans.request
    if best.fit.misfit:
        return math.inf, best.lowering.qubits.max
    expected = forecast(best)
    price = expected.price or sum(expected.shots) * (1 + best.tally.work / best.tally.overhead**2)
    if request.accuracy or request.budget:
        return merit(request.goal, 0.0, expected.error.accuracy, price)
    # Too few draws leave a floor that no price takes away.
    return max(expected.sampling.floor / expected.sampling.precision, 1.0), price


def _plans(request: Request) -> Plans:
    """For an accuracy or a budget, give the plans the budgets that do best."""
    if not (request.accuracy or request.budget):
        return _within_the_cap(request)
    chosen = _searched(request)
    plans = Plans(replace(chosen.request, method=request.method, minimize=request.minimize))
    plans.chosen = chosen
    return plans


def _searched(request: Request) -> Compilation:
    if (found := (search := Search(request)).nearest()) is None:
        raise too_large(search)
    plan, is_met = found
    if not is_met and request.budget is None:
        raise too_fine(request, search)
    return plan


def _within_the_cap(request: Request) -> Plans:
    """Lengthen a sweep's shared runs until its overhead is under a cap that the user gave."""
    plans = Plans(request)
    if not request.shares or "overhead" in request.searched:
        return plans
    cap = request.overhead * outlines().of(untie(request.program.body)).overhead
    for _ in range(12):
        if not plans.ranked(request.method) or plans.best().tally.overhead <= cap:
            break
        plans = Plans(replace(plans.request, overhead=plans.request.overhead**0.85), plans)
    if plans.ranked(request.method) and plans.best().tally.overhead <= cap:
        return plans
    raise BudgetError(*plans.over_budget(request.method))
