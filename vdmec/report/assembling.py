"""Putting a report together from a request's plans."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vdmec.bundle.summary import draw_floor_message
from vdmec.display import some
from vdmec.ir.states import is_bound
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.plan_search import Plans
from vdmec.report.axes import WHOLE_ERROR, axes_of
from vdmec.report.bias import bias_bounds, swamped
from vdmec.report.breakdown import costliest_nodes
from vdmec.report.comparing import Methods, by_target, with_auto_if_it_differs
from vdmec.report.costing import spread_of
from vdmec.report.figures import Costs
from vdmec.report.resources import Resources
from vdmec.report.sweeping import sweep_over
from vdmec.targets.prices import least_shots_message


def report_of(plans: Plans, program: str | None, command: str) -> Resources:
    """Return the cost of the best plan, beside that of each method."""
    plan, methods = plans.best(), Methods(plans)
    cost = methods.of(plan)
    return Resources(
        **vars(cost),
        program=program,
        command=command,
        format=plans.request.language,
        results=bias_bounds(plans.request.program, cost.lowering_error),
        methods=with_auto_if_it_differs([methods.all()])[0],
        nodes=costliest_nodes(plan),
        messages=tuple(_messages(plans, cost)),
    )


def with_sweep(report: Resources, plans: Plans, name: str, values: Sequence[float]) -> Resources:
    """Add the sweep that was asked for."""
    axis = axes_of(plans.request, report)[name]
    return replace(report, sweep=sweep_over(plans.request, axis, values))


def with_curves(report: Resources, plans: Plans, *more: str) -> Resources:
    """Add the cost against the error, and against `more`. An application's error is its whole."""
    axes = axes_of(plans.request, report)
    names = (WHOLE_ERROR if WHOLE_ERROR in axes else "epsilon", *more)
    missing = (axes[name] for name in names if not report.sweep or name != report.sweep.parameter)
    return replace(report, curves=tuple(sweep_over(plans.request, a, a.usual) for a in missing))


def for_the_page(report: Resources, plans: Plans) -> Resources:
    """Add all that only the page shows."""
    chosen = Costs(**{name: getattr(report, name) for name in Costs.__dataclass_fields__})
    return replace(
        with_curves(report, plans, "overhead"),
        devices=by_target(plans.request, chosen),
        spread=spread_of(plans.best()),
    )


def _messages(plans: Plans, cost: Costs) -> Iterator[str]:
    if cost.misfit:
        yield f"{cost.misfit} {plans.way_to_fit()}"
    if message := draw_floor_message(cost):
        yield message
    best, request = plans.best(), plans.request
    expected = forecast(best)
    message = least_shots_message(request.target, sum(expected.sampling.shots), expected.shots)
    if message and not cost.misfit:
        yield message
    if unbounded := list(swamped(request.program, cost.lowering_error)):
        yield (
            "The lowering's error may be as large as a result's promised bottom, which leaves no "
            f"bound: {some(unbounded, 4)}. Lower --epsilon."
        )
    if opaque := [name for name, state in request.program.states.items() if not is_bound(state)]:
        yield f"The gates that prepare an opaque state are not counted: {', '.join(opaque)}."
