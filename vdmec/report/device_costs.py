"""The same job on every target, and what each accuracy costs there."""

from collections.abc import Iterator
from dataclasses import replace

from vdmec.errors import VdmecError
from vdmec.forecast.gate_noise import has_error_rates
from vdmec.forecast.shot_sharing import Goal
from vdmec.mitigation import levels
from vdmec.pipeline.request import Request
from vdmec.report.figures import Costs, CostTable, Offer, OverBudget, Prices
from vdmec.report.method_costs import reason
from vdmec.report.plan_costs import costs_of
from vdmec.search.choose_plan import choose_plan
from vdmec.targets.table import TARGETS
from vdmec.targets.target import Target

#: Prices are found for these multiples of the report's accuracy, from the easiest.
_MULTIPLES = (4, 2, 1, 0.5)


def by_target(request: Request, chosen: Costs) -> CostTable:
    """Return the cost on every listed target, each in its own format, and on the one chosen."""
    if request.goal.counts_noise:
        request = for_an_accuracy(request, accuracy_aimed_at(request, chosen))

    def on(target: Target) -> Costs | OverBudget:
        try:
            return costs_of(choose_plan(_moved(request, target)).plan, closely=True)
        except VdmecError as error:
            return OverBudget(reason(error))

    return {t.name: chosen if t.name == chosen.target else on(t) for t in _targets(request)}


def prices(request: Request, chosen: Costs, devices: CostTable) -> dict[str, Prices]:
    """Return the least price of a few accuracies, on each target that lists prices and errors."""
    aim = accuracy_aimed_at(request, chosen)
    searched = for_an_accuracy(request, aim)

    def offers(target: Target) -> Iterator[Offer]:
        price, is_within_reach = None, True
        for accuracy in (float(f"{aim * multiple:.6g}") for multiple in _MULTIPLES):
            if accuracy == aim and request.goal.counts_noise:
                price = getattr(devices[target.name], "price", None)
            elif is_within_reach:
                price = _least_price(_moved(searched, target), accuracy)
            is_within_reach = price is not None
            yield Offer(accuracy, price)

    return {
        target.name: Prices(target.currency, tuple(offers(target)))
        for target in _targets(request)
        if target.currency and has_error_rates(target)
    }


def _least_price(request: Request, accuracy: float) -> float | None:
    """Return what `--accuracy` would cost, if that is within reach."""
    try:
        return choose_plan(for_an_accuracy(request, accuracy)).plan.forecast(closely=True).price
    except VdmecError:
        return None


def accuracy_aimed_at(request: Request, chosen: Costs) -> float:
    """Return the accuracy to compare at. A budget has no meaning in another currency."""
    return request.goal.accuracy or float(f"{chosen.accuracy or chosen.precision:.2g}")


def for_an_accuracy(request: Request, accuracy: float) -> Request:
    """Return the request that `--accuracy` would give, in place of any other goal."""
    level, is_searched = request.mitigate, request.goal.counts_noise
    if level == levels.NONE and not is_searched and has_error_rates(request.target):
        level = levels.AUTO
    return replace(request, goal=Goal(accuracy), mitigate=level)


def _targets(request: Request) -> list[Target]:
    listed = {target.name: target for target in TARGETS}
    return list((listed | {request.target.name: request.target}).values())


def _moved(request: Request, target: Target) -> Request:
    if target == request.target:
        return request
    moved = replace(request, target=target, language=target.language)
    if not has_error_rates(target):
        return replace(moved, mitigate=levels.NONE)
    if request.goal.accuracy and not has_error_rates(request.target):
        # There was no noise to mitigate, so the user has held nothing fixed.
        return for_an_accuracy(replace(moved, mitigate=levels.AUTO), request.goal.accuracy)
    return moved
