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
from typing import TypeAlias

import numpy as np

from vdmec.errors import BudgetError, InputError
from vdmec.forecast.shot_sharing import Goal
from vdmec.ir.nodes import DME, Reflect, walk
from vdmec.ir.program import Program
from vdmec.passes.plan_methods import total_time
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.objectives import FEWEST_COPIES
from vdmec.pipeline.request import Candidate
from vdmec.search.methods import Chosen, Plans, price_of_a_shot

#: A search takes a second or two, so only this many kinds of point get one of their own.
_MOST_SEARCHES = 8
#: With a budget, the options for points that cannot share are found from so many of them.
_SAMPLED_POINTS = 3

#: Finds the best plan from a first candidate: for one point, or for points with the same options.
Chooser: TypeAlias = Callable[[Candidate], Chosen]


def choose_for_sweep(first: Candidate, choose: Chooser) -> Chosen:
    """Return the plan for a sweep, which costs no more than its points one by one."""
    if first.apart or not Plans(first).ranked():
        # No one set of runs serves all the points, but each alone may have some.
        return _OneByOne(first, choose).together()
    try:
        shared = choose(first)
    except BudgetError:
        if not first.request.goal.counts_noise:
            return _OneByOne(first, choose).together()
        if apart := _if_they_fit(first, choose):
            return apart
        raise
    if shared.plan.fit.misfit:
        return _if_they_fit(first, choose) or shared
    with contextlib.suppress(BudgetError, InputError):
        points = _OneByOne(first, choose, like=shared.plan)
        if not points.cost_less_than(shared.plan):
            return shared
        if first.minimize is None and first.request.goal.precision:
            # Short shared runs take more shots than long ones, but still fewer than the points.
            short = choose(replace(first, minimize=FEWEST_COPIES)).plan
            if not points.cost_less_than(short):
                return shared._replace(plan=short)
        return min(shared, points.together(), key=lambda chosen: _rank(chosen.plan, first))
    return shared


def _if_they_fit(first: Candidate, choose: Chooser) -> Chosen | None:
    with contextlib.suppress(BudgetError):
        chosen = _OneByOne(first, choose).together()
        return None if chosen.plan.fit.misfit else chosen
    return None


class _OneByOne:
    """The points of a sweep, each with the options that are best for it alone.

    A total of shots or money is no goal for one point. Each then aims at the error of the plan that
    they are to be `like`.
    """

    def __init__(self, first: Candidate, choose: Chooser, like: Compilation | None = None) -> None:
        self._first, self._choose, self._request = first, choose, first.request
        times = [total_time(program) for program in first.request.programs]
        self._longest_first = sorted(range(len(times)), key=lambda point: -times[point])
        self._plan = functools.cache(self._new_plan)
        self._goal = first.request.goal
        if like and self._goal.shots:
            self._goal = Goal(precision=like.forecast().errors.stderr or 1.0)
        elif like and self._goal.budget:
            self._goal = Goal(accuracy=like.forecast().errors.worst.accuracy or 1.0)

    def cost_less_than(self, shared: Compilation) -> bool:
        """Whether they cost less than a plan. The longest two or three usually settle that."""
        limit = _cost(shared, self._first)
        costs = (_cost(self._plan(point), self._first) for point in self._longest_first)
        return all(total < limit for total in itertools.accumulate(costs))

    def together(self) -> Chosen:
        """Return the plan for one bundle of them all."""
        request = self._request
        if self._goal.budget:
            plans = dict.fromkeys(self._longest_first, self._within(self._goal.budget))
        else:
            plans = self._plans_by_kind()
        for point, plan in plans.items():
            if plan.fit.misfit:
                apart = replace(self._first, apart=True, purify=plan.candidate.purify)
                return Chosen.among(Plans(replace(apart, program=request.programs[point])))
        alone = replace(request, goal=self._goal)
        points = tuple(plans[k].candidate.on(alone.point(k)) for k in range(len(plans)))
        longest = points[self._longest_first[0]]
        whole = replace(longest, request=request, apart=True, points=points)
        best = Compilation(whole)
        if request.goal.counts_noise and request.pack is None and request.target.currency:
            other = Compilation(replace(whole, pack=not whole.pack))
            best = min(best, other, key=lambda plan: _rank(plan, self._first))
        return Chosen.of(best)

    def _new_plan(self, point: int) -> Compilation:
        try:
            alone = replace(self._request.point(point), goal=self._goal)
            return self._choose(Candidate.first(alone)).plan
        except BudgetError as error:
            sweep = self._request.sweep
            assert sweep
            at = f"At {sweep.name} = {sweep.values[point]:g}"
            raise BudgetError(f"{at}: {error.cause}", error.hint) from None

    def _plans_by_kind(self) -> dict[int, Compilation]:
        """Plan each kind of point. One that is not searched is like the next longer that is."""
        kinds = {point: _kind(self._request.programs[point]) for point in self._longest_first}
        places = {kind: place for place, kind in enumerate(dict.fromkeys(kinds.values()))}
        step = math.ceil(len(places) / _MOST_SEARCHES) if self._goal.accuracy else 1
        firsts: dict[int, int] = {}
        return {
            point: self._plan(firsts.setdefault(places[kind] // step, point))
            for point, kind in kinds.items()
        }

    def _within(self, budget: float) -> Compilation:
        """Return the plan that does best on a few points, with their part of a budget."""
        count = len(self._longest_first)
        spaced = np.linspace(0, count - 1, 2 * _SAMPLED_POINTS - 1)[1::2].round().astype(int)
        points = sorted({*spaced.tolist(), self._longest_first[0]})
        part = replace(self._request.only(points), goal=Goal(budget=budget * len(points) / count))
        return self._choose(self._first.on(part, apart=True)).plan


def _cost(plan: Compilation, first: Candidate) -> float:
    """Return what a plan takes of what its request would save: shots, money or its objective."""
    if plan.fit.misfit:
        return math.inf
    expected = plan.forecast(closely=bool(plan.request.target.currency))
    if first.request.goal.shots or expected.price is not None:
        return sum(expected.shots) if first.request.goal.shots else expected.price or 0.0
    if plan.candidate.apart:
        return sum(_cost(point, first) for point in plan.points)
    return sum(expected.shots) * (price_of_a_shot(plan, first.objective) + 1e-6)


def _rank(plan: Compilation, first: Candidate) -> float:
    """Return what a whole sweep is judged by: its cost or, where that is given, its error."""
    goal = first.request.goal
    if plan.fit.misfit or not (goal.budget or goal.shots):
        return _cost(plan, first)
    errors = plan.forecast(closely=True).errors
    return errors.worst.accuracy if goal.budget else errors.stderr


def _kind(program: Program) -> Hashable:
    """Return what a point's best options depend on: its nodes, and the size of its circuits."""
    nodes = list(walk(program.body))
    sizes = tuple((state.pure, len(state.body or ())) for state in program.states.values())
    return tuple(node for node in nodes if isinstance(node, DME | Reflect)), len(nodes), sizes
