"""Whether a sweep's points share their circuits, or are each planned as they would be alone.

Shared circuits are as long as the longest time needs, and usually cost about as much as that one
point. But a few short times, or times that one set of runs serves badly, are cheaper one by one.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from vdmec.errors import BudgetError, InputError
from vdmec.ir.nodes import DME, Reflect, walk
from vdmec.ir.program import Program
from vdmec.passes.plan_methods import total_time
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.objectives import FEWEST_COPIES
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import Request
from vdmec.pipeline.stages import Compilation

#: A search takes a second or two, so only this many kinds of point get one of their own.
_MOST_SEARCHES = 8
#: With a budget, the options for points that cannot share are found from so many of them.
_SAMPLED_POINTS = 3
#: What belongs to the whole sweep, and not to the options that a point was planned with.
_OF_THE_WHOLE = ("sweep", "apart", "seed", "shots", "budget", "accuracy")

Planner = Callable[[Request], Plans]


def sweep_plans(request: Request, plans_of: Planner) -> Plans:
    """Return a sweep's plans. `plans_of` plans one point, or points that share their circuits."""
    if not request.shares:
        return _OneByOne(request, plans_of).together()
    try:
        is_fit = not (shared := plans_of(request)).best().fit.misfit
    except BudgetError:
        if apart := _if_they_fit(request, plans_of):
            return apart
        raise
    if not is_fit:
        return _if_they_fit(request, plans_of) or shared
    with contextlib.suppress(BudgetError, InputError):
        points = _OneByOne(request, plans_of, like=shared.best())
        if not points.cost_less_than(shared.best()):
            return shared
        if request.minimize is None and not (request.accuracy or request.budget or request.shots):
            # Short shared runs take more shots than long ones, but still fewer than the points.
            short = plans_of(replace(request, minimize=FEWEST_COPIES)).best()
            if not points.cost_less_than(short):
                shared.chosen = short
                return shared
        return min(shared, points.together(), key=lambda plans: _rank(plans.best(), request))
    return shared


def _if_they_fit(request: Request, plans_of: Planner) -> Plans | None:
    with contextlib.suppress(BudgetError):
        plans = _OneByOne(request, plans_of).together()
        return None if plans.best().fit.misfit else plans
    return None


class _OneByOne:
    """The points of a sweep, each with the options that are best for it alone.

    A total of shots or money is no goal for one point. Each then aims at the error of the plan that
    they are to be `like`.
    """

    def __init__(self, request: Request, plans_of: Planner, like: Compilation | None = None):
        assert request.sweep
        self._request, self._sweep, self._plans_of = request, request.sweep, plans_of
        times = [total_time(program) for program in request.programs]
        self._longest_first = sorted(range(len(times)), key=lambda point: -times[point])
        self._plan = functools.cache(self._new_plan)
        self._goal = request
        if like and request.shots:
            self._goal = replace(request, shots=None, precision=forecast(like).sampling.precision)
        elif like and request.budget:
            self._goal = replace(request, budget=None, accuracy=forecast(like).error.accuracy)

    def cost_less_than(self, shared: Compilation) -> bool:
        """Whether they cost less than a plan. The longest two or three usually settle that."""
        limit = _cost(shared, self._request)
        costs = (_cost(self._plan(point), self._request) for point in self._longest_first)
        return all(total < limit for total in itertools.accumulate(costs))

    def together(self) -> Plans:
        """Return the plans for one bundle of them all."""
        request, apart = self._request, self._request.swept(self._sweep, apart=True)
        if self._goal.budget:
            options = dict.fromkeys(self._longest_first, self._within_the_budget())
        else:
            options = self._options()
        for point, plan in options.items():
            if plan.fit.misfit:
                program = request.programs[point]
                return Plans(replace(apart, program=program, purify=plan.request.purify))
        points = tuple(
            replace(options[point].request, sweep=self._sweep, seed=request.seed).point(point)
            for point in range(len(options))
        )
        kept = {name: getattr(apart, name) for name in _OF_THE_WHOLE}
        whole = replace(points[self._longest_first[0]], **kept, points=points)
        plans = Plans(replace(whole, method=request.method, minimize=request.minimize, points=()))
        plans.chosen = Compilation(whole)
        is_searched = request.accuracy or request.budget
        if is_searched and "pack" in request.searched and request.target.currency:
            other = Compilation(replace(whole, pack=not whole.pack))
            plans.chosen = min(plans.chosen, other, key=lambda plan: _rank(plan, request))
        return plans

    def _new_plan(self, point: int) -> Compilation:
        try:
            return self._plans_of(self._goal.point(point)).best()
        except BudgetError as error:
            at = f"At {self._sweep.name} = {self._sweep.values[point]:g}"
            raise BudgetError(f"{at}: {error.cause}", error.hint) from None

    def _options(self) -> dict[int, Compilation]:
        """Plan each kind of point. One that is not searched is like the next longer that is."""
        kinds = {point: _kind(self._sweep.programs[point]) for point in self._longest_first}
        places = {kind: place for place, kind in enumerate(dict.fromkeys(kinds.values()))}
        step = math.ceil(len(places) / _MOST_SEARCHES) if self._goal.accuracy else 1
        firsts: dict[int, int] = {}
        return {
            point: self._plan(firsts.setdefault(places[kind] // step, point))
            for point, kind in kinds.items()
        }

    def _within_the_budget(self) -> Compilation:
        """Return the options that do best on a few points, with their part of the budget."""
        request, count = self._request, len(self._longest_first)
        spaced = np.linspace(0, count - 1, 2 * _SAMPLED_POINTS - 1)[1::2].round().astype(int)
        points = sorted({*spaced.tolist(), self._longest_first[0]})
        part = replace(request, budget=(request.budget or 0) * len(points) / count)
        return self._plans_of(part.swept(self._sweep.only(points), apart=True)).best()


def _cost(plan: Compilation, request: Request) -> float:
    """Return what a plan takes of what a request would save: shots, money or its objective."""
    if plan.fit.misfit:
        return math.inf
    expected = forecast(plan, closely=bool(plan.request.target.currency))
    if request.shots or expected.price is not None:
        return sum(expected.shots) if request.shots else expected.price or 0.0
    if plan.request.apart:
        return sum(_cost(point, request) for point in plan.points)
    shot = plan.tools.shot(plan.lowering.skeleton.program.body, plan.tally)
    return sum(expected.shots) * (request.objective.price(shot) + 1e-6)


def _rank(plan: Compilation, request: Request) -> float:
    """Return what a whole sweep is judged by: its cost or, where that is given, its error."""
    if plan.fit.misfit or not (request.budget or request.shots):
        return _cost(plan, request)
    expected = forecast(plan, closely=True)
    return expected.error.accuracy if request.budget else expected.sampling.precision


def _kind(program: Program) -> Hashable:
    """Return what a point's best options depend on: its nodes, and the size of its circuits."""
    nodes = list(walk(program.body))
    sizes = tuple((state.pure, len(state.body or ())) for state in program.states.values())
    return tuple(node for node in nodes if isinstance(node, DME | Reflect)), len(nodes), sizes
