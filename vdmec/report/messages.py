"""What to know before compiling."""

from __future__ import annotations

from collections.abc import Iterator

from vdmec.display import some
from vdmec.forecast.bias import swamped
from vdmec.forecast.job_warnings import (
    draw_floor_message,
    pointer_message,
    swamped_message,
    unspent_message,
)
from vdmec.ir.states import is_bound
from vdmec.pipeline.forecast import forecast
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.stages import Compilation
from vdmec.report.device_costs import least_price
from vdmec.report.figures import Costs, Filtering
from vdmec.report.filtering import filtering_messages
from vdmec.report.wording import price
from vdmec.targets.prices import least_shots_message

#: A search takes a few seconds for a program of up to so many nodes and two-qubit gates.
_FEW_NODES, _FEW_GATES = 2, 60


def messages(plans: Plans, cost: Costs) -> Iterator[str]:
    """Yield what stands in the way of a plan, or makes its figures less than they seem."""
    best, request = plans.best(), plans.request
    if cost.misfit:
        yield f"{cost.misfit} {plans.way_to_fit()}"
    if message := draw_floor_message(cost):
        yield message
    if request.is_plain and not cost.misfit:
        expected = forecast(best)
        asked = sum(expected.sampling.shots)
        if message := least_shots_message(request.target, asked, expected.shots):
            yield message
    if caveat := best.emitter.gate_set.caveat:
        yield caveat
    noise, level = cost.expected_error.noise, cost.mitigation.level
    if message := swamped_message(cost.signal):
        yield message
    elif not (request.accuracy or request.budget) and (
        message := pointer_message(noise, cost.precision, level)
    ):
        yield message + _priced(plans, cost)
    if message := unspent_message(request.budget, cost.price, cost.precision, cost.accuracy):
        yield message
    if opaque := [name for name, state in request.program.states.items() if not is_bound(state)]:
        yield f"The gates that prepare an opaque state are not counted: {', '.join(opaque)}."


def cautions(plan: Compilation, filtering: Filtering | None) -> Iterator[str]:
    """Yield the warnings that a bundle must carry along, since its files do not show them."""
    programs, error = plan.request.programs, plan.lowering.error + plan.fit.cut
    if unbounded := list(dict.fromkeys(name for each in programs for name in swamped(each, error))):
        yield (
            "The lowering's error may be as large as a result's promised bottom, which leaves no "
            f"bound: {some(unbounded, 4)}. Lower --epsilon."
        )
    yield from filtering_messages(plan.request, filtering)


def _priced(plans: Plans, cost: Costs) -> str:
    """Return what it costs to be right to twice the error bar, if that is quick to find."""
    is_quick = len(plans.nodes) <= _FEW_NODES and cost.two_qubit_gates.mean <= _FEW_GATES
    accuracy = float(f"{2 * cost.precision:.2g}")
    if is_quick and plans.request.is_plain and (found := least_price(plans.request, accuracy)):
        return f" With --accuracy {accuracy:g} this costs {price(found, cost.currency)}."
    return ""
