"""Putting a report together, from the plan that was chosen and its rivals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from vdmec.display import Table, Tabular
from vdmec.documents import to_plain
from vdmec.forecast import job_warnings
from vdmec.forecast.bias import bias_bounds
from vdmec.ir.states import is_bound
from vdmec.mitigation.levels import NONE
from vdmec.pipeline.request import Candidate, Request
from vdmec.report.device_costs import by_target, prices
from vdmec.report.figures import Costs, Report
from vdmec.report.method_costs import MethodCosts, with_auto_if_it_differs
from vdmec.report.node_costs import costliest_nodes
from vdmec.report.plan_costs import spread_of
from vdmec.report.render.tables import screen
from vdmec.report.sweep_axes import WHOLE_ERROR, axes_of
from vdmec.report.sweep_costs import points_alone, sweep_over
from vdmec.search.advice import way_to_fit
from vdmec.search.filter_advice import cautions, filtering_of
from vdmec.search.methods import Chosen
from vdmec.targets.prices import least_shots_message


@dataclass(frozen=True, repr=False)
class Resources(Report, Tabular):
    """What a program costs by the method chosen, and how the others compare: a `Report`.

    If it `shows_logical`, its tables include each method's fault-tolerant counts.
    """

    shows_logical: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Return what `vdmec resources --json` prints."""
        plain: dict[str, Any] = to_plain(self)
        del plain["shows_logical"]
        return plain

    def tables(self) -> list[Table]:
        """Return what the terminal and a notebook show."""
        return screen(self, self.shows_logical)

    def __repr__(self) -> str:
        return str(self)


def report_of(request: Request, chosen: Chosen, program: str | None, command: str) -> Resources:
    """Return the chosen plan's cost, beside each method's."""
    plan, methods = chosen.plan, MethodCosts(chosen)
    cost, filtering = methods.chosen(), filtering_of(plan)
    goals = {"accuracy": request.goal.accuracy, "budget": request.goal.budget}
    return Resources(
        **vars(cost),
        program=program,
        command=command,
        format=request.language,
        results=bias_bounds(plan.candidate.program, cost.lowering_error),
        methods=with_auto_if_it_differs([methods.all()])[0],
        nodes=costliest_nodes(plan),
        messages=(*filter(None, _messages(request, chosen, cost)), *cautions(plan, filtering)),
        goal={name: value for name, value in goals.items() if value},
        filtering=filtering,
        sweep=points_alone(request, cost) if request.sweep else None,
    )


def _messages(request: Request, chosen: Chosen, cost: Costs) -> Iterator[str | None]:
    """Yield what stands in a plan's way, or makes its figures less than they seem, if anything."""
    plan = chosen.plan
    if cost.misfit:
        yield f"{cost.misfit} {way_to_fit(chosen.rivals.candidate)}"
    yield job_warnings.draw_floor_message(cost)
    if not cost.misfit:
        expected = plan.forecast(closely=True)
        noise = None if request.goal.counts_noise else cost.expected_error.noise
        pointer = job_warnings.pointer_message(noise, cost.precision, cost.mitigation.level)
        yield job_warnings.swamped_message(cost.signal, request.goal.budget) or pointer
        asked = expected.errors.asked_shots or cost.shots
        yield least_shots_message(request.target, asked, expected.shots)
    yield plan.tools.emitter.gate_set.caveat
    budget = request.goal.budget
    yield job_warnings.unspent_message(budget, cost.price, cost.precision, cost.accuracy)
    if opaque := [name for name, state in request.program.states.items() if not is_bound(state)]:
        yield f"The gates that prepare an opaque state are not counted: {', '.join(opaque)}."


def with_curves(report: Resources, chosen: Candidate, *more: str) -> Resources:
    """Add the cost against the error, and against `more`, for the circuits as they are drawn."""
    if chosen.request.sweep:
        return report
    held = {name: getattr(chosen, name) for name in ("epsilon", "overhead", "circuits")}
    request = replace(chosen.request, goal=chosen.drawn_for, mitigate=NONE, pack=False, **held)
    axes = axes_of(request, report)
    names = (WHOLE_ERROR if WHOLE_ERROR in axes else "epsilon", *more)
    missing = (axes[name] for name in names if not report.sweep or name != report.sweep.parameter)
    return replace(report, curves=tuple(sweep_over(request, axis) for axis in missing))


def for_the_page(report: Resources, request: Request, chosen: Chosen) -> Resources:
    """Add all that only the page shows."""
    devices = by_target(request, report.own_costs)
    return replace(
        with_curves(report, chosen.plan.candidate, "overhead"),
        devices=devices,
        prices=prices(request, report, devices) if request.is_mitigated else None,
        spread=spread_of(chosen.plan),
    )
