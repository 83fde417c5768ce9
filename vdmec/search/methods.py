"""The search among methods, for the cheapest plan that meets its budgets and fits its target."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from vdmec.errors import BudgetError
from vdmec.methods.table import METHODS
from vdmec.passes.analysis.costs import COPIES
from vdmec.passes.analysis.weights import size
from vdmec.pipeline.compilation import Compilation
from vdmec.pipeline.objectives import FEWEST_COPIES, WORK, Objective
from vdmec.pipeline.request import AUTO, Candidate
from vdmec.pipeline.stages import PLAN, OverBudgetError


class Plans:
    """One candidate's plans, by each method and objective. Each is made at most once.

    Plans `like` others are for the same program, target and format, and share their work.
    """

    def __init__(self, candidate: Candidate, like: Plans | None = None) -> None:
        if not 1e-100 < size(candidate.program.body) < 1e100:
            raise BudgetError(
                "The program's own weights multiply to a size beyond 1e±100.", "Rescale them."
            )
        self.candidate = candidate
        self._start: Compilation = like._start.varied(candidate) if like else Compilation(candidate)
        self.nodes = self._start.nodes
        self._done: dict[tuple[str, Objective], Compilation | None] = {}

    def by(self, method: str, objective: Objective) -> Compilation | None:
        """Plan by one method, or with `auto` by each node's best. None if over budget."""
        if (method, objective) not in self._done:
            candidate = replace(self.candidate, method=method, minimize=objective)
            plan = self._start.varied(candidate)
            if candidate.shares and not any(each.shares for each in candidate.methods):
                plan = Compilation(candidate.on(candidate.request))
            try:
                plan.after(PLAN)
                self._done[method, objective] = plan
            except OverBudgetError:
                self._done[method, objective] = None
        return self._done[method, objective]

    def ranked(self, method: str | None = None, objective: Objective = WORK) -> list[Compilation]:
        """Return the plans that a method allows, or the candidate's own, from the cheapest."""
        methods = [method or self.candidate.method]
        if methods == [AUTO]:
            # A method that cannot share a sweep's circuits is no match for one that can.
            names = [m.name for m in METHODS.values() if m.shares or not self.candidate.shares]
            methods = [*names, AUTO][: None if len(self.nodes) > 1 else -1 if self.nodes else 1]
        return sorted(filter(None, (self.by(each, objective) for each in methods)), key=_cost)

    def best(self, method: str | None = None) -> Compilation:
        """Return the cheapest plan that fits the target or, if none does, the narrowest."""
        method, asked, tried = method or self.candidate.method, self.candidate.minimize, []
        # Unless the user has said otherwise, fewer copies are worth more gates if they fit.
        for objective in [asked] if asked else [WORK, FEWEST_COPIES]:
            for plan in self.ranked(method, objective):
                if plan.fit.misfit is None:
                    return plan
                tried.append(plan)
        if not tried:
            raise self.over_budget(method)
        return min(tried, key=lambda plan: plan.counts.qubits.max)

    def any_fits(self) -> bool:
        """Whether some plan is inside the budgets and fits the target."""
        return bool(self.ranked()) and self.best().fit.misfit is None

    def over_budget(self, method: str) -> BudgetError:
        """Return the error that says why a method has no plan, and which budget to relax."""
        candidate = self.candidate
        subject = "No method" if method == AUTO else f"No plan by {method}"
        cause = (
            f"{subject} stays within the error {candidate.epsilon:g} and the overhead "
            f"{candidate.overhead:.10g}."
        )
        relaxed = {
            "Raise --epsilon.": replace(candidate, epsilon=1.0),
            "Raise --overhead.": replace(candidate, overhead=max(candidate.overhead, 10)),
            "Raise --epsilon and --overhead.": replace(candidate, epsilon=1.0, overhead=1e3),
        }
        hopeless = (
            "No --epsilon or --overhead is enough: the times are too long for double precision."
        )
        hints = (hint for hint, easier in relaxed.items() if Plans(easier).ranked(method))
        return BudgetError(cause, next(hints, hopeless))


class Chosen(NamedTuple):
    """The plan that a search chose, and the plans by other methods that have its budgets."""

    plan: Compilation
    rivals: Plans

    @classmethod
    def among(cls, plans: Plans) -> Chosen:
        """Choose the best of some plans."""
        return cls(plans.best(), plans)

    @classmethod
    def of(cls, plan: Compilation) -> Chosen:
        """Choose a plan that a wider search has found."""
        asked = {"method": plan.request.method, "minimize": plan.request.minimize}
        return cls(plan, Plans(replace(plan.candidate, points=(), **asked)))  # type: ignore[arg-type]


def _cost(plan: Compilation) -> list[float]:
    """Return what a whole plan costs by its objective, and then what breaks a tie."""
    objective, tally = plan.candidate.objective, plan.tally
    price = price_of_a_shot(plan, objective)
    costs = [tally.overhead * tally.overhead * price, tally[COPIES].mean]
    if not objective.counts_shots:
        costs = [price, tally.work]
    if objective.billed:
        costs.insert(0, plan.forecast().price or 0.0)
    # Rounding must not decide between equals: the first listed is the plainest.
    return [float(f"{cost:.9e}") for cost in costs]


def price_of_a_shot(plan: Compilation, objective: Objective) -> float:
    """Return what a plan's average shot costs by an objective."""
    return objective.price(plan.tools.shot(plan.counts.skeleton.program.body, plan.tally))
