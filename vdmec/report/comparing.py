"""One request's costs side by side: by method, and by target."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

from vdmec.errors import BudgetError, VdmecError
from vdmec.methods.table import METHODS
from vdmec.pipeline.plan_search import Plans
from vdmec.pipeline.request import AUTO, Request
from vdmec.pipeline.stages import Compilation
from vdmec.report.accounting import costs_of
from vdmec.report.figures import PUBLISHED, Comparison, Costs, OverBudget
from vdmec.targets.table import TARGETS
from vdmec.targets.target import Target


def steadiest(plans: Plans, method: str) -> Compilation:
    """Return the best plan. If none fits, the cheapest keeps a curve to one objective."""
    best = plans.best(method)
    cheapest = plans.ranked(method, plans.request.objective)
    return cheapest[0] if best.fit.misfit and cheapest else best


class Methods:
    """The costs of one request by each method. `pick` takes one plan among a method's."""

    def __init__(
        self, plans: Plans, pick: Callable[[Plans, str], Compilation] = Plans.best
    ) -> None:
        self._plans = plans
        self._pick = pick
        self.of = functools.cache(costs_of)

    def chosen(self) -> Costs | OverBudget:
        """Return the cost by the method that was asked for."""
        return self._by(self._plans, self._plans.request.method)

    def all(self) -> Comparison:
        """Return what each `--method` would cost, with `auto` if there are several nodes."""
        plans, request = self._plans, self._plans.request
        if not plans.nodes:
            only = self.chosen()
            return {only.method if isinstance(only, Costs) else request.method: only}
        names = [AUTO] * (len(plans.nodes) > 1) + [*METHODS]
        rows = {name: self._by(plans, name) for name in names}
        if request.method == AUTO and isinstance(chosen := self.chosen(), Costs):
            rows[chosen.method] = chosen
        if request.gadget != "two-ancilla":
            rows[PUBLISHED] = self._by(Plans(replace(request, gadget="two-ancilla")), "vdme")
        return rows

    def _by(self, plans: Plans, method: str) -> Costs | OverBudget:
        try:
            return self.of(self._pick(plans, method))
        except BudgetError as error:
            return OverBudget(reason(error))


def with_auto_if_it_differs(tables: Sequence[Comparison]) -> list[Comparison]:
    """Keep the rows for `auto` only if in some table it lowers nodes by different methods."""
    if any(isinstance(auto := t.get(AUTO), Costs) and auto.method == AUTO for t in tables):
        return list(tables)
    return [{name: cost for name, cost in table.items() if name != AUTO} for table in tables]


def by_target(request: Request, chosen: Costs) -> Comparison:
    """Return the cost on every listed target, each in its own format, and on the one chosen."""

    def on(target: Target) -> Costs | OverBudget:
        moved = replace(request, target=target, language=target.language)
        return chosen if target.name == chosen.target else Methods(Plans(moved)).chosen()

    return {target.name: on(target) for target in TARGETS} | {chosen.target: chosen}


def reason(error: VdmecError) -> str:
    """Return an error as one line, to stand where a figure is missing."""
    return f"{error.cause} {error.hint}".rstrip()
