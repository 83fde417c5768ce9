"""The costs at each value of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from vdmec.apps.rebuilding import route_of, routes
from vdmec.errors import BudgetError, InputError
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import Request
from vdmec.report.axes import WHOLE_ERROR, Axis, within
from vdmec.report.comparing import Methods, reason, steadiest, with_auto_if_it_differs
from vdmec.report.figures import Costs, OverBudget, Point, Sweep


def sweep_over(request: Request, axis: Axis, values: Sequence[float]) -> Sweep:
    """Return each method's cost at each value. Against the whole error, each route's too."""
    points = [_point(axis, value) for value in values]
    tables = with_auto_if_it_differs([point.methods for point in points])
    points = [replace(p, methods=table) for p, table in zip(points, tables, strict=True)]
    if axis.name == WHOLE_ERROR:
        points = [_with_routes(request, point) for point in points]
    return Sweep(axis.name, tuple(points), axis.own, axis.scope)


def _point(axis: Axis, value: float) -> Point:
    try:
        methods = Methods(Plans(axis.at(value)), steadiest if axis.is_budget else Plans.best)
        return Point(value, methods.all(), methods.chosen())
    except (InputError, BudgetError) as error:
        return Point(value, gap=reason(error))


def _with_routes(request: Request, point: Point) -> Point:
    def by(route: str) -> Costs | OverBudget:
        if route == route_of(request.program):
            return point.chosen or OverBudget(point.gap or "")
        try:
            return Methods(Plans(within(request, route, point.value))).chosen()
        except (InputError, BudgetError) as error:
            return OverBudget(reason(error))

    return replace(point, routes={route: by(route) for route in routes(request.program)})
