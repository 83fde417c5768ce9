"""Putting a report together from a request's plans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from vdmec.forecast.bias import bias_bounds
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import Request
from vdmec.report.costing import spread_of
from vdmec.report.device_costs import by_target, prices
from vdmec.report.filtering import filtering_of
from vdmec.report.messages import cautions, messages
from vdmec.report.method_costs import Methods, unmitigated, with_auto_if_it_differs
from vdmec.report.node_costs import costliest_nodes
from vdmec.report.render.resources import Resources
from vdmec.report.sweep_axes import WHOLE_ERROR, axes_of
from vdmec.report.sweep_costs import points_alone, sweep_over


def report_of(request: Request, plans: Plans, program: str | None, command: str) -> Resources:
    """Return the best plan's cost, beside each method's. The `request` is before any search."""
    plan, methods = plans.best(), Methods(plans)
    cost = methods.of(plan)
    filtering = filtering_of(plan, cost)
    goals = {"accuracy": request.accuracy, "budget": request.budget}
    return Resources(
        **vars(cost),
        program=program,
        command=command,
        format=request.language,
        results=bias_bounds(request.program, cost.lowering_error),
        methods=with_auto_if_it_differs([methods.all()])[0],
        nodes=costliest_nodes(plan),
        messages=(*messages(plans, cost), *cautions(plan, filtering)),
        goal={name: value for name, value in goals.items() if value},
        filtering=filtering,
        sweep=points_alone(request, cost) if request.sweep else None,
    )


def with_sweep(
    report: Resources, request: Request, name: str, values: Sequence[float]
) -> Resources:
    """Add the sweep that was asked for. With a goal, each point has a search of its own."""
    return replace(report, sweep=sweep_over(request, axes_of(request, report)[name], values))


def with_curves(report: Resources, plans: Plans, *more: str) -> Resources:
    """Add the cost against the error, and against `more`. An application's error is its whole."""
    if plans.request.sweep:
        return report
    request = unmitigated(plans.request)
    axes = axes_of(request, report)
    names = (WHOLE_ERROR if WHOLE_ERROR in axes else "epsilon", *more)
    missing = (axes[name] for name in names if not report.sweep or name != report.sweep.parameter)
    return replace(report, curves=tuple(sweep_over(request, axis) for axis in missing))


def for_the_page(report: Resources, request: Request, plans: Plans) -> Resources:
    """Add all that only the page shows."""
    devices = by_target(request, report.own_costs)
    is_mitigated = request != unmitigated(request)
    return replace(
        with_curves(report, plans, "overhead"),
        devices=devices,
        prices=prices(request, report, devices) if is_mitigated else None,
        spread=spread_of(plans.best()),
    )
