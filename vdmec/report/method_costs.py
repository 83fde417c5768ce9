"""One request's costs side by side, by each method."""

from collections.abc import Sequence
from dataclasses import replace

from vdmec.errors import BudgetError, InputError, VdmecError
from vdmec.methods.table import METHODS
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.request import AUTO
from vdmec.report.figures import PUBLISHED, Costs, CostTable, OverBudget
from vdmec.report.plan_costs import costs_of
from vdmec.search.methods import Chosen, Plans


class MethodCosts:
    """The costs of one request by each method. Those for a `curve` are in closed form alone."""

    def __init__(self, chosen: Chosen, *, curve: bool = False) -> None:
        self._plan, self._rivals = chosen
        self._is_curve = curve
        self._known: list[tuple[Compilation, Costs]] = []

    def chosen(self) -> Costs:
        """Return the cost by the method that was asked for."""
        is_plain_best = not (self._plan.request.goal.counts_noise or self._plan.request.sweep)
        return self._of(self._pick(self._rivals, None) if is_plain_best else self._plan)

    def all(self) -> CostTable:
        """Return what each `--method` would cost, with `auto` if there are several nodes."""
        plans, candidate, chosen = self._rivals, self._rivals.candidate, self.chosen()
        if not plans.nodes:
            return {chosen.method: chosen}
        names = [AUTO] * (len(plans.nodes) > 1) + [*METHODS]
        rows = {name: self._by(plans, name) for name in names}
        rows[chosen.method if candidate.method == AUTO else candidate.method] = chosen
        if candidate.gadget != "two-ancilla":
            published = Plans(replace(candidate, gadget="two-ancilla"), plans)
            rows[PUBLISHED] = self._by(published, "vdme")
        return rows

    def _pick(self, plans: Plans, method: str | None) -> Compilation:
        """Return the best plan. If none fits, the cheapest keeps a curve to one objective."""
        best = plans.best(method)
        if self._is_curve and best.fit.misfit:
            return (*plans.ranked(method, plans.candidate.objective), best)[0]
        return best

    def _by(self, plans: Plans, method: str) -> Costs | OverBudget:
        try:
            return self._of(self._pick(plans, method))
        except (BudgetError, InputError) as error:
            return OverBudget(reason(error))

    def _of(self, plan: Compilation) -> Costs:
        """Return a plan's costs. Methods that come to the same plan have them worked out once."""
        for other, costs in self._known:
            is_alike = other.counts.skeleton is plan.counts.skeleton
            method = plan.candidate.method
            if is_alike and replace(other.candidate, method=method) == plan.candidate:
                return replace(costs, method=plan.method)
        # Routing is slow, and changes no price where a shot has one. Only the chosen plan gets it.
        closely = not self._is_curve and (plan is self._plan or not plan.request.target.edges)
        self._known.append((plan, costs := costs_of(plan, closely=closely)))
        return costs


def with_auto_if_it_differs(tables: Sequence[CostTable]) -> list[CostTable]:
    """Keep the rows for `auto` only if in some table it lowers nodes by different methods."""
    if any(isinstance(auto := t.get(AUTO), Costs) and auto.method == AUTO for t in tables):
        return list(tables)
    return [{name: cost for name, cost in table.items() if name != AUTO} for table in tables]


def reason(error: VdmecError) -> str:
    """Return an error as one line, to stand where a figure is missing."""
    return f"{error.cause} {error.hint}".rstrip()
