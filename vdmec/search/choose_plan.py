"""From a request to the plan that is compiled. This is where the searches meet.

From the outside in: a budget's bill, a sweep's points shared or apart, the states' noise drawn or
purified, the budgets for an accuracy, and the methods.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from vdmec.errors import BudgetError, InputError
from vdmec.forecast.job_forecast import price_of_files
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.keys import untie
from vdmec.ir.states import has_drawn_noise
from vdmec.passes.analysis.weights import outlines
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.request import Candidate, Request
from vdmec.pipeline.stages import SHOTS
from vdmec.search.accuracy import AccuracySearch
from vdmec.search.advice import too_fine, too_large, too_little, way_to_fit
from vdmec.search.methods import Chosen, Plans
from vdmec.search.sweeps import choose_for_sweep

_BUDGET_TRIES = 4
#: A plan that takes this part of a budget ends the search for one that is within it.
_WELL_SPENT = 0.8
#: A search with this budget finds the cheapest job of all.
_NO_MONEY = 1e-6


def best_plan(request: Request) -> Compilation:
    """Return the plan to compile: the best for the request's goal that fits its target."""
    plan, rivals = choose_plan(request, bill=_bill)
    if plan.fit.misfit is not None:
        raise BudgetError(plan.fit.misfit, way_to_fit(rivals.candidate))
    return plan


def _bill(plan: Compilation) -> float:
    job = plan.after(SHOTS).job
    return price_of_files(job, [file.shots for file in job.files], plan.tools.emitter) or math.inf


def _quote(plan: Compilation) -> float:
    return plan.forecast().price or 0.0


def choose_plan(request: Request, bill: Callable[[Compilation], float] = _quote) -> Chosen:
    """Return the best plan, though it may not fit. Its `bill` is within the budget, if any."""

    def aiming_at(goal: Goal) -> Chosen:
        first = Candidate.first(request if goal is request.goal else replace(request, goal=goal))
        return (
            choose_for_sweep(first, _drawn_or_purified)
            if request.sweep
            else _drawn_or_purified(first)
        )

    chosen, budget = aiming_at(request.goal), request.goal.budget
    if budget is None or chosen.plan.fit.misfit or (price := bill(chosen.plan)) <= budget:
        return chosen
    best = aiming_at(Goal(budget=_NO_MONEY))
    if (least := bill(best.plan)) > budget:
        raise too_little(request, least, best.plan.forecast().errors.worst.accuracy)
    # Files at their fewest shots can cost more than was designed. A smaller design has fewer.
    within, over, aim = 0.0, budget, 0.95 * budget * budget / price
    for _ in range(_BUDGET_TRIES):
        chosen = aiming_at(Goal(budget=aim))
        if (price := bill(chosen.plan)) > budget:
            over = aim
        elif price >= _WELL_SPENT * budget:
            return chosen
        else:
            best, within = chosen, aim
        aim = math.sqrt(within * over) or 0.6 * over
    return best


def _drawn_or_purified(first: Candidate) -> Chosen:
    """Choose a plan with its states' noise drawn or purified, whichever is cheaper."""
    if not any(map(has_drawn_noise, first.program.states.values())):
        return _for_the_goal(first)
    purified = []
    with contextlib.suppress(BudgetError, InputError):
        purified = [(_cost(chosen := _for_the_goal(replace(first, purify=True))), chosen)]
    try:
        drawn = [(_cost(chosen := _for_the_goal(first)), chosen)]
    except BudgetError:
        if not purified:
            raise
        drawn = []
    return min([*drawn, *purified], key=lambda each: each[0])[1]


def _cost(chosen: Chosen) -> tuple[float, ...]:
    plan, goal = chosen.plan, chosen.plan.request.goal
    if plan.fit.misfit:
        return math.inf, plan.counts.qubits.max
    expected, tally = plan.forecast(), plan.tally
    price = expected.price or sum(expected.shots) * (1 + tally.work / tally.overhead**2)
    if goal.counts_noise:
        return goal.rank(0.0, expected.errors.worst.accuracy, price)
    # Too few draws leave a floor that no price takes away.
    return max(expected.errors.floor / (expected.errors.stderr or 1), 1.0), price


def _for_the_goal(first: Candidate) -> Chosen:
    """For an accuracy or a budget, search for the options that do best."""
    if not first.request.goal.counts_noise:
        return Chosen.among(_within_the_cap(first))
    if (found := (search := AccuracySearch(first)).nearest()) is None:
        raise too_large(search)
    plan, is_met = found
    if not is_met and first.request.goal.accuracy:
        raise too_fine(first, search)
    return Chosen.of(plan)


def _within_the_cap(first: Candidate) -> Plans:
    """Lengthen a sweep's shared runs until its overhead is under a cap that the user gave."""
    plans = Plans(first)
    if not first.shares or first.request.overhead is None:
        return plans
    cap = first.overhead * outlines().of(untie(first.program.body)).overhead
    for _ in range(13):
        if not plans.ranked():
            break
        if plans.best().tally.overhead <= cap:
            return plans
        plans = Plans(replace(first, overhead=plans.candidate.overhead**0.85), plans)
    raise Plans(first).over_budget(first.method)
