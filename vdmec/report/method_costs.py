"""One request's costs side by side, by each method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from vdmec.errors import BudgetError, InputError, VdmecError
from vdmec.methods.table import METHODS
from vdmec.mitigation.levels import NONE
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.stages import Compilation
from vdmec.report.figures import PUBLISHED, Comparison, Costs, OverBudget
from vdmec.report.plan_costs import costs_of


def _steadiest(plans: Plans, method: str) -> Compilation:
    """Return the best plan. If none fits, the cheapest keeps a curve to one objective."""
    best = plans.best(method)
    cheapest = plans.ranked(method, plans.request.objective)
    return cheapest[0] if best.fit.misfit and cheapest else best


class Methods:
    """The costs of one request by each method. Those for a `curve` are in closed form alone."""

    def __init__(self, plans: Plans, *, curve: bool = False) -> None:
        self._plans = plans
        self._pick = _steadiest if curve else Plans.best
        self._closely = not curve
        self._known: list[tuple[Compilation, Costs]] = []

    def of(self, plan: Compilation) -> Costs:
        """Return a plan's costs. Methods that come to the same plan have them worked out once."""
        for other, costs in self._known:
            is_alike = other.lowering.skeleton is plan.lowering.skeleton
            if is_alike and replace(other.request, method=plan.request.method) == plan.request:
                return replace(costs, method=plan.method)
        self._known.append((plan, costs := costs_of(plan, closely=self._closely)))
        return costs

    def chosen(self) -> Costs | OverBudget:
        """Return the cost by the method that was asked for."""
        plans = self._plans
        return self.of(plans.chosen) if plans.chosen else self._by(plans, plans.request.method)

    def all(self) -> Comparison:
        """Return what each `--method` would cost, with `auto` if there are several nodes."""
        plans, request = self._plans, self._plans.request
        if not plans.nodes:
            only = self.chosen()
            return {only.method if isinstance(only, Costs) else request.method: only}
        names = [AUTO] * (len(plans.nodes) > 1) + [*METHODS]
        rows = {name: self._by(plans, name) for name in names}
        if isinstance(chosen := self.chosen(), Costs):
            rows[chosen.method if request.method == AUTO else request.method] = chosen
        if request.gadget != "two-ancilla":
            published = Plans(replace(request, gadget="two-ancilla"), plans)
            rows[PUBLISHED] = self._by(published, "vdme")
        return rows

    def _by(self, plans: Plans, method: str) -> Costs | OverBudget:
        try:
            return self.of(self._pick(plans, method))
        except (BudgetError, InputError) as error:
            return OverBudget(reason(error))


def with_auto_if_it_differs(tables: Sequence[Comparison]) -> list[Comparison]:
    """Keep the rows for `auto` only if in some table it lowers nodes by different methods."""
    if any(isinstance(auto := t.get(AUTO), Costs) and auto.method == AUTO for t in tables):
        return list(tables)
    return [{name: cost for name, cost in table.items() if name != AUTO} for table in tables]


def unmitigated(request: Request) -> Request:
    """Return a request whose circuits run as they are, with nothing searched for."""
    return replace(request, accuracy=None, budget=None, mitigate=NONE, pack=False)


def reason(error: VdmecError) -> str:
    """Return an error as one line, to stand where a figure is missing."""
    return f"{error.cause} {error.hint}".rstrip()
