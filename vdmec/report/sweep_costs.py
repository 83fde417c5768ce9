"""The costs at each value of a sweep."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vdmec.apps.route_options import DIRECT
from vdmec.apps.variants import route_of, routes
from vdmec.errors import BudgetError, InputError
from vdmec.forecast.shot_sharing import Goal
from vdmec.pipeline.request import Request
from vdmec.report.device_costs import accuracy_aimed_at, for_an_accuracy
from vdmec.report.figures import INPUT, Costs, CostSweep, OverBudget, Point
from vdmec.report.method_costs import MethodCosts, reason, with_auto_if_it_differs
from vdmec.report.sweep_axes import WHOLE_ERROR, Axis, within
from vdmec.search.choose_plan import choose_plan

#: The direct route's fit takes up to a minute for an error under this.
_QUICK_FIT = 1e-4
_TOO_SLOW = (
    f"Its fit is slow, so it is left out unless you give values: --sweep {WHOLE_ERROR}=1e-6."
)
#: How many of an input's values are costed alone, and how many if each takes a search.
_ALONE, _ALONE_SEARCHED = 25, 4


def sweep_over(request: Request, axis: Axis, given: Sequence[float] | None = None) -> CostSweep:
    """Return each method's cost at some values, or at the usual ones.

    Against the whole error, each point also has the cost by each route.
    """
    values = tuple(given or axis.usual)
    own_route, is_whole = route_of(request.program), axis.name == WHOLE_ERROR

    def is_slow(route: str | None, value: float) -> bool:
        return is_whole and values == axis.usual and route == DIRECT and value < _QUICK_FIT

    def by(route: str, point: Point) -> Costs | OverBudget:
        if route == own_route:
            return point.chosen or OverBudget(point.gap or "")
        if is_slow(route, point.value):
            return OverBudget(_TOO_SLOW)
        try:
            chosen = choose_plan(within(request, route, point.value))
            return MethodCosts(chosen, curve=True).chosen()
        except (InputError, BudgetError) as error:
            return OverBudget(reason(error))

    points = [
        Point(value, gap=_TOO_SLOW) if is_slow(own_route, value) else _point(axis, value)
        for value in values
    ]
    tables = with_auto_if_it_differs([point.methods for point in points])
    others = routes(request.program) if is_whole else ()
    finished = (
        replace(point, methods=table, routes={route: by(route, point) for route in others})
        for point, table in zip(points, tables, strict=True)
    )
    return CostSweep(axis.name, tuple(finished), axis.name, values, axis.own, axis.scope)


def _point(axis: Axis, value: float) -> Point:
    try:
        methods = MethodCosts(choose_plan(axis.at(value)), curve=axis.is_curve)
        return Point(value, methods.all(), methods.chosen())
    except (InputError, BudgetError) as error:
        return Point(value, gap=reason(error))


def points_alone(request: Request, bundle: Costs) -> CostSweep:
    """Return what the points of an input's curve would cost, each in a bundle of its own."""
    assert request.sweep
    name, values = request.sweep.name, request.sweep.values
    # What a budget or so many shots buy for the whole curve is what each point must reach.
    if is_searched := request.goal.counts_noise:
        request = for_an_accuracy(request, accuracy_aimed_at(request, bundle))
    elif request.goal.shots:
        request = replace(request, goal=Goal(precision=bundle.precision))
    distinct, most = sorted(set(values)), _ALONE_SEARCHED if is_searched else _ALONE
    places = np.linspace(0, len(distinct) - 1, min(most, len(distinct))).round().astype(int)
    costed = [distinct[place] for place in places]
    scope = "Here each point is a bundle of its own. The rest of the report is for the whole curve."
    if len(costed) < len(distinct):
        scope += f" Only {len(costed)} are costed here, and the sum over all is interpolated."
    axis = Axis(INPUT + name, lambda v: request.point(values.index(v)), scope=scope, is_curve=True)
    sweep = sweep_over(request, axis, costed)
    costs = [point.chosen for point in sweep.points if isinstance(point.chosen, Costs)]

    def total(figures: Sequence[float | None]) -> float | None:
        known = [each for each in figures if each is not None]
        return float(np.interp(values, costed, known).sum()) if len(known) == len(costed) else None

    apart = {"shots": total([c.shots for c in costs]), "price": total([c.price for c in costs])}
    return replace(sweep, name=name, values=values, apart=apart)
